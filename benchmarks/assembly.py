"""Bodies and joints, beside OndselSolver and CadQuery; large assemblies; every posture of an arm."""

from __future__ import annotations

import importlib
import statistics
from functools import partial

import numpy as np

import harness
from gcs_native import Problem
from harness import Report, cpu_seconds, duration, geometric_mean

asm = importlib.import_module("assemblies")

FIGURES = {
    "hinge": asm.hinge(),
    "slider-crank": asm.engine(),
    "Cardan joint": asm.cardan(),
    "Bennett's linkage": asm.bennett(),
    "engine of 4 cylinders": asm.engine(4),
    "scissor of 4 stages": asm.scissor(4),
    "flange of 9 bolts": asm.flange(9),
    "chain of 6 hinges": asm.tree(6, "revolute", chain=True),
    "delta robot": asm.delta(),
}
LARGE = {"flange": asm.flange, "tree": asm.tree, "scissor": lambda parts: asm.scissor(parts // 2)}
ARMS = {"UR5": asm.UR5, "PUMA": asm.PUMA, "GENERAL": asm.GENERAL, "MANSEUR": asm.MANSEUR}
NEAR = {"shift": 0.05, "degrees": 5}
PEER_ACCURACY = 1e-3


def ours(made):
    """The CPU seconds of `solve`. It raises unless the joints hold."""
    problem = Problem.from_dict(made.to_joints())
    if made.error(made.poses(problem.solve().solution.objects)) > 1e-8:
        raise AssertionError("the joints do not hold")
    return cpu_seconds(problem.solve, repeat=3)


def beside(report: Report, title: str, peer: str, target: float, how: dict[str, float]) -> None:
    solve = importlib.import_module(f"peers.{peer}").solve
    drops, rows, ratios = 1 if report.quick else 5, [], []
    for name, made in FIGURES.items():
        pairs = []
        for drop in (made.dropped(seed, **how) for seed in range(drops)):
            poses, seconds = solve(drop)
            pairs.append((ours(drop), seconds if poses and drop.error(poses) < PEER_ACCURACY else None))
        own = statistics.median(pair[0] for pair in pairs)
        theirs = [pair[1] for pair in pairs if pair[1]]
        ratio = statistics.median(theirs) / own if theirs else None
        ratios += [ratio] if ratio else []
        rows.append((name, duration(own), ratio and duration(own * ratio), f"{len(theirs)} of {drops}", ratio))
    report.table(title, ("median", "ours", "theirs", "they assemble", "times faster"), rows)
    report.at_least(f"{title}: times faster, by geometric mean", geometric_mean(ratios), target)


def near_a_solution(report: Report) -> None:
    harness.require("pyondsel")
    beside(report, "Up to 5 degrees off, beside OndselSolver", "ondsel", 40, NEAR)


def from_any_pose(report: Report) -> None:
    harness.require("cadquery")
    beside(report, "From any pose, beside CadQuery", "cadquery_assembly", 20, {})


def random_drops(report: Report) -> None:
    drops, missed = 3 if report.quick else 100, 0
    for made in FIGURES.values():
        dof = made.counts()["dof"]
        for drop in map(made.dropped, range(drops)):
            for data in (drop.to_joints(), drop.to_groups()):
                result = Problem.from_dict(data).solve()
                missed += not (result.dof == dof and made.error(made.poses(result.solution.objects)) < 1e-8)
    report.at_most(f"of {2 * drops * len(FIGURES):,} random drops as joints or groups, those not assembled", missed, 0)


def growth(report: Report) -> None:
    sizes, rows = (10, 20) if report.quick else (100, 1000), []
    for name, make in LARGE.items():
        near = [Problem.from_dict(make(parts).dropped(0, **NEAR).to_joints()) for parts in sizes]
        far = [Problem.from_dict(make(parts).dropped(0).to_joints()) for parts in sizes]
        calls = {
            "solve, near": [p.solve for p in near],
            "solve, from any pose": [p.solve for p in far],
            "analyze": [p.solve().solution.redrawn().analyze for p in near],
        }
        for call, pair in calls.items():
            small, large = (cpu_seconds(run, repeat=3) for run in pair)
            rows.append((name, call, duration(small), duration(large), large / small))
    report.table("Large assemblies", ("", "", *(f"{parts:,} parts" for parts in sizes), "ratio"), rows)
    report.at_most("ten times the parts: the largest ratio of times", max(row[-1] for row in rows), 15)


def drag_step(made, body, path) -> float:
    hand = Problem.from_dict(made.to_joints()).editor().grab(body, path[0])
    return statistics.median(cpu_seconds(partial(hand.move, spot)) for spot in path[1:])


def drags(report: Report) -> None:
    parts, spins = 20 if report.quick else 1000, []
    for made in (asm.flange(10), asm.flange(parts)):
        path = [made.bodies["bolt0"][:3, 3] + (5 * np.cos(t), 5 * np.sin(t), 0) for t in np.arange(0, 2, 0.05)]
        spins.append(drag_step(made, "bolt0", path))
    made = asm.scissor(parts // 2)
    top = f"a{parts // 2 - 1}"
    lift = drag_step(made, top, [made.bodies[top][:3, 3] + (0, 20 * k, 0) for k in range(10)])
    steps = ("one bolt of 10", f"one bolt of {parts:,}", f"the top of a scissor of {parts:,} parts")
    report.table("A step of a drag", ("", "median"), zip(steps, map(duration, [*spins, lift])))
    report.at_most("spinning one bolt: among many, over among 10", spins[1] / spins[0], 2)
    report.at_most("a drag step of the scissor", 1e3 * lift, 16, " ms")


def postures(report: Report) -> None:
    poses, rows, ratios, missed = 2 if report.quick else 100, [], [], 0
    for name, table in ARMS.items():
        own, theirs, counts = [], [], []
        for seed in range(poses):
            angles = np.random.default_rng(seed).uniform(-np.pi, np.pi, 6)
            problem, found = Problem.from_dict(asm.arm(table, angles).to_joints()), []
            theirs.append(cpu_seconds(lambda: found.extend(asm.arm_postures(table, angles, 600))))  # noqa: B023
            own.append(cpu_seconds(problem.solve_all))
            result = problem.solve_all()
            counts.append(len(result.solutions))
            missed += not (result.complete and result.certified and counts[-1] >= len(found))
        ratios.append(geometric_mean(theirs) / geometric_mean(own))
        times = (geometric_mean(own), max(own), geometric_mean(theirs))
        rows.append((name, f"{min(counts)} to {max(counts)}", *map(duration, times), ratios[-1]))
    header = ("", "postures", "ours", "our slowest", "Newton from 600 starts", "times faster")
    report.table(f"Every posture of a 6R arm: the geometric mean of {poses} poses", header, rows)
    report.at_least("6R arms: times faster than Newton", geometric_mean(ratios), 5)
    report.at_most("6R arms: poses with a posture missing, or without proof", missed, 0)


def run(report: Report) -> None:
    for measure in (near_a_solution, from_any_pose, random_drops, growth, drags, postures):
        report.section(measure)
