"""A problem that is changed step by step, as in a sketcher."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

from gcs_native import _core
from gcs_native._expressions import Value, as_limit, as_text, as_value
from gcs_native._handles import as_id
from gcs_native._solve import SolveResult

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from gcs_native._options import CallOptions, SolveOptions
    from gcs_native._problem import Problem


def _coordinates(id: str, to: Collection[float]) -> tuple[float, float, float]:
    try:
        x, y, z = (*map(float, to), 0.0) if len(to) == 2 else map(float, to)
    except (TypeError, ValueError, OverflowError):
        raise _core.InputError(f'drag of "{id}": the target must be 2 or 3 numbers, not {to!r}.') from None
    return x, y, z


def _check_size(id: str, size: int, dim: int) -> None:
    if size != dim:
        raise _core.InputError(f'drag of "{id}": the target has {size} numbers; in {dim}D it needs {dim}.')


class Edits:
    """Several edits that succeed or fail as one, for `Editor.apply`. Each method is the editor's of that name.

    The changes are made in order and solved together; then come the flips, and then all drags at once.
    """

    def __init__(self) -> None:
        self._native = _core.Edits()
        self._target_sizes: dict[int, str] = {}

    def drag(self, id: str, to: Collection[float]) -> Edits:
        self._native.drag(id, *_coordinates(id, to))
        self._target_sizes[len(to)] = id
        return self

    def set_value(self, constraint_id: str, value: Value) -> Edits:
        try:
            number = float(as_value(value))
        except (TypeError, ValueError, OverflowError):
            if not isinstance(value, str):
                raise _core.InputError(
                    f'constraint "{constraint_id}": the value must be a number or an expression, not {value!r}.'
                ) from None
            _core.define(self._native, constraint_id, as_value(value), False)
        else:
            self._native.set_value(constraint_id, number)
        return self

    def set_measured(self, dimension: str, *, min: Value | None = None, max: Value | None = None) -> Edits:
        _core.set_measured(self._native, dimension, as_limit(min), as_limit(max))
        return self

    def variable(self, name: str, value: Value) -> Edits:
        _core.define(self._native, as_id(name), as_text(value), True)
        return self

    def remove_variable(self, name: str) -> Edits:
        _core.remove_variable(self._native, name)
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

    def remove_object(self, id: str, *, cascade: bool = False) -> Edits:
        self._native.remove_object(id, bool(cascade))
        return self

    def flip(self, constraint_id: str) -> Edits:
        self._native.flip(constraint_id)
        return self


def _standing(options: Mapping[str, object]) -> dict[str, object]:
    """The options that hold for every later edit, unless it gives its own."""
    return {key: value for key, value in options.items() if key.endswith("tolerance") or key in ("prefer", "flips")}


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


class Hand:
    """A hold on one spot of a figure, from `Editor.grab`. As a context manager, it releases at the end.

    Each move is measured from where the figure was grabbed. So a pointer at rest moves nothing, and one that comes back
    the way it went brings the figure back. Any other edit that is kept ends the hold.
    """

    def __init__(self, editor: Editor, id: str, native: _core.Hand, options: Mapping[str, object]) -> None:
        """Internal: hands come from `Editor.grab`."""
        self._editor = editor
        self._id = id
        self._native = native
        self._options = options

    def move(self, to: Collection[float], **options: Unpack[CallOptions]) -> SolveResult:
        """Brings the spot as near to `to` as the constraints allow."""
        x, y, z = _coordinates(self._id, to)
        _check_size(self._id, len(to), self._editor._dim)
        with self._editor._turns:
            return self._editor._wrap(self._native.move(x, y, z, {**self._options, **options}))

    def release(self) -> None:
        """Leaves the figure where it is."""
        with self._editor._turns:
            self._native.release()

    def __enter__(self) -> Hand:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


class Editor:
    """Made by `Problem.editor()`. Each edit starts from the last solution, and returns what `solve` does.

    An edit that does not end `solved` leaves the editor as it was, unless `keep` is true. An id never changes.
    """

    def __init__(self, problem: Problem, **options: Unpack[SolveOptions]) -> None:
        self._native = _core.Editor(problem._native, options)
        self._original = problem.copy()
        self._dim = problem.dim
        self._standing = _standing(options)
        self._turns = _Turns()
        self._free: tuple[int, frozenset[str]] | None = None

    def grab(self, id: str, at: Collection[float] | None = None, **options: Unpack[SolveOptions]) -> Hand:
        """Takes hold of an object, or the group of a `rigid` constraint, where the pointer is.

        For a point, `at` may be left out. The rim of a circle, an arc, a sphere or a cylinder resizes it, if its radius
        can change.
        """
        spot = None
        if at is not None:
            spot = _coordinates(id, at)
            _check_size(id, len(at), self._dim)
        chosen = {**self._standing, **options}
        with self._turns:
            return Hand(self, id, self._native.grab(id, spot, chosen), _standing(chosen))

    def free(self) -> frozenset[str]:
        """The ids of the objects that can still move or change size, for colouring."""
        with self._turns:
            version = self._native.structure_version()
            if self._free is None or self._free[0] != version:
                self._free = version, frozenset(self._native.free())
            return self._free[1]

    def drag(
        self, point_id: str, to: Collection[float], *, keep: bool = False, **options: Unpack[SolveOptions]
    ) -> SolveResult:
        """Brings a point as near to `to` as the constraints allow, and moves the rest as little as it can.

        Any other object is shifted so that its `at`, center or first end would be there; and so is the group of a
        `rigid` constraint, by its first member. Drags of one object in a row are one drag, as the moves of a hand are.
        """
        return self.apply(Edits().drag(point_id, to), keep=keep, **options)

    def set_value(
        self, constraint_id: str, value: Value, *, keep: bool = False, **options: Unpack[SolveOptions]
    ) -> SolveResult:
        """Changes a dimension or an input, to a number or an expression."""
        return self.apply(Edits().set_value(constraint_id, value), keep=keep, **options)

    def set_measured(
        self,
        dimension: str,
        *,
        min: Value | None = None,
        max: Value | None = None,
        keep: bool = False,
        **options: Unpack[SolveOptions],
    ) -> SolveResult:
        """Makes it a reference, or with a limit, a range."""
        return self.apply(Edits().set_measured(dimension, min=min, max=max), keep=keep, **options)

    def variable(self, name: str, value: Value, *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        """Adds a variable, or replaces what it was."""
        return self.apply(Edits().variable(name, value), keep=keep, **options)

    def remove_variable(self, name: str, *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        """Refused while an expression reads it."""
        return self.apply(Edits().remove_variable(name), keep=keep, **options)

    def add(self, constraint: Mapping[str, Any], *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        """Adds a constraint that is written as in a file. The result has its `id`."""
        return self.apply(Edits().add(constraint), keep=keep, **options)

    def add_object(
        self, id: str, data: Mapping[str, Any], *, keep: bool = False, **options: Unpack[SolveOptions]
    ) -> SolveResult:
        """Adds an object that is written as in a file."""
        return self.apply(Edits().add_object(id, data), keep=keep, **options)

    def remove(self, constraint_id: str, *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        return self.apply(Edits().remove(constraint_id), keep=keep, **options)

    def remove_object(
        self, id: str, *, cascade: bool = False, keep: bool = False, **options: Unpack[SolveOptions]
    ) -> SolveResult:
        """Refused while a constraint or another object uses it; with `cascade`, those are removed too."""
        return self.apply(Edits().remove_object(id, cascade=cascade), keep=keep, **options)

    def flip(self, constraint_id: str, *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        """Takes the other side of a distance, an angle or a tangency that has two."""
        return self.apply(Edits().flip(constraint_id), keep=keep, **options)

    def apply(self, edits: Edits, *, keep: bool = False, **options: Unpack[SolveOptions]) -> SolveResult:
        """Makes several edits as one."""
        for size, id in edits._target_sizes.items():
            _check_size(id, size, self._dim)
        with self._turns:
            return self._wrap(self._native.apply(edits._native, keep, {**self._standing, **options}))

    def problem(self) -> Problem:
        """The current problem, drawn at the current solution."""
        with self._turns:
            return self._original._wrap(self._native.problem())

    def result(self) -> SolveResult:
        """That of the last edit that was kept, or else of the first solve."""
        with self._turns:
            return self._wrap(self._native.result())

    def _wrap(self, result: _core.SolveResult) -> SolveResult:
        return SolveResult(self._original, result)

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

    def __reduce__(self) -> tuple[Callable[..., Editor], tuple[object, ...]]:
        with self._turns:
            return _restore, (self._original._wrap(self._native.problem()), self._standing, self._native.memory())


def _restore(problem: Problem, options: SolveOptions, memory: tuple[object, ...]) -> Editor:
    editor = Editor(problem, **options)
    editor._native.recall(*memory)
    return editor
