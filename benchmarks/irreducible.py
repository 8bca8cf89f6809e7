"""Blocks that will not split: beside IBEX, PHCpack and msolve, on two threads, in each instruction set, and at random.

GCS_EARLIER may name a folder that holds an earlier version's `gcs_native`, to time beside this one.
"""

from __future__ import annotations

import itertools
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import sympy as sp

import export
import gcs_native
import harness
from harness import Json, Report
from race import LEAST_PEER_SECONDS, installed_peers, race

# isort: split
import frameworks  # harness has put the oracles on the path.
import hard_figures

INSTRUCTION_SETS = (("avx2", "AVX2", "avx2"), ("avx512", "AVX-512", "avx512dq"))
# Any version can run this. It reads a timeout and some figures, and writes the time, count and proof of each.
TIME_FIGURES = """
import json, sys, time, gcs_native
timeout, figures = json.load(sys.stdin)
results = []
for problem in map(gcs_native.Problem.from_dict, figures):
    start = time.process_time()
    result = problem.solve_all(timeout=timeout)
    seconds = time.process_time() - start
    results.append([seconds, len(result.solutions), result.complete and all(s.certified for s in result.solutions)])
print(json.dumps(results))
"""


def framework(dim: int, points: int, seed: int) -> Json:
    """A generic rigid framework in which no point has only `dim` bars, grown by Henneberg's second step."""
    rng = random.Random(f"{dim} {points} {seed}")
    while True:
        bars = list(itertools.combinations(range(dim + 1), 2))
        for new in range(dim + 1, points):
            ends = bars.pop(rng.randrange(len(bars)))
            others = rng.sample([old for old in range(new) if old not in ends], dim - 1)
            bars += [(old, new) for old in (*ends, *others)]
        if all(sum(point in bar for bar in bars) > dim for point in range(points)):
            break
    at = [[rng.uniform(0, 10) for _ in range(dim)] for _ in range(points)]
    return frameworks.drawn_at(at, bars)


def shape(objects: Json) -> np.ndarray:
    """What displacements keep of a placement of points: all distances, and the signed sizes of all simplices."""
    at = np.array([objects[name]["at"] for name in sorted(objects)])
    simplices = at[list(itertools.combinations(range(len(at)), at.shape[1] + 1))]
    sizes = np.linalg.det(simplices[:, 1:] - simplices[:, :1]) / 10 ** (at.shape[1] - 1)
    return np.concatenate([np.linalg.norm(at[:, None] - at, axis=2).ravel(), sizes])


def shapes(result: gcs_native.SolveAllResult) -> np.ndarray:
    return np.array([shape(solution.to_dict()["objects"]) for solution in result.solutions])


def among(wanted: np.ndarray, found: np.ndarray) -> bool:
    return len(found) > 0 and bool(np.abs(found - wanted).max(axis=1).min() < 1e-5)


def first_call(problem: Json, repeat: int = 5) -> tuple[float, gcs_native.SolveAllResult]:
    """The least CPU time of a `solve_all` on a problem that has just been loaded."""
    best = math.inf
    for _ in range(repeat):
        loaded = gcs_native.Problem.from_dict(problem)
        start = time.process_time()
        result = loaded.solve_all(timeout=60)
        best = min(best, time.process_time() - start)
    return best, result


def proved(result: gcs_native.SolveAllResult) -> bool:
    return result.complete and all(solution.certified for solution in result.solutions)


def tagged() -> dict[str, Json]:
    return {name: p for name, p in harness.cases("enumerate").items() if "irreducible" in p["meta"]["tags"]}


