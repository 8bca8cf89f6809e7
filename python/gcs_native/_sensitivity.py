"""How a figure answers to its dimensions: derivatives, the range of one value, and tolerances."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from gcs_native import _core
from gcs_native._display import Drawable
from gcs_native._handles import Object, as_id
from gcs_native._result import Result
from gcs_native._words import listed

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem
    from gcs_native._solution import Solution

MOST_LINES = 40


class Derivatives(Mapping[str, "NDArray[np.float64]"]):
    """By the id of a point or of what has a radius, an array (numbers, names); by a name in `values`, one (names,).

    A body has 12 numbers: `at`, then its rotation by rows.
    Where an object has the name of a value, its handle gives the object. A sweep's arrays have its rows in front.
    A column is NaN where there is no derivative by that name. Angles count per degree.
    """

    def __init__(self, names: list[str], problem: _core.Problem, layout: Layout, table: NDArray[np.float64]) -> None:
        """Internal: they come from `derivatives`."""
        self.names = names
        self._problem, (self._starts, self._values), self._table = problem, layout, table

    @cached_property
    def _objects(self) -> dict[str, slice]:
        rows = zip(self._problem.object_ids(), self._starts, self._starts[1:], strict=False)
        return {id: slice(start, end) for id, start, end in rows if end > start}

    @cached_property
    def _rows(self) -> dict[str, slice | int]:
        return {**self._objects, **{name: self._starts[-1] + k for k, name in enumerate(self._values)}}

    def __getitem__(self, key: str) -> NDArray[np.float64]:
        return self._table[..., self._objects[key] if isinstance(key, Object) else self._rows[key], :]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Derivatives by {listed(self.names, MOST_LINES)}>"


Layout = tuple[list[int], list[str]]


def names_of(names: str | Iterable[str]) -> list[str]:
    return [as_id(name) for name in ([names] if isinstance(names, str) else names)]


def derivatives(solution: _core.Solution, names: str | Iterable[str]) -> Derivatives:
    names = names_of(names)
    starts, values, table = _core.derivatives(solution, names)
    return Derivatives(names, solution.problem(), (starts, values), table)


class RangeEnd(NamedTuple):
    """What keeps a value from going further."""

    cause: str
    """`fold`, `collapse`, `limit`, `value`, or `nothing` where no end was found."""
    ids: list[str]
    """Of the constraints that fold, the objects that collapse, the ranges at a limit, or the values refused."""

    def __str__(self) -> str:
        return {
            "nothing": "no end was found",
            "fold": "these cannot follow: {}",
            "collapse": "this shrinks to nothing: {}",
            "limit": "this is at its limit: {}",
            "value": "this would take a value that it cannot have: {}",
        }[self.cause].format(listed(self.ids, MOST_LINES))


class Range(Result):
    """How far one value can go on the drawn branch, while the others stay."""

    status: str
    """`solved`, or else what came of solving the problem; then the rest is None."""
    value: float
    """As it is."""
    low: float
    """It is infinite where no end was found, as for a crank that turns all the way round."""
    high: float
    low_end: RangeEnd
    high_end: RangeEnd
    proved: bool
    """Whether it is proved that all values between the ends have a solution, and that those just beyond have none."""
    margin: float
    """This near to an end, the proof claims nothing."""

    def __init__(self, problem: Problem, name: str, options: CallOptions) -> None:
        """Internal: results come from `Problem.range`."""
        self.name = as_id(name)
        super().__init__(problem, _core.value_range(problem._native, self.name, options))

    def __getstate__(self) -> dict[str, object]:
        return {**super().__getstate__(), "name": self.name}

    def _read(self, name: str) -> object:
        found = super()._read(name)
        if self._data["status"] == "solved" and name in ("low", "high") and found is None:
            return math.inf if name == "high" else -math.inf
        return RangeEnd(**found) if name.endswith("_end") and found else found

    def __str__(self) -> str:
        if self.status != "solved":
            return f"{self.status}: there is no solution to start from"
        proof = "proved" if self.proved else "not proved"
        lines = [
            f"solved: {self.name} is {self.value:.10g}, and can go from {self.low:.10g} to {self.high:.10g} ({proof})"
        ]
        for way, end, cause in (("below", self.low, self.low_end), ("above", self.high, self.high_end)):
            lines.append(f"  {way if math.isinf(end) else f'at {end:.10g}'}, {cause}")
        return "\n".join(lines)


class StackUp(Result, Drawable):
    """How much one value varies within the tolerances of others.

    Its `problem` is drawn at the nominal solution, and its picture shows where each point may lie.
    """

    _drawn_as = "zones"

    status: str
    """`solved`, or else what came of solving the problem; then the rest is None."""
    nominal: float
    worst: tuple[float, float]
    """To first order, with every tolerance at its worse end."""
    rss: float
    """To first order, either way: the root of the sum of each tolerance's squared effect."""
    shares: dict[str, float]
    """Of that sum of squares, by name. They add up to 1."""
    derivatives: dict[str, float]
    bounds: tuple[float, float] | None
    """Proved for every figure on this branch within the tolerances."""
    reason: str | None
    """Why there are no bounds."""
    solutions: list[Solution]
    """The nominal one."""

    def __init__(self, problem: Problem, of: str, tolerances: Mapping[str, float], options: CallOptions) -> None:
        """Internal: results come from `Problem.stack_up`."""
        self.of = as_id(of)
        try:
            self.tolerances = {as_id(name): float(by) for name, by in tolerances.items()}
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise _core.InputError('give the tolerances as numbers by name, as in {"width": 0.1}.') from None
        super().__init__(problem, _core.stack_up(problem._native, self.of, [*self.tolerances.items()], options))
        if self.solutions:
            self.problem = self.solutions[0].redrawn()

    def _read(self, name: str) -> object:
        def number(value: float | None) -> float:
            return math.nan if value is None else value

        found = super()._read(name)
        if self._data["status"] != "solved" or (name == "bounds" and found is None):
            return found
        if name in ("worst", "bounds"):
            return tuple(map(number, found))
        if name in ("shares", "derivatives"):
            return {key: number(value) for key, value in found.items()}
        return number(found) if name in ("nominal", "rss") else found

    def __getstate__(self) -> dict[str, object]:
        return {**super().__getstate__(), "of": self.of, "tolerances": self.tolerances}

    def _caption(self) -> list[str]:
        if self.status != "solved":
            return [f"{self.status}: there is no solution to start from"]
        proof = "from {:.8g} to {:.8g}".format(*self.bounds) if self.bounds else f"nothing: {self.reason}"
        first_order = "worst case {:.8g} to {:.8g}, rss ±{:.4g}".format(*self.worst, self.rss)
        return [f"solved: {self.of} is {self.nominal:.10g}", f"to first order: {first_order}", f"proved: {proof}"]

    def _zones(self) -> dict[str, list[list[float]]]:
        if self.status != "solved":
            return {}
        table = derivatives(self.solutions[0]._native, self.tolerances)
        widths = [*self.tolerances.values()]
        moves = {id: (table[Object(id)] * widths).T.tolist() for id in table._objects}
        return {id: [move for move in vectors if not math.isnan(move[0])] for id, vectors in moves.items()}

    def __str__(self) -> str:
        shares = sorted((self.shares or {}).items(), key=lambda item: -item[1])[:MOST_LINES]
        lines = [f"{share:7.1%}  {name} ±{self.tolerances[name]:g}" for name, share in shares]
        return "\n  ".join([*self._caption(), *lines])
