"""Ellipses and splines by scipy: an independent check of their constraints, and sketches with a known solution."""

import cmath
import copy
import itertools
import math
import random

import numpy as np
from scipy import integrate, interpolate, optimize

import check

CURVED = ("ellipse", "elliptic_arc", "spline")


class Path:
    """Any curve of a problem's `objects`. `path(t, n)` is its n-th derivative, for n up to 2."""

    def __init__(self, objects, name):
        o = objects[name]
        self.ends = [np.array(objects[end]["at"], float) for end in o.get("ends", [])]
        self.type = o["type"]
        o = objects[o["ellipse"]] if "ellipse" in o else o
        self.range, self.breaks = (0, math.tau), []
        if self.type == "spline":
            self._make_spline(o, np.array([objects[pole]["at"] for pole in o["poles"]], float))
        elif self.type in ("line", "segment"):
            self.start = self.ends[0] if self.ends else np.array(o["at"], float)
            self.first = check.unit(self.ends[1] - self.start if self.ends else np.array(o["direction"], float))
        else:
            self.start = np.array(objects[o["center"]]["at"], float)
            rim = objects[o["vertex"]]["at"] if "vertex" in o else self.ends[0] if self.ends else None
            self.first = np.array([o["radius"], 0.0]) if rim is None else rim - self.start
            self.second = o.get("radius", check.norm(self.first)) * check.unit(
                np.array([-self.first[1], self.first[0]])
            )

    def _make_spline(self, o, poles):
        degree, size = o.get("degree", 3), len(poles)
        weights = np.array(o.get("weights", [1] * size), float)[:, None]
        rows = np.hstack([poles * weights, weights])
        if o.get("periodic"):
            rows = rows[np.arange(size + degree) % size]
            knots = np.array(o.get("knots", np.linspace(0, 1, size + 1)), float)
            if len(knots) == size + 1:
                steps = np.arange(-degree, size + degree + 1)
                knots = knots[steps % size] + steps // size * (knots[-1] - knots[0])
        else:
            knots = np.array(o.get("knots", np.clip(np.arange(-degree, size + 1) / (size - degree), 0, 1)), float)
        self.spline = interpolate.BSpline(knots, rows, degree, extrapolate="periodic" if o.get("periodic") else True)
        self.range = knots[degree], knots[-degree - 1]
        self.breaks = sorted(set(knots[degree : len(knots) - degree]))

    def __call__(self, t, n=0):
        t = np.asarray(t, float)[..., None]
        if self.type in ("line", "segment"):
            return [self.start + t * self.first, self.first + 0 * t, 0 * self.first * t][n]
        if self.type != "spline":
            return (
                (n == 0) * self.start
                + np.cos(t + n * math.pi / 2) * self.first
                + np.sin(t + n * math.pi / 2) * self.second
            )
        (a, w), (da, dw), (dda, ddw) = (
            (r[..., :-1], r[..., -1:]) for r in (self.spline(t[..., 0], k) for k in range(3))
        )
        slope = (da - dw * a / w) / w
        return [a / w, slope, (dda - 2 * dw * slope - ddw * a / w) / w][n]

    def roots(self, function):
        """The parameters where it changes sign, and the two ends."""
        grid = np.linspace(*self.range, 100 * max(4, len(self.breaks)))
        values = function(grid)
        brackets = np.flatnonzero(values[:-1] * values[1:] <= 0)
        return [*(optimize.brentq(function, grid[k], grid[k + 1], xtol=1e-15) for k in brackets), *self.range]

    def nearest(self, point):
        if self.type in ("line", "segment"):
            return (point - self.start) @ self.first
        feet = self.roots(lambda t: np.sum((self(t) - point) * self(t, 1), axis=-1))
        return min(feet, key=lambda t: check.norm(self(t) - point))

    def gap(self, point):
        return check.norm(self(self.nearest(point)) - point)

    def direction(self, t):
        return check.unit(self(t, 1))

    def curvature(self, t):
        bend, way = self(t, 2), self.direction(t)
        return (bend - (bend @ way) * way) / check.norm(self(t, 1)) ** 2

    def length(self):
        breaks = self.breaks or self.range
        if self.type == "elliptic_arc":
            start, end = map(self.nearest, self.ends)
            breaks = start, start + (end - start) % math.tau
        pieces = itertools.pairwise(breaks)
        return sum(
            integrate.quad(lambda t: check.norm(self(t, 1)), a, b, epsrel=1e-12, limit=200)[0] for a, b in pieces
        )


def sine_between(u, v):
    return check.norm(u - (u @ v) * v)


