"""Turns one FreeCAD sketch into a gcs/1 problem."""

from __future__ import annotations

import contextlib
import math
import re
from collections import Counter
from enum import IntEnum
from functools import cached_property
from typing import Any

from gcs_native._core import InputError
from gcs_native._freecad.document import (
    CENTER,
    EDGE,
    END,
    FIRST_EXTERNAL,
    START,
    X_AXIS,
    Y_AXIS,
    Ref,
    Rule,
    Shape,
    Sketch,
)

Json = dict[str, Any]

SUFFIXES = {START: "a", END: "b", CENTER: "c"}
GENERATED_ID = re.compile(r"(k\d+[a-z]?|g\d+|e\d+|fix\..*)")
MOST_CAUSES = 5


class Kind(IntEnum):
    """FreeCAD's types of constraint."""

    Coincident = 1
    Horizontal = 2
    Vertical = 3
    Parallel = 4
    Tangent = 5
    Distance = 6
    DistanceX = 7
    DistanceY = 8
    Angle = 9
    Perpendicular = 10
    Radius = 11
    Equal = 12
    PointOnObject = 13
    Symmetric = 14
    InternalAlignment = 15
    SnellsLaw = 16
    Block = 17
    Diameter = 18
    Weight = 19


KIND_NAMES = {kind.value: kind.name for kind in Kind}


class UntranslatableError(Exception):
    """The message completes a sentence about a constraint."""


def translate(sketch: Sketch) -> Json:
    """Refuses a sketch that gcs/1 cannot express whole, and names each cause."""
    if sketch.damage:
        raise InputError(sketch.damage)
    translator = Translator(sketch)
    own = {index: shape for index, shape in sketch.shapes.items() if index >= 0}
    causes = [f"geometry {index + 1} is of type {shape.type}" for index, shape in own.items() if not shape.spots]
    if not causes:
        for index in own:
            translator.whole(index)
        causes = [cause for rule in sketch.rules if rule.binding and (cause := translator.add_rule(rule))]
    if causes:
        more = f"; and {len(causes) - MOST_CAUSES} more" if len(causes) > MOST_CAUSES else ""
        raise InputError(f"it cannot be expressed in gcs/1: {'; '.join(causes[:MOST_CAUSES])}{more}")
    return translator.problem()


def described(rule: Rule) -> str:
    return f"constraint {rule.number} ({KIND_NAMES.get(rule.type, f'type {rule.type}')})"


def make(kind: str, *on: str, **fields: Any) -> Json:
    return {"type": kind, "on": list(on), **fields}


