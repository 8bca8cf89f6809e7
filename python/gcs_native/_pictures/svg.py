"""A sheet of SVG, in pixels. A spot is a complex number, with y downwards."""

from __future__ import annotations

import cmath
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

FONT_SIZE = 12
LINE_HEIGHT = 15
NOT_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Layers, from the back. A label's tag hides the dimension lines under it, but never the figure.
GROUND, NOTES, TAGS, FIGURE, POINTS, LABELS, HANDLES = range(7)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(spots: Iterable[complex], margin: float = 0) -> Box:
        spots = list(spots) or [0j]
        xs, ys = [spot.real for spot in spots], [spot.imag for spot in spots]
        return Box(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)

    @staticmethod
    def about(middle: complex, size: complex) -> Box:
        return Box.around([middle - size / 2, middle + size / 2])

    @property
    def corner(self) -> complex:
        return complex(self.left, self.top)

    @property
    def size(self) -> complex:
        return complex(self.right - self.left, self.bottom - self.top)

    @property
    def middle(self) -> complex:
        return self.corner + self.size / 2

    def holds(self, spot: complex) -> bool:
        return self.left <= spot.real <= self.right and self.top <= spot.imag <= self.bottom

    def meets(self, other: Box) -> bool:
        return (
            self.left <= other.right
            and other.left <= self.right
            and self.top <= other.bottom
            and other.top <= self.bottom
        )

    def clip(self, spot: complex, way: complex) -> tuple[float, float] | None:
        """The least and the greatest t for which `spot + t * way` is inside."""
        first, last = -math.inf, math.inf
        for at, step, low, high in (
            (spot.real, way.real, self.left, self.right),
            (spot.imag, way.imag, self.top, self.bottom),
        ):
            if abs(step) > 1e-12 * abs(way):
                near, far = sorted(((low - at) / step, (high - at) / step))
                first, last = max(first, near), min(last, far)
            elif not low <= at <= high:
                return None
        return (first, last) if -math.inf < first < last else None


def as_text(text: str) -> str:
    return escape(NOT_XML.sub("\ufffd", text))


def text_size(text: str) -> complex:
    """An estimate that is generous for the common sans-serif fonts."""

    def width(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%":
            return 1.0
        return 0.36 if character in " .,:;ijl|()'" else 0.76 if character.isupper() or character in "=<>&" else 0.64

    return complex(FONT_SIZE * sum(map(width, text)) + 4, LINE_HEIGHT)


def pair(spot: complex) -> str:
    return f"{spot.real:.1f} {spot.imag:.1f}"


def chord_count(radius: float, sweep: float) -> int:
    """Enough for the chords to be within a tenth of a pixel of the arc."""
    return max(2, min(200, math.ceil(abs(sweep) * math.sqrt(radius) * 1.2)))


def arc_spots(center: complex, radius: float, start: float, sweep: float) -> list[complex]:
    count = chord_count(radius, sweep)
    return [center + cmath.rect(radius, start + sweep * k / count) for k in range(count + 1)]


class Sheet:
    """Styles are attributes, with _ for -. There is no style sheet, which would leak into a notebook's page."""

    def __init__(self) -> None:
        self.layers: list[list[str]] = [[] for _ in range(HANDLES + 1)]
        self.reach: list[complex] = []

    @property
    def box(self) -> Box:
        return Box.around(self.reach)

    def add(self, layer: int, tag: str, content: str = "", title: str = "", **attributes: object) -> None:
        listed = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items() if value != "")
        content += f"<title>{as_text(title)}</title>" if title else ""
        self.layers[layer].append(f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>")

    def cover(self, box: Box) -> None:
        self.reach += [box.corner, box.corner + box.size]

    def path(self, layer: int, strokes: Iterable[Sequence[complex]], title: str = "", **style: Any) -> None:
        if strokes := [stroke for stroke in strokes if stroke]:
            self.cover(Box.around(spot for stroke in strokes for spot in stroke))
            moves = ("M" + "L".join(map(pair, stroke)) for stroke in strokes)
            self.add(layer, "path", title=title, d="".join(moves), **style)

    def disc(self, layer: int, center: complex, radius: float, title: str = "", **style: Any) -> None:
        self.cover(Box.around([center], radius))
        x, y = pair(center).split()
        self.add(layer, "circle", title=title, cx=x, cy=y, r=f"{radius:.1f}", **style)

    def rectangle(self, layer: int, box: Box, title: str = "", **style: Any) -> None:
        self.cover(box)
        (x, y), (width, height) = pair(box.corner).split(), pair(box.size).split()
        self.add(layer, "rect", title=title, x=x, y=y, width=width, height=height, **style)

    def text(self, middle: complex, text: str, **style: Any) -> None:
        self.cover(Box.about(middle, text_size(text)))
        x, y = pair(middle + 0.36j * FONT_SIZE).split()
        self.add(LABELS, "text", as_text(text), x=x, y=y, text_anchor="middle", **style)

    def text_from(self, left: complex, text: str, **style: Any) -> None:
        self.cover(Box.about(left + text_size(text).real / 2, text_size(text)))
        x, y = pair(left + 0.36j * FONT_SIZE).split()
        self.add(LABELS, "text", as_text(text), x=x, y=y, **style)

    def paste(self, other: Sheet, shift: complex) -> None:
        self.cover(Box.about(other.box.middle + shift, other.box.size))
        self.add(FIGURE, "g", other.content(), transform=f"translate({pair(shift)})")

    def content(self) -> str:
        return "\n".join(element for layer in self.layers for element in layer)

    def document(self, window: Box | None = None) -> str:
        box = window or Box.around(self.reach, 14)
        (x, y), width, height = pair(box.corner).split(), math.ceil(box.size.real), math.ceil(box.size.imag)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="{x} {y} {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" '
            'fill="none" stroke-linecap="round" stroke-linejoin="round">\n'
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="#fff"/>\n{self.content()}\n</svg>\n'
        )
