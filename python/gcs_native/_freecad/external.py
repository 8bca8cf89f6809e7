"""External geometry of documents before FreeCAD 1.0, which store only links such as `Pad.Edge7`.

The linked part is read from its object's shape in the archive, and projected onto the sketch.
"""

from __future__ import annotations

import math
import re

import numpy as np

from gcs_native._core import InputError
from gcs_native._freecad import brep
from gcs_native._freecad.document import Array, Document, Item
from gcs_native._freecad.shapes import CENTER, CONFUSION, END, START, VERTEX, Shape, Spline, conic

ELEMENT = re.compile(r"(Vertex|Edge|Face)(\d{1,9})")
DATUM_PLANES = ("PartDesign::Plane", "App::Plane")
TURN = 2 * math.pi


class LostError(Exception):
    """The message says why a link cannot be followed."""


class Externals:
    """Unpacks each shape of a document once."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.files: dict[str, brep.Brep | Exception] = {}

    def recover(self, sketch: Item, owner: str, element: str) -> Shape:
        if (item := self.document.items.get(owner)) is None:
            raise LostError("the document lacks that object")
        try:
            with np.errstate(all="raise", under="ignore"):
                return self.project(item, element, np.linalg.inv(sketch.placement()))
        except InputError:
            raise
        except (ValueError, LookupError, ArithmeticError) as error:
            raise LostError(f"its shape is damaged ({error})") from None

    def project(self, item: Item, element: str, to_sketch: Array) -> Shape:
        if item.type in ("PartDesign::Point", "PartDesign::Line", *DATUM_PLANES):
            return datum(item.type, to_sketch @ item.placement())
        if not (found := ELEMENT.fullmatch(element)):
            raise LostError("that is no vertex, edge or face")
        shape = self.shape_of(item)
        if (part := shape.part(found[1], int(found[2]))) is None:
            raise LostError("the object's shape has no such part")
        if found[1] == "Vertex":
            return Shape("point", {START: flat(to_sketch @ shape.vertex(part))})
        if found[1] == "Edge":
            return edge(shape, part, to_sketch)
        sides = [edge(shape, side, to_sketch) for side in shape.walk(part, brep.TAGS["Edge"])]
        outline = straight([spot for side in sides for spot in side.spots.values()])
        if outline is None or outline.type == "point" or any(side.type not in ("point", "segment") for side in sides):
            raise LostError("that face is not at right angles to the sketch")
        return Shape("line", outline.spots)

    def shape_of(self, item: Item) -> brep.Brep:
        name = next((node.get("file", "") for node in item.all("Shape", "Part")), "")
        if name.endswith(".bin"):
            raise LostError("its shape is stored in binary")
        if name not in self.files:
            try:
                text = b"".join(self.document.blocks(name))
                self.files[name] = brep.Brep(text) if text else LostError("its shape is empty")
            except KeyError:
                self.files[name] = LostError("the archive lacks its shape")
            except (ValueError, LookupError, ArithmeticError) as error:
                self.files[name] = error
        if isinstance(found := self.files[name], Exception):
            raise found
        return found


def flat(vector: Array) -> complex:
    return complex(vector[0], vector[1])


def datum(kind: str, placement: Array) -> Shape:
    """A datum is the origin, the z axis or the xy plane of its placement."""
    origin, z = flat(placement[:, 3]), flat(placement[:, 2])
    if kind in DATUM_PLANES:
        if abs(placement[2, 2]) > CONFUSION:
            raise LostError("that plane is not at right angles to the sketch")
        return Shape("line", {START: origin, END: origin + 1j * z})
    if kind == "PartDesign::Point" or abs(z) < CONFUSION:
        return Shape("point", {START: origin})
    return Shape("line", {START: origin, END: origin + z})


def edge(shape: brep.Brep, part: brep.Part, to_sketch: Array) -> Shape:
    if (found := shape.edge(part)) is None:
        raise LostError("that edge has no curve in space")
    (kind, numbers), placement, span = found
    matrix = to_sketch @ placement

    def vector(first: int, weight: float = 0) -> complex:
        return flat(matrix @ np.array([*numbers[first : first + 3], weight]))

    if kind == brep.LINE:
        return segment(*(vector(0, 1) + t * vector(3) for t in span))
    if kind in (brep.CIRCLE, brep.ELLIPSE):  # A center, a normal, two axes, and one radius or two.
        if (
            kind == brep.ELLIPSE and abs(matrix[2, :3] @ numbers[3:6]) < CONFUSION
        ):  # From the side, FreeCAD takes all of it.
            span = (0, TURN)
        return round_edge(vector(0, 1), vector(3), numbers[12] * vector(6), numbers[-1] * vector(9), span)
    if kind != brep.BSPLINE:
        raise LostError("that edge is a hyperbola, a parabola or an offset curve")
    rational, periodic, degree, count = map(int, numbers[:4])
    starts = range(5, 5 + count * (3 + rational), 3 + rational)
    knots = [(value, int(times)) for value, times in zip(numbers[starts.stop :: 2], numbers[starts.stop + 1 :: 2])]
    weights = [numbers[start + 3] if rational else 1 for start in starts]
    spline = Spline.of([vector(start, 1) for start in starts], weights, degree, knots, bool(periodic))
    first, last = (spline.evaluate(t)[0] for t in span)
    if outline := straight(list(spline.poles)):
        return segment(first, last) if abs(last - first) > CONFUSION else outline
    return Shape("spline", {START: first, END: last}, spline=spline)


def segment(start: complex, end: complex) -> Shape:
    """An edge that is seen end on is a point."""
    return Shape("segment", {START: start, END: end}) if abs(end - start) > CONFUSION else Shape("point", {START: end})


def straight(spots: list[complex]) -> Shape | None:
    """The segment that the spots span, if they are in line."""
    start = max(spots, key=lambda spot: abs(spot - spots[0]))
    end = max(spots, key=lambda spot: abs(spot - start))
    areas = (((spot - start) * (end - start).conjugate()).imag for spot in spots)
    return segment(start, end) if all(abs(area) <= CONFUSION * abs(end - start) for area in areas) else None


def round_edge(center: complex, normal: complex, u: complex, v: complex, span: tuple[float, float]) -> Shape:
    """center + u cos t + v sin t, where u and v are the projected semi-axes."""
    first, last = span
    shape = conic(center, u, v, span if last - first < TURN - CONFUSION else None)
    if shape.radius > CONFUSION or VERTEX not in shape.spots:
        return shape
    # Seen from the side it is a segment, along which it runs as cos(t - peak).
    reach = shape.spots[VERTEX] - shape.spots[CENTER]
    reach *= math.copysign(1, (reach * normal.conjugate()).imag)  # FreeCAD runs it a quarter turn from the normal.
    peak = math.atan2((v / reach).real, (u / reach).real)
    passed = [t for t in (peak, peak + math.pi) if (t - first) % TURN < last - first]
    shares = [math.cos(t - peak) for t in (first, last, *passed)]
    return segment(*(center + share * reach for share in ((min(shares), max(shares)) if passed else shares)))
