"""Show the object-constraint network, a flow in it, and what counting says.

examples:
  gcs network truss.json
  gcs network truss.json --on A,B --overload 4
  gcs network truss.json --within A,B,C --json
  gcs network truss.json --svg > network.svg
"""

from __future__ import annotations

import argparse
import json

from gcs_native._cli import common
from gcs_native._core import InputError
from gcs_native._network import FLOWS
from gcs_native._words import listed


def ids(text: str) -> list[str]:
    return common.id_text(text).split(",")


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    common.add_timeout(parser)
    parser.add_argument(
        "--within", type=ids, metavar="ID,ID", help="only these objects, and the constraints among them"
    )
    parser.add_argument("--on", type=ids, metavar="ID,ID", help="put an overload on these objects")
    parser.add_argument("--overload", type=int, metavar="K", help="its size (default: their degree of rigidity)")
    parser.add_argument("--flow", choices=FLOWS, default="warm", help="which maximum flow to use (default: warm)")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print JSON, for a program to read")
    output.add_argument("--dot", action="store_true", help="print the network for Graphviz")
    output.add_argument("--svg", action="store_true", help="print a picture of the network")


def run(arguments: argparse.Namespace) -> int:
    if arguments.overload is not None and not arguments.on:
        raise InputError("--overload needs objects to be put on; name them with --on")
    problem, timeout = common.read_problem(arguments), arguments.timeout
    try:
        network = problem.network(flow=arguments.flow, timeout=timeout)
        if arguments.within:
            network = network.within(arguments.within)
        flow = network.flow(arguments.on, arguments.overload, timeout=timeout)
        if arguments.dot or arguments.svg:
            print(
                flow.to_svg().encode("ascii", "xmlcharrefreplace").decode()
                if arguments.svg
                else common.printable(flow.to_dot()),
                end="",
            )
            return common.ANSWERED
        verdict, over_rigid = network.extended_rigidity(timeout=timeout), network.minimal_over_rigid(timeout=timeout)
    except TimeoutError:
        print(json.dumps({"status": "stopped"}) if arguments.json else "stopped before the counts were done")
        return common.UNANSWERED
    if arguments.json:
        print(json.dumps({"extended_rigidity": verdict, "minimal_over_rigid": over_rigid, **flow.to_dict()}))
    else:
        culprits = f", in {listed(over_rigid)}" if over_rigid else ""
        print(common.printable(f"by counting: {verdict}{culprits}\n{flow}"))
    return common.ANSWERED
