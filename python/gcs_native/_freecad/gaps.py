"""The distance from a circle's rim: from a new point on it, which is held where the rim is nearest."""

from __future__ import annotations

import math

from gcs_native._freecad.figure import ROUND, STRAIGHT, Figure, Json, UntranslatableError, make
from gcs_native._freecad.sketch import Rule


def gap(figure: Figure, rule: Rule, curve: str, other: str) -> list[Json]:
    kind = "circle" if figure.type(other) in ROUND else figure.type(other)
    if rule.value == 0:
        side = {"internal": figure.nested(curve, other)} if kind == "circle" else {}
        return [make("incident" if kind == "point" else "tangent", other, curve, **side)]
    if kind == "circle" and figure.radius(other) > figure.radius(curve):
        curve, other = other, curve

    def foot(on: str, way: complex) -> tuple[str, str]:
        name = figure.free_point(f"k{rule.number}.{on}", figure.at(on) + figure.radius(on) * way / abs(way))
        return name, figure.spoke(on, name)

    way = figure.at(other) - figure.at(curve)
    if kind in STRAIGHT:
        o = figure.objects[other]
        along = complex(*o["direction"]) if kind == "line" else figure.at(o["ends"][1]) - figure.at(other)
        if not along:
            raise UntranslatableError("measures from a line that has no length")
        near, spoke = foot(curve, along * math.copysign(1, (way / along).imag) * 1j)
        made = [make("perpendicular", spoke, other)]
    elif abs(way) > 1e-9 * abs(figure.radius(curve)):
        near, spoke = foot(curve, way)
        made = [make("incident", figure.objects[other].get("center", other), spoke)]
    else:
        near, spoke = foot(curve, way := 1 + 0j)  # The gap is the same in every direction.
        made = [make("horizontal", spoke)]
    made.append(make("incident", near, curve))
    if kind == "circle":
        far, far_spoke = foot(other, way if figure.nested(curve, other) else -way)
        made += [make("incident", far, other), make("parallel", spoke, far_spoke)]
        other = far
    return [*made, make("distance", near, other, value=abs(rule.value))]
