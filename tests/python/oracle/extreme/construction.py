"""A figure that is built point by point, with every solution constructed at 60 digits from the values as rounded."""

from __future__ import annotations

import itertools
import math

import mpmath

DIGITS = 60


class Construction:
    """`spots` is the planted solution. `branches` has each solution of all but the spare bar, as spots by name.

    A subclass says what a spot is, by `coordinates` and `gap`.
    """

    def __init__(self, rng, dim):
        self.rng, self.dim = rng, dim
        self.size = 10 ** rng.uniform(-3, 3)
        self.spots, self.branches, self.constraints = {}, [], []
        self.others, self.spare = {}, None  # The objects that are no points; the spare bar's ends and length.
        self.play = 0  # How far the tolerance of the angles lets a point move.
        self.held = set()  # The points whose drawing a constraint reads.

    def stand(self, footing):
        """Holds the first points: `fixed`, as a `group`, or by `bars`, whose rounded lengths it returns."""
        self.footing, self.dof = footing, 0 if footing == "fixed" else self.dim * (self.dim + 1) // 2
        if footing == "bars":
            return [self.bar(u, v) for u, v in itertools.combinations(self.spots, 2)]
        self.held |= set(self.spots)
        fixed = [{"type": "fixed", "on": [name]} for name in self.spots]
        self.constraints += fixed if footing == "fixed" else [{"type": "rigid", "on": list(self.spots)}]
        return None

    def complete(self):
        with mpmath.workdps(DIGITS):
            for _ in range(self.rng.randint(1, 3)):
                self.grow(f"p{len(self.spots)}")
            if self.rng.random() < 0.3 and self.branches:
                self.add_spare_bar()
        objects = {name: {"type": "point"} | self.drawing_of(name) for name in self.spots} | self.others
        self.problem = {"format": "gcs/1", "dim": self.dim, "objects": objects, "constraints": self.constraints}

    def drawing_of(self, name):
        if name in self.held:
            return {"at": self.coordinates(self.spots[name])}
        if self.rng.random() < 0.25:
            return {}
        anywhere = [x + self.size * self.rng.uniform(-2, 2) for x in self.coordinates(self.spots["p0"])]
        return {"at": self.rng.choice((anywhere, self.coordinates(self.spots[name])))}

    def segment(self, u, v):
        self.others[u + v] = {"type": "segment", "ends": [u, v]}
        return u + v

    def ask(self, kind, *on, value, **more):
        self.constraints.append({"type": kind, "on": list(on), "value": value, **more})
        return value

    def relate(self, kind, *on):
        self.constraints.append({"type": kind, "on": list(on)})

    def bar(self, u, v):
        return self.ask("distance", u, v, value=float(self.gap(self.spots[u], self.spots[v])))

    def rigid_pair(self, u, v):
        """A bar whose length is read from the drawing."""
        self.relate("rigid", u, v)
        self.held |= {u, v}
        ends = [self.coordinates(self.spots[end]) for end in (u, v)]
        return mpmath.norm([mpmath.mpf(a) - b for a, b in zip(*ends, strict=True)])

    def add_spare_bar(self):
        u, v = self.rng.sample(list(self.spots), 2)
        chosen = self.rng.choice(self.branches)
        self.spare = u, v, self.ask("distance", u, v, value=float(self.gap(chosen[u], chosen[v])))

    def extent(self):
        """As the tolerance takes it, within a factor of the root of 3."""
        drawn = [o["at"] for o in self.problem["objects"].values() if o["type"] == "point" and "at" in o]
        values = [c["value"] for c in self.constraints if c["type"] in ("distance", "radius")]
        return max([*(math.dist(a, b) for a in drawn for b in drawn), *values])

    def is_distinct(self):
        """Whether each stated length is above the tolerance. Else a point may circle another without breaking it."""
        lengths = [c["value"] for c in self.constraints if c["type"] in ("distance", "radius")]
        pairs = [c["on"][:2] for c in self.constraints if c["type"] == "rigid"]
        lengths += [self.gap(self.spots[u], self.spots[v]) for u, v in pairs]
        return min(lengths, default=math.inf) > 2e-9 * self.extent()

    def count_between(self):
        """The exact roots that surely count, and all that may: some hold, or are proper, only by the tolerance."""
        extent = self.extent()
        sizes = [c["value"] for c in self.constraints if c["type"] == "radius"]
        segments = [o["ends"] for o in self.others.values() if o["type"] == "segment"]

        def miss(branch):
            return abs(self.gap(branch[self.spare[0]], branch[self.spare[1]]) - self.spare[2]) if self.spare else 0

        def shortest(branch):
            return min([extent, *sizes, *(self.gap(branch[u], branch[v]) for u, v in segments)])

        with mpmath.workdps(DIGITS):
            sure = sum(miss(b) < 1e-15 * extent and shortest(b) > 2e-9 * extent for b in self.branches)
            return sure, sum(miss(b) < 1e-7 * extent + self.play for b in self.branches)
