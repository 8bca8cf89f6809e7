"""What the commands share: their arguments, reading a problem, and printing a result."""

from __future__ import annotations

import argparse
import math
import os
import re
import sys
from typing import Protocol, TextIO

import gcs_native

ANSWERED, UNANSWERED, REFUSED = 0, 1, 2
INTERRUPTED, CLOSED_PIPE = 130, 141  # What a shell reports for SIGINT and SIGPIPE.

RED, GREEN, YELLOW = 31, 32, 33
STATUS_COLOURS = {"solved": GREEN, "infeasible": RED, "failed": RED, "underconstrained": YELLOW, "stopped": YELLOW}
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Result(Protocol):
    def to_json(self) -> str: ...


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of 1 or more')
    return int(text)


def positive_float(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number above 0')
    return number


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a gcs/1 problem or a FreeCAD document; - for standard input")
    parser.add_argument("--sketch", metavar="NAME", help="which sketch of a FreeCAD document, by name or label")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_timeout(parser: argparse.ArgumentParser, of: str = "") -> None:
    parser.add_argument("--timeout", type=positive_float, metavar="SECONDS", help=f"stop {of}after this long")


def read_problem(arguments: argparse.Namespace) -> gcs_native.Problem:
    """The problem that the arguments of `add_problem` name."""
    if arguments.file == "-":
        return gcs_native.Problem.from_json(sys.stdin.buffer.read())
    return gcs_native.load(arguments.file)


def report(result: Result, arguments: argparse.Namespace) -> int:
    """Prints a result, as JSON or as its `str()`, and returns the exit code for its `status`, if it has one."""
    status = getattr(result, "status", None)
    if arguments.json:
        sys.stdout.buffer.write(result.to_json().encode() + b"\n")
    else:
        text = printable(str(result)).rstrip("\n")
        if status in STATUS_COLOURS and text.lower().startswith(status):
            text = coloured(text[: len(status)], STATUS_COLOURS[status], sys.stdout) + text[len(status) :]
        print(text)
    return ANSWERED if status in (None, "solved") else UNANSWERED


def complain(message: str) -> None:
    print(coloured("gcs:", RED, sys.stderr), printable(message), file=sys.stderr)


def printable(text: str) -> str:
    """An id in a file must not be able to drive the terminal."""
    return CONTROL_CHARACTERS.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def coloured(text: str, colour: int, stream: TextIO) -> str:
    wanted = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return f"\x1b[1;{colour}m{text}\x1b[0m" if wanted else text
