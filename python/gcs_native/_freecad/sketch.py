"""The geometry and the constraints that a sketch stores."""

from __future__ import annotations

import cmath
import math
import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple
from xml.etree.ElementTree import Element

from gcs_native._freecad.document import Item, number, reading
from gcs_native._freecad.shapes import CENTER, EDGE, END, START, VERTEX, Shape, Spline

TYPE = "Sketcher::SketchObject"

# FreeCAD's numbers for geometry that is not the sketch's own.
X_AXIS, Y_AXIS, FIRST_EXTERNAL, UNUSED = -1, -2, -3, -2000

GENERATED_ID = re.compile(r"k\d+([a-z]|\.\w+)?|g\d+|e\d+|fix\..*")


class Kind(IntEnum):
    """FreeCAD's types of constraint."""

    Coincident = 1
    Horizontal = 2
    Vertical = 3
    Parallel = 4
    Tangent = 5
    Distance = 6
    DistanceX = 7
    DistanceY = 8
    Angle = 9
    Perpendicular = 10
    Radius = 11
    Equal = 12
    PointOnObject = 13
    Symmetric = 14
    InternalAlignment = 15
    SnellsLaw = 16
    Block = 17
    Diameter = 18
    Weight = 19
    Group = 20
    Text = 21


KIND_NAMES = {kind.value: kind.name for kind in Kind}
DIMENSIONS = (Kind.Distance, Kind.DistanceX, Kind.DistanceY, Kind.Angle, Kind.Radius, Kind.Diameter, Kind.Weight)
GROUPS = (Kind.Group, Kind.Text)


class Ref(NamedTuple):
    geometry: int
    part: int


@dataclass(frozen=True)
class Rule:
    """One of FreeCAD's constraints. It may take several of ours to say it."""

    number: int  # As FreeCAD shows it, from 1.
    name: str
    id: str  # Its name, where that can serve as one; else k and its number.
    type: int
    refs: tuple[Ref, ...]
    value: float  # In millimetres or degrees.
    active: bool
    driving: bool
    role: int  # Of an InternalAlignment: what the first geometry is to the second,
    index: int  # and which pole or knot.

    @property
    def binding(self) -> bool:
        return self.active and self.driving

    def __str__(self) -> str:
        return f"constraint {self.number} ({KIND_NAMES.get(self.type, f'type {self.type}')})"


@dataclass(frozen=True)
class Sketch:
    item: Item
    shapes: dict[int, Shape]  # By FreeCAD's number; with the external ones, if the document stores them.
    construction: set[int]
    rules: list[Rule]


def read_sketch(item: Item) -> Sketch:
    shapes, construction = {}, set()
    for index, geometry in enumerate(item.all("Geometry", "*/Geometry")):
        with reading(f"geometry {index + 1}"):
            shapes[index] = read_shape(geometry)
        if is_construction(geometry):
            construction.add(index)
    for index, geometry in enumerate(item.all("ExternalGeo", "*/Geometry")[2:]):  # The first two are the axes.
        shapes[FIRST_EXTERNAL - index] = read_external(geometry)
        # From 1.1 on, bit 0 of its flags makes it an edge of the profile.
        if not any(
            node.attrib["Flags"].endswith(tuple("13579")) for node in geometry.findall("*/GeoExtension[@Flags]")
        ):
            construction.add(FIRST_EXTERNAL - index)
    return Sketch(item, shapes, construction, read_rules(item))


def read_external(geometry: Element) -> Shape:
    """FreeCAD stores a projection that failed, too. That matters only where a constraint uses it."""
    try:
        shape = read_shape(geometry)
    except (KeyError, ValueError, ArithmeticError):
        return Shape("damaged")
    # A straight edge may be projected as a spline of two poles. Points on it may lie past its ends.
    return Shape("segment", shape.spots) if shape.spline and len(shape.spline.poles) == 2 else shape


def is_construction(geometry: Element) -> bool:
    """From 0.19 on it is bit 1 of the flags. Before, it was an element, and no point was part of the profile."""
    if (extension := geometry.find("*/GeoExtension[@geometryModeFlags]")) is not None:
        return extension.attrib["geometryModeFlags"][-2:-1] == "1"
    return geometry.find("Construction[@value='1']") is not None or geometry.find("GeomPoint") is not None


