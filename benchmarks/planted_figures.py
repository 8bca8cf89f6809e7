#!/usr/bin/env python3
"""The four promises, on seeded figures with a planted solution.

    python benchmarks/planted_figures.py 100000 --jobs 8 --keep broken/

Exits with 1 if a promise is broken. `gcs solve` reads the figures that --keep saves.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import harness  # isort: skip
import extreme
import lattice
import promises

Outcome = tuple[int, list[tuple[str, str]], Counter[str]]


FAMILIES = {
    "planted": "Planted figures",
    "lattice": "Figures on a lattice",
    "extreme": "Figures of extreme proportions",
}


def trial_of(seed: int, family: str, timeout: float = 2.0) -> promises.Trial | lattice.Trial | extreme.Trial:
    if family == "planted":
        return promises.Trial(promises.figure(seed), timeout)
    return lattice.Trial(seed, timeout) if family == "lattice" else extreme.trial(seed, timeout)


def attempt(seed: int, timeout: float, family: str) -> Outcome:
    trial = trial_of(seed, family, timeout)
    try:
        trial.run()
    except Exception as error:  # No call may raise on a valid figure, and one that does must not end a long run.
        trial.broken.append(("an exception", repr(error)))
    return seed, trial.broken, trial.seen


def summarize(report: harness.Report, outcomes: Iterable[Outcome], family: str, keep: Path | None = None) -> int:
    seen: Counter[str] = Counter()
    failures = 0
    for seed, broken, counts in outcomes:
        seen += counts
        failures += bool(broken)
        for promise, detail in dict(broken).items():
            print(f"seed {seed}: {promise} ({detail})", flush=True)
        if broken and keep:
            keep.mkdir(parents=True, exist_ok=True)
            for name, problem in trial_of(seed, family).problems.items():
                (keep / f"{seed}-{name.replace(' ', '-')}.json").write_text(json.dumps(problem))
    report.table(FAMILIES[family], ("what", "how many"), sorted(seen.items()))
    report.at_most("figures that break a promise", failures, 0)
    return failures


def run(report: harness.Report) -> None:
    for family in FAMILIES:
        seeds = range(20 if report.quick else 1000)
        summarize(report, (attempt(seed, 2.0, family) for seed in seeds), family)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("count", type=int, help="how many figures")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.set_defaults(family="planted")
    for family, words in ("lattice", "with special values, drawn degenerately"), ("extreme", "of extreme proportions"):
        parser.add_argument(f"--{family}", dest="family", action="store_const", const=family, help=f"figures {words}")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=2.0, help="seconds for each call")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop early after this long")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save each figure that breaks a promise")
    arguments = parser.parse_args()
    report, end = harness.Report(), time.monotonic() + 60 * arguments.minutes
    seeds = range(arguments.first, arguments.first + arguments.count)
    work = partial(attempt, timeout=arguments.timeout, family=arguments.family)

    def outcomes() -> Iterable[Outcome]:
        with ProcessPoolExecutor(arguments.jobs) as pool:
            for start in range(0, len(seeds), 100 * arguments.jobs):
                if time.monotonic() < end:
                    yield from pool.map(work, seeds[start : start + 100 * arguments.jobs], chunksize=5)

    failures = summarize(report, outcomes(), arguments.family, arguments.keep)
    report.note(f"{failures} figures broke a promise.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
