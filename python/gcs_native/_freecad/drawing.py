"""Compares what a document stores with the constraints as they were read."""

from __future__ import annotations

from gcs_native._core import CancelToken
from gcs_native._problem import Problem

# FreeCAD's solver stops short of ours, and old documents store few digits. Past these, a difference is no rounding.
LENGTH_SHARE = 1e-6  # Of the figure's extent.
RADIANS = 1e-5


def unmet(problem: Problem) -> list[str]:
    """The constraints that the drawing does not meet. A solve that is cancelled from the start only measures that."""
    cancel = CancelToken()
    cancel.cancel()
    return list(problem.solve(cancel=cancel, tolerance=LENGTH_SHARE, angle_tolerance=RADIANS).unsatisfied or ())
