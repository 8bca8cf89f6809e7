"""Large figures beside Ceres, linkages beside pylinkage, and reading beside orjson.

Each rival is set up as well as we know how, and is timed without the building of its model. All times are CPU times on
one thread, each the least of a few runs.
"""

from __future__ import annotations

import functools
import json
import math
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import harness  # First: it puts the oracles on the path.

# isort: split
import numpy as np

import documents
import families
import gcs_native
from solve import first_solve

Json = dict[str, Any]

# For each joint after the crank's tip A: the two that it hangs on, its distances from them, and about where it is.
Dyads = dict[str, tuple[str, str, float, float, tuple[float, float]]]
LINKAGES: dict[str, tuple[tuple[float, float], float, Dyads]] = {  # The fixed pivot P, the crank's length, the dyads.
    "four-bar": ((6, 0), 2, {"B": ("A", "P", 5, 5, (4, 4.6)), "C": ("A", "B", 3.5, 3.5, (0.8, 3.3))}),
    "Jansen's leg": (
        (-38, -7.8),
        15,
        {
            "B": ("A", "P", 50, 41.5, (-24, 31)),
            "C": ("A", "P", 61.9, 39.3, (-27, -45)),
            "D": ("B", "P", 55.8, 40.1, (-75, 8)),
            "E": ("D", "C", 39.4, 36.7, (-59, -28)),
            "F": ("E", "C", 65.7, 49, (-43, -92)),
        },
    ),
}


def run(report: harness.Report) -> None:
    for measure in (large_figures, linkages, text_to_answer):
        report.section(measure)


def build_ceres(folder: Path) -> Path:
    source, program = Path(__file__).with_name("peers") / "ceres_bars.cpp", folder / "ceres_bars"
    eigen = subprocess.run(["pkg-config", "--cflags", "eigen3"], capture_output=True, text=True).stdout.split()
    command = [os.environ.get("CXX", "c++"), "-O2", "-DNDEBUG", "-std=c++17", *eigen, source, "-lceres", "-lglog"]
    if subprocess.run([*command, "-o", program], capture_output=True).returncode:
        raise harness.Skip("Ceres 2.1 or later is not installed (libceres-dev)")
    return program


def ceres_seconds(program: Path, figure: Json, repeats: int) -> float:
    """The figure has bars, and is held by its first point and by offsets from that."""
    index = {name: k for k, name in enumerate(figure["objects"])}
    drawing = np.array([point["at"] for point in figure["objects"].values()])
    bars, held = [], [(0, axis, drawing[0, axis]) for axis in range(figure["dim"])]
    for c in figure["constraints"]:
        if c["type"] == "distance":
            bars.append((*map(index.get, c["on"]), c["value"]))
        elif c["type"] == "offset":
            axis = "xyz".index(c["axis"])
            held.append((index[c["on"][1]], axis, drawing[0, axis] + c["value"]))
    header = (figure["dim"], len(drawing), len(bars), len(held), 1e-9 * np.ptp(drawing, axis=0).max(), repeats)
    text = "\n".join(" ".join(map(str, row)) for row in (header, *drawing, *bars, *held))
    return float(subprocess.run([program], input=text, capture_output=True, text=True, check=True).stdout)


