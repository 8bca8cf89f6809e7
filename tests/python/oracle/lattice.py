"""Figures on a tiny lattice, where right angles, equal lengths and symmetry abound, as in those made by hand.

The exact drawing is a solution. Each figure is drawn again degenerately and in other units, which may change no
proved count, and must never make it `infeasible`.
"""

from __future__ import annotations

import copy
import itertools
import math
import random
from collections import Counter

import numpy as np

import check
import gcs_native

SHAPES = {"point": 0, "line": 1, "segment": 1, "plane": 2, "circle": 3, "sphere": 3}
POINT, LINE, PLANE, ROUND = range(4)
DRAWINGS = ("exact", "on an axis", "at one spot", "anywhere", "rescaled")
PLANNERS = ("auto", "auto", "shared", "hoffmann", "dtree", "equational")


def rule(kind, on, value=None, **more):
    return {"type": kind, "on": list(on), **({} if value is None else {"value": value}), **more}


def scatter(rng, dim):
    reach = rng.choice([1, 1, 2])
    spots = rng.sample(list(itertools.product(range(-reach, reach + 1), repeat=dim)), 6)
    ways = [way for way in itertools.product([0, 0, 0, 1, -1], repeat=dim) if any(way)]
    points = [f"p{k}" for k in range(rng.choice([0, 1, 1, 2, 2, 3, 3, 4, 5]))]
    objects = {name: {"type": "point", "at": list(spot)} for name, spot in zip(points, spots)}
    for k in range(rng.choice([0, 1, 2, 2, 3] if len(points) > 1 else [2, 3, 4])):
        kind, key = ("plane", "normal") if dim == 3 and rng.random() < 0.6 else ("line", "direction")
        objects[f"l{k}"] = {"type": kind, "at": list(rng.choice(spots)), key: list(rng.choice(ways))}
    for k in range(rng.choice([0, 0, 1, 2, 3]) if len(points) > 1 else 0):
        objects[f"s{k}"] = {"type": "segment", "ends": rng.sample(points, 2)}
    for k in range(rng.choice([0, 0, 1, 2]) if points else 0):
        kind = "circle" if dim == 2 else "sphere"
        objects[f"k{k}"] = {"type": kind, "center": rng.choice(points), "radius": rng.choice([1, 1, 2, 2**0.5])}
    return objects


