"""Reads a table of dimension values, as a spreadsheet saves it."""

from __future__ import annotations

import csv
import difflib
import io
import math
import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice, takewhile
from typing import NamedTuple

import chardet

from gcs_native._core import InputError
from gcs_native._reading import warn
from gcs_native._words import listed

DELIMITERS = ";\t,"
# Unicode, and what Excel saves by default. A table has too little text to tell more code pages apart.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be", "utf-32-le", "cp1252")
MAX_TABLE_BYTES = 1 << 28
MOST_TITLE_LINES = 50
MOST_GUESSES = 1000  # Of the cells that are tried as a misspelt id.
NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Numbers, parted by any delimiter, perhaps with a unit. "2024 sizes" only starts like one.
VALUES = re.compile(r"[-+\u2212\d.,;\teE ]*\d[.,;\s]*(?:(?:[µumcdk]?m|in|inch|ft|deg|rad|[°%\"'])[.,;\s]*)?")
NUMBER_START = re.compile(r"[-+\u2212]?[.,]?\d")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is more than a thousand, or less than two.
# Headers of numbers that only name their row, as "part no." and "Item" do.
SERIAL = re.compile(r"(?<![^\W_])(?:id|no|nr|number|index|row|item|part|case|variant|name|label)(?![^\W_])", re.I)
PADDED = re.compile(r"0\d+")  # 007 is a code, not a value.
TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|average|mean):?", re.I)
DATE = re.compile(r"\d+([-.])\d+\1\d")

Row = tuple[int, list[str]]


class Labels(NamedTuple):
    """A column of text, which is carried through to the results."""

    header: str
    cells: list[str]
    place: int  # How many columns of values come before it.


class Table(dict[str, "array[float]"]):
    """The columns of values in a file, by the ids that head them."""

    def __init__(self, names: list[str], source: str) -> None:
        super().__init__((name, array("d")) for name in names if name)
        self.source = source
        self.lines = array("Q")  # For each row.
        self.labels: list[Labels] = []


class Dimensions:
    """The ids that may head a column."""

    def __init__(self, ids: Collection[str]) -> None:
        self.ids = dict.fromkeys(ids)
        self.folded: dict[str, list[str]] = {}
        for name in ids:
            self.folded.setdefault(name.strip().casefold(), []).append(name)

    def matches(self, cell: str) -> list[str]:
        """A leading apostrophe keeps a spreadsheet from reading an id as a formula."""
        spellings = dict.fromkeys([cell, cell.removeprefix("'")] if cell else [])
        exact = [spelling for spelling in spellings if spelling in self.ids]
        return exact[:1] or [name for spelling in spellings for name in self.folded.get(spelling.casefold(), [])]

    def count(self, cells: list[str]) -> int:
        return sum(bool(self.matches(cell)) for cell in cells)

    def choices(self) -> str:
        names = listed([f'"{name}"' for name in self.ids], 12)
        return f"The problem's dimensions are {names}." if names else "The problem has no constraint with a value."

    def column_name(self, cell: str, line: int) -> str:
        """Empty for a cell that names no dimension."""
        found = self.matches(cell)
        if len(found) > 1:
            raise InputError(f'line {line}: "{cell}" could be "{found[0]}" or "{found[1]}"; write it exactly.')
        return found[0] if found else ""

    def near(self, cell: str, taken: Collection[str] = ()) -> list[str]:
        """The id that `cell` may be a misspelling of, if any."""
        return difflib.get_close_matches(cell, [name for name in self.ids if name not in taken], 1)

    def unknown(self, cell: str, line: int, advice: str = "") -> InputError:
        hint = f'Did you mean "{near[0]}"?' if (near := self.near(cell)) else self.choices()
        return InputError(f'line {line}: "{cell}" is not the id of a constraint with a value. {hint}{advice}')

    def are_labels(self, header: str, cells: list[str], taken: Collection[str]) -> bool:
        """Whether a column that names no dimension is text. One of numbers may be a dimension under a wrong name."""
        filled = [cell for cell in cells if cell]
        values = sum(
            bool(VALUES.fullmatch(cell)) and not (PADDED.fullmatch(cell) or DATE.match(cell)) for cell in filled
        )
        if not values or header.startswith("#"):
            return True
        return (values < len(filled) or bool(SERIAL.search(header))) and not self.near(header, taken)


