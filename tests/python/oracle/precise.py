"""Refines a solution at 40 digits, on check.py's equations, to see how far the true root is."""

from __future__ import annotations

import math

import mpmath
import numpy as np
from scipy.optimize import linprog

import check

DIGITS = 40
MOST_STEPS = 15

exactly = np.frompyfunc(lambda x: mpmath.mpf(x.real), 1, 1)


def exact_numbers(numbers):
    return {name: {k: np.array(exactly(v), dtype=object) for k, v in own.items()} for name, own in numbers.items()}


class GroupFit(check.Figure):
    """Keeps the displacement that check.py fits to a rigid group."""

    def _as_drawn(self, names, turn, shift):
        if np.isrealobj(turn):
            self.fit = turn, shift
        return super()._as_drawn(names, turn, shift)


class Precise(check.Figure):
    """The same residuals, with nothing rounded to a double."""

    def __init__(self, problem, placement):
        constraints = [c | {"value": mpmath.mpf(c["value"])} if "value" in c else c for c in problem["constraints"]]
        self.rough = GroupFit(problem, placement)
        super().__init__(problem | {"constraints": constraints}, placement)
        self.size = mpmath.mpf(self.rough.size)
        self.drawn, self.numbers = exact_numbers(self.drawn), exact_numbers(self.numbers)

    def _angle(self, c, a, b):
        u, v, value = self.way(a), self.way(b), c["value"]
        if self.kind(a) != self.kind(b):
            value = 90 - min(value, 180 - value)
        if self.dim == 3 and value in (0, 180):
            return check.cross(u, v), 2
        sine = check.cross(u, v)[0] if self.dim == 2 else check.norm(check.cross(u, v))
        sine = sine if c.get("signed") else abs(sine)
        wanted = map(mpmath.radians, (value, value + 180 if c.get("signed") else 180 - value))
        turn = max(wanted, key=lambda w: (u @ v) * mpmath.cos(w) + sine * mpmath.sin(w))
        return sine * mpmath.cos(turn) - (u @ v) * mpmath.sin(turn), 1

    def _tangent(self, c, a, b):
        if "internal" in c or "at" in c or self.kind(a) != self.kind(b):
            return super()._tangent(c, a, b)
        return min((self._tangent(c | {"internal": side}, a, b) for side in (True, False)), key=lambda e: abs(e[0]))

    def _rigid(self, c, *on):
        """What a better fit would absorb is at right angles to the Jacobian's rows, so Newton's step ignores it."""
        self.rough._rigid(c, *on)
        turn, shift = map(exactly, self.rough.fit)
        turn = turn @ (3 * np.eye(self.dim) - turn.T @ turn) / 2  # Now orthogonal to 30 digits.
        return self._as_drawn(self.owners(on), turn, shift), None

    def residuals(self):
        return np.concatenate([self.equations(c)[0] for _, c in self.rules()]).astype(float)

    def move(self, chart, step):
        for (name, key, way), amount in zip(chart, step, strict=True):
            self.numbers[name][key] = np.array(self.numbers[name][key] + exactly(way) * amount, dtype=object)
            self.rough.numbers[name][key] = self.numbers[name][key].astype(float).astype(complex)


def distance_to_root(problem, placement, displacements, bound):
    """How far the points and radii are from a true root's; infinite where Newton's method finds none.

    The figure keeps `displacements` freedoms. The answer is exact enough to be compared with `bound`.
    """
    with mpmath.workdps(DIGITS):
        figure = Precise(problem, placement)
        size, total, jacobian = figure.rough.size, 0.0, None
        for count in range(MOST_STEPS):
            if count != 1:
                jacobian = figure.rough.jacobian()[0]
                chart = [(n, *axis) for n in figure.owners(figure.objects) for axis in figure.rough.chart(n)]
                left, values, right = np.linalg.svd(jacobian)
                rank = jacobian.shape[1] - displacements
            step = -right[:rank].T @ (left[:, :rank].T @ figure.residuals() / values[:rank])
            figure.move(chart, step)
            total += step
            if not size * np.abs(step).max() > 1e-3 * bound + 1e-25 * size:
                break
        else:
            return math.inf
    bounded = [figure.kind(name) not in ("line", "plane") for name, _, _ in chart]
    gaps, motions = size * total[bounded], right[rank:].T[bounded]
    worst = float(np.abs(gaps).max())
    if worst <= bound or not displacements:
        return worst
    # The root may be displaced: find where it is nearest, coordinate by coordinate.
    slack = -np.ones((len(gaps), 1))
    rows, limits = np.block([[motions, slack], [-motions, slack]]), np.concatenate([-gaps, gaps]) / worst
    return worst * linprog([0] * displacements + [1], rows, limits, bounds=(None, None)).fun
