"""The adapter for SolveSpace's solver, `slvs`."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from peers.model import Answer, Json, Model, Unsupported, cross2, turn


class Slvs(Model):
    """SolveSpace. It keeps one global sketch, so a model lives only until the next is built."""

    def __init__(self, problem: Json, lib: Any) -> None:
        super().__init__(problem)
        self.lib = lib
        self.ends: Json = {}  # the points that stand for a line or a plane
        self.more: Json = {}  # a circle's radius, a plane's normal
        lib.clear_sketch()
        self.plane = lib.add_base_2d(1) if self.dim == 2 else lib.E_FREE_IN_3D
        self.normal = lib.add_normal_3d(1, 1, 0, 0, 0)
        self.origin = self.point(np.zeros(self.dim), 1)
        self.axes = [self.line(self.point(e, 1), self.origin) for e in np.eye(self.dim)]  # its lines point end to start
        self.build()

    def group(self, name: str) -> int:
        return 1 if name in self.fixed else 2

    def point(self, at: Any, group: int = 2) -> Any:
        if self.dim == 2:
            return self.lib.add_point_2d(group, *at, self.plane)
        return self.lib.add_point_3d(group, *at)

    def line(self, p: Any, q: Any) -> Any:
        return self.lib.add_line_2d(1, p, q, self.plane) if self.dim == 2 else self.lib.add_line_3d(1, p, q)

    def rule(self, kind: str, points: Any = (), things: Any = (), value: float = 0.0, other: Any = (0, 0)) -> None:
        none = [self.lib.E_NONE] * 4
        made = self.lib.add_constraint(
            2, self.lib.ConstraintType[kind], self.plane, value, *[*points, *none][:2], *[*things, *none][:4], *other
        )
        self.labels[made["h"]] = self.label

    def centre(self, name: str) -> Any:
        return self.made[self.objects[name]["center"]]

    def vector(self, name: str) -> Any:
        return self.more[name] if self.kind(name) == "plane" else self.made[name]

    def make_point(self, name: str, o: Json) -> Any:
        return self.point(o["at"], self.group(name))

    def make_segment(self, name: str, o: Json) -> Any:
        self.ends[name] = [self.made[e] for e in o["ends"]]
        return self.line(*self.ends[name])

    def make_line(self, name: str, o: Json) -> Any:
        self.slack += 2 * (name not in self.fixed)
        self.ends[name] = [self.point(self.at(name) + t * self.way(name), self.group(name)) for t in (0, self.reach)]
        return self.line(*self.ends[name])

    def make_plane(self, name: str, o: Json) -> Any:
        self.slack += 3 * (name not in self.fixed)
        u = np.linalg.svd(self.way(name)[None, :])[2][1]
        quaternion = self.lib.make_quaternion(*u, *np.cross(self.way(name), u))
        self.ends[name] = [self.point(o["at"], self.group(name))]
        self.more[name] = self.lib.add_normal_3d(self.group(name), *quaternion)
        return self.lib.add_workplane(self.group(name), self.ends[name][0], self.more[name])

    def make_circle(self, name: str, o: Json) -> Any:
        self.more[name] = self.lib.add_distance(self.group(name), o["radius"], self.plane)
        return self.lib.add_circle(self.group(name), self.normal, self.centre(name), self.more[name], self.plane)

    def make_arc(self, name: str, o: Json) -> Any:
        return self.lib.add_arc(self.group(name), self.normal, *[self.made[p] for p in self.parts(name)], self.plane)

    def put_on(self, p: Any, b: str) -> None:
        if self.kind(b) == "point":
            self.rule("POINTS_COINCIDENT", [p, self.made[b]])
        elif self.kind(b) == "line" and self.dim == 2:  # PT_ON_LINE adds an unknown, and lets solved sketches drift
            self.rule("PT_LINE_DISTANCE", [p], [self.made[b]])
        else:
            kind = {"line": "PT_ON_LINE", "plane": "PT_IN_PLANE", "circle": "PT_ON_CIRCLE"}[self.kind(b)]
            self.rule(kind, [p], [self.made[b]])

    def add_incident(self, c: Json, a: str, b: str) -> None:
        for p in self.ends.get(a, [self.made[a]]):
            self.put_on(p, b)
        if self.kind(a) == "plane":
            self.add_parallel(c, a, b)

    add_coincident = add_incident

    def add_distance(self, c: Json, a: str, b: str | None = None) -> None:
        if b is None:
            a, b = self.objects[a]["ends"]
        if self.dim == 3 and self.kind(a) == self.kind(b) == "line":
            raise Unsupported("distance of two 3D lines")
        p, d = self.ends.get(a, [self.made[a]])[0], self.at(a) - self.at(b)
        if self.kind(a) != "point" and frozenset((a, b)) not in self.parallel:
            self.add_parallel(c, a, b)
        if c["value"] == 0:
            self.put_on(p, b)
        elif self.kind(b) == "point":
            self.rule("PT_PT_DISTANCE", [p, self.made[b]], value=c["value"])
        elif self.kind(b) == "plane":
            self.rule("PT_PLANE_DISTANCE", [p], [self.made[b]], math.copysign(c["value"], d @ self.way(b)))
        else:
            side = cross2(d, self.way(b)) if self.dim == 2 else 1
            self.rule("PT_LINE_DISTANCE", [p], [self.made[b]], math.copysign(c["value"], side))

    def add_offset(self, c: Json, a: str, b: str | None = None) -> None:
        pair = [self.origin, self.made[a]] if b is None else [self.made[a], self.made[b]]
        axis = "xyz".index(c["axis"])
        if self.dim == 2 and c["value"] == 0:
            self.rule("HORIZONTAL" if axis else "VERTICAL", pair)
        else:
            self.rule("PROJ_PT_DISTANCE", pair, [self.axes[axis]], c["value"])

    def add_angle(self, c: Json, a: str, b: str) -> None:
        """SolveSpace has no signed angle: only the drawing holds the sign."""
        value = turn(self.drawn_angle(c, a, b) + 180 * (self.kind(a) != self.kind(b)))
        same_way = (self.way(a) @ self.way(b) > 0) == (self.kind(a) == self.kind(b))
        kind = "PARALLEL" if abs(value - (0 if same_way else 180)) < 1e-9 else "ANGLE"
        self.rule(kind, things=[self.vector(a), self.vector(b)], value=value)

    def add_parallel(self, c: Json, a: str, b: str) -> None:
        kind = "PARALLEL" if self.kind(a) == self.kind(b) else "PERPENDICULAR"
        self.rule(kind, things=[self.vector(a), self.vector(b)])

    def add_perpendicular(self, c: Json, a: str, b: str) -> None:
        kind = "PERPENDICULAR" if self.kind(a) == self.kind(b) else "PARALLEL"
        self.rule(kind, things=[self.vector(a), self.vector(b)])

    def arc_end(self, name: str, point: str) -> int | None:
        ends = self.objects[name].get("ends", [])
        return next((k for k, e in enumerate(ends) if e == point or e in self.joined.get(point, ())), None)

    def add_tangent(self, c: Json, a: str, b: str) -> None:
        """Native at the end of an arc; elsewhere through a contact point, as its users construct it."""
        straight = self.kind(a) == "line"
        if "at" in c:
            p, end_a, end_b = self.made[c["at"]], self.arc_end(a, c["at"]), self.arc_end(b, c["at"])
            if end_b is not None and straight:
                return self.rule("ARC_LINE_TANGENT", things=[self.made[b], self.made[a]], other=(end_b, 0))
            if end_b is not None and end_a is not None:
                return self.rule("CURVE_CURVE_TANGENT", things=[self.made[a], self.made[b]], other=(end_a, end_b))
        else:
            d = self.at(a) - self.at(b)
            if straight:
                d = d - self.way(a) * (d @ self.way(a))
            elif self.is_internal(c, a, b) and self.radius(a) > self.radius(b):
                d = -d
            p = self.point(self.at(b) + self.radius(b) * d / (np.linalg.norm(d) or 1.0))
            self.put_on(p, a)
            self.put_on(p, b)
        first = self.made[a] if straight else self.line(self.centre(a), p)
        self.rule("PERPENDICULAR" if straight else "PARALLEL", things=[first, self.line(self.centre(b), p)])

    def add_radius(self, c: Json, a: str) -> None:
        self.rule("DIAMETER", things=[self.made[a]], value=c["value"] * (2 if c["type"] == "radius" else 1))

    add_diameter = add_radius

    def add_equal(self, c: Json, a: str, b: str) -> None:
        kind = "EQUAL_LENGTH_LINES" if self.kind(a) == "line" else "EQUAL_RADIUS"
        self.rule(kind, things=[self.made[a], self.made[b]])

    def add_midpoint(self, c: Json, a: str, b: str) -> None:
        self.rule("AT_MIDPOINT", [self.made[a]], [self.made[b]])

    def add_symmetric(self, c: Json, a: str, b: str, mirror: str) -> None:
        pair = [self.made[a], self.made[b]]
        if self.kind(mirror) == "point":
            self.rule("AT_MIDPOINT", [self.made[mirror]], [self.line(*pair)])
        else:
            self.rule("SYMMETRIC_LINE" if self.dim == 2 else "SYMMETRIC", pair, [self.made[mirror]])

    def add_horizontal(self, c: Json, a: str, b: str | None = None) -> None:
        self.rule(c["type"].upper(), self.ends[a] if b is None else [self.made[a], self.made[b]])

    add_vertical = add_horizontal

    def read(self, entity: Any, count: int) -> list[float]:
        return [self.lib.get_param_value(h) for h in entity["param"][:count]]

    def placement(self) -> Json:
        found: Json = {}
        for name, o in self.objects.items():
            if o["type"] == "point":
                found[name] = {"at": self.read(self.made[name], self.dim)}
            elif o["type"] == "circle":
                found[name] = {"radius": self.read(self.more[name], 1)[0]}
            elif o["type"] == "line":
                p, q = (self.read(e, self.dim) for e in self.ends[name])
                found[name] = {"at": p, "direction": np.subtract(q, p).tolist()}
            elif o["type"] == "plane":
                normal = self.lib.quaternion_n(*self.read(self.more[name], 4))
                found[name] = {"at": self.read(self.ends[name][0], 3), "normal": list(normal)}
        return found

    def solve(self, diagnose: bool) -> Answer:
        start = time.process_time()
        result = self.lib.solve_sketch(2, False)
        seconds = time.process_time() - start
        native = self.lib.ResultFlag(result["result"]).name
        solved = native in ("OKAY", "REDUNDANT_OKAY")
        dof = result["dof"] - self.slack if solved else None
        answer = Answer(self.placement() if solved else None, "solved" if solved else "failed", dof, seconds, native)
        if diagnose:
            start = time.process_time()
            blamed = self.blame(self.lib.solve_sketch(2, True)[1])
            answer.diagnosis_seconds = time.process_time() - start
            answer.redundant, answer.conflicting = (blamed, []) if solved else ([], blamed)
        return answer