def read_table(content: bytes, ids: Collection[str], source: str = "") -> Table:
    """The header names some of the `ids`; what is above it is a title. Its other columns hold labels."""
    text, dimensions = decoded(content), Dimensions(ids)
    line, header, delimiter = find_header(text, dimensions)
    names = [dimensions.column_name(cell, line) for cell in header]
    if twice := next((name for name, count in Counter(names).items() if name and count > 1), None):
        raise InputError(f'line {line}: there are two columns for "{twice}".')
    columns = Table(names, source)
    others: dict[int, list[str]] = {k: [] for k, name in enumerate(names) if not name}
    numbers = Numbers("," if delimiter == ";" and len(header) > 1 else ".")

    def headless(cell: str, number: int, k: int) -> InputError:
        hint = " With decimal commas, separate the columns by semicolons." if delimiter == "," else ""
        return InputError(f'line {number}: "{cell}" is in column {k + 1}, which has no header.{hint}')

    body = rows(text, delimiter, is_whole=True)
    check_title(list(takewhile(lambda row: row[0] < line, body)), line, dimensions, columns)  # It takes the header too.
    for number, cells in body:
        columns.lines.append(number)
        for k, cell in enumerate(cells + [""] * (len(names) - len(cells))):
            if k in others:
                others[k].append(cell)
            elif k < len(names):
                columns[names[k]].append(numbers.read(cell, number, names[k]))
            elif cell:
                raise headless(cell, number, k)
    for k, cells in others.items():
        if dimensions.are_labels(header[k], cells, columns):
            if header[k] or any(cells):
                columns.labels.append(Labels(header[k], cells, k - names[:k].count("")))
        elif header[k]:
            raise dimensions.unknown(header[k], line, " To keep its numbers as labels, put # before the header.")
        else:
            raise next(headless(cell, number, k) for cell, number in zip(cells, columns.lines) if cell)
    if total := next((cell for c in columns.labels for cell in c.cells[-1:] if TOTAL.fullmatch(cell)), None):
        place = f"{source}: line {columns.lines[-1]}".removeprefix(": ")
        warn(f'{place} is labelled "{total}", and is solved like any row. If it only sums up the table, remove it.')
    numbers.finish()
    if not any(columns.values()):
        raise InputError(f"there are no values under the header in line {line}.")
    return columns


def decoded(content: bytes) -> str:
    encoding = chardet.detect(content, include_encodings=ENCODINGS, max_bytes=len(content) + 1)["encoding"]
    encoding = encoding or "Windows-1252"  # It names none for a short text with a control character.
    try:
        # Windows-1252 has five unused bytes, which a label in another code page may hold.
        return content.decode(encoding, "replace" if encoding == "Windows-1252" else "strict")
    except UnicodeDecodeError:
        raise InputError("the file is cut off, or is no text.") from None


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


def find_header(text: str, dimensions: Dimensions) -> tuple[int, list[str], str]:
    """The row that names the most dimensions, of those above the first row of values.

    The ids choose the delimiter. `csv.Sniffer` knows nothing of them, and takes decimal commas for delimiters.
    """
    head = "".join(islice(io.StringIO(text, newline=None), 20 * MOST_TITLE_LINES))
    found, unknown, failures, first_values = [], [], [], {}
    for delimiter in DELIMITERS:
        named = False
        try:
            for line, cells in islice(rows(head, delimiter), MOST_TITLE_LINES):
                if named and holds_values(cells, dimensions):
                    first_values[-DELIMITERS.index(delimiter)] = line
                    break
                if score := dimensions.count(cells):
                    named = True
                    found.append((score, line, len(cells) > 1, -DELIMITERS.index(delimiter), cells))
                unknown += [(line, cell) for cell in cells]
        except InputError as error:  # With the wrong delimiter, a wide row is one cell that is too long.
            failures.append(error)
    if found:
        # Cut at another delimiter, a remark beside the values may name a dimension too.
        best = [row for row in found if row[0] == max(found)[0]]
        end = min(first_values.get(row[3], math.inf) for row in best)
        _, line, _, rank, cells = max(row for row in best if row[1] < end)
        return line, cells, DELIMITERS[-rank]
    if len(failures) == len(DELIMITERS):
        raise failures[0]
    if not re.search(r'[^\s,;"]', text):
        raise InputError("the file is empty.")
    for line, cell in unknown[:MOST_GUESSES]:
        if dimensions.near(cell):
            raise dimensions.unknown(cell, line)
    raise InputError(f"no header names a dimension in the first {MOST_TITLE_LINES} rows. {dimensions.choices()}")


def holds_values(cells: list[str], dimensions: Dimensions) -> bool:
    """One cell that only starts like a number may be a title, and any may be an id."""
    starts = sum(bool(NUMBER_START.match(cell)) and not dimensions.matches(cell) for cell in cells)
    units = (cell for cell in cells if cell[-1:].isdigit() or not dimensions.matches(cell))
    return starts > 1 or any(map(VALUES.fullmatch, units))


def check_title(title: list[Row], line: int, dimensions: Dimensions, columns: Table) -> None:
    """Refuses what can only be a row of the table, and warns of what may be one, or else a year or a revision."""
    named = False
    for number, cells in title:
        cells = [cell for cell in cells if cell]
        if number == title[0][0] and len(cells) == len(columns) > 1 and all(map(NUMBER.fullmatch, cells)):
            raise InputError(f"line {number}: these values are above the header in line {line}; move or remove them.")
        if all(map(NUMBER_START.match if named else VALUES.fullmatch, cells)):
            place = f"{columns.source}: line {number}".removeprefix(": ")
            warn(f"{place} is above the header in line {line}, so it is taken for a title. Values go under the header.")
            return
        named = named or dimensions.count(cells) > 0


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
