"""Count the solutions of a figure that cannot deform, without listing them.

examples:
  gcs count triangle.json
  gcs count platform.json --threads 4 --timeout 60 --json
"""

from __future__ import annotations

import argparse

from gcs_native._cli import common
from gcs_native._plan import PLANNERS
from gcs_native._progress import call_bar


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    common.add_json(parser)
    common.add_timeout(parser)
    common.add_tolerance(parser)
    parser.add_argument("--planner", choices=PLANNERS)
    parser.add_argument("--threads", type=common.positive_int, metavar="N", help="search on N threads (default: 1)")


def run(arguments: argparse.Namespace) -> int:
    problem = common.read_problem(arguments)
    with call_bar("counting") as progress:
        result = problem.count_solutions(
            planner=arguments.planner, threads=arguments.threads, progress=progress, **common.call_options(arguments)
        )
    return common.report(result, arguments)