def beside_peers(report: Report) -> None:
    peers = installed_peers()
    if not peers:
        raise harness.Skip("neither ibexsolve nor phc is installed")
    rows, ratios, wrong = [], [], 0
    for name, problem in tagged().items():
        if report.quick and name not in ("prism-24", "octahedron-16"):
            continue
        ours, result = first_call(problem)
        wrong += not proved(result) or len(result.solutions) != problem["meta"]["expect"]["solutions"]
        times, cells = race(export.System(problem), peers)
        fastest = min(times.values())
        counts = fastest >= LEAST_PEER_SECONDS
        ratios += [fastest / ours] if counts else []
        ratio = harness.figure(fastest / ours)
        rows.append([name, len(result.solutions), harness.duration(ours), *cells, ratio if counts else f"({ratio})"])
    report.table("A first solve_all, on one thread", ["case", "solutions", "ours", *peers, "times faster"], rows)
    report.note("A ratio in brackets is left out, since a peer takes under 30 ms.")
    report.at_most("irreducible cases with a wrong count or no proof", wrong, 0)
    if ratios:
        report.at_least(
            "irreducible cases beside the faster peer, geometric mean", harness.geometric_mean(ratios), 100, "x"
        )
        report.at_least("irreducible cases beside the faster peer, least", min(ratios), 10, "x")


def beside_msolve(report: Report) -> None:
    harness.require("msolve")
    cases, rows = harness.cases("enumerate"), []
    for name in ("prism-24", "k33-16", "laman-7")[: 1 if report.quick else None]:
        system = export.System(cases[name])
        unknowns = sorted(set().union(*(e.free_symbols for e in system.lifted())), key=str)
        polynomials = [sp.Poly(e, *unknowns, domain="QQ").clear_denoms()[1].as_expr() for e in system.lifted()]
        text = "\n".join([",".join(map(str, unknowns)), "0", ",\n".join(map(export.text, polynomials)), ""])
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.ms").write_text(text.replace(" ", ""), encoding="ascii")
            code, output, theirs = export.timed(["msolve", "-f", "in.ms"], folder, 30)
        if code:
            raise RuntimeError(f"msolve failed on {name}")
        call = gcs_native.Problem.from_dict(cases[name]).solve_all
        ours = harness.cpu_seconds(call, 5)
        # A bracket for each root, and for each of its intervals.
        roots = (output.count("[") - 3) // (len(unknowns) + 1)
        rows.append(
            [name, len(call().solutions), roots, harness.duration(ours), harness.duration(theirs), theirs / ours]
        )
    report.table("Beside msolve, which is exact", ["case", "solutions", "its roots", "ours", "msolve", "ratio"], rows)


def time_figures(package: str | Path, figures: list[Json], timeout: float) -> np.ndarray:
    """Three rows: CPU times, counts, and whether each count is proved."""
    output = subprocess.check_output(
        [sys.executable, "-c", TIME_FIGURES],
        input=json.dumps([timeout, figures]).encode(),
        env=os.environ | {"PYTHONPATH": str(package)},
    )
    return np.array(json.loads(output), dtype=float).T


def two_drivers(report: Report) -> None:
    packages: dict[str, str | Path] = {"this": Path(gcs_native.__file__).parent.parent}
    if earlier := os.environ.get("GCS_EARLIER"):
        packages["earlier"] = earlier
    seeds, timeout = (1, 0.5) if report.quick else (20, 10)
    rows, gains, unequal = [], {}, 0
    for dim, points in (2, 16), (3, 12):
        figures = [hard_figures.irreducible(points, dim, seed) for seed in range(seeds)]
        runs = {version: time_figures(package, figures, timeout) for version, package in packages.items()}
        for version, (times, _, proofs) in runs.items():
            summary = harness.geometric_mean(times), statistics.median(times), max(times)
            rows.append([dim, points, version, seeds, int(proofs.sum()), *map(harness.duration, summary)])
        if earlier:
            (times, counts, proofs), (old_times, old_counts, old_proofs) = runs.values()
            gains[f"{points} points in {dim}D, beside the earlier version"] = harness.geometric_mean(old_times / times)
            unequal += int(np.sum((old_proofs > 0) & ((proofs == 0) | (counts != old_counts))))
    header = ["dimension", "points", "version", "figures", "proved", "geometric mean", "median", "slowest"]
    report.table(f"Frameworks of which most need two driving angles, stopped after {timeout} s", header, rows)
    for what, gain in gains.items():
        report.at_least(what, gain, 10, "x")
    if earlier:
        report.at_most("counts that the earlier version proves, and this one does not", unequal, 0)


