"""A rank does not depend on how unequal the lengths are."""

import cmath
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


@pytest.mark.parametrize("small", [1e-4, 4e-7])
@pytest.mark.parametrize("seed", range(6))
def test_a_far_point_that_is_sighted_from_a_pin_on_a_tiny_wheel_is_held(seed, small):
    """B is on two circles, and D on two lines that cross at an angle of the order of `small`."""
    a, b, c, d = 0, small * cmath.rect(1, 3.05), 5e-4 * cmath.rect(1, -1.5), cmath.rect(1, 3.4)
    objects = {name: [z.real + 0.2, z.imag + 0.4] for name, z in zip("ABCD", (a, b, c, d), strict=True)}
    objects |= {u + v: {"type": "segment", "ends": [u, v]} for u, v in ("DA", "BD", "BA")}
    objects |= {"wheel": {"type": "circle", "center": "B", "radius": small}}
    rules = [rule("fixed", "A"), rule("rigid", "A", "C"), *lengths(BC=abs(b - c)), rule("incident", "A", "wheel")]
    rules += [rule("radius", "wheel", value=small), rule("distance", "B", "DA", value=abs((b / d).imag))]
    rules += [rule("angle", "BD", "BA", value=abs(math.degrees(cmath.phase((d - b) / (a - b)))))]
    problem = Problem.from_dict(unequal.turned(figure(2, objects, *rules), seed))
    analysis = problem.analyze(check_values=False)

    assert (analysis.dof, analysis.deformations, analysis.redundancy) == (1, 0, 0)
    assert problem.solve_all(limit=1).status != "underconstrained"


def test_the_rank_of_a_figure_whose_pivot_is_a_product_of_short_lengths_is_right():
    data = unequal.figure(266)
    analysis = Problem.from_dict(data).analyze()

    assert (analysis.dof, analysis.deformations, analysis.reliable) == (*data["meta"].values(), True)


@pytest.mark.parametrize("degrees", [1e-4, 1e-6, 2e-7])
def test_the_error_of_a_narrow_angle_in_space_is_measured(degrees):
    def drawn_at(slope):
        rails = {"l": line([0, 0, 0], [1, 0, 0]), "m": line([0, 0, 0], [1, slope, 0])}
        held = [rule("fixed", "l"), rule("fixed", "m"), rule("angle", "l", "m", value=degrees)]
        return Problem.from_dict(figure(3, rails, *held)).solve().status

    assert drawn_at(math.radians(degrees)) == "solved"
    assert drawn_at(math.radians(degrees) + 5e-9) != "solved"


@pytest.mark.xfail(strict=True, reason="its stiffness is lost to rounding")
def test_a_point_that_is_sighted_past_a_tiny_base_cannot_move():
    assert sighted_past_a_tiny_base().solve().dof == 0


def test_a_stiffness_that_is_lost_to_rounding_gives_no_exact_freedom():
    problem = sighted_past_a_tiny_base()

    assert (problem.solve().dof_exact, problem.analyze().dof) == (False, 0)


def sighted_past_a_tiny_base():
    """C is on two lines, through A and through B. D only gives the figure an ordinary length."""
    b, c = cmath.rect(1e-7, 0.3), 1
    objects = {"A": [0, 0], "B": [b.real, b.imag], "C": [c, 0], "D": [0, 1]}
    objects |= {u + v: {"type": "segment", "ends": [u, v]} for u, v in ("AB", "AC", "CB")}
    rules = [*(rule("fixed", name) for name in "ABD"), *lengths(AD=1)]
    rules += [
        rule("angle", "AB", "AC", value=math.degrees(0.3)),
        rule("distance", "A", "CB", value=b.imag / abs(c - b)),
    ]
    return Problem.from_dict(figure(2, objects, *rules))
