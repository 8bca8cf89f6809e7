"""The promises about counts and about ranks."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter

import mpmath
import numpy as np

import gcs_native
import unequal

from .construction import DIGITS

PLANNERS = ("shared", "hoffmann", "dtree", "equational", "none")


class Trial:
    """`broken` lists the promises that the calls broke. `seen` counts what was tested, and the weaker answers."""

    def __init__(self, problems, timeout):
        self.problems, self.timeout = problems, timeout
        self.broken, self.seen = [], Counter(figures=1)

    def expect(self, holds, promise, detail=""):
        if not holds:
            self.broken.append((promise, detail))

    def judge_solved(self, result, dof, exists=True):
        """A `dof` of None is not compared."""
        self.seen[f"solve: {result.status}"] += 1
        self.expect(result.status != "infeasible" or not exists, "solve said infeasible")
        if result.status == "solved" and result.dof_exact and dof is not None:
            self.expect(result.dof == dof, "a wrong dof is marked exact", f"{result.dof} for {dof}")
            self.seen["exact dof compared"] += 1

    def judge_analysis(self, problem, dof, deformations):
        analysis = problem.analyze(check_values=False)
        self.seen["reliable analyses compared" if analysis.reliable else "analyze: not reliable"] += 1
        found, expected = (analysis.dof, analysis.deformations), (dof, deformations)
        self.expect(not analysis.reliable or found == expected, "a wrong rank is reliable", f"{found} for {expected}")


class CountTrial(Trial):
    """Of a rigid figure whose solutions are all constructed."""

    def __init__(self, figure, timeout=2.0):
        super().__init__({"plain": figure.problem}, timeout)
        self.figure = figure

    def run(self):
        problem, (least, most) = gcs_native.Problem.from_dict(self.figure.problem), self.figure.count_between()
        dof = self.figure.dof if least > 0 and self.figure.is_distinct() else None
        self.judge_solved(solved := problem.solve(timeout=self.timeout), dof, exists=least > 0)
        self.judge_angles(solved.solutions)
        if dof is not None:
            self.judge_analysis(problem, dof, 0)
        for planner in ("auto", self.figure.rng.choice(PLANNERS)):
            listed = problem.solve_all(planner=planner, timeout=self.timeout)
            counted = problem.count_solutions(planner=planner, timeout=self.timeout)
            self.seen[f"solve_all: {listed.status}"] += 1
            self.expect(listed.status != "underconstrained", "a rigid figure deforms", planner)
            for result, count in ((listed, len(listed.solutions)), (counted, counted.count)):
                if result.complete and result.certified:
                    self.expect(least <= count <= most, "a proved count is wrong", f"{count} for {least} by {planner}")
                    self.seen["proved counts compared"] += 1
            self.judge_angles(listed.solutions[:4])
            if self.figure.footing == "fixed" and not self.figure.spare:
                self.judge_bounds([s for s in listed.solutions[:4] if s.certified], planner)
        return self

    def judge_angles(self, solutions):
        """The narrow ones are beyond a cosine."""
        angles = [c for c in self.figure.constraints if c["type"] == "angle"]
        for solution, angle in itertools.product(solutions, angles):
            ends = (self.figure.others[side]["ends"] for side in angle["on"])
            u, v = (np.append(solution[b] - solution[a], 0)[:3] for a, b in ends)
            error = math.atan2(np.linalg.norm(np.cross(u, v)), u @ v) - math.radians(angle["value"])
            self.expect(abs(error) < 1.01e-9, "a solution breaks an angle", error)
            self.seen["angles compared"] += 1

    def judge_bounds(self, solutions, planner):
        def is_within(solution, branch):
            pairs = (
                zip(self.figure.coordinates(spot), solution[n].tolist(), strict=True) for n, spot in branch.items()
            )
            return all(abs(exact - given) <= solution.error_bound for pair in pairs for exact, given in pair)

        with mpmath.workdps(DIGITS):
            for solution in solutions:
                self.expect(any(is_within(solution, b) for b in self.figure.branches), "a bound is wrong", planner)
                self.seen["error bounds compared"] += 1


class RankTrial(Trial):
    """Of a figure that is rigid or a few constraints short of it, as drawn at a solution and undrawn."""

    def __init__(self, seed, timeout=2.0):
        drawn = unequal.turned(unequal.figure(seed), seed, 10 ** random.Random(seed).uniform(-3, 3))
        super().__init__({"drawn": drawn, "undrawn": unequal.undrawn(drawn)}, timeout)

    def run(self):
        dof, deformations = self.problems["drawn"]["meta"].values()
        for name, data in self.problems.items():
            problem = gcs_native.Problem.from_dict(data)
            self.judge_solved(problem.solve(timeout=self.timeout), dof)
            self.judge_analysis(problem, dof, deformations)
            listed = problem.solve_all(limit=1, timeout=self.timeout)
            self.expect(listed.status != "underconstrained" or deformations > 0, "a rigid figure deforms", name)
            self.expect(listed.status != "infeasible", "solve_all said infeasible", name)
        return self
