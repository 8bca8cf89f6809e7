"""A planar figure as DXF."""

from __future__ import annotations

import io
import math
from collections.abc import Collection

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
PIECE = 60  # Characters. A string of extended data holds 255 bytes.


def write_dxf(subject: Drawable, path: Path, *, construction: Collection[str] = ()) -> None:
    """Writes a planar solution, a result that has exactly one, or a problem as it is drawn. It needs ezdxf.

    Infinite lines, and the objects listed in `construction`, go on a layer of their own.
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
        kind, at = figure.type(name), figure.at(name)
        if kind == "point" and name in parts:
            continue
        if kind == "point":
            entity = space.add_point(at)
        elif kind == "line":
            entity = space.add_xline(at, figure.way(name))
        elif kind == "segment":
            entity = space.add_line(*figure.ends(name))
        elif kind == "circle" or figure.sweep(name)[1] == math.tau:
            entity = space.add_circle(at, figure.radius(name))
        else:
            start, sweep = map(math.degrees, figure.sweep(name))
            entity = space.add_arc(at, figure.radius(name), start % 360, (start + sweep) % 360)
        helps = kind == "line" or name in construction
        entity.dxf.layer = "CONSTRUCTION" if helps else "POINTS" if kind == "point" else "FIGURE"
        pieces = [name[start : start + PIECE] for start in range(0, len(name), PIECE)]
        entity.set_xdata(APPLICATION, [(1000, "".join(map(escaped, piece))) for piece in pieces])
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def escaped(character: str) -> str:
    """DXF is made of lines, so it writes a control character as a caret and a letter."""
    return "^ " if character == "^" else "^" + chr(ord(character) + 64) if character < " " else character
