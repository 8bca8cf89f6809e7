"""Each object as strokes on the sheet. Space is shown in orthographic projection."""

from __future__ import annotations

import math
from dataclasses import dataclass

from gcs_native._pictures.svg import Box, arc_spots
from gcs_native._placed import Placed, Vector, dot, moved, unit

Strokes = list[list[complex]]

OVERHANG = 28  # How far an infinite line is drawn past the figure, in pixels.


@dataclass(frozen=True)
class Camera:
    """Takes `origin` to pixel 0. `right` and `up` are unit vectors."""

    right: Vector
    up: Vector
    origin: Vector
    scale: float

    @staticmethod
    def facing(dim: int, view: tuple[float, float], origin: Vector, scale: float) -> Camera:
        if dim == 2:
            return Camera((1, 0), (0, 1), origin, scale)
        turn, tilt = map(math.radians, view)
        up = (-math.sin(tilt) * math.cos(turn), -math.sin(tilt) * math.sin(turn), math.cos(tilt))
        return Camera((-math.sin(turn), math.cos(turn), 0), up, origin, scale)

    def way(self, way: Vector) -> complex:
        return complex(dot(way, self.right), -dot(way, self.up))

    def spot(self, at: Vector) -> complex:
        return self.scale * self.way(moved(at, self.origin, -1))


def bounds(figure: Placed) -> tuple[Vector, float]:
    """The middle of the points, and the figure's size."""
    spots = [o["at"] for o in figure.objects.values() if o["type"] == "point"]
    spots = spots or [o["at"] for o in figure.objects.values() if "at" in o] or [[0.0] * figure.dim]
    spans = [(min(axis), max(axis)) for axis in zip(*spots, strict=True)]
    sizes = [high - low for low, high in spans] + [2 * o["radius"] for o in figure.objects.values() if "radius" in o]
    middle = [low / 2 + high / 2 for low, high in spans]
    flats = [name for name in figure.objects if figure.type(name) in ("line", "plane")]
    sizes += [math.dist(middle, figure.foot(middle, name)) for name in flats]
    return middle, max(sizes) or 1.0


def across(way: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors at right angles to `way` and to each other."""
    axis = min(range(3), key=lambda k: abs(way[k]))
    u = unit(moved([float(k == axis) for k in range(3)], way, -way[axis]))
    return u, [way[k - 2] * u[k - 1] - way[k - 1] * u[k - 2] for k in range(3)]


class Outlines:
    """`strokes` has an entry for each object, and `frame` holds all that is finite."""

    def __init__(self, figure: Placed, view: tuple[float, float], pixels: float) -> None:
        """`pixels` is what the figure's size, as `bounds` gives it, becomes."""
        self.figure = figure
        self.middle, self.size = bounds(figure)
        self.camera = Camera.facing(figure.dim, view, self.middle, pixels / self.size)
        lines = [name for name in figure.objects if figure.type(name) == "line"]
        self.strokes = {name: self.trace(name) for name in figure.objects if figure.type(name) != "line"}
        feet = {name: self.camera.spot(figure.foot(self.middle, name)) for name in lines}
        spots = [spot for strokes in self.strokes.values() for stroke in strokes for spot in stroke]
        self.frame = Box.around([*spots, *feet.values()], OVERHANG if spots else pixels / 2)
        for name, foot in feet.items():
            self.strokes[name] = [self.frame.clip(foot, self.camera.way(figure.way(name))) or [foot, foot]]

    def spot(self, name: str) -> complex:
        return self.camera.spot(self.figure.at(name))

    def trace(self, name: str) -> Strokes:
        figure, kind, center = self.figure, self.figure.type(name), self.spot(name)
        if kind == "point":
            return [[center]]
        if kind == "segment":
            return [[self.camera.spot(end) for end in figure.ends(name)]]
        if kind == "plane":
            u, v = (0.33 * self.size * self.camera.scale * self.camera.way(w) for w in across(figure.way(name)))
            center = self.camera.spot(figure.foot(self.middle, name))
            return [[center + corner for corner in (u + v, u - v, -u - v, v - u, u + v)]]
        radius = figure.radius(name) * self.camera.scale
        if kind == "cylinder":
            return self.trace_cylinder(name, radius)
        start, sweep = figure.sweep(name) if kind == "arc" else (0, math.tau)
        rim = arc_spots(center, radius, -start, -sweep)
        return [rim, self.ring(center, radius, (0, 0, 1))] if kind == "sphere" else [rim]

    def ring(self, center: complex, radius: float, axis: Vector) -> list[complex]:
        u, v = map(self.camera.way, across(axis))
        return [center + spot.real * u + spot.imag * v for spot in arc_spots(0, radius, 0, math.tau)]

    def trace_cylinder(self, name: str, radius: float) -> Strokes:
        axis, center = self.figure.way(name), self.camera.spot(self.figure.foot(self.middle, name))
        half = 0.35 * self.size * self.camera.scale * self.camera.way(axis)
        side = 1j * radius * half / (abs(half) or 1)
        rings = [self.ring(center + end, radius, axis) for end in (half, -half)]
        return rings + [[center + edge - half, center + edge + half] for edge in (side, -side)]

    def along(self, name: str, share: float = 0.5) -> complex:
        """A spot on an object's outline."""
        stroke = self.strokes[name][0]
        place = share * (len(stroke) - 1)
        first, second = stroke[math.floor(place)], stroke[math.ceil(place)]
        return first + (place % 1) * (second - first)
