"""A problem that is changed step by step, as in a sketcher."""

from __future__ import annotations

import threading
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from gcs_native import _core
from gcs_native._handles import as_id
from gcs_native._solve import SolveResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem


class Edits:
    """Several edits that succeed or fail as one, for `Editor.apply`. Each method is the editor's of that name.

    The changes are made in order and solved together; then come the flips, and then all drags at once.
    """

    def __init__(self) -> None:
        self._native = _core.Edits()
        self._target_sizes: dict[int, str] = {}

    def drag(self, id: str, to: Collection[float]) -> Edits:
        try:
            x, y, z = (*map(float, to), 0.0) if len(to) == 2 else map(float, to)
        except (TypeError, ValueError):
            raise _core.InputError(f'drag of "{id}": the target must be 2 or 3 numbers, not {to!r}.') from None
        self._native.drag(id, x, y, z)
        self._target_sizes[len(to)] = id
        return self

    def set_value(self, constraint_id: str, value: float) -> Edits:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise _core.InputError(
                f'constraint "{constraint_id}": the value must be a number, not {value!r}.'
            ) from None
        self._native.set_value(constraint_id, number)
        return self

    def add(self, constraint: Mapping[str, Any]) -> Edits:
        self._native.add(constraint)
        return self

    def add_object(self, id: str, data: Mapping[str, Any]) -> Edits:
        self._native.add_object(as_id(id), data)
        return self

    def remove(self, constraint_id: str) -> Edits:
        self._native.remove(constraint_id)
        return self

    def remove_object(self, id: str) -> Edits:
        self._native.remove_object(id)
        return self

    def flip(self, constraint_id: str) -> Edits:
        self._native.flip(constraint_id)
        return self


class _Turns:
    """Lets one thread in at a time. A call from an edit's own `progress` would wait for ever, so it is refused."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._taken = False

    def __enter__(self) -> None:
        self._lock.acquire()
        if self._taken:
            self._lock.release()
            raise ValueError("this editor is in the middle of an edit")
        self._taken = True

    def __exit__(self, *_: object) -> None:
        self._taken = False
        self._lock.release()


class Editor:
    """Made by `Problem.editor()`. Each edit starts from the last solution, and returns what `solve` does.

    An edit that does not end `solved` leaves the editor as it was, unless `keep` is true. An id never changes.
    """

    def __init__(self, problem: Problem, **options: Unpack[CallOptions]) -> None:
        self._native = _core.Editor(problem._native, options)
        self._original = problem.copy()
        # The tolerances hold for every edit, unless it gives its own.
        self._tolerances = {key: value for key, value in options.items() if key.endswith("tolerance")}
        self._turns = _Turns()

    def drag(
        self, point_id: str, to: Collection[float], *, keep: bool = False, **options: Unpack[CallOptions]
    ) -> SolveResult:
        """Brings a point as near to `to` as the constraints allow, and moves the rest as little as it can.

        Any other object is shifted so that its `at`, center or first end would be there; and so is the group of a
        `rigid` constraint, by its first member.
        """
        return self.apply(Edits().drag(point_id, to), keep=keep, **options)

    def set_value(
        self, constraint_id: str, value: float, *, keep: bool = False, **options: Unpack[CallOptions]
    ) -> SolveResult:
        """Changes a dimension."""
        return self.apply(Edits().set_value(constraint_id, value), keep=keep, **options)

    def add(self, constraint: Mapping[str, Any], *, keep: bool = False, **options: Unpack[CallOptions]) -> SolveResult:
        """Adds a constraint that is written as in a file. The result has its `id`."""
        return self.apply(Edits().add(constraint), keep=keep, **options)

    def add_object(
        self, id: str, data: Mapping[str, Any], *, keep: bool = False, **options: Unpack[CallOptions]
    ) -> SolveResult:
        """Adds an object that is written as in a file."""
        return self.apply(Edits().add_object(id, data), keep=keep, **options)

    def remove(self, constraint_id: str, *, keep: bool = False, **options: Unpack[CallOptions]) -> SolveResult:
        return self.apply(Edits().remove(constraint_id), keep=keep, **options)

    def remove_object(self, id: str, *, keep: bool = False, **options: Unpack[CallOptions]) -> SolveResult:
        """Refused while a constraint or another object uses it."""
        return self.apply(Edits().remove_object(id), keep=keep, **options)

    def flip(self, constraint_id: str, *, keep: bool = False, **options: Unpack[CallOptions]) -> SolveResult:
        """Takes the other side of a distance, an angle or a tangency that has two."""
        return self.apply(Edits().flip(constraint_id), keep=keep, **options)

    def apply(self, edits: Edits, *, keep: bool = False, **options: Unpack[CallOptions]) -> SolveResult:
        """Makes several edits as one."""
        dim = self._original.dim
        for size, id in edits._target_sizes.items():
            if size != dim:
                raise _core.InputError(f'drag of "{id}": the target has {size} numbers; in {dim}D it needs {dim}.')
        with self._turns:
            return self._wrap(self._native.apply(edits._native, keep, {**self._tolerances, **options}))

    def problem(self) -> Problem:
        """The current problem, drawn at the current solution."""
        with self._turns:
            return self._original._wrap(self._native.problem())

    def result(self) -> SolveResult:
        """That of the last edit that was kept, or else of the first solve."""
        with self._turns:
            return self._wrap(self._native.result())

    def _wrap(self, result: _core.SolveResult) -> SolveResult:
        return SolveResult(self._original._wrap(result.own_problem()), result)

    def copy(self) -> Editor:
        """An editor of its own, for undo."""
        twin = Editor.__new__(Editor)
        with self._turns:
            twin.__dict__.update(self.__dict__, _native=self._native.copy(), _turns=_Turns())
        return twin

    def __copy__(self) -> Editor:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Editor:
        return self.copy()
