"""What the builder returns. A handle is the id itself, with a type: it serves wherever an id does."""

from numbers import Integral
from typing import Any

from gcs_native._core import InputError
from gcs_native._expressions import Quantity


class Constraint(Quantity):
    """The id of a constraint. That of a dimension stands for its value in an expression."""

    __slots__ = ()


class Object(str):
    """The id of an object."""

    __slots__ = ()


class Point(Object):
    __slots__ = ()


class Line(Object):
    __slots__ = ()


class Plane(Object):
    __slots__ = ()


class Segment(Line):
    __slots__ = ()


class Circle(Object):
    __slots__ = ()


class Arc(Circle):
    __slots__ = ()


class Sphere(Object):
    __slots__ = ()


class Cylinder(Object):
    __slots__ = ()


class Ellipse(Object):
    __slots__ = ()


class EllipticArc(Ellipse):
    __slots__ = ()


class Spline(Object):
    __slots__ = ()


class Body(Object):
    __slots__ = ()


class Frame(Object):
    __slots__ = ()


HANDLES: dict[str, type[Object]] = {
    "point": Point,
    "line": Line,
    "plane": Plane,
    "segment": Segment,
    "circle": Circle,
    "arc": Arc,
    "sphere": Sphere,
    "cylinder": Cylinder,
    "ellipse": Ellipse,
    "elliptic_arc": EllipticArc,
    "spline": Spline,
    "body": Body,
    "frame": Frame,
}


def as_id(given: Any) -> str:
    """As in a file, a whole number stands for its digits."""
    if isinstance(given, str):
        return given
    if isinstance(given, bytes):
        return given.decode()
    if isinstance(given, Integral) and not isinstance(given, bool):
        return str(given)
    raise InputError(f"{given!r} is no id; give text or a whole number.")
