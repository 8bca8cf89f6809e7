"""Builder calls and a batch on one core, beside an earlier version of this package.

GCS_EARLIER names a folder that holds that version's `gcs_native`, as `pip install --target FOLDER` leaves it.
The versions take turns, each in a process of its own. All times are CPU times, each the least of a few runs.
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import harness  # First: it puts the oracles on the path.

# isort: split
import numpy as np

import families
import gcs_native

Json = dict[str, Any]

ARGUMENTS = {  # Of the builder's method for each type of object: the keys, with a star where a list is spread.
    "point": ["*at"],
    "line": ["at", "direction"],
    "segment": ["*ends"],
    "circle": ["center", "radius"],
    "arc": ["center", "*ends"],
}


def builder_of(sketch: Json) -> Callable[[], object]:
    """A function that makes the sketch as a user's would, with one line for each call."""

    def call(name: str, arguments: list[object], keywords: Json) -> str:
        words = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
        return f"    p.{name}({', '.join(words)})"

    lines = ["def build():", "    p = Problem()"]
    for id, o in sorted(sketch["objects"].items(), key=lambda item: item[1]["type"] != "point"):
        arguments = [x for key in ARGUMENTS[o["type"]] for x in (o[key[1:]] if key[0] == "*" else [o[key]])]
        lines.append(call(o["type"], arguments, {"id": id}))
    for c in sketch["constraints"]:
        keywords = {key: value for key, value in c.items() if key not in ("type", "on", "value")}
        lines.append(call(c["type"], c["on"] + ([c["value"]] if "value" in c else []), keywords))
    names: Json = {"Problem": gcs_native.Problem}
    exec("\n".join(lines), names)
    return names["build"]


def measure(sketches: Path, many: Path) -> list[float]:
    """In this process: the median time to build a sketch, and the mean time of a problem in a batch."""
    builders = [builder_of(json.loads(line)) for line in sketches.read_text().splitlines()]
    building = statistics.median(harness.cpu_seconds(build, 10) for build in builders)
    batch = harness.cpu_seconds(lambda: gcs_native.batch(many, many.with_suffix(".out"), overwrite=True, jobs=1), 2)
    return [building, batch / many.read_bytes().count(b"\n")]


def run(report: harness.Report) -> None:
    import documents  # Not where an earlier version is loaded.

    if not (earlier := os.environ.get("GCS_EARLIER")):
        raise harness.Skip("set GCS_EARLIER to a folder that holds an earlier version")
    figures = [families.nudge(sketch, 0.05, 1) | {"meta": None} for sketch in documents.sample(report)]
    text = "".join(json.dumps(figure, separators=(",", ":")) + "\n" for figure in figures)
    with tempfile.TemporaryDirectory() as folder:
        sketches, many = Path(folder, "sketches.jsonl"), Path(folder, "many.jsonl")
        sketches.write_text(text)
        many.write_text(text * 10)

        def times_of(package: str | Path) -> list[float]:
            environment = os.environ | {"PYTHONPATH": str(package)}
            return json.loads(subprocess.check_output([sys.executable, __file__, sketches, many], env=environment))

        ours = Path(gcs_native.__file__).parent.parent
        turns = np.array([[times_of(ours), times_of(earlier)] for _ in range(3)])
    names = ["building a sketch, median", "a problem in a batch on one core, mean"]
    times = list(zip(names, *turns.min(axis=0).tolist(), strict=True))
    rows = [[name, harness.duration(now), harness.duration(then), then / now] for name, now, then in times]
    report.table("Real sketches, disturbed by 5%", ["", "this version", "the earlier", "ratio"], rows)
    for name, *_, ratio in rows:
        report.at_least(name, ratio, 2, "x")


if __name__ == "__main__":
    print(json.dumps(measure(*map(Path, sys.argv[1:]))))
