#!/usr/bin/env python3
"""Seeded figures with every kind of object and constraint, in 2D and 3D, built around a planted solution.

    planted.py SEED [KIND [DIM]]        prints one problem

| kind          | at the planted solution |
| loose         | the equations are independent, and the figure deforms |
| rigid         | the equations are independent, and nothing deforms |
| redundant     | rigid, with further constraints that hold |
| near-singular | rigid, but one point is 1e-2 to 1e-7 of the figure's size from a double root or from parallel loci |
| singular      | rigid, but one point is at a double root, to within rounding |

| tie      | the displacements that the constraints allow |
| free     | all |
| aligned  | translations |
| anchored | none (a loose figure may keep some more) |

Objects are constructed so that incidences, tangencies and the like hold, and dimensions are then measured. The rank
of check.py's Jacobian decides which of these become constraints. `meta.witness` is the planted solution.
"""

from __future__ import annotations

import json
import math
import random
import sys

import numpy as np

import check
import families

KINDS = ("loose", "rigid", "redundant", "near-singular", "singular")
TIES = ("free", "aligned", "anchored")
SIZE = 10.0
SMALLEST = 0.5  # No length, radius or gap between points is less, unless it is meant to be.
INDEPENDENT = 0.03  # The least singular value that a new constraint's rows have, less what earlier rows span.
MOST_COLUMNS = 64


class Unlucky(Exception):
    """The random choices led to something degenerate."""


def figure(seed, kind=None, dim=None, *, tie=None, steps=None, noise=0.02):
    """A gcs/1 problem whose drawing is `noise` of the local feature size off its planted solution.

    What is not given is chosen by the seed. Each of `steps` adds one object, and those that it needs.
    """
    rng = random.Random(f"planted {seed}")
    drawn = rng.choice(KINDS[:4] + KINDS), rng.choice((2, 2, 3)), rng.choice(TIES), rng.randint(1, 6)
    kind, dim, tie, steps = (a or b for a, b in zip((kind, dim, tie, steps), drawn, strict=True))
    if kind not in KINDS or tie not in TIES:
        raise ValueError(f"kind is one of {KINDS}, and tie one of {TIES}")
    while True:
        try:
            problem = build(Construction(rng, dim, tie, steps), kind, steps)
        except Unlucky:
            continue
        source = f"planted.figure({seed}, {kind!r}, {dim}, tie={tie!r}, steps={steps}, noise={noise})"
        problem["meta"] = {"source": source, "kind": kind, "tie": tie, "witness": families.drawing(problem)}
        return families.nudge(problem, noise, seed)


def build(figure, kind, steps):
    rng = figure.rng
    eager = rng.choice((1.0, 1.0, 0.5, 0.0))  # Dimensions that are put off make larger blocks.
    for _ in range(steps):
        if rng.random() < eager:
            figure.stiffen()
        figure.grow()
    figure.stiffen()
    if kind == "loose":
        figure.loosen()
    elif kind == "redundant":
        figure.repeat()
    elif kind != "rigid":
        figure.add_delicate_point(0.0 if kind == "singular" else SIZE * 10 ** -rng.uniform(2, 7))
    rng.shuffle(figure.constraints)
    return {"format": "gcs/1", "dim": figure.dim, "objects": figure.objects, "constraints": figure.constraints}


def unit(v):
    if np.linalg.norm(v) < 1e-3:
        raise Unlucky
    return v / np.linalg.norm(v)


def rule(kind, *on, **fields):
    return {"type": kind, "on": list(on), **fields}


