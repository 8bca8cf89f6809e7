"""Seeded figures of extreme proportions, whose solutions are constructed at 60 digits from the values as rounded.

Each is built by ruler and compass on two fixed points. Its lengths spread over 1e7, its angles go down to 1e-6 degrees,
its roots come in close pairs, and some of its points are not drawn. It is turned and rescaled at random.
"""

from __future__ import annotations

import cmath
import math
import random
from collections import Counter

import mpmath

import gcs_native

PLANNERS = ("shared", "hoffmann", "dtree", "equational", "none")
DIGITS = 60


def pair(foot, way, squared):
    """The points that are the root of `squared` from `foot`, either way."""
    return [foot + sign * mpmath.sqrt(squared) * way for sign in (1, -1)] if squared > 0 else []


def on_two_circles(u, v, first, second):
    span = abs(v - u)
    along = (span**2 + mpmath.mpf(first) ** 2 - mpmath.mpf(second) ** 2) / (2 * span)
    return pair(u + along * (v - u) / span, 1j * (v - u) / span, mpmath.mpf(first) ** 2 - along**2)


def beside_a_line(u, v, gap, center, radius):
    way = (v - u) / abs(v - u)
    local = (center - u) / way
    squares = {side: mpmath.mpf(radius) ** 2 - (side - local.imag) ** 2 for side in (gap, -gap)}
    return [
        spot for side, squared in squares.items() for spot in pair(u + (local.real + 1j * side) * way, way, squared)
    ]


def on_two_rays(u, v, first, second):
    a, b = (mpmath.radians(degrees) for degrees in (first, second))
    reaches = [mpmath.sin(angle) / mpmath.sin(b - a) for angle in (b, a)]
    return [u + reaches[0] * (v - u) * mpmath.expj(a)] if min(reaches) > 0 else []


