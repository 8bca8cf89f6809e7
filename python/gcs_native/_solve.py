"""The result of `solve`, and of each edit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from gcs_native import _core
from gcs_native._display import Drawable
from gcs_native._result import Lazy
from gcs_native._sensitivity import Derivatives, derivatives
from gcs_native._solution import Solution
from gcs_native._statistics import CountedResult
from gcs_native._words import listed

if TYPE_CHECKING:
    from collections.abc import Iterable

    import numpy as np
    from numpy.typing import NDArray

    from gcs_native._problem import Problem

MOST_LINES = 40
ROUNDING = 1e-14  # A coordinate that is a smaller share of the largest is printed as 0.


class ConstraintError(NamedTuple):
    """How far a constraint is from holding."""

    length: float
    """In the figure's units."""
    angle: float
    """In radians."""


class Displacement(NamedTuple):
    """Takes a point `x` of the drawing to `rotation @ x + shift`."""

    rotation: NDArray[np.float64]
    shift: NDArray[np.float64]


class SolveResult(CountedResult, Drawable):
    """The solution that the drawing means, or why there is none."""

    status: str
    """`solved`, `infeasible`, `failed` or `stopped`."""
    solutions: list[Solution]
    """The one solution, or none."""
    dof: int | None
    """When solved: the finite motions left, displacements of the whole figure included."""
    dof_exact: bool
    """False where a singular solution leaves `dof` in doubt."""
    flipped: list[str]
    """Where the drawn branch ends short of the values asked for: the constraints that are met on another side."""
    conflicts: list[list[str]]
    """When infeasible: sets of constraints, each proved to have no solution."""
    minimal: bool
    """Whether each conflict was solved with any one member dropped."""
    repairs: dict[str, float] | None
    """When infeasible: for dimensions in conflicts, the nearest value found that ends their conflicts."""
    misfits: list[dict[str, float]] | None
    """For each conflict among bodies: the least `length` and `angle` that one member is off by where the rest hold."""
    tolerance_needed: dict[str, float] | None
    """Where joints disagree only a little: the `absolute_tolerance` and `angle_tolerance` with which they hold."""
    unsatisfied: dict[str, float] | None
    """When failed or stopped: what the best attempt left unmet, with its error as a length, or else in radians."""
    id: str | None
    """Of what an editor has added."""
    suspects: list[str]
    """When failed: a small set of constraints that clash on the drawn branch. Nothing is proved about them."""
    redundant: list[str]
    """The constraints that those an edit has added depend on, themselves included. Empty if they are independent."""
    moved: list[str]
    """The objects that an edit has moved, resized or added. It is not in `to_dict()`."""

    if not TYPE_CHECKING:  # What nearly every caller reads.
        status, solutions, dof = Lazy("status"), Lazy("solutions"), Lazy("dof")

    _problem_class: type[Problem] | None = None  # None after pickling.

    def __init__(self, problem: Problem, native: _core.SolveResult) -> None:
        """Internal: results come from calls."""
        self._problem_class = type(problem)
        self._native = native

    @cached_property
    def values(self) -> dict[str, float]:
        """When solved: each variable, and each dimension that is not a plain number."""
        return self.solutions[0].named_values() if self.solutions else {}

    @cached_property
    def active(self) -> list[str]:
        """When solved: the ranges that are at a limit."""
        return _core.active(self.solutions[0]._native) if self.solutions else []

    @property
    def solution(self) -> Solution:
        """The one solution. Raises ValueError, with the report, unless the status is `solved`."""
        solutions = self.solutions
        if not solutions:
            raise ValueError(f"there is no solution to read; the result is {self}")
        return solutions[0]

    def derivatives(self, names: str | Iterable[str]) -> Derivatives:
        """How each point, radius and value changes with these dimensions or inputs. What is loose moves least."""
        return derivatives(self.solution._native, names)

    def errors(self) -> dict[str, ConstraintError]:
        """For each constraint and each arc, at the solution. Where the two share an id, it has the larger errors."""
        return {id: ConstraintError(*error) for id, error in _core.errors(self.solution._native).items()}

    def distance(self, a: str, b: str | None = None) -> float:
        """Between two of point, line and plane, where a segment stands for its line; or the length of one segment."""
        return _core.distance(self.solution._native, a, b)

    def angle(self, a: str, b: str, *, signed: bool = False) -> float:
        """In degrees: up to 180 between two segments, else up to 90. A signed one is counterclockwise from `a`."""
        return _core.angle(self.solution._native, a, b, signed)

    def displacement(self, rigid: str) -> Displacement:
        """What takes the group of a `rigid` constraint from the drawing to the solution."""
        import numpy as np

        dim = self.problem.dim
        columns = np.array(_core.displacement(self.solution._native, rigid)).T
        return Displacement(columns[:dim, :dim], columns[:dim, 3])

    def __str__(self) -> str:
        if self.status == "solved":
            return "\n".join(self._solved_lines())
        if self.status == "infeasible":
            return "\n".join(self._conflict_lines() + self._tolerance_lines())
        cause = "no solution was found, and none is ruled out" if self.status == "failed" else "before it had an answer"
        unmet = [f"  {id} is off by {error:.3g}" for id, error in (self.unsatisfied or {}).items()]
        clash = [f"  These clash as the figure is drawn: {listed(self.suspects, MOST_LINES)}"] if self.suspects else []
        return "\n".join([f"{self.status}: {cause}", *self._tolerance_lines(), *clash, *_shortened(unmet)])

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), "problem"})

    def _read(self, name: str) -> Any:
        if problem_class := self._problem_class:
            native: Any = self._native
            if name == "solutions":
                return [Solution(found, problem_class) for found in native.solutions]
            if name == "problem":
                return problem_class._wrap(native.own_problem())
        value = super()._read(name)
        return [] if value is None and name in ("suspects", "redundant", "moved") else value

    def _solved_lines(self) -> list[str]:
        freedoms = {0: "fully constrained", 1: "1 degree of freedom"}.get(
            self.dof or 0, f"{self.dof} degrees of freedom"
        )
        lines = [f"solved: {freedoms}" + ("" if self.dof_exact else " (in doubt: the solution is singular)")]
        if self.flipped:
            flipped = listed(self.flipped, MOST_LINES)
            lines.append(f"The drawn branch ends before these values. On another side now: {flipped}")
        if self.active:
            lines.append(f"At a limit: {listed(self.active, MOST_LINES)}")
        values = _shortened([f"  {name} = {value + 0.0:.10g}" for name, value in self.values.items()])
        return lines + values + placement_lines(self.solution)

    def _tolerance_lines(self) -> list[str]:
        options = ", ".join(f"{name}={value:.2g}" for name, value in (self.tolerance_needed or {}).items())
        return [f"  The joints nearly agree: {options} would do."] if options else []

    def _conflict_lines(self) -> list[str]:
        many = len(self.conflicts) > 1
        lines = [f"infeasible: {len(self.conflicts)} conflicts" if many else "infeasible: 1 conflict"]
        repairs = self.repairs or {}
        for index, ids in enumerate(self.conflicts):
            lines.append(f"  These cannot all hold: {listed(ids, MOST_LINES)}")
            if self.misfits:
                length, angle = self.misfits[index]["length"], math.degrees(self.misfits[index]["angle"])
                amounts = [f"{length:.3g}"] * (length > 0) + [f"{angle:.3g} degrees"] * (angle > 0)
                lines += [f"    they are off by {' and '.join(amounts)}"] * bool(amounts)
            lines += _shortened([f"    {id} could be {repairs[id]:.10g}" for id in ids if id in repairs])
        if not self.minimal:
            lines.append("  A smaller set may conflict too.")
        return lines


def placement_lines(solution: Solution, most: int = MOST_LINES) -> list[str]:
    """A line for each object with numbers of its own."""

    farthest = max((abs(x) for fields in solution.objects.values() for x in fields.get("at", ())), default=0)

    def text(field: Any, scale: float = 1) -> str:
        if not isinstance(field, list):
            return f"{field:.10g}"
        if isinstance(field[0], list):
            return "(" + ", ".join(map(text, field)) + ")"
        return "(" + ", ".join(f"{x if abs(x) > ROUNDING * scale else 0:.10g}" for x in field) + ")"

    width = min(24, max(map(len, solution.objects), default=0))
    lines = [
        f"  {id:<{width}}  "
        + "  ".join(f"{key} {text(field, farthest if key == 'at' else 1)}" for key, field in fields.items())
        for id, fields in solution.objects.items()
        if "z" not in fields  # A frame goes with its body.
    ]
    return _shortened(lines, most)


def _shortened(lines: list[str], most: int = MOST_LINES) -> list[str]:
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"  and {len(lines) - most} more; the JSON form has them all"]
