"""What each of FreeCAD's constraints means in gcs/1. Of a dimension's list, the last one takes its value."""

from __future__ import annotations

from gcs_native._freecad import alignment, groups
from gcs_native._freecad.figure import ROUND, STRAIGHT, Figure, Json, UntranslatableError, make
from gcs_native._freecad.shapes import EDGE, END
from gcs_native._freecad.sketch import GROUPS, KIND_NAMES, X_AXIS, Kind, Ref, Rule


def meaning(figure: Figure, rule: Rule) -> list[Json]:
    refs, word = rule.refs, KIND_NAMES.get(rule.type, "").lower()
    point, edge = figure.point, figure.edge
    if rule.type not in (Kind.Block, *GROUPS) and any(ref.part == EDGE and figure.is_dot(ref.geometry) for ref in refs):
        return on_a_dot(figure, rule)
    match rule.type:
        case Kind.Coincident:
            return [make(word, point(refs[0]), point(refs[1]))]
        case Kind.Horizontal | Kind.Vertical:
            if len(refs) > 1:
                return [make(word, point(refs[0]), point(refs[1]))]
            line, index = figure.line(refs[0]), refs[0].geometry
            return [make(word, *([line] if figure.has_length(index) else figure.ends(index)))]
        case Kind.Parallel | Kind.Equal:
            return [make(word, edge(refs[0]), edge(refs[1]))]
        case Kind.Radius | Kind.Diameter | Kind.Weight:
            if figure.type(circle := edge(refs[0])) not in ROUND:
                raise UntranslatableError("names no circle")
            return [make("radius" if rule.type == Kind.Weight else word, circle, value=rule.value)]
        case Kind.Group | Kind.Text:
            return groups.grouped(figure, rule)
        case Kind.InternalAlignment:
            return alignment.aligned(figure, rule)
        case Kind.PointOnObject:
            return [make("incident", point(refs[0]), edge(refs[1]))]
        case Kind.Symmetric:
            mirror = figure.line(refs[2]) if refs[2].part == EDGE else point(refs[2])
            return [make(word, point(refs[0]), point(refs[1]), mirror)]
        case Kind.Block:
            return [make("fixed", figure.whole(refs[0].geometry))]
        case Kind.DistanceX | Kind.DistanceY:
            on = figure.ends(refs[0].geometry) if refs[0].part == EDGE else [point(ref) for ref in refs[:2]]
            return [make("offset", *on, axis=word[-1], value=rule.value)]
        case Kind.Distance:
            return distance(figure, rule)
        case Kind.Angle:
            return angle(figure, rule)
        case Kind.Tangent:
            return tangent(figure, refs)
        case Kind.Perpendicular:
            return perpendicular(figure, rule)
    raise UntranslatableError("is of a type that gcs/1 lacks")


def on_a_dot(figure: Figure, rule: Rule) -> list[Json]:
    """A constraint on a circle of radius 0."""
    on = [figure.whole(ref.geometry) if ref.part == EDGE else figure.point(ref) for ref in rule.refs]
    are_points = all(figure.type(name) == "point" for name in on)
    if rule.type in (Kind.Radius, Kind.Diameter, Kind.Equal) and are_points:
        return []
    if rule.type in (Kind.PointOnObject, Kind.Tangent) and len(on) == 2:
        return [make("coincident" if are_points else "incident", *on)]
    if rule.type == Kind.Distance and len(on) == 2:
        return [make("distance", *on, value=abs(rule.value))]
    raise UntranslatableError("names a circle of radius 0")


def distance(figure: Figure, rule: Rule) -> list[Json]:
    refs = rule.refs[:2]
    on = [figure.edge(ref) if ref.part == EDGE or len(refs) == 1 else figure.point(ref) for ref in refs]
    on.sort(key=lambda name: figure.type(name) not in ROUND)
    kinds = [figure.type(name) for name in on]
    if any(kind not in ("point", *STRAIGHT, *ROUND) for kind in kinds) or kinds in (["line"], ["circle"]):
        raise UntranslatableError(f"measures from a curve of type {kinds[-1]}")
    if kinds[0] in ROUND:
        return [make("length", *on, value=abs(rule.value)) if len(on) == 1 else gap(figure, rule.value, *on)]
    if len(on) == 2 and refs[0].part == refs[1].part == EDGE:
        raise UntranslatableError("gives the distance of two edges")
    return [make("distance", *on, value=abs(rule.value))]


def gap(figure: Figure, value: float, circle: str, other: str) -> Json:
    """From the rim, on the side that is drawn. It is negative where circles overlap, and may be where a line cuts."""
    offset = figure.at(other) - figure.at(circle)
    if figure.type(other) in ROUND:
        return make(
            "distance", circle, other, value=value, side="inside" if figure.nested(circle, other) else "outside"
        )
    if figure.type(other) in STRAIGHT:
        o = figure.objects[other]
        along = complex(*o["direction"]) if "direction" in o else figure.at(o["ends"][1]) - figure.at(other)
        offset = (offset / along).imag * abs(along)
    is_inside = abs(offset) < figure.radius(circle)
    if is_inside and value < 0:  # As 0.21 measures it.
        return make("distance", circle, other, value=value, side="outside")
    return make("distance", circle, other, value=abs(value), side="inside" if is_inside else "outside")


