"""Show how a figure is cut into small systems.

examples:
  gcs plan truss.json
  gcs plan truss.json --planner shared --no-refine --seed A,B --seed M,N
  gcs plan truss.json --compare
  gcs plan truss.json --planner dtree --dot dtree | dot -Tsvg > tree.svg
"""

from __future__ import annotations

import argparse
import json

from gcs_native._cli import common
from gcs_native._plan import PLANNERS, VIEWS
from gcs_native._progress import call_bar
from gcs_native._reading import warn


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    common.add_json(parser)
    common.add_timeout(parser)
    parser.add_argument("--planner", choices=PLANNERS, help="how to cut (default: auto)")
    parser.add_argument("--no-refine", action="store_true", help="do not cut each block further by matching")
    parser.add_argument(
        "--seed",
        action="append",
        default=[],
        type=common.id_text,
        metavar="ID,ID",
        help="objects to start a cluster from; may be repeated",
    )
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--compare", action="store_true", help="print a table of all the planners")
    output.add_argument("--dot", choices=VIEWS, help="print this view of the plan for Graphviz")


def run(arguments: argparse.Namespace) -> int:
    problem = common.read_problem(arguments)
    seeds = [seed.split(",") for seed in arguments.seed]
    if arguments.dot and arguments.json:
        warn("--dot is ignored beside --json; give one of them")
    if arguments.compare:
        if arguments.planner or arguments.no_refine:
            warn("--compare shows every planner, refined and not, so --planner and --no-refine change nothing")
        table = problem.compare_planners(seeds=seeds, timeout=arguments.timeout)
        print(json.dumps(table) if arguments.json else table)
        return common.UNANSWERED if any(row["refined"] is None for row in table) else common.ANSWERED
    with call_bar("planning") as progress:
        planner, refine = arguments.planner or "auto", not arguments.no_refine
        plan = problem.plan(planner, refine=refine, seeds=seeds, timeout=arguments.timeout, progress=progress)
    if not arguments.dot or arguments.json or plan.status:
        return common.report(plan, arguments)
    print(common.printable(plan.to_dot(arguments.dot)), end="")
    return common.ANSWERED
