"""The gcs/1 objects of one sketch. Each is made when it is first asked for, and is known by its id from then on."""

from __future__ import annotations

from typing import Any

from gcs_native._freecad.external import Externals, LostError
from gcs_native._freecad.shapes import CENTER, CONFUSION, EDGE, END, START, VERTEX, Shape, Spline
from gcs_native._freecad.sketch import FIRST_EXTERNAL, X_AXIS, Y_AXIS, Kind, Ref, Sketch

Json = dict[str, Any]

SUFFIXES = {START: "a", END: "b", CENTER: "c", VERTEX: "v"}
AXES = {X_AXIS: ("X", Shape("line", {START: 0, END: 1})), Y_AXIS: ("Y", Shape("line", {START: 0, END: 1j}))}
STRAIGHT, ROUND = ("line", "segment"), ("circle", "arc")


class UntranslatableError(Exception):
    """The message completes a sentence about a constraint."""


def make(kind: str, /, *on: str, **fields: Any) -> Json:
    return {"type": kind, "on": list(on), **fields}


def pair(spot: complex) -> list[float]:
    return [spot.real, spot.imag]


class Figure:
    """The origin, the axes and external geometry appear, fixed, only where a constraint uses them."""

    def __init__(self, sketch: Sketch, externals: Externals) -> None:
        self.sketch, self.externals = sketch, externals
        self.shapes = dict(sketch.shapes)
        self.objects: Json = {}
        self.given: list[str] = []
        self.helpers: list[str] = []  # What a constraint needs beside FreeCAD's own geometry.
        self.ties: list[Json] = []  # What holds the points that are derived from a curve.
        self.recovered: dict[int, str] = {}  # The link behind each external geometry that was read from a shape.
        self.links = [
            (link.get("obj", ""), link.get("sub", "")) for link in sketch.item.all("ExternalGeometry", "*/Link")
        ]
        inner = (rule.refs for rule in sketch.rules if rule.type == Kind.InternalAlignment and len(rule.refs) > 1)
        self.owners = {refs[0].geometry: refs[1].geometry for refs in inner}
        sizes = (rule for rule in sketch.rules if rule.type in (Kind.Radius, Kind.Diameter) and rule.binding)
        self.sized = {ref.geometry for rule in sizes if rule.value > 0 for ref in rule.refs}

    def problem(self, constraints: list[Json]) -> Json:
        parts = {part for name in self.given for part in self.parts(name)}
        parts |= {part for name in parts for part in self.parts(name)}
        anchors = [{"id": f"fix.{name}", **make("fixed", name)} for name in self.given if name not in parts]
        return {"format": "gcs/1", "dim": 2, "objects": self.objects, "constraints": anchors + self.ties + constraints}

    def parts(self, name: str) -> list[str]:
        o = self.objects[name]
        named = [o[key] for key in ("center", "vertex", "ellipse") if key in o]
        return [*named, *o.get("ends", []), *o.get("poles", [])]

    def add(self, name: str, description: Json, among: list[str] | None = None) -> str:
        if name not in self.objects:
            self.objects[name] = description
            if among is not None:
                among.append(name)
        return name

    def add_for(self, index: int, name: str, description: Json) -> str:
        return self.add(name, description, self.given if index < 0 else None)

    def tie(self, name: str, *constraints: Json) -> None:
        self.ties += [{"id": f"fix.{name}.{k}", **one} for k, one in enumerate(constraints, 1)]

    # FreeCAD's geometry

    def name(self, index: int) -> str:
        return f"g{index}" if index >= 0 else AXES[index][0] if index in AXES else f"e{FIRST_EXTERNAL - index}"

    def shape(self, index: int) -> Shape:
        if index in AXES:
            return AXES[index][1]
        if index not in self.shapes:
            self.shapes[index] = self.recover(index)
        if not (shape := self.shapes[index]).spots:
            what = "that is damaged" if shape.type == "damaged" else f"of type {shape.type}"
            raise UntranslatableError(f"uses external geometry {what}")
        return shape

    def recover(self, index: int) -> Shape:
        if index >= 0:
            raise UntranslatableError("names geometry that is missing, or of the wrong type")
        # Where projections are stored, one link may stand for several, so the numbers of the two lists differ.
        if FIRST_EXTERNAL - index >= len(self.links) or FIRST_EXTERNAL in self.sketch.shapes:
            raise UntranslatableError("uses external geometry that the document does not store")
        link = self.links[FIRST_EXTERNAL - index]
        try:
            shape = self.externals.recover(self.sketch.item, *link)
        except LostError as error:
            raise UntranslatableError(
                f"uses the external geometry {'.'.join(link)}, but {error} (FreeCAD stores it from version 1.0 on)"
            ) from None
        self.recovered[index] = ".".join(link)
        return shape

    def is_dot(self, index: int) -> bool:
        """FreeCAD accepts a circle of radius 0, which is only its center here."""
        shape = self.shape(index)
        return shape.type == "circle" and shape.radius == 0 and index not in self.sized

    def has_length(self, index: int) -> bool:
        spots = self.shape(index).spots
        return START not in spots or END not in spots or abs(spots[END] - spots[START]) > CONFUSION

    def point(self, ref: Ref) -> str:
        index, shape = ref.geometry, self.shape(ref.geometry)
        part = START if shape.type == "point" else ref.part
        if part not in shape.spots:
            raise UntranslatableError(f"names a point that its {shape.type} does not have")
        name = self.name(index) + ("" if shape.type == "point" else SUFFIXES[part])
        name = "O" if index in AXES and part == START else name
        if name not in self.objects:
            self.add_for(index, name, {"type": "point", "at": pair(shape.spots[part])})
            if shape.spline and index >= 0 and shape.spline.pole_at(part) is None:
                self.tie(name, make("incident", name, self.edge(ref), parameter=shape.spline.domain[part == END]))
        return name

    def ends(self, index: int) -> list[str]:
        return [self.point(Ref(index, part)) for part in (START, END)]

    def edge(self, ref: Ref) -> str:
        index, shape, name = ref.geometry, self.shape(ref.geometry), self.name(ref.geometry)
        if shape.type == "point" or self.is_dot(index):
            raise UntranslatableError("names a point, or a circle of radius 0, where it needs an edge")
        if name in self.objects:
            return name
        description: Json = {"type": shape.type}
        if shape.type == "line":
            start, end = shape.spots[START], shape.spots[END]
            description |= {"at": pair(start), "direction": pair(end - start)}
        elif shape.type == "segment":
            description["ends"] = self.ends(index)
        elif shape.type == "arc":
            description |= {"center": self.point(Ref(index, CENTER)), "ends": self.ends(index)}
        elif shape.type == "circle":
            description |= {"center": self.point(Ref(index, CENTER)), "radius": shape.radius or None}
        elif shape.spline:
            description |= self.spline(index, shape.spline)
        elif shape.type == "elliptic_arc":
            description |= {"ellipse": self.ellipse(index), "ends": self.ends(index)}
        else:
            return self.ellipse(index)
        return self.add_for(index, name, description)

    def ellipse(self, index: int) -> str:
        """That of an elliptic arc is a helper."""
        name, shape = self.name(index), self.shape(index)
        center, vertex = (self.point(Ref(index, part)) for part in (CENTER, VERTEX))
        description = {"type": "ellipse", "center": center, "vertex": vertex, "radius": shape.radius}
        if shape.type == "ellipse":
            return self.add_for(index, name, description)
        return self.add(name + "e", description, self.helpers)

    def spline(self, index: int, spline: Spline) -> Json:
        ends = {spline.pole_at(part): part for part in (START, END)}
        poles = []
        for k, spot in enumerate(spline.poles):
            # The ends of external geometry may be those of a piece of the spline.
            is_end = k in ends and abs(spot - self.shape(index).spots[ends[k]]) < CONFUSION
            name = self.name(index) + (SUFFIXES[ends[k]] if is_end else f"p{k}")
            poles.append(self.add_for(index, name, {"type": "point", "at": pair(spot)}))
        weights = {"weights": list(spline.weights)} if len(set(spline.weights)) > 1 else {}
        closed = {"periodic": True} if spline.periodic else {}
        return {"poles": poles, "degree": spline.degree, "knots": list(spline.knots), **weights, **closed}

    def carrier(self, index: int) -> str:
        """The geometry itself, or the curve that it is an internal point of."""
        return self.whole(self.owners.get(index, index) if self.shape(index).type == "point" else index)

    def whole(self, index: int) -> str:
        if self.shape(index).type == "point" or self.is_dot(index):
            return self.point(Ref(index, CENTER))
        return self.edge(Ref(index, EDGE))

    def line(self, ref: Ref) -> str:
        if self.type(name := self.edge(ref)) not in STRAIGHT:
            raise UntranslatableError("names a curve where it needs a line")
        return name

    # Helpers

    def segment(self, start: str, end: str, name: str = "") -> str:
        """It adds no freedom."""
        return self.add(name or f"{start}-{end}", {"type": "segment", "ends": [start, end]}, self.helpers)

    def spoke(self, curve: str, point: str) -> str:
        return self.segment(self.objects[curve]["center"], point, f"{curve}-{point}")

    def arrow(self, ref: Ref, backward: bool = False) -> str:
        """A line as a segment, which has a direction: an angle to it counts modulo 360 degrees."""
        if self.type(name := self.line(ref)) == "segment" and not backward:
            return name
        if ref.geometry not in AXES and self.type(name) == "line":
            return name  # Which way a datum or a face runs is not recovered.
        return self.segment(*self.ends(ref.geometry)[:: -1 if backward else 1])

    def free_point(self, name: str, spot: complex) -> str:
        """The caller constrains it."""
        return self.add(name, {"type": "point", "at": pair(spot)}, self.helpers)

    # The drawing

    def type(self, name: str) -> str:
        return str(self.objects[name]["type"])

    def at(self, name: str) -> complex:
        """A point, a center, or a point of a line."""
        o = self.objects[name]
        return complex(*o["at"]) if "at" in o else self.at(self.parts(name)[0])

    def radius(self, name: str) -> float:
        o = self.objects[name]
        return float(o["radius"] or 0) if "radius" in o else abs(self.at(o["ends"][0]) - self.at(name))

    def nested(self, a: str, b: str) -> bool:
        return abs(self.at(a) - self.at(b)) < max(self.radius(a), self.radius(b))
