"""Batches beside a bare C++ loop, and sweeps beside a Python loop."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np

import documents
import families
import gcs_native
import harness


def run(report: harness.Report) -> None:
    report.section(batches)
    report.section(sweeps)


def child_seconds(command: list[str | Path]) -> tuple[float, float]:
    """The CPU time of a program, and the time on the clock."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    wall = harness.wall_seconds(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall


def bare_program(folder: Path) -> Path:
    library = harness.ROOT / "build" / "venv" / "libgcs.a"
    if not library.exists():
        raise harness.Skip("the bare loop needs the C++ library that ./install builds")
    source, program = Path(__file__).with_name("bare_batch.cpp"), folder / "bare_batch"
    flags = ["-O2", "-std=c++17", "-pthread", f"-I{harness.ROOT / 'cpp' / 'include'}"]
    subprocess.run([os.environ.get("CXX", "c++"), *flags, source, library, "-o", program], check=True)
    return program


def batches(report: harness.Report) -> None:
    count = 2000 if report.quick else 100_000
    sketches = documents.sample(report)
    lines = [json.dumps(families.nudge(sketch, 0.05) | {"meta": None}, separators=(",", ":")) for sketch in sketches]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        many, few, out = folder / "many.jsonl", folder / "few.jsonl", folder / "out.jsonl"
        for path, size in ((many, count), (few, count // 10)):
            with path.open("w") as file:
                file.writelines(line + "\n" for line in islice(cycle(lines), size))
        bare = child_seconds([bare_program(folder), many, out])
        command = [sys.executable, "-m", "gcs_native", "batch", many, "--out", out, "--overwrite", "--jobs"]
        one, two = (child_seconds([*command, jobs]) for jobs in "12")
        call = "import gcs_native; gcs_native.batch({!r}, {!r}, overwrite=True, jobs=2)"
        small, large = (harness.peak_bytes(call.format(str(path), str(out))) / 2**20 for path in (few, many))

    runs = {"bare C++ loop": bare, "gcs batch --jobs 1": one, "gcs batch --jobs 2": two}
    rows = [(what, cpu, wall, count / wall) for what, (cpu, wall) in runs.items()]
    report.table(f"{count:,} real sketches, disturbed by 5%", ("", "CPU s", "clock s", "problems a second"), rows)
    report.note(f"Peak memory: {small:.1f} MiB for {count // 10:,} problems, and {large:.1f} MiB for {count:,}.")
    report.at_most("CPU time of a batch over the bare loop's", one[0] / bare[0], 2, "x")
    report.at_least("throughput of 2 jobs over 1", one[1] / two[1], 1.7, "x")
    report.at_most("memory for ten times the problems", large / small, 1.2, "x")


def sweeps(report: harness.Report) -> None:
    count = 20_000 if report.quick else 1_000_000
    linkage = gcs_native.load(harness.ROOT / "examples" / "four_bar.json")
    turns = np.linspace(0, 360, count)
    sample = turns[::50]
    path = np.empty((len(sample), 2))

    def loop() -> None:
        for row, turn in enumerate(sample.tolist()):
            linkage.set_value("turn", turn)
            path[row] = linkage.solve().solutions[0]["P"]

    def sweep(**options: object) -> None:
        result = linkage.sweep({"turn": turns}, **options)
        if not np.allclose(result["P"][::50], path, atol=1e-6):
            raise AssertionError("the sweep and the loop disagree")

    shuffled = np.random.default_rng(0).permutation(turns)

    def scattered() -> None:
        linkage.sweep({"turn": shuffled}, threads=1)

    looped = harness.cpu_seconds(loop) * count / len(sample)
    times = {
        "Python loop of solve (every 50th angle, scaled up)": looped,
        "sweep, following": harness.cpu_seconds(lambda: sweep(follow=True)),
        "sweep, each row from the drawing": harness.cpu_seconds(lambda: sweep(threads=1)),
        "the same on 2 threads, by the clock": harness.wall_seconds(lambda: sweep(threads=2)),
        "sweep of the angles in random order": harness.cpu_seconds(scattered),
    }
    rows = [(what, seconds, 1e6 * seconds / count, looped / seconds) for what, seconds in times.items()]
    report.table(f"A four-bar linkage at {count:,} angles", ("", "s", "µs a row", "times faster"), rows)
    report.at_least("sweep that follows, over the loop", rows[1][3], 20, "x")
    report.at_least("sweep from the drawing, over the loop", rows[2][3], 20, "x")
