"""Lets a problem or a result show itself in Jupyter."""

from __future__ import annotations


class Drawable:
    """A base of each class that `gcs_native.draw` takes."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        from gcs_native._pictures import draw

        return draw(self).svg
