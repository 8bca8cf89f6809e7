from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from gcs_native import _solution

if TYPE_CHECKING:
    from gcs_native._problem import Problem


class NativeResult(Protocol):
    def to_json(self) -> str: ...


class Lazy:
    """An attribute of a Result that is read once. Through `__getattr__` that would cost a microsecond more."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, result: Result | None, owner: type) -> Any:
        if result is None:
            return self
        value = result.__dict__[self._name] = result._read(self._name)
        return value


class Result:
    """The answer of a call. The keys of `to_dict()` are its attributes, and each is worked out when it is first read.

    A subclass declares them, as in `status: str`; one that this result does not have reads as None. An attribute comes
    from the native result's property of that name if there is one, which is faster, and else from its JSON.
    An unpickled result has only the JSON.
    """

    _drawn_as = "result"

    problem: Problem
    """As it was when the call was made."""

    def __init__(self, problem: Problem, native: NativeResult) -> None:
        """Internal: results come from calls."""
        self.problem = problem.copy()
        self._native = native

    def to_json(self) -> str:
        """What `--json` prints."""
        return self._native.to_json()

    def to_dict(self) -> dict[str, Any]:
        text = self.to_json()
        try:
            data: dict[str, Any] = json.loads(text)
        except ValueError:  # A count with more digits than int() takes from text.
            from decimal import Decimal

            data = json.loads(text, parse_int=lambda digits: int(Decimal(digits)))
        return data

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.to_dict()

    def _read(self, name: str) -> Any:
        if hasattr(type(self._native), name):
            value = getattr(self._native, name)
            return (
                [_solution.Solution(native, type(self.problem)) for native in value] if name == "solutions" else value
            )
        if name in self._data:
            value = self._data[name]
            return [_solution.from_dict(self.problem, data) for data in value] if name == "solutions" else value
        if any(name in getattr(kind, "__annotations__", ()) for kind in type(self).__mro__):
            return None
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}", name=name, obj=self)

    if not TYPE_CHECKING:  # A type checker should know only the declared attributes.

        def __getattr__(self, name):
            if name.startswith("_"):
                raise AttributeError(name)
            value = self.__dict__[name] = self._read(name)
            return value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._data})

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "_native": _Stored(self.to_json())}

    def __repr__(self) -> str:
        status = getattr(self, "status", None)
        return f"<{type(self).__name__}{f': {status}' if status else ''}>"


class _Stored:
    """Stands for the native result after pickling."""

    def __init__(self, text: str) -> None:
        self._text = text

    def to_json(self) -> str:
        return self._text