class Facts:
    """The constraints that the drawing meets."""

    def __init__(self, objects, dim):
        self.objects, self.dim = objects, dim

    def __iter__(self):
        for a, b in itertools.combinations(sorted(self.objects, key=self.shape), 2):
            between = self.of_round if self.shape(b) == ROUND else self.of_ways if self.shape(a) else self.of_point
            yield from between(a, b)
        yield from (rule("radius", [name], o["radius"]) for name, o in self.objects.items() if "radius" in o)

    def shape(self, name):
        return SHAPES[self.objects[name]["type"]]

    def at(self, name):
        o = self.objects[name]
        return np.array(o["at"], float) if "at" in o else self.at(o["ends"][0] if "ends" in o else o["center"])

    def way(self, name):
        o = self.objects[name]
        way = np.array(o.get("direction") or o.get("normal") or self.at(o["ends"][1]) - self.at(name), float)
        return way / np.linalg.norm(way)

    def gap(self, a, b):
        """From the spot of `a` to `b`, or to its center."""
        offset = self.at(a) - self.at(b)
        if self.shape(b) in (LINE, PLANE):
            along = (offset @ self.way(b)) * self.way(b)
            offset = along if self.shape(b) == PLANE else offset - along
        return length if (length := float(np.linalg.norm(offset))) > 1e-9 else 0

    def of_point(self, a, b):
        if a not in self.objects[b].get("ends", ()):
            yield rule("distance", [a, b], gap) if (gap := self.gap(a, b)) else rule("incident", [a, b])

    def of_round(self, a, b):
        radius, own, gap = self.objects[b]["radius"], self.objects[a].get("radius", 0), self.gap(b, a)
        if own == radius:
            yield rule("equal", [a, b])
        if gap and min(abs(gap - own - radius), abs(gap - abs(own - radius))) < 1e-9:
            yield rule("incident" if self.shape(a) == POINT else "tangent", [a, b])

    def of_ways(self, a, b):
        cosine = np.clip(self.way(a) @ self.way(b), -1, 1)
        are_segments = self.objects[a]["type"] == self.objects[b]["type"] == "segment"
        angle = math.degrees(math.acos(cosine if are_segments else abs(cosine)))
        angle = round(angle) if abs(angle - round(angle)) < 1e-5 else angle
        angle = angle if self.shape(a) == self.shape(b) else 90 - angle
        yield (
            rule("angle", [a, b], angle) if angle % 90 else rule("perpendicular" if angle == 90 else "parallel", [a, b])
        )
        may_be_skew = self.dim == 3 and self.shape(b) == LINE
        if angle % 180 == 0 and not may_be_skew:
            yield rule("distance", [a, b], self.gap(a, b))
        elif angle % 180 and may_be_skew:
            normal = np.cross(self.way(a), self.way(b))
            gap = float(abs((self.at(a) - self.at(b)) @ normal) / np.linalg.norm(normal))
            yield rule("distance", [a, b], gap if gap > 1e-9 else 0)

    def drawn_side(self, fact):
        """The `side` or `facing` that the drawing has, where such a fact takes one."""
        shapes = [self.shape(name) for name in fact["on"]]
        if fact["type"] == "parallel" and shapes[0] == shapes[1]:
            return {"facing": "aligned" if np.dot(*map(self.way, fact["on"])) > 0 else "opposed"}
        if fact["type"] != "distance" or shapes != [POINT, LINE if self.dim == 2 else PLANE]:
            return {}
        offset, way = np.subtract(*map(self.at, fact["on"])), self.way(fact["on"][1])
        if self.dim == 2:
            return {"side": "left" if way[0] * offset[1] > way[1] * offset[0] else "right"}
        return {"side": "front" if way @ offset > 0 else "back"}


def figure(rng):
    """Takes facts until the figure is rigid, a few redundant ones among them. None where they run out first."""
    dim = rng.choice([2, 3])
    objects = scatter(rng, dim)
    drawing, share = Facts(objects, dim), rng.choice([0, 0, 0.5])
    facts = [fact | drawing.drawn_side(fact) if rng.random() < share else fact for fact in drawing]
    rng.shuffle(facts)
    placed = [name for name, o in objects.items() if "at" in o]
    if rng.random() < 0.25:
        facts.insert(0, rule("fixed", [rng.choice(placed)]))
    for _ in range(rng.choice([0, 0, 0, 0, 1, 2]) if len(placed) > 2 else 0):
        facts.insert(0, rule("rigid", rng.sample(placed, rng.choice([2, 2, 3]))))
    problem = {"format": "gcs/1", "dim": dim, "objects": objects, "constraints": []}
    dof = math.inf
    for fact in facts:
        problem["constraints"].append(fact)
        analysis = gcs_native.Problem.from_dict(problem).analyze(check_values=False)
        if analysis.deformations == 0:
            tie_to_axes(problem, rng)
            return problem
        if analysis.dof >= dof and rng.random() > 0.1:
            problem["constraints"].pop()
        dof = analysis.dof
    return None


def tie_to_axes(problem, rng):
    points = {name: o["at"] for name, o in problem["objects"].items() if o["type"] == "point"}
    for _ in range(rng.choice([0, 0, 0, 0, 1, 1, 2, 3]) if len(points) > 1 else 0):
        axis, on = rng.randrange(problem["dim"]), rng.sample(list(points), rng.choice([1, 2]))
        value = points[on[-1]][axis] - (points[on[0]][axis] if len(on) == 2 else 0)
        problem["constraints"].append(rule("offset", on, value, axis="xyz"[axis]))


