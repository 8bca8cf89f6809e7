"""FreeCAD's Block holds only what the other constraints leave free, so a blocked circle can still be given a radius.

Each number of a blocked geometry gets a constraint of its own, a *hold*. The holds that follow from the rest are then
dropped. Where there is a choice, FreeCAD keeps those of the later geometry, and within one geometry the later numbers.
"""

from __future__ import annotations

from gcs_native._freecad.figure import Figure, Json, make
from gcs_native._problem import Problem

OWN_EQUATIONS = {"arc": 1, "elliptic_arc": 2}


def holds(figure: Figure, name: str, across: complex = 1j) -> list[Json]:
    """Together they fix the object. The most wanted is last; of a point, that is the coordinate along `across`."""
    o = figure.objects[name]
    if o["type"] == "point":
        made = [make("offset", name, axis=axis, value=value) for axis, value in zip("xy", o["at"], strict=True)]
        return made if abs(across.imag) >= abs(across.real) else made[::-1]
    if "ends" in o:  # A length leaves an end free across the chord, and two ends leave an arc's center so.
        across = 1j * (figure.at(o["ends"][1]) - figure.at(o["ends"][0]))
    made = [hold for part in figure.parts(name) for hold in holds(figure, part, across)]
    return made + ([make("radius", name, value=o["radius"])] if o.get("radius") else [])


def loosened(figure: Figure, blocked: list[str], others: list[Json]) -> list[list[Json]]:
    """For each blocked object, in the sketch's order, the constraints that hold it."""
    candidates = [holds(figure, name) for name in blocked]
    kept = {f"fix.#{k}": hold for k, hold in enumerate(hold for own in candidates for hold in own)}
    rank = {name: k for k, name in enumerate(kept)}
    while True:
        problem = Problem.from_dict(figure.problem([*others, *({"id": name, **hold} for name, hold in kept.items())]))
        circuits = problem.analyze(check_values=False, max_overlapping=len(kept)).dependent
        # The least wanted member of a circuit is in no best basis, so one may be dropped from each at once.
        implied = {min(held, key=rank.__getitem__) for ids in circuits if (held := [i for i in ids if i in kept])}
        if not implied:
            break
        kept = {name: hold for name, hold in kept.items() if name not in implied}
    needed, made = set(map(id, kept.values())), []
    for name, own in zip(blocked, candidates, strict=True):
        left = [hold for hold in own if id(hold) in needed]
        is_whole = len(left) >= len(own) - OWN_EQUATIONS.get(figure.type(name), 0)
        made.append([make("fixed", name)] if is_whole else left)
    return made
