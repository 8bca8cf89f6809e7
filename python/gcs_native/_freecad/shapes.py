"""The geometry of a sketch, in its own plane. A point or a vector is a complex number."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

# FreeCAD's numbers for the parts of a geometry, and ours for the end of an ellipse's major axis.
EDGE, START, END, CENTER, VERTEX = range(5)

MAX_DEGREE = 25  # Open CASCADE's own limit.
CONFUSION = 1e-7  # Open CASCADE takes points that are nearer than this many millimetres for one.
SAMPLES, ZOOMS = 8, 12  # The search for a nearest point: samples to a span, and times that it closes in.


@dataclass(frozen=True)
class Spline:
    """`knots` is the full vector. A periodic spline goes on through its first `degree` poles again."""

    poles: Sequence[complex]
    weights: Sequence[float]
    degree: int
    knots: Sequence[float]
    periodic: bool
    breaks: Sequence[float]  # The distinct knots, as FreeCAD numbers them.

    @classmethod
    def of(
        cls,
        poles: Sequence[complex],
        weights: Sequence[float],
        degree: int,
        knots: Sequence[tuple[float, int]],
        periodic: bool,
    ) -> Spline:
        """From Open CASCADE's form: distinct knots, each with its multiplicity."""
        if not 1 <= degree <= MAX_DEGREE or any(not 1 <= times <= degree + 1 for _, times in knots):
            raise ValueError("a spline's degree, or the multiplicity of a knot, is out of range")
        flat = [value for value, times in (knots[:-1] if periodic else knots) for _ in range(times)]
        if len(poles) < 2 or len(flat) != len(poles) + (0 if periodic else degree + 1):
            raise ValueError("a spline's knots do not fit its poles")
        if any(a[0] >= b[0] for a, b in pairwise(knots)) or min(weights) <= 0:
            raise ValueError("a spline's knots do not rise, or a weight is not positive")
        if periodic:  # The last copy of the first knot goes to the index `degree`.
            period, first = knots[-1][0] - knots[0][0], knots[0][1] - 1 - degree
            turns = (divmod(first + k, len(flat)) for k in range(len(flat) + 2 * degree + 1))
            flat = [flat[index] + turn * period for turn, index in turns]
        return cls(poles, weights, degree, flat, periodic, [value for value, _ in knots])

    @property
    def domain(self) -> tuple[float, float]:
        return self.knots[self.degree], self.knots[-1 - self.degree]

    def pole_at(self, end: int) -> int | None:
        """The index of the pole that is the START or the END, where the spline is clamped there."""
        knots = self.knots if end == START else self.knots[::-1]
        clamped = not self.periodic and knots[0] == knots[self.degree]
        return (0 if end == START else len(self.poles) - 1) if clamped else None

    def evaluate(self, t: float) -> tuple[complex, complex]:
        """The point, and a vector along the curve there, by de Boor's algorithm on weighted poles."""
        p, knots, (low, high) = self.degree, self.knots, self.domain
        t = low + (t - low) % (high - low) if self.periodic else min(max(t, low), high)
        span = min(bisect_right(knots, t), len(knots) - p - 1) - 1
        while knots[span] == knots[span + 1]:
            span -= 1
        near = [k % len(self.poles) for k in range(span - p, span + 1)]
        row = [(self.poles[k] * self.weights[k], self.weights[k]) for k in near]
        for left in range(p, 0, -1):
            heading = row[1][0] / row[1][1] - row[0][0] / row[0][1]  # The last two points span the tangent.
            for k in range(left):
                a, b = knots[span - left + 1 + k], knots[span + 1 + k]
                s = (t - a) / (b - a)
                row[k] = (row[k][0] * (1 - s) + row[k + 1][0] * s, row[k][1] * (1 - s) + row[k + 1][1] * s)
        return row[0][0] / row[0][1], heading

    def nearest(self, point: complex) -> float:
        (low, high), count = self.domain, SAMPLES * len(self.poles)
        for _ in range(ZOOMS):
            step = (high - low) / count
            best = min((low + k * step for k in range(count + 1)), key=lambda t: abs(self.evaluate(t)[0] - point))
            low, high, count = best - step, best + step, 2 * SAMPLES
        return best


@dataclass(frozen=True)
class Shape:
    type: str  # One of gcs/1; else FreeCAD's name for it, and it has no spots.
    spots: dict[int, complex] = field(default_factory=dict)  # Those of a line are two of its points.
    radius: float = 0.0  # Of an ellipse, the minor one.
    spline: Spline | None = None

    def heading(self, point: complex) -> complex:
        """A unit vector along the curve where it passes the point. Conics run counterclockwise."""
        if self.spline:
            along = self.spline.evaluate(self.spline.nearest(point))[1]
        elif VERTEX in self.spots:
            major = self.spots[VERTEX] - self.spots[CENTER]
            local = (point - self.spots[CENTER]) / major
            along = 1j * major * complex(local.real, local.imag * (abs(major) / self.radius) ** 2)
        else:
            along = 1j * (point - self.spots[CENTER])
        return along / abs(along)


def conic(center: complex, u: complex, v: complex, span: tuple[float, float] | None) -> Shape:
    """The curve center + u cos t + v sin t: all of it, or for a `span` of t. u and v need not be at right angles."""
    product = u.conjugate() * v
    peak = math.atan2(2 * product.real, abs(u) ** 2 - abs(v) ** 2) / 2  # The t that is furthest from the center.
    major = u * math.cos(peak) + v * math.sin(peak)
    minor = abs(product.imag) / abs(major) if major else 0.0
    ends = [center + u * math.cos(t) + v * math.sin(t) for t in span or ()]
    spots = {**dict(zip((START, END), ends if product.imag > 0 else ends[::-1])), CENTER: center}
    if abs(major) - minor < CONFUSION:
        return Shape("arc" if span else "circle", spots, abs(u))
    return Shape("elliptic_arc" if span else "ellipse", {**spots, VERTEX: center + major}, minor)
