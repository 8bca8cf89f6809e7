"""What a host pays: the time to answer a cancel, to compile our header, and to read a file."""

from __future__ import annotations

import json
import os
import resource
import statistics
import subprocess
import threading
import time
from collections.abc import Callable

import families
import harness
from gcs_native import CancelToken, Problem
from harness import Report, cpu_seconds, duration

Call = Callable[[CancelToken], object]


def wait_after_cancel(call: Call, delay: float) -> float | None:
    """Seconds from the cancel to the call's return, or None if it had ended by then.

    It is the CPU time of the calling thread, so that other programs on the machine do not count.
    """
    token, clock = CancelToken(), time.pthread_getcpuclockid(threading.get_ident())
    cancelled_at: list[float] = []

    def cancel() -> None:
        cancelled_at.append(time.clock_gettime(clock))
        token.cancel()

    timer = threading.Timer(delay, cancel)
    timer.start()
    result = call(token)  # Held, so that the time to free it is not counted.
    ended = time.clock_gettime(clock)
    timer.cancel()
    timer.join()
    del result
    return ended - cancelled_at[0] if cancelled_at and cancelled_at[0] < ended else None


def long_calls(points: int) -> dict[str, Call]:
    fifteen = Problem.from_dict(harness.cases("enumerate")["fifteen-points"])
    strip, short = Problem.from_dict(families.strip(points)), Problem.from_dict(families.strip(40))
    plate = Problem.from_dict(families.plate(points // 20))
    mast = Problem.from_dict(families.truss(points, octahedral=True))
    laman = Problem.from_dict(families.laman(max(8, points // 50)))
    return {
        "solve_all, one block of 15 points": lambda t: fifteen.solve_all(planner="none", method="global", cancel=t),
        "the same, on 2 threads": lambda t: fifteen.solve_all(planner="none", method="global", threads=2, cancel=t),
        "solve_all, 2^38 solutions": lambda t: short.solve_all(cancel=t),
        f"solve_all, Laman graph of {max(8, points // 50):,} points": lambda t: laman.solve_all(cancel=t),
        f"count_solutions, strip of {points:,} points": lambda t: strip.count_solutions(cancel=t),
        f"solve, strip of {points:,} points": lambda t: strip.solve(cancel=t),
        f"solve, plate of {points // 20:,} cells": lambda t: plate.solve(cancel=t),
        f"solve, mast of {points:,} points": lambda t: mast.solve(cancel=t),
        f"analyze, plate of {points // 20:,} cells": lambda t: plate.analyze(cancel=t),
        f"analyze, mast of {points:,} points": lambda t: mast.analyze(cancel=t),
        f"plan, strip of {points:,} points": lambda t: strip.plan(cancel=t),
        f"plan, mast of {points:,} points": lambda t: mast.plan(cancel=t),
        f"plan by dtree, strip of {points:,} points": lambda t: strip.plan(planner="dtree", cancel=t),
    }


def cancels(report: Report) -> None:
    longest, moments = (0.05, 2) if report.quick else (1.0, 8)
    rows, worst = [], 0.0
    for name, call in long_calls(300 if report.quick else 20_000).items():
        span = harness.wall_seconds(lambda call=call: wait_after_cancel(call, longest))
        waits = [wait_after_cancel(call, min(span, longest) * k / moments) for k in range(moments)]
        if found := [wait for wait in waits if wait is not None]:
            lasts = duration(span) if span < longest else f"over {duration(longest)}"
            rows.append([name, lasts, len(found), duration(statistics.median(found)), duration(max(found))])
            worst = max(worst, *found)
    report.table("From a cancel to the return", ["call", "left alone", "cancels", "median", "worst"], rows)
    report.at_most("the slowest answer to a cancel", 1e3 * worst, 50, " ms")


def compile_seconds(compiler: str, standard: str, headers: list[str], repeat: int) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command = [
        compiler,
        f"-std={standard}",
        f"-I{harness.ROOT}/cpp/include",
        "-O2",
        "-xc++",
        "-c",
        "-",
        "-o",
        os.devnull,
    ]
    times = []
    for _ in range(repeat):
        before = spent()
        subprocess.run(command, input="".join(f"#include <{name}>\n" for name in headers), text=True, check=True)
        times.append(spent() - before)
    return min(times)


def headers(report: Report) -> None:
    harness.require("g++")
    compilers = [name for name in ("g++", "clang++") if harness.installed(name)]
    settings = [(compiler, standard) for compiler in compilers for standard in ("c++17", "c++20")]
    rows = []
    for setting in settings[: 1 if report.quick else None]:
        ours, plain = (
            compile_seconds(*setting, names, 1 if report.quick else 5)
            for names in (["gcs/gcs.hpp"], ["vector", "string", "functional", "optional"])
        )
        rows.append([" ".join(setting), duration(ours), duration(plain), ours / plain])
    report.table(
        "Compiling one include", ["compiler", "gcs/gcs.hpp", "vector, string, functional, optional", "ratio"], rows
    )
    report.at_most("the time to compile gcs.hpp, over the four headers'", max(row[3] for row in rows), 3)


def reading(report: Report) -> None:
    rows = []
    for points in (100, 1000) if report.quick else (100, 10_000, 1_000_000):
        objects = {f"p{i}": {"type": "point", "at": [i / 7, i % 2 / 3]} for i in range(points)}
        bars = [
            {"type": "distance", "on": [f"p{i - k}", f"p{i}"], "value": k / 7} for i in range(2, points) for k in (1, 2)
        ]
        text = json.dumps({"format": "gcs/1", "dim": 2, "objects": objects, "constraints": bars}).encode()
        del objects, bars
        repeat = 1 if points > 10_000 else 10
        ours, python = (cpu_seconds(lambda: read(text), repeat) for read in (Problem.from_json, json.loads))  # noqa: B023
        rows.append([f"{points:,}", len(text) / 1e6, duration(ours), duration(python)])
    report.table(
        "Reading and checking a strip", ["points", "MB", "from_json", "Python's json.loads, which only reads"], rows
    )


def run(report: Report) -> None:
    for measure in (cancels, headers, reading):
        report.section(measure)
