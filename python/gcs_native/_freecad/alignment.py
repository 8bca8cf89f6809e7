"""Internal geometry: the axes and foci of an ellipse, and the poles and knots of a spline. It adds no freedom."""

from __future__ import annotations

from collections import Counter
from enum import IntEnum

from gcs_native._freecad.figure import Figure, Json, UntranslatableError, make
from gcs_native._freecad.shapes import CENTER, START, VERTEX
from gcs_native._freecad.sketch import Kind, Ref, Rule


class Role(IntEnum):
    """FreeCAD's `InternalAlignmentType`, but for those of hyperbolas and parabolas."""

    MajorAxis = 1
    MinorAxis = 2
    FirstFocus = 3
    SecondFocus = 4
    Pole = 9
    Knot = 10


def aligned(figure: Figure, rule: Rule) -> list[Json]:
    helper, index = rule.refs[0].geometry, rule.refs[1].geometry
    curve, shape = figure.edge(rule.refs[1]), figure.shape(index)
    if shape.spline and rule.role == Role.Pole and 0 <= rule.index < len(shape.spline.poles):
        return [make("coincident", figure.point(Ref(helper, CENTER)), figure.objects[curve]["poles"][rule.index])]
    if shape.spline and rule.role == Role.Knot and 0 <= rule.index < len(shape.spline.breaks):
        low, high = shape.spline.domain
        parameter = min(max(shape.spline.breaks[rule.index], low), high)
        return [make("incident", figure.point(Ref(helper, START)), curve, parameter=parameter)]
    if VERTEX in shape.spots and Role.MajorAxis <= rule.role <= Role.SecondFocus:
        return of_ellipse(figure, rule.role, helper, index)
    raise UntranslatableError(f"names a part that its {shape.type} does not have")


def of_ellipse(figure: Figure, role: int, helper: int, index: int) -> list[Json]:
    ellipse = figure.ellipse(index)
    center, vertex = (figure.point(Ref(index, part)) for part in (CENTER, VERTEX))
    if role == Role.MajorAxis:
        near = min(figure.ends(helper), key=lambda end: abs(figure.at(end) - figure.at(vertex)))
        return [make("midpoint", center, figure.whole(helper)), make("coincident", near, vertex)]
    major = figure.segment(center, vertex)
    if role == Role.MinorAxis:
        minor, end = figure.whole(helper), figure.ends(helper)[0]
        return [make("midpoint", center, minor), make("perpendicular", minor, major), make("incident", end, ellipse)]
    # A focus is on the major axis, and one major radius from the end of the minor axis.
    focus, side = figure.point(Ref(helper, START)), figure.name(index) + "w"
    if side not in figure.objects:
        along = figure.at(vertex) - figure.at(center)
        figure.free_point(side, figure.at(center) + 1j * along * figure.radius(ellipse) / abs(along))
        figure.tie(side, make("perpendicular", figure.segment(center, side), major), make("incident", side, ellipse))
    return [make("incident", focus, major), make("equal", figure.segment(side, focus), major)]


def reweighted(rules: list[Rule]) -> list[int]:
    """The splines whose shape a Weight changes in FreeCAD: those whose poles' circles are not all held equal."""
    poles = (rule.refs for rule in rules if rule.type == Kind.InternalAlignment and rule.role == Role.Pole)
    owners = {refs[0].geometry: refs[1].geometry for refs in poles}
    unequal = Counter(owners.values())
    unequal.subtract(owners.get(rule.refs[0].geometry, -1) for rule in rules if rule.type == Kind.Equal)
    sized = (rule.refs[0].geometry for rule in rules if rule.type in (Kind.Weight, Kind.Radius))
    return sorted({owners[circle] for circle in sized if circle in owners and unequal[owners[circle]] > 1})
