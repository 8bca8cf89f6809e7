"""Seeded, minimally rigid figures of 5 to 7 points, lines and planes in space, drawn at a solution."""

from __future__ import annotations

import itertools
import math
import random

import numpy as np

import check

WAYS = {"line": "direction", "plane": "normal"}
FREEDOMS = {"point": 3, "line": 4, "plane": 3}


def _dimensions(a, b):
    """Each kind of constraint that the two take, with its value. `a` is not after `b` among points, lines, planes."""
    gap = np.subtract(a["at"], b["at"])
    if b["type"] == "point":
        return [("distance", np.linalg.norm(gap))]
    v = np.array(b[WAYS[b["type"]]])
    if a["type"] == "point":
        return [("distance", np.linalg.norm(np.cross(gap, v)) if b["type"] == "line" else abs(gap @ v))]
    u = np.array(a[WAYS[a["type"]]])
    if a["type"] != b["type"]:
        return [("angle", math.degrees(math.asin(abs(u @ v))))]
    normal = np.cross(u, v) / np.linalg.norm(np.cross(u, v))
    return [("angle", math.degrees(math.acos(u @ v)))] + [("distance", abs(gap @ normal))] * (a["type"] == "line")


def figure(seed):
    rng = random.Random(f"mixed {seed}")
    while True:
        objects = {}
        for k, kind in enumerate(rng.choices(list(FREEDOMS), (3, 1, 1), k=rng.randint(5, 7))):
            o = objects[f"{'F' if kind == 'plane' else kind[0].upper()}{k}"] = {"type": kind}
            o["at"] = [rng.uniform(-5, 5) for _ in range(3)]
            if kind in WAYS:
                o[WAYS[kind]] = check.unit(np.array([rng.gauss(0, 1) for _ in range(3)])).tolist()
        names = sorted(objects, key=lambda name: list(FREEDOMS).index(objects[name]["type"]))
        offered = [
            {"type": kind, "on": [a, b], "value": float(value)}
            for a, b in itertools.combinations(names, 2)
            for kind, value in _dimensions(objects[a], objects[b])
        ]
        rng.shuffle(offered)
        problem = {"format": "gcs/1", "dim": 3, "objects": objects, "constraints": offered}
        jacobian, kept = check.Figure(problem).jacobian()[0], []
        for row in range(len(offered)):
            kept += [row] * (check.rank(jacobian[[*kept, row]], 1e-6) > len(kept))
        if len(kept) == sum(FREEDOMS[o["type"]] for o in objects.values()) - 6:
            return problem | {"constraints": [offered[row] for row in kept]}
