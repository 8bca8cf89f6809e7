"""The methods of Problem that add bodies, frames and joints, and couple joints as gears and screws do."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Literal

from gcs_native._builder import Builder, Measured, Vector
from gcs_native._core import InputError
from gcs_native._expressions import Value, as_value
from gcs_native._handles import Body, Constraint, Frame, as_id

if TYPE_CHECKING:
    from typing_extensions import Unpack

JointKind = Literal["fixed", "revolute", "slider", "cylindrical", "universal", "ball", "planar", "parallel"]


class BodyBuilder(Builder):
    __slots__ = ()

    def body(
        self, at: Vector | None = None, rotation: Collection[Vector] | None = None, *, id: str | None = None
    ) -> Body:
        """It takes a local point `p` to `rotation @ p + at`."""
        return Body(self._object(id, {"type": "body", "at": at, "rotation": rotation}))

    def frame(
        self,
        body: str | None = None,
        at: Vector | None = None,
        z: Vector | None = None,
        x: Vector | None = None,
        *,
        id: str | None = None,
    ) -> Frame:
        """It is constant in `body`, or on the ground for `None`. Its origin and axes default to those of the body."""
        return Frame(self._object(id, {"type": "frame", "body": body, "at": at, "z": z, "x": x}))

    def joint(self, kind: JointKind, f: str, g: str, *, id: str | None = None) -> Constraint:
        return self._constraint({"type": "joint", "on": (f, g), "id": id, "kind": kind})

    def turn(
        self,
        f: str,
        g: str,
        value: Value | None = None,
        *,
        drawn: float | None = None,
        id: str | None = None,
        **measured: Unpack[Measured],
    ) -> Constraint:
        """The degrees about the z axis of `f`, from its x axis to that of `g`. It counts whole turns from `drawn`."""
        return self._dimension({"type": "turn", "on": (f, g), "id": id, "value": value, "drawn": drawn}, measured)

    def slide(
        self, f: str, g: str, value: Value | None = None, *, id: str | None = None, **measured: Unpack[Measured]
    ) -> Constraint:
        """How far the origin of `g` is along the z axis of `f`."""
        return self._dimension({"type": "slide", "on": (f, g), "id": id, "value": value}, measured)

    def gear(
        self, driver: str, f: str, g: str, teeth: tuple[Value, Value], *, phase: Value = 0, id: str | None = None
    ) -> Constraint:
        """The `turn` from `f` to `g`, of a wheel that meshes with that of the turn `driver`.

        `teeth` are those of the driver and of the driven wheel; negate one for a ring gear. `phase` is the turn where
        the driver is at 0.
        """
        return self.turn(f, g, _coupled(driver, "-", *_pair(teeth, "teeth"), phase), id=id)

    def belt(
        self, driver: str, f: str, g: str, radii: tuple[Value, Value], *, phase: Value = 0, id: str | None = None
    ) -> Constraint:
        """As `gear`, but both pulleys turn the same way."""
        return self.turn(f, g, _coupled(driver, "", *_pair(radii, "radii"), phase), id=id)

    def rack(
        self, pinion: str, f: str, g: str, radius: Value, *, phase: Value = 0, id: str | None = None
    ) -> Constraint:
        """The `slide` from `f` to `g`, of a rack on the pinion whose turn is `pinion`. `radius` is the pitch radius."""
        return self.slide(f, g, _coupled(pinion, "", f"{_term(radius)} * pi", "180", phase), id=id)

    def screw(self, turn: str, f: str, g: str, lead: Value, *, phase: Value = 0, id: str | None = None) -> Constraint:
        """The `slide` from `f` to `g`, which advances by `lead` in each whole turn of `turn`."""
        return self.slide(f, g, _coupled(turn, "", _term(lead), "360", phase), id=id)


def _term(value: Value) -> str:
    written = as_value(value)
    if isinstance(written, str):
        return f"({written})"
    if not math.isfinite(written):
        raise InputError(f"{written} is no size of a gear, a pulley or a thread; it must be finite.")
    return repr(written) if isinstance(written, int) else repr(float(written))


def _pair(sizes: tuple[Value, Value], name: str) -> tuple[str, str]:
    if isinstance(sizes, str) or not isinstance(sizes, Collection) or len(sizes) != 2:
        raise InputError(f"{name} is {sizes!r}; give a pair, with the driver's first.")
    return _term(sizes[0]), _term(sizes[1])


def _coupled(driver: str, sign: str, numerator: str, denominator: str, phase: Value) -> str:
    name = as_id(driver)
    is_plain = name.isidentifier() and name.isascii() and name != "pi"
    coupled = f"{sign}{name if is_plain else f'`{name}`'} * {numerator} / {denominator}"
    return coupled if _term(phase) in ("0", "0.0") else f"{coupled} + {_term(phase)}"
