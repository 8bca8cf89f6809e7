"""A window on a figure: its camera, and the picture that `gcs draw` would paint there, with handles for the pointer."""

from __future__ import annotations

import math
from dataclasses import replace

from gcs_native._core import InputError
from gcs_native._pictures.objects import EDGE_COST
from gcs_native._pictures.outlines import Camera, Outlines, bounds
from gcs_native._pictures.painter import Look, Painter
from gcs_native._pictures.styles import Marks
from gcs_native._pictures.svg import HANDLES, Box
from gcs_native._placed import Json, Placed

FILLED = 0.72  # The share of the window that a fitted figure takes. The rest is for its dimensions.
DEGREES_A_PIXEL = 0.4
MOST_ZOOM = 1e6  # In or out, from a figure that fits.
# Where handles overlap, the later kind is on top. Those not listed lie between.
HANDLE_ORDER = {"plane": -3, "body": -2, "line": -1, "frame": 1, "point": 2}


def finite(*numbers: float) -> None:
    if not all(abs(number) < 1e6 for number in numbers):
        raise InputError(f"{numbers} are no numbers of pixels.")


def handle_order(o: Json) -> int:
    """A frame on the ground must not cover the part that turns on it."""
    return HANDLE_ORDER["plane"] if o["type"] == "frame" and "body" not in o else HANDLE_ORDER.get(o["type"], 0)


class Scene:
    """Pixel 0 is the middle of the window."""

    def __init__(self, figure: Placed) -> None:
        self.window, self.view = Box.about(0, 800 + 600j), (-60.0, 25.0)
        self.fit(figure)

    def resize(self, width: float, height: float) -> None:
        finite(width, height)
        self.window = Box.about(0, complex(*(min(max(side, 100), 8000) for side in (width, height))))

    def fit(self, figure: Placed) -> None:
        size = self.window.size
        trial = Outlines.sized(figure, self.view, size.real)
        zoom = FILLED * min(size.real / trial.frame.size.real, size.imag / trial.frame.size.imag)
        origin = trial.camera.shifted(trial.camera.origin, trial.frame.middle)
        self.camera = replace(trial.camera, origin=origin, scale=trial.camera.scale * zoom)
        self.fitted_scale = self.camera.scale

    def shows(self, figure: Placed) -> bool:
        strokes = self.outlines(figure).strokes
        bounded = [name for name in figure.objects if figure.type(name) not in ("line", "plane", "cylinder")]
        return all(self.window.holds(spot) for name in bounded for stroke in strokes[name] for spot in stroke)

    def pan(self, pixels: complex) -> None:
        finite(pixels.real, pixels.imag)
        self.camera = replace(self.camera, origin=self.camera.shifted(self.camera.origin, -pixels))

    def zoom(self, spot: complex, factor: float) -> None:
        """What is under `spot` stays there."""
        if 1 / MOST_ZOOM < self.camera.scale * factor / self.fitted_scale < MOST_ZOOM:
            self.pan(-spot)
            self.camera = replace(self.camera, scale=self.camera.scale * factor)
            self.pan(spot)

    def orbit(self, figure: Placed, pixels: complex) -> None:
        """About the figure's middle, which stays where it is in the window."""
        finite(pixels.real, pixels.imag)
        turn, tilt = self.view[0] - DEGREES_A_PIXEL * pixels.real, self.view[1] + DEGREES_A_PIXEL * pixels.imag
        self.view, middle = (math.remainder(turn, 360), min(max(tilt, -90), 90)), bounds(figure)[0]
        spot = self.camera.spot(middle)
        self.camera = Camera.facing(figure.dim, self.view, middle, self.camera.scale)
        self.camera = replace(self.camera, origin=self.camera.shifted(middle, -spot))

    def outlines(self, figure: Placed) -> Outlines:
        return Outlines(figure, self.camera, self.window)

    def paint(self, figure: Placed, marks: Marks, *, labelled: bool, dimensions: bool) -> str:
        """A handle has the place of its object or constraint in `figure`, so that no id is ever an attribute."""
        outlines, handles = self.outlines(figure), {name: k for k, name in enumerate(figure.constraints)}
        painter = Painter(outlines, marks, Look(self.view, None, dimensions, None, handles))
        painter.room.keep_within(self.window, EDGE_COST)
        sheet = painter.paint(labelled)
        if figure.dim == 3:
            painter.paint_axes(complex(self.window.left + 44, self.window.bottom - 44))
        objects = sorted(enumerate(figure.objects), key=lambda entry: handle_order(figure.objects[entry[1]]))
        for place, name in objects:
            strokes, kind = [[stroke[0], *stroke] for stroke in outlines.strokes[name]], figure.type(name)
            width = 14 if kind in ("point", "body") else 9
            sheet.path(HANDLES, strokes, f"{name} ({kind})", data_object=place, stroke_width=width)
        return sheet.document(self.window)
