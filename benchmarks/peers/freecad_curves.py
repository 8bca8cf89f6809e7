"""Ellipses and splines for `planegcs`, with the internal geometry that FreeCAD's Sketcher gives them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from curved import Path
from peers.freecad import Planegcs
from peers.model import Json, Unsupported


class CurvedPlanegcs(Planegcs):
    """It takes ellipses whose vertex is on the long axis, and clamped splines with no weights."""

    def make_ellipse(self, name: str, o: Json) -> Any:
        center, major = self.at(name), self.at(o["vertex"]) - self.at(name)
        a, b = float(np.linalg.norm(major)), o["radius"]
        if b >= a:
            raise Unsupported("an ellipse whose vertex is on the short axis")
        focus = self.point(center + major / a * math.sqrt(a * a - b * b), False)
        ellipse = self.system.add_ellipse(self.made[o["center"]], focus, b)
        self.align(ellipse, self.made[o["vertex"]], "Major")
        return ellipse

    def align(self, ellipse: int, point: int, axis: str) -> None:
        for coordinate in "XY":
            kind = getattr(self.lib.InternalAlignmentType, f"EllipsePositive{axis}{coordinate}")
            self.rule("internal_alignment_point2ellipse", ellipse, point, kind)

    def make_spline(self, name: str, o: Json) -> Any:
        if o.keys() & {"knots", "weights", "periodic"}:
            raise Unsupported("a spline with its own knots or weights")
        poles, degree = [self.made[pole] for pole in o["poles"]], o.get("degree", 3)
        knots = np.linspace(0, 1, len(poles) - degree + 1)
        repeats = [degree + 1, *[1] * (len(knots) - 2), degree + 1]
        weights = [self.number(1) for _ in poles]
        numbers = [self.number(knot) for knot in knots]
        return self.system.add_bspline(poles[0], poles[-1], poles, weights, numbers, repeats, degree, False)

    def add_incident(self, c: Json, a: str, b: str) -> None:
        if self.kind(b) == "ellipse":
            self.rule("point_on_ellipse", self.made[a], self.made[b])
        elif self.kind(b) == "spline":
            parameter = self.number(Path(self.objects, b).nearest(self.at(a)), False)
            self.rule("point_on_bspline", self.made[a], self.made[b], parameter)
        else:
            super().add_incident(c, a, b)

    def add_tangent(self, c: Json, a: str, b: str) -> None:
        if self.kind(b) == "ellipse" and self.kind(a) == "line":
            self.rule("tangent_line_ellipse", self.made[a], self.made[b])
        elif self.kind(b) == "ellipse" or (self.kind(b) == "spline" and "at" not in c):
            raise Unsupported("this tangent")
        else:
            super().add_tangent(c, a, b)

    def add_radius(self, c: Json, a: str) -> None:
        if self.kind(a) != "ellipse":
            return super().add_radius(c, a)
        covertex = self.point(self.at(a) + Path(self.objects, a).second, False)
        self.align(self.made[a], covertex, "Minor")
        self.rule("p2p_distance", self.made[self.objects[a]["center"]], covertex, self.number(c["value"]))

    def placement(self) -> Json:
        ellipses = (name for name, o in self.objects.items() if o["type"] == "ellipse")
        return super().placement() | {
            name: {"radius": self.system.get_ellipse_radmin(self.made[name])} for name in ellipses
        }
