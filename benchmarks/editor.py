"""The editor as a sketcher uses it: drags, and one dimension too many, beside SolveSpace.

Times are CPU times of one call from Python, on an editor that is open.
"""

from __future__ import annotations

import collections
import random
import statistics
import time
from collections.abc import Callable

import harness  # First: it puts the oracles on the path.

# isort: split
import numpy as np

import drags
import gcs_native
import hard_figures
import peers
from harness import Json, duration

FRAME = 0.016


def firm_sketches(report: harness.Report) -> list[tuple[int, Json]]:
    """Each with its seed."""
    sketches = [*harness.cases("sketches/freecad.jsonl").values(), *harness.cases("sketches/large.jsonl").values()]
    firm = [(seed, sketch) for seed, sketch in enumerate(sketches) if sketch["meta"]["expect"].get("dof") == 0]
    return firm[:: 8 if report.quick else 1]


def laws(report: harness.Report) -> None:
    outcomes = []
    for seed, sketch in firm_sketches(report):
        figure = hard_figures.loosened(sketch, seed)
        by_kind = collections.defaultdict(list)
        for id in sorted(gcs_native.Problem.from_dict(figure).editor().free()):
            by_kind[figure["objects"][id]["type"]].append(id)
        outcomes += [drags.there_and_back(figure, random.Random(seed).choice(ids), seed) for ids in by_kind.values()]
    frames = np.concatenate([outcome.seconds for outcome in outcomes])
    rows = [[len(outcomes), len(frames), *map(duration, np.percentile(frames, [50, 99, 100]))]]
    report.table("Drags on real sketches less two dimensions", ["drags", "frames", "median", "99%", "worst"], rows)
    report.at_least("drags that rest", 100 * statistics.fmean(o.creep < 1e-6 for o in outcomes), 100, "%")
    report.at_least("drags that come back", 100 * statistics.fmean(o.residue < 1e-6 for o in outcomes), 99, "%")
    report.at_most("worst frame", 1e3 * frames.max(), 1e3 * FRAME, " ms")


def one_too_many(report: harness.Report) -> None:
    times = collections.defaultdict(list)
    named, settled = [], []
    for seed, sketch in firm_sketches(report):
        if (new := hard_figures.one_too_many(sketch, seed)) is None:
            continue
        for flips in (False, True):
            editor = gcs_native.Problem.from_dict(sketch).editor(flips=flips)
            start = time.process_time()
            result = editor.add(new, timeout=5)
            times[f"flips={flips}"].append(time.process_time() - start)
            if flips:
                settled.append(result.status == "solved" or result.minimal)
            elif result.status != "solved":
                named.append(any("new" in ids for ids in [*result.conflicts, result.suspects]))
        try:
            answer = peers.solve("slvs", {**sketch, "constraints": [*sketch["constraints"], new]}, diagnose=True)
            times["SolveSpace"].append(answer.diagnosis_seconds)
        except peers.Unsupported:
            pass
    rows = [[who, len(own), *map(duration, np.percentile(own, [50, 99, 100]))] for who, own in times.items()]
    report.table("One dimension too many on real sketches", ["", "sketches", "median", "99%", "worst"], rows)
    report.at_least("clashes named, without flips", 100 * statistics.fmean(named), 100, "%")
    report.at_least("solved, or a minimal conflict", 100 * statistics.fmean(settled), 97, "%")
    if "SolveSpace" in times:
        ours, theirs = (np.percentile(times[who], 99) for who in ("flips=False", "SolveSpace"))
        report.at_most("99% time without flips, over SolveSpace's", ours / theirs, 1, "x")


def median_seconds(call: Callable[[int], object], repeat: int) -> float:
    return statistics.median(harness.cpu_seconds(lambda k=k: call(k)) for k in range(repeat))


def panel_times(pockets: int) -> dict[str, float]:
    problem = gcs_native.Problem.from_dict(hard_figures.panel(pockets))

    def frames(pocket: str) -> float:
        editor = problem.editor()
        x, y = editor.remove(pocket + "w").solution[pocket + "A1.c"]
        hand = editor.grab(pocket + "A1.c")

        def frame(k: int) -> object:
            result = hand.move((x + 0.5 * k + 0.5, y))
            return editor.free(), result.moved, result.solution.points(), result.solution.radii()

        return median_seconds(frame, 30)

    def line(k: int) -> object:
        edits = gcs_native.Edits().add_object(f"a{k}", {"type": "point", "at": [k, 1]})
        edits.add_object(f"b{k}", {"type": "point", "at": [k, 5]})
        return editor.apply(edits.add_object(f"line{k}", {"type": "segment", "ends": [f"a{k}", f"b{k}"]}))

    editor = problem.editor()
    clash = {"id": "new", "type": "distance", "on": ["k0L3"], "value": 20}
    return {
        "a drag frame, with colouring and reading out": frames(f"k{pockets - 1}"),
        "the same in the pocket whose radius all others equal": frames("k0"),
        "a conflicting dimension": median_seconds(lambda _: editor.add(clash), 3),
        "the same without flips": median_seconds(lambda _: editor.add(clash, flips=False), 5),
        "adding a line": median_seconds(line, 15),
    }


def panel(report: harness.Report) -> None:
    small, large = panel_times(2), panel_times(178)
    rows = [[what, duration(small[what]), duration(large[what]), large[what] / FRAME] for what in small]
    report.table("A panel of pockets", ["", "57 constraints", "4,985", "frames of 16 ms"], rows)
    for what in small:
        report.at_most(f"large over small: {what}", large[what] / small[what], 3, "x")


def run(report: harness.Report) -> None:
    for measure in (panel, laws, one_too_many):
        report.section(measure)
