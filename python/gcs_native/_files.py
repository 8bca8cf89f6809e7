"""Reads problems from files, by their suffix."""

from __future__ import annotations

import io
import itertools
import os
from collections.abc import Callable, Generator, Iterator

from gcs_native import _core
from gcs_native._core import MAX_BYTES, MAX_DEPTH, InputError
from gcs_native._lines import ONE_LINE, is_comment, is_opening, problem_lines
from gcs_native._problem import Problem
from gcs_native._reading import limit_of, too_long
from gcs_native._writing import Path

LINES_SUFFIXES = (".jsonl", ".ndjson")
FREECAD_SUFFIXES = (".fcstd", ".fcstd1", ".fcbak")
ARCHIVE_START = b"PK\x03\x04"


def load(
    path: Path,
    *,
    sketch: str | None = None,
    assembly: str | None = None,
    max_bytes: int | None = None,
    max_depth: int = MAX_DEPTH,
) -> Problem:
    """Reads the one problem in a file, or a `sketch` or an `assembly` of a FreeCAD document, by name or label.

    For a file of several, use `load_all`.
    """
    name = os.fspath(path)
    if name.lower().endswith(FREECAD_SUFFIXES):
        from gcs_native import _freecad

        with open(name, "rb") as file:
            return _freecad.load(file, name, max_bytes, sketch, assembly)
    if sketch is not None or assembly is not None:
        named = "an assembly" if sketch is None else "a sketch"
        raise InputError(f"{name}: {named} is named, but this is no FreeCAD document (.FCStd).")
    problems = list(itertools.islice(load_all(path, max_bytes=max_bytes, max_depth=max_depth), 2))
    if len(problems) > 1:
        raise InputError(f"{name}: it holds several problems. Use gcs_native.load_all, or gcs batch.")
    return problems[0]


def load_all(
    path: Path,
    *,
    max_bytes: int | None = None,
    max_depth: int = MAX_DEPTH,
    on_error: Callable[[InputError], object] | None = None,
) -> Iterator[Problem]:
    """Each problem in a file. A `.jsonl` file is read a line at a time, and the limits hold for each line.

    `max_bytes` is 1 GiB by default, and 256 MiB for what a FreeCAD document unpacks to.
    A sketch or a line that is refused raises InputError, and the iterator can go on after it. With `on_error`, it is
    passed to that function instead. A file that cannot be read at all always raises.
    """
    return Problems(outcomes(path, max_bytes, max_depth), on_error)


class Problems(Iterator[Problem]):
    """Unlike a generator, it outlives an error that it raises."""

    def __init__(
        self, found: Generator[Problem | InputError, None, None], on_error: Callable[[InputError], object] | None
    ) -> None:
        self.found, self.on_error, self.close = found, on_error, found.close

    def __next__(self) -> Problem:
        while isinstance(outcome := next(self.found), InputError):
            if self.on_error is None:
                raise outcome
            self.on_error(outcome)
        return outcome


def outcomes(path: Path, max_bytes: int | None, max_depth: int) -> Generator[Problem | InputError, None, None]:
    name = os.fspath(path)
    if name.lower().endswith(FREECAD_SUFFIXES):
        from gcs_native import _freecad

        with open(name, "rb") as file:
            yield from _freecad.load_all(file, name, max_bytes)
        return
    max_bytes, max_depth = limit_of("max_bytes", max_bytes, MAX_BYTES), limit_of("max_depth", max_depth, MAX_DEPTH)
    if not name.lower().endswith(LINES_SUFFIXES):
        os.stat(name)  # Raises FileNotFoundError, as open() would.
        yield Problem._wrap(_core.load(os.fsencode(name), max_bytes, max_depth))
        return
    is_empty = True
    with io.BufferedReader(io.FileIO(name), 1 << 18) as file:
        for number, line in problem_lines(file, max_bytes):
            if line is None:
                is_empty = False
                yield InputError(f"{name}: line {number}: {too_long(max_bytes)}")
                continue
            if is_comment(line):
                continue
            is_empty = False
            try:
                yield Problem.from_json(line, max_bytes=max_bytes, max_depth=max_depth)
            except InputError as error:
                cause = ONE_LINE if is_opening(line) else error
                yield InputError(f"{name}: line {number}: {cause}")
    if is_empty:
        raise InputError(f"{name}: the file is empty.")