def large_figures(report: harness.Report) -> None:
    rows, ratios, right = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        program = build_ceres(Path(folder))
        for unknowns in (300,) if report.quick else (2_000, 20_000):
            for name, dim in (("strip", 2), ("truss", 3), ("laman", 2)):
                ours, theirs, gaps = [], [], []
                for seed in range(3):
                    figure = families.FAMILIES[name](unknowns // dim, seed)
                    theirs.append(ceres_seconds(program, figure, 5 if unknowns < 10_000 else 2))
                    seconds, result = first_solve(figure, 5)
                    ours.append(seconds)
                    planted = np.array([point["at"] for point in figure["meta"]["expect"]["placement"].values()])
                    gaps.append(abs(result.solution.points() - planted).max() / np.ptp(planted, axis=0).max())
                    right.append(gaps[-1] < 1e-7 and result.dof == 0 and result.dof_exact)
                each = [rival / own for rival, own in zip(theirs, ours, strict=True)]
                ratios += each
                times = (harness.duration(harness.geometric_mean(t)) for t in (ours, theirs))
                rows.append([name, unknowns, *times, harness.geometric_mean(each), min(each), f"{max(gaps):.0e}"])
    header = ["family", "unknowns", "gcs_native", "Ceres", "ratio", "least ratio", "from the planted figure"]
    report.table("Frameworks, 3% off, over 3 seeds", header, rows)
    report.at_least("Ceres over us, geometric mean", harness.geometric_mean(ratios), 5, "x")
    report.at_least("Ceres over us, least", min(ratios), 2, "x")
    report.at_least("at the planted figure, with dof exact", 100 * statistics.mean(right), 100, "%")


def our_linkage(pivot: tuple[float, float], crank: float, dyads: Dyads) -> gcs_native.Problem:
    p = gcs_native.Problem()
    p.fixed(p.point(0, 0, id="O"))
    p.fixed(p.point(*pivot, id="P"))
    p.distance("O", p.point(crank, 0, id="A"), crank)
    p.angle(p.segment("O", "P"), p.segment("O", "A"), -math.degrees(math.atan2(*pivot[::-1])), signed=True, id="turn")
    for name, (first, second, to_first, to_second, near) in dyads.items():
        p.distance(first, p.point(*near, id=name), to_first)
        p.distance(second, name, to_second)
    return p


def their_linkage(pivot: tuple[float, float], crank: float, dyads: Dyads, step: float) -> Any:
    from pylinkage import Crank, Ground, Linkage, RRRDyad

    parts = {"O": Ground(0, 0), "P": Ground(*pivot)}
    parts["A"] = Crank(anchor=parts["O"], radius=crank, angular_velocity=step)
    joints = parts | {"A": parts["A"].output}
    for name, (first, second, to_first, to_second, near) in dyads.items():
        parts[name] = joints[name] = RRRDyad(joints[first], joints[second], to_first, to_second, *near)
    return Linkage(list(parts.values()))


def linkages(report: harness.Report) -> None:
    harness.require("pylinkage")
    harness.require("numba")
    rows, ratios, disorder = [], [], []
    for name, (pivot, crank, dyads) in LINKAGES.items():
        problem = our_linkage(pivot, crank, dyads)
        for count in (3_600,) if report.quick else (3_600, 200_000):
            turns = np.arange(1, count + 1) * (360 / count) - math.degrees(math.atan2(*pivot[::-1]))
            rival = their_linkage(pivot, crank, dyads, 2 * math.pi / count)
            if not np.allclose(rival.step_fast(count), problem.sweep({"turn": turns}, follow=True).points(), atol=1e-6):
                raise AssertionError(f"we and pylinkage disagree on the {name}")
            calls = [
                functools.partial(rival.step_fast, count),
                functools.partial(problem.sweep, {"turn": turns}, follow=True),
                functools.partial(problem.sweep, {"turn": turns}, threads=1),
                functools.partial(problem.sweep, {"turn": np.random.default_rng(0).permutation(turns)}, threads=1),
            ]
            theirs, following, ordered, shuffled = (1e9 * seconds / count for seconds in in_turns(calls, 15))
            ratios.append(theirs / max(following, ordered))
            disorder.append(shuffled / ordered)
            rows.append([name, count, following, ordered, shuffled, theirs, ratios[-1]])
    header = ["linkage", "rows", "following", "from the drawing", "in random order", "pylinkage", "ratio"]
    report.table("One turn of a linkage: ns a row", header, rows)
    report.at_least("pylinkage over us, least", min(ratios), 2, "x")
    report.at_most("rows in random order over rows in order", max(disorder), 2, "x")


def in_turns(calls: list[Callable[[], object]], repeats: int) -> list[float]:
    """The least time of each call. They take turns, so that a slow spell of the machine falls on all."""
    times = [[harness.cpu_seconds(call) for call in calls] for _ in range(repeats)]
    clock = harness.cpu_seconds(time.process_time, 100) / 2
    return [min(column) - clock for column in zip(*times, strict=True)]


def text_to_answer(report: harness.Report) -> None:
    harness.require("orjson")
    import orjson

    def solution(text: bytes) -> gcs_native.Solution:
        return gcs_native.Problem.from_json(text).solve().solution

    def each_point(text: bytes, ids: list[str]) -> object:
        found = solution(text)
        return [found[id] for id in ids]

    def calls_on(figure: Json) -> dict[str, Callable[[], object]]:
        text = json.dumps(figure, separators=(",", ":")).encode()
        ids = [id for id, o in figure["objects"].items() if o["type"] == "point"]
        return {
            "`orjson.loads`": lambda: orjson.loads(text),
            "`from_json`, `solve` and `points()`": lambda: solution(text).points(),
            "the same with `objects`": lambda: solution(text).objects,
            "the same with `solution[id]` for each point": lambda: each_point(text, ids),
            "`from_json` alone": lambda: gcs_native.Problem.from_json(text),
            "`from_dict` alone": lambda: gcs_native.Problem.from_dict(figure),
        }

    calls = [calls_on(families.nudge(sketch, 0.05, 1) | {"meta": None}) for sketch in documents.sample(report)]
    names, times = list(calls[0]), [in_turns(list(each.values()), 5) for each in calls]
    rows = [
        [name, harness.duration(statistics.median(t[k] for t in times)), statistics.median(t[k] / t[0] for t in times)]
        for k, name in enumerate(names)
    ]
    report.table("A real sketch, disturbed by 5%", ["", "median", "median over orjson's"], rows)
    report.at_most("from text to coordinates, over orjson.loads", rows[1][2], 2, "x")
