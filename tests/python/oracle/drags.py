"""Seeded drags of any object of a `gcs/1` dict, and the laws that they must keep."""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, field

import numpy as np

import gcs_native


def spot_on(figure, id, rng):
    """A place on an object, as a pointer would pick it."""
    objects = figure["objects"]
    o = objects[id]

    def at(name):
        return np.array(objects[name]["at"], float)

    if o["type"] == "segment":
        a, b = map(at, o["ends"])
        return a + rng.uniform(0.1, 0.9) * (b - a)
    if o["type"] == "arc":
        spoke = complex(*(at(o["ends"][0]) - at(o["center"])))
        spoke *= np.exp(1j * rng.uniform(0.1, 0.9) * sweeps(figure)[id])
        return at(o["center"]) + np.array([spoke.real, spoke.imag])
    if o["type"] in ("circle", "sphere"):
        return at(o["center"]) + o["radius"] * direction(figure["dim"], rng)
    if o["type"] == "cylinder":
        axis = objects[o["axis"]]
        along = np.array(axis["direction"]) if "direction" in axis else at(axis["ends"][1]) - at(axis["ends"][0])
        across = np.cross(along, direction(3, rng))
        return spot_on(figure, o["axis"], rng) + o["radius"] * across / np.linalg.norm(across)
    return at(id)


def direction(dim, rng):
    way = np.array([rng.gauss(0, 1) for _ in range(dim)])
    return way / np.linalg.norm(way)


def sweeps(figure):
    """Of each arc, in radians."""
    objects = figure["objects"]
    found = {}
    for id, o in objects.items():
        if o["type"] == "arc":
            start, end = (complex(*objects[name]["at"]) - complex(*objects[o["center"]]["at"]) for name in o["ends"])
            found[id] = np.angle(end / start) % math.tau
    return found


def sizes(figure):
    """The length of each segment, each radius, and the chord of each arc."""
    objects = figure["objects"]
    found = {}
    for id, o in objects.items():
        if "ends" in o:
            found[id, "chord"] = math.dist(*(objects[name]["at"] for name in o["ends"]))
        if o["type"] == "arc":
            found[id, "radius"] = math.dist(objects[o["center"]]["at"], objects[o["ends"][0]]["at"])
        elif "radius" in o:
            found[id, "radius"] = o["radius"]
    return found


def numbers(result):
    return np.concatenate([result.solution.points().ravel(), result.solution.radii()])


@dataclass
class Outcome:
    """Lengths are shares of the figure's size."""

    reach: float = 0  # How far the figure moved.
    creep: float = 0  # With the pointer at rest, and then trembling.
    residue: float = 0  # After the pointer has come back.
    least_size: float = 1  # As a share of what it was.
    jump: float = 0  # The largest move of a frame, over the pointer's.
    seconds: list[float] = field(default_factory=list)
    far: dict | None = None  # The figure at the end of the way.


def there_and_back(figure, id, seed, frames=12, length=0.3, **options):
    """Drags along a straight line, rests, and comes back in other steps."""
    rng = random.Random(seed)
    editor = gcs_native.Problem.from_dict(figure).editor(**options)
    figure = editor.problem().to_dict()
    start = numbers(editor.result())
    points = editor.result().solution.points()
    size = max([np.ptp(points, axis=0).max() if len(points) else 0, *sizes(figure).values()]) or 1
    at = spot_on(figure, id, rng)
    way = length * size * direction(figure["dim"], rng)
    outcome = Outcome()
    last = start
    with editor.grab(id, at) as hand:

        def move(share):
            nonlocal last
            began = time.process_time()
            result = hand.move(at + share * way)
            outcome.seconds.append(time.process_time() - began)
            before, last = last, numbers(result)
            return np.abs(last - before).max(initial=0) / size

        outcome.jump = max(move(k / frames) for k in range(1, frames + 1)) * frames / length
        outcome.reach = np.abs(last - start).max(initial=0) / size
        outcome.far = editor.problem().to_dict()
        now = sizes(outcome.far)
        outcome.least_size = min((now[key] / was for key, was in sizes(figure).items() if was > 1e-5 * size), default=1)
        outcome.creep = sum(move(share) for share in (1, 1, 1 + 1e-9, 1))
        for share in np.linspace(1, 0, frames - 2)[1:]:
            move(share)
        outcome.residue = np.abs(last - start).max(initial=0) / size
    return outcome
