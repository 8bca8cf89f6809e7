"""Prints each peer's answer to one problem.

PYTHONPATH=benchmarks:tests/python/oracle python -m peers PROBLEM.json
"""

import json
import sys

import check
from peers import MODELS, Unsupported, solve


def main(path: str) -> None:
    with open(path, encoding="utf-8") as file:
        problem = json.load(file)
    for peer in MODELS:
        try:
            a = solve(peer, problem, diagnose=True)
        except Unsupported as reason:
            print(f"{peer}: unsupported ({reason})")
            continue
        error = f", error {check.worst_error(problem, a.placement):.1e}" if a.placement else ""
        print(
            f"{peer}: {a.status} ({a.native}) in {a.seconds * 1e3:.2f} ms{error}, dof {a.dof}, "
            f"redundant {a.redundant}, conflicting {a.conflicting}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
