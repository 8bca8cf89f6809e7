"""Figures in space. Each new point is where two planes meet a sphere. A spot is an array, of floats or of mpf."""

from __future__ import annotations

import math
import random

import mpmath
import numpy as np

from .construction import DIGITS, Construction


def precise(numbers):
    return np.array([mpmath.mpf(x) for x in numbers], dtype=object)


def cross(a, b):
    return np.array([a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2] for k in range(3)])


def unit(vector):
    return vector / (vector @ vector) ** 0.5


def radical_plane(center, radius, other, other_radius):
    """Where two spheres meet. A plane is (n, d), for n . (x - center) = d."""
    span = other - center
    return span, (span @ span + mpmath.mpf(radius) ** 2 - mpmath.mpf(other_radius) ** 2) / 2


def on_sphere_and_planes(center, radius, first, second):
    (n, d), (m, e) = first, second
    way = cross(n, m)
    foot = cross(m * d - n * e, way) / (way @ way)
    squared = (mpmath.mpf(radius) ** 2 - foot @ foot) / (way @ way)
    return [center + foot + way * (sign * mpmath.sqrt(squared)) for sign in (1, -1)] if squared > 0 else []


class SpaceFigure(Construction):
    """It stands on three points."""

    def __init__(self, seed):
        super().__init__(rng := random.Random(f"extreme space {seed}"), 3)
        self.spots = {f"p{k}": self.size * np.array([rng.uniform(-1, 1) for _ in range(3)]) for k in range(3)}
        bars = self.stand(rng.choice(("fixed", "fixed", "group", "bars")))
        with mpmath.workdps(DIGITS):
            base = self.triangle(*map(mpmath.mpf, bars)) if bars else self.spots.values()
            self.branches = [{name: precise(spot) for name, spot in zip(self.spots, base, strict=True)}]
        self.complete()

    @staticmethod
    def triangle(first, second, opposite):
        along = (first**2 + second**2 - opposite**2) / (2 * first)
        return (0, 0, 0), (first, 0, 0), (along, mpmath.sqrt(second**2 - along**2), 0)

    @staticmethod
    def coordinates(spot):
        return spot.tolist()

    @staticmethod
    def gap(a, b):
        return ((a - b) @ (a - b)) ** 0.5

    def grow(self, new):
        """A step gives the radius about u, and for a branch the pairs of planes."""
        u, v, w = self.rng.sample(list(self.spots), 3)
        steps = self.short_bar, self.flat_tetrahedron, self.beside_a_plane, self.beside_a_segment, self.narrow_cone
        radius, planes = self.rng.choice(steps)(new, u, v, w, 10 ** -self.rng.uniform(0, 7))
        self.branches = [
            b | {new: spot}
            for b in self.branches
            for pair in planes(b)
            for spot in on_sphere_and_planes(b[u], radius, *pair)
        ]

    def plant(self, new, u, v, w, local):
        """In the frame at u whose first axis ends at v, and whose third is normal to the triangle."""
        span, other = (precise(self.spots[end]) - precise(self.spots[u]) for end in (v, w))
        normal = unit(cross(span, other))
        axes = span, cross(normal, span), normal * (span @ span) ** 0.5
        self.spots[new] = self.spots[u] + sum(axis * x for x, axis in zip(local, axes, strict=True)).astype(float)

    def on_three_bars(self, new, u, v, w, first_bar):
        radius, lengths = first_bar(new, u), {end: self.bar(new, end) for end in (v, w)}
        return radius, lambda b: [[radical_plane(b[u], radius, b[end], length) for end, length in lengths.items()]]

    def short_bar(self, new, u, v, w, tiny):
        self.plant(new, u, v, w, tiny * unit(np.array([self.rng.gauss(0, 1) for _ in range(3)])))
        return self.on_three_bars(new, u, v, w, self.rng.choice((self.bar, self.bar, self.rigid_pair)))

    def flat_tetrahedron(self, new, u, v, w, tiny):
        self.plant(new, u, v, w, (self.rng.uniform(-1, 2), self.rng.uniform(-1, 1), tiny))
        return self.on_three_bars(new, u, v, w, self.bar)

    def beside_a_plane(self, new, u, v, w, tiny):
        self.plant(new, u, v, w, (self.rng.uniform(-1, 2), self.rng.uniform(0.2, 1), tiny))
        floor = new + ".floor"
        self.others[floor] = {"type": "plane"}
        for corner in u, v, w:
            self.relate("incident", corner, floor)
        gap = self.ask("distance", new, floor, value=tiny * float(self.gap(self.spots[u], self.spots[v])))
        radius, length = self.bar(new, u), self.bar(new, v)
        return radius, lambda b: [
            ((unit(cross(b[v] - b[u], b[w] - b[u])), side), radical_plane(b[u], radius, b[v], length))
            for side in (gap, -gap)
        ]

    def about_an_axis(self, new, u, v, w, heights):
        """`heights(radius)` are the places along the axis from u to v at which the new point may be."""
        radius, length = self.bar(new, u), self.bar(new, w)
        return radius, lambda b: [
            ((unit(b[v] - b[u]), height), radical_plane(b[u], radius, b[w], length)) for height in heights(radius)
        ]

    def plant_by_the_axis(self, new, u, v, w, slope):
        along, turn = self.rng.uniform(0.3, 2), self.rng.uniform(0, math.tau)
        self.plant(new, u, v, w, (along, along * slope * math.cos(turn), along * slope * math.sin(turn)))
        return along * slope * float(self.gap(self.spots[u], self.spots[v]))

    def beside_a_segment(self, new, u, v, w, tiny):
        gap = self.ask("distance", new, self.segment(u, v), value=self.plant_by_the_axis(new, u, v, w, tiny))
        squared = lambda radius: mpmath.mpf(radius) ** 2 - mpmath.mpf(gap) ** 2  # noqa: E731
        return self.about_an_axis(new, u, v, w, lambda radius: [s * mpmath.sqrt(squared(radius)) for s in (1, -1)])

    def narrow_cone(self, new, u, v, w, _):
        degrees = 10 ** -self.rng.uniform(-1, 6)
        self.plant_by_the_axis(new, u, v, w, math.tan(math.radians(degrees)))
        self.ask("angle", self.segment(u, v), self.segment(u, new), value=degrees)
        return self.about_an_axis(new, u, v, w, lambda radius: [radius * mpmath.cos(mpmath.radians(degrees))])
