"""Operators on the handles of variables and dimensions. They only write the text of an expression."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from numbers import Real
from typing import Any

from gcs_native._core import InputError

# How tightly each kind of text binds.
SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)
BINDING = {" + ": SUM, " - ": SUM, " * ": PRODUCT, " / ": PRODUCT}
IDENTIFIER = re.compile(r"[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*")


class Quantity(str):
    """Combines with numbers and with other quantities. With plain text, `+` and `%` do what they do for any text."""

    __slots__ = ()
    __array_ufunc__ = None  # So that a numpy number on the left leaves the operation to us.

    def _written(self) -> tuple[str, int]:
        """Its text in an expression, and how tightly that binds."""
        if IDENTIFIER.fullmatch(self) and self != "pi":
            return str(self), ATOM
        return "`" + self.replace("`", "``") + "`", ATOM

    def __add__(self, other: Any) -> Any:
        return str(self) + other if _is_text(other) else _combined(self, " + ", other)

    def __radd__(self, other: Any) -> Any:
        return other + str(self) if _is_text(other) else _combined(other, " + ", self)

    def __sub__(self, other: float | Quantity) -> Expression:
        return _combined(self, " - ", other)

    def __rsub__(self, other: float) -> Expression:
        return _combined(other, " - ", self)

    def __mul__(self, other: Any) -> Expression:
        return _combined(self, " * ", other)

    def __rmul__(self, other: Any) -> Expression:
        return _combined(other, " * ", self)

    def __truediv__(self, other: float | Quantity) -> Expression:
        return _combined(self, " / ", other)

    def __rtruediv__(self, other: float) -> Expression:
        return _combined(other, " / ", self)

    def __floordiv__(self, other: float | Quantity) -> Expression:
        return _call("floor", self / other)

    def __rfloordiv__(self, other: float) -> Expression:
        return _call("floor", other / self)

    def __mod__(self, other: Any) -> Any:
        return _call("mod", self, other) if "%" not in self else str(self) % other

    def __rmod__(self, other: Any) -> Any:
        return other % str(self) if _is_text(other) else _call("mod", other, self)

    def __pow__(self, other: float | Quantity) -> Expression:
        return _made(f"{_part(self, ATOM)}^{_part(other, SIGNED)}", POWER)

    def __rpow__(self, other: float) -> Expression:
        return _made(f"{_part(other, ATOM)}^{_part(self, SIGNED)}", POWER)

    def __neg__(self) -> Expression:
        return _made("-" + _part(self, POWER), SIGNED)

    def __pos__(self) -> Expression:
        return _made(*self._written())

    def __abs__(self) -> Expression:
        return _call("abs", self)

    def __floor__(self) -> Expression:
        return _call("floor", self)

    def __ceil__(self) -> Expression:
        return _call("ceil", self)

    def __round__(self) -> Expression:
        return _call("round", self)


class Expression(Quantity):
    """The text of an expression, as in a file: `Expression("sqrt(area)") / 2`."""

    _binding = SUM

    def _written(self) -> tuple[str, int]:
        return str(self), self._binding


class Variable(Quantity):
    """The name of a variable."""

    __slots__ = ()


Value = float | str
"""A number, a variable or a dimension, or an expression."""


def as_value(value: Any) -> Any:
    """As a file has it: a name that is no identifier gets its backticks."""
    return value._written()[0] if isinstance(value, Quantity) else value


def as_text(value: Any) -> str:
    """The expression for a value, even for a number."""
    try:
        return as_value(value) if isinstance(value, str) else repr(float(value))
    except (TypeError, OverflowError):
        raise InputError(f"{value!r} is no value; give a number or an expression.") from None


def as_limit(value: Value | None) -> str:
    return "" if value is None else as_text(value)


def as_quantity(value: Value) -> Any:
    """Something that the operators work on."""
    return Expression(value) if _is_text(value) else value


def _is_text(value: object) -> bool:
    return isinstance(value, str) and not isinstance(value, Quantity)


def _made(text: str, binding: int) -> Expression:
    expression = Expression(text)
    expression._binding = binding
    return expression


def _part(value: object, least: int) -> str:
    """In brackets, unless it binds at least that tightly."""
    if isinstance(value, Quantity):
        text, binding = value._written()
    elif isinstance(value, (Real, Decimal)):
        if not math.isfinite(value):
            raise InputError(f"an expression cannot hold {value}; its numbers must be finite.")
        text = repr(float(value)).removesuffix(".0")
        binding = SIGNED if text.startswith("-") else ATOM
    else:
        raise TypeError(f"an expression cannot hold {value!r}; use a number, a variable, a dimension or an Expression")
    return text if binding >= least else f"({text})"


def _combined(left: object, operator: str, right: object) -> Expression:
    binding = BINDING[operator]
    return _made(_part(left, binding) + operator + _part(right, binding + 1), binding)


def _call(function: str, *arguments: object) -> Expression:
    return _made(f"{function}({', '.join(_part(argument, SUM) for argument in arguments)})", ATOM)
