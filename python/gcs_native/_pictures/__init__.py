"""Pictures of problems and of results, as SVG."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from gcs_native._core import InputError
from gcs_native._reading import warn
from gcs_native._writing import Path, write_whole

if TYPE_CHECKING:
    from gcs_native._display import Drawable


class Picture:
    """`svg` is the text. It shows itself in Jupyter."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: Path) -> None:
        """Writes the file whole or not at all."""
        write_whole(path, self.svg)

    def _repr_svg_(self) -> str:
        return self.svg


def draw(
    subject: Drawable,
    path: Path | None = None,
    *,
    dimensions: bool | None = None,
    ids: bool | None = None,
    size: float | None = None,
    view: tuple[float, float] = (-60, 25),
    most: int = 48,
) -> Picture:
    """A picture of a problem as it is drawn, a solution, an analysis, a plan, or the result of a solving call.

    With a `path`, it is saved too. By default `dimensions` are shown but on a plan, and `ids` where they are few.
    `size` is about the figure's longer side, in pixels. A figure in space is seen from `view`: an azimuth and an
    elevation, in degrees. A gallery shows at `most` so many solutions.
    """
    from gcs_native._pictures import painter, subjects
    from gcs_native._placed import Placed

    if size is not None and not 20 <= size <= 10_000:
        raise InputError(f"size is {size}; it must be from 20 to 10000 pixels.")
    if len(view) != 2 or not all(map(math.isfinite, view)):
        raise InputError(f"view is {view}; it must be an azimuth and an elevation, in degrees.")
    if most < 1:
        raise InputError(f"most is {most}; it must be 1 or more.")
    result: Any = subject
    kind = getattr(subject, "_drawn_as", None)
    if kind is None or isinstance(subject, type):
        raise TypeError(f"draw takes a problem, a solution or the result of a call, not a {type(subject).__name__}")
    if kind == "sweep":
        raise TypeError("draw takes one row of a sweep: draw(result.solution(row))")
    if kind == "result" and result.status == "solved" and not hasattr(result, "solutions"):
        raise TypeError(f"a {type(result).__name__} holds no solutions to draw; draw the result of solve_all")
    data = (result if kind == "problem" else result.problem).to_dict()
    if kind == "result" and subjects.is_gallery(result):
        if dimensions:
            warn("a gallery shows no dimensions; to see them, draw one solution.")
        panels, marks = subjects.gallery(result, most)
        look = painter.Look(view, size, False, ids)
        svg = painter.paint_gallery([(Placed(data, objects), caption) for objects, caption in panels], marks, look)
    else:
        placement, marks = subjects.single(result)
        look = painter.Look(view, size, not marks.remarks if dimensions is None else dimensions, ids)
        svg = painter.paint_figure(Placed(data, placement), marks, look)
    picture = Picture(svg)
    if path is not None:
        picture.save(path)
    return picture
