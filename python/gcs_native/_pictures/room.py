"""Keeps track of what covers the sheet, so that labels can go where nothing is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from gcs_native._pictures.svg import Box

CELL = 3  # Pixels.
MARGIN = 260
TAKEN = 10_000.0  # The cost of a cell under a label, where a thin stroke's is about 1.


class Room:
    def __init__(self, frame: Box) -> None:
        self.box = Box.around([frame.corner, frame.corner + frame.size], MARGIN)
        self.corner = self.box.corner
        shape = [math.ceil((side + 2 * MARGIN) / CELL) for side in (frame.size.real, frame.size.imag)]
        self.costs = np.zeros(shape, dtype=np.float32)

    def cell(self, spot: complex) -> tuple[int, int]:
        place, (width, height) = (spot - self.corner) / CELL, self.costs.shape
        return min(max(int(place.real), 0), width - 1), min(max(int(place.imag), 0), height - 1)

    def cells_in(self, box: Box) -> tuple[slice, slice]:
        (left, top), (right, bottom) = self.cell(box.corner), self.cell(box.corner + box.size)
        return slice(left, right + 1), slice(top, bottom + 1)

    def cells_on(self, strokes: Iterable[Sequence[complex]]) -> tuple[list[int], list[int]]:
        cells = []
        for stroke in strokes:
            for a, b in pairwise(stroke):
                if not (self.box.holds(a) and self.box.holds(b)):  # A window shows a part of the figure.
                    first, last = self.box.clip(a, b - a) or (1, 0)
                    if first > 1 or last < 0 or first > last:
                        continue
                    a, b = a + max(first, 0) * (b - a), a + min(last, 1) * (b - a)
                steps = int(abs(b - a) / CELL) + 1
                cells += [self.cell(a + (b - a) * k / steps) for k in range(steps)]
        return [x for x, _ in cells], [y for _, y in cells]

    def take(self, box: Box) -> None:
        self.costs[self.cells_in(box)] = TAKEN

    def keep_within(self, box: Box, cost: float) -> None:
        self.costs += cost
        self.costs[self.cells_in(box)] -= cost

    def cross(self, strokes: Iterable[Sequence[complex]], cost: float) -> None:
        self.costs[self.cells_on(strokes)] += cost

    def cost_of_box(self, box: Box) -> float:
        return float(self.costs[self.cells_in(box)].sum())

    def cost_of_strokes(self, strokes: Iterable[Sequence[complex]]) -> float:
        """Running through a label costs as much as running along a few cells of a stroke."""
        return float(np.minimum(self.costs[self.cells_on(strokes)], 4).sum())
