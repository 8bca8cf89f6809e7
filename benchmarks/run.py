#!/usr/bin/env python3
"""Runs the benchmarks beside the peers that are installed, and prints Markdown.

    python benchmarks/run.py                 every topic
    python benchmarks/run.py solve batch     those named
    python benchmarks/run.py --list

Cases that are not part of the project are read from the folder that GCS_CASES names.
Sketches are read from the FreeCAD documents under GCS_DOCUMENTS, if that is set.
"""

from __future__ import annotations

import argparse
import ast
import importlib
import sys
from pathlib import Path

import harness

PEERS = ("slvs", "planegcs", "pyrigi", "ibexsolve", "phc", "pylinkage", "orjson", "msolve", "mdjeep")


def find_topics() -> dict[str, str]:
    """Each module here that has a `run`, with its summary. None is imported, since it may need an absent peer."""
    topics = {}
    for path in sorted(Path(__file__).parent.glob("*.py")):
        module = ast.parse(path.read_bytes())
        functions = (node for node in module.body if isinstance(node, ast.FunctionDef))
        if any(f.name == "run" and [a.arg for a in f.args.args] == ["report"] for f in functions):
            topics[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return topics


def main() -> int:
    topics = find_topics()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(topics))
    parser.add_argument("--list", action="store_true", help="describe the topics")
    parser.add_argument("--quick", action="store_true", help="small sizes, only to see that it runs")
    parser.add_argument("--strict", action="store_true", help="exit with 1 if a target is missed")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.topics if name not in topics]:
        parser.error(f"there is no topic {unknown[0]}; there are {', '.join(topics)}")
    if arguments.list:
        print("\n".join(f"{name:12} {summary}" for name, summary in topics.items()))
        return 0

    print(f"Hardware: {harness.hardware()}.")
    print("Peers:", ", ".join(peer + ("" if harness.installed(peer) else " (absent)") for peer in PEERS) + ".\n")
    missed = False
    for name in arguments.topics or topics:
        report = harness.Report(arguments.quick)
        report.note(f"## {name}\n\n{topics[name]}")
        report.section(importlib.import_module(name).run)
        if report.targets:
            report.table("Targets", ("what", "target", "measured", ""), report.targets)
        missed |= any(verdict != "met" for *_, verdict in report.targets)
    return int(missed and arguments.strict)


if __name__ == "__main__":
    sys.exit(main())
