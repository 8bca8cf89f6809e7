"""The real solutions of seeded frameworks beside PHCpack's, which takes it some 8 minutes."""

from __future__ import annotations

import numpy as np

import export
import harness
from harness import Report
from irreducible import among, first_call, framework, shape, shapes


def run(report: Report) -> None:
    harness.require("phc")
    import check  # Importing the harness has put it on the path.

    rows, lost = [], 0
    sizes = (
        [(2, 6, 1)]
        if report.quick
        else [(2, 6, 3), (2, 7, 2), (2, 8, 1), (2, 9, 1), (3, 6, 3), (3, 7, 2), (3, 8, 1), (3, 9, 1)]
    )
    for dim, points, seeds in sizes:
        for seed in range(seeds):
            problem = framework(dim, points, seed)
            result, system = first_call(problem, 1)[1], export.System(problem)
            outcome = export.run_phc(system, 300)
            if outcome.solutions is None:
                rows.append([dim, points, seed, len(result.solutions), outcome.status, None, None])
                continue
            ours, theirs = (
                shapes(result),
                np.array([shape(placement) for placement in system.placements(outcome.roots)]),
            )
            only_theirs = sum(not among(one, ours) for one in theirs)
            only_ours = [k for k, one in enumerate(ours) if not among(one, theirs)]
            # The independent checker shows that these are solutions, and so that PHCpack lost them.
            untrue = sum(check.worst_error(problem, result.solutions[k].to_dict()["objects"]) > 1e-9 for k in only_ours)
            lost += only_theirs + untrue
            rows.append(
                [dim, points, seed, len(ours), len(theirs), only_theirs, ", ".join(map(str, only_ours)) or "none"]
            )
    header = ["dimension", "points", "seed", "ours", "PHCpack", "that we lack", "ours that it lost"]
    report.table("Real solutions beside PHCpack's", header, rows)
    report.at_most("solutions that PHCpack has and we lack, or that we invent", lost, 0)