def redrawn(problem, drawing, rng):
    """In another order, too. What `fixed` or `rigid` reads is only rescaled."""
    problem, dim = copy.deepcopy(problem), problem["dim"]
    problem["objects"] = dict(rng.sample(list(problem["objects"].items()), len(problem["objects"])))
    rng.shuffle(problem["constraints"])
    held = {name for c in problem["constraints"] if c["type"] in ("fixed", "rigid") for name in c["on"]}
    axis, scale = rng.randrange(dim), rng.choice([1e-20, 1e-6, 1e6, 1e20]) if drawing == "rescaled" else 1
    for name, o in problem["objects"].items():
        if "at" in o and name not in held and drawing not in ("exact", "rescaled"):
            spread = {"on an axis": [axis], "at one spot": [], "anywhere": range(dim)}[drawing]
            o["at"] = [rng.randrange(-3, 4) if k in spread else 0 for k in range(dim)]
            for key in o.keys() & {"direction", "normal"} if rng.random() < 0.6 else ():
                o[key] = np.eye(dim)[rng.choice(spread or [axis])].tolist()
        o.update({key: (scale * np.array(o[key], float)).tolist() for key in o.keys() & {"at", "radius"}})
    for c in problem["constraints"]:
        if "value" in c and c["type"] != "angle":
            c["value"] *= scale
    return problem


class Trial:
    """As `promises.Trial`. `problems` has each drawing of the figure."""

    def __init__(self, seed, timeout=2.0):
        self.rng, self.timeout, self.broken, self.seen = random.Random(f"lattice {seed}"), timeout, [], Counter()
        while not (exact := figure(self.rng)):
            pass
        self.problems = {drawing: redrawn(exact, drawing, self.rng) for drawing in DRAWINGS}
        # check.py's fit of a rigid group can fail where the group holds a line or a plane.
        groups = (name for c in exact["constraints"] if c["type"] == "rigid" for name in c["on"])
        self.can_check = all(exact["objects"][name]["type"] == "point" for name in groups)

    def run(self):
        self.seen["figures"] += 1
        proved = {}
        for drawing in DRAWINGS:
            planner = self.rng.choice(PLANNERS)
            self.answer(drawing, "solve")
            result = self.answer(drawing, "solve_all", planner=planner, limit=300)
            if result.complete and result.certified:
                proved[f"{drawing}, by {planner}"] = len(result.solutions)
            if drawing == "exact" and result.status == "stopped":
                break
        self.seen["proved counts compared"] += len(proved) * (len(proved) > 1)
        if len(set(proved.values())) > 1:
            self.broken.append(("the drawing changed a proved count", str(proved)))
        self.try_conflict(self.rng.choice(DRAWINGS))
        return self

    def try_conflict(self, drawing):
        """All other constraints have a solution together, so each conflict must name the one that is made wrong."""
        problem = copy.deepcopy(self.problems[drawing])
        if not (lengths := [c for c in problem["constraints"] if c["type"] == "distance" and c["value"]]):
            return
        wrong = self.rng.choice(lengths)
        wrong.update(id="wrong", value=wrong["value"] * self.rng.choice([0.1, 10]))
        result = gcs_native.Problem.from_dict(problem).solve(timeout=self.timeout)
        for conflict in result.conflicts if result.status == "infeasible" else ():
            self.seen["conflicts checked"] += 1
            if "wrong" not in conflict:
                self.broken.append(("a conflict has a solution", f"{drawing}, with {wrong}: {conflict}"))

    def answer(self, drawing, call, **options):
        problem = self.problems[drawing]
        result = getattr(gcs_native.Problem.from_dict(problem), call)(timeout=self.timeout, **options)
        self.seen[f"{call}: {result.status}"] += 1
        if result.status == "infeasible":
            self.broken.append((f"{call} said infeasible", f"{drawing} {options}"))
        if self.can_check and drawing != "rescaled" and len(result.solutions):
            self.seen["solutions checked"] += 1
            if not (error := check.worst_error(problem, result.solutions[-1].objects)) < 1e-8:
                self.broken.append((f"a solution of {call} fails check.py", f"{drawing} {options}, by {error:.1e}"))
        return result
