"""Paints the figure itself: edges boldly, and what only helps to place them lightly."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from gcs_native._pictures import styles
from gcs_native._pictures.notes import SYMBOLS
from gcs_native._pictures.outlines import Outlines, Strokes, across
from gcs_native._pictures.room import Room
from gcs_native._pictures.styles import FAINT, FREE, INK, PLAIN, Marks
from gcs_native._pictures.svg import FIGURE, GROUND, POINTS, Box, Sheet, arc_spots
from gcs_native._placed import Json

# What it costs a label to cover a cell of each. An edge costs more than any detour.
EDGE_COST, GUIDE_COST = 40.0, 2.0
LARGEST_POINT, SMALLEST_POINT = 2.4, 0.7  # Radii, in pixels.
JOINT = 7  # Half the size of a joint's symbol.


def hull(spots: Iterable[complex]) -> list[complex]:
    """Andrew's monotone chain; the outline is closed."""
    ordered = sorted(set(spots), key=lambda spot: (spot.real, spot.imag))
    outline: list[complex] = []
    for run in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for spot in run:
            while len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (spot - chain[-2])).imag <= 0:
                chain.pop()
            chain.append(spot)
        outline += chain
    return outline


def zonotope(generators: list[complex]) -> list[complex]:
    """The outline of all sums of the generators, each times a number from -1 to 1: they are its edges, by direction."""
    edges = sorted(
        (g if (g.imag, g.real) > (0, 0) else -g for g in generators), key=lambda g: math.atan2(g.imag, g.real)
    )
    outline = [-sum(edges, 0j)]
    for edge in [*edges, *(-edge for edge in edges)]:
        outline.append(outline[-1] + 2 * edge)
    return outline


