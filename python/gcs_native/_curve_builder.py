"""The methods of Problem that add ellipses and splines."""

from __future__ import annotations

import json
import math
from collections.abc import Collection

from gcs_native import _core
from gcs_native._builder import Builder, _new_id
from gcs_native._handles import Constraint, Ellipse, EllipticArc, Point, Spline, as_id


class CurveBuilder(Builder):
    __slots__ = ()

    def ellipse(self, center: str, vertex: str, radius: float | None = None, *, id: str | None = None) -> Ellipse:
        """One semi-axis ends at `vertex`, and `radius` is the other, longer or shorter."""
        return Ellipse(self._object(id, {"type": "ellipse", "center": center, "vertex": vertex, "radius": radius}))

    def elliptic_arc(self, ellipse: str, start: str, end: str, *, id: str | None = None) -> EllipticArc:
        """Counterclockwise from `start` to `end`, which it keeps on the ellipse."""
        return EllipticArc(self._object(id, {"type": "elliptic_arc", "ellipse": ellipse, "ends": (start, end)}))

    def spline(
        self,
        poles: Collection[str],
        *,
        degree: int = 3,
        knots: Collection[float] | None = None,
        weights: Collection[float] | None = None,
        periodic: bool = False,
        id: str | None = None,
    ) -> Spline:
        """A B-spline. `knots` is the full vector; by default they are uniform from 0 to 1, and clamped if open."""
        return Spline(
            self._object(
                id,
                {
                    "type": "spline",
                    "poles": list(poles),
                    "degree": degree,
                    "knots": knots,
                    "weights": weights,
                    "periodic": periodic,
                },
            )
        )

    def spline_through(
        self, points: Collection[str], *, degree: int = 3, periodic: bool = False, id: str | None = None
    ) -> Spline:
        """A spline through these drawn points, which stay on it. It adds no freedom: they decide its poles."""
        return Spline(_core.spline_through(self._native, [as_id(p) for p in points], degree, periodic, _new_id(id)))

    def curvature(self, a: str, b: str, *, at: str, id: str | None = None) -> Constraint:
        """Two curves that are tangent at a point have one center of curvature there."""
        return self._constraint({"type": "curvature", "on": (a, b), "id": id, "at": at})

    def foci(self, ellipse: str) -> tuple[Point, Point]:
        """Adds two points that stay at the foci, on the axis that is drawn longer, with construction geometry."""
        objects = json.loads(self._native.to_json())["objects"]
        shape = objects.get(ellipse, {})
        if shape.get("type") != "ellipse":
            raise _core.InputError(f'"{ellipse}" is no ellipse; foci takes one.')
        center, vertex = shape["center"], shape["vertex"]
        if "radius" not in shape or "at" not in objects[center] or "at" not in objects[vertex]:
            raise _core.InputError(f'"{ellipse}" is not drawn, so neither axis is the longer. Draw it first.')
        middle = complex(*objects[center]["at"])
        along = complex(*objects[vertex]["at"]) - middle
        if not along or math.isclose(abs(along), shape["radius"]):
            raise _core.InputError(f'"{ellipse}" is drawn as a circle or a line. Draw it with two different axes.')
        across = along / abs(along) * 1j * shape["radius"]
        vertex_is_major = abs(along) > abs(across)
        major = along if vertex_is_major else across
        to_focus = major / abs(major) * math.sqrt(abs(abs(along) ** 2 - abs(across) ** 2))

        def point(offset: complex, construction: bool = False) -> Point:
            at = middle + offset
            return Point(self._object(None, {"type": "point", "at": (at.real, at.imag), "construction": construction}))

        def segment(*ends: str) -> str:
            return self._object(None, {"type": "segment", "ends": ends, "construction": True})

        covertex, first, second = point(across, construction=True), point(to_focus), point(-to_focus)
        axes = segment(center, vertex), segment(center, covertex)
        long_axis = axes[0 if vertex_is_major else 1]
        self.perpendicular(*axes)
        self.incident(covertex, ellipse)
        self.incident(first, long_axis)
        # A focus is as far from an end of the short axis as the center is from an end of the long one.
        self.equal(segment(covertex if vertex_is_major else vertex, first), long_axis)
        self.symmetric(first, second, center)
        return first, second
