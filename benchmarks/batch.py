"""Batches beside a bare C++ loop."""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

import documents
import families
import harness


def run(report: harness.Report) -> None:
    report.section(batches)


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