def meeting(figure: Figure, refs: tuple[Ref, ...]) -> tuple[str | None, list[Json]]:
    """The point where two curves meet, if one is named, and the constraints that this implies."""
    if len(refs) == 3:  # The user's own constraints put the point on each curve that is no spline.
        at, curves = figure.point(refs[2]), [figure.edge(ref) for ref in refs[:2]]
        splines = [curve for curve in curves if figure.type(curve) == "spline"]
        return at, [make("incident", at, curve) for curve in splines if curve != figure.carrier(refs[2].geometry)]
    if refs[0].part == EDGE:
        return None, []
    at = figure.point(refs[0])
    if refs[1].part == EDGE:
        return at, [make("incident", at, figure.edge(refs[1]))]
    return at, [make("coincident", at, figure.point(refs[1]))]


def tangent(figure: Figure, refs: tuple[Ref, ...]) -> list[Json]:
    # A tangency at a knot names the knot's point in place of the spline.
    a, b = figure.carrier(refs[0].geometry), figure.edge(refs[1])
    at, made = meeting(figure, refs)
    if figure.type(a) in STRAIGHT and figure.type(b) in STRAIGHT:
        return [*made, make("parallel" if at else "coincident", a, b)]
    fields: Json = {"at": at} if at else {}
    if figure.type(a) in ROUND and figure.type(b) in ROUND:
        fields["internal"] = figure.nested(a, b)  # FreeCAD keeps the side that is drawn.
    return [*made, make("tangent", a, b, **fields)]


def perpendicular(figure: Figure, rule: Rule) -> list[Json]:
    refs = rule.refs
    if len(refs) == 3 and refs[2].part == EDGE and EDGE not in (refs[0].part, refs[1].part):  # Two points and a line.
        between = figure.segment(figure.point(refs[0]), figure.point(refs[1]))
        return [make("perpendicular", between, figure.line(refs[2]))]
    a, b = sorted((figure.edge(refs[0]), figure.edge(refs[1])), key=lambda name: figure.type(name) in ROUND)
    at, made = meeting(figure, refs)
    if figure.type(a) in STRAIGHT and figure.type(b) in STRAIGHT:
        return [*made, make("perpendicular", a, b)]
    if figure.type(a) in STRAIGHT and figure.type(b) in ROUND:
        return [*made, make("incident", figure.objects[b]["center"], a)]
    if at is None:
        raise UntranslatableError("names two curves, but no point where they cross")
    if figure.type(a) in ROUND:
        return [*made, make("perpendicular", figure.spoke(a, at), figure.spoke(b, at))]
    on = [heading(figure, rule, ref, at, made) for ref in refs[:2]]
    return [*made, make("perpendicular", *on)]


def angle(figure: Figure, rule: Rule) -> list[Json]:
    refs = rule.refs
    made: list[Json] = []
    curves = [figure.edge(ref) for ref in refs[:2]]
    if len(refs) == 1 and figure.type(curves[0]) == "arc":  # Its sweep.
        if not rule.driving:
            return [make("angle", *curves)]
        on = [figure.spoke(curves[0], end) for end in figure.ends(refs[0].geometry)]
    elif len(refs) == 1:  # The slope of a line.
        on = [figure.arrow(Ref(X_AXIS, EDGE)), figure.arrow(refs[0])]
    elif len(refs) == 2:  # Each line points away from the end that is named.
        is_turned = refs[1].part != EDGE and (refs[0].part == END) != (refs[1].part == END)
        on = [figure.arrow(ref, backward=is_turned and ref.part == END) for ref in refs]
    elif all(figure.type(curve) in ROUND for curve in curves):  # Each runs a quarter turn ahead of its spoke.
        on = [figure.spoke(curve, figure.point(refs[2])) for curve in curves]
    else:
        made = meeting(figure, refs)[1] if rule.driving else []
        on = [heading(figure, rule, ref, figure.point(refs[2]), made) for ref in refs[:2]]
        if figure.type(curves[1]) == "spline" != figure.type(curves[0]):  # FreeCAD measures from the spline.
            on.reverse()
    return [*made, make("angle", *on, value=rule.value, signed=True)]


def heading(figure: Figure, rule: Rule, ref: Ref, at: str, made: list[Json]) -> str:
    """A segment that points the way that a curve runs at a point. What holds it so is added to `made`."""
    curve, shape = figure.edge(ref), figure.shape(ref.geometry)
    if shape.type in STRAIGHT:
        return figure.arrow(ref)
    spot = figure.at(at)
    size = max(abs(other - spot) for other in (shape.spline.poles if shape.spline else shape.spots.values()))
    along = figure.segment(at, figure.free_point(f"k{rule.number}.{curve}", spot + size * shape.heading(spot)))
    made += [make("tangent", along, curve, at=at), make("distance", along, value=size)]
    return along
