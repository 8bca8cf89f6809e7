"""The methods of Problem that add objects and constraints. They write what a file would, so one reader checks both."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, Literal

from gcs_native import _core
from gcs_native._handles import (
    HANDLES,
    Arc,
    Circle,
    Constraint,
    Cylinder,
    Line,
    Object,
    Plane,
    Point,
    Segment,
    Sphere,
    as_id,
)

Vector = Collection[float]
Side = Literal["left", "right", "front", "back", "outside", "inside", "counterclockwise", "clockwise"]
Facing = Literal["aligned", "opposed"]


class Builder:
    """Each method takes handles or ids, and returns a handle. Without `id`, a new one is made.

    The numbers of an object are the drawing, which constrains nothing and may be left out.
    """

    __slots__ = ("_native",)
    _native: _core.Problem

    def add_object(self, data: Mapping[str, Any], id: str | None = None) -> Object:
        """Adds an object that is written as in a file."""
        made = self._native.add_object(_new_id(id), data)
        return HANDLES[self._native.object_type(made)](made)

    def add_constraint(self, data: Mapping[str, Any]) -> Constraint:
        """Adds a constraint that is written as in a file."""
        return Constraint(self._native.add_constraint(data))

    def set_value(self, constraint: str, value: float) -> None:
        """Changes a dimension."""
        self._native.set_value(constraint, value)

    def _object(self, type: str, id: str | None, **fields: object) -> str:
        return self._native.add_object(_new_id(id), {"type": type, **fields})

    def _constraint(self, type: str, on: Collection[str], id: str | None, **fields: object) -> Constraint:
        return self.add_constraint({"type": type, "on": on, "id": id, **fields})

    def _measure(self, type: str, operands: tuple[object, ...], value: object, **fields: object) -> Constraint:
        """The value may follow the objects, or be a keyword."""
        if value is None and operands and not isinstance(operands[-1], str):
            operands, value = operands[:-1], operands[-1]
        return self.add_constraint({"type": type, "on": operands, "value": value, **fields})

    def point(self, *at: float | Vector, id: str | None = None) -> Point:
        """`point(x, y)`, `point(x, y, z)`, `point(array)`, or `point()` for one that is not drawn."""
        return Point(self._object("point", id, at=at[0] if len(at) == 1 else at or None))

    def line(self, at: Vector | None = None, direction: Vector | None = None, *, id: str | None = None) -> Line:
        """An infinite line. For the one through two points, use `segment`."""
        return Line(self._object("line", id, at=at, direction=direction))

    def plane(self, at: Vector | None = None, normal: Vector | None = None, *, id: str | None = None) -> Plane:
        return Plane(self._object("plane", id, at=at, normal=normal))

    def segment(self, start: str, end: str, *, id: str | None = None) -> Segment:
        return Segment(self._object("segment", id, ends=(start, end)))

    def circle(self, center: str, radius: float | None = None, *, id: str | None = None) -> Circle:
        return Circle(self._object("circle", id, center=center, radius=radius))

    def arc(self, center: str, start: str, end: str, *, id: str | None = None) -> Arc:
        """Counterclockwise from `start` to `end`."""
        return Arc(self._object("arc", id, center=center, ends=(start, end)))

    def sphere(self, center: str, radius: float | None = None, *, id: str | None = None) -> Sphere:
        return Sphere(self._object("sphere", id, center=center, radius=radius))

    def cylinder(self, axis: str, radius: float | None = None, *, id: str | None = None) -> Cylinder:
        return Cylinder(self._object("cylinder", id, axis=axis, radius=radius))

    def coincident(self, a: str, b: str, *, facing: Facing | None = None, id: str | None = None) -> Constraint:
        """Two points, two lines or two planes are the same."""
        return self._constraint("coincident", (a, b), id, facing=facing)

    def incident(self, a: str, b: str, *, parameter: float | None = None, id: str | None = None) -> Constraint:
        """A point lies on a curve or a surface, or a line on a plane. `parameter` pins it to a spot of a spline."""
        return self._constraint("incident", (a, b), id, parameter=parameter)

    def distance(
        self,
        *operands: str | float,
        value: float | None = None,
        side: Side | None = None,
        facing: Facing | None = None,
        id: str | None = None,
    ) -> Constraint:
        """`distance(a, b, 5)`, or `distance(segment, 5)`."""
        return self._measure("distance", operands, value, side=side, facing=facing, id=id)

    def offset(
        self, *operands: str | float, axis: Literal["x", "y", "z"], value: float | None = None, id: str | None = None
    ) -> Constraint:
        """`offset(a, 5, axis="x")` sets a coordinate of `a`, and `offset(a, b, 5, axis="x")` one of `b - a`."""
        return self._measure("offset", operands, value, axis=axis, id=id)

    def angle(
        self,
        a: str,
        b: str,
        value: float,
        *,
        signed: bool = False,
        side: Side | None = None,
        facing: Facing | None = None,
        id: str | None = None,
    ) -> Constraint:
        """In degrees. A signed angle runs counterclockwise from `a` to `b`."""
        return self._constraint("angle", (a, b), id, value=value, signed=signed, side=side, facing=facing)

    def parallel(self, a: str, b: str, *, facing: Facing | None = None, id: str | None = None) -> Constraint:
        return self._constraint("parallel", (a, b), id, facing=facing)

    def perpendicular(self, a: str, b: str, *, id: str | None = None) -> Constraint:
        return self._constraint("perpendicular", (a, b), id)

    def tangent(
        self,
        a: str,
        b: str,
        *,
        at: str | None = None,
        internal: bool | None = None,
        side: Side | None = None,
        id: str | None = None,
    ) -> Constraint:
        """With `at`, the curves have one direction at that point, which other constraints put on both."""
        return self._constraint("tangent", (a, b), id, at=at, internal=internal, side=side)

    def radius(self, of: str, value: float, *, id: str | None = None) -> Constraint:
        return self._constraint("radius", (of,), id, value=value)

    def diameter(self, of: str, value: float, *, id: str | None = None) -> Constraint:
        return self._constraint("diameter", (of,), id, value=value)

    def equal(self, a: str, b: str, *, id: str | None = None) -> Constraint:
        """The same length, or the same radius."""
        return self._constraint("equal", (a, b), id)

    def concentric(self, a: str, b: str, *, id: str | None = None) -> Constraint:
        """Two of circle, arc and ellipse have one center."""
        return self._constraint("concentric", (a, b), id)

    def length(self, of: str, value: float, *, id: str | None = None) -> Constraint:
        """Of a segment or a curve."""
        return self._constraint("length", (of,), id, value=value)

    def midpoint(self, point: str, segment: str, *, id: str | None = None) -> Constraint:
        return self._constraint("midpoint", (point, segment), id)

    def symmetric(self, a: str, b: str, mirror: str, *, id: str | None = None) -> Constraint:
        """Two points are mirror images in a point, a 2D line or a plane."""
        return self._constraint("symmetric", (a, b, mirror), id)

    def horizontal(self, *on: str, id: str | None = None) -> Constraint:
        """A line, or two points."""
        return self._constraint("horizontal", on, id)

    def vertical(self, *on: str, id: str | None = None) -> Constraint:
        """A line, or two points."""
        return self._constraint("vertical", on, id)

    def fixed(self, what: str, *, id: str | None = None) -> Constraint:
        """It stays as drawn, with the objects that define it."""
        return self._constraint("fixed", (what,), id)

    def rigid(self, *objects: str, id: str | None = None) -> Constraint:
        """They keep their drawn positions relative to each other."""
        return self._constraint("rigid", objects, id)


def _new_id(id: object) -> str:
    """Empty where the core is to make one."""
    return "" if id is None or id is False else as_id(id)
