"""Ellipses and splines: seeded sketches beside planegcs, and the drag of a long spline."""

from __future__ import annotations

import math
import statistics

import harness  # First: it puts the oracles on the path.

# isort: split
import curved
import families
import gcs_native
import peers
from peers.freecad_curves import CurvedPlanegcs
from solve import first_solve

SAME_PLACE = 1e-6  # Of the figure's extent.


def disturbed_sketches(report: harness.Report) -> None:
    solved, back, seconds = [], [], []
    for seed in range(20 if report.quick else 500):
        figure, wanted = curved.sketch(seed)
        time, result = first_solve(figure, 2)
        solved.append(result.status == "solved")
        back.append(solved[-1] and families.deviation(figure, result.solution.objects, wanted) < SAME_PLACE)
        seconds.append(time)
    report.note(
        f"{len(seconds)} sketches with every kind of contact: median {harness.duration(statistics.median(seconds))}."
    )
    report.at_least("disturbed by 5%: solved", 100 * statistics.mean(solved), 100, "%")
    report.at_least("disturbed by 5%: come back", 100 * statistics.mean(back), 99, "%")


def beside_planegcs(report: harness.Report) -> None:
    library = peers.library("planegcs")
    if library is None:
        raise harness.Skip("planegcs is not installed, or too old")
    rows = []
    for features in (1, 3, 6):
        ours, theirs, back = [], [], []
        for seed in range(10 if report.quick else 100):
            figure, wanted = curved.sketch(seed, features=features, plain=True)
            try:
                answers = [CurvedPlanegcs(figure, library).solve(False) for _ in range(3)]
            except peers.Unsupported:
                continue
            found = answers[0].placement
            back.append(found is not None and families.deviation(figure, found, wanted) < SAME_PLACE)
            theirs.append(min(answer.seconds for answer in answers))
            ours.append(first_solve(figure, 3)[0])
        ratio = statistics.median(peer / own for peer, own in zip(theirs, ours, strict=True))
        times = [harness.duration(statistics.median(each)) for each in (ours, theirs)]
        rows.append([features, len(ours), *times, ratio, f"{statistics.mean(back):.0%}"])
        report.at_least(f"{features} curves: median ratio to planegcs", ratio, 8, "x")
    report.table(
        "Beside planegcs", ["curves", "sketches", "gcs_native", "planegcs", "ratio", "planegcs comes back"], rows
    )


def drag_seconds(poles: int) -> float:
    problem = gcs_native.Problem()
    spline = problem.spline([problem.point(k, math.sin(k)) for k in range(poles)])
    editor = problem.editor()
    x, y = editor.result().solution.curve(spline).at(0.5)
    frames = 50
    with editor.grab(spline, (x, y)) as hand:
        return harness.cpu_seconds(lambda: [hand.move((x, y + k / frames)) for k in range(frames)], 3) / frames


def long_spline(report: harness.Report) -> None:
    short, long = drag_seconds(10), drag_seconds(1000)
    report.note(f"A drag frame: {harness.duration(short)} with 10 poles, {harness.duration(long)} with 1,000.")
    report.at_most("drag of 1,000 poles over that of 10", long / short, 2, "x")


def run(report: harness.Report) -> None:
    for section in (disturbed_sketches, beside_planegcs, long_spline):
        report.section(section)
