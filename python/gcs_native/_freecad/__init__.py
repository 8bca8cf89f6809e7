"""FreeCAD documents (.FCStd), read without FreeCAD."""

from __future__ import annotations

from collections.abc import Iterator
from typing import IO

from gcs_native._core import InputError
from gcs_native._freecad.document import Sketch, read_sketches
from gcs_native._freecad.translation import translate
from gcs_native._problem import Problem
from gcs_native._reading import located
from gcs_native._words import listed

MOST_NAMES = 20


def load(file: IO[bytes], name: str, sketch: str | None, max_bytes: int | None) -> Problem:
    with located(name):
        return to_problem(choose(read_sketches(file, max_bytes), sketch))


def load_all(file: IO[bytes], name: str, max_bytes: int | None) -> Iterator[Problem]:
    with located(name):
        yield from map(to_problem, read_sketches(file, max_bytes))


def to_problem(sketch: Sketch) -> Problem:
    with located(f"sketch {describe(sketch)}"):
        return Problem.from_dict(translate(sketch))


def describe(sketch: Sketch) -> str:
    return f'"{sketch.name}"' + (f' (labelled "{sketch.label}")' if sketch.label != sketch.name else "")


def choose(sketches: list[Sketch], name: str | None) -> Sketch:
    """The sketch with this name, else with this label; without a name, the only one."""
    found = [s for s in sketches if name in (None, s.name)] or [s for s in sketches if s.label == name]
    if len(found) == 1:
        return found[0]
    choices = listed([describe(sketch) for sketch in found or sketches], MOST_NAMES)
    if not found:
        raise InputError(f'the document has no sketch "{name}"; it has {choices}')
    raise InputError(f"there are {len(found)} sketches: {choices}. Name one, with --sketch or sketch=")
