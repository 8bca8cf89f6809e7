"""Turns one FreeCAD sketch into a problem, whole or not at all."""

from __future__ import annotations

import re
from collections import Counter
from string import ascii_lowercase

from gcs_native._core import InputError
from gcs_native._freecad import alignment, blocks, drawing
from gcs_native._freecad.external import Externals
from gcs_native._freecad.figure import Figure, Json, UntranslatableError
from gcs_native._freecad.rules import meaning
from gcs_native._freecad.sketch import DIMENSIONS, Kind, Rule, Sketch
from gcs_native._problem import Problem
from gcs_native._words import listed

GENERATED_ID = re.compile(r"k\d+([a-z]|\.\d+)?|g\d+|e\d+|fix\..*")
MOST_CAUSES = 5


def refuse(causes: list[str]) -> None:
    if causes:
        more = f"; and {len(causes) - MOST_CAUSES} more" if len(causes) > MOST_CAUSES else ""
        raise InputError(f"it cannot be expressed in gcs/1: {'; '.join(causes[:MOST_CAUSES])}{more}")


class Translator:
    def __init__(self, sketch: Sketch, externals: Externals) -> None:
        self.sketch, self.figure = sketch, Figure(sketch, externals)
        self.names = Counter(rule.name for rule in sketch.rules)
        self.made: dict[Rule, list[Json]] = {}
        self.doubts: list[str] = []  # What the user is to be warned of.

    def translate(self) -> Problem:
        own = {index: shape for index, shape in self.sketch.shapes.items() if index >= 0}
        refuse([f"geometry {index + 1} is of type {shape.type}" for index, shape in own.items() if not shape.spots])
        for index in self.drawn():
            self.figure.whole(index)
            if self.figure.is_dot(index):
                self.doubts.append(f"geometry {index + 1} is a circle of radius 0, so only its center is read")
        refuse([cause for rule in self.sketch.rules if rule.binding and (cause := self.add(rule))])
        self.loosen_blocks()
        for index in alignment.reweighted([rule for rule in self.made if rule.binding]):
            self.doubts.append(f"the weights of geometry {index + 1} keep their saved values, whatever its Weights are")
        problem = Problem.from_dict({**self.figure.problem(self.constraints()), "meta": {"freecad": self.origin()}})
        self.check(problem)
        return problem

    def drawn(self) -> list[int]:
        """The sketch's own geometry, and the external geometry that is part of its profile."""
        shapes, construction = self.sketch.shapes, self.sketch.construction
        return [index for index in shapes if index >= 0 or (index not in construction and shapes[index].spots)]

    def add(self, rule: Rule) -> str | None:
        """Gives the cause, if it cannot."""
        try:
            self.made[rule] = meaning(self.figure, rule)
        except UntranslatableError as error:
            return f"{rule} {error}"
        except IndexError:
            return f"{rule} names too few objects"
        except ArithmeticError:
            return f"{rule} names geometry that is too large, or has no size"
        return None

    def loosen_blocks(self) -> None:
        """A Block on geometry that nothing else names is simply `fixed`."""
        uses = Counter(ref.geometry for rule in self.made if rule.binding for ref in rule.refs)
        rules = [rule for rule in self.made if rule.type == Kind.Block and uses[rule.refs[0].geometry] > 1]
        if rules:
            rules.sort(key=lambda rule: rule.refs[0].geometry)
            blocked = [self.made[rule].pop()["on"][0] for rule in rules]
            self.made.update(zip(rules, blocks.loosened(self.figure, blocked, self.constraints()), strict=True))

    def rule_id(self, rule: Rule) -> str:
        usable = rule.name.strip() and self.names[rule.name] == 1 and not GENERATED_ID.fullmatch(rule.name)
        return rule.name if usable else f"k{rule.number}"

    def ids(self, rule: Rule) -> list[str]:
        count = len(self.made[rule])
        suffixes = ascii_lowercase[:count] if count <= len(ascii_lowercase) else [f".{k + 1}" for k in range(count)]
        ids = [f"k{rule.number}{suffix}" for suffix in suffixes]
        is_whole = count == 1 or (rule.type in (*DIMENSIONS, Kind.Block) and rule.type != Kind.Distance)
        if ids and (is_whole or self.rule_id(rule) == rule.name):
            ids[-1] = self.rule_id(rule)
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
            "not_binding": [self.rule_id(rule) for rule in self.sketch.rules if not (rule.binding and self.made[rule])],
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
                f"the stored drawing does not meet {listed([self.rule_id(rule) for rule in rules])}, so solving moves "
                "it. Either FreeCAD saved it unsolved, or it is misread"
            )
