"""The methods of Problem that add objects and constraints. They write what a file would, so one reader checks both."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from gcs_native import _core
from gcs_native._expressions import Quantity, Value, Variable, as_limit, as_text, as_value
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

if TYPE_CHECKING:
    from typing_extensions import Unpack

Vector = Collection[float]
Side = Literal["left", "right", "front", "back", "outside", "inside", "counterclockwise", "clockwise"]
Facing = Literal["aligned", "opposed"]


class Measured(TypedDict, total=False):
    """In place of a dimension's value: it is only measured, or it stays in a range."""

    reference: bool
    min: Value | None
    max: Value | None


NUMBERS = (float, int)


class Builder:
    """Each method takes handles or ids, and returns a handle. Without `id`, a new one is made.

    The numbers of an object are the drawing, which constrains nothing and may be left out. With a `body`, the
    object is constant in that body, and they are its coordinates there.
    """

    __slots__ = ("_native",)
    _native: _core.Problem

    def add_object(self, data: Mapping[str, Any], id: str | None = None) -> Object:
        """Adds an object that is written as in a file."""
        made = self._native.add_object(_new_id(id), data)
        return HANDLES[self._native.object_type(made)](made)

    def add_constraint(self, data: Mapping[str, Any]) -> Constraint:
        """Adds a constraint that is written as in a file."""
        if isinstance(data, (dict, Mapping)) and (isinstance(data.get("value"), str) or "min" in data or "max" in data):
            data = {**data, **{key: as_value(data[key]) for key in ("value", "min", "max") if key in data}}
        return Constraint(self._native.add_constraint(data))

    def variable(self, name: str, value: Value) -> Variable:
        """A number, which is an input, or an expression. It replaces what the variable was, if it exists."""
        _core.define(self._native, as_id(name), as_text(value), True)
        return Variable(as_id(name))

    def set_value(self, constraint: str, value: Value) -> None:
        """Changes a dimension or an input. A dimension takes an expression too; either replaces what it had."""
        if isinstance(value, str):
            _core.define(self._native, constraint, as_value(value), False)
        else:
            self._native.set_value(constraint, value)

    def set_measured(self, dimension: str, *, min: Value | None = None, max: Value | None = None) -> None:
        """Makes it a reference, or with a limit, a range."""
        _core.set_measured(self._native, dimension, as_limit(min), as_limit(max))

    def remove_variable(self, name: str) -> None:
        """Refused while an expression reads it."""
        _core.remove_variable(self._native, name)

    def _object(self, id: str | None, data: dict[str, Any]) -> str:
        return self._native.add_object(id if type(id) is str else _new_id(id), data)

    def _constraint(self, data: dict[str, Any]) -> Constraint:
        return Constraint(self._native.add_constraint(data))

    def _dimension(self, data: dict[str, Any], measured: Mapping[str, object]) -> Constraint:
        if not measured and isinstance(data["value"], NUMBERS):
            return Constraint(self._native.add_constraint(data))
        if "type" in measured:
            raise TypeError(f"{data['type']}() got an unexpected keyword argument 'type'")
        return self.add_constraint({**data, **measured})

    def _measure(self, data: dict[str, Any], measured: Mapping[str, object]) -> Constraint:
        """The value may follow the objects, or be a keyword."""
        operands = data["on"]
        if not measured and data["value"] is None and operands and isinstance(operands[-1], NUMBERS):
            data["on"], data["value"] = operands[:-1], operands[-1]
            return Constraint(self._native.add_constraint(data))
        is_measured = measured.get("reference") or measured.get("min") is not None or measured.get("max") is not None
        if data["value"] is None and operands and not is_measured and self._is_value(operands[-1], len(operands)):
            data["on"], data["value"] = operands[:-1], operands[-1]
        return self._dimension(data, measured)

    def _is_value(self, last: object, count: int) -> bool:
        if not isinstance(last, str) or isinstance(last, Quantity):
            return True
        with suppress(_core.InputError):
            self._native.object_type(last)
            return count > 2 and not isinstance(last, Object)
        return count > 1

    def point(self, *at: float | Vector, body: str | None = None, id: str | None = None) -> Point:
        """`point(x, y)`, `point(x, y, z)`, `point(array)`, or `point()` for one that is not drawn."""
        return Point(self._object(id, {"type": "point", "at": at[0] if len(at) == 1 else at or None, "body": body}))

    def line(
        self,
        at: Vector | None = None,
        direction: Vector | None = None,
        *,
        body: str | None = None,
        id: str | None = None,
    ) -> Line:
        """An infinite line. For the one through two points, use `segment`."""
        return Line(self._object(id, {"type": "line", "at": at, "direction": direction, "body": body}))

    def plane(
        self, at: Vector | None = None, normal: Vector | None = None, *, body: str | None = None, id: str | None = None
    ) -> Plane:
        return Plane(self._object(id, {"type": "plane", "at": at, "normal": normal, "body": body}))

    def segment(self, start: str, end: str, *, id: str | None = None) -> Segment:
        return Segment(self._object(id, {"type": "segment", "ends": (start, end)}))

    def circle(self, center: str, radius: float | None = None, *, id: str | None = None) -> Circle:
        return Circle(self._object(id, {"type": "circle", "center": center, "radius": radius}))

    def arc(self, center: str, start: str, end: str, *, id: str | None = None) -> Arc:
        """Counterclockwise from `start` to `end`."""
        return Arc(self._object(id, {"type": "arc", "center": center, "ends": (start, end)}))

    def sphere(
        self, center: str, radius: float | None = None, *, body: str | None = None, id: str | None = None
    ) -> Sphere:
        return Sphere(self._object(id, {"type": "sphere", "center": center, "radius": radius, "body": body}))

    def cylinder(
        self, axis: str, radius: float | None = None, *, body: str | None = None, id: str | None = None
    ) -> Cylinder:
        return Cylinder(self._object(id, {"type": "cylinder", "axis": axis, "radius": radius, "body": body}))

    def coincident(self, a: str, b: str, *, facing: Facing | None = None, id: str | None = None) -> Constraint:
        """Two points, two lines or two planes are the same."""
        return self._constraint({"type": "coincident", "on": (a, b), "id": id, "facing": facing})

    def incident(
        self, a: str, b: str, *, parameter: float | None = None, within: bool = False, id: str | None = None
    ) -> Constraint:
        """A point lies on a curve or a surface, or a line on a plane.

        `parameter` pins it to a spot of a spline. `within` keeps it between the ends of a segment or an arc.
        """
        return self._constraint({"type": "incident", "on": (a, b), "id": id, "parameter": parameter, "within": within})

    def distance(
        self,
        *operands: str | float,
        value: Value | None = None,
        side: Side | None = None,
        facing: Facing | None = None,
        id: str | None = None,
        **measured: Unpack[Measured],
    ) -> Constraint:
        """`distance(a, b, 5)`, or `distance(segment, 5)`. To a circle or a sphere, it is the gap to the rim."""
        return self._measure(
            {"type": "distance", "on": operands, "value": value, "side": side, "facing": facing, "id": id}, measured
        )

    def offset(
        self,
        *operands: str | float,
        axis: Literal["x", "y", "z"],
        value: Value | None = None,
        id: str | None = None,
        **measured: Unpack[Measured],
    ) -> Constraint:
        """`offset(a, 5, axis="x")` sets a coordinate of `a`, and `offset(a, b, 5, axis="x")` one of `b - a`."""
        return self._measure({"type": "offset", "on": operands, "value": value, "axis": axis, "id": id}, measured)

    def angle(
        self,
        a: str,
        b: Value | None = None,
        value: Value | None = None,
        *,
        signed: bool = False,
        side: Side | None = None,
        facing: Facing | None = None,
        id: str | None = None,
        **measured: Unpack[Measured],
    ) -> Constraint:
        """In degrees. A signed angle runs counterclockwise from `a` to `b`. `angle(arc, 90)` is the sweep of an arc."""
        on = (a,) if b is None else (a, b)
        return self._measure(
            {"type": "angle", "on": on, "value": value, "signed": signed, "side": side, "facing": facing, "id": id},
            measured,
        )

    def parallel(self, a: str, b: str, *, facing: Facing | None = None, id: str | None = None) -> Constraint:
        return self._constraint({"type": "parallel", "on": (a, b), "id": id, "facing": facing})

    def perpendicular(self, a: str, b: str, *, at: str | None = None, id: str | None = None) -> Constraint:
        """Two lines, or a line and a circle. With `at`, any two curves, which other constraints put that point on."""
        return self._constraint({"type": "perpendicular", "on": (a, b), "id": id, "at": at})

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
        return self._constraint(
            {"type": "tangent", "on": (a, b), "id": id, "at": at, "internal": internal, "side": side}
        )

    def radius(
        self, of: str, value: Value | None = None, *, id: str | None = None, **measured: Unpack[Measured]
    ) -> Constraint:
        return self._dimension({"type": "radius", "on": (of,), "id": id, "value": value}, measured)

    def diameter(
        self, of: str, value: Value | None = None, *, id: str | None = None, **measured: Unpack[Measured]
    ) -> Constraint:
        return self._dimension({"type": "diameter", "on": (of,), "id": id, "value": value}, measured)

    def equal(self, a: str, b: str, *, id: str | None = None) -> Constraint:
        """The same length, or the same radius."""
        return self._constraint({"type": "equal", "on": (a, b), "id": id})

    def concentric(self, a: str, b: str, *, id: str | None = None) -> Constraint:
        """Two of circle, arc and ellipse have one center."""
        return self._constraint({"type": "concentric", "on": (a, b), "id": id})

    def length(
        self, of: str, value: Value | None = None, *, id: str | None = None, **measured: Unpack[Measured]
    ) -> Constraint:
        """Of a segment or a curve."""
        return self._dimension({"type": "length", "on": (of,), "id": id, "value": value}, measured)

    def midpoint(self, point: str, segment: str, *, id: str | None = None) -> Constraint:
        """Of a segment or an arc."""
        return self._constraint({"type": "midpoint", "on": (point, segment), "id": id})

    def symmetric(self, a: str, b: str, mirror: str, *, id: str | None = None) -> Constraint:
        """Two points, segments, circles or arcs are mirror images in a point, a 2D line or a plane."""
        return self._constraint({"type": "symmetric", "on": (a, b, mirror), "id": id})

    def horizontal(self, *on: str, id: str | None = None) -> Constraint:
        """A line, or two points."""
        return self._constraint({"type": "horizontal", "on": on, "id": id})

    def vertical(self, *on: str, id: str | None = None) -> Constraint:
        """A line, or two points."""
        return self._constraint({"type": "vertical", "on": on, "id": id})

    def fixed(self, what: str, *, id: str | None = None) -> Constraint:
        """It stays as drawn, with the objects that define it."""
        return self._constraint({"type": "fixed", "on": (what,), "id": id})

    def rigid(self, *objects: str, id: str | None = None) -> Constraint:
        """They keep their drawn positions relative to each other."""
        return self._constraint({"type": "rigid", "on": objects, "id": id})


def _new_id(id: object) -> str:
    """Empty where the core is to make one."""
    return id if isinstance(id, str) else "" if id is None or id is False else as_id(id)
