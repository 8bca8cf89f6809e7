"""Where a problem's objects are, for what draws or exports them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gcs_native import _core

Json = dict[str, Any]
Vector = Sequence[float]

IDENTITY = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
VECTORS = ("at", "direction", "normal", "z", "x")
DEFAULTS: dict[str, Json] = {"body": {"at": (0, 0, 0)}, "frame": {"at": (0, 0, 0), "z": (0, 0, 1), "x": (1, 0, 0)}}


def parts_of(o: Json) -> list[str]:
    """The ids of the objects that define one."""
    named = (o[key] for key in _core.PART_KEYS[o["type"]])
    return [part for each in named for part in ([each] if isinstance(each, str) else each)]


def moved(at: Vector, way: Vector, by: float = 1.0) -> Vector:
    return [a + by * w for a, w in zip(at, way, strict=True)]


def dot(a: Vector, b: Vector) -> float:
    return sum(x * y for x, y in zip(a, b, strict=True))


def unit(way: Vector) -> Vector:
    """A vector of no length stays as it is."""
    length = math.hypot(*way) or 1.0
    return [x / length for x in way]


def cross(a: Vector, b: Vector) -> Vector:
    return [a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)]


class Spline(NamedTuple):
    """A NURBS curve in the usual form: `degree + 1` more knots than poles. A periodic one repeats its first poles."""

    poles: list[Vector]
    weights: list[float]
    knots: list[float]
    degree: int


def posed(member: Json, body: Json) -> Json:
    """An object of a body, in world coordinates."""
    rows = body.get("rotation") or IDENTITY
    turned = {key: [dot(row, member[key]) for row in rows] for key in VECTORS if key in member}
    if "at" in turned:
        turned["at"] = [*moved(turned["at"], body["at"])]
    return member | turned


class Placed:
    """A gcs/1 problem at a solution's `objects`, else at its drawing. `objects` holds those that have a place."""

    def __init__(self, problem: Json, placement: Mapping[str, Json] | None = None) -> None:
        self.dim: int = problem["dim"]
        self.variables: dict[str, float | str] = problem.get("variables", {})
        self.objects: dict[str, Json] = {
            name: DEFAULTS.get(o["type"], {}) | o | (placement or {}).get(name, {})
            for name, o in problem["objects"].items()
        }
        self.undrawn = [name for name in self.objects if not self.is_drawn(name)]
        for name in self.undrawn:
            del self.objects[name]
        self.members: dict[str, list[str]] = {}  # Of each body.
        for name, o in self.objects.items():
            if "body" in o:
                self.members.setdefault(o["body"], []).append(name)
                local = DEFAULTS.get(o["type"], {}) | problem["objects"][name]
                self.objects[name] = o | posed(local, self.objects[o["body"]])
        self.constraints: dict[str, Json] = {
            c["id"]: c
            for c in problem["constraints"]
            if all(name in self.objects for name in [*c["on"], c.get("at", c["on"][0])])
        }
        # The ellipse that an arc is cut from is no edge either.
        self.construction = {name for name, o in self.objects.items() if o.get("construction")}
        self.construction |= {o["ellipse"] for o in self.objects.values() if "ellipse" in o}
        match problem.get("meta"):  # Where release 0.1.0 kept FreeCAD's flags. Any other `meta` may hold anything.
            case {"freecad": {"construction": list(names)}}:
                self.construction |= {name for name in names if isinstance(name, str)}

    def is_drawn(self, name: str) -> bool:
        o = self.objects[name]
        needs = self.parts(name) + ([o["body"]] if "body" in o else [])
        fields = () if o["type"] in DEFAULTS else _core.FIELD_KEYS[o["type"]]
        return all(key in o for key in fields) and all(map(self.is_drawn, needs))

    def type(self, name: str) -> str:
        return str(self.objects[name]["type"])

    def parts(self, name: str) -> list[str]:
        return parts_of(self.objects[name])

    def at(self, name: str) -> Vector:
        """A point, a center, a segment's first end, or a spot on a line, a plane or an axis."""
        o = self.objects[name]
        at: Vector = o["at"] if "at" in o else self.at(self.parts(name)[0])
        return at

    def ends(self, name: str) -> list[Vector]:
        return [self.at(end) for end in self.objects[name]["ends"]]

    def way(self, name: str) -> Vector:
        """The unit direction of a line, a segment or an axis, the unit normal of a plane, or the z of a frame."""
        o = self.objects[name]
        if "axis" in o:
            return self.way(o["axis"])
        if "ends" in o:
            first, second = self.ends(name)
            return unit(moved(second, first, -1))
        return unit(next(o[key] for key in ("direction", "normal", "z") if key in o))

    def radius(self, name: str) -> float:
        o = self.objects[name]
        return float(o["radius"]) if "radius" in o else math.dist(self.at(name), self.ends(name)[0])

    def semi_axes(self, name: str) -> tuple[Vector, Vector]:
        """Of a circle, an ellipse or an arc of one: u and v, for the curve `center + u cos(t) + v sin(t)`."""
        o = self.objects[name]
        if "ellipse" in o:
            return self.semi_axes(o["ellipse"])
        radius = self.radius(name)
        u = moved(self.at(o["vertex"]), self.at(name), -1) if "vertex" in o else (radius, 0)
        x, y = unit(u)
        return u, (-radius * y, radius * x)

    def sweep(self, name: str) -> tuple[float, float]:
        """The t at which such a curve starts, and how far it turns. Ends that meet make a full turn."""
        if "ends" not in self.objects[name]:
            return 0, math.tau
        u, v = self.semi_axes(name)
        spokes = (moved(end, self.at(name), -1) for end in self.ends(name))
        start, end = (math.atan2(dot(w, unit(v)) * math.hypot(*u), dot(w, unit(u)) * math.hypot(*v)) for w in spokes)
        sweep = (end - start) % math.tau
        return start, sweep if sweep > 1e-9 else math.tau

    def spline(self, name: str) -> Spline:
        o = self.objects[name]
        degree, count = o.get("degree", 3), len(o["poles"])
        if o.get("periodic"):
            order = [k % count for k in range(count + degree)]
            uniform = [(k - degree) / count for k in range(count + 2 * degree + 1)]
        else:
            order = list(range(count))
            uniform = [min(max((k - degree) / (count - degree), 0), 1) for k in range(count + degree + 1)]
        knots = o.get("knots") or uniform
        if o.get("periodic") and len(knots) == count + 1:  # One period of them.
            turns = (divmod(k, count) for k in range(-degree, count + degree + 1))
            knots = [knots[k] + turn * (knots[-1] - knots[0]) for turn, k in turns]
        weights = o.get("weights") or [1.0] * count
        poles = [self.at(o["poles"][k]) for k in order]
        return Spline(poles, [weights[k] for k in order], knots, degree)

    def foot(self, at: Vector, name: str) -> Vector:
        """The spot of a point, frame, line, segment's line, axis or plane that is nearest to `at`."""
        if self.type(name) in ("point", "frame"):
            return self.at(name)
        way = self.way(name)
        along = dot(way, moved(at, self.at(name), -1))
        return moved(at, way, -along) if self.type(name) == "plane" else moved(self.at(name), way, along)
