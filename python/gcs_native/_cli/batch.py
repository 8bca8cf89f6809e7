"""Solve many problems, on every core or on a cluster, with one result a line.

examples:
  gcs batch sketches.jsonl --out results.jsonl
  gcs batch parts/ more.FCStd --out results.jsonl --timeout 5
  gcs batch sketches.jsonl --out results.jsonl --resume
  gcs batch linkages.jsonl --out results.jsonl --all --scheduler tcp://127.0.0.1:8786
  zcat sketches.jsonl.gz | gcs batch - --out - | grep -v '"status":"solved"'

Exits with 0 if every problem is solved, and with 1 if some have another status.
"""

from __future__ import annotations

import argparse
import sys

from gcs_native._batch import DEFAULT_TIMEOUT, batch
from gcs_native._cli import common, solve


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help="a .json, .jsonl or .FCStd file, a folder, or -")
    parser.add_argument(
        "-o", "--out", required=True, metavar="OUT.jsonl", help="for the results; - for standard output"
    )
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument("--resume", action="store_true", help="solve only the problems that OUT has no result for")
    earlier.add_argument("--overwrite", action="store_true", help="replace the results in OUT")
    parser.add_argument("-j", "--jobs", type=common.positive_int, metavar="N", help="at once (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster that has this scheduler")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    common.add_timeout(parser, "each problem ", DEFAULT_TIMEOUT)
    common.add_tolerance(parser)
    common.add_set(parser)
    common.add_max_bytes(parser)
    solve.add_search(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.scheduler:
        import logging

        logging.disable(logging.ERROR)  # Dask logs a traceback for each connection that it loses.
    names = ("all", "jobs", "resume", "overwrite", "scheduler", "max_bytes", "set")
    options = {name: getattr(arguments, name) for name in names} | solve.search_options(arguments)
    summary = batch(arguments.inputs, arguments.out, **options, **common.call_options(arguments))
    print(summary.to_json() if arguments.json else summary, file=sys.stderr if arguments.out == "-" else sys.stdout)
    return common.ANSWERED if set(summary.counts) == {"solved"} else common.UNANSWERED
