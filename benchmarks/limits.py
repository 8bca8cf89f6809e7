"""How soon input just past each default limit is refused, by whole commands under a cap on memory."""

from __future__ import annotations

import json
import os
import shlex
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import families
import harness
from harness import Report, duration

CAP_KIB = 4_000_000
PROBLEM_BYTES, DOCUMENT_BYTES, TABLE_BYTES = 1 << 30, 1 << 28, 1 << 28
COUNT_HELD = "import gcs_native; print(gcs_native.load('strip.json').solve_all().reason)"

# What is past its limit, the command, and the words that show it to have been refused for that.
UNREAD = (
    ("JSON", "gcs solve long.json", "raise max_bytes"),
    ("JSON", "gcs batch long.json --out out.jsonl --overwrite", "1 refused"),
    ("a line of JSON Lines", "gcs solve long.jsonl", "raise max_bytes"),
    ("nesting", "gcs solve deep.json", "raise max_depth"),
    ("a FreeCAD document", "gcs solve packed.FCStd", "raise max_bytes"),
    ("a table", "gcs sweep strip.json long.csv", "raise max_bytes"),
)
READ_FIRST = (
    ("a line of JSON Lines", "gcs batch long.jsonl --out out.jsonl --overwrite", "1 refused"),
    ("JSON", "cat long.json | gcs solve -", "raise max_bytes"),
    ("a table", "cat long.csv | gcs sweep strip.json -", "raise max_bytes"),
    ("the 2^58 solutions of a strip", f'python -c "{COUNT_HELD}"', "more memory than max_bytes"),
)


def write_inputs(folder: Path) -> None:
    for name, limit in (("long.json", PROBLEM_BYTES), ("long.jsonl", PROBLEM_BYTES), ("long.csv", TABLE_BYTES)):
        (folder / name).write_text('{"meta": "')
        os.truncate(folder / name, limit + 1)
    (folder / "deep.json").write_text('{"meta": ' + "[" * 201)
    (folder / "strip.json").write_text(json.dumps(families.strip(60)))
    with zipfile.ZipFile(folder / "packed.FCStd", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Document.xml", b" " * (DOCUMENT_BYTES + 1))


def seconds_for(command: str, words: str, folder: Path, repeat: int) -> float:
    python = shlex.quote(sys.executable)
    script = f'ulimit -v {CAP_KIB}; python() {{ {python} "$@"; }}; gcs() {{ python -m gcs_native "$@"; }}; {command}'

    def attempt() -> None:
        ended = subprocess.run(["sh", "-c", script], cwd=folder, capture_output=True, text=True)
        assert words in ended.stdout + ended.stderr, ended

    return harness.wall_seconds(attempt, repeat)


def run(report: Report) -> None:
    repeat = 1 if report.quick else 3
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        for title, inputs in (("By size or depth", UNREAD), ("After all that the limit allows", READ_FIRST)):
            times = [seconds_for(command, words, folder, repeat) for _, command, words in inputs]
            rows = [(what, command.replace("|", r"\|"), duration(t)) for (what, command, _), t in zip(inputs, times)]
            report.table(title, ("past its limit", "command", "time"), rows)
            report.at_most(f"the slowest refusal {title.lower()}", max(times), 1, " s")
        draining = seconds_for("cat long.json | wc -c", str(PROBLEM_BYTES + 1), folder, repeat)
        report.note(f"`cat long.json | wc -c`, which holds nothing, takes {duration(draining)}.")
