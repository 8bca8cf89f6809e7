"""One figure, solved for each row of a table of dimension values."""

from __future__ import annotations

import csv
import io
import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, overload

from gcs_native import _core, _progress, _solution
from gcs_native._core import InputError
from gcs_native._handles import as_id
from gcs_native._placed import parts_of
from gcs_native._reading import limit_of, located, read_whole, warn
from gcs_native._sensitivity import Derivatives, names_of
from gcs_native._words import tally
from gcs_native._workers import worker_count
from gcs_native._writing import Path, write_whole

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from gcs_native._handles import Body, Frame
    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem
    from gcs_native._table import Labels

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


class SweepResult:
    """Arrays with one entry for each row. A row that is not solved has NaN for all its numbers.

    Indexed by an id, it gives a point's coordinates, with the shape (rows, dim), or a radius, with the shape (rows,).
    A body or a frame gives a `Pose` of such arrays.
    """

    _drawn_as = "sweep"
    _labels: Sequence[Labels] = ()

    def __init__(
        self, problem: Problem, values: dict[str, NDArray[np.float64]], kept: list[str], codes: Any, numbers: Any
    ) -> None:
        """Internal: results come from `Problem.sweep`."""
        self.problem = problem
        self.values = values
        """The values that were asked for, by the id of their constraint."""
        self._kept, self._codes, self._numbers = kept, codes, numbers

    @property
    def labels(self) -> dict[str, list[str]]:
        """The table's columns of text, by their headers. One that is taken already gets a number, as `status.1`."""
        taken, labels = {*self.values, *self._result_header()}, {}
        for header, cells, _ in self._labels:
            name = header
            for count in itertools.count(1):
                if name not in taken:
                    break
                name = f"{header}.{count}"
            taken.add(name)
            labels[name] = cells
        return labels

    @cached_property
    def status(self) -> NDArray[np.object_]:
        """Of each row: "solved", "infeasible", "failed", or "stopped" where the sweep ended before it."""
        import numpy as np

        status: NDArray[np.object_] = np.array(_core.STATUSES, dtype=object)[self._codes]
        return status

    @cached_property
    def solved(self) -> NDArray[np.bool_]:
        solved: NDArray[np.bool_] = self._codes == _core.STATUSES.index("solved")
        return solved

    @property
    def counts(self) -> dict[str, int]:
        """How many rows have each status."""
        counts = {status: int((self._codes == code).sum()) for code, status in enumerate(_core.STATUSES)}
        return {status: count for status, count in counts.items() if count}

    @cached_property
    def objects(self) -> dict[str, dict[str, NDArray[np.float64]]]:
        """As a solution's `objects`, with an array in place of each field."""
        objects: dict[str, dict[str, NDArray[np.float64]]] = {}
        column = 0
        handles = self.problem.objects
        for name in handles if handles == self._kept else self._kept:
            for field in _core.FIELD_KEYS[self.problem._native.object_type(name)]:
                shape = {"radius": (), "rotation": (3, 3)}.get(field, (self.problem.dim,))
                end = column + math.prod(shape)
                numbers = self._numbers[:, column:end].reshape(len(self._numbers), *shape)
                objects.setdefault(name, {})[field] = numbers
                column = end
        return objects

    @cached_property
    def measured(self) -> dict[str, NDArray[np.float64]]:
        """As a solved result's `values`, with an array for each name. It needs all objects, and reads row by row."""
        import numpy as np

        measured: dict[str, NDArray[np.float64]] = {}
        for row in np.flatnonzero(self.solved).tolist():
            for name, value in _core.values(self.solution(row)._native).items():
                if name not in measured:
                    measured[name] = np.full(len(self), np.nan)
                measured[name][row] = value
        return measured

    def points(self, ids: Iterable[str] | None = None) -> NDArray[np.float64]:
        """An array with the shape (rows, points, dim), of these points or of all that were kept."""
        import numpy as np

        names = [name for name, fields in self.objects.items() if list(fields) == ["at"]] if ids is None else list(ids)
        spots = np.empty((len(self), len(names), self.problem.dim))
        for column, name in enumerate(names):
            spots[:, column] = self.objects[name]["at"]
        return spots

    def solution(self, row: int) -> _solution.Solution:
        """One solved row, as a solution of the problem with that row's values."""
        if not self.solved[row]:
            raise InputError(f"row {row} has no solution: its status is {self.status[row]}.")
        if self._kept != self.problem.objects:
            raise InputError("the sweep kept only some objects; leave out `objects` to have whole solutions.")
        problem = self.problem.copy()
        _core.set_row(problem._native, list(self.values), [values[row] for values in self.values.values()])
        return _solution._restore(problem, self._numbers[row].tolist(), None)

    def derivatives(self, names: str | Iterable[str] | None = None) -> Derivatives:
        """As a result's, with the rows in front; by default, by the swept names. Of a linkage, its velocities."""
        import numpy as np

        names = names_of(self.values if names is None else names)
        rows = np.flatnonzero(self.solved).tolist()
        if not rows:
            raise InputError("no row of the sweep is solved, so it has no derivatives.")
        table = None
        for row in rows:
            starts, values, found = _core.derivatives(self.solution(row)._native, names)
            if table is None:
                table = np.full((len(self), *found.shape), np.nan)
            table[row] = found
        assert table is not None
        return Derivatives(names, self.problem._native, (starts, values), table)

    @overload
    def __getitem__(self, id: Body | Frame) -> _solution.Pose: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, id: str) -> NDArray[np.float64]: ...
    def __getitem__(self, id: str) -> NDArray[np.float64] | _solution.Pose:
        fields = self.objects[id]
        if "rotation" in fields:
            return _solution.Pose(**fields)
        if len(fields) > 1:
            raise KeyError(f'"{id}" has {" and ".join(fields)}; read them from objects["{id}"]')
        return next(iter(fields.values()))

    def __len__(self) -> int:
        return len(self._codes)

    def _result_header(self) -> list[str]:
        header = ["status"]
        for name, fields in self.objects.items():
            for field in fields:
                stem = name if list(fields) == ["at"] else f"{name}.{field}"
                axes = map("".join, itertools.product("xyz"[: self.problem.dim], repeat=1 + (field == "rotation")))
                header += [stem] if field == "radius" else [f"{stem}.{axis}" for axis in axes]
        return header

    def to_csv(self) -> str:
        """The values and labels, the status, then each number, such as `A.x`, `wall.normal.z` and `hole.radius`."""
        import numpy as np

        header = [*map(text_cell, [*self.values, *self._result_header()])]
        body = _core.csv_rows(np.column_stack([*self.values.values(), self._numbers]), self._codes, len(self.values))
        if not self._labels:
            return ",".join(header) + "\n" + body
        rows = [header, *(line.split(",", len(self.values)) for line in body.splitlines())]
        for name, (_, cells, place) in reversed(list(zip(self.labels, self._labels, strict=True))):
            for row, cell in zip(rows, [name, *cells], strict=True):
                row.insert(place, text_cell(cell))
        return "".join(",".join(row) + "\n" for row in rows)

    def save(self, path: Path) -> None:
        """Writes `to_csv()`, whole or not at all."""
        write_whole(path, self.to_csv())

    def __str__(self) -> str:
        return f"{len(self):,} row{'s' * (len(self) != 1)}: {tally(self.counts) or 'nothing to solve'}"

    def __repr__(self) -> str:
        return f"<SweepResult of {self}>"


