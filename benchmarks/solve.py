"""`solve` and the editor, beside SolveSpace and planegcs.

Our time is the CPU time of the first `solve()` of a problem that has just been loaded, from Python, with its status and
`dof` read. A peer's is that of its own solve call on a model that has just been built. Each is the least of a few.
"""

from __future__ import annotations

import copy
import math
import statistics
import tempfile
import time
from typing import Any

import harness  # First: it puts the oracles on the path.

# isort: split
import check
import documents
import families
import gcs_native
import peers

Json = dict[str, Any]


def first_solve(figure: Json, repeat: int) -> tuple[float, gcs_native.SolveResult]:
    least = math.inf
    for _ in range(repeat):
        problem = gcs_native.Problem.from_dict(figure)
        start = time.process_time()
        result = problem.solve()
        _ = result.status, result.dof
        least = min(least, time.process_time() - start)
    return least, result


def peer_times(figure: Json, repeat: int) -> dict[str, float]:
    """For each peer that can express the figure, whether it solves it or not."""
    if not peers.available():
        raise harness.Skip("neither slvs nor planegcs is installed")
    times = {}
    for peer in peers.available():
        try:
            times[peer] = min(peers.solve(peer, figure).seconds for _ in range(repeat))
        except peers.Unsupported:
            continue
    return times


def real_sketches(report: harness.Report) -> None:
    ours, theirs = [], []
    for sketch in documents.sample(report):
        figure = families.nudge(sketch, 0.05, 1)
        theirs.append(peer_times(figure, 3))
        ours.append(first_solve(figure, 3)[0])
    rows = [["gcs_native", harness.duration(statistics.median(ours))]]
    for peer in peers.available():
        rows.append([peer, harness.duration(statistics.median(times[peer] for times in theirs if peer in times))])
    report.table("Real sketches, disturbed by 5%", ["solver", "median"], rows)
    ratios = [min(times.values()) / own for own, times in zip(ours, theirs, strict=True) if times]
    report.at_least("real sketches: median ratio to the faster peer on each", statistics.median(ratios), 8, "x")
    report.at_least("real sketches: at least 2 times faster", 100 * statistics.mean(r >= 2 for r in ratios), 95, "%")


def disturbed_sketches(report: harness.Report) -> None:
    sketches = documents.sample(report)
    for fraction in (0.05, 0.2):
        solved, back, counted = [], [], []
        for seed in range(3):
            for sketch in sketches:
                figure = families.nudge(sketch, fraction, seed)
                result, expect = gcs_native.Problem.from_dict(figure).solve(), figure["meta"]["expect"]
                objects = result.solution.objects if result.solutions else None
                solved.append(objects is not None and check.worst_error(figure, objects) < 1e-8)
                if "dof" in expect:
                    counted.append(result.dof == expect["dof"])
                if "placement" in expect:
                    back.append(solved[-1] and families.deviation(figure, objects, expect["placement"]) < 1e-6)
        name = f"disturbed by {fraction:.0%}"
        report.at_least(f"{name}: solved", 100 * statistics.mean(solved), 100 if fraction > 0.1 else 99.5, "%")
        report.at_least(f"{name}: back at the stored answer", 100 * statistics.mean(back), 99, "%")
        report.at_least(f"{name}: right dof", 100 * statistics.mean(counted), 100, "%")


def small_steps(sketch: Json, changed: Json) -> Json | None:
    """Where 100 solves in a row end. None if there is no path: one fails, changes a side, or jumps."""
    problem = gcs_native.Problem.from_dict(sketch)
    here, last_move = problem.solve().solution.points(), math.inf
    for step in range(1, 101):
        problem.set_value(changed["id"], changed["from"] + (changed["to"] - changed["from"]) * step / 100)
        result = problem.solve(timeout=1)
        if result.status != "solved" or result.flipped:
            return None
        move = abs(result.solution.points() - here).max()
        if move > 10 * last_move + 1e-6:
            return None
        problem, here, last_move = result.solution.redrawn(), result.solution.points(), move
    return result.solution.objects


def has_minimal_conflicts(figure: Json, conflicts: list[list[str]]) -> bool:
    """By check.py, on each conflict less each member."""
    for conflict in conflicts:
        for dropped in conflict:
            part = figure | {"constraints": [c for c in figure["constraints"] if c["id"] in set(conflict) - {dropped}]}
            result = gcs_native.Problem.from_dict(part).solve()
            if not result.solutions or not check.worst_error(part, result.solution.objects) < 1e-8:
                return False
    return True


