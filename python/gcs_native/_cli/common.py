"""What the commands share: their arguments, reading a problem, and printing a result."""

from __future__ import annotations

import argparse
import contextlib
import io
import math
import os
import re
import stat
import sys
from typing import Any, Protocol, TextIO

import gcs_native
from gcs_native._core import MAX_BYTES
from gcs_native._files import ARCHIVE_START
from gcs_native._reading import located, read_whole, standard_input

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
    return min(int(text), sys.maxsize)


def positive_float(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number above 0')
    return number


def id_text(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise argparse.ArgumentTypeError(f"{os.fsencode(text)!r} is not UTF-8; write ids in UTF-8") from None
    return text


def add_problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a gcs/1 problem or a FreeCAD document; - for standard input")
    parser.add_argument("--sketch", metavar="NAME", help="which sketch of a FreeCAD document, by name or label")
    parser.add_argument("--assembly", metavar="NAME", help="which assembly of a FreeCAD document, likewise")
    add_set(parser)
    add_max_bytes(parser)


def setting(text: str) -> tuple[str, str]:
    name, _, value = id_text(text).rpartition("=")
    if not name or not value:
        raise argparse.ArgumentTypeError(f'"{text}" is no setting; write one as height=30')
    return name, value


def add_set(parser: argparse.ArgumentParser) -> None:
    meaning = "give an input or a dimension this number or expression first; may be repeated"
    parser.add_argument("--set", action="append", default=[], type=setting, metavar="NAME=VALUE", help=meaning)


def add_max_bytes(parser: argparse.ArgumentParser) -> None:
    meaning = "refuse larger input (default: 1 GiB a problem; 256 MiB for an unpacked FreeCAD document)"
    parser.add_argument("--max-bytes", type=positive_int, metavar="N", help=meaning)


def add_tolerance(parser: argparse.ArgumentParser) -> None:
    meaning = "for lengths, as a share of the figure's extent (default: 1e-9)"
    parser.add_argument("--tolerance", type=positive_float, metavar="SHARE", help=meaning)
    meaning = "the same in the figure's units, in place of --tolerance"
    parser.add_argument("--absolute-tolerance", type=positive_float, metavar="LENGTH", help=meaning)
    meaning = "for directions (default: 1e-9)"
    parser.add_argument("--angle-tolerance", type=positive_float, metavar="RADIANS", help=meaning)


def call_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords that the arguments of `add_timeout` and `add_tolerance` stand for."""
    names = ("timeout", "tolerance", "absolute_tolerance", "angle_tolerance")
    return {name: getattr(arguments, name) for name in names}


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_timeout(parser: argparse.ArgumentParser, of: str = "", default: float | None = None) -> None:
    meaning = f"stop {of}after this long" + (f" (default: {default:g})" if default else "")
    parser.add_argument("--timeout", type=positive_float, default=default, metavar="SECONDS", help=meaning)


def read_problem(arguments: argparse.Namespace) -> gcs_native.Problem:
    """The problem that the arguments of `add_problem` name."""
    problem = _loaded(arguments)
    for name, value in arguments.set:
        problem.set_value(name, value)
    return problem


def _loaded(arguments: argparse.Namespace) -> gcs_native.Problem:
    sketch, assembly = arguments.sketch, arguments.assembly
    if arguments.file != "-":
        return gcs_native.load(arguments.file, sketch=sketch, assembly=assembly, max_bytes=arguments.max_bytes)
    limit = arguments.max_bytes or MAX_BYTES
    with located("<stdin>"):
        content = read_whole(standard_input(), limit)
    if content.startswith(ARCHIVE_START) or sketch is not None or assembly is not None:
        from gcs_native import _freecad

        return _freecad.load(io.BytesIO(content), "<stdin>", arguments.max_bytes, sketch, assembly)
    return gcs_native.Problem.from_json(content, max_bytes=limit)


def protect_problem(arguments: argparse.Namespace) -> None:
    """Refuses an `out` that is the problem's file."""
    with contextlib.suppress(OSError):
        source = os.stat(standard_input().fileno() if arguments.file == "-" else arguments.file)
        if arguments.out != "-" and stat.S_ISREG(source.st_mode) and os.path.samestat(source, os.stat(arguments.out)):
            raise gcs_native.InputError(f"{arguments.out} is the problem itself; give another file for --out")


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
