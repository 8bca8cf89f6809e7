"""Holds the solver to its promises on one planted figure.

1. `solved` passes check.py.
2. A `complete` result holds the planted solution, and `infeasible` is never said.
3. A `certified` solution, refined at 40 digits, stays within its `error_bound`.
4. Renaming, reordering, moving and rescaling change nothing.
"""

from __future__ import annotations

import copy
import random
from collections import Counter

import numpy as np

import check
import families
import gcs_native
import planted
import precise

TOLERANCE = 1e-8  # The calls allow 1e-9, but check.py weighs some errors differently.
REGULAR = ("loose", "rigid", "redundant")
NOISES = (0.0, 0.02, 0.02, 0.02, 0.02, 0.3, 0.3, None)  # None: no drawing.
PLANNERS = ("shared", "hoffmann", "dtree", "equational", "none")
METHODS = ("auto", "backtrack", "propagate", "global")
MOST_SOLUTIONS = 512
SAMPLE = 3  # Of one search's solutions, how many go through check.py besides the planted one.


def figure(seed):
    noise = random.Random(f"noise {seed}").choice(NOISES)
    problem = planted.figure(seed, noise=noise or 0.0)
    problem["meta"]["noise"] = noise
    if noise is None:
        objects, reading = problem["objects"], (c for c in problem["constraints"] if c["type"] in ("fixed", "rigid"))
        held = {part for c in reading for name in c["on"] for part in families.parts(objects, name)}
        for name in objects.keys() - held:
            objects[name] = {key: value for key, value in objects[name].items() if key not in families.NUMBERS}
    return problem


class Disguise:
    """The same figure under other names, in another order, elsewhere and in other units."""

    def __init__(self, problem, rng):
        dim = problem["dim"]
        self.scale = 10 ** rng.uniform(-6, 6)
        self.shift = self.scale * np.array([rng.uniform(-500, 500) for _ in range(dim)])
        self.turn = np.eye(dim)
        if problem["meta"]["tie"] == "free":
            self.turn = np.linalg.qr([[rng.gauss(0, 1) for _ in range(dim)] for _ in range(dim)])[0]
            self.turn[0] *= np.sign(np.linalg.det(self.turn))
        order = rng.sample(list(problem["objects"]), len(problem["objects"]))
        self.names = {name: f"ö {rank}" for rank, name in enumerate(order)}
        objects = {self.names[name]: self.object(problem["objects"][name]) for name in order}
        constraints = [self.constraint(c, rng) for c in rng.sample(problem["constraints"], len(problem["constraints"]))]
        self.problem = {"format": "gcs/1", "dim": dim, "objects": objects, "constraints": constraints}

    def object(self, o):
        changes = {
            "at": lambda at: (self.scale * self.turn @ at + self.shift).tolist(),
            "direction": lambda way: (self.turn @ way).tolist(),
            "normal": lambda way: (self.turn @ way).tolist(),
            "radius": lambda radius: self.scale * radius,
            "ends": lambda ends: [self.names[end] for end in ends],
            "center": self.names.get,
            "axis": self.names.get,
            "type": str,
        }
        return {key: changes[key](value) for key, value in o.items()}

    def constraint(self, c, rng):
        c = copy.deepcopy(c) | {"id": c["id"] + "'", "on": [self.names[name] for name in c["on"]]}
        if "at" in c:
            c["at"] = self.names[c["at"]]
        if c["type"] not in ("offset", "symmetric") and not c.get("signed"):
            rng.shuffle(c["on"])
        if "value" in c and c["type"] != "angle":
            c["value"] *= self.scale
            if c["type"] == "offset" and len(c["on"]) == 1:
                c["value"] += float(self.shift["xyz".index(c["axis"])])
        return c

    def undo(self, placement):
        changes = {
            "at": lambda at: self.turn.T @ (at - self.shift) / self.scale,
            "direction": lambda way: self.turn.T @ way,
            "normal": lambda way: self.turn.T @ way,
            "radius": lambda radius: radius / self.scale,
        }
        own = {name: placement[alias] for name, alias in self.names.items() if alias in placement}
        return {name: {key: changes[key](value) for key, value in numbers.items()} for name, numbers in own.items()}


