"""Splits JSON Lines, in any Unicode encoding and with any line ends, into the texts of its problems."""

from __future__ import annotations

import codecs
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import Any

PIECE = 1 << 16
COMMENTS = re.compile(rb"(?:\s+|//[^\r\n]*|/\*.*?\*/)*", re.DOTALL)
ONE_LINE = "JSON Lines holds each problem on one line, with no list around them. A single problem goes in a .json file."

# What cannot be decoded becomes a lone surrogate, which the reader refuses, with its line.
codecs.register_error("gcs_native.spoil", lambda error: ("\ud800", getattr(error, "end", 0)))


def problem_lines(file: io.BufferedReader[Any], max_bytes: int) -> Iterator[tuple[int, bytes | None]]:
    """The number and the text of each line that is not empty or a `//` comment, for `Problem.from_json`.

    No line is refused here, so that a batch can go on past it. The text of one that is too long is None.
    """
    for number, line in enumerate(_lines(file, max_bytes), 1):
        if line is None or _holds_a_problem(line):
            yield number, line


def after_comments(text: bytes) -> bytes:
    text = text.removeprefix(codecs.BOM_UTF8)
    comments = COMMENTS.match(text)
    return text[comments.end() if comments else 0 :]


def is_comment(line: bytes) -> bool:
    return not line.startswith(b"{") and b"/*" in line[:100] and not after_comments(line)


def is_opening(line: bytes) -> bool:
    """Whether it is the start of indented JSON, or of a list."""
    return len(line) < 100 and line.removeprefix(codecs.BOM_UTF8).strip() in (b"{", b"[")


def _holds_a_problem(line: bytes) -> bool:
    """What this passes has an index in a batch, which stored results rely on."""
    if line.startswith(b"{"):
        return True
    start = line[:4096].removeprefix(codecs.BOM_UTF8).strip()
    return not start.startswith(b"//") if start else len(line) > 4096


def _lines(file: io.BufferedReader[Any], max_bytes: int) -> Iterator[bytes | None]:
    """UTF-8 is split as bytes: five times as fast as through a TextIOWrapper, and a long line can be passed over."""
    start = file.peek(PIECE)
    encoding = json.detect_encoding(start[:4])
    if encoding.startswith("utf-8") and (b"\n" in start or b"\r" not in start[:-1]):
        return _split(file.readline, file if file.seekable() else None, max_bytes)
    # A wide encoding, or lines that end in a lone CR. Latin-1 passes UTF-8 through as it is, for the core to check.
    stored, given = ("latin-1", "latin-1") if encoding.startswith("utf-8") else (encoding, "utf-8")
    text = io.TextIOWrapper(file, stored, errors="gcs_native.spoil")
    return _split(lambda size: text.readline(size).encode(given, "surrogatepass"), None, max_bytes)


def _split(
    readline: Callable[[int], bytes], seekable: io.BufferedReader[Any] | None, max_bytes: int
) -> Iterator[bytes | None]:
    """Where the file can be read again, a long line is measured before it is held.

    A plain `readline(max_bytes)` would take over a gigabyte of memory to refuse a line at the default limit.
    """
    while piece := readline(PIECE):
        if piece.endswith(b"\n") and len(piece) <= max_bytes:
            yield piece[:-1]
            continue
        pieces, size = [piece], len(piece)
        while not piece.endswith(b"\n") and size <= max_bytes and (piece := readline(PIECE)):
            size += len(piece)
            if seekable is None:
                pieces.append(piece)
        if size - piece.endswith(b"\n") > max_bytes:
            del pieces
            yield None
            while piece and not piece.endswith(b"\n"):
                piece = readline(PIECE)
            continue
        if seekable is not None and size > len(pieces[0]):
            seekable.seek(-size, io.SEEK_CUR)
            pieces = [seekable.read(size)]
        yield b"".join(pieces).removesuffix(b"\n")
