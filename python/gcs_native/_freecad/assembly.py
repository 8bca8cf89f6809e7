"""Turns an assembly of FreeCAD 1.0 or later into a problem of bodies and joints, in the assembly's coordinates."""

from __future__ import annotations

from functools import partial

import numpy as np

from gcs_native._freecad import drawing
from gcs_native._freecad.document import Array, Document, Item, reading
from gcs_native._freecad.figure import Json, UntranslatableError, make
from gcs_native._freecad.formula import Term, UncarriedError, constant
from gcs_native._freecad.joints import PLAIN, Joint, body
from gcs_native._freecad.parameters import Parameters, Sources
from gcs_native._freecad.parts import Contents
from gcs_native._freecad.translation import refuse
from gcs_native._problem import Problem
from gcs_native._words import listed

TYPE = "Assembly::AssemblyObject"


class Assembler:
    def __init__(self, document: Document, item: Item, sources: Sources) -> None:
        self.item, self.contents, self.sources = item, Contents(document, item), sources
        self.parameters = Parameters(sources, {}, set(document.items))
        self.poses: dict[str | None, Array] = {None: np.eye(4)}
        self.grounds: list[Json] = []
        self.joints: dict[Item, Joint] = {}
        self.doubts: list[str] = []  # What the user is to be warned of.

    def translate(self) -> Problem:
        for name, part in self.contents.parts.items():
            with reading(f"part {part}"):
                self.poses[name] = part.placement()
        refuse([cause for item in self.contents.joints if (cause := self.add(item))])
        problem = self.problem()
        if unmet := self.unmet(problem):
            inferred = [joint.item.name for joint in unmet if self.infer_frame(joint)]
            problem = self.problem()
            refuse([misfit(joint) for joint in self.unmet(problem)])
            self.doubts.append(
                f"the frames of {listed(inferred)} do not meet as they are stored. They may be on objects that are "
                "placed within a part of another file, and are taken to meet in the saved position"
            )
        if guessed := [item.name for item, joint in self.joints.items() if joint.reading]:
            self.doubts.append(f"in {listed(guessed)}, faces are taken to be flat and edges straight, as that fits")
        driven = [(item, path) for item in (*self.joints, *self.contents.parts.values()) for path in item.expressions]
        if offsets := [f"{item.name}.{path}" for item, path in driven if path.startswith(("Offset", "Placement"))]:
            self.doubts.append(f"placements keep their saved values, not their expressions: {listed(offsets)}")
        self.doubts += self.parameters.doubts()
        return problem

    def add(self, item: Item) -> str | None:
        """Gives the cause, if it cannot."""
        if "ObjectToGround" in item.properties:
            if (part := item.text("ObjectToGround")) in self.contents.parts:
                self.grounds.append({"id": item.name, **make("fixed", part)})
                return None
            return f'joint {item} grounds "{part}", which is no part of the assembly'
        with reading(f"joint {item}"), np.errstate(all="raise", under="ignore"):
            try:
                f, g = (self.contents.side(item, number) for number in (1, 2))
                self.joints[item] = Joint(item, f, g, self.poses, partial(self.value, item))
            except (UntranslatableError, UncarriedError) as error:
                return f"joint {item} {error}"
        return None

    def value(self, joint: Item, name: str) -> Term:
        if (source := self.sources.within(joint).get((name,))) is None:
            raise KeyError(name)
        return self.parameters.term(source) if source.expression else constant(source.saved or 0)

    def problem(self) -> Problem:
        objects = {name: body(self.poses[name]) for name in self.contents.parts}
        objects |= {name: o for joint in self.joints.values() for name, o in joint.objects.items()}
        constraints = self.grounds + [one for joint in self.joints.values() for one in joint.constraints]
        labels = {item.name: item.label for item in (*self.contents.parts.values(), *self.contents.joints)}
        origin = {"assembly": self.item.name, "label": self.item.label, "labels": labels}
        data = {"format": "gcs/1", "dim": 3, "objects": objects, "constraints": constraints}
        return Problem.from_dict(data | {"variables": self.parameters.variables(), "meta": {"freecad": origin}})

    def unmet(self, problem: Problem) -> list[Joint]:
        ids = set(drawing.unmet(problem))
        return [joint for joint in self.joints.values() if any(one["id"] in ids for one in joint.constraints)]

    def infer_frame(self, joint: Joint) -> bool:
        """A frame whose place in its part is not known is put where the other frame is, if that loses nothing."""
        known, lost = sorted((joint.f, joint.g), key=lambda side: not side.is_certain)
        has_limits = len(joint.constraints) > 1
        if lost.is_certain or has_limits or joint.type not in (PLAIN if known.is_certain else ("Fixed",)):
            return False
        found = lost._replace(local=joint.on_part(lost, joint.world(known)))
        f, g = (known, found) if known is joint.f else (found, known)
        self.joints[joint.item] = Joint(joint.item, f, g, self.poses, joint.value)
        return True


def misfit(joint: Joint) -> str:
    if joint.reading:
        return f"joint {joint.item} does not fit as a distance {joint.reading}, and round faces and edges are not read"
    if not (joint.f.is_certain and joint.g.is_certain):
        return f"joint {joint.item} does not hold as it is saved, or is on an object within a part of another file"
    return f"joint {joint.item} does not hold as it is saved; mend or suppress it in FreeCAD, and solve the assembly"
