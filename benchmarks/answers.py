"""`solve_all` on what people bring: real sketches, chains and molecules; and beside MD-jeep."""

from __future__ import annotations

import os
import re
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import harness  # isort: skip
import numpy as np

import documents
import export
import gcs_native
import hard_figures
from harness import Json, Report, cpu_seconds, duration


def undrawn(data: Json) -> Json:
    return data | {"objects": {name: {"type": "point"} for name in data["objects"]}}


def is_proved(result: gcs_native.SolveAllResult) -> bool:
    return result.complete and result.certified


def real_sketches(report: Report) -> None:
    sketches = [s for s in documents.sample(report) if s["meta"]["expect"].get("dof") == 0]
    endings: Counter[str] = Counter()
    drawn_first = 0
    for data in sketches:
        problem = gcs_native.Problem.from_dict(data)
        wanted = problem.solve().solutions[0].points()
        for first in problem.solve_all(limit=1, timeout=0.2).solutions:
            drawn_first += first.certified and bool(np.abs(first.points() - wanted).max() < 1e-6 * (1 + np.ptp(wanted)))
        counted = problem.count_solutions(timeout=0.1 if report.quick else 1)
        is_named = bool(re.search(r'singular at "|" deforms', counted.reason or ""))
        endings["complete" if counted.complete else "a branch is named" if is_named else counted.status] += 1
    report.table(
        "Counts of the fully constrained real sketches, within 1 s", ["ending", "sketches"], endings.most_common()
    )
    report.at_least("sketches whose drawn solution comes first, certified", 100 * drawn_first / len(sketches), 99, "%")
    ended = endings["complete"] + endings["a branch is named"]
    report.at_least("sketches that are counted within 1 s", 100 * ended / len(sketches), 97, "%")


def chains_and_polygons(report: Report) -> None:
    figures = {f"backbone({n}, {dim})": undrawn(hard_figures.backbone(n, dim)) for n in (60, 1000) for dim in (2, 3)}
    figures |= {f"taut_strip({n})": hard_figures.taut_strip(n) for n in (26, 36)}
    figures |= {f"polygon({n})": hard_figures.polygon(n) for n in (5, 7)}
    rows, unproved = [], 0
    for name, data in figures.items():
        call = partial(gcs_native.Problem.from_dict(data).solve_all, timeout=30)
        result = call()
        unproved += not is_proved(result)
        rows.append([name, len(result.solutions), duration(cpu_seconds(call, 1 if report.quick else 5))])
    report.table("With no options; the backbones are not drawn", ["figure", "solutions", "time"], rows)
    report.at_most("chains and polygons that are not complete and certified", unproved, 0)


def protein(file: Path) -> Json:
    rows = [line.split() for line in file.read_text(encoding="ascii").splitlines() if line.strip()]
    objects = {atom: {"type": "point"} for row in rows for atom in row[:2]}
    bars = [{"type": "distance", "on": row[:2], "value": float(row[2])} for row in rows]
    return {"format": "gcs/1", "dim": 3, "objects": objects, "constraints": bars}


def beside_mdjeep(report: Report) -> None:
    """MDJEEP names a checkout of github.com/mucherino/mdjeep, and its program is on the path."""
    harness.require("mdjeep")
    files = sorted(Path(os.environ.get("MDJEEP", "")).resolve().glob("instances/0.1/test1/*.nmr"))
    if not files:
        raise harness.Skip("set MDJEEP to a checkout of MD-jeep")
    rows, ratios, unproved = [], [], 0
    for file in sorted(files, key=lambda file: file.stat().st_size):
        data = protein(file)
        if report.quick and len(data["objects"]) > 150:
            continue
        call = partial(gcs_native.Problem.from_dict(data).solve_all, timeout=10)
        result, ours = call(), cpu_seconds(call, 3)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.nmr").write_bytes(file.read_bytes())
            settings = ["instance: protein", "with file: in.nmr", "with separator: ' '"]
            settings += ["with format: Id1 Id2 lb ub Name1 Name2 groupName1 groupName2"]
            settings += ["method: bp", "with tolerance: 0.001", "with maxtime: 10", ""]
            Path(folder, "in.mdf").write_text("\n".join(settings), encoding="ascii")
            runs = [export.timed(["mdjeep", "-nomonitor", "in.mdf"], folder, 20) for _ in range(3)]
        if any(code for code, _, _ in runs):
            raise RuntimeError(f"mdjeep failed on {file.name}")
        theirs = min(seconds for _, _, seconds in runs)
        unproved += not is_proved(result)
        ratios.append(theirs / ours)
        rows.append(
            [file.stem, len(data["objects"]), len(result.solutions), duration(ours), duration(theirs), ratios[-1]]
        )
    report.table(
        "Protein backbones from exact distances", ["protein", "atoms", "solutions", "ours", "MD-jeep", "ratio"], rows
    )
    report.at_most("proteins that are not complete and certified", unproved, 0)
    report.at_least("proteins beside MD-jeep, least", min(ratios), 1, "x")


def run(report: Report) -> None:
    for measure in (real_sketches, chains_and_polygons, beside_mdjeep):
        report.section(measure)
