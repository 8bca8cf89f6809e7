"""Plane figures by ruler and compass. A spot is a complex number."""

from __future__ import annotations

import cmath
import math
import random

import mpmath

from .construction import Construction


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


class PlaneFigure(Construction):
    """It stands on two fixed points. One that is `varied` may float, and has lines, circles and rigid pairs too."""

    def __init__(self, seed, varied=False):
        super().__init__(rng := random.Random(f"extreme {seed}"), 2)
        self.steps = [self.short_bar, self.flat_triangle, self.beside_a_segment, self.far_crossing]
        self.steps += [self.rigid_short_bar, self.beside_an_undrawn_line, self.small_wheel] * varied
        start = self.size * complex(rng.uniform(-2, 2), rng.uniform(-2, 2))
        self.spots = {"p0": start, "p1": start + cmath.rect(self.size, rng.uniform(0, math.tau))}
        bars = self.stand(rng.choice(("fixed", "group", "bars")) if varied else "fixed")
        base = (0, bars[0]) if bars else self.spots.values()
        self.branches = [{name: mpmath.mpc(spot) for name, spot in zip(self.spots, base, strict=True)}]
        self.complete()

    @staticmethod
    def coordinates(spot):
        return [spot.real, spot.imag]

    @staticmethod
    def gap(a, b):
        return abs(a - b)

    def grow(self, new):
        u, v = self.rng.sample(list(self.spots), 2)
        tiny = 10 ** -self.rng.uniform(0, 7)
        place = self.rng.choice(self.steps)(new, u, v, tiny)
        self.branches = [b | {new: spot} for b in self.branches if b[u] != b[v] for spot in place(b)]

    def plant(self, new, u, v, local):
        """In the frame in which u is 0 and v is 1."""
        self.spots[new] = self.spots[u] + (self.spots[v] - self.spots[u]) * local

    def on_two_bars(self, new, u, v, first_bar):
        lengths = first_bar(new, u), self.bar(new, v)
        return lambda b: on_two_circles(b[u], b[v], *lengths)

    def short_bar(self, new, u, v, tiny):
        self.plant(new, u, v, cmath.rect(tiny, self.rng.uniform(0, math.tau)))
        return self.on_two_bars(new, u, v, self.bar)

    def rigid_short_bar(self, new, u, v, tiny):
        self.plant(new, u, v, cmath.rect(tiny, self.rng.uniform(0, math.tau)))
        return self.on_two_bars(new, u, v, self.rigid_pair)

    def flat_triangle(self, new, u, v, tiny):
        self.plant(new, u, v, complex(self.rng.uniform(-1, 2), tiny))
        return self.on_two_bars(new, u, v, self.bar)

    def beside(self, new, u, v, tiny, keep_off):
        """`keep_off(gap)` asks for the gap between the new point and the line through u and v."""
        others, gap = list(self.spots), tiny * abs(self.spots[v] - self.spots[u])
        self.plant(new, u, v, complex(self.rng.uniform(-2, 2), tiny))
        center = self.rng.choice(others)
        keep_off(gap)
        radius = self.bar(new, center)
        return lambda b: beside_a_line(b[u], b[v], gap, b[center], radius)

    def beside_a_segment(self, new, u, v, tiny):
        return self.beside(new, u, v, tiny, lambda gap: self.ask("distance", new, self.segment(u, v), value=gap))

    def beside_an_undrawn_line(self, new, u, v, tiny):
        rail = new + ".rail"
        self.others[rail] = {"type": "line"}
        for end in u, v:
            self.relate("incident", end, rail)
        return self.beside(new, u, v, tiny, lambda gap: self.ask("distance", new, rail, value=gap))

    def small_wheel(self, new, u, v, tiny):
        wheel = new + ".wheel"
        self.others[wheel] = {"type": "circle", "center": new}
        self.relate("tangent", self.segment(u, v), wheel)
        return self.beside(new, u, v, tiny, lambda gap: self.ask("radius", wheel, value=gap))

    def far_crossing(self, new, u, v, _):
        first = self.rng.uniform(20, 160)
        second = first + 10 ** -self.rng.uniform(-1, 6)
        self.spots[new] = complex(on_two_rays(self.spots[u], self.spots[v], first, second)[0])
        self.play += 1e-9 * abs(self.spots[new] - self.spots[u]) / math.radians(second - first)
        for end, degrees in ((u, first), (v, second)):
            self.ask("angle", self.segment(u, v), self.segment(end, new), value=degrees, signed=True)
        return lambda b: on_two_rays(b[u], b[v], first, second)
