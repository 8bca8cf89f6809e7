"""Solve one figure for each row of a table of dimension values.

examples:
  gcs sweep bracket.json sizes.csv --out corners.csv
  gcs sweep four_bar.json angles.csv --follow --objects P --out path.csv
  (echo turn; seq 0 10 360) | gcs sweep four_bar.json - --follow

The table's header holds ids of constraints. Exits with 0 if every row is solved, and else with 1.
"""

from __future__ import annotations

import argparse
import sys

from gcs_native import InputError
from gcs_native._cli import common
from gcs_native._reading import standard_input
from gcs_native._sweep import table_of


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("table", metavar="TABLE.csv", help="the values; - for standard input")
    parser.add_argument(
        "-o", "--out", default="-", metavar="OUT.csv", help="for the results (default: standard output)"
    )
    parser.add_argument(
        "--follow", action="store_true", help="start each row from the last solution, as a linkage moves"
    )
    parser.add_argument("--objects", nargs="+", type=common.id_text, metavar="ID", help="write only these objects")
    parser.add_argument("--threads", type=common.positive_int, metavar="N", help="default: one a core")
    parser.add_argument(
        "--max-table-bytes", type=common.positive_int, metavar="N", help="refuse a larger table (default: 256 MiB)"
    )
    common.add_timeout(parser, "the whole sweep ")
    common.add_tolerance(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.file == arguments.table == "-":
        raise InputError("standard input can hold the problem or the table, not both")
    common.protect_problem(arguments)
    problem = common.read_problem(arguments)
    table, limit = arguments.table, arguments.max_table_bytes
    if table == "-":
        table = table_of(problem, standard_input(), "<stdin>", limit)
    options = {name: getattr(arguments, name) for name in ("follow", "objects", "threads")}
    result = problem.sweep(table, max_bytes=limit, **options, **common.call_options(arguments))
    if arguments.out == "-":
        sys.stdout.buffer.write(result.to_csv().encode())
    else:
        result.save(arguments.out)
        print(result)
    return common.ANSWERED if result.solved.all() else common.UNANSWERED
