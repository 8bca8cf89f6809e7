"""Say what can still move, and which constraints say the same thing.

examples:
  gcs analyze bracket.json
  gcs analyze part.FCStd --sketch Profile --json
  gcs analyze linkage.json --suggest
"""

from __future__ import annotations

import argparse
import json
from typing import Any

from gcs_native._cli import common
from gcs_native._progress import call_bar

SUGGESTIONS_SHOWN = 30


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_problem(parser)
    common.add_json(parser)
    common.add_timeout(parser, "each step ")
    parser.add_argument("--suggest", action="store_true", help="also give constraints that leave no deformation")


def run(arguments: argparse.Namespace) -> int:
    problem = common.read_problem(arguments)
    with call_bar("analyzing") as progress:
        analysis = problem.analyze(timeout=arguments.timeout, progress=progress)
    if not arguments.suggest or analysis.status:
        return common.report(analysis, arguments)
    try:
        suggestions = problem.suggest(timeout=arguments.timeout)
    except TimeoutError:
        common.report(analysis, arguments)
        common.complain("stopped before the suggestions were found")
        return common.UNANSWERED
    if arguments.json:
        print(json.dumps({**analysis.to_dict(), "suggestions": suggestions}))
        return common.ANSWERED
    lines = [f"  {_in_words(constraint)}" for constraint in suggestions[:SUGGESTIONS_SHOWN]]
    if len(suggestions) > SUGGESTIONS_SHOWN:
        lines.append(f"  and {len(suggestions) - SUGGESTIONS_SHOWN} more, which --json lists")
    print(common.printable("\n".join([str(analysis), "", "to add:" if lines else "nothing to add", *lines])))
    return common.ANSWERED


def _in_words(constraint: dict[str, Any]) -> str:
    words = [constraint["type"], ", ".join(constraint["on"])]
    words += [f"{word} {constraint[key]}" for key, word in (("axis", "along"), ("at", "at")) if key in constraint]
    return " ".join(words) + (f" = {constraint['value']:.6g}" if "value" in constraint else "")
