"""Adds objects to a planted figure, at random."""

from __future__ import annotations

import math

import numpy as np

import check
from planted.ranked import SIZE, SMALLEST, Ranked, Unlucky, rule, unit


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