class Ranked:
    """A figure at its solution, which takes a constraint only if that is independent of those before it."""

    def __init__(self, rng, dim, tie, steps):
        self.rng, self.dim, self.tie = rng, dim, tie
        self.objects, self.constraints = {}, []
        self.oracle = check.Figure({"dim": dim, "objects": self.objects, "constraints": self.constraints})
        self.oracle.size = SIZE
        self.columns = {}  # For each object with numbers of its own.
        self.width = 0
        self.basis = np.zeros((0, MOST_COLUMNS + 32 * steps))  # Orthonormal; spans the rows so far.

    def at(self, name):
        return self.oracle.at(name).real

    def way(self, name):
        return self.oracle.way(name).real

    def radius(self, name):
        return float(self.oracle.radius(name).real)

    def add(self, kind, **fields):
        name = f"{kind}{len(self.objects)}"
        self.objects[name] = {"type": kind} | {k: np.asarray(v).tolist() for k, v in fields.items()}
        numbers = check.read_numbers({name: self.objects[name]})
        self.oracle.numbers |= numbers
        self.oracle.drawn |= {name: dict(numbers[name])}
        if "ends" not in fields:
            self.columns[name] = range(self.width, self.width + self.oracle.freedom(name))
            self.width = self.columns[name].stop
        if kind == "arc" and not self.extend(*self.rows(rule("incident", fields["ends"][1], name))):
            raise Unlucky
        return name

    def rows(self, constraint):
        residuals, count = self.oracle.equations(constraint)
        assert np.abs(residuals).max() < 1e-10, (constraint, residuals)
        rows = np.zeros((len(residuals), self.basis.shape[1]))
        for name in self.oracle.owners(constraint["on"] + ([constraint["at"]] if "at" in constraint else [])):
            numbers = self.oracle.numbers[name]
            for column, (key, step) in zip(self.columns[name], self.oracle.chart(name), strict=True):
                kept = numbers[key]
                numbers[key] = np.array(kept + 1j * check.STEP * step)
                rows[:, column] = self.oracle.equations(constraint)[0].imag / check.STEP
                numbers[key] = kept
        return rows, count

    def extend(self, rows, count):
        _, values, directions = np.linalg.svd(rows - rows @ self.basis.T @ self.basis, full_matrices=False)
        if count == 0 or values[count - 1] < INDEPENDENT:
            return False
        self.basis = np.vstack([self.basis, directions[:count]])
        return True

    def hold(self, columns):
        """Counts these freedoms as gone, without a constraint."""
        self.extend(np.eye(self.basis.shape[1])[list(columns)], len(columns))

    def offer(self, *constraints):
        """Takes the constraints up to the first that depends on earlier ones. Says whether it took all."""
        for constraint in constraints:
            if not self.extend(*self.rows(constraint)):
                return False
            self.take(constraint)
        return True

    def take(self, constraint):
        if constraint["type"] == "parallel":
            self.oracle.parallel.add(frozenset(constraint["on"]))
        if constraint["type"] not in ("offset", "symmetric") and not constraint.get("signed"):
            self.rng.shuffle(constraint["on"])
        self.constraints.append({"id": f"k{len(self.constraints)}"} | constraint)

    def stiffen(self):
        for _ in range(40 + 10 * (self.width - len(self.basis))):
            if len(self.basis) == self.width:
                return
            slack = 1 - (self.basis**2).sum(axis=0)
            owner = self.rng.choices(list(self.columns), [max(slack[c].sum(), 0) for c in self.columns.values()])[0]
            users = [name for name in self.objects if owner in self.oracle.owners([name])]
            if constraint := self.measure(self.rng.choice(users), self.rng.choice(list(self.objects))):
                self.offer(constraint)
        raise Unlucky

    def measure(self, a, b):
        """A dimension that holds, of `a` alone or with `b`; or None if the one that was drawn does not suit them."""
        rng, kind = self.rng, self.oracle.kind
        if kind(a) in ("circle", "sphere", "cylinder"):
            factor = rng.choice((1, 2))
            return rule("radius" if factor == 1 else "diameter", a, value=factor * self.radius(a))
        if self.tie == "anchored" and rng.random() < 0.1:
            return rule("fixed", a)
        if self.objects[a]["type"] == "segment" and rng.random() < 0.3:
            return rule("distance", a, value=float(np.linalg.norm(self.oracle.span(a))))
        if kind(a) == "point" and self.tie != "free" and rng.random() < 0.3:
            axis = rng.randrange(self.dim)
            if a != b and kind(b) == "point":
                value = float((self.at(b) - self.at(a))[axis])
                return rule("offset", a, b, axis="xyz"[axis], value=value) if abs(value) > 1e-3 else None
            if self.tie == "anchored":
                return rule("offset", a, axis="xyz"[axis], value=float(self.at(a)[axis]))
        if a == b or kind(b) not in ("point", "line", "plane"):
            return None
        a, b = sorted((a, b), key=lambda name: check.ORDER.index(kind(name)))
        if kind(a) == "point":
            return self.distance(a, b)
        angle = self.angle(a, b)
        if angle and self.dim == 3 and kind(b) == "line" and rng.random() < 0.4:
            gap = abs(float(unit(np.cross(self.way(a), self.way(b))) @ (self.at(a) - self.at(b))))
            return rule("distance", a, b, value=gap) if gap > SMALLEST else None
        return angle

    def distance(self, a, b):
        """Of a point from `b`, or of two objects that are parallel."""
        gap = SIZE * float(self.oracle.apart(self.oracle.at(a), b).real)
        return rule("distance", a, b, value=gap) if gap > SMALLEST else None

    def angle(self, a, b):
        u, v = self.way(a), self.way(b)
        sine = check.cross(u, v)[0] if self.dim == 2 else np.linalg.norm(np.cross(u, v))
        degrees = math.degrees(math.atan2(sine, u @ v))
        if abs((degrees + 45) % 90 - 45) < 5:
            return None
        if self.dim == 2 and self.rng.random() < 0.5:
            return rule("angle", a, b, value=degrees % 360, signed=True)
        degrees = abs(degrees) if self.oracle.kind(a) == self.oracle.kind(b) else abs(90 - degrees)
        directed = self.objects[a]["type"] == self.objects[b]["type"] == "segment"
        return rule("angle", a, b, value=degrees if directed else self.rng.choice((degrees, 180 - degrees)))

    def loosen(self):
        """Drops dimensions, on which no other constraint's meaning rests."""
        dimensions = [c for c in self.constraints if c["type"] in ("distance", "radius", "diameter") and c["value"]]
        dimensions = [c for c in dimensions if frozenset(c["on"]) not in self.oracle.parallel]
        if not dimensions:
            raise Unlucky
        for constraint in self.rng.sample(dimensions, self.rng.randint(1, min(len(dimensions), 4))):
            self.constraints.remove(constraint)

    def repeat(self):
        wanted = len(self.constraints) + self.rng.randint(1, 3)
        while len(self.constraints) < wanted:
            if self.rng.random() < 0.25:
                old = self.rng.choice(self.constraints)
                self.take({k: v for k, v in old.items() if k != "id"} | {"on": list(old["on"])})
            elif constraint := self.measure(*self.rng.choices(list(self.objects), k=2)):
                self.take(constraint)


