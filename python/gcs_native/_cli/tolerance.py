"""Add up the tolerances of dimensions and inputs in a reference dimension.

examples:
  gcs tolerance sheet_metal.json reach thickness=0.1 bend=1
  gcs tolerance flange.json room bore=0.5% -o zones.svg
"""

from __future__ import annotations

import argparse
import contextlib

import gcs_native
from gcs_native import _core
from gcs_native._cli import common
from gcs_native._expressions import Variable, as_value


def plus_or_minus(text: str) -> tuple[str, float, bool]:
    name, _, amount = common.id_text(text).rpartition("=")
    with contextlib.suppress(ValueError):
        if name:
            return name, float(amount.removesuffix("%")), amount.endswith("%")
    raise argparse.ArgumentTypeError(f'"{text}" is no tolerance; write one as width=0.1 or width=2%')


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("of", metavar="OF", type=common.id_text, help="a reference dimension, or a variable")
    parser.add_argument(
        "tolerances", nargs="+", metavar="NAME=BY", type=plus_or_minus, help="either way; BY may end in %%"
    )
    parser.add_argument("-o", "--out", metavar="PICTURE", help="draw the zone in which each point may lie")
    common.add_json(parser)
    common.add_timeout(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        common.protect_problem(arguments)
    problem = common.read_problem(arguments)
    tolerances = {}
    for name, by, is_share in arguments.tolerances:
        if name in tolerances:
            raise gcs_native.InputError(f'"{name}" has two tolerances.')
        size = _core.evaluate(_core.as_drawn(problem._native), as_value(Variable(name))) / 100 if is_share else 1
        tolerances[name] = by * abs(size)
    result = problem.stack_up(arguments.of, tolerances, timeout=arguments.timeout)
    if arguments.out and result.status == "solved":
        gcs_native.draw(result, arguments.out)
    return common.report(result, arguments)