def shapes(problem, placements, tie):
    """One row for each placement, which two share if a displacement that `tie` allows carries one onto the other."""
    dim, names = problem["dim"], problem["meta"]["witness"]

    def column(name, key):
        return np.array([placement[name][key] for placement in placements], dtype=float)

    def unit(ways):
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)

    def along(gaps, ways):
        return ways * (gaps * ways).sum(axis=1, keepdims=True)

    spots = [column(name, "at") for name in names if problem["objects"][name]["type"] == "point"]
    for name, numbers in names.items():
        for key in numbers.keys() & {"direction", "normal"}:
            at, way = column(name, "at"), unit(column(name, key))
            for base in spots[:dim]:
                spots.append(at + along(base - at, way) if key == "direction" else base - along(base - at, way))
    cloud = np.stack(spots, axis=1) - (0 if tie == "anchored" else spots[0][:, None])
    if tie == "free":
        axes = [unit(cloud[:, 1])]
        axes.append(unit(cloud[:, 2] - along(cloud[:, 2], axes[0])) if dim == 3 else axes[0][:, ::-1] * (-1, 1))
        cloud = cloud @ np.stack(axes + ([np.cross(*axes)] if dim == 3 else []), axis=2)
    radii = [column(name, "radius")[:, None] for name in names if "radius" in names[name]]
    return np.hstack([cloud.reshape(len(placements), -1), *radii]) / planted.SIZE


def has_twins(rows):
    """A projection finds the candidates. It proves nothing: two close roots can differ at right angles to it."""
    marks = rows @ np.cos(np.arange(rows.shape[1]))
    pairs = np.argwhere(np.triu(np.abs(marks[:, None] - marks) < 1e-11, 1))
    return any(np.abs(rows[a] - rows[b]).max() < 1e-12 for a, b in pairs)


