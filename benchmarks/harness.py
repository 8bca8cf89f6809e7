"""What the benchmarks share: clocks, memory, cases, peers and tables.

A topic is a module in this folder with `run(report)`; the first line of its docstring describes it.
"""

from __future__ import annotations

import importlib.util
import json
import math
import os
import platform
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests" / "python" / "oracle"))  # check, families

Json = dict[str, Any]


class Skip(Exception):
    """Something that a measurement needs is absent. The message says what."""


def cpu_seconds(call: Callable[[], object], repeat: int = 1) -> float:
    """The least CPU time of `repeat` calls, all threads added up."""
    return min(_timed(call, time.process_time) for _ in range(repeat))


def wall_seconds(call: Callable[[], object], repeat: int = 1) -> float:
    """The least time on the clock of `repeat` calls: for the gain from threads, on an idle machine."""
    return min(_timed(call, time.perf_counter) for _ in range(repeat))


def _timed(call: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    call()
    return clock() - start


def peak_bytes(code: str, setup: str = "") -> int:
    """The most memory that a new Python process holds while it runs `code`, beyond what it held after `setup`.

    Without a `setup` it is all that the process holds. Where the peak cannot be reset (outside Linux), the peak of
    `setup` is subtracted instead.
    """
    start = "harness._reset_peak()" if setup else "0"
    script = f"import harness\n{setup}\n_start = {start}\n{code}\nprint(harness._peak() - _start)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    child = subprocess.run([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, check=True)
    return int(child.stdout.split()[-1])


def _reset_peak() -> int:
    if sys.platform == "linux":
        Path("/proc/self/clear_refs").write_text("5")
    return _peak()


def _peak() -> int:
    if sys.platform == "linux":  # Here ru_maxrss would start at the parent's.
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def case_path(name: str) -> Path:
    """A file or folder of cases, such as "sketches/freecad.jsonl": under GCS_CASES, else among the project's own."""
    roots = [Path(folder) for folder in [os.environ.get("GCS_CASES")] if folder] + [ROOT / "tests" / "cases"]
    for root in roots:
        if (root / name).exists():
            return root / name
    raise Skip(f"{name} is not part of the project; set GCS_CASES to the folder that holds it")


def cases(name: str) -> dict[str, Json]:
    """The problems of a folder or a JSON Lines file of cases, by name."""
    path = case_path(name)
    if path.is_dir():
        return {file.stem: json.loads(file.read_bytes()) for file in sorted(path.glob("*.json"))}
    problems = [json.loads(line) for line in path.read_bytes().splitlines()]
    return {problem.get("meta", {}).get("name", str(index)): problem for index, problem in enumerate(problems)}


def installed(peer: str) -> bool:
    """Whether a program of this name is on the path, or a module of this name can be imported."""
    return shutil.which(peer) is not None or importlib.util.find_spec(peer) is not None


def require(peer: str) -> None:
    if not installed(peer):
        raise Skip(f"{peer} is not installed")


def cpu_info(field: str) -> str:
    """What Linux says of the first processor. Empty on other systems."""
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(field)), "")


def hardware() -> str:
    processor = cpu_info("model name") or platform.processor() or platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )


def figure(value: object) -> str:
    """A cell of a table: floats get three significant digits."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return "-" if value is None else str(value)


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e6)} µs"


class Report:
    """Prints Markdown, and keeps each target beside what was measured."""

    def __init__(self, quick: bool = False) -> None:
        self.quick = quick  # Small sizes: shows that the benchmark runs, and measures nothing worth quoting.
        self.targets: list[tuple[str, str, str, str]] = []

    def note(self, text: str) -> None:
        print(text, end="\n\n", flush=True)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = [list(header)] + [[figure(value) for value in row] for row in rows]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells]
        self.note(f"### {title}\n\n" + "\n".join(lines))

    def at_least(self, what: str, measured: float, target: float, unit: str = "") -> None:
        self._target(what, measured, f"≥ {figure(target)}{unit}", unit, measured >= target)

    def at_most(self, what: str, measured: float, target: float, unit: str = "") -> None:
        self._target(what, measured, f"≤ {figure(target)}{unit}", unit, measured <= target)

    def _target(self, what: str, measured: float, target: str, unit: str, met: bool) -> None:
        self.targets.append((what, target, figure(measured) + unit, "met" if met else "MISSED"))

    def section(self, measure: Callable[[Report], None]) -> None:
        """Runs one part of a topic. If that raises Skip, says so and goes on."""
        try:
            measure(self)
        except Skip as reason:
            self.note(f"Skipped `{measure.__name__}`: {reason}.")
