"""Copies of objects under a motion. Each copied point is tied to its original, and each radius is equal to it."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection
from typing import TYPE_CHECKING

from gcs_native import _core
from gcs_native._expressions import Value, as_quantity
from gcs_native._handles import Constraint
from gcs_native._patterns.draft import SAME_SPOT, Draft
from gcs_native._placed import parts_of

if TYPE_CHECKING:
    from gcs_native._patterns.draft import Spot

COPIED = ("point", "segment", "circle", "arc", "sphere", "ellipse", "spline")


class Motion(ABC):
    """Takes the original, which is copy 0, to each copy `k`."""

    reverses = False
    """Whether it turns counterclockwise into clockwise."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.shared: Collection[str] = ()
        """The points that it leaves in place, whatever the dimensions. They are not copied."""

    @abstractmethod
    def moved(self, spot: Spot, k: int) -> Spot: ...

    @abstractmethod
    def tie(self, points: list[str]) -> None:
        """Constrains the copies of a point, which is the first, with one equation for each coordinate."""

    def share_ends_of(self, id: str) -> None:
        self.shared = [id] if self.draft.type(id) == "point" else self.draft.objects[id].get("ends", ())


class Reflection(Motion):
    def __init__(self, draft: Draft, mirror: str) -> None:
        super().__init__(draft)
        self._mirror = mirror
        self._in_point = draft.type(mirror) == "point"
        if not self._in_point and draft.type(mirror) not in (("line", "segment") if draft.dim == 2 else ("plane",)):
            raise draft.refusal(f'"{mirror}" is no mirror; take a point, or a {("line", "plane")[draft.dim - 2]}.')
        self.reverses = not self._in_point
        self.share_ends_of(mirror)

    def moved(self, spot: Spot, k: int) -> Spot:
        if self._in_point:
            return 2 * self.draft.at(self._mirror) - spot
        at, way = self.draft.spot_and_direction(self._mirror)
        along = float((spot - at) @ way) * way
        return 2 * (at + along) - spot if self.draft.dim == 2 else spot - 2 * along

    def tie(self, points: list[str]) -> None:
        self.draft.require("symmetric", *points, self._mirror)


class Translation(Motion):
    def __init__(self, draft: Draft, spacing: Value, along: str | Collection[float]) -> None:
        import numpy as np

        super().__init__(draft)
        self._spacing, self._step = as_quantity(spacing), draft.number(spacing)
        self._line = along if isinstance(along, str) else None
        if self._line is None:
            vector = np.array(along, dtype=np.float64)
            if vector.shape != (draft.dim,):
                raise draft.refusal(f"`along` must be a line, or {draft.dim} numbers.")
            self._way = draft.unit(vector, "`along`")
        elif draft.type(self._line) in ("line", "segment"):
            self._way = draft.spot_and_direction(self._line)[1]
        else:
            raise draft.refusal(f'"{along}" is no line; `along` must be a line, or {draft.dim} numbers.')

    def moved(self, spot: Spot, k: int) -> Spot:
        return spot + k * self._step * self._way

    def tie(self, points: list[str]) -> None:
        draft = self.draft
        for pair in itertools.pairwise(points):
            if self._line is None:
                for axis, share in zip("xyz", self._way.tolist(), strict=False):
                    value = self._spacing if share == 1 else share and self._spacing * share
                    draft.require("offset", *pair, axis=axis, value=value)
            else:
                link = draft.link(*pair)
                draft.require("parallel", link, self._line, facing="aligned" if self._step > 0 else "opposed")
                draft.require("distance", link, value=self._spacing if self._step > 0 else -self._spacing)


