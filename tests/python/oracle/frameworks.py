"""Bar frameworks of any size, as lists of bars, and their problems; and any problem without its drawing."""

from __future__ import annotations

import copy
import itertools
import math
import random
from typing import Any

import families

Bars = list[tuple[int, int]]


def strip(n: int, dim: int = 2, seed: int = 0) -> Bars:
    """Each point is tied to the `dim` before it."""
    return [(j, i) for i in range(n) for j in range(max(i - dim, 0), i)]


def growth(n: int, dim: int = 2, seed: int = 0) -> Bars:
    """Each point is tied to `dim` earlier ones, at random."""
    rng = random.Random(seed)
    return [(j, i) for i in range(n) for j in rng.sample(range(i), min(i, dim))]


def splitting(n: int, dim: int = 2, seed: int = 0) -> Bars:
    """Each point replaces a random bar, and is tied to its ends and `dim` - 1 others: it has no small separators."""
    rng, bars = random.Random(seed), strip(dim + 1, dim)
    for new in range(dim + 1, n):
        k = rng.randrange(len(bars))
        bars[k], bars[-1] = bars[-1], bars[k]
        ends = set(bars.pop())
        while len(ends) <= dim:
            ends.add(rng.randrange(new))
        bars += [(end, new) for end in sorted(ends)]
    return bars


def mesh(n: int, dim: int = 2, seed: int = 0) -> Bars:
    """A square grid cut into triangles, or a cubic one cut into tetrahedra, with the first n of its points."""
    side = math.ceil(n ** (1 / dim))
    bars = []
    for point, spot in enumerate(itertools.islice(itertools.product(range(side), repeat=dim), n)):
        for step in itertools.product((0, 1), repeat=dim):
            if any(step) and all(s <= x for s, x in zip(step, spot, strict=True)):
                bars.append((point - sum(s * side ** (dim - 1 - k) for k, s in enumerate(step)), point))
    return bars


def problem(bars: Bars, dim: int = 2, seed: int = 0) -> dict[str, Any]:
    """Drawn at random points, with the lengths that they have there."""
    rng = random.Random(seed)
    spots = [[rng.uniform(0, 100) for _ in range(dim)] for _ in range(max(map(max, bars)) + 1)]
    return drawn_at(spots, bars)


def drawn_at(spots: list[list[float]], bars: Bars) -> dict[str, Any]:
    """Points p0, p1, ..., and the lengths that the bars have between them."""
    return {
        "format": "gcs/1",
        "dim": len(spots[0]),
        "objects": {f"p{i}": {"type": "point", "at": spot} for i, spot in enumerate(spots)},
        "constraints": [
            {"type": "distance", "on": [f"p{a}", f"p{b}"], "value": math.dist(spots[a], spots[b])} for a, b in bars
        ],
    }


def undrawn(problem: dict[str, Any]) -> dict[str, Any]:
    """A copy with only as much of the drawing as `fixed` and `rigid` read."""
    problem = copy.deepcopy(problem)
    read = [name for c in problem["constraints"] if c["type"] in ("fixed", "rigid") for name in c["on"]]
    held = {part for name in read for part in families.parts(problem["objects"], name)}
    for name in problem["objects"].keys() - held:
        for key in families.NUMBERS:
            problem["objects"][name].pop(key, None)
    return problem
