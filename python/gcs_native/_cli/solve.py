"""Find the solution that the drawing means, or every solution.

examples:
  gcs solve bracket.json
  gcs solve part.FCStd --sketch Profile --json
  gcs solve triangle.json --all
  gcs solve platform.json --all --threads 4 --timeout 60
  cat bracket.json | gcs solve -
"""

from __future__ import annotations

import argparse
import sys
from typing import Any

from gcs_native import InputError
from gcs_native._cli import common
from gcs_native._plan import PLANNERS
from gcs_native._progress import call_bar

SEARCH_OPTIONS = ("planner", "method", "limit", "threads")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    common.add_json(parser)
    common.add_timeout(parser)
    common.add_tolerance(parser)
    parser.add_argument("--stats", action="store_true", help="say how it was solved, on standard error")
    search = add_search(parser)
    search.add_argument("--threads", type=common.positive_int, metavar="N", help="search on N threads (default: 1)")


def add_search(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    search = parser.add_argument_group("every solution")
    search.add_argument("--all", action="store_true", help="find every real solution of a figure that cannot deform")
    search.add_argument("--planner", choices=PLANNERS)
    search.add_argument("--method", choices=("auto", "backtrack", "propagate", "global"))
    search.add_argument("--limit", type=common.positive_int, metavar="N", help="stop after N solutions")
    return search


def search_options(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: value for name in SEARCH_OPTIONS if (value := getattr(arguments, name, None)) is not None}
    if given and not arguments.all:
        raise InputError(f"--{next(iter(given))} is an option of the search for every solution; add --all")
    return given


def run(arguments: argparse.Namespace) -> int:
    options = search_options(arguments)
    problem = common.read_problem(arguments)
    call = problem.solve_all if arguments.all else problem.solve
    with call_bar("solving") as progress:
        result = call(progress=progress, **common.call_options(arguments), **options)
    if arguments.stats:
        print(result.statistics, file=sys.stderr)
    return common.report(result, arguments)
