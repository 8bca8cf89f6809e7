"""Dimensions, symbols and ids: the ways that each could be drawn, from the best down."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from gcs_native._pictures.outlines import Outlines, Strokes
from gcs_native._pictures.svg import arc_spots
from gcs_native._placed import Json, Vector, dot, moved, unit

FREECAD_POINT = re.compile(r"g\d+[abc]")
ARROW = 7
SMALL_HOLE = 26  # In a circle with a smaller radius, in pixels, no label fits beside the center.

# In a square of 10 pixels about 0.
SYMBOLS: dict[str, Strokes] = {
    "horizontal": [[-4.5, 4.5], [-4.5 - 2j, -4.5 + 2j], [4.5 - 2j, 4.5 + 2j]],
    "vertical": [[-4.5j, 4.5j], [-2 - 4.5j, 2 - 4.5j], [-2 + 4.5j, 2 + 4.5j]],
    "parallel": [[-4 + 4j, -4j], [4j, 4 - 4j]],
    "perpendicular": [[-4 + 4j, 4 + 4j], [4j, -4j]],
    "equal": [[-4 - 2j, 4 - 2j], [-4 + 2j, 4 + 2j]],
    "tangent": [arc_spots(1j, 3.5, 0, math.tau), [-5 - 2.5j, 5 - 2.5j]],
    "symmetric": [[-5 - 3j, -2, -5 + 3j], [5 - 3j, 2, 5 + 3j], [-4.5j, 4.5j]],
    "midpoint": [[-5, 5], [-3j, 3j], [-5 - 1j, -5 + 1j], [5 - 1j, 5 + 1j]],
    "fixed": [[-5j, 0], [-5, 5], [-4, -5 + 3j], [0, -1 + 3j], [4, 3 + 3j]],
    "rigid": [[-4 + 4j, 4 + 4j, -4j, -4 + 4j]],
    "concentric": [arc_spots(0, 4.5, 0, math.tau), arc_spots(0, 2, 0, math.tau)],
    "curvature": [arc_spots(-4j, 6, 0.6, math.pi - 1.2), [2j, -4j], [-5 + 2j, 5 + 2j]],
    "coincident": [[-4 - 4j, 4 + 4j], [-4 + 4j, 4 - 4j], arc_spots(0, 1.5, 0, math.tau)],
    "incident": [[-5 + 3j, 5 - 3j], arc_spots(0, 2, 0, math.tau)],
}
SELF_EVIDENT = ("coincident", "incident")  # The figure shows these, so they have a symbol only if they are flagged.
ROUND = ("circle", "arc")
GAP_ORDER = ("point", "frame", "segment", "line", "plane", *ROUND)  # A gap is measured from the earlier to the later.
SYMBOL_SIZE = 11 + 11j


class Layout(NamedTuple):
    """One way to draw a note."""

    middle: complex  # Of its label.
    cost: float = 0.0
    lines: Strokes | None = None
    leaders: Strokes | None = None  # They tie the lines to the figure, and are drawn faintly.
    arrows: Strokes | None = None


def direction(way: complex) -> complex:
    return way / abs(way) if way else 1


def component(spot: complex, way: complex) -> float:
    return (spot / way).real


def reach(size: complex, way: complex) -> float:
    """How far a box extends from its middle along a unit direction."""
    return (size.real * abs(way.real) + size.imag * abs(way.imag)) / 2


def arrow(tip: complex, way: complex) -> list[complex]:
    return [tip, tip - way * (ARROW + 2.2j), tip - way * (ARROW - 2.2j), tip]


def beside(spot: complex, size: complex, outward: complex, rings: int = 2, clear: float = 0) -> Iterator[Layout]:
    """Around a spot, and further than `clear` from it; past the first ring, on a leader."""
    for ring in range(rings):
        for eighth in (0, 1, -1, 2, -2, 3, -3, 4):
            way = direction(outward) * cmath.rect(1, eighth * math.tau / 8)
            gap = clear + 7 + 15 * ring
            leader = [[spot, spot + way * gap]] if ring else None
            yield Layout(spot + way * (gap + reach(size, way)), 8 * ring + 0.3 * abs(eighth), leaders=leader)


def on_bar(a: complex, b: complex, size: complex, middle: complex) -> Iterator[Layout]:
    """Close beside the bar, and away from `middle` if it can be."""
    outward = direction(1j * (b - a))
    outward *= 1 if component((a + b) / 2 - middle, outward) >= 0 else -1
    for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8):
        for side in (outward, -outward):
            yield Layout(a + share * (b - a) + side * (3 + reach(size, side)), 6 * abs(share - 0.5) + (side != outward))
    for layout in beside((a + b) / 2, size, outward, 4):
        yield layout._replace(cost=layout.cost + 10)


def linear(a: complex, b: complex, way: complex, size: complex, middle: complex) -> Iterator[Layout]:
    """A dimension line along `way`, with extension lines to `a` and `b`; away from `middle` if it can be."""
    way = way if component(b - a, way) >= 0 else -way
    length, half = component(b - a, way), reach(size, way)
    outward = 1j * way if component((a + b) / 2 - middle, 1j * way) >= 0 else -1j * way
    for rung in range(8):
        for side in (outward, -outward):
            gap = 8 + reach(size, side) + 19 * rung
            level = max(component(a, side), component(b, side)) + gap
            p, q = (end + side * (level - component(end, side)) for end in (a, b))
            cost = 3.0 * rung + 4 * (side != outward)
            leaders = [[a + 3 * side, p + 3 * side], [b + 3 * side, q + 3 * side]]
            inward = 1 if length > 2.5 * ARROW else -1
            arrows = [arrow(p, -inward * way), arrow(q, inward * way)]
            if length > 2 * (half + ARROW):
                for share in (0.5, 0.3, 0.7) if length > 4 * (half + ARROW) else (0.5,):
                    yield Layout(p + share * (q - p), cost + 8 * abs(share - 0.5), [[p, q]], leaders, arrows)
            for near, far, out in ((q, p, way), (p, q, -way)):
                label = near + out * (half + ARROW + 3)
                yield Layout(label, cost + 5, [[far, label]], leaders, arrows)


def radial(center: complex, rim: list[complex], size: complex) -> Iterator[Layout]:
    for rung in range(4):
        for share in (0.4, 0.6, 0.125, 0.875, 0.5, 0.25, 0.75):
            tip = rim[round(share * (len(rim) - 1))]
            way = direction(tip - center)
            label = tip + way * (14 + 18 * rung + reach(size, way))
            yield Layout(label, 3.0 * rung, [[tip, label]], None, [arrow(tip, -way)])


def angular(corner: complex, start: float, sweep: float, size: complex) -> Iterator[Layout]:
    for rung, radius in enumerate((30, 44, 60, 80, 105)):
        arc = arc_spots(corner, radius, start, sweep)
        leaders = [[corner, arc[0]], [corner, arc[-1]]]
        arrows = [arrow(arc[0], direction(arc[0] - arc[1])), arrow(arc[-1], direction(arc[-1] - arc[-2]))]
        for share in (0.5, 0.25, 0.75):
            way = cmath.rect(1, start + share * sweep)
            label = corner + way * (radius + 3 + reach(size, way))
            cost = 3.0 * rung + 8 * abs(share - 0.5)
            yield Layout(label, cost, [arc], leaders, arrows if radius * abs(sweep) > 2.5 * ARROW else None)


class Notes:
    """The layouts of one figure's constraints."""

    def __init__(self, outlines: Outlines) -> None:
        self.outlines, self.figure, self.camera = outlines, outlines.figure, outlines.camera
        has_edges = any(o["type"] in ("segment", "arc", "elliptic_arc", "spline") for o in self.figure.objects.values())
        self.is_framework = self.figure.dim == 3 or not has_edges
        self.holes: dict[str, float] = {}  # The radius of the small circle about each center, in pixels.
        for name, o in self.figure.objects.items():
            if o["type"] == "circle" and (radius := self.figure.radius(name) * self.camera.scale) < SMALL_HOLE:
                self.holes[o["center"]] = max(radius, self.holes.get(o["center"], 0))

    def bar(self, constraint: Json) -> list[complex]:
        """In a framework, a distance of two points is drawn as a bar between them."""
        on = constraint["on"]
        is_of_points = {*map(self.figure.type, on)} <= {"point", "frame"}
        if self.is_framework and constraint["type"] == "distance" and "value" in constraint and is_of_points:
            return [self.outlines.spot(name) for name in on]
        return []

    def near(self, name: str, size: complex, rings: int = 2) -> Iterator[Layout]:
        shares = (0.5,) if self.figure.type(name) in ("point", "frame", "body") else (0.5, 0.35, 0.65, 0.2, 0.8)
        for rank, share in enumerate((0.04, 0.96, 0.15, 0.85) if self.figure.type(name) == "line" else shares):
            spot = self.outlines.along(name, share)
            for layout in beside(spot, size, spot - self.outlines.frame.middle, rings, self.holes.get(name, 0)):
                yield layout._replace(cost=layout.cost + rank)

    def dimension(self, constraint: Json, value: float | None, size: complex) -> Iterator[Layout]:
        kind, on, middle = constraint["type"], constraint["on"], self.outlines.frame.middle
        types = {*map(self.figure.type, on)}
        if bar := self.bar(constraint):
            return on_bar(bar[0], bar[1], size, middle)
        if kind in ("radius", "diameter") and types == {"ellipse"}:
            center = self.outlines.spot(on[0])
            semi_axis = self.camera.scale * self.camera.way(self.figure.semi_axes(on[0])[1])
            return chain(*(radial(center, [center + side * semi_axis], size) for side in (1, -1)))
        if kind in ("radius", "diameter") and types <= {*ROUND, "sphere"}:
            return radial(self.outlines.spot(on[0]), self.outlines.strokes[on[0]][0], size)
        if kind == "angle" and types <= {"line", "segment", "arc"} and (corner := self.corner(constraint, value)):
            return angular(*corner, size)
        is_gap = kind in ("distance", "offset", "length") and (types == {"segment"} or len(on) == 2)
        if is_gap and types <= {*GAP_ORDER}:
            a, b = map(self.camera.spot, self.gap(constraint))
            way = b - a
            if kind == "offset":
                way = self.camera.way([float(axis == constraint["axis"]) for axis in "xyz"[: self.figure.dim]])
            if self.figure.dim == 3:
                return (layout._replace(leaders=[[a, b]]) for layout in on_bar(a, b, size, middle))
            if value != 0:
                return linear(a, b, direction(way), size, middle)
        return self.near(on[-1], size, 4)

    def gap(self, constraint: Json) -> list[Vector]:
        """The two spots that a distance or an offset is measured between."""
        figure, on = self.figure, constraint["on"]
        if len(on) == 1:
            return figure.ends(on[0])
        a, b = sorted(on, key=lambda name: GAP_ORDER.index(figure.type(name)))
        if figure.type(b) in ROUND:
            return self.gap_to_rim(a, b)
        at = figure.at(a) if figure.type(a) in ("point", "frame", "segment") else figure.foot(self.outlines.middle, a)
        if figure.dim == 3 and figure.type(a) not in ("point", "frame") and figure.type(b) != "plane":
            u, v = figure.way(a), figure.way(b)
            if (slant := 1 - dot(u, v) ** 2) > 1e-3:  # Skew lines: go along the first to the common perpendicular.
                at = moved(at, u, dot(u, moved(figure.foot(at, b), at, -1)) / slant)
        return [at, figure.foot(at, b)]

    def gap_to_rim(self, other: str, circle: str) -> list[Vector]:
        """Along the line through the center, between the nearest two spots."""
        figure, center = self.figure, self.figure.at(circle)
        at = figure.at(other) if figure.type(other) in ROUND else figure.foot(center, other)
        way = unit(moved(at, center, -1)) if math.dist(at, center) * self.camera.scale > 0.01 else (1, 0)
        radius = figure.radius(other) if figure.type(other) in ROUND else 0
        pairs = (
            [moved(at, way, s * radius), moved(center, way, t * figure.radius(circle))]
            for s in (1, -1)
            for t in (1, -1)
        )
        return min(pairs, key=lambda pair: math.dist(*pair))

    def corner(self, constraint: Json, value: float | None) -> tuple[complex, float, float] | None:
        """Where two lines of the plane cross in view, and the start and sweep of a sector that has the angle's size."""
        if self.figure.dim == 3:
            return None
        if len(constraint["on"]) == 1:  # The sweep of an arc.
            start, sweep = self.figure.sweep(constraint["on"][0])
            return self.outlines.spot(constraint["on"][0]), -start, -sweep
        a, b = constraint["on"]
        u, v = (direction(self.camera.way(self.figure.way(name))) for name in (a, b))
        if abs((u / v).imag) < 1e-3:
            return None
        corner = (
            self.outlines.along(a) + u * ((self.outlines.along(b) - self.outlines.along(a)) / v).imag / (u / v).imag
        )
        if not self.outlines.frame.holds(corner):
            return None
        wanted = abs(cmath.phase(v / u)) if value is None else math.radians(abs((value + 180) % 360 - 180))

        def misfit(rays: tuple[complex, complex]) -> tuple[bool, int]:
            toward = (
                component(self.outlines.along(name) - corner, ray) for name, ray in zip((a, b), rays, strict=True)
            )
            size = abs(cmath.phase(rays[1] / rays[0]))
            return abs(size - wanted) > abs(math.pi - size - wanted) + 1e-6, sum(distance < 0 for distance in toward)

        first, second = min(((u, v), (u, -v), (-u, v), (-u, -v)), key=misfit)
        return corner, cmath.phase(first), cmath.phase(second / first)
