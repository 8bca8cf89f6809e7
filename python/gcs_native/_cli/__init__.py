"""The `gcs` command.

Each command is a module here, with `configure(parser)` and `run(arguments)`, which returns the exit code. The first
line of its docstring is its summary, and the rest are its examples.
"""

from __future__ import annotations

import argparse
import difflib
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

import gcs_native
from gcs_native._cli.common import CLOSED_PIPE, INTERRUPTED, REFUSED, complain

COMMANDS = ("solve", "count", "analyze", "plan", "network", "draw", "view", "batch", "sweep", "range", "tolerance")

EPILOG = """\
examples:
  gcs solve bracket.json                    the solution that the drawing means
  gcs solve triangle.json --all --json      every solution, for a program to read
  gcs draw part.FCStd -o part.svg           a picture of a FreeCAD sketch
  gcs view bracket.json                     a page to drag and edit it in
  gcs batch sketches/ --out results.jsonl   many problems, on every core
  gcs COMMAND --help                        the options of one command

exit codes: 0 for an answer, 1 for any other status, 2 for input that is refused"""


def build_parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="gcs", description="Solve geometric constraints, in 2D and 3D.", epilog=EPILOG, formatter_class=layout
    )
    parser.add_argument("--version", action="version", version=f"gcs {gcs_native.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        summary, _, examples = (module.__doc__ or "").partition("\n")
        command = commands.add_parser(
            name, help=summary, description=summary, epilog=examples.strip("\n"), formatter_class=layout
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def dispatch(words: Sequence[str]) -> int:
    parser = build_parser()
    if not words:
        parser.print_help(sys.stderr)
        return REFUSED
    if words[0] not in COMMANDS and (near := difflib.get_close_matches(words[0], COMMANDS, 1)):
        complain(f'there is no command "{words[0]}". Did you mean "{near[0]}"?')
        return REFUSED
    try:
        arguments = parser.parse_args(words)
    except SystemExit as finished:
        return int(finished.code or 0)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        return int(arguments.run(arguments))


def main(argv: Sequence[str] | None = None) -> int:
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        complain("standard output is closed; to discard it, send it to /dev/null")
        return REFUSED
    if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):
        # With PYTHONUNBUFFERED, a write that a full disk cuts short is lost without an error. A buffer raises one.
        sys.stdout = open(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Ids come in any script, whatever the locale is.
    try:
        code = dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except BrokenPipeError:
        discard_output()
        return CLOSED_PIPE
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except (gcs_native.InputError, ModuleNotFoundError) as error:
        complain(str(error))
        return REFUSED
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        discard_output()
        return REFUSED
    except MemoryError:
        complain("out of memory")
        return REFUSED
    return code


def discard_output() -> None:
    """Python flushes standard output as it exits, and would complain if that failed again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
