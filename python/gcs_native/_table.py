"""Reads a table of dimension values, as a spreadsheet saves it."""

from __future__ import annotations

import csv
import difflib
import io
import json
import math
import re
from array import array
from collections.abc import Collection, Iterator
from itertools import islice

from gcs_native._core import InputError

DELIMITERS = ";\t,"
MAX_TABLE_BYTES = 1 << 28
MOST_TITLE_LINES = 50
MOST_GUESSES = 1000  # Of the cells that are tried as a misspelt id.
NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is more than a thousand, or less than two.

Row = tuple[int, list[str]]


class Table(dict[str, "array[float]"]):
    """The columns of a file, by the ids that head them."""

    def __init__(self, names: list[str], source: str) -> None:
        super().__init__((name, array("d")) for name in names if name)
        self.source = source
        self.lines = array("Q")  # For each row.


def read_table(content: bytes, dimensions: Collection[str], source: str = "") -> Table:
    """The header is the first row that names one of `dimensions`; what is above it is a title."""
    text = decoded(content)
    line, header, delimiter = find_header(text, dimensions)
    names = [column_name(cell, dimensions, line) if cell else "" for cell in header]
    if twice := next((name for k, name in enumerate(names) if name and name in names[:k]), None):
        raise InputError(f'line {line}: there are two columns for "{twice}".')
    columns = Table(names, source)
    numbers = Numbers("," if delimiter == ";" and len(header) > 1 else ".")
    for number, cells in rows(text, delimiter, is_whole=True):
        if number < line and [bool(NUMBER.fullmatch(cell)) for cell in cells if cell] == [True] * len(columns):
            raise InputError(f"line {number}: these values are above the header in line {line}; move or remove them.")
        if number <= line:
            continue
        columns.lines.append(number)
        for k, cell in enumerate(cells + [""] * (len(names) - len(cells))):
            if k < len(names) and names[k]:
                columns[names[k]].append(numbers.read(cell, number, names[k]))
            elif cell:
                hint = " With decimal commas, separate the columns by semicolons." if delimiter == "," else ""
                raise InputError(f'line {number}: "{cell}" is in column {k + 1}, which has no header.{hint}')
    numbers.finish()
    if not any(columns.values()):
        raise InputError(f"there are no values under the header in line {line}.")
    return columns


def decoded(content: bytes) -> str:
    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError("the file is cut off, or is no text.") from None
        return content.decode("cp1252", "replace")  # What Excel saves by default. A wrong guess matches no id.


def rows(text: str, delimiter: str, is_whole: bool = False) -> Iterator[Row]:
    """Those that are not empty, with the line that each ends on."""
    ran_out = False

    def lines() -> Iterator[str]:
        nonlocal ran_out
        yield from io.StringIO(text, newline=None)
        ran_out = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if ran_out and is_whole:  # The reader's strict mode would refuse a space after a quotation mark too.
                raise csv.Error("the file ends inside a cell")
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quotation mark left open?") from None


def spellings(cell: str) -> list[str]:
    """A leading apostrophe keeps a spreadsheet from reading an id as a formula."""
    return [cell, cell.removeprefix("'")]


def matches(cell: str, dimensions: Collection[str]) -> list[str]:
    exact = [spelling for spelling in spellings(cell) if spelling in dimensions]
    folded = {spelling.casefold() for spelling in spellings(cell)}
    return exact[:1] or [name for name in dimensions if name.strip().casefold() in folded]


def find_header(text: str, dimensions: Collection[str]) -> tuple[int, list[str], str]:
    """The row that names the most dimensions, of those above the first row of numbers."""
    head = "".join(islice(io.StringIO(text, newline=None), 20 * MOST_TITLE_LINES))
    found, unknown = [], []
    for delimiter in DELIMITERS:
        named = False
        for line, cells in islice(rows(head, delimiter), MOST_TITLE_LINES):
            score = sum(bool(cell and matches(cell, dimensions)) for cell in cells)
            if any(re.fullmatch(r"[-+\d.,;\teE ]*\d[.,;\t ]*", cell) for cell in cells) and named:
                break
            if score:
                named = True
                found.append((score, line, len(cells) > 1, -DELIMITERS.index(delimiter), cells))
            unknown += [(line, cell) for cell in cells]
    if found:
        _, line, _, rank, cells = max(found)
        return line, cells, DELIMITERS[-rank]
    if not unknown:
        raise InputError("the file is empty.")
    for line, cell in unknown[:MOST_GUESSES]:
        if difflib.get_close_matches(cell, dimensions, 1):
            column_name(cell, dimensions, line)
    raise InputError(f"no header names a dimension. {choices(dimensions)}")


def choices(dimensions: Collection[str]) -> str:
    listed = ", ".join(f'"{name}"' for name in islice(dimensions, 12)) + (", ..." if len(dimensions) > 12 else "")
    return f"The problem's dimensions are {listed}." if dimensions else "The problem has no constraint with a value."


def column_name(cell: str, dimensions: Collection[str], line: int) -> str:
    found = matches(cell, dimensions)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f'line {line}: "{cell}" could be "{found[0]}" or "{found[1]}"; write it exactly.')
    near = difflib.get_close_matches(cell, dimensions, 1)
    hint = f'Did you mean "{near[0]}"?' if near else choices(dimensions)
    raise InputError(f'line {line}: "{cell}" is not the id of a constraint with a value. {hint}')


class Numbers:
    """A file has one decimal mark. Where its numbers leave open whether a mark groups thousands, it is refused."""

    def __init__(self, usual_mark: str) -> None:
        self.usual_mark = usual_mark
        self.first: dict[str, str] = {}  # For each mark, where it was first seen.
        self.certain: set[str] = set()

    def read(self, cell: str, line: int, name: str) -> float:
        text = cell.replace("\u2212", "-")
        if not NUMBER.fullmatch(text) or math.isinf(value := float(text.replace(",", "."))):
            cause = f'"{cell}" is no finite number; write it without a unit or a thousands separator'
            raise InputError(f'line {line}, column "{name}": {cause if cell else "the value is missing"}.')
        mark = "," if "," in text else "." if "." in text else ""
        if mark and mark not in self.certain:
            self.first.setdefault(mark, f'"{cell}" in line {line}')
            if not GROUPED.fullmatch(text):
                self.certain.add(mark)
        return value

    def finish(self) -> None:
        if len(self.first) > 1:
            raise InputError(f"{self.first['.']} and {self.first[',']} have different decimal marks; use one.")
        for mark, place in self.first.items():
            if mark not in self.certain and mark != self.usual_mark:
                raise InputError(
                    f"{place} is ambiguous: the mark may set off decimals or thousands. "
                    "Write one number with another count of decimals, or leave the thousands separator out."
                )
