"""FreeCAD's Block holds only what the other constraints leave free, so a blocked circle can still be given a radius.

Each number of a blocked geometry gets a constraint of its own, a *hold*. The holds that follow from the rest are then
dropped. Where there is a choice, FreeCAD keeps those of the later geometry, and within one geometry the later numbers.
"""

from __future__ import annotations

import cmath
import math
from itertools import compress

from gcs_native._freecad.figure import Figure, Json, make
from gcs_native._freecad.shapes import EDGE
from gcs_native._freecad.sketch import X_AXIS, Ref
from gcs_native._problem import Problem


def holds(figure: Figure, name: str) -> list[Json]:
    """Together they fix the object. They are in the order of FreeCAD's parameters."""
    o = figure.objects[name]
    if o["type"] == "point":
        return [make("offset", name, axis=axis, value=value) for axis, value in zip("xy", o["at"], strict=True)]
    if o["type"] != "arc":
        made = [hold for part in figure.parts(name) for hold in holds(figure, part)]
        return made + ([make("radius", name, value=o["radius"])] if o.get("radius") else [])
    made = [*holds(figure, o["center"]), make("radius", name, value=figure.radius(name))]
    for end in o["ends"]:
        slope = math.degrees(cmath.phase(figure.at(end) - figure.at(name)))
        made.append(make("angle", figure.arrow(Ref(X_AXIS, EDGE)), figure.spoke(name, end), value=slope, signed=True))
    return made


def loosened(figure: Figure, blocked: list[str], others: list[Json]) -> list[list[Json]]:
    """For each blocked object, in the sketch's order, the constraints that hold it."""
    trial = figure.copy()  # So that only the holds that are kept leave helpers behind.
    candidates = [holds(trial, name) for name in blocked]
    kept = {f"fix.#{k}": hold for k, hold in enumerate(hold for own in candidates for hold in own)}
    rank = {name: k for k, name in enumerate(kept)}
    while True:
        problem = Problem.from_dict(trial.problem([*others, *({"id": name, **hold} for name, hold in kept.items())]))
        circuits = problem.analyze(check_values=False, max_overlapping=len(kept)).dependent
        # The least wanted member of a circuit is in no best basis, so one may be dropped from each at once.
        implied = {min(held, key=rank.__getitem__) for ids in circuits if (held := [i for i in ids if i in kept])}
        if not implied:
            break
        kept = {name: hold for name, hold in kept.items() if name not in implied}
    needed, made = set(map(id, kept.values())), []
    for name, own in zip(blocked, candidates, strict=True):
        flags = [id(hold) in needed for hold in own]
        made.append([make("fixed", name)] if all(flags) else list(compress(holds(figure, name), flags)))
    return made
