"""Runs a gcs/1 problem on other solvers: SolveSpace (`slvs`, 2D and 3D) and FreeCAD's (`planegcs`, 2D).

`planegcs` must be 0.9 or later, which needs Python 3.12. `available()` names the peers that can run.
Each peer gets the native constraint that its own application would use, sides and signs from the
drawing, fixed objects as constants, and its default settings. Nothing is merged or rescaled for it.
A status is the peer's own claim: judge the placement with `check.worst_error`.
"""

from __future__ import annotations

import importlib
from typing import Any

from peers.freecad import Planegcs
from peers.model import Answer, Json, Unsupported
from peers.solvespace import Slvs

MODELS: dict[str, type[Slvs | Planegcs]] = {"slvs": Slvs, "planegcs": Planegcs}


def library(peer: str) -> Any:
    """The peer's module, or None where it is missing or too old."""
    try:
        module = importlib.import_module(peer)
    except ImportError:
        return None
    recent = hasattr(module, "solve_sketch") or hasattr(getattr(module, "SketchSolver", None), "angle_via_point")
    return module if recent else None


def available() -> list[str]:
    return [peer for peer in MODELS if library(peer)]


def solve(peer: str, problem: Json, diagnose: bool = False) -> Answer:
    """Builds the peer's model and solves it from the drawing. `problem` is not changed."""
    model, module = MODELS[peer], library(peer)
    if module is None:
        raise Unsupported(f"{peer} is not installed, or too old")
    return model(problem, module).solve(diagnose)
