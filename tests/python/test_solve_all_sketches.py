"""Counts of the figures that sketchers draw: arcs and slanted lines that touch at their ends, and long chains."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

from figures import figure, proved_count, rule
from gcs_native import Problem


def segment(a, b):
    return {"type": "segment", "ends": [a, b]}


def circle(center, radius):
    return {"type": "circle", "center": center, "radius": radius}


def touching(a, b, at):
    return [rule("incident", at, a), rule("incident", at, b), rule("tangent", a, b)]


def radii(data, name):
    return sorted(s["objects"][name]["radius"] for s in Problem.from_dict(data).solve_all().solutions)


@pytest.mark.parametrize("seed", range(4))
def test_eight_circles_touch_three_that_lie_apart(seed):
    """Apollonius' problem, with a point at each contact."""
    rng = random.Random(seed)
    centers = np.array([[0, 0], [10, 1], [4, 9]]) + [[rng.random(), rng.random()] for _ in range(3)]
    sizes = [rng.uniform(0.5, 2) for _ in range(3)]
    objects, rules = {"m": [5, 3], "ring": circle("m", 4)}, []
    for k in range(3):
        objects |= {f"c{k}": centers[k].tolist(), f"k{k}": circle(f"c{k}", sizes[k]), f"t{k}": [4 + k, 2 + k * k]}
        rules += [rule("fixed", f"k{k}"), *touching("ring", f"k{k}", f"t{k}")]
    data = figure(2, objects, *rules)

    assert proved_count(data) == 8
    ways = set()
    for s in Problem.from_dict(data).solve_all().solutions:
        gaps = np.linalg.norm(centers - s["m"], axis=1) - s["objects"]["ring"]["radius"]
        assert np.abs(gaps) == approx(sizes)
        ways.add(tuple(gaps > 0))
    assert len(ways) == 8


def test_a_circle_in_a_triangle_is_its_incircle_or_an_excircle():
    corners = {"a": [0.3, 0.1], "b": [7.1, 1.3], "c": [2.2, 5.9]}
    objects, rules = corners | {"m": [3, 2], "ring": circle("m", 2)}, [rule("fixed", name) for name in corners]
    for k, (u, v) in enumerate(itertools.combinations(corners, 2)):
        objects |= {u + v: segment(u, v), f"t{k}": [2 + k, k]}
        rules += touching("ring", u + v, f"t{k}")
    sides = [math.dist(p, q) for p, q in itertools.combinations(corners.values(), 2)]
    half = sum(sides) / 2
    area = math.sqrt(half * math.prod(half - side for side in sides))

    assert proved_count(figure(2, objects, *rules)) == 4
    assert radii(figure(2, objects, *rules), "ring") == approx(sorted(area / (half - side) for side in [0, *sides]))


@pytest.mark.parametrize("pulleys", [3, 4])
def test_each_span_of_a_belt_is_one_of_four_tangents(pulleys):
    """The pulleys are equal, and only the length of one span gives their radius. That span is then a crossed one."""
    objects, rules = {}, []
    for k in range(pulleys):
        x, y = 10 * math.cos(0.3 + 2 * math.pi * k / pulleys), 10 * math.sin(0.3 + 2 * math.pi * k / pulleys)
        objects |= {f"c{k}": [x, y], f"k{k}": circle(f"c{k}", 1), f"p{k}": [x + 1, y], f"q{k}": [x, y + 1]}
        rules += [rule("fixed", f"c{k}"), *([rule("equal", f"k{k}", "k0")] if k else [])]
    for k in range(pulleys):
        after = (k + 1) % pulleys
        objects[f"s{k}"] = segment(f"p{k}", f"q{after}")
        for end, pulley in (f"p{k}", f"k{k}"), (f"q{after}", f"k{after}"):
            rules += [rule("incident", end, pulley), rule("tangent", f"s{k}", pulley)]
    apart = math.dist(objects["c0"], objects["c1"])
    data = figure(2, objects, *rules, rule("distance", "s0", value=math.sqrt(apart**2 - 3**2)))

    assert proved_count(data) == 2 * 4 ** (pulleys - 1)
    assert radii(data, "k1") == approx([1.5] * 2 * 4 ** (pulleys - 1))


