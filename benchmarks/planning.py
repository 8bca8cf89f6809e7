"""The planners: the interval paper's Tables 1 and 2, the best possible plans, and time at scale."""

from __future__ import annotations

import itertools
import random
import statistics
import subprocess
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import families
import hard_figures
import harness
import mixed
import plans
from gcs_native import Problem

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
EXAMPLES = {"paper-triangles": "Ex1", "paper-diamonds": "Ex2", "paper-hexagon": "Ex3"}
ABSENT = "absent"
DECOMPOSITIONS = {
    "SD1": ("shared", False),
    "SD1+ED": ("shared", True),
    "SD2": ("hoffmann", False),
    "SD2+ED": ("hoffmann", True),
    "ED": ("equational", True),
    "ND": ("none", False),
}
METHODS = {"M1": "backtrack", "M2": "propagate", "M3": "global"}
# Jermann, Trombettoni, Neveu and Rueher, "A Constraint Programming Approach for Solving Rigid Geometric Systems".
TABLE_1 = {"Ex1": (2, 2, 10, 6, 14, 26), "Ex2": (2, 2, 12, 6, 10, 20), "Ex3": (8, 8, 8, 8, 8, 20)}
TABLE_2 = {
    "Ex1": (17, 9, 455, 43, 28, 1322, 58, 29, 385, 5795),
    "Ex2": (1.4, 11, 77, 9, 13, 178, 56, 117, 467, 6640),
    "Ex3": (0.9, 3.4, 289, 2.6, 12.2, 1646, 1.5, 3.7, 533, 2744),
}


def paper_cases() -> dict[str, Any]:
    """By name. An example of the paper whose case is absent is None."""
    found = {name: data for name, data in harness.cases("enumerate").items() if "paper" in data["meta"]["tags"]}
    return dict.fromkeys(EXAMPLES) | found


def titled(name: str) -> str:
    return f"{EXAMPLES[name]}, {name}" if name in EXAMPLES else name


def table_1(report: harness.Report) -> None:
    rows = []
    for name, data in paper_cases().items():
        sizes: list[object] = [ABSENT] * (len(DECOMPOSITIONS) + 2)
        if data:
            problem = Problem.from_dict(data)
            runs = [*DECOMPOSITIONS.values(), ("dtree", True), ("auto", True)]
            sizes = [problem.plan(planner, refine=refine).max_block for planner, refine in runs]
        published = TABLE_1.get(EXAMPLES.get(name, ""), ())
        rows.append([titled(name), *(f"{a} ({b})" if b else a for a, b in itertools.zip_longest(sizes, published))])
    title = "Table 1: the largest block, with the paper's in brackets"
    report.table(title, ["case", *DECOMPOSITIONS, "dtree", "auto"], rows)
    if None in paper_cases().values():
        report.note(f"A case that is {ABSENT} is not part of the project; set GCS_CASES to the folder that holds it.")


def search_in_words(data: Any, limit: float, **options: Any) -> str:
    problem, results = Problem.from_dict(data), []
    seconds = harness.cpu_seconds(lambda: results.append(problem.solve_all(timeout=limit, **options)), 1)
    if results[0].status == "stopped":
        return f"over {limit} s"
    if len(results[0].solutions) != data["meta"]["expect"]["solutions"]:
        return f"WRONG: {len(results[0].solutions)} solutions"
    return f"{harness.duration(seconds)}; {results[0].statistics.boxes:,}; {results[0].statistics.backtracks:,}"


def table_2(report: harness.Report) -> None:
    limit = 0.2 if report.quick else 5
    runs = [*itertools.product(("SD1+ED", "SD2+ED", "ED"), METHODS), ("ND", "M3")]
    cases = paper_cases()
    rows = [[f"{decomposition}, {method}"] for decomposition, method in runs] + [["auto"]]
    options = [{"planner": DECOMPOSITIONS[d][0], "method": METHODS[m]} for d, m in runs] + [{}]
    for name, data in cases.items():
        published = TABLE_2.get(EXAMPLES.get(name, ""), ())
        for row, option, theirs in itertools.zip_longest(rows, options, published):
            ours = search_in_words(data, limit, **option) if data else ABSENT
            row.append(ours if theirs is None else f"{ours} ({theirs} s)")
    title = "Table 2: time; boxes; backtracks, for every solution. In brackets, the paper's time (Pentium III, 500 MHz)"
    report.table(title, ["run", *map(titled, cases)], rows)


def lines_and_planes(report: harness.Report) -> None:
    """Wherever `shared` is complete within 30 ms, other plans are to find as many solutions in 50 times its time."""
    seeds, compared, ratios, missed = 20 if report.quick else 1000, 0, {"dtree": [], "plan()": []}, Counter[str]()
    for seed in range(seeds):
        problem, results = Problem.from_dict(mixed.figure(seed)), []

        def seconds(**options: Any) -> float:
            return harness.cpu_seconds(lambda: results.append(problem.solve_all(**options)))  # noqa: B023

        shared = seconds(planner="shared", timeout=0.1)
        if not results[0].complete or shared > 0.03:
            continue
        compared += 1
        for name, options in (("dtree", {"planner": "dtree"}), ("plan()", {"plan": problem.plan()})):
            ratios[name].append(seconds(timeout=5, **options) / shared)
            is_same = results[-1].complete and len(results[-1].solutions) == len(results[0].solutions)
            missed[name] += not is_same or ratios[name][-1] > 50
    rows = [[name, harness.geometric_mean(found), max(found), missed[name]] for name, found in ratios.items()]
    title = f"Points, lines and planes in space: the {compared} of {seeds} figures that `shared` ends within 30 ms"
    report.table(title, ["plan", "time over `shared`'s, mean", "at worst", "incomplete, or over 50"], rows)
    report.at_most("figures of lines and planes on which a plan falls short", missed.total(), 0)