class ObjectPainter:
    def __init__(self, outlines: Outlines, marks: Marks, sheet: Sheet, room: Room | None) -> None:
        """Without a `room`, nothing is labelled, and no object has a title."""
        self.outlines, self.figure, self.marks, self.sheet, self.room = outlines, outlines.figure, marks, sheet, room
        self.free = marks.free or set()

    def paint(self) -> None:
        self.paint_clusters()
        self.paint_zones()
        for name in self.figure.objects:
            if self.figure.type(name) not in ("point", "body"):
                self.paint_object(name)
        for rank, name in enumerate(name for name in self.figure.objects if self.figure.type(name) == "body"):
            self.paint_body(name, styles.CLUSTERS[rank % len(styles.CLUSTERS)])
        for name, constraint in self.figure.constraints.items():
            if constraint["type"] == "joint":
                self.paint_joint(name, constraint)
        self.paint_points()

    def title(self, name: str) -> str:
        return f"{name} ({self.figure.type(name)})" if self.room else ""

    def occupy(self, strokes: Strokes, cost: float) -> None:
        if self.room:
            self.room.cross(strokes, cost)

    def paint_clusters(self) -> None:
        for rank, (name, members) in enumerate(self.marks.clusters):
            drawn = [member for member in dict.fromkeys(members) if member in self.figure.objects]
            finite = [member for member in drawn if self.figure.type(member) not in ("line", "plane")]
            outline = hull(spot for member in finite for stroke in self.outlines.strokes[member] for spot in stroke)
            colour = styles.CLUSTERS[rank % len(styles.CLUSTERS)]
            width = max(12, 30 - 3 * rank)
            self.sheet.path(GROUND, [outline], name, fill=colour, stroke=colour, stroke_width=width, opacity=0.4)
            # A line or a plane would stretch the patch over the whole sheet, so each is tinted by itself.
            flats = [self.outlines.strokes[m][0] for m in drawn if self.figure.type(m) in ("line", "plane")]
            self.sheet.path(
                GROUND, flats, name, fill=colour, fill_opacity=0.5, stroke=colour, stroke_width=width / 2, opacity=0.4
            )

    def paint_zones(self) -> None:
        scale = self.marks.magnification * self.outlines.camera.scale
        shade = {"stroke": styles.ZONE, "opacity": 0.45}
        for name, shifts in self.marks.zones.items():
            title = f"zone of {name}"
            if self.figure.type(name) == "point":
                spot, outline = (
                    self.outlines.spot(name),
                    zonotope([scale * self.outlines.camera.way(s) for s in shifts]),
                )
                zone = [[spot + corner for corner in outline]]
                self.sheet.path(GROUND, zone, title, fill=styles.ZONE, stroke_width=1.5, **shade)
            elif width := 2 * scale * sum(abs(shift[0]) for shift in shifts):
                self.sheet.path(GROUND, self.outlines.strokes[name][:1], title, stroke_width=f"{width:.1f}", **shade)

    def paint_object(self, name: str) -> None:
        kind, strokes, title = self.figure.type(name), self.outlines.strokes[name], self.title(name)
        colour, helps = FREE if name in self.free else INK, name in self.figure.construction
        if (style := self.marks.style(name)) is not PLAIN and kind in ("arc", "elliptic_arc"):  # By its own equation.
            self.sheet.path(GROUND, strokes, stroke=style.tag, stroke_width=6, opacity=0.6)
        look: dict[str, Any] = {"stroke_width": 1.0 if kind in ("sphere", "cylinder", "frame") else 1.8}
        if kind == "plane":
            look = {"stroke_width": 0.8, "fill": colour, "fill_opacity": 0.07, "stroke_opacity": 0.5}
        elif kind == "line":
            look = {"stroke_width": 0.8, "stroke_dasharray": "12 4 1 4"}
        if helps:
            look = {"stroke_dasharray": styles.CONSTRUCTION_DASHES} | look | {"stroke_width": 0.8, "opacity": 0.65}
        self.sheet.path(GROUND if kind == "plane" else FIGURE, strokes, title, stroke=colour, **look)
        self.occupy(strokes, GUIDE_COST if helps or kind in ("line", "plane", "frame") else EDGE_COST)
        if kind == "frame" and "body" not in self.figure.objects[name]:
            ground = [[strokes[0][0] + 17j + 1.4 * spot for spot in stroke] for stroke in SYMBOLS["fixed"]]
            self.sheet.path(FIGURE, ground, stroke=INK, stroke_width=1.0)
            self.occupy(ground, EDGE_COST)
        if kind == "spline":
            polygon = [[self.outlines.camera.spot(pole) for pole in self.figure.spline(name).poles]]
            self.sheet.path(GROUND, polygon, stroke=FAINT, stroke_width=0.6, stroke_dasharray="1 3")

    def paint_body(self, name: str, tint: str) -> None:
        spokes = self.outlines.strokes[name]
        outline = hull(spot for spoke in spokes for spot in spoke)
        if abs(Box.around(outline).size) < 1:  # All its frames are at one spot, which its joints' symbols cover.
            self.sheet.disc(GROUND, outline[0], 3 * JOINT, fill=tint, opacity=0.35)
        else:
            self.sheet.path(GROUND, [outline], fill=tint, stroke=tint, stroke_width=22, opacity=0.35)
        self.sheet.path(FIGURE, spokes, self.title(name), stroke=FREE if name in self.free else INK, stroke_width=2.4)
        self.occupy(spokes, EDGE_COST)

    def paint_joint(self, name: str, joint: Json) -> None:
        """As in a kinematic diagram: a barrel turns about its axis, a box slides along it, a plate lies across it."""
        first, second = joint["on"]
        kind, spot, axis = joint["kind"], self.outlines.spot(second), self.figure.way(first)
        z, u, v = (JOINT * self.outlines.camera.way(way) for way in (axis, *across(axis)))
        circle = arc_spots(0, JOINT, 0, math.tau)
        ring, square = [(c.real * u + c.imag * v) / JOINT for c in circle], [u + v, u - v, -u - v, v - u, u + v]
        if kind in ("revolute", "cylindrical", "slider"):
            section, half = (
                [0.8 * c for c in square] if kind == "slider" else ring,
                z if kind == "revolute" else 1.8 * z,
            )
            strokes = [hull(c + end for c in section for end in (half, -half)), [c + half for c in section]]
        elif kind in ("planar", "parallel"):
            strokes = [[1.4 * c for c in square]]
        elif kind == "universal":
            other = JOINT * self.outlines.camera.way(self.figure.way(second))
            strokes = [circle, [-1.6 * z, 1.6 * z], [-1.6 * other, 1.6 * other]]
        else:
            strokes = [circle if kind == "ball" else [0.6 * JOINT * 1j**k * (1 + 1j) for k in range(5)]]
        strokes = [[spot + c for c in stroke] for stroke in strokes]
        style = self.marks.style(name)
        ink = INK if style is PLAIN else style.stroke
        title = f"{name}: {kind} joint" if self.room else ""
        self.sheet.path(
            FIGURE, [[self.outlines.spot(first), spot]], stroke=ink, stroke_width=0.8, stroke_dasharray="4 3"
        )
        self.sheet.path(
            POINTS, strokes, title, stroke=ink, fill=ink if kind == "fixed" else style.tag, stroke_width=1.1
        )
        self.occupy(strokes, EDGE_COST)

    def paint_points(self) -> None:
        """A point is small beside the smallest curve that it defines, or that meets it. A center is a thin cross."""
        figure, outlines = self.figure, self.outlines
        spots = {name: outlines.strokes[name][0][0] for name in figure.objects if figure.type(name) == "point"}
        pixel = {name: (round(spot.real), round(spot.imag)) for name, spot in spots.items()}
        smallest: dict[tuple[int, int], float] = {}
        centers: dict[str, float] = {}  # With the smallest radius about each.
        corners = set()
        for name, o in figure.objects.items():
            if points := [part for part in figure.parts(name) if part in spots]:
                size = abs(Box.around(outlines.strokes[name][0]).size)
                for point in points:
                    smallest[pixel[point]] = min(size, smallest.get(pixel[point], math.inf))
                if "center" in o:
                    reach = figure.radius(name) * outlines.camera.scale
                    centers[o["center"]] = min(reach, centers.get(o["center"], math.inf))
                corners.update(o.get("ends", []))
        largest = LARGEST_POINT if len(figure.objects) <= 400 else 0.7 * LARGEST_POINT
        for name, spot in spots.items():
            size, is_free = smallest.get(pixel[name], math.inf), name in self.free
            colour, radius = FREE if is_free else INK, max(SMALLEST_POINT, min(largest, size / 16))
            if name in centers and name not in corners:
                arm, radius = min(5, centers[name] / 2.5), radius / 2 if is_free else SMALLEST_POINT / 2
                cross = [[spot - arm, spot + arm], [spot - 1j * arm, spot + 1j * arm]]
                self.sheet.path(POINTS, cross, stroke=colour, stroke_width=0.6)
            look = {"fill": "#fff" if is_free else INK, "stroke": colour, "stroke_width": f"{min(1.2, radius):.1f}"}
            self.sheet.disc(POINTS, spot, radius * (1.2 if is_free else 0.8), self.title(name), **look)
            if self.room:
                self.room.take(Box.around([spot], 1))
