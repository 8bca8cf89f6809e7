"""Frameworks to plan, and what is true of their plans, found without the planners."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Sequence
from typing import Any

import frameworks

Json = dict[str, Any]
Bars = Sequence[tuple[int, int]]
TIED = ("fixed", "offset", "horizontal", "vertical")


def framework(bars: Iterable[tuple[int, int]], dim: int = 2, seed: int = 0) -> Json:
    """Points p0, p1, ... at random, and the distances that they have there."""
    rng, bars = random.Random(seed), list(bars)
    spots = [[rng.uniform(0, 10) for _ in range(dim)] for _ in range(1 + max(map(max, bars)))]
    return frameworks.drawn_at(spots, bars)


def shuffled(bars: Bars, rng: random.Random) -> list[tuple[int, int]]:
    """The same graph, with no trace of how it was built."""
    size = 1 + max(map(max, bars))
    label = rng.sample(range(size), size)
    return [(label[a], label[b]) for a, b in rng.sample(list(bars), len(bars))]


def ruler_and_compass(points: int, seed: int) -> list[tuple[int, int]]:
    """A graph that is built from bars by joining, again and again, three rigid parts that pairwise share a point."""
    rng = random.Random(seed)
    parts: list[list[tuple[int, int]]] = [[(0, 1)] for _ in range(2 * points - 3)]
    while len(parts) > 1:
        bars: list[tuple[int, int]] = []
        size = 3
        for corner in range(3):
            part = parts.pop(rng.randrange(len(parts)))
            own = rng.sample(range(1 + max(map(max, part))), 1 + max(map(max, part)))
            label = dict(zip(own, [corner, (corner + 1) % 3, *range(size, size + len(own) - 2)], strict=True))
            bars += [(label[a], label[b]) for a, b in part]
            size += len(own) - 2
        parts.append(bars)
    return shuffled(parts[0], rng)


def henneberg(points: int, seed: int, dim: int = 2, splits: float = 0.7) -> list[tuple[int, int]]:
    """A minimally rigid graph: each new point takes `dim` bars, or one more in place of a bar that it splits."""
    rng, bars = random.Random(seed), list(itertools.combinations(range(dim + 1), 2))
    for new in range(dim + 1, points):
        ends = list(bars.pop(rng.randrange(len(bars)))) if rng.random() < splits else []
        wanted = dim + bool(ends)
        while len(ends) < wanted:
            ends += {rng.randrange(new)} - set(ends)
        bars += [(end, new) for end in ends]
    return shuffled(bars, rng)


def subsets(items: Sequence[Any], least: int = 0) -> Iterable[tuple[Any, ...]]:
    return itertools.chain.from_iterable(itertools.combinations(items, k) for k in range(least, len(items) + 1))


def spare_bars(bars: Bars) -> dict[frozenset[int], int]:
    """For each set of two or more points of a plane framework, its bars less those that it needs to be rigid."""
    sets = map(frozenset, subsets(range(1 + max(map(max, bars))), 2))
    return {points: sum(a in points and b in points for a, b in bars) - (2 * len(points) - 3) for points in sets}


def best_largest_block(bars: Bars) -> int:
    """Of a Laman graph, over every order of merging its rigid subsets.

    A merge holds one solved part still. It solves for 3 freedoms of each other part that it takes as a body, which
    must touch the rest at three points or more, and for 2 of each point where parts meet that is still to be placed.
    """
    best: dict[frozenset[int], int] = {}
    for whole in [points for points, spare in spare_bars(bars).items() if spare == 0]:
        limit = 1
        while len(whole) > 2:
            solved = [part for part, size in best.items() if part < whole and size <= limit]
            if _smallest_merge([part for part in solved if not any(part < other for other in solved)]) <= limit:
                break
            limit += 1
        best[whole] = limit
    return best[max(best, key=len)]


def _smallest_merge(parts: list[frozenset[int]]) -> int:
    overlaps = [a & b for a, b in itertools.combinations(parts, 2)]
    if any(len(overlap) > 1 for overlap in overlaps):
        return 0
    joints = frozenset[int]().union(*overlaps)
    return min(
        3 * len(bodies) + 2 * len(joints.difference(held, *bodies))
        for held in parts
        for bodies in subsets([part for part in parts if part != held and len(part & joints) > 2])
    )


def replay(problem: Json, plan: Json) -> None:
    """Asserts that an unrefined plan reads only what it has solved, and leaves nothing out that it does not name."""
    objects = problem["objects"]
    rules = {c.get("id", f"c{index}"): c for index, c in enumerate(problem["constraints"])}
    rules |= {name: {"type": "arc", "on": [name]} for name, o in objects.items() if o["type"] == "arc"}
    radii = {name for name, o in objects.items() if o["type"] in ("circle", "sphere", "cylinder")}
    owners = {name for name, o in objects.items() if o["type"] not in ("segment", "arc")}

    def must_read(rule: Json) -> set[str]:
        """Which parts of a circle or an arc an equation reads is the solver's own business."""
        ends = 1 if rule["type"] == "distance" and len(rule["on"]) == 2 else 2  # A `parallel` may stand for the other.
        names = [
            end for name in rule["on"] if objects[name]["type"] == "segment" for end in objects[name]["ends"][:ends]
        ]
        return {name for name in [*names, *rule["on"]] if name in owners - radii}

    held: list[set[str]] = [set() for _ in plan["clusters"]]
    solved, listed, taken = set[str](), set[str](), set[int]()
    for number, block in enumerate(plan["blocks"]):
        here, new = held[block["cluster"]], set(block["objects"])
        assert block["cluster"] not in taken, block
        assert all(earlier < number for earlier in block["after"]), block
        assert not new & (here | (solved & radii)), block
        for link in block["links"]:
            assert held[link["cluster"]] >= set(link["on"]), block
        for body in block["bodies"]:
            assert body not in taken, block
            assert plan["clusters"][body]["parent"] == block["cluster"], block
            taken.add(body)
            here |= held[body]
        here |= new - radii
        solved |= new
        listed |= set(block["constraints"])
        for name in block["constraints"]:
            assert must_read(rules[name]) <= here, block
            assert rules[name]["type"] not in TIED or plan["clusters"][block["cluster"]]["grounded"], block

    assert set(plan["loose_objects"]) == owners - solved
    assert set(plan["loose_constraints"]) == set(rules) - listed
    if not plan["deforms"] and owners:
        assert not plan["loose_objects"] + plan["loose_constraints"]
        assert held[plan["blocks"][-1]["cluster"]] == owners - radii
