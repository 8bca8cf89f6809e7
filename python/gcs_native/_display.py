"""Lets a problem or a result show itself in Jupyter."""

from __future__ import annotations

from gcs_native._pictures import draw


class Drawable:
    """A base of each class that `gcs_native.draw` takes.

    Pictures lie below those classes and import none of them, so each says what it is in `_drawn_as`.
    """

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return draw(self).svg
