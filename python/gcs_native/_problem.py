from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from gcs_native import _analyze, _core, _plan
from gcs_native._body_builder import BodyBuilder
from gcs_native._curve_builder import CurveBuilder
from gcs_native._display import Drawable
from gcs_native._editor import Editor
from gcs_native._expressions import Variable
from gcs_native._handles import HANDLES, Constraint, Object
from gcs_native._network import Network
from gcs_native._patterns import Patterns
from gcs_native._reading import limit_of
from gcs_native._sensitivity import Range, StackUp
from gcs_native._solve import SolveResult
from gcs_native._solve_all import CountResult, SearchOptions, SolutionIterator, SolveAllResult, native_options
from gcs_native._sweep import SweepResult, sweep
from gcs_native._writing import Path, writing

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from gcs_native._options import CallOptions, SolveOptions


class Problem(BodyBuilder, CurveBuilder, Patterns, Drawable):
    """A figure: its objects, their drawing, and the constraints on them.

    Only the builder's methods change it. Any number of threads may solve or analyze it at once.
    """

    __slots__ = ()
    _drawn_as = "problem"

    def __init__(self, dim: int = 2) -> None:
        self._native = _core.Problem(dim)

    @classmethod
    def _wrap(cls, native: _core.Problem) -> Problem:
        problem = cls.__new__(cls)
        problem._native = native
        return problem

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Problem:
        """From the `gcs/1` form. Tuples and numpy arrays may stand for lists."""
        return cls._wrap(_core.from_dict(data))

    @classmethod
    def from_json(
        cls, text: str | bytes, *, max_bytes: int | None = _core.MAX_BYTES, max_depth: int = _core.MAX_DEPTH
    ) -> Problem:
        """From `gcs/1` text."""
        if isinstance(text, str):
            text = text.encode(errors="surrogatepass")  # So that the reader names the place of a bad character.
        if max_bytes is not _core.MAX_BYTES or max_depth is not _core.MAX_DEPTH:
            max_bytes = limit_of("max_bytes", max_bytes, _core.MAX_BYTES)
            max_depth = limit_of("max_depth", max_depth, _core.MAX_DEPTH)
        return cls._wrap(_core.parse(text, max_bytes, max_depth))

    def to_json(self) -> str:
        """The `gcs/1` text, on one line."""
        return self._native.to_json()

    def to_dict(self) -> dict[str, Any]:
        """The `gcs/1` form. Every constraint has its id."""
        data: dict[str, Any] = json.loads(self.to_json())
        return data

    def save(self, path: Path) -> None:
        """Writes the file whole or not at all; on one line if its name ends in `.jsonl`."""
        with writing(path) as name:
            self._native.save(name)

    def copy(self) -> Problem:
        """It shares its data with this problem until one of them changes."""
        return self._wrap(self._native.copy())

    @property
    def dim(self) -> int:
        return self._native.dim()

    @property
    def objects(self) -> list[Object]:
        """The handle of every object, in order."""
        return [HANDLES[self._native.object_type(id)](id) for id in self._native.object_ids()]

    @property
    def constraints(self) -> list[Constraint]:
        """The handle of every constraint, in order."""
        return [Constraint(id) for id in self._native.constraint_ids()]

    @property
    def variables(self) -> list[Variable]:
        """The handle of every variable, in order."""
        return [Variable(name) for name in _core.variables(self._native)]

    @property
    def meta(self) -> Any:
        """A copy of the file's `meta`, or None."""
        return json.loads(self._native.meta() or "null")

    def __reduce__(self) -> tuple[Callable[[str], Problem], tuple[str]]:
        return _restore, (self.to_json(),)

    def __copy__(self) -> Problem:
        return self.copy()

    def __repr__(self) -> str:
        native = self._native
        return f"<Problem in {self.dim}D: {native.object_count()} objects, {native.constraint_count()} constraints>"

    # The calls. Each is one line that passes `self` to its own module.

    def solve(self, **options: Unpack[SolveOptions]) -> SolveResult:
        """The solution that the drawing means: sides stay as drawn, and what is free moves as little as it can."""
        return SolveResult(self, _core.solve(self._native, options))

    def editor(self, **options: Unpack[SolveOptions]) -> Editor:
        """Solves once, and keeps what it learned for drags and other edits. The problem need not solve."""
        return Editor(self, **options)

    def solve_all(self, **options: Unpack[SearchOptions]) -> SolveAllResult:
        """Every real solution of a figure that cannot deform, with proof."""
        return SolveAllResult(self, _core.solve_all(self._native, native_options(options)))

    def iter_solutions(self, **options: Unpack[SearchOptions]) -> SolutionIterator:
        """The solutions of `solve_all`, each found when it is asked for. `timeout` counts for each one anew."""
        return SolutionIterator(self, options)

    def count_solutions(self, **options: Unpack[SearchOptions]) -> CountResult:
        """The number of solutions, which may be far too many to list."""
        return CountResult(self, _core.count_solutions(self._native, native_options(options)))

    def analyze(
        self, *, max_overlapping: int = 100, check_values: bool = True, **options: Unpack[CallOptions]
    ) -> _analyze.Analysis:
        """What can still move, and which constraints say the same thing. It needs no solution, and no drawing.

        At most `max_overlapping` dependent sets are listed that share a constraint with an earlier one.
        `check_values` solves each, to see whether its values agree.
        """
        return _analyze.analyze(self, max_overlapping, check_values, options)

    def suggest(self, *, anchor: bool = False, **options: Unpack[CallOptions]) -> list[dict[str, Any]]:
        """Constraints, written as in a file, that leave no deformation and add no redundancy.

        With `anchor`, they take out the displacements too. A call that is stopped raises TimeoutError.
        """
        return _analyze.suggest(self, anchor, options)

    def plan(
        self,
        planner: str = "auto",
        *,
        refine: bool = True,
        seeds: Iterable[Iterable[str]] | None = None,
        **options: Unpack[CallOptions],
    ) -> _plan.Plan:
        """How the figure is cut into small systems, by "auto", "shared", "hoffmann", "dtree", "equational" or "none".

        With `refine`, matching cuts each block further. `seeds` are rigid sets of objects to start clusters from.
        """
        return _plan.plan(self, planner, refine, seeds, options)

    def compare_planners(
        self, *, seeds: Iterable[Iterable[str]] | None = None, **options: Unpack[CallOptions]
    ) -> _plan.PlannerTable:
        """What each planner makes of the figure. The options hold for each plan by itself."""
        return _plan.compare(self, seeds, options)

    def network(self, *, flow: str = "warm", **options: Unpack[CallOptions]) -> Network:
        """The object-constraint network, with the papers' counting algorithms on our "warm" flow or on "boost"'s."""
        return Network(self, flow=flow, **options)

    def range(self, name: str, **options: Unpack[CallOptions]) -> Range:
        """How far a dimension or an input can go on the drawn branch, while the others stay."""
        return Range(self, name, options)

    def stack_up(self, of: str, tolerances: Mapping[str, float], **options: Unpack[CallOptions]) -> StackUp:
        """How much a reference dimension varies, where each dimension or input named may be off by that much."""
        return StackUp(self, of, tolerances, options)

    def sweep(
        self,
        values: Mapping[str, ArrayLike] | Path,
        *,
        follow: bool = False,
        objects: Iterable[str] | None = None,
        threads: int | None = None,
        max_bytes: int | None = None,
        **options: Unpack[CallOptions],
    ) -> SweepResult:
        """Solves once for each row of `values`: arrays by the id of their constraint, or the path of a CSV table.

        Each row starts from the drawing, on every core; with `follow`, from the last solution, as a linkage moves.
        Only the numbers of `objects` are kept, if those are given. The timeout is for the whole sweep.
        A table of more than `max_bytes` is refused; the default is 256 MiB.
        """
        return sweep(self, values, follow, objects, threads, max_bytes, options)


def _restore(text: str) -> Problem:
    """What was read once is within whatever limits it was read with."""
    return Problem.from_json(text, max_bytes=4 * len(text), max_depth=len(text))