def stopped_early(report: Report) -> None:
    rows, empty = [], 0
    for dim in (2, 3):
        results = []
        for seed in range(1 if report.quick else 6):
            figure = hard_figures.irreducible(18, dim, seed)
            figure["objects"] = {name: {"type": "point"} for name in figure["objects"]}
            results.append(gcs_native.Problem.from_dict(figure).solve_all(timeout=1))
        counts = [len(result.solutions) for result in results]
        empty += counts.count(0)
        rows.append([dim, len(results), sum(map(proved, results)), min(counts)])
    header = ["dimension", "figures", "proved", "fewest solutions"]
    report.table("Frameworks of 18 points, undrawn and stopped after a second", header, rows)
    report.at_most("stopped searches with no solution to show", empty, 0)


def two_threads(report: Report) -> None:
    if (os.cpu_count() or 1) < 2:
        raise harness.Skip("there is only one core")
    rows, gains = [], []
    for seed in range(1000):
        problem = gcs_native.Problem.from_dict(framework(3, 13, seed))
        start = time.process_time()
        if not problem.solve_all(timeout=1).complete or time.process_time() - start < 0.1:
            continue
        one, two = (
            harness.wall_seconds(lambda: problem.solve_all(threads=threads), 3)  # noqa: B023
            for threads in (1, 2)
        )
        gains.append(one / two)
        rows.append([seed, harness.duration(one), harness.duration(two), one / two])
        if len(rows) == (1 if report.quick else 8):
            break
    report.table("Searches over 100 ms: frameworks of 13 points in space", ["seed", "one thread", "two", "gain"], rows)
    report.at_least("two threads, geometric mean", harness.geometric_mean(gains), 1.7, "x")


def lanes(report: Report) -> None:
    problems = {name: p for name, p in tagged().items() if name in ("laman-10", "geiringer-7", "stewart-40")}
    script = "import json, sys, irreducible; print([irreducible.first_call(p, 3)[0] for p in json.load(sys.stdin)])"
    flags = harness.cpu_info("flags").split()
    # A cap above what the processor has would time the same code again.
    caps = {cap: name for cap, name, flag in INSTRUCTION_SETS if flag in flags}
    times = []
    for cap in ("scalar", *caps):  # The library reads the variable once, so each needs a process.
        child = subprocess.run(
            [sys.executable, "-c", script],
            input=json.dumps(list(problems.values())).encode(),
            env=os.environ | {"GCS_INSTRUCTION_SET": cap, "PYTHONPATH": os.pathsep.join(sys.path)},
            stdout=subprocess.PIPE,
            check=True,
        )
        times.append(json.loads(child.stdout))
    rows = [
        [name, *map(harness.duration, row), *(row[0] / seconds for seconds in row[1:])]
        for name, *row in zip(problems, *times, strict=True)
    ]
    header = ["case", "scalar", *(f"{words} {name}" for words in ("up to", "gain of") for name in caps.values())]
    report.table("Vector lanes: the whole call", header, rows)


def random_frameworks(report: Report) -> None:
    rows, every, failures = [], [], 0
    for dim, points in itertools.product((2, 3), range(6, 11)):
        times = []
        for seed in range(2 if report.quick else 100):
            problem = framework(dim, points, seed)
            seconds, result = first_call(problem, 1)
            failures += not (proved(result) and among(shape(problem["objects"]), shapes(result)))
            times.append(seconds)
        every += times
        rows.append([dim, points, len(times), harness.duration(statistics.median(times)), harness.duration(max(times))])
    rows.append(["all", "", len(every), harness.duration(statistics.median(every)), harness.duration(max(every))])
    report.table("Seeded generic frameworks", ["dimension", "points", "figures", "median", "slowest"], rows)
    report.at_most("frameworks not complete and certified, with the planted solution", failures, 0)


def run(report: Report) -> None:
    for measure in (beside_peers, beside_msolve, two_drivers, stopped_early, two_threads, lanes, random_frameworks):
        report.section(measure)
