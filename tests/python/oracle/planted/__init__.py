"""Seeded figures with every kind of object and constraint, in 2D and 3D, built around a planted solution.

| kind          | at the planted solution |
| loose         | the equations are independent, and the figure deforms |
| rigid         | the equations are independent, and nothing deforms |
| redundant     | rigid, with further constraints that hold |
| near-singular | rigid, but one point is 1e-2 to 1e-7 of the figure's size from a double root or from parallel loci |
| singular      | rigid, but one point is at a double root, to within rounding |

| tie      | the displacements that the constraints allow |
| free     | all |
| aligned  | translations |
| anchored | none (a loose figure may keep some more) |

Objects are constructed so that incidences, tangencies and the like hold, and dimensions are then measured. The rank
of check.py's Jacobian decides which of these become constraints. `meta.witness` is the planted solution.
"""

from __future__ import annotations

import random

import families
from planted.construction import Construction
from planted.ranked import SIZE, Unlucky

KINDS = ("loose", "rigid", "redundant", "near-singular", "singular")
TIES = ("free", "aligned", "anchored")


def figure(seed, kind=None, dim=None, *, tie=None, steps=None, noise=0.02):
    """A gcs/1 problem whose drawing is `noise` of the local feature size off its planted solution.

    What is not given is chosen by the seed. Each of `steps` adds one object, and those that it needs.
    """
    rng = random.Random(f"planted {seed}")
    drawn = rng.choice(KINDS[:4] + KINDS), rng.choice((2, 2, 3)), rng.choice(TIES), rng.randint(1, 6)
    kind, dim, tie, steps = (a or b for a, b in zip((kind, dim, tie, steps), drawn, strict=True))
    if kind not in KINDS or tie not in TIES:
        raise ValueError(f"kind is one of {KINDS}, and tie one of {TIES}")
    while True:
        try:
            problem = build(Construction(rng, dim, tie, steps), kind, steps)
        except Unlucky:
            continue
        source = f"planted.figure({seed}, {kind!r}, {dim}, tie={tie!r}, steps={steps}, noise={noise})"
        problem["meta"] = {"source": source, "kind": kind, "tie": tie, "witness": families.drawing(problem)}
        return families.nudge(problem, noise, seed)


def build(figure, kind, steps):
    rng = figure.rng
    eager = rng.choice((1.0, 1.0, 0.5, 0.0))  # Dimensions that are put off make larger blocks.
    for _ in range(steps):
        if rng.random() < eager:
            figure.stiffen()
        figure.grow()
    figure.stiffen()
    if kind == "loose":
        figure.loosen()
    elif kind == "redundant":
        figure.repeat()
    elif kind != "rigid":
        figure.add_delicate_point(0.0 if kind == "singular" else SIZE * 10 ** -rng.uniform(2, 7))
    rng.shuffle(figure.constraints)
    return {"format": "gcs/1", "dim": figure.dim, "objects": figure.objects, "constraints": figure.constraints}
