"""A planar figure as DXF."""

from __future__ import annotations

import io
import math
from collections.abc import Collection
from typing import Any

from gcs_native._core import InputError
from gcs_native._display import Drawable
from gcs_native._extras import require
from gcs_native._placed import Placed
from gcs_native._problem import Problem
from gcs_native._reading import warn
from gcs_native._solution import Solution
from gcs_native._words import listed
from gcs_native._writing import Path, write_whole

APPLICATION = "GCS"
FLATTEST = 1e-6
PIECE = 60  # Characters. A string of extended data holds 255 bytes.


def write_dxf(subject: Drawable, path: Path, *, construction: Collection[str] = ()) -> None:
    """Writes a planar solution, a result that has exactly one, or a problem as it is drawn. It needs ezdxf.

    Construction geometry, infinite lines, and the objects listed in `construction` go on a layer of their own.
    """
    if isinstance(subject, Problem):
        figure = Placed(subject.to_dict())
    else:
        solutions = [subject] if isinstance(subject, Solution) else getattr(subject, "solutions", None) or []
        if len(solutions) != 1:
            raise InputError(f"a DXF file holds one solution, and this result has {len(solutions)}.")
        figure = Placed(solutions[0].problem.to_dict(), solutions[0].objects)
    write_whole(path, dxf_text(figure, construction))


def dxf_text(figure: Placed, construction: Collection[str]) -> str:
    """Each entity carries its object's id as extended data, so that no id becomes a name or a formatting code."""
    if figure.dim != 2:
        raise InputError("DXF is written for planar figures, and this one is in 3D; draw it as SVG")
    if figure.undrawn:
        raise InputError(f'"{figure.undrawn[0]}" has no drawing; solve the problem, and write its solution')
    ezdxf = require("ezdxf", "dxf", "writing DXF")
    document = ezdxf.new("R2010", units=0)
    document.appids.new(APPLICATION)
    for layer, colour in (("FIGURE", 7), ("POINTS", 7), ("CONSTRUCTION", 8)):
        document.layers.add(layer, color=colour)
    if isinstance(construction, str) and (construction in figure.objects or set(construction) - set(figure.objects)):
        construction = [construction]
    space, construction = document.modelspace(), set(construction)
    if unknown := sorted(f'"{name}"' for name in construction if name not in figure.objects):
        warn(f"construction: there is no object {listed(unknown)}; give ids of the problem's objects.")
    parts = {part for name in figure.objects for part in figure.parts(name)}
    for name in figure.objects:
        kind = figure.type(name)
        if kind == "point" and name in parts:
            continue
        entity = add_entity(space, figure, name)
        helps = kind == "line" or name in construction or name in figure.construction
        entity.dxf.layer = "CONSTRUCTION" if helps else "POINTS" if kind == "point" else "FIGURE"
        pieces = [name[start : start + PIECE] for start in range(0, len(name), PIECE)]
        entity.set_xdata(APPLICATION, [(1000, "".join(map(escaped, piece))) for piece in pieces])
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def add_entity(space: Any, figure: Placed, name: str) -> Any:
    at = figure.at(name)
    match figure.type(name):
        case "point":
            return space.add_point(at)
        case "line":
            return space.add_xline(at, figure.way(name))
        case "segment":
            return space.add_line(*figure.ends(name))
        case "spline":
            poles, weights, knots, degree = figure.spline(name)
            spline = space.add_spline(degree=degree)
            spline.control_points, spline.knots = poles, knots
            spline.dxf.flags = spline.PLANAR
            spline.set_flag_state(spline.CLOSED | spline.PERIODIC, bool(figure.objects[name].get("periodic")))
            if len(set(weights)) > 1:
                spline.weights = weights
                spline.set_flag_state(spline.RATIONAL, True)
            return spline
        case "ellipse" | "elliptic_arc":
            (u, v), (start, sweep) = figure.semi_axes(name), figure.sweep(name)
            if math.hypot(*u) < math.hypot(*v):  # DXF measures from the longer semi-axis.
                u, v, start = v, u, start - math.pi / 2
            if not math.hypot(*v) > FLATTEST * math.hypot(*u):
                raise InputError(
                    f'"{name}" is too flat for DXF, whose ellipses are at least {FLATTEST:g} as wide as long'
                )
            span = (0, math.tau) if sweep == math.tau else (start % math.tau, (start + sweep) % math.tau)
            return space.add_ellipse(at, u, math.hypot(*v) / math.hypot(*u), *span)
    if figure.sweep(name)[1] == math.tau:
        return space.add_circle(at, figure.radius(name))
    start, sweep = map(math.degrees, figure.sweep(name))
    return space.add_arc(at, figure.radius(name), start % 360, (start + sweep) % 360)


def escaped(character: str) -> str:
    """DXF is made of lines, so it writes a control character as a caret and a letter."""
    return "^ " if character == "^" else "^" + chr(ord(character) + 64) if character < " " else character