class Translator:
    """The origin, the axes and external geometry appear, fixed, only where a constraint uses them."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.objects: Json = {}
        self.constraints: list[Json] = []
        self.given: list[str] = []
        self.helpers: list[str] = []
        self.names = Counter(rule.name for rule in sketch.rules)

    def problem(self) -> Json:
        given = [self.objects[name] for name in self.given]
        parts = {part for o in given for part in [o.get("center"), *o.get("ends", [])]}
        anchors = [{"id": f"fix.{name}", **make("fixed", name)} for name in self.given if name not in parts]
        origin = {
            "sketch": self.sketch.name,
            "label": self.sketch.label,
            "construction": [f"g{index}" for index in self.sketch.construction] + self.given + self.helpers,
            "not_binding": [self.rule_id(rule) for rule in self.sketch.rules if not rule.binding],
        }
        return {
            "format": "gcs/1",
            "dim": 2,
            "objects": self.objects,
            "constraints": anchors + self.constraints,
            "meta": {"freecad": origin},
        }

    def rule_id(self, rule: Rule) -> str:
        usable = rule.name.strip() and self.names[rule.name] == 1 and not GENERATED_ID.fullmatch(rule.name)
        return rule.name if usable else f"k{rule.number}"

    def add_rule(self, rule: Rule) -> str | None:
        """Gives the cause, if it cannot."""
        try:
            made = self.translate(rule)
        except UntranslatableError as error:
            return f"{described(rule)} {error}"
        except IndexError:
            return f"{described(rule)} names too few objects"
        except OverflowError:
            return f"{described(rule)} names geometry that is too large"
        ids = [f"k{rule.number}{letter}" for letter in "abcde"[: len(made)]]
        if len(made) == 1 or self.rule_id(rule) == rule.name:
            ids[-1] = self.rule_id(rule)  # The last one holds the value, if there is one.
        self.constraints += [{"id": name, **constraint} for name, constraint in zip(ids, made, strict=True)]
        return None

    # Objects

    def add(self, name: str, description: Json, among: list[str] | None = None) -> str:
        if name not in self.objects:
            self.objects[name] = description
            if among is not None:
                among.append(name)
        return name

    def shape(self, index: int) -> tuple[str, Shape]:
        if index not in self.sketch.shapes:
            if index <= FIRST_EXTERNAL:
                raise UntranslatableError(
                    "uses external geometry that the document does not store (FreeCAD does, from version 1.0 on)"
                )
            raise UntranslatableError("names geometry that is missing, or of the wrong type")
        shape = self.sketch.shapes[index]
        if not shape.spots:
            raise UntranslatableError(f"uses external geometry of type {shape.type}")
        return (f"g{index}" if index >= 0 else f"e{FIRST_EXTERNAL - index}"), shape

    def point(self, ref: Ref) -> str:
        if ref.geometry in (X_AXIS, Y_AXIS) and ref.part == START:
            return self.add("O", {"type": "point", "at": [0, 0]}, self.given)
        name, shape = self.shape(ref.geometry)
        part = START if shape.type == "point" else ref.part
        if part not in shape.spots:
            raise UntranslatableError(f"names a point that a {shape.type} does not have")
        name += "" if shape.type == "point" else SUFFIXES[part]
        return self.add(
            name, {"type": "point", "at": list(shape.spots[part])}, self.given if ref.geometry < 0 else None
        )

    def edge(self, ref: Ref) -> str:
        index = ref.geometry
        if index in (X_AXIS, Y_AXIS):
            name, direction = ("X", [1, 0]) if index == X_AXIS else ("Y", [0, 1])
            return self.add(name, {"type": "line", "at": [0, 0], "direction": direction}, self.given)
        name, shape = self.shape(index)
        if shape.type == "point":
            raise UntranslatableError("names a point where it needs an edge")
        description: Json = {"type": shape.type}
        if CENTER in shape.spots:
            description["center"] = self.point(Ref(index, CENTER))
        if START in shape.spots:
            description["ends"] = self.ends(ref)
        else:
            description["radius"] = shape.radius
        return self.add(name, description, self.given if index < 0 else None)

    def whole(self, index: int) -> str:
        return self.point(Ref(index, START)) if self.shape(index)[1].type == "point" else self.edge(Ref(index, EDGE))

    def line(self, ref: Ref) -> str:
        if self.is_round(name := self.edge(ref)):
            raise UntranslatableError("names a curve where it needs a line")
        return name

    def ends(self, ref: Ref) -> list[str]:
        return [self.point(Ref(ref.geometry, part)) for part in (START, END)]

    def is_round(self, name: str) -> bool:
        return "center" in self.objects[name]

    def at(self, name: str) -> complex:
        """A point, a center, or a point of a line."""
        o = self.objects[name]
        return complex(*o["at"]) if "at" in o else self.at(o["center"] if "center" in o else o["ends"][0])

    def radius(self, name: str) -> float:
        o = self.objects[name]
        return float(o["radius"]) if "radius" in o else abs(self.at(o["ends"][0]) - self.at(name))

    def nested(self, a: str, b: str) -> bool:
        return abs(self.at(a) - self.at(b)) < max(self.radius(a), self.radius(b))

    def spoke(self, curve: str, point: str) -> str:
        """A segment from a curve's center to a point. It adds no freedom."""
        ends = [self.objects[curve]["center"], point]
        return self.add(f"{curve}-{point}", {"type": "segment", "ends": ends}, self.helpers)

    # Constraints

    def translate(self, rule: Rule) -> list[Json]:
        refs, word = rule.refs, KIND_NAMES.get(rule.type, "").lower()
        match rule.type:
            case Kind.Coincident:
                return [make(word, self.point(refs[0]), self.point(refs[1]))]
            case Kind.Horizontal | Kind.Vertical:
                on = [self.line(refs[0])] if len(refs) < 2 else [self.point(refs[0]), self.point(refs[1])]
                return [make(word, *on)]
            case Kind.Parallel | Kind.Equal:
                return [make(word, self.edge(refs[0]), self.edge(refs[1]))]
            case Kind.Radius | Kind.Diameter:
                return [make(word, self.edge(refs[0]), value=rule.value)]
            case Kind.PointOnObject:
                return [make("incident", self.point(refs[0]), self.edge(refs[1]))]
            case Kind.Symmetric:
                mirror = self.line(refs[2]) if refs[2].part == EDGE else self.point(refs[2])
                return [make(word, self.point(refs[0]), self.point(refs[1]), mirror)]
            case Kind.Block:
                return [make("fixed", self.whole(refs[0].geometry))]
            case Kind.DistanceX | Kind.DistanceY:
                on = self.ends(refs[0]) if refs[0].part == EDGE else [self.point(ref) for ref in refs[:2]]
                return [make("offset", *on, axis=word[-1], value=rule.value)]
            case Kind.Distance:
                return self.distance(rule)
            case Kind.Angle:
                return [self.angle(refs, math.degrees(rule.value))]
            case Kind.Tangent:
                return self.tangent(refs)
            case Kind.Perpendicular:
                return self.perpendicular(refs)
        raise UntranslatableError("is of a type that gcs/1 lacks")

    def distance(self, rule: Rule) -> list[Json]:
        on = [self.edge(ref) if ref.part == EDGE else self.point(ref) for ref in rule.refs[:2]]
        on.sort(key=self.is_round, reverse=True)
        if self.is_round(on[0]):
            if len(on) == 1:
                raise UntranslatableError("gives the length of an arc")
            return self.gap(rule, *on)
        if len(on) == 2 and rule.refs[0].part == rule.refs[1].part == EDGE:
            raise UntranslatableError("gives the distance of two edges")
        return [make("distance", *on, value=abs(rule.value))]

    def gap(self, rule: Rule, curve: str, other: str) -> list[Json]:
        """The distance from a circle's rim: from a new point on it, which is held where the rim is nearest."""
        kind = "circle" if self.is_round(other) else self.objects[other]["type"]
        if rule.value == 0:
            side = {"internal": self.nested(curve, other)} if kind == "circle" else {}
            return [make("incident" if kind == "point" else "tangent", other, curve, **side)]
        if kind == "circle" and self.radius(other) > self.radius(curve):
            curve, other = other, curve

        def foot(on: str, way: complex) -> tuple[str, str]:
            spot = self.at(on) + self.radius(on) * way / abs(way)
            name = self.add(f"k{rule.number}.{on}", {"type": "point", "at": [spot.real, spot.imag]}, self.helpers)
            return name, self.spoke(on, name)

        way = self.at(other) - self.at(curve)
        concentric = abs(way) <= 1e-9 * abs(self.radius(curve))
        if kind in ("line", "segment"):
            o = self.objects[other]
            along = complex(*o["direction"]) if kind == "line" else self.at(o["ends"][1]) - self.at(other)
            if not along:
                raise UntranslatableError("measures from a line that has no length")
            near, spoke = foot(curve, along * math.copysign(1, (way / along).imag) * 1j)
            made = [make("perpendicular", spoke, other)]
        elif not concentric:
            near, spoke = foot(curve, way)
            made = [make("incident", self.objects[other].get("center", other), spoke)]
        elif self.joined(self.objects[curve]["center"], self.objects[other].get("center", other)):
            near, spoke = foot(curve, way := 1 + 0j)  # The gap is the same in every direction.
            made = [make("horizontal", spoke)]
        else:
            raise UntranslatableError("measures from a center that is not held there by coincidences")
        made.append(make("incident", near, curve))
        if kind == "circle":
            far, far_spoke = foot(other, way if self.nested(curve, other) else -way)
            made += [make("incident", far, other), make("parallel", spoke, far_spoke)]
            other = far
        return [*made, make("distance", near, other, value=abs(rule.value))]

    def joined(self, a: str, b: str) -> bool:
        """Whether the sketch's coincidences make two points one."""
        return self.leaders.get(a, a) == self.leaders.get(b, b)

    @cached_property
    def leaders(self) -> dict[str, str]:
        """For each point in a coincidence, the one that stands for all that coincide with it."""
        neighbours: dict[str, list[str]] = {}
        for rule in self.sketch.rules:
            if rule.binding and rule.type == Kind.Coincident:
                with contextlib.suppress(UntranslatableError):  # It is refused in its own turn.
                    points = [self.point(ref) for ref in rule.refs[:2]]
                    for point in points:
                        neighbours.setdefault(point, []).extend(points)
        leaders: dict[str, str] = {}
        for leader in neighbours:
            waiting = [leader]
            while waiting:
                if (point := waiting.pop()) not in leaders:
                    leaders[point] = leader
                    waiting += neighbours[point]
        return leaders

    def joint(self, refs: tuple[Ref, ...]) -> tuple[str | None, list[Json]]:
        """The point where two curves meet, if one is named, and the constraint that this implies."""
        if len(refs) == 3:  # The user's own constraints put the point on both curves.
            return self.point(refs[2]), []
        if refs[0].part == EDGE:
            return None, []
        at = self.point(refs[0])
        if refs[1].part == EDGE:
            return at, [make("incident", at, self.edge(refs[1]))]
        return at, [make("coincident", at, self.point(refs[1]))]

    def tangent(self, refs: tuple[Ref, ...]) -> list[Json]:
        a, b = self.edge(refs[0]), self.edge(refs[1])
        at, meeting = self.joint(refs)
        if not self.is_round(a) and not self.is_round(b):
            return [*meeting, make("parallel" if at else "coincident", a, b)]
        fields: Json = {"at": at} if at else {}
        if self.is_round(a) and self.is_round(b):
            fields["internal"] = self.nested(a, b)  # FreeCAD keeps the side that is drawn.
        return [*meeting, make("tangent", a, b, **fields)]

    def perpendicular(self, refs: tuple[Ref, ...]) -> list[Json]:
        a, b = sorted((self.edge(refs[0]), self.edge(refs[1])), key=self.is_round)
        at, meeting = self.joint(refs)
        if not self.is_round(b):
            return [*meeting, make("perpendicular", a, b)]
        if not self.is_round(a):
            return [*meeting, make("incident", self.objects[b]["center"], a)]
        if at is None:
            raise UntranslatableError("names two circles, but no point where they cross")
        return [*meeting, make("perpendicular", self.spoke(a, at), self.spoke(b, at))]

    def angle(self, refs: tuple[Ref, ...], degrees: float) -> Json:
        on = [self.edge(ref) for ref in refs[:2]]
        if len(refs) == 1 and self.is_round(on[0]):  # The sweep of an arc.
            on = [self.spoke(on[0], end) for end in self.ends(refs[0])]
        elif len(refs) == 1:  # The slope of a line.
            on.insert(0, self.edge(Ref(X_AXIS, EDGE)))
        elif len(refs) == 2:  # Each line points away from the end that is named.
            on = [self.line(ref) for ref in refs]
            degrees += 180 * sum(ref.part == END for ref in refs)
        else:  # At a point, where a circle runs a quarter turn ahead of its spoke.
            degrees += 90 * (self.is_round(on[0]) - self.is_round(on[1]))
            on = [self.spoke(name, self.point(refs[2])) if self.is_round(name) else name for name in on]
        if not math.isfinite(degrees):
            raise UntranslatableError("has a value that is too large")
        # Radians are stored to 12 or 16 decimals, and a right angle must come back as exactly 90.
        whole = round(degrees)
        degrees = whole if abs(degrees - whole) < 1e-10 else degrees
        return make("angle", *on, value=degrees % 360, signed=True)