class Construction(Ranked):
    """The ways to add an object so that constraints without a value hold."""

    def __init__(self, rng, dim, tie, steps):
        super().__init__(rng, dim, tie, steps)
        spots = [self.spot() for _ in range(dim)]
        if np.linalg.svd(np.array(spots[1:]) - spots[0], compute_uv=False)[-1] < 2:
            raise Unlucky
        base = [self.point(spot) for spot in spots]  # check.fingerprint takes its frame from these.
        if tie == "aligned":
            self.hold(self.columns[base[0]])
        elif tie == "free":
            motions = self.oracle.jacobian()[2].T
            self.extend(np.pad(motions, ((0, 0), (0, self.basis.shape[1] - self.width))), len(motions))

    def spot(self):
        return np.array([self.rng.uniform(-SIZE / 2, SIZE / 2) for _ in range(self.dim)])

    def length(self):
        return self.rng.uniform(0.15 * SIZE, 0.6 * SIZE)

    def direction(self, across=None):
        v = np.array([self.rng.gauss(0, 1) for _ in range(self.dim)])
        return unit(v if across is None else v - across * (v @ across))

    def pick(self, *kinds):
        names = [name for name in self.objects if self.oracle.kind(name) in kinds]
        return self.rng.choice(names) if names else None

    def some(self, *kinds):
        """An object of one of these kinds; a new one if there is none."""
        if name := self.pick(*kinds):
            return name
        kind = self.rng.choice([k for k in kinds if k == "line" or (k == "circle") == (self.dim == 2)])
        if kind in ("line", "plane"):
            return self.flat(kind, self.spot(), self.direction())
        core = self.flat("line", self.spot(), self.direction()) if kind == "cylinder" else self.any_point()
        return self.round(core, self.length())

    def point(self, spot):
        if any(math.dist(o["at"], spot) < SMALLEST for o in self.objects.values() if o["type"] == "point"):
            raise Unlucky
        return self.add("point", at=spot)

    def any_point(self):
        return self.pick("point") if self.rng.random() < 0.5 else self.point(self.spot())

    def foot(self, spot, name):
        """The spot of a line, a plane or a round object's core that is nearest to `spot`."""
        kind, base = self.oracle.kind(name), self.at(name)
        if kind in ("circle", "sphere"):
            return base
        along = self.way(name) * (self.way(name) @ (spot - base))
        return spot - along if kind == "plane" else base + along

    def spot_on(self, name):
        spot = self.spot()
        foot = self.foot(spot, name)
        return foot if self.oracle.kind(name) in ("line", "plane") else foot + self.radius(name) * unit(spot - foot)

    def on(self, point, name):
        at_zero = self.oracle.kind(name) in ("line", "plane") and self.rng.random() < 0.15
        return rule("distance", point, name, value=0) if at_zero else rule("incident", point, name)

    def grow(self):
        ways = [self.add_point] * 3 + [self.add_flat] * 4 + [self.add_round] * 2
        self.rng.choice(ways + [self.add_group] * (self.rng.random() < 0.6))()

    def add_point(self):
        rng, old = self.rng, self.pick("point")
        segments = [name for name, o in self.objects.items() if o["type"] == "segment"]
        how = rng.choice(("on", "on", "on", "twin", "midpoint", "midpoint", "mirror", "level", "free"))
        if how == "on":
            host = self.some("line", "plane", "circle", "sphere", "cylinder")
            self.offer(self.on(self.point(self.spot_on(host)), host))
        elif how == "twin":
            pair = self.add("point", at=self.at(old)), old
            self.offer(rule("coincident", *pair) if rng.random() < 0.8 else rule("distance", *pair, value=0))
        elif how == "midpoint" and segments:
            segment = rng.choice(segments)
            self.offer(rule("midpoint", self.point(self.at(segment) + self.oracle.span(segment).real / 2), segment))
        elif how == "mirror":
            mirror = self.some("line" if self.dim == 2 else "plane") if rng.random() < 0.7 else None
            middle = self.foot(self.at(old), mirror) if mirror else self.at(mirror := self.pick("point"))
            self.offer(rule("symmetric", old, self.point(2 * middle - self.at(old)), mirror))
        elif how == "level" and self.dim == 2 and self.tie != "free":
            axis = rng.randrange(2)
            new = self.point(self.at(old) + rng.choice((1, -1)) * self.length() * np.eye(2)[axis])
            self.offer(rule(("horizontal", "vertical")[axis], old, new))
        else:
            self.point(self.spot())

    def flat(self, kind, spot, way, start=None):
        """A line, plane or segment through `spot`, which is the point `start` if that is given."""
        if kind != "segment":
            key = "normal" if kind == "plane" else "direction"
            slide = self.direction(way) if kind == "plane" else way
            fields = {"at": spot + self.rng.uniform(-2, 2) * slide, key: way * self.rng.uniform(0.5, 2)}
            name = self.add(kind, **fields)
            if start:
                self.offer(self.on(start, name))
            return name
        others = [name for name, o in self.objects.items() if o["type"] == "segment"]
        twin = self.rng.choice(others) if others and self.rng.random() < 0.4 else None
        length = np.linalg.norm(self.oracle.span(twin)) if twin else self.length()
        name = self.add("segment", ends=[start or self.point(spot), self.point(spot + length * way)])
        if twin:
            self.offer(rule("equal", name, twin))
        return name

    def add_flat(self):
        rng = self.rng
        kind = rng.choice(("segment", "segment", "line") if self.dim == 2 else ("segment", "line", "plane", "plane"))
        start = self.pick("point") if rng.random() < 0.6 else None
        spot = self.at(start) if start else self.spot()
        how = rng.choice(("parallel", "parallel", "perpendicular", "within", "tangent", "tangent", "level"))
        if how in ("parallel", "perpendicular", "within"):
            self.add_flat_beside(kind, self.some("line", "plane"), how, spot, start)
        elif how == "tangent":
            self.add_tangent_flat(kind, self.some("circle", "sphere", *["cylinder"] * (kind == "plane")))
        elif how == "level" and self.dim == 2 and self.tie != "free":
            axis = rng.randrange(2)
            name = self.flat(kind, spot, rng.choice((1, -1)) * np.eye(2)[axis], start)
            self.offer(rule(("horizontal", "vertical")[axis], name))
        elif kind == "segment" and start and math.dist(spot, self.at(end := self.pick("point"))) > SMALLEST:
            self.add("segment", ends=[start, end])
        else:
            self.flat(kind, spot, self.direction(), start)

    def add_flat_beside(self, kind, other, how, spot, start):
        rng = self.rng
        alike = (kind == "plane") == (self.oracle.kind(other) == "plane")
        if how == "within":
            spot, start = self.spot_on(other), None
            if self.dim == 3 and alike and kind != "plane" and rng.random() < 0.5:
                name = self.flat(kind, spot, unit(self.direction(self.way(other)) + self.way(other) * rng.random()))
                self.offer(rule("distance", name, other, value=0))
                return
        along = alike == (how != "perpendicular")
        way = rng.choice((1, -1)) * self.way(other) if along else self.direction(self.way(other))
        name = self.flat(kind, spot, way, start)
        plain = rule(how, name, other)
        if how == "within":
            self.offer(rule("coincident" if alike else "incident", name, other))
        elif rng.random() < 0.25:
            degrees = 90 if how == "perpendicular" else 180 if alike and way @ self.way(other) < 0 else 0
            self.offer(rule("angle", name, other, value=degrees))
        elif how == "parallel" and (gap := self.distance(*sorted((name, other), key=self.oracle.kind))):
            needs_parallel = self.dim == 3 and alike and kind != "plane"
            self.offer(*rng.choice([[plain], [plain, gap]] + [[gap]] * (not needs_parallel)))
        else:
            self.offer(plain)

    def add_tangent_flat(self, kind, curve):
        spot = self.spot_on(curve)
        outward = unit(spot - self.foot(spot, curve))
        way = self.rng.choice((1, -1)) * outward if kind == "plane" else self.direction(outward)
        if self.dim == 2 and self.rng.random() < 0.5:
            contact = self.point(spot)
            if self.offer(self.on(contact, curve)):
                taken = len(self.constraints)
                name = self.flat(kind, spot, way, contact)
                if kind == "segment" or len(self.constraints) > taken:
                    self.offer(rule("tangent", name, curve, at=contact))
        else:
            slide = self.direction(outward) if kind == "plane" else way
            self.offer(rule("tangent", self.flat(kind, spot - self.length() * slide, way), curve))

    def round(self, center, radius):
        if not SMALLEST < radius < 2 * SIZE:
            raise Unlucky
        if self.oracle.kind(center) == "line":
            return self.add("cylinder", axis=center, radius=radius)
        if self.dim == 2 and self.rng.random() < 0.4:
            ends = [self.point(self.at(center) + radius * self.direction()) for _ in range(2)]
            return self.add("arc", center=center, ends=ends)
        return self.add("circle" if self.dim == 2 else "sphere", center=center, radius=radius)

    def add_round(self):
        rng, plane = self.rng, self.pick("plane")
        how = rng.choice(("flat", "flat", "round", "round", "equal", "through", "free"))
        if self.dim == 3 and rng.random() < 0.4:
            way = self.direction(self.way(plane) if plane else None)
            core, flat, other = self.flat("line", self.spot(), way), plane, None
        elif how == "round" and self.dim == 2 and rng.random() < 0.4:
            self.add_circle_touching_at_a_point(self.some("circle"))
            return
        else:
            core, flat = self.any_point(), self.pick("line", "plane")
            other = self.some("circle", "sphere") if how == "round" else None
        if how == "flat" and flat:
            radius = math.dist(self.at(core), self.foot(self.at(core), flat))
            self.offer(rule("tangent", self.round(core, radius), flat))
        elif how == "round" and other:
            apart = math.dist(self.at(core), self.at(other))
            if apart < SMALLEST:
                raise Unlucky
            signed = apart + rng.choice((1, -1)) * self.radius(other)
            side = {"internal": not 0 < signed < apart} if rng.random() < 0.6 else {}
            self.offer(rule("tangent", self.round(core, abs(signed)), other, **side))
        elif how == "equal":
            other = self.some("circle", "sphere", "cylinder")
            self.offer(rule("equal", self.round(core, self.radius(other)), other))
        elif how == "through" and (point := self.pick("point")) != core:
            radius = SIZE * float(self.oracle.apart(self.oracle.at(point), core).real)
            self.offer(self.on(point, self.round(core, radius)))
        else:
            self.round(core, self.length())

    def add_circle_touching_at_a_point(self, other):
        contact, radius, internal = self.point(self.spot_on(other)), self.length(), self.rng.random() < 0.5
        outward = unit(self.at(contact) - self.at(other))
        name = self.round(self.point(self.at(contact) + (-radius if internal else radius) * outward), radius)
        side = {"internal": internal} if self.rng.random() < 0.5 else {}
        self.offer(self.on(contact, other), self.on(contact, name), rule("tangent", name, other, at=contact, **side))

    def add_group(self):
        members = [self.any_point()]
        for _ in range(self.rng.randint(1, 2)):
            kind = self.rng.choice(("point", "point", "line", "segment", "round", "plane")[: self.dim + 3])
            if kind == "point":
                members.append(self.point(self.spot()))
            elif kind == "round":
                members.append(self.round(self.point(self.spot()), self.length()))
            else:
                members.append(self.flat(kind, self.spot(), self.direction()))
        if self.dim == 3 and [self.objects[name]["type"] for name in members[1:]] == ["line"]:
            members.append(self.point(self.spot()))  # Else check.py cannot fit the turn about the line.
        self.offer(rule("rigid", *members))

    def add_delicate_point(self, gap):
        """Adds a point whose loci barely cross, and sometimes another that hangs on it."""
        rng = self.rng
        names = rng.sample([name for name, o in self.objects.items() if o["type"] == "point"], self.dim)
        spots = np.array([self.at(name) for name in names])
        _, spread, axes = np.linalg.svd(spots[1:] - spots[0])
        if spread[-1] < 1:
            raise Unlucky
        flat, how = self.pick("line" if self.dim == 2 else "plane"), rng.choice(("bars", "graze", "wedge"))
        if how == "graze" and flat:  # The circle about the other anchors almost touches the line or plane.
            names = names[:-1]
            center = spots[0] if self.dim == 2 else (spots[0] + spots[1]) / 2
            foot, along = self.foot(center, flat), self.way(flat)
            if self.dim == 3:
                along = unit(np.cross(spots[1] - spots[0], along))
            point = self.point(foot + gap * along)
            self.take(rule("incident", point, flat))
        elif how == "wedge" and gap and self.dim == 2:  # Two lines that are almost parallel meet in the point.
            point = self.point(spots[0] + rng.uniform(1.3, 2) * (spots[1] - spots[0]) + gap * axes[-1])
            base = self.add("segment", ends=names)
            for name in names:
                ray = self.add("segment", ends=[name, point])
                sine, cosine = check.cross(self.way(base), self.way(ray))[0], self.way(base) @ self.way(ray)
                self.take(rule("angle", base, ray, value=math.degrees(math.atan2(sine, cosine)), signed=True))
            names = []
        else:  # The point is almost in line, or in a plane, with its anchors.
            weights = np.array([rng.uniform(-0.7, 1.5) for _ in spots[1:]])
            point = self.point(spots[0] + weights @ (spots[1:] - spots[0]) + gap * axes[-1])
        for name in names:
            self.take(rule("distance", point, name, value=math.dist(self.at(point), self.at(name))))
        self.hold(self.columns[point])
        if rng.random() < 0.3:
            self.offer(self.distance(self.point(self.spot()), point))
            self.stiffen()


if __name__ == "__main__":
    json.dump(figure(int(sys.argv[1]), *sys.argv[2:3], *map(int, sys.argv[3:])), sys.stdout)