def touch_error(first, second, size):
    """How far the curves are from touching, where they come nearest to it."""

    def misfit(where):
        s, t = where
        u, v = first.direction(s), second.direction(t)
        return np.concatenate([(first(s) - second(t)) / size, u - (u @ v) * v])

    starts = [(first.nearest(second(t)), t) for t in np.linspace(*second.range, 60)]
    starts.sort(key=lambda start: check.norm(misfit(start)))
    ends = [
        path.range if path.type == "spline" and path.spline.extrapolate is True else (-np.inf, np.inf)
        for path in (first, second)
    ]
    fits = (
        optimize.least_squares(misfit, start, bounds=np.transpose(ends), xtol=1e-15, ftol=1e-15, gtol=1e-15)
        for start in starts[:6]
    )
    return min(check.norm(fit.fun) for fit in fits)


def error_of(objects, c, size):
    """Of a constraint on an ellipse or a spline, relative to the figure's size."""
    names = sorted(c["on"], key=lambda name: (objects[name]["type"] != "point", objects[name]["type"] in CURVED))
    a, b = (None if objects[name]["type"] == "point" else Path(objects, name) for name in (names[0], names[-1]))
    if c["type"] == "incident":
        point = np.array(objects[names[0]]["at"])
        return (check.norm(b(c["parameter"]) - point) if "parameter" in c else b.gap(point)) / size
    if "at" in c:
        s, t = (path.nearest(np.array(objects[c["at"]]["at"])) for path in (a, b))
        if c["type"] == "tangent":
            return sine_between(a.direction(s), b.direction(t))
        return check.norm(a.curvature(s) - b.curvature(t)) * size / 100
    lengths = {
        "tangent": lambda: touch_error(a, b, size) * size,
        "length": lambda: b.length() - c["value"],
        "radius": lambda: check.norm(b.second) - c["value"],
        "concentric": lambda: check.norm(a.start - b.start),
        "equal": lambda: math.hypot(
            check.norm(a.first) - check.norm(b.first), check.norm(a.second) - check.norm(b.second)
        ),
    }
    return abs(lengths[c["type"]]()) / size


def worst_error(problem, placement):
    """As `check.worst_error`, for a problem that may have curves."""
    objects = {name: o | placement.get(name, {}) for name, o in problem["objects"].items()}
    size = float(np.ptp([o["at"] for o in objects.values() if o["type"] == "point"], axis=0).max())
    plain = {name: o for name, o in problem["objects"].items() if o["type"] not in CURVED}
    rules = [c for c in problem["constraints"] if plain.keys() >= set(c["on"])]
    errors = [
        check.worst_error(
            problem | {"objects": plain, "constraints": rules}, {n: placement[n] for n in plain if n in placement}
        )
    ]
    errors += [error_of(objects, c, size) for c in problem["constraints"] if c not in rules]
    for name, o in objects.items():
        if o["type"] == "elliptic_arc":
            errors += [Path(objects, name).gap(np.array(objects[end]["at"])) / size for end in o["ends"]]
    return max(errors)


