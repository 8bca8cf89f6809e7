"""Every solution of figures that decompose, beside IBEX and PHCpack; counting; depth; planners and methods."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from functools import partial

import harness  # isort: skip
import export
import families
import gcs_native
from harness import Json, Report, cpu_seconds, duration
from race import LEAST_PEER_SECONDS, installed_peers, race

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
METHODS = ("auto", "backtrack", "propagate", "global")


def counted_cases() -> dict[str, Json]:
    try:
        return harness.cases("enumerate") | harness.cases("benchmarks")
    except harness.Skip:
        return harness.cases("enumerate")


def beside_peers(report: Report) -> None:
    """Nothing is kept between calls, so each is a first one, planning included."""
    peers = {} if report.quick else installed_peers()
    rows, ratios, triangles = [], [], []
    for name, data in counted_cases().items():
        tags = data["meta"].get("tags", [])
        if "irreducible" in tags:
            continue
        problem = gcs_native.Problem.from_dict(data)
        ours, result = cpu_seconds(problem.solve_all, 1 if report.quick else 7), problem.solve_all()
        if not result.complete or len(result.solutions) != data["meta"]["expect"]["solutions"]:
            raise AssertionError(f"{name}: {result}")
        try:
            system = export.System(data) if peers else None
        except export.Unsupported:
            system = None
        times, cells = race(system, peers) if system else ({}, ["-"] * len(peers))
        fastest = min(times.values(), default=0)
        ratio = fastest / ours if fastest >= LEAST_PEER_SECONDS else None
        ratios += [ratio] if ratio else []
        if "triangles" in tags and times.get("ibexsolve", 0) >= LEAST_PEER_SECONDS:
            triangles.append(times["ibexsolve"] / ours)
        rows.append([name, len(result.solutions), duration(ours), *cells, ratio])
    report.table("A first `solve_all`, on one thread", ["case", "solutions", "ours", *peers, "ratio"], rows)
    if ratios:
        report.at_least("decomposable cases, beside the faster peer", harness.geometric_mean(ratios), 500, "x")
    if triangles:
        report.at_least("cases of triangles, beside IBEX", harness.geometric_mean(triangles), 100, "x")


def counting(report: Report) -> None:
    problem = gcs_native.Problem(2)
    a, b = problem.point(0, 0), problem.point(5, 0)
    problem.distance(a, b, 5)
    for k in range(200):
        tip = problem.point(1 + k / 100, 3 + k / 50)
        problem.distance(a, tip, 1.02 * math.hypot(1 + k / 100, 3 + k / 50))
        problem.distance(b, tip, 1.01 * math.hypot(4 - k / 100, 3 + k / 50))
    if problem.count_solutions().count != 2**200:
        raise AssertionError("the fan is miscounted")
    count, solve = cpu_seconds(problem.count_solutions, 20), cpu_seconds(problem.solve, 20)
    report.note(f"A fan of 200 triangles is counted (2^200) in {duration(count)}; its `solve` takes {duration(solve)}.")
    report.at_most("counting the fan, over solving it", count / solve, 10, "x")


def depth(report: Report) -> None:
    points = 200 if report.quick else 10_000
    problem, rows = gcs_native.Problem.from_dict(families.strip(points)), []
    for planner in PLANNERS[:-1]:
        first = partial(problem.solve_all, planner=planner, limit=1, timeout=30)
        found = first().solutions
        rows.append([planner, duration(cpu_seconds(first)), found[0].error_bound if found else None])
    report.table(f"The first solution of a strip of {points:,} points", ["planner", "time", "error bound"], rows)
    report.at_least("planners whose first solution is certified", sum(row[2] is not None for row in rows), len(rows))


def planners_and_methods(report: Report) -> None:
    seconds, cases = (0.002 if report.quick else 0.1), harness.cases("enumerate")
    finished: Counter[tuple[str, str]] = Counter()
    wrong = 0
    for data in cases.values():
        problem = gcs_native.Problem.from_dict(data)
        for pair in itertools.product(PLANNERS, METHODS):
            result = problem.solve_all(planner=pair[0], method=pair[1], timeout=seconds)
            finished[pair] += result.complete
            wrong += result.complete and len(result.solutions) != data["meta"]["expect"]["solutions"]
    rows = [[planner, *(finished[planner, method] for method in METHODS)] for planner in PLANNERS]
    report.table(f"Of {len(cases)} cases, those that end complete within {seconds} s", ["planner", *METHODS], rows)
    report.at_most("complete results with a wrong count", wrong, 0)


def run(report: Report) -> None:
    for measure in (beside_peers, counting, depth, planners_and_methods):
        report.section(measure)