def test_a_rectangle_about_the_origin_is_counted_through_its_diagonals():
    """The center is where the diagonals cross, and the sides are given. A corner may be in any quadrant."""
    objects = {"o": [0, 0], "a": [-3, -2], "b": [3, -2], "c": [3, 2], "d": [-3, 2]}
    objects |= {u + v: segment(u, v) for u, v in ("ab", "bc", "cd", "da", "ac", "bd")}
    rules = [rule("horizontal", "ab"), rule("horizontal", "cd"), rule("vertical", "bc"), rule("vertical", "da")]
    rules += [rule("fixed", "o"), rule("incident", "o", "ac"), rule("incident", "o", "bd")]
    rules += [rule("distance", "ac", value=7.3), rule("distance", "ab", value=6.1)]

    assert proved_count(figure(2, objects, *rules)) == 4


def test_fillets_along_a_level_edge_multiply():
    """Each arc has its center over or under one end, and left or right of the other."""
    objects, rules, fillets = {"p0": [0, 0]}, [rule("fixed", "p0")], 24
    for k in range(fillets):
        objects |= {f"c{k}": [3 * k, 1], f"e{k}": [3 * k + 1, 1], f"p{k + 1}": [3 * k + 3, 0]}
        objects |= {f"k{k}": {"type": "arc", "center": f"c{k}", "ends": [f"p{k}", f"e{k}"]}}
        objects |= {f"s{k}": segment(f"p{k}", f"p{k + 1}"), f"u{k}": segment(f"c{k}", f"e{k}")}
        rules += [rule("radius", f"k{k}", value=1), rule("horizontal", f"s{k}"), rule("horizontal", f"u{k}")]
        rules += [rule("vertical", f"c{k}", f"p{k}"), rule("offset", f"p{k}", f"p{k + 1}", axis="x", value=3)]

    counted = Problem.from_dict(figure(2, objects, *rules)).count_solutions(timeout=20)

    assert (counted.count, counted.complete, counted.certified) == (4**fillets, True, True)


def test_a_chain_of_equal_steps_is_counted_by_its_signs():
    """Each level step is as long as the one before, and goes either way."""
    objects, rules, steps = {"p0": [0, 0]}, [rule("fixed", "p0")], 40
    for k in range(steps):
        objects |= {f"p{k + 1}": [2 * k + 2, 0], f"s{k}": segment(f"p{k}", f"p{k + 1}")}
        rules += [rule("horizontal", f"s{k}")]
        rules += [rule("equal", f"s{k - 1}", f"s{k}") if k else rule("offset", "p0", "p1", axis="x", value=2.1)]

    counted = Problem.from_dict(figure(2, objects, *rules)).count_solutions(timeout=20)

    assert (counted.count, counted.complete, counted.certified) == (2 ** (steps - 1), True, True)


def test_a_span_that_shrinks_to_a_point_is_named():
    """Two circles touch, so their inner tangents are one, and have no length. Two outer ones remain in either place."""
    objects = {"a": [0, 0], "b": [2.5, 1.8], "p": [-0.5, 1], "q": [1, 3], "s": segment("p", "q")}
    objects |= {"small": circle("a", 1.1), "large": circle("b", 1.9)}
    rules = [
        rule("fixed", "small"),
        rule("radius", "large", value=1.9),
        rule("tangent", "small", "large", side="outside"),
    ]
    rules += [rule("offset", "a", "b", axis="x", value=2.5)]
    for end, pulley in ("p", "small"), ("q", "large"):
        rules += [rule("incident", end, pulley), rule("tangent", "s", pulley)]

    counted = Problem.from_dict(figure(2, objects, *rules)).count_solutions()

    assert counted.count == 4
    assert counted.complete or 'singular at "' in counted.reason


def test_right_angles_from_a_segment_with_fixed_ends_leave_one_choice_for_each_length():
    """Each step of a slanted stair goes either way."""
    objects, steps = {"p0": [0, 0], "p1": [3, 1], "s0": segment("p0", "p1")}, 30
    rules, at = [rule("fixed", "p0"), rule("fixed", "p1")], complex(3, 1)
    for k in range(1, steps + 1):
        at += (1 + math.sqrt(k)) * complex(3, 1) / math.sqrt(10) * 1j ** (k % 2)
        objects |= {f"p{k + 1}": [at.real, at.imag], f"s{k}": segment(f"p{k}", f"p{k + 1}")}
        rules += [rule("perpendicular", f"s{k - 1}", f"s{k}"), rule("distance", f"s{k}", value=1 + math.sqrt(k))]

    counted = Problem.from_dict(figure(2, objects, *rules)).count_solutions(timeout=20)

    assert (counted.count, counted.complete, counted.certified) == (2**steps, True, True)