def text_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, but shows one after an apostrophe as text."""
    line = io.StringIO()
    csv.writer(line).writerow(["'" * text.lstrip(" ").startswith(FORMULA_STARTS) + text, ""])
    return line.getvalue().removesuffix(",\r\n")


def sweepable(problem: Problem) -> list[str]:
    """The names that may head a column of values."""
    data = problem.to_dict()
    inputs = [name for name, value in data.get("variables", {}).items() if not isinstance(value, str)]
    return inputs + [c["id"] for c in data["constraints"] if c.keys() & {"value", "reference", "min", "max"}]


def table_of(problem: Problem, file: IO[bytes], name: str, max_bytes: int | None) -> Mapping[str, ArrayLike]:
    from gcs_native._table import MAX_TABLE_BYTES, read_table

    with located(name):
        content = read_whole(file, limit_of("max_bytes", max_bytes, MAX_TABLE_BYTES))
        return read_table(content, sweepable(problem), name)


def at_line(error: InputError, values: Mapping[str, ArrayLike]) -> InputError:
    """The refusal of a row, with the row's line if it came from a file."""
    from gcs_native._table import Table

    found = re.fullmatch(r"row (\d+) of the values, counted from 0: (.*)", str(error), re.DOTALL)
    if not found or not isinstance(values, Table):
        return error
    return InputError(f"{values.source}: line {values.lines[int(found[1])]}: {found[2]}")


