"""Each object as strokes: traced in the figure's own coordinates, then projected orthographically onto the sheet."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcs_native._pictures.svg import Box, chord_count
from gcs_native._placed import Placed, Spline, Vector, cross, dot, moved, unit

Strokes = list[list[complex]]
Trace = NDArray[np.float64]  # A polyline, with a row for each spot.

OVERHANG = 28  # How far an infinite line is drawn past the figure, in pixels.
TRIAD = 16  # The length of a frame's z axis, in pixels. Its x axis is shorter.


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

    def stroke(self, trace: Trace) -> list[complex]:
        spots: list[complex] = ((trace - self.origin) @ (self.scale * np.dot([1, -1j], [self.right, self.up]))).tolist()
        return spots

    def shifted(self, at: Vector, pixels: complex) -> Vector:
        """`at`, moved parallel to the sheet."""
        return moved(moved(at, self.right, pixels.real / self.scale), self.up, -pixels.imag / self.scale)


def bounds(figure: Placed) -> tuple[Vector, float]:
    """The middle of the points and frames, and the figure's size."""
    spots = [o["at"] for o in figure.objects.values() if o["type"] in ("point", "frame")]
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
    return u, cross(way, u)


def spline_spots(spline: Spline, count: int) -> Trace:
    """About `count` spots, with one at each knot, by de Boor's algorithm in homogeneous coordinates."""
    degree, knots = spline.degree, np.array(spline.knots)
    weighted = np.column_stack([spline.poles, np.ones(len(spline.poles))]) * np.array(spline.weights)[:, None]
    spans = np.array([k for k in range(degree, len(weighted)) if knots[k] < knots[k + 1]])
    shares = np.linspace(0, 1, 2 if degree == 1 else max(8, count // len(spans)))
    span = np.repeat(spans, len(shares))
    t = knots[span] + np.tile(shares, len(spans)) * (knots[span + 1] - knots[span])
    d = [weighted[span - degree + j] for j in range(degree + 1)]
    for level in range(1, degree + 1):
        for j in range(degree, level - 1, -1):
            low, high = knots[span - degree + j], knots[span + 1 + j - level]
            d[j] = d[j - 1] + ((t - low) / (high - low))[:, None] * (d[j] - d[j - 1])
    spots: Trace = d[degree][:, :-1] / d[degree][:, -1:]
    return spots


class Outlines:
    """`traces` and `strokes` have an entry for each object, and `frame` holds all that is finite."""

    def __init__(self, figure: Placed, camera: Camera, window: Box | None = None) -> None:
        """With a `window`, that is the frame."""
        self.figure, self.camera = figure, camera
        self.middle, self.size = bounds(figure)
        self.traces = {name: self.trace(name) for name in figure.objects if figure.type(name) != "line"}
        self.strokes = {name: [*map(camera.stroke, traces)] for name, traces in self.traces.items()}
        feet = {name: figure.foot(self.middle, name) for name in figure.objects if figure.type(name) == "line"}
        spots = [spot for strokes in self.strokes.values() for stroke in strokes for spot in stroke]
        margin = OVERHANG if spots else self.size * camera.scale / 2
        self.frame = window or Box.around([*spots, *map(camera.spot, feet.values())], margin)
        for name, foot in feet.items():
            way = figure.way(name)
            ends = self.frame.clip(camera.spot(foot), camera.scale * camera.way(way)) or (0, 0)
            self.traces[name] = [np.array([moved(foot, way, end) for end in ends])]
            self.strokes[name] = [camera.stroke(self.traces[name][0])]

    @staticmethod
    def sized(figure: Placed, view: tuple[float, float], pixels: float) -> Outlines:
        """`pixels` is what the figure's size, as `bounds` gives it, becomes."""
        middle, size = bounds(figure)
        return Outlines(figure, Camera.facing(figure.dim, view, middle, pixels / size))

    def spot(self, name: str) -> complex:
        return self.camera.spot(self.figure.at(name))

    def trace(self, name: str) -> list[Trace]:
        """The object itself comes first, then what helps to read it."""
        figure, kind, at = self.figure, self.figure.type(name), np.array(self.figure.at(name), dtype=float)
        match kind:
            case "point":
                return [at[None]]
            case "segment":
                return [np.array(figure.ends(name), dtype=float)]
            case "plane":
                u, v = 0.33 * self.size * np.array(across(figure.way(name)))
                return [np.array([u + v, u - v, -u - v, v - u, u + v]) + figure.foot(self.middle, name)]
            case "sphere":
                planes = (self.camera.right, self.camera.up), across((0, 0, 1))
                return [self.conic(at, figure.radius(name) * np.array(axes)) for axes in planes]
            case "cylinder":
                return self.trace_cylinder(name)
            case "spline":
                spline = figure.spline(name)
                length = np.linalg.norm(np.diff(spline.poles, axis=0), axis=1).sum() * self.camera.scale
                return [spline_spots(spline, int(min(length / 3, 2000)))]
            case "frame":
                z, x = (TRIAD / self.camera.scale * np.array(figure.objects[name][axis]) for axis in "zx")
                return [np.array([at, at + z]), np.array([at, at + 0.6 * x])]
            case "body":
                spots = np.array(self.anchors(name), dtype=float)
                return [np.array([spots.mean(axis=0), spot]) for spot in spots]
        return [self.conic(at, figure.semi_axes(name), *figure.sweep(name))]

    def anchors(self, body: str) -> list[Vector]:
        """A body has no shape. It is drawn as spokes to its frames and points; failing those, to what else it has."""
        figure, members = self.figure, self.figure.members.get(body, [])
        spots = [figure.at(name) for name in members if figure.type(name) in ("frame", "point")]
        return spots or [figure.at(name) for name in members or [body]]

    def conic(self, center: ArrayLike, semi_axes: ArrayLike, start: float = 0, sweep: float = math.tau) -> Trace:
        """center + u cos(t) + v sin(t), for the two semi-axes u and v."""
        radius = float(np.abs(semi_axes).max()) * self.camera.scale
        angles = start + np.linspace(0, sweep, chord_count(radius, sweep) + 1)
        spots: Trace = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.array(semi_axes) + np.array(center)
        return spots

    def trace_cylinder(self, name: str) -> list[Trace]:
        axis, radius = self.figure.way(name), self.figure.radius(name)
        center, half = np.array(self.figure.foot(self.middle, name)), 0.35 * self.size * np.array(axis)
        side = radius * np.array(unit(cross(axis, cross(self.camera.right, self.camera.up))))
        rings = [self.conic(center + end, radius * np.array(across(axis))) for end in (half, -half)]
        return rings + [np.array([center + edge - half, center + edge + half]) for edge in (side, -side)]

    def along(self, name: str, share: float = 0.5) -> complex:
        """A spot on an object's outline; the origin of a frame, and the hub of a body."""
        stroke = self.strokes[name][0]
        place = 0 if self.figure.type(name) in ("frame", "body") else share * (len(stroke) - 1)
        first, second = stroke[math.floor(place)], stroke[math.ceil(place)]
        return first + (place % 1) * (second - first)

    def nearest(self, name: str, spot: complex) -> Vector:
        """The place on an object's outline that is drawn nearest to `spot`."""
        best, found = math.inf, self.figure.at(name)
        for trace, stroke in zip(self.traces[name], map(np.array, self.strokes[name]), strict=True):
            if len(chords := np.diff(stroke)):
                squares = np.maximum(np.abs(chords) ** 2, np.finfo(float).tiny)
                shares = np.clip(((spot - stroke[:-1]) * chords.conj()).real / squares, 0, 1)
                gaps = np.abs(stroke[:-1] + shares * chords - spot)
                if gaps[k := gaps.argmin()] < best:
                    best, found = gaps[k], (trace[k] + shares[k] * (trace[k + 1] - trace[k])).tolist()
        return found
