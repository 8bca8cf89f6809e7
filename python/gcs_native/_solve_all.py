"""Every solution of a figure that cannot deform: all at once, one at a time, or only their number."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, overload

from gcs_native import _core
from gcs_native._display import Drawable
from gcs_native._options import CallOptions
from gcs_native._plan import Plan
from gcs_native._solution import Solution
from gcs_native._solve import MOST_LINES, placement_lines
from gcs_native._statistics import CountedResult

if TYPE_CHECKING:
    from gcs_native._problem import Problem


class SearchOptions(CallOptions, total=False):
    """The keywords of `solve_all`, `iter_solutions` and `count_solutions`. None stands for the default."""

    planner: str | None
    """`auto`, `shared`, `hoffmann`, `dtree`, `equational` or `none`."""
    plan: Plan | None
    """One that `Problem.plan` made before, in place of `planner`."""
    method: str | None
    """`auto`, `backtrack`, `propagate` or `global`."""
    limit: int | None
    """Stop after this many solutions. A count takes no notice of it."""
    max_bytes: int | None
    """Stop before the solutions held take more memory than this. The default is 256 MiB."""
    threads: int | None
    """For blocks that have no closed form. The default is 1."""
    midpoints: bool | None
    """Pass on the midpoint of each block's root, as the papers do. Nothing is then complete or certified."""


def native_options(options: SearchOptions) -> dict[str, Any]:
    plan = options.get("plan")
    if plan is None:
        return dict(options)
    if not isinstance(plan, Plan):
        raise TypeError(f"plan must come from Problem.plan(), not be a {type(plan).__name__}; a name goes in planner=")
    return {**options, "plan": plan._steps()}


class Solutions(Sequence[Solution]):
    """The solutions of `solve_all`. Each becomes a Python object when it is read."""

    __slots__ = ("_native", "_problem")

    def __init__(self, native: _core.SolveAllResult, problem: Problem) -> None:
        """Internal: solutions come from `solve_all`."""
        self._native, self._problem = native, problem

    def __len__(self) -> int:
        return self._native.size()

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there are {len(self)} solutions, so none has the index {index}")
        return Solution(self._native.solution(index % len(self)), type(self._problem))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __reduce__(self) -> tuple[Callable[..., list[Solution]], tuple[list[Solution]]]:
        return list, (list(self),)

    def __repr__(self) -> str:
        return f"<{_counted(len(self))}>"


class SearchResult(CountedResult):
    """How a search for every solution ended."""

    status: str
    """`solved`, `infeasible`, `failed`, `underconstrained` or `stopped`."""
    complete: bool
    """Whether it is proved that no solution lies outside the small boxes around those found."""
    certified: bool
    """Whether each of those boxes is proved to hold exactly one."""
    reason: str | None
    """Why it is not complete."""

    def _summary(self, count: int) -> list[str]:
        if self.status == "infeasible":
            return ["infeasible: there is no solution on any side. `solve` names the constraints in conflict."]
        if self.status == "underconstrained":
            return [f"underconstrained: {self.reason}, so its solutions cannot be listed. `analyze` says what moves."]
        if self.status == "failed":
            return [f"failed: no solution was found, and none is ruled out: {self.reason}"]
        proof = "all certified" if self.certified else "not all certified"
        if self.complete:
            return [f"solved: {_counted(count)}, {proof}, and there is no other"]
        found = f"{_counted(count)}, {proof}" if count else "no solution so far"
        return [f"{self.status}: {found}", f"There may be others: {self.reason}."]


class SolveAllResult(SearchResult, Drawable):
    """Every real solution. Mirror images are different solutions, and a double root is one."""

    solutions: Sequence[Solution]
    """In the same order on every run. The first is near the drawing."""

    def _read(self, name: str) -> Any:
        if name == "solutions" and isinstance(self._native, _core.SolveAllResult):
            return Solutions(self._native, self.problem)
        return super()._read(name)

    def __str__(self) -> str:
        lines = self._summary(len(self.solutions))
        for number, solution in enumerate(self.solutions if self.status != "underconstrained" else (), 1):
            if len(lines) > 4 * MOST_LINES:
                lines.append(f"and {len(self.solutions) - number + 1} more; the JSON form has them all")
                break
            proof = f"within {solution.error_bound:.1e}" if solution.certified else "not certified"
            lines += [f"solution {number} ({proof})", *placement_lines(solution, 4 * MOST_LINES)]
        return "\n".join(lines)


class CountResult(SearchResult):
    """The number of solutions."""

    count: int
    """It is proved where `complete` and `certified` are both true. Of a call that was stopped, it is a lower bound."""

    def __str__(self) -> str:
        return "\n".join(self._summary(self.count))


class SolutionIterator(Iterator[Solution]):
    """The solutions of `solve_all`, each found when it is asked for.

    It also ends at a limit, a timeout or a cancel, and at once for a figure that deforms: `result` says which.
    """

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        """Internal: it comes from `Problem.iter_solutions`."""
        self._problem = problem.copy()
        self._native = _core.SolutionStream(problem._native, native_options(options))

    def __next__(self) -> Solution:
        native = self._native.next()
        if native is None:
            raise StopIteration
        return Solution(native, type(self._problem))

    @property
    def result(self) -> SearchResult:
        """Its status is `stopped` until the end has been reached."""
        return SearchResult(self._problem, self._native.result())


def _counted(count: int) -> str:
    return "1 solution" if count == 1 else f"{Decimal(count)} solutions"  # Unlike int, Decimal prints any size.