class Figure:
    """`branches` has each solution of all but the spare bar, as complex numbers by name."""

    def __init__(self, seed):
        self.rng = rng = random.Random(f"extreme {seed}")
        self.size = 10 ** rng.uniform(-3, 3)
        start = self.size * complex(rng.uniform(-2, 2), rng.uniform(-2, 2))
        self.spots = {"p0": start, "p1": start + cmath.rect(self.size, rng.uniform(0, math.tau))}
        self.segments, self.spare = {}, None
        self.constraints = [{"type": "fixed", "on": [name]} for name in self.spots]
        with mpmath.workdps(DIGITS):
            self.branches = [{name: mpmath.mpc(spot) for name, spot in self.spots.items()}]
            for _ in range(rng.randint(1, 3)):
                self.grow()
            if rng.random() < 0.3 and self.branches:
                self.add_spare_bar()
        objects = {name: {"type": "point"} | self.drawing_of(name) for name in self.spots}
        self.problem = {
            "format": "gcs/1",
            "dim": 2,
            "objects": objects | self.segments,
            "constraints": self.constraints,
        }

    def drawing_of(self, name):
        if name in ("p0", "p1"):
            spot = self.spots[name]
        elif self.rng.random() < 0.25:
            return {}
        else:
            spot = self.spots["p0"] + self.size * complex(self.rng.uniform(-2, 2), self.rng.uniform(-2, 2))
            spot = self.rng.choice((spot, self.spots[name]))
        return {"at": [spot.real, spot.imag]}

    def segment(self, u, v):
        self.segments[u + v] = {"type": "segment", "ends": [u, v]}
        return u + v

    def ask(self, kind, *on, value, **more):
        self.constraints.append({"type": kind, "on": list(on), "value": value, **more})
        return value

    def grow(self):
        rng, at, new = self.rng, self.spots, f"p{len(self.spots)}"
        u, v = rng.sample(list(at), 2)
        span, tiny = at[v] - at[u], 10 ** -rng.uniform(0, 7)
        how = rng.choice(("short bar", "flat triangle", "beside a line", "far crossing"))
        if how == "far crossing":
            first = rng.uniform(20, 160)
            second = first + 10 ** -rng.uniform(-1, 6)
            at[new] = complex(on_two_rays(at[u], at[v], first, second)[0])
            for end, degrees in ((u, first), (v, second)):
                self.ask("angle", self.segment(u, v), self.segment(end, new), value=degrees, signed=True)
            place = lambda b: on_two_rays(b[u], b[v], first, second)  # noqa: E731
        elif how == "beside a line":
            at[new], center = at[u] + span * complex(rng.uniform(-2, 2), tiny), rng.choice(list(at))
            gap = self.ask("distance", new, self.segment(u, v), value=tiny * abs(span))
            radius = self.ask("distance", new, center, value=abs(at[new] - at[center]))
            place = lambda b: beside_a_line(b[u], b[v], gap, b[center], radius)  # noqa: E731
        else:
            local = (
                cmath.rect(tiny, rng.uniform(0, math.tau)) if how == "short bar" else complex(rng.uniform(-1, 2), tiny)
            )
            at[new] = at[u] + span * local
            lengths = [self.ask("distance", new, end, value=abs(at[new] - at[end])) for end in (u, v)]
            place = lambda b: on_two_circles(b[u], b[v], *lengths)  # noqa: E731
        self.branches = [b | {new: spot} for b in self.branches if b[u] != b[v] for spot in place(b)]

    def add_spare_bar(self):
        u, v = self.rng.sample(list(self.spots), 2)
        chosen = self.rng.choice(self.branches)
        self.spare = u, v, self.ask("distance", u, v, value=float(abs(chosen[u] - chosen[v])))

    def count_between(self):
        """The exact roots that surely count, and all that may: some hold, or are proper, only by the tolerance."""
        drawn = [complex(*o["at"]) for o in self.problem["objects"].values() if "at" in o]
        values = [c["value"] for c in self.constraints if c["type"] == "distance"]
        extent = max(*(abs(a - b) for a in drawn for b in drawn), *values, 0)

        def miss(branch):
            return abs(abs(branch[self.spare[0]] - branch[self.spare[1]]) - self.spare[2]) if self.spare else 0

        def shortest(branch):
            return min(
                (abs(branch[s["ends"][0]] - branch[s["ends"][1]]) for s in self.segments.values()), default=extent
            )

        with mpmath.workdps(DIGITS):
            sure = sum(miss(b) < 1e-15 * extent and shortest(b) > 2e-9 * extent for b in self.branches)
            return sure, sum(miss(b) < 1e-7 * extent for b in self.branches)


class Trial:
    """`broken` lists the promises that the calls broke. `seen` counts what was tested, and the weaker answers."""

    def __init__(self, seed, timeout=2.0):
        self.figure, self.timeout = Figure(seed), timeout
        self.problems = {"plain": self.figure.problem}
        self.broken, self.seen = [], Counter(figures=1)

    def expect(self, holds, promise, detail=""):
        if not holds:
            self.broken.append((promise, detail))

    def run(self):
        problem, (least, most) = gcs_native.Problem.from_dict(self.figure.problem), self.figure.count_between()
        solved = problem.solve(timeout=self.timeout)
        self.seen[f"solve: {solved.status}"] += 1
        self.expect(solved.status != "infeasible" or least == 0, "solve said infeasible")
        if solved.status == "solved" and solved.dof_exact:
            self.expect(solved.dof == 0, "a wrong dof is marked exact", str(solved.dof))
            self.seen["exact dof compared"] += 1
        for planner in ("auto", self.figure.rng.choice(PLANNERS)):
            listed = problem.solve_all(planner=planner, timeout=self.timeout)
            counted = problem.count_solutions(planner=planner, timeout=self.timeout)
            self.seen[f"solve_all: {listed.status}"] += 1
            self.expect(listed.status != "underconstrained" or listed.solutions, "a rigid figure deforms", planner)
            for result, count in ((listed, len(listed.solutions)), (counted, counted.count)):
                if result.complete and result.certified:
                    self.expect(least <= count <= most, "a proved count is wrong", f"{count} for {least} by {planner}")
                    self.seen["proved counts compared"] += 1
        return self