def hubs(report: harness.Report) -> None:
    sizes, rows, worst = (30, 300) if report.quick else (300, 3000, 30_000), [], 0.0
    for family in ("holes", "spokes", "on_a_plane", "one_group", "triangles"):
        problems = [Problem.from_dict(getattr(hard_figures, family)(size)) for size in sizes]
        for call, options in (("plan", {}), ("analyze", {}), ("suggest", {}), ("solve_all", {"limit": 1})):
            times = [harness.cpu_seconds(partial(getattr(problem, call), **options), 2) for problem in problems]
            growth = max(large / small for small, large in itertools.pairwise(times))
            rows.append([family, call, *map(harness.duration, times), growth])
            worst = max(worst, growth)
    report.table("Many objects on one", ["figure", "call", *(f"{size:,}" for size in sizes), "largest ratio"], rows)
    report.at_most("many objects on one: time for 10 times the size", worst, 20)


def conflicts(report: harness.Report) -> None:
    points, rows = 251 if report.quick else 2501, []
    for span in (4, 100, points - 1):
        problem, results = Problem.from_dict(hard_figures.strip_with_a_conflict(points, span)), []
        seconds = harness.cpu_seconds(lambda: results.append(problem.solve(timeout=60)))  # noqa: B023
        named = sum(map(len, results[0].conflicts or []))
        rows.append([span, results[0].status, named, str(results[0].minimal), harness.duration(seconds)])
    title = f"One distance that is too long, in a strip of {2 * points - 3:,} bars"
    report.table(title, ["points that it spans", "status", "constraints named", "minimal", "time"], rows)


def laman_graphs(points: int) -> Iterator[list[tuple[int, int]]]:
    command = next(filter(harness.installed, ("nauty-geng", "geng")), "nauty-geng")
    harness.require(command)
    listing = subprocess.run([command, "-qCd2", str(points), str(2 * points - 3)], capture_output=True, check=True)
    pairs = [(a, b) for b in range(points) for a in range(b)]
    for line in listing.stdout.split():  # graph6: the size, then the upper triangle by columns, six bits to a byte.
        bits = "".join(f"{byte - 63:06b}" for byte in line[1:])
        bars = [pair for pair, bit in zip(pairs, bits, strict=False) if bit == "1"]
        if max(plans.spare_bars(bars).values()) <= 0:
            yield bars


def best_possible(report: harness.Report) -> None:
    points = 6 if report.quick else 8
    graphs = list(laman_graphs(points))
    best = [plans.best_largest_block(bars) for bars in graphs]
    problems = [Problem.from_dict(plans.framework(plans.shuffled(bars, random.Random(1)))) for bars in graphs]
    shares, rows = {}, []
    for planner in PLANNERS:
        sizes = [problem.plan(planner).max_block for problem in problems]
        shares[planner] = 100 * statistics.fmean(size <= least for size, least in zip(sizes, best, strict=True))
        rows.append([planner, shares[planner], statistics.fmean(sizes)])
    spread = ", ".join(f"{size} for {number}" for size, number in sorted(Counter(best).items()))
    title = f"All {len(graphs)} Laman graphs on {points} vertices. The best possible largest block is {spread}"
    report.table(title, ["planner", "% that reach it", "mean largest block"], rows)


def ruler_and_compass(report: harness.Report) -> None:
    seeds = range(20 if report.quick else 1000)
    problems = (Problem.from_dict(plans.framework(plans.ruler_and_compass(5 + seed % 100, seed))) for seed in seeds)
    largest = max(problem.plan().max_block for problem in problems)
    report.at_most(f"largest block of auto on {len(seeds)} ruler-and-compass figures", largest, 3)


def scale(report: harness.Report) -> None:
    sizes = (100, 1000) if report.quick else (10_000, 100_000)
    figures = {
        "strip": families.strip,
        "ruler and compass": lambda n: plans.framework(plans.ruler_and_compass(n, 1)),
        "tetrahelix": families.truss,
    }
    rows = []
    for name, make in figures.items():
        problems = [Problem.from_dict(make(size)) for size in sizes]
        for planner in ("auto", "shared", "dtree"):
            small, large = (harness.cpu_seconds(partial(problem.plan, planner), 2) for problem in problems)
            rows.append([name, planner, harness.duration(small), harness.duration(large), large / small])
            if name == "strip":
                report.at_most(f"{planner}: time for a strip of {sizes[1]:,} over {sizes[0]:,}", large / small, 20)
    title = "The whole `plan()` call: lowering, planning, refinement and the report"
    report.table(title, ["figure", "planner", *(f"{size:,} points" for size in sizes), "ratio"], rows)
    for planner in ("auto", "shared", "dtree"):
        code = (
            f"import families, gcs_native; gcs_native.Problem.from_dict(families.strip({sizes[1]})).plan({planner!r})"
        )
        report.at_most(f"{planner}: memory of the whole process", harness.peak_bytes(code) / 1e6, 1000, " MB")


def run(report: harness.Report) -> None:
    for part in (table_1, table_2, best_possible, ruler_and_compass, lines_and_planes, scale, hubs, conflicts):
        report.section(part)