def large_edits(report: harness.Report) -> None:
    same: dict[bool, list[bool]] = {False: [], True: []}
    proved, minimal = [], []
    for index, sketch in enumerate(documents.sample(report)):
        if not any(c["type"] in families.DIMENSIONS and c["value"] for c in sketch["constraints"]):
            continue
        for factor in (2, 5):
            figure = families.redimension(sketch, factor - 1, index + 1000 * factor)
            result = gcs_native.Problem.from_dict(figure).solve()
            if result.status != "solved":
                proved.append(result.status == "infeasible")
                if result.status == "infeasible":
                    minimal.append(result.minimal and has_minimal_conflicts(figure, result.conflicts))
            if result.status != "infeasible" and (end := small_steps(sketch, figure["meta"]["changed"])):
                arrived = bool(result.solutions) and families.deviation(figure, result.solution.objects, end) < 1e-6
                same[bool(sketch["meta"]["expect"].get("dof", result.dof))].append(arrived)
    rows = [
        ["fully constrained, with a path: ends where 100 steps do", len(same[False]), sum(same[False])],
        ["loose, with a path: ends where 100 steps do", len(same[True]), sum(same[True])],
        ["not solved: ends `infeasible`", len(proved), sum(proved)],
        ["infeasible: every conflict is minimal", len(minimal), sum(minimal)],
    ]
    report.table("One dimension times or over 2 or 5", ["edits", "of", "how many"], rows)
    report.at_least("one step ends where 100 do", 100 * statistics.mean(same[False] + same[True]), 99.5, "%")


def large_figures(report: harness.Report) -> None:
    unknowns = 200 if report.quick else 2000
    sizes = {"strip": unknowns // 2, "plate": unknowns // 30, "laman": unknowns // 2, "linkage": unknowns // 2}
    rows, ratios = [], []
    for name, size in (sizes | {"truss": unknowns // 3}).items():
        figure = families.FAMILIES[name](size)
        theirs = peer_times(figure, 1)
        own, result = first_solve(figure, 5)
        ratios.append(min(theirs.values()) / own if result.status == "solved" else math.nan)
        times = [harness.duration(theirs[peer]) if peer in theirs else None for peer in peers.available()]
        rows.append([name, result.status, harness.duration(own), *times, ratios[-1]])
    report.table(f"{unknowns:,} unknowns", ["family", "status", "gcs_native", *peers.available(), "ratio"], rows)
    report.at_least("2,000 unknowns: geometric mean ratio", harness.geometric_mean(ratios), 300, "x")


def growth(report: harness.Report) -> None:
    rows = []
    for name, each in (("strip", 2), ("plate", 30)):
        small, large = (2_000, 20_000) if report.quick else (20_000, 200_000)
        figures = [families.FAMILIES[name](unknowns // each) for unknowns in (small, large)]
        times = [first_solve(figure, 3)[0] for figure in figures]
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/figure.json"
            gcs_native.Problem.from_dict(figures[1]).save(path)
            code = f"assert gcs_native.load({path!r}).solve().status == 'solved'"
            memory = harness.peak_bytes(code, "import gcs_native") / large
        rows.append([name, *map(harness.duration, times), memory])
        report.at_most(f"{name}: time for 10 times the unknowns", times[1] / times[0], 15, "x")
        report.at_most(f"{name}: bytes for each unknown, loading included", memory, 2000)
    report.table("Growth", ["family", f"{small:,} unknowns", f"{large:,}", "bytes for each"], rows)


def edits(report: harness.Report) -> None:
    figure = families.plate(60 if report.quick else 666)
    fresh = first_solve(figure, 5)[0]
    editor = gcs_native.Problem.from_dict(figure).editor()
    holes = [(f"c{k}", c) for k, c in enumerate(figure["constraints"]) if c["type"] == "offset" and "up" in c["on"][1]]
    times = []
    for id, constraint in holes[:: len(holes) // 20]:
        start = time.process_time()
        status = editor.set_value(id, constraint["value"] + 1).status
        times.append(time.process_time() - start if status == "solved" else math.inf)
    edit = statistics.median(times)

    chain = families.linkage(1000)
    editor = gcs_native.Problem.from_dict(chain).editor()
    target, steps = copy.copy(chain["objects"]["p500"]["at"]), []
    for _ in range(30):
        target[1] += 1
        start = time.process_time()
        result = editor.drag("p500", target)
        steps.append(time.process_time() - start)
        if math.dist(result.solution["p500"], target) > 1e-6:
            steps[-1] = math.inf
    rows = [
        ["fresh solve of a plate of 20,000 unknowns", harness.duration(fresh)],
        ["a new value that reaches one of its cells", harness.duration(edit)],
        ["a drag step on a linkage of 2,000 unknowns", harness.duration(statistics.median(steps))],
    ]
    report.table("Edits", ["what", "median"], rows)
    report.at_least("fresh solve over an edit of one cell", fresh / edit, 20, "x")
    report.at_most("drag step on a linkage", 1e3 * statistics.median(steps), 16, " ms")


def run(report: harness.Report) -> None:
    for measure in (real_sketches, disturbed_sketches, large_edits, large_figures, growth, edits):
        report.section(measure)
