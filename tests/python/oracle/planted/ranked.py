"""Chooses a planted figure's dimensions, by the rank of check.py's Jacobian."""

from __future__ import annotations

import math

import numpy as np

import check

SIZE = 10.0
SMALLEST = 0.5  # No length, radius or gap between points is less, unless it is meant to be.
INDEPENDENT = 0.03  # The least singular value that a new constraint's rows have, less what earlier rows span.
MOST_COLUMNS = 64


class Unlucky(Exception):
    """The random choices led to something degenerate."""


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
