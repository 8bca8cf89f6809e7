"""Seeded figures whose lengths spread over 1e7, with their degrees of freedom known by construction.

Each point is added with as many independent constraints as it has freedoms, at a regular position. So the figure is
rigid, and each constraint that is then left out adds one freedom. A spare bar adds none.
"""

from __future__ import annotations

import math
import random

import numpy as np

LENGTHS = ("distance", "radius")


def turned(problem, seed, factor=1.0):
    """The same figure, rotated at random and rescaled. Only `fixed` may tie it to the axes."""
    dim = problem["dim"]
    rotation, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(dim, dim)))
    rotation[0] *= np.sign(np.linalg.det(rotation))
    factors = {"at": factor, "direction": 1, "normal": 1}
    objects = {
        name: {key: (factors[key] * rotation @ x).tolist() if key in factors else x for key, x in fields.items()}
        for name, fields in problem["objects"].items()
    }
    objects = {name: o | {"radius": factor * o["radius"]} if "radius" in o else o for name, o in objects.items()}
    constraints = [c | {"value": factor * c["value"]} if c["type"] in LENGTHS else c for c in problem["constraints"]]
    return problem | {"objects": objects, "constraints": constraints}


def undrawn(problem):
    """The same figure, with only those points drawn that a constraint reads."""
    pinned = {name for c in problem["constraints"] if c["type"] in ("fixed", "rigid") for name in c["on"]}
    objects = {n: o if n in pinned or "at" not in o else {"type": "point"} for n, o in problem["objects"].items()}
    return problem | {"objects": objects}


class _Figure:
    def __init__(self, rng, dim):
        self.rng, self.dim = rng, dim
        self.at, self.objects, self.constraints = {}, {}, []
        self.far = []  # Points that are well apart, on which others can be built.

    def vector(self, size):
        way = np.array([self.rng.gauss(0, 1) for _ in range(self.dim)])
        return size * way / np.linalg.norm(way)

    def point(self, at):
        name = f"p{len(self.at)}"
        self.at[name] = at
        self.objects[name] = {"type": "point", "at": at.tolist()}
        return name

    def add(self, kind, *on, **more):
        self.constraints.append({"type": kind, "on": list(on), **more})

    def bars(self, point, others):
        for other in others:
            self.add("distance", point, other, value=math.dist(self.at[point], self.at[other]))

    def segment(self, a, b):
        self.objects[a + b] = {"type": "segment", "ends": [a, b]}
        return a + b

    def ordinary(self):
        base = self.rng.sample(self.far, min(self.dim, len(self.far)))
        self.far.append(self.point(self.vector(self.rng.uniform(3, 6))))
        self.bars(self.far[-1], base)

    def short_bar(self, small):
        """A point right by another, and often a far one that hangs on the two."""
        base = self.rng.sample(self.far, self.dim)
        near = self.point(self.at[base[0]] + self.vector(5 * small))
        if self.rng.random() < 0.3:
            self.add("rigid", near, base[0])
            self.bars(near, base[1:])
        else:
            self.bars(near, base)
        if self.rng.random() < 0.6:
            self.bars(self.point(self.vector(5)), [near, *base[:-1]])

    def small_wheel(self, small):
        """A circle that touches a segment."""
        a, b = self.rng.sample(self.far, 2)
        along = self.at[b] - self.at[a]
        center = self.point(self.at[a] + 0.4 * along + small * np.array([-along[1], along[0]]))
        wheel, radius = center + ".wheel", small * np.linalg.norm(along)
        self.objects[wheel] = {"type": "circle", "center": center, "radius": radius}
        self.add("tangent", self.segment(a, b), wheel)
        self.add("radius", wheel, value=radius)
        self.bars(center, [a])

    def short_segment(self, small):
        """At an angle to a long one."""
        a, b = self.rng.sample(self.far, 2)
        along, turn = self.at[b] - self.at[a], self.rng.uniform(0.3, 2.8)
        point = self.point(
            self.at[a] + small * (math.cos(turn) * along + math.sin(turn) * np.array([-along[1], along[0]]))
        )
        self.add("angle", self.segment(a, b), self.segment(a, point), value=math.degrees(turn))
        self.bars(point, [a])

    def near_a_line(self, small):
        a, b = self.rng.sample(self.far, 2)
        along = self.at[b] - self.at[a]
        across = np.array([-along[1], along[0]])
        point = self.point(self.at[a] + self.rng.uniform(0.3, 0.7) * along + small * across)
        self.add("distance", point, self.segment(a, b), value=small * np.linalg.norm(along))
        self.bars(point, [a])

    def narrow_angle(self, small):
        a, b = self.rng.sample(self.far, 2)
        along = self.at[b] - self.at[a]
        point = self.point(self.at[a] + 1.4 * (along + small * np.array([-along[1], along[0]])))
        self.add("angle", self.segment(a, b), self.segment(a, point), value=math.degrees(math.atan(small)))
        self.bars(point, [a])


def figure(seed):
    """A problem that is drawn at a solution. `meta` has its `dof` and its `deformations`."""
    rng = random.Random(f"unequal {seed}")
    f = _Figure(rng, rng.choice((2, 2, 3)))
    for _ in range(f.dim + rng.randint(0, 2)):
        f.ordinary()
    for _ in range(rng.randint(1, 3)):
        step = (
            rng.choice([f.short_bar, f.near_a_line, f.narrow_angle, f.small_wheel, f.short_segment])
            if f.dim == 2
            else f.short_bar
        )
        step(10 ** -rng.uniform(3, 7))
    deformations = rng.choice((0, 0, 1, 2))
    if deformations:
        for _ in range(deformations):
            f.constraints.pop(rng.randrange(1, len(f.constraints)))
    elif rng.random() < 0.4:
        a, b = rng.sample(list(f.at), 2)
        f.bars(a, [b])
    pins = rng.randint(0, 1)
    if pins:
        f.add("fixed", "p0")
    dof = deformations + f.dim * (f.dim + 1) // 2 - pins * f.dim
    meta = {"dof": dof, "deformations": deformations}
    return {"format": "gcs/1", "dim": f.dim, "objects": f.objects, "constraints": f.constraints, "meta": meta}