def without_labels(problem: Problem, values: Any) -> tuple[Mapping[str, ArrayLike], list[Labels]]:
    """Parts the columns of text from the values, in a dict or a data frame as in a file."""
    if type(values) is dict and not any(map(holds_text, values.values())):
        return values, []
    from gcs_native._table import Dimensions, Labels, Table

    if isinstance(values, Table):
        return values, values.labels
    if not hasattr(values, "items") or not any(holds_text(column) for _, column in values.items()):
        return values, []
    dimensions, labels = Dimensions(sweepable(problem)), []
    kept: dict[str, ArrayLike] = {}
    for key, column in values.items():
        if holds_text(column) and not dimensions.matches(name := as_id(key)):
            cells = ["" if cell is None or str(cell) == "nan" else str(cell) for cell in column]
            if dimensions.are_labels(name, cells, values):
                labels.append(Labels(name, cells, len(kept)))
                continue
        kept[key] = column
    return kept, labels


def holds_text(column: Any) -> bool:
    if isinstance(column, (list, tuple)) or (
        getattr(column, "ndim", 0) == 1 and getattr(column.dtype, "kind", "") in ("O", "U", "T")
    ):
        return any(isinstance(cell, str) for cell in column)
    return False


def columns_of(values: Mapping[str, ArrayLike], label_lengths: dict[str, int]) -> dict[str, NDArray[np.float64]]:
    """A single number stands for a whole column."""
    import numpy as np

    if not hasattr(values, "items"):
        raise InputError(
            f'the values are a {type(values).__name__}; give them by the id of their constraint, as in {{"width": '
            "[80, 90]}, or give the path of a CSV table."
        )
    columns = {}
    for key, column in values.items():
        name = as_id(key)
        if isinstance(column, np.ndarray) and hasattr(column, "mask") and np.any(column.mask):
            warn(f'the mask of "{name}" is ignored, and the values under it are swept; leave those rows out.')
        try:
            if np.iscomplexobj(column):
                raise TypeError
            columns[name] = np.array(column, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f'the values of "{name}" are not all real numbers.') from None
        except OverflowError:
            raise InputError(f'a value of "{name}" is too large; the largest size is 1e75.') from None
        if columns[name].ndim > 1:
            raise InputError(f'the values of "{name}" have the shape {columns[name].shape}; flatten them with ravel().')
    lengths = {name: len(column) for name, column in columns.items() if column.ndim} | label_lengths
    if not columns:
        raise InputError("a sweep needs the values of at least one constraint.")
    if len(set(lengths.values())) > 1:
        raise InputError(f"the columns differ in length: {lengths}.")
    rows = max(lengths.values(), default=1)
    for column in columns.values():
        column.setflags(write=False)
    return {name: column if column.ndim else np.broadcast_to(column, rows) for name, column in columns.items()}


def kept_objects(problem: Problem, objects: Iterable[str] | None) -> list[str]:
    """A segment or an arc has no numbers of its own, so its points are kept, after those that were named."""
    if objects is None:
        return problem._native.object_ids()
    kept = [objects] if isinstance(objects, str) else [as_id(name) for name in objects]
    if made_of_points := [name for name in kept if not _core.FIELD_KEYS[problem._native.object_type(name)]]:
        described = problem.to_dict()["objects"]
        for o in (described.get(name) or described[name.strip()] for name in made_of_points):
            kept += parts_of(o)
    return list(dict.fromkeys(kept))


def sweep(
    problem: Problem,
    values: Mapping[str, ArrayLike] | Path,
    follow: bool,
    objects: Iterable[str] | None,
    threads: int | None,
    max_bytes: int | None,
    options: CallOptions,
) -> SweepResult:
    import numpy as np

    problem = problem.copy()
    if isinstance(values, (str, os.PathLike)):
        with open(values, "rb") as file:
            values = table_of(problem, file, os.fspath(values), max_bytes)
    values, labels = without_labels(problem, values)
    columns = columns_of(values, {column.header: len(column.cells) for column in labels})
    kept = kept_objects(problem, objects)
    arrays = list(columns.values())
    table = np.column_stack(arrays) if len(arrays) > 1 else arrays[0][:, None]
    threads = worker_count("threads", threads)
    with _progress.call_bar("sweeping", "solved") if _progress.on_terminal() else nullcontext() as bar:
        keywords = {**options, "progress": options.get("progress") or bar}
        try:
            codes, numbers = _core.sweep(problem._native, list(columns), table, follow, kept, threads, keywords)
        except InputError as error:
            raise at_line(error, values) from None
    result = SweepResult(problem, columns, kept, codes, numbers)
    result._labels = labels
    return result
