"""Reads the sketches out of a FreeCAD document, which is a zip archive around one XML file."""

from __future__ import annotations

import math
import zipfile
import zlib
from dataclasses import dataclass, field
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from gcs_native._core import InputError
from gcs_native._reading import limit_of

Spot = tuple[float, float]

MAX_UNPACKED_BYTES = 1 << 28
MAX_DEPTH = 200
PROPERTIES = ("Label", "Geometry", "ExternalGeo", "Constraints")

# FreeCAD's numbers for geometry, and for the parts of one.
X_AXIS, Y_AXIS, FIRST_EXTERNAL, UNUSED = -1, -2, -3, -2000
EDGE, START, END, CENTER = range(4)


class Ref(NamedTuple):
    geometry: int
    part: int


@dataclass(frozen=True)
class Shape:
    type: str  # point, segment, circle or arc; else FreeCAD's name for it, and it has no spots.
    spots: dict[int, Spot] = field(default_factory=dict)
    radius: float = 0.0


@dataclass(frozen=True)
class Rule:
    number: int  # As FreeCAD shows it, from 1.
    name: str
    type: int
    refs: tuple[Ref, ...]
    value: float
    binding: bool  # A reference dimension, or one that is switched off, constrains nothing.


@dataclass(frozen=True)
class Sketch:
    name: str
    label: str
    shapes: dict[int, Shape]
    construction: list[int]
    rules: list[Rule]
    damage: str = ""  # If there is any, it has no shapes and no rules.


def read_sketches(file: IO[bytes], max_bytes: int | None) -> list[Sketch]:
    """At least one."""
    max_bytes = limit_of("max_bytes", max_bytes, MAX_UNPACKED_BYTES)
    try:
        with zipfile.ZipFile(file) as archive:
            if "Document.xml" not in archive.namelist():
                raise InputError("this archive has no Document.xml, so it is no FreeCAD document")
            entry = archive.getinfo("Document.xml")
            if entry.file_size > max_bytes:  # zipfile unpacks no more than the size that is declared.
                raise InputError(
                    f"the document unpacks to {entry.file_size} bytes, and the limit is {max_bytes}; "
                    "to read it, raise max_bytes"
                )
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or entry.flag_bits & 1:
                raise InputError("the archive is encrypted, or not packed as FreeCAD packs it; save it from FreeCAD")
            with archive.open(entry) as text:
                nodes = SketchFinder().read(text)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
        raise InputError(f"this is no FreeCAD document, or it is damaged or cut off ({error})") from None
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"Document.xml is damaged ({error})") from None
    if not nodes:
        raise InputError("the document has no sketch")
    return [read_sketch(node) for node in nodes]


class SketchFinder:
    """Builds the XML tree of the sketches' PROPERTIES alone: the rest of a document can be far larger."""

    def __init__(self) -> None:
        self.names: set[str] = set()
        self.sketches: list[Element] = []
        self.open: list[tuple[str, Element | None]] = []

    def read(self, text: IO[bytes]) -> list[Element]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self.start
        parser.EndElementHandler = lambda _: self.open.pop()
        parser.StartDoctypeDeclHandler = self.refuse_doctype
        while block := text.read(1 << 20):
            parser.Parse(block)
        parser.Parse(b"", True)
        return self.sketches

    def refuse_doctype(self, *_: object) -> None:
        raise InputError("Document.xml declares a document type, which FreeCAD never does; save it from FreeCAD")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) >= MAX_DEPTH:
            raise InputError(f"Document.xml is nested more than {MAX_DEPTH} deep")
        above, parent = self.open[-1] if self.open else ("", None)
        name, node = attributes.get("name", ""), None
        if parent is not None:
            if tag != "GeoExtensions" and (tag != "Property" or name in PROPERTIES):
                node = SubElement(parent, tag, attributes)
        elif (above, tag) == ("Objects", "Object") and attributes.get("type", "").startswith("Sketcher::SketchObject"):
            self.names.add(name)
        elif (above, tag) == ("ObjectData", "Object") and name in self.names:
            node = Element(tag, attributes)
            self.sketches.append(node)
        self.open.append((tag, node))


def read_sketch(node: Element) -> Sketch:
    def items(name: str, path: str) -> list[Element]:
        return node.findall(f"Properties/Property[@name='{name}']/{path}")

    name = node.get("name", "")
    own = items("Geometry", "*/Geometry")
    external = items("ExternalGeo", "*/Geometry")[2:]  # The first two are the axes.
    label = next((label.get("value", name) for label in items("Label", "String")), name)
    shapes, rules = {}, []
    try:
        for index, geometry in enumerate(own):
            place = f"geometry {index + 1}"
            shapes[index] = read_shape(geometry)
        for index, geometry in enumerate(external):
            place = f"external geometry {index + 1}"
            shapes[FIRST_EXTERNAL - index] = read_shape(geometry)
        for position, rule in enumerate(items("Constraints", "*/Constrain"), 1):
            place = f"constraint {position}"
            rules.append(read_rule(position, rule))
    except (KeyError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        return Sketch(name, label, {}, [], [], f"{place} is damaged: {cause}")
    construction = [index for index, geometry in enumerate(own) if geometry.findall("Construction[@value='1']")]
    return Sketch(name, label, shapes, construction, rules)


def number(node: Element, key: str, default: str | None = None) -> float:
    text = node.attrib[key] if default is None else node.get(key, default)
    if not math.isfinite(float(text)):
        raise ValueError(f"{key} is {text}")
    return float(text)


def read_shape(geometry: Element) -> Shape:
    for node in geometry:
        if node.tag == "GeomPoint":
            return Shape("point", {START: read_spot(node, "")})
        if node.tag == "LineSegment":
            return Shape("segment", {START: read_spot(node, "Start"), END: read_spot(node, "End")})
        if node.tag == "Circle":
            return Shape("circle", {CENTER: read_spot(node, "Center")}, number(node, "Radius"))
        if node.tag == "ArcOfCircle":
            return read_arc(node)
    return Shape(geometry.get("type", "shape without a type").removeprefix("Part::Geom"))


def read_spot(node: Element, prefix: str) -> Spot:
    return number(node, prefix + "X"), number(node, prefix + "Y")


def read_arc(node: Element) -> Shape:
    (x, y), radius = read_spot(node, "Center"), number(node, "Radius")
    angles = [number(node, "AngleXU", "0") + number(node, key) for key in ("StartAngle", "EndAngle")]
    if number(node, "NormalZ", "1") < 0:  # Stored clockwise from -x, but constraints name its ends counterclockwise.
        angles = [math.pi - angle for angle in reversed(angles)]
    start, end = ((x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles)
    return Shape("arc", {START: start, END: end, CENTER: (x, y)}, radius)


def read_rule(position: int, node: Element) -> Rule:
    keys = ("First", "Second", "Third")
    refs = (Ref(int(node.get(key, UNUSED)), int(node.get(key + "Pos", EDGE))) for key in keys)
    kind = int(node.attrib["Type"])
    return Rule(
        position,
        node.get("Name", ""),
        kind,
        tuple(ref for ref in refs if ref.geometry != UNUSED),
        number(node, "Value", "0"),
        binding=kind != 0 and "0" not in (node.get("IsDriving"), node.get("IsActive")),
    )