class Sketch:
    """A sketch with no freedom, built at its solution, each curve from the last."""

    def __init__(self, seed):
        self.random = random.Random(f"curved {seed}")
        self.objects, self.constraints = {}, []
        self.sizes = {}  # For each object with numbers, the size of the feature that it belongs to.
        self.size = 1.0
        self.last = self.point(0j)
        self.rule("fixed", self.last)
        self.sizes[self.last] = 0

    def add(self, kind, **fields):
        name = f"{kind}{len(self.objects)}"
        self.objects[name] = {"type": kind, **fields}
        self.sizes[name] = self.size
        return name

    def rule(self, kind, *on, **more):
        self.constraints.append({"id": f"c{len(self.constraints)}", "type": kind, "on": list(on), **more})

    def at(self, point):
        return complex(*self.objects[point]["at"])

    def point(self, at):
        return self.add("point", at=[at.real, at.imag])

    def offset(self, origin, point, axis):
        apart = self.at(point) - self.at(origin)
        self.rule("offset", origin, point, axis=axis, value=apart.real if axis == "x" else apart.imag)

    def placed(self, origin, apart):
        point = self.point(self.at(origin) + apart)
        for axis in "xy":
            self.offset(origin, point, axis)
        return point

    def frame(self, curve, t):
        """The point, the direction and the curvature, as complex numbers."""
        path = Path(self.objects, curve)
        return complex(*path(t)), complex(*path.direction(t)), complex(*path.curvature(t))

    def stop_along(self, point, way):
        """Takes the freedom to slide along `way`."""
        self.offset(self.last, point, "x" if abs(way.real) > abs(way.imag) else "y")

    def point_on(self, curve, t, incident=True):
        at, way, _ = self.frame(curve, t)
        point = self.point(at)
        self.stop_along(point, way)
        if incident:
            self.rule("incident", point, curve)
        return point

    def tangent_segment(self, curve, t):
        at, way, _ = self.frame(curve, t)
        start = self.placed(self.last, at - 1.5 * self.size * way - self.at(self.last))
        segment = self.add("segment", ends=[start, self.point(at + self.size * way)])
        self.rule("distance", segment, value=2.5 * self.size)
        self.rule("tangent", segment, curve)

    def roller(self, curve, t):
        at, way, bend = self.frame(curve, t)
        radius = self.size * self.random.uniform(0.3, 0.6)
        center = self.point(at - radius * bend / abs(bend))
        circle = self.add("circle", center=center, radius=radius)
        self.rule("radius", circle, value=radius)
        self.rule("tangent", circle, curve)
        self.stop_along(center, way)

    def next_feature(self):
        self.size = self.random.uniform(5, 15)
        self.last = self.placed(self.last, cmath.rect(80, self.random.uniform(-1, 1)))
        return cmath.rect(self.size, self.random.uniform(0, math.tau))

    def ellipse(self, plain):
        """With `plain`, it has only points on it and tangent lines."""
        axis = self.next_feature() * self.random.uniform(1.3, 2)
        ellipse = self.add("ellipse", center=self.last, vertex=self.placed(self.last, axis), radius=self.size)
        if plain or self.random.random() < 0.7:
            self.rule("radius", ellipse, value=self.size)
        else:
            self.rule("length", ellipse, value=Path(self.objects, ellipse).length())
        anywhere = lambda: self.random.uniform(0, math.tau)  # noqa: E731
        for _ in range(self.random.randint(1, 3)):
            self.point_on(ellipse, anywhere())
        self.tangent_segment(ellipse, anywhere())
        if not plain:
            self.roller(ellipse, anywhere())
            start = anywhere()
            ends = [self.point_on(ellipse, t, incident=False) for t in (start, start + self.random.uniform(1, 5))]
            self.add("elliptic_arc", ellipse=ellipse, ends=ends)

    def spline(self, plain):
        """Its poles lie along a spiral, so that it bends one way. With `plain`, it has a point on it and a lead-in."""
        axis, count = 2 * self.next_feature(), self.random.randint(5, 8)
        arms = [axis * cmath.rect(1 + 0.08 * k, 0.6 * k + self.random.uniform(-0.1, 0.1)) for k in range(count)]
        poles = [self.placed(self.last, arm) for arm in arms]
        shape = {"degree": self.random.randint(3, 4)}
        if not plain and self.random.random() < 0.3:
            shape["weights"] = [self.random.uniform(0.8, 1.25) for _ in poles]
        spline = self.add("spline", poles=poles, **shape)
        inside = lambda: self.random.uniform(0.2, 0.8)  # noqa: E731
        self.point_on(spline, inside())

        at, way, _ = self.frame(spline, 0)
        lead = self.add("segment", ends=[self.point(at - self.size * way), poles[0]])
        self.rule("distance", lead, value=self.size)
        self.rule("tangent", lead, spline, **({"at": poles[0]} if plain or self.random.random() < 0.5 else {}))
        if plain:
            return
        self.random.choice([self.roller, self.tangent_segment])(spline, inside())

        at, _, bend = self.frame(spline, 1)
        center = at + bend / abs(bend) ** 2
        end = self.point(center + (at - center) * cmath.rect(1, self.size * abs(bend)))
        arc = self.add("arc", center=self.point(center), ends=[poles[-1], end])
        self.rule("distance", poles[-1], end, value=abs(self.at(end) - at))
        self.rule("tangent", arc, spline, at=poles[-1])
        self.rule("curvature", arc, spline, at=poles[-1])


def sketch(seed, noise=0.05, features=3, plain=False):
    """A problem, drawn off by `noise` of each feature's size, and the solution that it means."""
    made = Sketch(seed)
    for _ in range(features):
        made.random.choice([made.ellipse, made.spline])(plain)
    solution = {name: {key: o[key]} for name, o in made.objects.items() for key in ("at", "radius") if key in o}
    objects = copy.deepcopy(made.objects)
    for name in solution:
        o, reach = objects[name], noise * made.sizes[name]
        if "at" in o:
            o["at"] = [x + made.random.uniform(-reach, reach) for x in o["at"]]
        else:
            o["radius"] *= 1 + made.random.uniform(-noise, noise)
    return {"format": "gcs/1", "dim": 2, "objects": objects, "constraints": made.constraints}, solution
