"""Turns one FreeCAD sketch into a problem, whole or not at all."""

from __future__ import annotations

from collections import Counter
from string import ascii_lowercase

from gcs_native._core import InputError
from gcs_native._freecad import alignment, blocks, drawing
from gcs_native._freecad.external import Externals
from gcs_native._freecad.figure import ROUND, Figure, Json, UntranslatableError
from gcs_native._freecad.parameters import Parameters, Sources
from gcs_native._freecad.rules import meaning
from gcs_native._freecad.sketch import DIMENSIONS, FIRST_EXTERNAL, GROUPS, Kind, Rule, Sketch
from gcs_native._problem import Problem
from gcs_native._words import listed

MOST_CAUSES = 5


def refuse(causes: list[str]) -> None:
    if causes:
        more = f"; and {len(causes) - MOST_CAUSES} more" if len(causes) > MOST_CAUSES else ""
        raise InputError(f"it cannot be expressed in gcs/1: {'; '.join(causes[:MOST_CAUSES])}{more}")


class Translator:
    def __init__(self, sketch: Sketch, externals: Externals, sources: Sources) -> None:
        self.sketch, self.figure = sketch, Figure(sketch, externals)
        self.sources = sources
        self.made: dict[Rule, list[Json]] = {}
        self.doubts: list[str] = []  # What the user is to be warned of.

    def translate(self) -> Problem:
        own = {index: shape for index, shape in self.sketch.shapes.items() if index >= 0}
        refuse([f"geometry {index + 1} is of type {shape.type}" for index, shape in own.items() if not shape.spots])
        for index in self.drawn():
            self.figure.whole(index)
            if self.figure.is_dot(index):
                self.doubts.append(f"geometry {index + 1} is a circle of radius 0, so only its center is read")
        causes = {rule: self.add(rule) for rule in self.in_force()}
        refuse([cause for rule, cause in causes.items() if cause and rule.driving])
        self.loosen_blocks()
        for index in alignment.reweighted([rule for rule in self.made if rule.binding]):
            self.doubts.append(f"the weights of geometry {index + 1} keep their saved values, whatever its Weights are")
        variables = self.carry_expressions() | self.keep_gap_ids()
        data = self.figure.problem(self.constraints()) | {"meta": {"freecad": self.origin()}}
        problem = Problem.from_dict(data | ({"variables": variables} if variables else {}))
        self.check(problem)
        return problem

    def drawn(self) -> list[int]:
        """The sketch's own geometry, and the external geometry that is part of its profile."""
        shapes, construction = self.sketch.shapes, self.sketch.construction
        return [index for index in shapes if index >= 0 or (index not in construction and shapes[index].spots)]

    def in_force(self) -> list[Rule]:
        """With the reference dimensions. FreeCAD passes over constraints on the members of a group."""
        rules = [rule for rule in self.sketch.rules if rule.binding or (rule.active and rule.type in DIMENSIONS)]
        members = {ref.geometry for rule in rules if rule.type in GROUPS for ref in rule.refs[1:]}
        return [rule for rule in rules if rule.type in GROUPS or members.isdisjoint(ref.geometry for ref in rule.refs)]

    def add(self, rule: Rule) -> str | None:
        """Gives the cause, if it cannot."""
        try:
            made = meaning(self.figure, rule)
        except UntranslatableError as error:
            return f"{rule} {error}"
        except IndexError:
            return f"{rule} names too few objects"
        except ArithmeticError:
            return f"{rule} names geometry that is too large, or has no size"
        if any(len(set(one["on"])) < len(one["on"]) for one in made):
            return f"{rule} names one thing twice"
        if made and not rule.driving:
            made[-1] |= {"value": None, "reference": True}
        self.made[rule] = made
        return None

    def loosen_blocks(self) -> None:
        """A Block on geometry that nothing else names is simply `fixed`."""
        uses = Counter(ref.geometry for rule in self.made if rule.binding for ref in rule.refs)
        rules = [rule for rule in self.made if rule.type == Kind.Block and uses[rule.refs[0].geometry] > 1]
        if rules:
            rules.sort(key=lambda rule: rule.refs[0].geometry)
            blocked = [self.made[rule].pop()["on"][0] for rule in rules]
            self.made.update(zip(rules, blocks.loosened(self.figure, blocked, self.constraints()), strict=True))

    def carry_expressions(self) -> Json:
        """Gives each dimension its expression, and returns the variables that those read."""
        if not self.sketch.item.expressions:
            return {}
        index = self.sources.within(self.sketch.item)
        dimensions = [rule for rule, made in self.made.items() if made and rule.type in DIMENSIONS]
        own = {source: rule for rule in dimensions if (source := index.get(("Constraints", rule.number - 1)))}
        ids = {name for rule in self.made for name in self.ids(rule)} | set(self.gap_ids())
        parameters = Parameters(self.sources, {source: rule.id for source, rule in own.items()}, ids)
        for source, rule in own.items():
            if source.expression:
                one, value = self.made[rule][-1], parameters.value(source)
                if one["value"] != rule.value:  # FreeCAD passes over the sign of this one.
                    value = f"abs({value})" if isinstance(value, str) else abs(value)
                one["value"] = value
        self.doubts += parameters.doubts()
        is_tied = any(ref.geometry <= FIRST_EXTERNAL for rule in self.made if rule.driving for ref in rule.refs)
        owners = (owner for owner, _ in self.figure.links)
        if is_tied and (shared := parameters.inputs_among(self.sources.behind(owners))):
            self.doubts.append(
                f"its external geometry stays as saved here, but in FreeCAD may move with {listed(shared)}"
            )
        return parameters.variables()

    def gap_ids(self) -> dict[str, Json]:
        """Release 0.1.0 said the gap to a rim in three constraints, or five for two circles. The last had the value."""
        gaps = [(rule, made[-1]) for rule, made in self.made.items() if made and "side" in made[-1]]
        return {
            rule.id + ("e" if self.figure.type(one["on"][1]) in ROUND else "c"): one
            for rule, one in gaps
            if rule.driving and rule.value and rule.id != rule.name
        }

    def keep_gap_ids(self) -> Json:
        """Each is a variable that the dimension reads, so that programs can still set it."""
        variables = {}
        for name, one in self.gap_ids().items():
            variables[name], one["value"] = one["value"], name
        return variables

    def ids(self, rule: Rule) -> list[str]:
        count = len(self.made[rule])
        suffixes = ascii_lowercase[:count] if count <= len(ascii_lowercase) else [f".{k + 1}" for k in range(count)]
        ids = [f"k{rule.number}{suffix}" for suffix in suffixes]
        if count == 1 or (ids and (rule.type in (*DIMENSIONS, Kind.Block) or rule.id == rule.name)):
            ids[-1] = rule.id
        return ids

    def constraints(self) -> list[Json]:
        return [{"id": name, **one} for rule, made in self.made.items() for name, one in zip(self.ids(rule), made)]

    def origin(self) -> Json:
        figure = self.figure
        own = [figure.whole(index) for index in sorted(self.sketch.construction) if index >= 0]
        profile = {figure.whole(index) for index in self.drawn() if index < 0}
        construction = own + [name for name in figure.given if name not in profile] + figure.helpers
        for name in construction:
            figure.objects[name]["construction"] = True
        return {
            "sketch": self.sketch.item.name,
            "label": self.sketch.item.label,
            "construction": construction,
            "not_binding": [rule.id for rule in self.sketch.rules if not (rule.binding and self.made.get(rule))],
        }

    def check(self, problem: Problem) -> None:
        """A drawing that misses a constraint is stale, or misread. Recovered geometry has no other proof."""
        unmet = set(drawing.unmet(problem))
        rules = [rule for rule in self.made if unmet.intersection(self.ids(rule))]
        refuse(
            [
                f"{rule} does not fit {link} as the document stores it; recompute the document in FreeCAD, and save it"
                for rule in rules
                for ref in rule.refs
                if (link := self.figure.recovered.get(ref.geometry))
            ]
        )
        if rules:
            self.doubts.append(
                f"the stored drawing does not meet {listed([rule.id for rule in rules])}, so solving moves it. "
                "Either FreeCAD saved it unsolved, or it is misread"
            )
