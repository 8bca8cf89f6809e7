"""The adapter for FreeCAD's solver, `planegcs`."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from peers.model import Answer, Json, Model, Unsupported


class Planegcs(Model):
    """FreeCAD's solver, driven as its Sketcher drives it: DogLeg, then Levenberg-Marquardt, then BFGS."""

    def __init__(self, problem: Json, lib: Any) -> None:
        super().__init__(problem)
        if self.dim != 2:
            raise Unsupported("3D")
        self.lib, self.system = lib, lib.SketchSolver()
        self.start: dict[int, float] = {}
        self.ends: Json = {}
        self.radii: dict[str, int] = {}
        self.arcs: set[str] = set()
        self.build()

    def number(self, value: float, fixed: bool = True) -> int:
        handle = self.system.add_param(float(value), fixed)
        if not fixed:
            self.start[handle] = float(value)
        return int(handle)

    def point(self, at: Any, fixed: bool) -> Any:
        return self.system.add_point_from_params(*[self.number(x, fixed) for x in at])

    def rule(self, kind: str, *arguments: Any) -> None:
        self.labels[getattr(self.system, kind)(*arguments)] = self.label

    def make_point(self, name: str, o: Json) -> Any:
        return self.point(o["at"], name in self.fixed)

    def make_segment(self, name: str, o: Json) -> Any:
        self.ends[name] = [self.made[e] for e in o["ends"]]
        return self.system.add_line(*self.ends[name])

    def make_line(self, name: str, o: Json) -> Any:
        self.slack += 2 * (name not in self.fixed)
        self.ends[name] = [self.point(self.at(name) + t * self.way(name), name in self.fixed) for t in (0, self.reach)]
        return self.system.add_line(*self.ends[name])

    def make_circle(self, name: str, o: Json) -> Any:
        self.radii[name] = self.number(self.radius(name), name in self.fixed)
        return self.system.add_circle(self.made[o["center"]], self.radii[name])

    def make_arc(self, name: str, o: Json) -> Any:
        if name in self.fixed:
            return self.make_circle(name, o)
        self.arcs.add(name)
        self.radii[name] = self.number(self.radius(name), False)
        first, last = (math.atan2(*(self.at(e) - self.at(name))[::-1]) for e in o["ends"])
        angles = [self.number(w, False) for w in (first, first + (last - first) % math.tau)]
        return self.system.add_arc(*[self.made[p] for p in self.parts(name)], self.radii[name], *angles)

    def add_incident(self, c: Json, a: str, b: str) -> None:
        kind = {"point": "coincident", "line": "point_on_line", "circle": "point_on_circle"}[self.kind(b)]
        for p in self.ends.get(a, [self.made[a]]):
            self.rule("point_on_arc" if b in self.arcs else kind, p, self.made[b])

    add_coincident = add_incident

    def add_distance(self, c: Json, a: str, b: str | None = None) -> None:
        if b is None:
            a, b = self.objects[a]["ends"]
        p, to_point = self.ends.get(a, [self.made[a]])[0], self.kind(b) == "point"
        if self.kind(a) == "line" and frozenset((a, b)) not in self.parallel:
            self.add_parallel({"type": "parallel"}, a, b)
        if c["value"] == 0:
            self.rule("coincident" if to_point else "point_on_line", p, self.made[b])
        else:
            self.rule("p2p_distance" if to_point else "p2l_distance", p, self.made[b], self.number(c["value"]))

    def add_offset(self, c: Json, a: str, b: str | None = None) -> None:
        if b is None:
            return self.rule("coordinate_" + c["axis"], self.made[a], self.number(c["value"]))
        pair = [self.system.get_point_param_ids(self.made[p])["xy".index(c["axis"])] for p in (a, b)]
        self.rule("difference", *pair, self.number(c["value"]))

    def add_angle(self, c: Json, a: str, b: str) -> None:
        self.rule("l2l_angle", self.made[a], self.made[b], self.number(math.radians(self.drawn_angle(c, a, b))))

    def add_parallel(self, c: Json, a: str, b: str) -> None:
        self.rule(c["type"], self.made[a], self.made[b])

    add_perpendicular = add_parallel

    def add_tangent(self, c: Json, a: str, b: str) -> None:
        if "at" in c:
            trio = self.made[a], self.made[b], self.made[c["at"]]
            same_way = c.get("internal", abs(self.system.calculate_angle_via_point(*trio)) < math.pi / 2)
            self.rule("angle_via_point", *trio, self.number(0 if same_way else math.pi))
        elif self.kind(a) == "line":
            self.rule("tangent_line_arc" if b in self.arcs else "tangent_line_circle", self.made[a], self.made[b])
        else:
            centres = [self.made[self.objects[n]["center"]] for n in (a, b)]
            self.rule("tangent_circumf", *centres, self.radii[a], self.radii[b], self.is_internal(c, a, b))

    def add_radius(self, c: Json, a: str) -> None:
        self.rule(("arc_" if a in self.arcs else "circle_") + c["type"], self.made[a], self.number(c["value"]))

    add_diameter = add_radius

    def add_equal(self, c: Json, a: str, b: str) -> None:
        if self.kind(a) == "line":
            self.rule("equal_length", self.made[a], self.made[b])
        else:
            self.rule("equal", self.radii[a], self.radii[b])

    def add_midpoint(self, c: Json, a: str, b: str) -> None:
        self.rule("symmetric_points_point", *self.ends[b], self.made[a])

    def add_symmetric(self, c: Json, a: str, b: str, mirror: str) -> None:
        self.rule("symmetric_points_" + self.kind(mirror), self.made[a], self.made[b], self.made[mirror])

    def add_horizontal(self, c: Json, a: str, b: str | None = None) -> None:
        self.rule(c["type"] + "_points", *(self.ends[a] if b is None else [self.made[a], self.made[b]]))

    add_vertical = add_horizontal

    def placement(self) -> Json:
        found: Json = {}
        for name, o in self.objects.items():
            if o["type"] == "point":
                found[name] = {"at": list(self.system.get_point(self.made[name]))}
            elif o["type"] == "circle":
                found[name] = {"radius": self.system.get_param(self.radii[name])}
            elif o["type"] == "line":
                p, q = map(self.system.get_point, self.ends[name])
                found[name] = {"at": list(p), "direction": np.subtract(q, p).tolist()}
        return found

    def is_drawable(self) -> bool:
        """The Sketcher turns down a solution with a radius below zero or a line without length."""
        shortest = min((math.dist(*map(self.system.get_point, e)) for e in self.ends.values()), default=math.inf)
        return shortest > 1e-9 * self.reach and all(self.system.get_param(r) > 0 for r in self.radii.values())

    def solve(self, diagnose: bool) -> Answer:
        """`dof` needs diagnose=True, and is taken at the solution if there is one."""
        answer, words = Answer(None, "failed", None, 0.0, ""), []
        for algorithm in ("DogLeg", "LevenbergMarquardt", "BFGS"):
            start = time.process_time()
            method = getattr(self.lib.Algorithm, algorithm)
            word = self.system.solve(method).name if self.start else "Success"
            if word == "Converged":  # also its word for a true solution of a redundant sketch; a second call tells
                word = self.system.solve(method).name
            answer.seconds += time.process_time() - start
            words.append("Degenerate" if word == "Success" and not self.is_drawable() else word)
            if words[-1] == "Success":
                answer.placement, answer.status = self.placement(), "solved"
                break
            for handle, value in self.start.items():
                self.system.set_param(handle, value)
        answer.native = ", ".join(words)
        if diagnose:
            start = time.process_time()
            found = self.system.diagnose()
            answer.diagnosis_seconds = time.process_time() - start
            answer.dof = found.dof - self.slack if self.start else 0
            answer.redundant = self.blame([*found.redundant, *found.partially_redundant])
            answer.conflicting = self.blame(found.conflicting)
        return answer
