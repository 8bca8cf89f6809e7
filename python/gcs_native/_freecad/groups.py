"""A Group or a Text: geometry that follows a line as it moves, turns and stretches, and keeps its own shape."""

from __future__ import annotations

import cmath
import math

from gcs_native._freecad.figure import Figure, Json, make
from gcs_native._freecad.shapes import CENTER, CONFUSION, END, START
from gcs_native._freecad.sketch import Ref, Rule


def grouped(figure: Figure, rule: Rule) -> list[Json]:
    """Each point is held by its polar coordinates about the line's start, with the line's length as the unit."""
    frame, size = figure.line(rule.refs[0]), f"k{rule.number}.size"
    start, end = (figure.point(Ref(rule.refs[0].geometry, part)) for part in (START, END))
    along = figure.at(end) - figure.at(start)
    made = [make("distance", frame, id=size, reference=True)]

    def scaled(length: float) -> str:
        return f"{length / abs(along)!r} * `{size}`"

    def hold_direction(origin: str, point: str) -> None:
        turn = math.degrees(cmath.phase((figure.at(point) - figure.at(origin)) / along))
        made.append(make("angle", frame, figure.segment(origin, point), value=turn, signed=True))

    def hold(name: str, index: int) -> None:
        kind = figure.type(name)
        if kind == "point" and (reach := abs(figure.at(name) - figure.at(start))) > CONFUSION:
            hold_direction(start, name)
            made.append(make("distance", start, name, value=scaled(reach)))
        elif kind == "point":
            made.append(make("coincident", start, name))
        ends = figure.ends(index) if kind in ("arc", "elliptic_arc") else []
        for part in figure.parts(name):
            if part in ends:  # It is on the curve already.
                hold_direction(figure.point(Ref(index, CENTER)), part)
            else:
                hold(part, index)
        if kind in ("circle", "arc", "ellipse"):
            made.append(make("radius", name, value=scaled(figure.radius(name))))

    for ref in rule.refs[1:]:
        hold(figure.whole(ref.geometry), ref.geometry)
    return made
