"""The problems of files, folders, pipes and Python objects, as one stream of unparsed text."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import io
import json
import os
import queue
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

from gcs_native import _core
from gcs_native._core import InputError
from gcs_native._files import ARCHIVE_START, FREECAD_SUFFIXES, LINES_SUFFIXES
from gcs_native._lines import ONE_LINE, after_comments, is_comment, is_opening, problem_lines
from gcs_native._problem import Problem
from gcs_native._reading import read_whole, standard_input, too_long, warn

Input = str | os.PathLike[str] | Problem | Mapping[str, Any]

BLOCK = 1 << 18
READ_AHEAD = 256
SUFFIXES = (".json", ".fcstd", *LINES_SUFFIXES)
PATIENCE = 0.02  # Seconds to wait on a pipe before giving the caller a turn.


class Entry(NamedTuple):
    """One problem's text, the reason why it cannot be read, or both."""

    source: str
    text: bytes
    error: str = ""
    follows: bool = False  # It is from the same FreeCAD document as the entry before.


def expand(inputs: Iterable[Input], leave_out: Path | None) -> Iterator[Input]:
    """Replaces each folder by its problem files, in order of path. Refuses a path that is not there."""
    for given in inputs:
        if not isinstance(given, (str, os.PathLike)) or given == "-":
            yield given
        elif (path := Path(given)).is_dir():
            yield from (file for file in files_under(path) if not is_same(file, leave_out))
        elif not path.exists():
            raise InputError(f"{path}: {os.strerror(errno.ENOENT)}")
        elif is_same(path, leave_out):
            raise InputError(f"{path} is both an input and the file for the results")
        else:
            yield path


def files_under(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    found = []
    for root, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(root, name) for name in names if name.lower().endswith(SUFFIXES) and not name.startswith(".")]
    if not found:
        warn(f"{folder} holds no .json, .jsonl or .FCStd file, so it has no result.")
    return iter(sorted(found))


def is_same(path: Path, other: Path | None) -> bool:
    try:
        return other is not None and path.samefile(other)
    except OSError:
        return False


def survey(files: Iterable[Path], most_read: int) -> tuple[bytes, int]:
    """A digest of what the files hold, but for .json files above `most_read`; and about how many problems that is."""
    digest, count = hashlib.sha256(), 0
    for path in files:
        own, lines = hashlib.sha256(path.suffix.lower().encode(errors="replace")), 0
        try:
            with path.open("rb") as file:
                if path.suffix.lower() == ".json" and path.stat().st_size > most_read:
                    file.seek(0, os.SEEK_END)  # It will be refused unread, whatever it holds.
                while block := file.read(BLOCK):
                    own.update(block)
                    lines += _core.count_lines(block)
        except OSError:  # It gets a refusal of its own when its turn comes.
            own.update(b"unreadable")
        digest.update(own.digest())
        count += 1 if path.suffix.lower() in (".json", ".fcstd") else max(lines, 1)
    return digest.digest(), count


def entries(inputs: Iterable[Input], max_bytes: int | None) -> Iterator[Entry | None]:
    """Gives None now and then while a pipe has nothing to read. `inputs` have been expanded."""
    for given in inputs:
        if isinstance(given, Problem):
            yield Entry("", given.to_json().encode())
        elif isinstance(given, Path):
            found = read(given, str(given), max_bytes)
            yield from found if given.is_file() else without_stalling(found)
        elif isinstance(given, str):
            yield from without_stalling(read(os.dup(standard_input().fileno()), "<stdin>", max_bytes))
        else:
            try:
                yield Entry("", _core.json_of(given).encode())
            except InputError as error:
                yield Entry("", b"", str(error))


def read(source: Path | int, name: str, max_bytes: int | None) -> Iterator[Entry]:
    """Where no suffix tells, it is taken for JSON Lines, unless it starts like an archive or like indented JSON."""
    limit, lowered = max_bytes or _core.MAX_BYTES, name.lower()
    try:
        with open(source, "rb", buffering=BLOCK) as file:
            assert isinstance(file, io.BufferedReader)
            head = file.peek()
            if lowered.endswith(FREECAD_SUFFIXES) or head.startswith(ARCHIVE_START):
                yield from sketches(file if file.seekable() else io.BytesIO(read_whole(file, limit)), name, max_bytes)
            elif lowered.endswith(".json") or (not lowered.endswith(LINES_SUFFIXES) and is_indented(head, source)):
                yield Entry(name, read_whole(file, limit))
            else:
                yield from lines(file, name, limit)
    except InputError as error:
        yield Entry(name, b"", str(error))
    except (FileNotFoundError, PermissionError) as error:
        yield Entry(name, b"", f"cannot be read: {error.strerror}")


def is_indented(head: bytes, source: Path | int) -> bool:
    """Comments may come first in a stream. In a file they may not, for its lines have indices in stored results."""
    is_file = isinstance(source, Path) and source.is_file()
    text = head[: 100 if is_file else None].decode(json.detect_encoding(head), "replace").encode()
    return (text.lstrip() if is_file else after_comments(text)).partition(b"\n")[0].strip() == b"{"


def lines(file: io.BufferedReader[Any], name: str, max_bytes: int) -> Iterator[Entry]:
    number = 0
    for number, line in problem_lines(file, max_bytes):
        place = f"{name}:{number}"
        if line is None:
            yield Entry(place, b"", str(too_long(max_bytes)))
        elif is_comment(line):
            yield Entry(place, line, "the line holds only a comment. For a batch to pass over it, start it with //.")
        else:
            yield Entry(place, line, ONE_LINE if is_opening(line) else "")
    if not number:
        warn(f"{name} holds no problem, so it has no result.")


def sketches(file: IO[bytes], name: str, max_bytes: int | None) -> Iterator[Entry]:
    from gcs_native._freecad import Reader

    for k, (item, outcome) in enumerate(Reader(file, name, max_bytes).outcomes()):
        text, error = (b"", str(outcome)) if isinstance(outcome, InputError) else (outcome.to_json().encode(), "")
        yield Entry(f"{name}:{item.name}", text, error, follows=k > 0)


def without_stalling(found: Iterator[Entry]) -> Iterator[Entry | None]:
    """Reads on a thread, so that results are written while a pipe is silent."""
    waiting: queue.Queue[Entry | BaseException] = queue.Queue(READ_AHEAD)
    abandoned = threading.Event()

    def fill() -> None:
        try:
            for entry in found:
                waiting.put(entry)
                if abandoned.is_set():
                    return
            waiting.put(StopIteration())
        except BaseException as error:
            waiting.put(error)

    threading.Thread(target=fill, daemon=True).start()
    try:
        while True:
            try:
                item = waiting.get(timeout=PATIENCE)
            except queue.Empty:
                yield None
                continue
            if isinstance(item, StopIteration):
                return
            if isinstance(item, BaseException):
                raise item
            yield item
    finally:
        abandoned.set()
        with contextlib.suppress(queue.Empty):
            waiting.get_nowait()
