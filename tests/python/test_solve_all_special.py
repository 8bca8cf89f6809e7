"""Every solution, where special values or a degenerate drawing could mislead the choice of a frame."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from figures import figure, lengths, line, plane, proved_count, rule
from gcs_native import Problem

ORIGIN, UP = [0, 0, 0], [0, 0, 1]


@pytest.mark.parametrize("way", [[1, 0, 0], [0, 0, 1], [1, 1, 0], [1, 2, 3]])
def test_a_triangle_that_turns_about_a_fixed_corner_may_be_drawn_flat(way):
    objects = {"A": ORIGIN, "B": way, "C": [2 * entry for entry in way]}

    assert proved_count(figure(3, objects, rule("fixed", "A"), *lengths(AB=4, AC=5, BC=6))) == 1


INEXACT_GAUGE = pytest.mark.xfail(strict=True, reason="the displacements are not taken out exactly")


@pytest.mark.parametrize("way", [[0, 1], pytest.param([1, 0], marks=INEXACT_GAUGE)])
def test_a_turn_that_is_free_on_one_branch_rules_out_no_other(way):
    """P and Q cannot meet, so the line is vertical, and each of them is above R or below it."""
    on_line = [rule("incident", name, "l") for name in "PQR"]
    objects = {"P": [0, 0], "Q": [0, 2], "R": way, "l": line([0, 0], way)}
    data = figure(2, objects, rule("offset", "P", "Q", value=0, axis="x"), *on_line, *lengths(PR=1, QR=3))

    assert proved_count(data) == 4


@pytest.mark.parametrize(("first", "second"), [pytest.param(45, 45, marks=INEXACT_GAUGE), (30, 60), (30, 30)])
def test_a_plane_that_may_turn_along_a_slide_loses_no_solution(first, second):
    """V and W are parallel to Z, so W is at the sum of the angles to X, or at their difference."""
    objects = {
        "X": line([-1, 0, 1], [1, 0, 0]),
        "Z": line([1, 0, -1], UP),
        "V": plane([1, 0, -1], [1, 1, 0]),
        "W": plane([-1, 0, 1], [1, 0, 0]),
    }
    rules = [rule("rigid", "Z", "X"), rule("incident", "Z", "V"), *lengths(ZW=2)]
    rules += [rule("angle", "X", "V", value=first), rule("angle", "W", "V", value=second)]
    wanted = {round(math.sin(math.radians(angle)), 6) for angle in (first + second, abs(first - second))}

    for order in itertools.permutations(objects):
        result = Problem.from_dict(figure(3, {name: objects[name] for name in order}, *rules)).solve_all()
        placements = [solution.objects for solution in result.solutions]

        assert {round(abs(np.dot(p["W"]["normal"], p["X"]["direction"])), 6) for p in placements} == wanted
        assert len(placements) == 2


@pytest.mark.parametrize("dim", [2, 3])
def test_a_stored_side_binds_on_what_is_fixed(dim):
    flat, side = (line([0, 0], [1, 0]), "left") if dim == 2 else (plane(ORIGIN, [0, 1, 0]), "front")
    rules = [rule("fixed", "F"), rule("distance", "P", "F", value=1, side=side)]
    objects = {"F": flat, "P": [2, 1, 0][:dim]}

    assert proved_count(figure(dim, objects, *rules)) == 1
    below = Problem.from_dict(figure(dim, objects, *rules, rule("offset", "P", value=-1, axis="y")))
    assert below.solve().status == below.solve_all().status == "infeasible"


def test_a_stored_side_binds_on_a_line_of_a_rigid_group():
    objects = {"A": [0, 0], "B": [1, 0], "L": line([0, 0], [1, 0]), "P": [2, 1]}
    rules = [rule("rigid", *"ABL"), rule("distance", "P", "L", value=1, side="left"), *lengths(AP=2)]

    assert proved_count(figure(2, objects, *rules)) == 2


@pytest.mark.parametrize(("facing", "height"), [("aligned", 1), ("opposed", -1)])
def test_a_mate_turns_the_body_over_and_not_only_its_face(facing, height):
    objects = {"floor": plane(ORIGIN, UP), "face": plane([0, 0, 2], [0, 0.1, 1]), "tip": [0, 0.1, 3]}
    rules = [rule("fixed", "floor"), rule("rigid", "face", "tip"), rule("coincident", "face", "floor", facing=facing)]
    problem = Problem.from_dict(figure(3, objects, *rules))

    for result in (problem.solve(), problem.solve_all()):
        assert [solution["tip"][2] for solution in result.solutions] == approx([height * math.hypot(0.1, 1)])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e7, 1e14])
def test_solutions_that_differ_only_in_a_direction_are_two_in_any_unit(unit):
    objects = {"A": [0, 0], "B": [unit, 0], "l": line([0, 0], [1, 0]), "m": line([0, 0], [1, 1])}
    rules = [rule("rigid", "A", "l"), rule("incident", "B", "l"), rule("incident", "A", "m"), *lengths(AB=unit)]

    result = Problem.from_dict(figure(2, objects, *rules, rule("angle", "l", "m", value=30))).solve_all()

    assert (len(result.solutions), result.complete, result.certified) == (2, True, True)


@pytest.mark.parametrize(
    ("other", "rules"),
    [([2, 0, 0], lengths(LX=2)), (line([2, 0, 0], UP), [rule("parallel", "L", "X"), *lengths(LX=2)])],
)
def test_what_only_turns_about_a_fixed_axis_is_one_solution(other, rules):
    assert proved_count(figure(3, {"L": line(ORIGIN, UP), "X": other}, rule("fixed", "L"), *rules)) == 1


def test_a_hundred_points_are_spaced_evenly_in_one_way():
    names = [f"p{k}" for k in range(102)]
    objects = {name: [k, math.sin(k) * (k < 101)] for k, name in enumerate(names)}
    evenly = [rule("symmetric", a, c, b) for a, b, c in zip(names, names[1:], names[2:])]

    assert proved_count(figure(2, objects, rule("fixed", "p0"), rule("fixed", "p101"), *evenly)) == 1
