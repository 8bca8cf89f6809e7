"""Seeded figures of extreme proportions, in the plane and in space, and the promises that they put to the test.

Their lengths spread over 1e7, their angles go down to 1e-6 degrees, their roots come in close pairs, some of their
objects are not drawn, and their rigid groups turn through any angle.
"""

from .groups import GroupTrial
from .plane import PlaneFigure
from .space import SpaceFigure
from .trials import CountTrial, RankTrial, Trial

__all__ = ["CountTrial", "GroupTrial", "PlaneFigure", "RankTrial", "SpaceFigure", "Trial", "trial"]


def trial(seed, timeout=2.0) -> Trial:
    """Of each eight seeds, three are constructed in the plane and three in space; one tests ranks, and one a group."""
    kind = seed % 8
    if kind < 6:
        return CountTrial(PlaneFigure(seed, varied=kind > 0) if kind < 3 else SpaceFigure(seed), timeout)
    return RankTrial(seed, timeout) if kind == 6 else GroupTrial(seed, timeout)
