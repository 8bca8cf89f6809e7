"""The methods of Problem that repeat objects. They write plain objects and constraints, and add no redundancy."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from numbers import Integral
from typing import Literal

from gcs_native import _core
from gcs_native._expressions import Value
from gcs_native._handles import Object
from gcs_native._patterns.copies import Motion, Reflection, Rotation, Translation, copy
from gcs_native._patterns.draft import Draft
from gcs_native._patterns.offsets import Offset

MOST_COPIES = 10_000


class Patterns:
    """What each call adds has ids that start with its `id` and a slash. A call with the same `id` replaces them.

    The originals must be drawn. A copy has no freedom of its own, and follows its original.
    """

    __slots__ = ()
    _native: _core.Problem

    def mirror(self, objects: str | Iterable[str], mirror: str, *, id: str | None = None) -> dict[str, Object]:
        """In a point, a 2D line or a plane. Gives the image of each object and of each of its points."""
        draft = Draft(self._native, "mirror", id)
        return self._repeat(Reflection(draft, mirror), objects, 2)[0]

    def linear_pattern(
        self,
        objects: str | Iterable[str],
        count: int,
        spacing: Value,
        along: str | Collection[float],
        *,
        id: str | None = None,
    ) -> list[dict[str, Object]]:
        """`count` in a row, the original included, along a line or a direction. Gives the ids of each copy."""
        draft = Draft(self._native, "row", id)
        return self._repeat(Translation(draft, spacing, along), objects, _checked(draft, count))

    def circular_pattern(
        self,
        objects: str | Iterable[str],
        count: int,
        about: str,
        spacing: Value | None = None,
        *,
        id: str | None = None,
    ) -> list[dict[str, Object]]:
        """`count` around a point, or in 3D a line, the original included. Gives the ids of each copy.

        They are `spacing` degrees apart, counterclockwise; by default, evenly around the whole turn.
        """
        draft = Draft(self._native, "ring", id)
        count = _checked(draft, count)
        return self._repeat(Rotation(draft, about, 360 / count if spacing is None else spacing), objects, count)

    def offset_chain(
        self,
        chain: str | Iterable[str],
        distance: Value,
        side: Literal["left", "right"] = "left",
        *,
        id: str | None = None,
    ) -> list[Object]:
        """Beside segments and arcs that are given in order, end to end. Gives the new curve for each."""
        draft = Draft(self._native, "offset", id)
        if side not in ("left", "right"):
            raise draft.refusal(f"`side` is {side!r}; it must be left or right.")
        made = Offset(draft, draft.named(chain), distance, side == "left").write()
        self._take(draft)
        return [draft.handle(name) for name in made]

    def _repeat(self, motion: Motion, objects: str | Iterable[str], count: int) -> list[dict[str, Object]]:
        draft = motion.draft
        images = copy(motion, draft.named(objects), count - 1)
        self._take(draft)
        return [{name: draft.handle(made) for name, made in image.items()} for image in images]

    def _take(self, draft: Draft) -> None:
        self._native.assign(draft.finish())


def _checked(draft: Draft, count: int) -> int:
    if not isinstance(count, Integral) or not 2 <= int(count) <= MOST_COPIES:
        raise draft.refusal(f"the count is {count!r}; it must be a whole number from 2 to {MOST_COPIES:,}.")
    return int(count)
