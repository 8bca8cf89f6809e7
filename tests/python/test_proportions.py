"""A rank does not depend on how unequal the lengths are."""

import math

import pytest

import cases
import extreme
import families
import unequal
from figures import figure, lengths, line, rule
from gcs_native import Problem

SCALES = [1e-6, 1, 1e6]


@pytest.mark.parametrize("factor", SCALES)
@pytest.mark.parametrize("seed", range(4))
def test_two_triangles_on_a_short_bar_only_turn_about_their_pin(seed, factor):
    data = cases.read("claims/short-bar")
    problem = Problem.from_dict(unequal.turned(data, seed, factor) if seed else families.rescale(data, factor))
    solved, listed = problem.solve(), problem.solve_all()

    assert (solved.dof, solved.dof_exact, problem.analyze().dof) == (1, True, 1)
    assert (listed.status, len(listed.solutions)) == ("solved", 4)


@pytest.mark.parametrize("factor", SCALES)
@pytest.mark.parametrize("is_drawn", [True, False])
def test_a_point_a_millionth_off_a_line_is_held_by_it(is_drawn, factor):
    data = families.rescale(cases.read("claims/near-the-line"), factor)
    problem = Problem.from_dict(data if is_drawn else unequal.undrawn(data))
    solved, listed = problem.solve(), problem.solve_all()

    assert (solved.dof, solved.dof_exact, problem.analyze().dof) == (0, True, 0)
    assert (len(listed.solutions), listed.complete, listed.certified) == (8, True, True)


@pytest.mark.parametrize("degrees", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(4))
def test_the_crossing_of_two_nearly_parallel_lines_cannot_move(seed, degrees):
    rails = {"l": line([0, 0], [1, 0]), "m": line([0, 0], [1, math.radians(degrees)]), "P": [0, 0], "Q": [3, 4]}
    held = [rule("fixed", name) for name in "lmQ"] + [rule("incident", "P", name) for name in "lm"]
    problem = Problem.from_dict(unequal.turned(figure(2, rails, *held), seed))

    assert (problem.solve().dof, problem.solve().dof_exact, problem.analyze().dof) == (0, True, 0)


@pytest.mark.parametrize("small", [1e-2, 1e-6])
def test_a_pendant_on_a_taut_chain_has_one_motion(small):
    points = {"A": [0, 0], "B": [3, 4], "C": [6, 8], "D": [3 + small, 4]}
    held = [rule("fixed", "A"), rule("fixed", "C"), *lengths(AB=5, BC=5, BD=small)]

    result = Problem.from_dict(figure(2, points, *held)).solve()

    assert (result.dof, result.dof_exact) == (1, True)


def test_planted_figures_with_lengths_over_seven_decades_have_their_freedoms():
    for seed in range(250):
        data = unequal.turned(unequal.figure(seed), seed, 10.0 ** (seed % 7 - 3))
        expected = data["meta"]
        solved = Problem.from_dict(data).solve()

        assert (solved.dof, solved.dof_exact) == (expected["dof"], True), seed
        for problem in map(Problem.from_dict, (data, unequal.undrawn(data))):
            analysis = problem.analyze(check_values=False)

            assert (analysis.dof, analysis.deformations, analysis.reliable) == (*expected.values(), True), seed
            assert problem.plan().deforms == (expected["deformations"] > 0), seed


@pytest.mark.parametrize("seed", [1066, 1205, 1262])
def test_a_point_that_is_sighted_from_a_base_of_a_ten_millionth_is_found(seed):
    assert Problem.from_dict(extreme.PlaneFigure(seed).problem).solve_all().status == "solved"
