"""Finds a numbered vertex, edge or face in a `.brp` file, Open CASCADE's text format for a shape.

The file lists locations, curves and surfaces, and then the shapes: a graph in which each names its parts, with a
location for each. Only what is asked for is parsed. Damage raises ValueError or LookupError.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from gcs_native._freecad.document import Array

# A location is a product of powers of elementary ones. Two are the same only if they are the same product.
Location = tuple[tuple[int, int], ...]

TAGS = {"Vertex": b"Ve", "Edge": b"Ed", "Face": b"Fa"}
LINE, CIRCLE, ELLIPSE, PARABOLA, HYPERBOLA, BEZIER, BSPLINE, TRIMMED, OFFSET = range(1, 10)
NUMBERS = {LINE: 6, CIRCLE: 13, ELLIPSE: 14, PARABOLA: 13, HYPERBOLA: 14}
FLAGS = re.compile(rb"\n[01]{7}\r?\n")  # The line between a shape's own data and its parts.
MOST_FACTORS = 200
# Parts are shared, so a small file can stand for a huge shape. A walk may take this many steps more than it has bytes.
SPARE_STEPS = 100_000


class Part(NamedTuple):
    record: int
    location: Location


class Curve(NamedTuple):
    type: int
    numbers: list[float]


class Brep:
    def __init__(self, text: bytes) -> None:
        self.text = text
        count, body = self.section(b"TShapes", b"")
        *self.records, root = body.split(b"*")
        if len(self.records) != count:
            raise ValueError("its list of shapes is cut off")
        self.matrices: dict[int, Array] = {}
        self.locations: list[Location] = [()]
        self.read_locations()
        self.root = self.parts_in(root, ())[0]
        self.steps = len(text) + SPARE_STEPS
        self.found: dict[bytes, tuple[list[Part], Iterator[Part]]] = {}

    def section(self, title: bytes, following: bytes) -> tuple[int, bytes]:
        start = self.text.index(b"\n" + title + b" ") + len(title) + 2
        count, _, body = self.text[start : self.text.index(following, start) if following else None].partition(b"\n")
        return int(count), body

    def read_locations(self) -> None:
        count, body = self.section(b"Locations", b"Curve2ds")
        words = iter(body.split())
        for index in range(1, count + 1):
            if take(words, 1) == [1]:
                self.matrices[index] = np.reshape([*take(words, 12), 0, 0, 0, 1], (4, 4))
                self.locations.append(((index, 1),))
                continue
            location: Location = ()
            while factor := int(take(words, 1)[0]):
                power, base = int(take(words, 1)[0]), self.locations[factor]
                if abs(power) > MOST_FACTORS:
                    raise ValueError(f"a location is raised to the power {power}")
                inverse = tuple((k, -times) for k, times in reversed(base))
                location = product((base if power > 0 else inverse) * abs(power), location)
            self.locations.append(location)

    def matrix(self, location: Location) -> Array:
        matrix = np.eye(4)
        for index, power in location:
            matrix = matrix @ np.linalg.matrix_power(self.matrices[index], power)
        return matrix

    def parts_in(self, text: bytes, location: Location) -> list[Part]:
        """Each is an orientation and a number that counts back from the last shape, then the number of a location."""
        words = text.split()
        pairs = zip(words[::2], words[1::2], strict=True)
        return [Part(-int(shape[1:]), product(location, self.locations[int(own)])) for shape, own in pairs]

    def walk(self, top: Part, tag: bytes) -> Iterator[Part]:
        """The distinct parts of one type, depth first: the order in which FreeCAD numbers them."""
        waiting, seen = [top], set()
        while waiting:
            if (part := waiting.pop()) in seen:
                continue
            seen.add(part)
            record = self.records[part.record]
            if record.lstrip().startswith(tag):
                yield part
                continue
            below = self.parts_in(FLAGS.split(record)[1], part.location)
            self.steps -= len(below)
            if self.steps < 0:
                raise ValueError("it repeats its parts too often")
            waiting += reversed(below)

    def part(self, kind: str, number: int) -> Part | None:
        """As in `part("Edge", 7)`, which counts from 1."""
        found, rest = self.found.setdefault(TAGS[kind], ([], self.walk(self.root, TAGS[kind])))
        found += islice(rest, max(number - len(found), 0))
        return found[number - 1] if 1 <= number <= len(found) else None

    def vertex(self, part: Part) -> Array:
        words = iter(self.records[part.record].split()[2:])  # After the tag and a tolerance.
        return np.asarray(self.matrix(part.location) @ [*take(words, 3), 1])

    def edge(self, part: Part) -> tuple[Curve, Array, tuple[float, float]] | None:
        """Its curve, the matrix that places that, and the range of its parameter. None, if it has no curve in space."""
        for line in self.records[part.record].strip().splitlines()[2:]:  # After the tag, a tolerance and flags.
            if line.split()[:1] == [b"1"]:
                curve, own, first, last = take(iter(line.split()[1:]), 4)
                location = product(part.location, self.locations[int(own)])
                return self.curves[int(curve) - 1], self.matrix(location), (first, last)
        return None

    @cached_property
    def curves(self) -> list[Curve]:
        count, body = self.section(b"Curves", b"Polygon3D")
        words = iter(body.split())
        return [read_curve(words) for _ in range(count)]


def take(words: Iterator[bytes], count: int) -> list[float]:
    numbers = [float(word) for word in islice(words, count)]
    if len(numbers) < count:
        raise ValueError("a list of numbers is cut off")
    return numbers


def product(left: Location, right: Location) -> Location:
    if not left or not right:
        return left or right
    factors: list[tuple[int, int]] = []
    for index, power in (*left, *right):
        if factors and factors[-1][0] == index:
            power += factors.pop()[1]
        if power:
            factors.append((index, power))
    if sum(abs(power) for _, power in factors) > MOST_FACTORS:
        raise ValueError("its locations are nested too deep")
    return tuple(factors)


def read_curve(words: Iterator[bytes]) -> Curve:
    """A trimmed curve is read as the whole one, for the edge has the range. A Bézier curve is read as a B-spline."""
    is_offset = False
    while (kind := int(take(words, 1)[0])) in (TRIMMED, OFFSET):
        take(words, 2 if kind == TRIMMED else 4)
        is_offset |= kind == OFFSET
    if kind == BEZIER:
        rational, degree = map(int, take(words, 2))
        poles = take(words, (degree + 1) * (3 + rational))
        kind, numbers = BSPLINE, [rational, 0, degree, degree + 1, 2, *poles, 0, degree + 1, 1, degree + 1]
    elif kind == BSPLINE:  # Rational, periodic, the degree and two counts; poles; knots with their multiplicities.
        numbers = take(words, 5)
        numbers += take(words, int(numbers[3] * (3 + numbers[0]) + numbers[4] * 2))
    else:
        numbers = take(words, NUMBERS[kind])
    return Curve(OFFSET if is_offset else kind, numbers)
