"""The offset of a chain of segments and arcs, in the plane. Spots are complex numbers here."""

from __future__ import annotations

import cmath
import itertools
from dataclasses import dataclass

from gcs_native._expressions import Value
from gcs_native._patterns.draft import Draft

JOINED = 1e-6
"""Two ends meet if they are drawn within this share of the curves' chords."""
SMOOTH = 1e-3
"""A joint that turns by less, in radians, is a tangency: there the two offset curves do not cross."""


@dataclass
class Piece:
    """A curve, in the direction of the chain."""

    id: str
    ends: list[str]
    spots: list[complex]
    center: str | None
    hub: complex
    forward: bool = True

    def reverse(self) -> None:
        self.ends, self.spots, self.forward = self.ends[::-1], self.spots[::-1], not self.forward

    def tangent(self, end: int) -> complex:
        turn = 1j if self.forward else -1j
        way = (self.spots[end] - self.hub) * turn if self.center else self.spots[1] - self.spots[0]
        return way / abs(way)

    def meets(self, end: int, other: Piece, other_end: int) -> bool:
        size = abs(self.spots[1] - self.spots[0]) + abs(other.spots[1] - other.spots[0])
        return abs(self.spots[end] - other.spots[other_end]) <= JOINED * size

    def height(self, spot: complex) -> tuple[float, complex]:
        """How far a spot is to the left of the curve, and the direction in which that grows."""
        if not self.center:
            left = 1j * self.tangent(0)
            return ((spot - self.spots[0]) / left).real, left
        outward = -1 if self.forward else 1
        distance = abs(spot - self.hub)
        return outward * (distance - abs(self.spots[0] - self.hub)), outward * cmath.rect(
            1, cmath.phase(spot - self.hub)
        )


def pieces_of(draft: Draft, names: list[str]) -> list[Piece]:
    pieces = []
    for name in names:
        if draft.dim != 2 or draft.type(name) not in ("segment", "arc"):
            raise draft.refusal(f'"{name}" cannot be offset; the chain is of segments and arcs, in 2D.')
        o = draft.objects[name]
        hub = complex(*draft.at(o["center"])) if "center" in o else 0j
        piece = Piece(name, o["ends"], [complex(*draft.at(end)) for end in o["ends"]], o.get("center"), hub)
        if piece.spots[0] == piece.spots[1] or (piece.center and hub in piece.spots):
            raise draft.refusal(f'"{name}" is drawn with no length.')
        pieces.append(piece)
    if len(pieces) > 1 and not any(pieces[0].meets(1, pieces[1], end) for end in (0, 1)):
        pieces[0].reverse()
    for before, piece in itertools.pairwise(pieces):
        if not before.meets(1, piece, 0):
            piece.reverse()
        if not before.meets(1, piece, 0):
            raise draft.refusal(f'"{piece.id}" is not drawn where "{before.id}" ends; give the chain in order.')
    return pieces


class Offset:
    """Each joint of the new chain is held by two equations. At a corner they are its distances from both curves.

    At a tangency or a free end they are one distance, and that it lies on the normal. A new arc shares the old one's
    center, and its own equation takes the place of the distance at its last end.
    """

    def __init__(self, draft: Draft, names: list[str], distance: Value, left: bool) -> None:
        self._draft, self._distance, self._left = draft, distance, left
        self._height = draft.number(distance) * (1 if left else -1)
        if not draft.number(distance) > 0:
            raise draft.refusal("the distance must be above 0; `side` says on which side it is.")
        self._pieces = pieces = pieces_of(draft, names)
        self._closed = len(pieces) > 1 and pieces[-1].meets(1, pieces[0], 0)
        # In a ring of arcs, some radius must be given, and so the last arc's equation places a center of its own.
        self._ring = self._closed and all(piece.center for piece in pieces)

    def write(self) -> list[str]:
        pieces, draft = self._pieces, self._draft
        joints = [] if self._closed else [self._joint(None, pieces[0])]
        followers = [*pieces[1:], pieces[0] if self._closed else None]
        joints += [self._joint(piece, after) for piece, after in zip(pieces, followers, strict=True)]
        if self._closed:
            joints.insert(0, joints[-1])
        made = []
        for k, piece in enumerate(pieces):
            ends = joints[k : k + 2][:: 1 if piece.forward else -1]
            self._check(piece, [complex(*draft.at(joint)) for joint in joints[k : k + 2]])
            if not piece.center:
                made.append(draft.add(piece.id, "segment", ends=ends))
                continue
            center = piece.center
            if self._ring and piece is pieces[-1]:
                center = draft.aid("point", at=draft.at(center))
                draft.require("incident", center, draft.link(piece.center, joints[-1]))
            made.append(draft.add(piece.id, "arc", center=center, ends=ends))
        return made

    def _check(self, piece: Piece, spots: list[complex]) -> None:
        if piece.center:
            remains = abs(piece.spots[0] - piece.hub) > self._height * (1 if piece.forward else -1)
        else:
            remains = ((spots[1] - spots[0]) / piece.tangent(0)).real > 0
        if not remains:
            raise self._draft.refusal(f'at this distance nothing is left of "{piece.id}"; take a smaller one.')

    def _joint(self, before: Piece | None, after: Piece | None) -> str:
        piece, end = (before, 1) if before else (after, 0)
        assert piece is not None
        draft = self._draft
        is_corner = before and after and abs(cmath.phase(after.tangent(0) / before.tangent(1))) > SMOOTH
        spot = piece.spots[end] + 1j * self._height * piece.tangent(end)
        if is_corner and after:
            spot = self._crossing(piece, after)
        point = draft.add(piece.ends[end], "point", at=[spot.real, spot.imag])
        if not (before and before.center) or (self._ring and before is self._pieces[-1]):
            self._stand_off(point, piece)
        if is_corner and after:
            self._stand_off(point, after)
        elif piece.center:
            draft.require("incident", point, draft.link(piece.center, piece.ends[end]))
        else:
            draft.require("perpendicular", draft.link(piece.ends[end], point), piece.id)
        return point

    def _stand_off(self, point: str, piece: Piece) -> None:
        sides = ("inside", "outside") if piece.center else ("left", "right")
        self._draft.require("distance", point, piece.id, value=self._distance, side=sides[self._left != piece.forward])

    def _crossing(self, a: Piece, b: Piece) -> complex:
        """By Newton's method from the corner, so it is the crossing that belongs to it."""
        spot = a.spots[1]
        for _ in range(50):
            (over_a, u), (over_b, v) = a.height(spot), b.height(spot)
            miss_a, miss_b = self._height - over_a, self._height - over_b
            if abs(miss_a) + abs(miss_b) <= 1e-12 * abs(self._height) + 1e-15 * abs(spot):
                return spot
            if sine := (v / u).imag:
                spot += 1j * (miss_b * u - miss_a * v) / sine
        raise self._draft.refusal(f'the offsets of "{a.id}" and "{b.id}" do not meet; take a smaller distance.')
