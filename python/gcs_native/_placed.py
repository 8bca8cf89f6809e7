"""Where a problem's objects are, for what draws or exports them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

Json = dict[str, Any]
Vector = Sequence[float]

FIELDS = {"point": ["at"], "line": ["at", "direction"], "plane": ["at", "normal"], "segment": [], "arc": []}


def moved(at: Vector, way: Vector, by: float = 1.0) -> Vector:
    return [a + by * w for a, w in zip(at, way, strict=True)]


def dot(a: Vector, b: Vector) -> float:
    return sum(x * y for x, y in zip(a, b, strict=True))


def unit(way: Vector) -> Vector:
    """A vector of no length stays as it is."""
    length = math.hypot(*way) or 1.0
    return [x / length for x in way]


class Placed:
    """A gcs/1 problem at a solution's `objects`, else at its drawing. `objects` holds those that have a place."""

    def __init__(self, problem: Json, placement: Mapping[str, Json] | None = None) -> None:
        self.dim: int = problem["dim"]
        self.objects: dict[str, Json] = {
            name: o | (placement or {}).get(name, {}) for name, o in problem["objects"].items()
        }
        self.undrawn = [name for name in self.objects if not self.is_drawn(name)]
        for name in self.undrawn:
            del self.objects[name]
        self.constraints: dict[str, Json] = {
            c["id"]: c
            for c in problem["constraints"]
            if all(name in self.objects for name in [*c["on"], c.get("at", c["on"][0])])
        }

    def is_drawn(self, name: str) -> bool:
        o = self.objects[name]
        return all(key in o for key in FIELDS.get(o["type"], ["radius"])) and all(map(self.is_drawn, self.parts(name)))

    def type(self, name: str) -> str:
        return str(self.objects[name]["type"])

    def parts(self, name: str) -> list[str]:
        o = self.objects[name]
        return [*(o[key] for key in ("center", "axis") if key in o), *o.get("ends", [])]

    def at(self, name: str) -> Vector:
        """A point, a center, a segment's first end, or a spot on a line, a plane or an axis."""
        o = self.objects[name]
        at: Vector = o["at"] if "at" in o else self.at(self.parts(name)[0])
        return at

    def ends(self, name: str) -> list[Vector]:
        return [self.at(end) for end in self.objects[name]["ends"]]

    def way(self, name: str) -> Vector:
        """The unit direction of a line, a segment or an axis, or the unit normal of a plane."""
        o = self.objects[name]
        if "axis" in o:
            return self.way(o["axis"])
        if "ends" in o:
            first, second = self.ends(name)
            return unit(moved(second, first, -1))
        return unit(o["direction"] if "direction" in o else o["normal"])

    def radius(self, name: str) -> float:
        o = self.objects[name]
        return float(o["radius"]) if "radius" in o else math.dist(self.at(name), self.ends(name)[0])

    def sweep(self, arc: str) -> tuple[float, float]:
        """The angle at which an arc starts, and how far it turns counterclockwise. Ends that meet make a full turn."""
        x, y = self.at(arc)
        start, end = (math.atan2(at[1] - y, at[0] - x) for at in self.ends(arc))
        sweep = (end - start) % math.tau
        return start, sweep if sweep > 1e-9 else math.tau

    def foot(self, at: Vector, name: str) -> Vector:
        """The spot of a point, line, segment's line, axis or plane that is nearest to `at`."""
        if self.type(name) == "point":
            return self.at(name)
        way = self.way(name)
        along = dot(way, moved(at, self.at(name), -1))
        return moved(at, way, -along) if self.type(name) == "plane" else moved(self.at(name), way, along)
