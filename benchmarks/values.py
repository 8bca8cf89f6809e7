"""Derivatives on the real sketches, the width of proved bounds, and the cost of expressions."""

from __future__ import annotations

import statistics

import numpy as np

import harness  # First: it puts the oracles on the path.

# isort: split
import gcs_native

EXAMPLES = harness.ROOT / "examples"


def least_seconds(call, repeat: int = 20) -> float:
    return harness.cpu_seconds(lambda: [call() for _ in range(repeat)], 3) / repeat


def derivatives(report: harness.Report) -> None:
    ratios, counts = [], []
    for sketch in list(harness.cases("sketches/freecad.jsonl").values())[:: 20 if report.quick else 1]:
        problem = gcs_native.Problem.from_dict(sketch)
        names = [c["id"] for c in problem.to_dict()["constraints"] if "value" in c]
        result = problem.solve()
        if result.status == "solved" and names:
            all_of_them = least_seconds(lambda result=result, names=names: result.derivatives(names), 3)
            ratios.append(all_of_them / least_seconds(problem.solve, 3))
            counts.append(len(names))
    report.note(f"{len(ratios)} real sketches, with a median of {statistics.median(counts):g} dimensions.")
    report.at_most("all derivatives of a sketch, median", statistics.median(ratios), 5, " solves")


def bounds(report: harness.Report) -> None:
    """Samples are uniform within 1% of each value, and solved by a sweep."""
    sheet = gcs_native.load(EXAMPLES / "sheet_metal.json")
    linkage = gcs_native.load(EXAMPLES / "four_bar.json")
    linkage.offset("P", axis="y", reference=True, id="height")
    figures = [
        ("sheet_metal", sheet, "reach", ("D", 0), ["thickness", "bend", "base", "leg"]),
        ("four_bar", linkage, "height", ("P", 1), ["turn", "crank", "coupler", "rocker", "c5", "c6"]),
    ]
    samples = 1000 if report.quick else 100_000
    for title, problem, of, (point, axis), names in figures:
        values = {name: problem.solve().solution.value(name) for name in names}
        low, high = problem.stack_up(of, {name: value / 100 for name, value in values.items()}).bounds
        chance = np.random.default_rng(0)
        table = {name: value * chance.uniform(0.99, 1.01, samples) for name, value in values.items()}
        found = problem.sweep(table, objects=[point])[point][:, axis]
        report.at_least(
            f"{title}: samples inside the bounds", 100 * np.mean((found >= low) & (found <= high)), 100, "%"
        )
        report.at_most(
            f"{title}: width of the bounds over that of {samples:,} samples", (high - low) / np.ptp(found), 1.5, "x"
        )


def expressions(report: harness.Report) -> None:
    driven = gcs_native.load(EXAMPLES / "sheet_metal.json")
    driven.set_value("bend", 80)
    data = driven.to_dict()
    data["constraints"] = [c for c in data["constraints"] if "reference" not in c]
    driven, values = gcs_native.Problem.from_dict(data), driven.solve().values
    plain = [c | {"value": values[c["id"]]} if c["id"] in values else c for c in data["constraints"]]
    numbers = gcs_native.Problem.from_dict(data | {"variables": {}, "constraints": plain})
    ratio = least_seconds(driven.solve, 200) / least_seconds(numbers.solve, 200)
    report.at_most("solve with expressions of inputs, over that with their numbers", ratio, 1.1, "x")


def run(report: harness.Report) -> None:
    for part in (derivatives, bounds, expressions):
        report.section(part)
