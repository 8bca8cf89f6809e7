"""Colours, after Okabe and Ito's palette. No state is told by its hue alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

INK = "#1a1a1a"
FAINT = "#8c8c8c"
FREE = "#0f7fd1"
ZONE = "#d55e00"
CONSTRUCTION_DASHES = "5 4"
CLUSTERS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2", "#d55e00")


class Style(NamedTuple):
    """Of a constraint."""

    stroke: str
    text: str
    tag: str  # The fill behind its label.
    dashes: str = ""
    width: float = 0.8


PLAIN = Style("#666", "#333", "#fff")
REDUNDANT = Style("#c98500", INK, "#ffd979", "5 3", 1.2)
CONFLICT = Style("#b3122e", "#fff", "#b3122e", "", 1.8)


@dataclass
class Marks:
    """What a picture says beyond the figure itself."""

    caption: list[str] = field(default_factory=list)
    free: set[str] | None = None  # None where that is not known.
    redundant: set[str] = field(default_factory=set)
    conflict: set[str] = field(default_factory=set)
    conflict_means: str = "in conflict"
    clusters: list[tuple[str, list[str]]] = field(default_factory=list)  # A name and its objects, the largest first.
    remarks: dict[str, str] = field(default_factory=dict)  # To follow an object's id.
    values: dict[str, float] = field(default_factory=dict)  # Of variables, expressions and measures.
    # How far each tolerance, at its limit, shifts a point (a vector) or a radius (one number).
    zones: dict[str, list[list[float]]] = field(default_factory=dict)
    magnification: float = 1.0  # Of the zones.

    def style(self, rule: str) -> Style:
        return CONFLICT if rule in self.conflict else REDUNDANT if rule in self.redundant else PLAIN