class Rotation(Motion):
    def __init__(self, draft: Draft, about: str, spacing: Value) -> None:
        super().__init__(draft)
        if draft.type(about) not in (("point",) if draft.dim == 2 else ("line", "segment")):
            raise draft.refusal(f'in {draft.dim}D it turns about a {("point", "line")[draft.dim - 2]}, not "{about}".')
        self._about, self._spacing, self._step = about, as_quantity(spacing), draft.number(spacing)
        if draft.dim == 3 and not 0 < abs(self._step) <= 180:
            raise draft.refusal(f"the spacing is {self._step:g}; in 3D it must be up to 180 degrees, and not 0.")
        self.share_ends_of(about)

    def _foot(self, spot: Spot) -> Spot:
        if self.draft.dim == 2:
            return self.draft.at(self._about)
        at, way = self.draft.spot_and_direction(self._about)
        return at + float((spot - at) @ way) * way

    def moved(self, spot: Spot, k: int) -> Spot:
        import numpy as np

        foot = self._foot(spot)
        spoke = spot - foot
        if self.draft.dim == 2:
            across = np.array([-spoke[1], spoke[0]])
        else:
            across = np.cross(self.draft.spot_and_direction(self._about)[1], spoke)
        turn = math.radians(k * self._step)
        turned: Spot = foot + math.cos(turn) * spoke + math.sin(turn) * across
        return turned

    def tie(self, points: list[str]) -> None:
        draft = self.draft
        spot = draft.at(points[0])
        foot = self._foot(spot)
        if math.dist(spot, foot) <= SAME_SPOT * math.hypot(*spot):  # It has no spoke to turn.
            for point in points[1:]:
                draft.require("coincident", points[0], point)
        elif draft.dim == 2:
            spokes = [draft.link(self._about, point) for point in points]
            for pair in itertools.pairwise(spokes):
                draft.require("equal", *pair)
                draft.require("angle", *pair, value=self._spacing, signed=True)
        else:
            self._tie_in_space(points, draft.aid("point", at=foot))

    def _tie_in_space(self, points: list[str], foot: str) -> None:
        import numpy as np

        draft = self.draft
        spokes = [draft.link(foot, point) for point in points[:2]]
        draft.require("incident", foot, self._about)
        draft.require("perpendicular", spokes[0], self._about)
        for k in range(1, len(points)):
            if abs(self._step) == 180:  # Such an angle in space has two equations.
                draft.require("symmetric", points[k - 1], points[k], foot)
                continue
            if k > 1:  # An angle in space has no sign, so it would let a copy turn back. A mirror does not.
                axis = draft.spot_and_direction(self._about)[1]
                normal = np.cross(axis, draft.at(points[k - 1]) - draft.at(foot))
                mirror = draft.aid("plane", at=draft.at(foot), normal=normal)
                draft.require("incident", self._about, mirror)
                draft.require("incident", points[k - 1], mirror)
                draft.require("symmetric", points[k - 2], points[k], mirror)
                continue
            draft.require("perpendicular", spokes[k], self._about)
            draft.require("equal", spokes[k - 1], spokes[k])
            draft.require("angle", spokes[k - 1], spokes[k], value=self._spacing if self._step > 0 else -self._spacing)


def copy(motion: Motion, names: list[str], count: int) -> list[dict[str, str]]:
    """Adds `count` copies. For each, the id that it has for each object and each of their parts."""
    draft = motion.draft
    for name in names:
        if draft.type(name) not in COPIED:
            raise draft.refusal(f'"{name}" ({draft.type(name)}) cannot be copied, only: {", ".join(COPIED)}.')
    members = list(dict.fromkeys(part for name in names for part in [*parts_of(draft.objects[name]), name]))
    images = [{name: name for name in members}]
    images += [add_copy(motion, members, k) for k in range(1, count + 1)]

    arcs = [name for name in members if draft.type(name) == "arc"]
    guided = points_guided_by(arcs, motion)
    for name in members:
        copies = [image[name] for image in images]
        if name in guided:
            guide(motion, guided[name], name, images)
        elif draft.type(name) == "point" and name not in motion.shared:
            motion.tie(copies)
        elif draft.type(name) in ("circle", "sphere"):
            for other in copies[1:]:
                draft.require("equal", name, other)
        elif draft.type(name) == "ellipse":  # `equal` would repeat what the center and the vertex say.
            radius = Constraint(draft.require("radius", name, reference=True))
            for other in copies[1:]:
                draft.require("radius", other, value=radius)
    return images[1:]


def add_copy(motion: Motion, members: list[str], k: int) -> dict[str, str]:
    draft = motion.draft
    image = {name: name for name in motion.shared}
    for name in members:
        if name in image:
            continue
        fields = {key: value for key, value in draft.objects[name].items() if key != "tag"}
        if fields["type"] == "point":
            fields["at"] = motion.moved(draft.at(name), k)
        for key in _core.PART_KEYS[fields["type"]]:
            fields[key] = image[fields[key]] if isinstance(fields[key], str) else [image[p] for p in fields[key]]
        if fields["type"] == "arc" and motion.reverses:
            fields["ends"].reverse()
        image[name] = draft.add(f"{k}/{name}", **fields)
    return image


def points_guided_by(arcs: list[str], motion: Motion) -> dict[str, str]:
    """An arc has an equation of its own, so one of its points needs one fewer. This gives the arc of each such point.

    An arc that has a point to itself is peeled off with it, so that no such points depend on each other in a ring.
    """
    points = {arc: [p for p in reversed(parts_of(motion.draft.objects[arc])) if p not in motion.shared] for arc in arcs}
    users = defaultdict(list)
    for arc in arcs:
        for point in points[arc]:
            users[point].append(arc)
    guided: dict[str, str] = {}
    ready = [point for point in reversed(users) if len(users[point]) == 1]
    rest = list(users)
    while ready or rest:
        point = (ready or rest).pop()
        if point in guided or not users[point]:
            continue
        arc = guided[point] = users[point][0]
        for other in points[arc]:
            users[other].remove(arc)
            ready += [other] * (len(users[other]) == 1)
    return guided


def guide(motion: Motion, arc: str, point: str, images: list[dict[str, str]]) -> None:
    """Gives each copy of a spoke of the arc its direction, through a copy of its middle. The arc gives its length."""
    draft = motion.draft
    center, start, _ = parts_of(draft.objects[arc])
    end = start if point == center else point
    spot = (draft.at(center) + draft.at(end)) / 2
    middles = [draft.aid("point", at=motion.moved(spot, k) if k else spot) for k in range(len(images))]
    motion.tie(middles)
    for k, image in enumerate(images):
        draft.require("incident" if k else "midpoint", middles[k], draft.link(image[center], image[end]))
