"""Draw a figure as SVG, or write its solution as DXF.

examples:
  gcs draw bracket.json -o bracket.svg            solved, with what is free, redundant or in conflict
  gcs draw prism.json --all -o gallery.svg        every solution
  gcs draw prism.json --plan -o plan.svg          the clusters and steps of its plan
  gcs draw platform.json --view 30 20 -o top.svg  a figure in space, from another side
  gcs draw part.FCStd --sketch Profile -o profile.dxf
"""

from __future__ import annotations

import argparse
import os
import sys
from typing import Any

import gcs_native
from gcs_native._cli import common
from gcs_native._plan import PLANNERS
from gcs_native._progress import call_bar
from gcs_native._reading import warn

LOOK = ("ids", "dimensions", "size", "view", "most")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    parser.add_argument("-o", "--out", required=True, help="a .svg or .dxf file; - for SVG on standard output")
    common.add_timeout(parser)
    common.add_tolerance(parser)
    what = parser.add_argument_group("what to show").add_mutually_exclusive_group()
    what.add_argument("--as-drawn", action="store_true", help="the drawing, without solving it")
    what.add_argument("--all", action="store_true", help="a gallery of every solution")
    what.add_argument("--plan", nargs="?", const="auto", choices=PLANNERS, help="the plan of this planner")
    look = parser.add_argument_group("how")
    look.add_argument("--ids", action=argparse.BooleanOptionalAction, help="label objects (default: if they are few)")
    look.add_argument("--dimensions", action=argparse.BooleanOptionalAction, help="(default: yes, but on a plan)")
    look.add_argument("--size", type=common.positive_float, metavar="PIXELS", help="of the figure's longer side")
    look.add_argument("--view", nargs=2, type=float, metavar=("AZIMUTH", "ELEVATION"), help="in 3D (default: -60 25)")
    look.add_argument("--most", type=common.positive_int, metavar="N", help="solutions in a gallery (default: 48)")


def run(arguments: argparse.Namespace) -> int:
    suffix = os.path.splitext(arguments.out)[1].lower()
    if suffix not in (".svg", ".dxf", ""):
        raise gcs_native.InputError(f"{arguments.out}: a picture is written as .svg or .dxf, not as {suffix}")
    if suffix == ".dxf" and (arguments.all or arguments.plan):
        raise gcs_native.InputError("a DXF file holds one solution; draw a gallery or a plan as .svg")
    common.protect_problem(arguments)
    look = {name: value for name in LOOK if (value := getattr(arguments, name)) is not None}
    if suffix == ".dxf" and look:
        warn(f"a DXF file is no picture, so it takes no notice of --{', --'.join(look)}")
    elif "most" in look and not arguments.all:
        warn("--most is for a gallery; add --all")
    problem = common.read_problem(arguments)
    subject = work_out(problem, arguments)
    if suffix == ".dxf":
        if subject is not problem and subject.status != "solved":
            common.complain(f"{arguments.out} was not written, for there is no solution to write:\n{subject}")
            return common.UNANSWERED
        gcs_native.write_dxf(subject, arguments.out)
        return common.ANSWERED
    picture = gcs_native.draw(subject, **look)
    if arguments.out == "-":
        sys.stdout.buffer.write(picture.svg.encode())
    else:
        picture.save(arguments.out)
    return common.ANSWERED


def work_out(problem: gcs_native.Problem, arguments: argparse.Namespace) -> Any:
    if arguments.as_drawn:
        return problem
    if arguments.plan:
        return problem.plan(planner=arguments.plan, timeout=arguments.timeout)
    with call_bar("solving") as progress:
        call = problem.solve_all if arguments.all else problem.solve
        return call(progress=progress, **common.call_options(arguments))