class Trial:
    """`broken` lists the promises that the calls broke. `seen` counts what was tested, and the weaker answers."""

    def __init__(self, problem, timeout=2.0):
        self.problem, self.timeout, meta = problem, timeout, problem["meta"]
        self.kind, self.tie, self.witness = meta["kind"], meta["tie"], meta["witness"]
        self.well_drawn = meta.get("noise", 0.02) is not None and meta.get("noise", 0.02) < 0.1
        self.rng = random.Random(meta["source"])
        self.disguise = Disguise(problem, self.rng)
        self.way = {}  # One search in six takes another planner and method, and is compared with the defaults.
        if self.rng.random() < 1 / 6:
            self.way = {"planner": self.rng.choice(PLANNERS), "method": self.rng.choice(METHODS)}
        self.broken, self.seen = [], Counter(figures=1)
        self.problems = {"plain": problem, "disguised": self.disguise.problem}
        self.plain, self.disguised = map(gcs_native.Problem.from_dict, (problem, self.disguise.problem))

    def run(self):
        self.try_solve()
        self.try_solve_all()
        return self

    def expect(self, holds, promise, detail=""):
        if not holds:
            self.broken.append((promise, f"{detail} {self.way or ''}".strip()))

    def answer(self, call, disguised=False, **options):
        """Makes a call, and holds it to the first promise, and to never saying `infeasible`."""
        result = getattr(self.disguised if disguised else self.plain, call)(timeout=self.timeout, **options).to_dict()
        where = call + " in disguise" * disguised
        self.seen[f"{call}: {result['status']}"] += not disguised
        self.expect(result["status"] != "infeasible", f"{call} said infeasible", where)
        solutions = result.get("solutions", [])
        for solution in self.rng.sample(solutions, min(len(solutions), 1 if disguised else SAMPLE)):
            self.check_solution(call, solution, disguised)
        return result

    def check_solution(self, call, solution, disguised=False):
        problem = self.disguise.problem if disguised else self.problem
        errors = {"nothing": 0.0} | check.errors(problem, solution["objects"])
        worst = max(errors, key=errors.get)
        detail = f"{worst} is off by {errors[worst]:.1e}" + " in disguise" * disguised
        self.expect(errors[worst] < TOLERANCE, f"a solution of {call} fails check.py", detail)
        self.seen["solutions checked"] += 1

    def try_solve(self):
        first, second = self.answer("solve"), self.answer("solve", disguised=True)
        statuses = first["status"], second["status"]
        if not self.well_drawn or "stopped" in statuses:
            return
        self.expect(statuses[0] == statuses[1], "a disguise changed the status of solve", str(statuses))
        if statuses == ("solved", "solved") and self.kind in REGULAR:
            placements = [first["solutions"][0]["objects"], self.disguise.undo(second["solutions"][0]["objects"])]
            shift = np.ptp(shapes(self.problem, placements, "anchored"), axis=0).max()
            self.expect(shift < 1e-6, "a disguise changed the solution of solve", f"by {shift:.1e}")
            self.expect(first["dof"] == second["dof"], "a disguise changed the dof of solve")
            self.seen["solve compared with its disguise"] += 1

    def try_solve_all(self):
        first = self.answer("solve_all", limit=MOST_SOLUTIONS, **self.way)
        if self.kind == "loose":
            self.expect(not first["complete"], "solve_all of a figure that deforms is complete")
            return
        certified = [solution for solution in first["solutions"] if solution["certified"]]
        if first["complete"] and first["solutions"]:
            self.check_planted_is_among(first["solutions"])
        if certified:
            self.check_certificate(self.rng.choice(certified))
            rows = shapes(self.problem, [solution["objects"] for solution in certified], self.tie)
            self.expect(not has_twins(rows), "solve_all certified one solution twice")
        if first["complete"] and len(certified) == len(first["solutions"]):
            second = self.answer("solve_all", disguised=True, limit=MOST_SOLUTIONS)
            proved = second["complete"] and all(solution["certified"] for solution in second["solutions"])
            self.seen["solve_all proved only without its disguise"] += not proved
            if proved and self.kind in REGULAR:  # Elsewhere, rounding the values can merge two roots.
                counts = len(certified), len(second["solutions"])
                self.expect(counts[0] == counts[1], "a disguise changed the number of solutions", str(counts))
                self.seen["solve_all compared with its disguise"] += 1
            counted = self.answer("count_solutions")
            if counted["complete"] and counted["certified"]:
                counts = counted["count"], len(certified)
                self.expect(counts[0] == counts[1], "count_solutions differs from solve_all", str(counts))

    def check_planted_is_among(self, solutions):
        rows = shapes(self.problem, [self.witness, *(solution["objects"] for solution in solutions)], self.tie)
        gaps = np.nan_to_num(np.abs(rows[1:] - rows[0]).max(axis=1), nan=np.inf)
        sharp = 1e-7 if self.kind in REGULAR else 1e-5  # A double root is known to the square root of the tolerance.
        allowed = [sharp + s["error_bound"] if s["certified"] else 1e-3 for s in solutions]
        detail = f"the nearest of {len(solutions)} is {gaps.min():.1e} away"
        self.expect((gaps < allowed).any(), "a complete result lacks the planted solution", detail)
        self.check_solution("solve_all", solutions[gaps.argmin()])
        self.seen["complete results searched for the planted solution"] += 1

    def check_certificate(self, solution):
        dim = self.problem["dim"]
        displacements = {"free": 3 * dim - 3, "aligned": dim, "anchored": 0}[self.tie]
        # Redundant values are rounded, so they disagree a little, and no root of all of them exists.
        bound = solution["error_bound"] + (1e-11 * planted.SIZE if self.kind == "redundant" else 0)
        distance = precise.distance_to_root(self.problem, solution["objects"], displacements, bound)
        detail = f"{distance:.2e} against {solution['error_bound']:.2e}"
        self.expect(distance <= 1.01 * bound, "a certified solution is outside its error_bound", detail)
        self.seen["certificates refined"] += 1
