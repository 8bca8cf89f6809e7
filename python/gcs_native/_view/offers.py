"""Which constraints the page offers for the objects that are selected."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from gcs_native._core import InputError
from gcs_native._placed import Json
from gcs_native._problem import Problem

PLAIN = ["coincident", "incident", "concentric", "horizontal", "vertical", "parallel", "perpendicular", "tangent"]
PLAIN += ["equal", "midpoint", "symmetric", "fixed", "rigid"]
AT_A_POINT = ("tangent", "perpendicular", "curvature")
DIMENSIONS = ("distance", "length", "angle", "radius", "diameter", "turn", "slide")
JOINTS = ("fixed", "revolute", "slider", "cylindrical", "universal", "ball", "planar", "parallel")


def candidates(dim: int, on: list[str]) -> Iterator[tuple[str, Json]]:
    for kind in PLAIN:
        yield kind, {"type": kind, "on": on}
    for kind in AT_A_POINT if len(on) == 3 else ():
        yield f"{kind} at {on[2]}", {"type": kind, "on": on[:2], "at": on[2]}
    for kind in JOINTS:
        yield f"{kind} joint", {"type": "joint", "kind": kind, "on": on}
    for kind in DIMENSIONS:
        yield kind, {"type": kind, "on": on, "value": 1}
    for axis in "xyz"[:dim]:
        yield f"offset {axis}", {"type": "offset", "axis": axis, "on": on, "value": 1}


def offers(problem: Problem, on: list[str]) -> dict[str, Json]:
    """By their names on the page. The reader decides what fits, so that its rules stand once."""
    found, trial = {}, problem.copy()
    for label, constraint in candidates(problem.dim, on) if on else ():
        with contextlib.suppress(InputError):
            trial.add_constraint(constraint)
            found[label] = constraint
    return found