def read_shape(geometry: Element) -> Shape:
    for node in geometry:
        match node.tag:
            case "GeomPoint":
                return Shape("point", {START: read_spot(node, "")})
            case "LineSegment":
                return Shape("segment", {START: read_spot(node, "Start"), END: read_spot(node, "End")})
            case "Circle":
                return Shape("circle", {CENTER: read_spot(node, "Center")}, number(node, "Radius"))
            case "ArcOfCircle":
                return read_conic(node, "arc", number(node, "Radius"), number(node, "Radius"))
            case "Ellipse" | "ArcOfEllipse":
                kind = "ellipse" if node.tag == "Ellipse" else "elliptic_arc"
                return read_conic(node, kind, number(node, "MajorRadius"), number(node, "MinorRadius"))
            case "BSplineCurve":
                return read_spline(node)
    return Shape(geometry.get("type", "shape without a type").removeprefix("Part::Geom"))


def read_spot(node: Element, prefix: str) -> complex:
    return complex(number(node, prefix + "X"), number(node, prefix + "Y"))


def read_conic(node: Element, kind: str, major: float, minor: float) -> Shape:
    """`AngleXU` counts from the x axis that Open CASCADE derives from the normal: the y axis, if rounding tips it."""
    center, sense = read_spot(node, "Center"), math.copysign(1, number(node, "NormalZ", "1"))
    tipped = abs(number(node, "NormalY", "0")) > abs(number(node, "NormalX", "0"))
    u = sense * (1j if tipped else 1) * cmath.rect(1, sense * number(node, "AngleXU", "0"))
    spots = {CENTER: center} if kind == "arc" else {CENTER: center, VERTEX: center + major * u}
    if kind != "ellipse":
        angles = [sense * number(node, key) for key in ("StartAngle", "EndAngle")]
        # Constraints name the ends counterclockwise, whichever way the arc is stored.
        for part, t in zip((START, END), angles if sense > 0 else angles[::-1], strict=True):
            spots[part] = center + u * complex(major * math.cos(t), minor * math.sin(t))
    return Shape(kind, spots, minor)


def read_spline(node: Element) -> Shape:
    spline = Spline.of(
        [read_spot(pole, "") for pole in node.iter("Pole")],
        [number(pole, "Weight", "1") for pole in node.iter("Pole")],
        int(node.attrib["Degree"]),
        [(number(knot, "Value"), int(knot.attrib["Mult"])) for knot in node.iter("Knot")],
        node.get("IsPeriodic") == "1",
    )
    start, end = (spline.evaluate(t)[0] for t in spline.domain)
    return Shape("spline", {START: start, END: end}, spline=spline)


def read_rules(item: Item) -> list[Rule]:
    nodes, rules = item.all("Constraints", "*/Constrain"), []
    names = Counter(node.get("Name", "") for node in nodes)
    for position, node in enumerate(nodes, 1):
        name = node.get("Name", "")
        is_usable = name.strip() and names[name] == 1 and not GENERATED_ID.fullmatch(name)
        with reading(f"constraint {position}"):
            rules.append(read_rule(position, name if is_usable else f"k{position}", node))
    return rules


def read_rule(position: int, rule_id: str, node: Element) -> Rule:
    kind, value = int(node.attrib["Type"]), number(node, "Value", "0")
    refs = [Ref(int(node.get(key, UNUSED)), int(node.get(key + "Pos", EDGE))) for key in ("First", "Second", "Third")]
    refs += [Ref(int(index), EDGE) for index in node.get("ElementIds", "").split()[3:]]  # The rest of a group.
    return Rule(
        position,
        node.get("Name", ""),
        rule_id,
        kind,
        tuple(ref for ref in refs if ref.geometry != UNUSED),
        in_degrees(value) if kind == Kind.Angle else value,
        active=kind != 0 and node.get("IsActive") != "0",
        driving=node.get("IsDriving") != "0",
        role=int(node.get("InternalAlignmentType", 0)),
        index=int(node.get("InternalAlignmentIndex", -1)),
    )


def in_degrees(radians: float) -> float:
    """Radians are stored to 12 or 16 decimals, and a right angle must come back as exactly 90."""
    degrees = math.degrees(radians)
    return round(degrees) if abs(degrees - round(degrees)) < 1e-10 else degrees
