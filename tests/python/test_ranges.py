"""`min`, `max` and `within`."""

import pytest
from pytest import approx

from sketcher import counts, hinge, link, pin, points, rectangle


def test_a_drawing_inside_its_range_does_not_move_and_stays_free():
    problem = rectangle()
    problem.distance("AB", min=2, max=6, id="top")

    result = problem.solve()

    assert (result.values, result.active, result.dof, counts(problem)) == ({"top": 4}, [], 2, (2, 0))


def test_a_limit_is_in_a_conflict_with_a_rigid_figure():
    problem = hinge(90)
    problem.distance("A", "B", 5, id="c")
    problem.angle("OA", "OB", max=80, id="opening")

    result = problem.solve()

    assert (result.status, result.conflicts) == ("infeasible", [["a", "b", "c", "opening"]])
    assert (problem.solve_all().status, problem.count_solutions().count) == ("infeasible", 0)


def test_a_limit_is_in_a_conflict_with_a_figure_that_deforms():
    problem = hinge(90)
    problem.distance("A", "B", min=8, id="c")

    assert problem.solve().conflicts == [["a", "b", "c"]]


def test_solve_takes_the_side_that_is_in_range():
    problem = hinge(90)
    problem.distance("A", "B", 5)
    problem.offset("B", axis="y", max=0)

    assert problem.solve().solution["B"] == approx([0, -3], abs=1e-8)


@pytest.mark.parametrize(("limits", "count"), [({"min": 0}, 2), ({"min": -3, "max": 3}, 4), ({"max": -3}, 2)])
def test_every_solution_in_range_is_listed_and_counted(limits, count):
    problem = hinge()
    problem.distance("A", "B", 5)
    problem.offset("B", axis="y", **limits)

    listed, counted = problem.solve_all(), problem.count_solutions()

    assert (len(listed.solutions), listed.complete, listed.certified) == (count, True, True)
    assert (counted.count, counted.complete) == (count, True)
    assert len(list(problem.iter_solutions(limit=2))) == 2


def test_within_picks_one_crossing_of_a_line_and_a_circle():
    problem = points(O=(0, 0), A=(0, 3), B=(9, 3), P=(-4, 3))
    link(problem, "AB")
    pin(problem, "O", "AB")
    problem.distance("O", "P", 5)
    problem.incident("P", "AB", within=True)

    result = problem.solve_all()

    assert ([list(s["P"]) for s in result.solutions], result.complete) == ([approx([4, 3])], True)


def test_a_measured_distance_of_nothing_is_one_solution():
    problem = points(A=(0, 0), B=(4, 0), P=(2, 0), Q=(1, 1))
    link(problem, "AB")
    pin(problem, "AB", "P")
    problem.offset("Q", 1, axis="x")
    problem.offset("Q", problem.distance("P", "AB", reference=True) + 2, axis="y")

    result = problem.solve_all()

    assert [list(s["Q"]) for s in result.solutions] == [approx([1, 2])]
    assert problem.count_solutions().count == 1
