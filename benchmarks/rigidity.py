"""analyze: beside PyRigi, from 10,000 to 100,000 points, and on real sketches."""

from __future__ import annotations

import json
import signal
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import harness  # isort: skip

import documents
import families
import frameworks
import gcs_native

Make = Callable[[int], harness.Json]
COUNTS = ("dof", "deformations", "redundancy")
PATIENCE = 30.0  # Seconds for PyRigi, by the clock: a timer of CPU time would coarsen the CPU clock.


def framework(bars: Callable[[int, int], frameworks.Bars], dim: int) -> Make:
    return lambda n: frameworks.problem(bars(n, dim), dim)


PLANAR: dict[str, Make] = {
    "strip": framework(frameworks.strip, 2),
    "random growth": framework(frameworks.growth, 2),
    "growth by splitting bars": framework(frameworks.splitting, 2),
    "triangulated mesh": framework(frameworks.mesh, 2),
    "strip, tied to the axes": families.strip,
}
SPATIAL: dict[str, Make] = {
    "tetrahelix": framework(frameworks.strip, 3),
    "random growth": framework(frameworks.growth, 3),
    "tetrahedral mesh": framework(frameworks.mesh, 3),
    "tetrahelix, tied to the axes": families.truss,
    "mast of octahedra, tied to the axes": partial(families.truss, octahedral=True),
}


def whole_analysis(problem: gcs_native.Problem) -> tuple[object, ...]:
    """With each list that the format asks for brought into Python."""
    found = problem.analyze()
    return found.deformations, found.redundancy, found.dependent, found.rigid_parts, found.free


def pyrigi_verdict(bars: frameworks.Bars) -> tuple[bool | None, float]:
    """Its answer and its CPU time. It has none where it is stopped at PATIENCE."""
    import pyrigi

    def stop(*_: object) -> None:
        raise TimeoutError

    graph, before = pyrigi.Graph(bars), signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, PATIENCE)
    start = time.process_time()
    try:
        return graph.is_rigid(2), time.process_time() - start
    except TimeoutError:
        return None, time.process_time() - start
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def beside_pyrigi(report: harness.Report) -> None:
    harness.require("pyrigi")
    rows = []
    for bars, size in ((frameworks.strip, 10_000), (frameworks.growth, 2000)):  # PyRigi is slow on the second.
        n = 300 if report.quick else size
        problem = gcs_native.Problem.from_dict(frameworks.problem(bars(n)))
        verdict, theirs = pyrigi_verdict(bars(n))
        ours = harness.cpu_seconds(partial(whole_analysis, problem), repeat=5)
        if verdict not in (None, problem.analyze().deformations == 0):
            raise AssertionError(f"PyRigi disagrees on {bars.__name__}")
        spent = ("over " if verdict is None else "") + harness.duration(theirs)
        rows.append((bars.__name__, n, harness.duration(ours), spent, theirs / ours))
        report.at_least(f"analyze over PyRigi's is_rigid, {bars.__name__}", theirs / ours, 200, "x")
    report.table("Bars in the plane", ("figure", "points", "analyze", "PyRigi is_rigid", "ratio"), rows)


def peak_megabytes(problem: gcs_native.Problem) -> float:
    """Of a whole process that loads the problem and analyzes it."""
    with tempfile.TemporaryDirectory() as folder:
        problem.save(path := Path(folder) / "problem.json")
        return harness.peak_bytes(f"import gcs_native; gcs_native.load({json.dumps(str(path))}).analyze()") / 1e6


def growth(report: harness.Report, title: str, figures: dict[str, Make]) -> None:
    sizes, rows = (100, 1000) if report.quick else (10_000, 100_000), []
    for name, make in figures.items():
        problems = [gcs_native.Problem.from_dict(make(n)) for n in sizes]
        small, large = (harness.cpu_seconds(partial(whole_analysis, problem), repeat=5) for problem in problems)
        memory, found = peak_megabytes(problems[1]), problems[1].analyze()
        if found.deformations:
            raise AssertionError(f"{name} is rigid by construction")
        rows.append((name, harness.duration(small), harness.duration(large), large / small, memory, found.redundancy))
        report.at_most(f"{title}, {name}: growth of time", large / small, 20, "x")
        report.at_most(f"{title}, {name}: memory", memory, 1000, " MB")
    report.table(title, ("figure", *(f"{n:,} points" for n in sizes), "growth", "peak MB", "redundancy"), rows)


def without_small_bodies(report: harness.Report) -> None:
    """The two kinds of figure for which no step is near linear."""
    figures = {
        "plane, split bars, one bar short": lambda n: frameworks.problem(frameworks.splitting(n)[:-1]),
        "space, split bars": framework(frameworks.splitting, 3),
    }
    sizes = (30, 100) if report.quick else (1000, 3000)
    rows = [
        (name, *(harness.duration(harness.cpu_seconds(gcs_native.Problem.from_dict(make(n)).analyze)) for n in sizes))
        for name, make in figures.items()
    ]
    report.table("The slow cases", ("figure", *(f"{n:,} points" for n in sizes)), rows)


def sketches(report: harness.Report) -> None:
    regular = [p for p in documents.sample(report) if "dof" in p["meta"]["expect"]]
    drawings: dict[str, Callable[[harness.Json], harness.Json]] = {
        "as saved": lambda sketch: sketch,
        "disturbed by 2%": partial(families.nudge, fraction=0.02),
        "disturbed by 10%": partial(families.nudge, fraction=0.1),
        "none": frameworks.undrawn,
    }
    rows = []
    for name, draw in drawings.items():
        problems = [gcs_native.Problem.from_dict(draw(sketch)) for sketch in regular]
        times = [harness.cpu_seconds(problem.analyze) for problem in problems]
        right = sum(
            all(getattr(found, key) == sketch["meta"]["expect"][key] for key in COUNTS)
            for sketch, found in zip(
                regular, (problem.analyze(check_values=False) for problem in problems), strict=True
            )
        )
        rows.append((name, right, harness.duration(statistics.median(times)), harness.duration(max(times))))
        if name != "none":
            report.at_least(f"sketches with the right counts, drawing {name}", right, len(regular))
    report.table(f"{len(regular)} real sketches", ("drawing", "right counts", "median", "longest"), rows)


def run(report: harness.Report) -> None:
    report.section(beside_pyrigi)
    growth(report, "Plane", PLANAR)
    growth(report, "Space", SPATIAL)
    report.section(without_small_bodies)
    report.section(sketches)
