"""Find how far one dimension or input can go on the drawn branch.

examples:
  gcs range four_bar.json turn
  gcs range flange.json bolt --set bore=80 --json
"""

from __future__ import annotations

import argparse

from gcs_native._cli import common


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("name", metavar="NAME", type=common.id_text, help="of a dimension or an input")
    common.add_json(parser)
    common.add_timeout(parser)
    common.add_tolerance(parser)


def run(arguments: argparse.Namespace) -> int:
    problem = common.read_problem(arguments)
    result = problem.range(arguments.name, **common.call_options(arguments))
    return common.report(result, arguments)
