"""`min`, `max` and `within`."""

import pytest
from pytest import approx

from gcs_native import Edits, InputError
from sketcher import counts, fan, hinge, link, pin, points, polar, rectangle


def test_a_drawing_inside_its_range_does_not_move_and_stays_free():
    problem = rectangle()
    problem.distance("AB", min=2, max=6, id="top")

    result = problem.solve()

    assert (result.values, result.active, result.dof, counts(problem)) == ({"top": 4}, [], 2, (2, 0))


@pytest.mark.parametrize(("limits", "top"), [({"min": 5}, 5), ({"max": "side / 2"}, 1.5), ({"min": 1, "max": 2}, 2)])
def test_a_drawing_outside_its_range_goes_to_the_limit(limits, top):
    problem = rectangle()
    problem.distance("BC", 3, id="side")
    problem.distance("AB", **limits, id="top")

    result = problem.solve()

    assert (result.values["top"], result.active, result.dof) == (approx(top), ["top"], 1)


def test_a_drag_stops_at_a_limit_and_leaves_it_again():
    problem = hinge(60)
    problem.angle("OA", "OB", min=30, max=100, id="opening")
    editor = problem.editor()

    steps = [editor.drag("B", polar(3, degrees)) for degrees in (90, 120, 130, 80, 40, 10, 45)]

    assert [step.values["opening"] for step in steps] == approx([90, 100, 100, 80, 40, 30, 45])
    assert [bool(step.active) for step in steps] == [False, True, True, False, False, True, False]


def test_a_point_stays_within_a_segment_and_an_arc():
    problem = fan(90)
    problem.point(1, 0, id="P")
    problem.point(*polar(2, 45), id="Q")
    link(problem, "OS")
    problem.radius("arc", 2)
    problem.angle("arc", 90)
    problem.incident("P", "OS", within=True)
    problem.incident("Q", "arc", within=True, id="on the arc")
    editor = problem.editor()

    assert editor.drag("P", (5, 1)).solution["P"] == approx([2, 0], abs=1e-8)
    assert editor.drag("P", (0.5, 1)).solution["P"] == approx([0.5, 0], abs=1e-8)
    result = editor.drag("Q", polar(2, 120))
    assert (result.solution["Q"], result.active) == (approx([0, 2], abs=1e-8), ["on the arc"])


def test_the_editor_sets_an_input():
    problem = rectangle()
    problem.distance("BC", problem.variable("height", 3))
    problem.distance("AB", max="2 * height", id="top")

    assert problem.editor().set_value("height", 1).solution["C"] == approx([2, 1])


def test_the_editor_defines_variables_expressions_and_ranges():
    problem = rectangle()
    problem.distance("BC", 3, id="side")
    problem.distance("AB", 4, id="top")
    editor = problem.editor()

    assert editor.variable("unit", 2).values == {"unit": 2}
    assert editor.set_value("top", "side * unit").solution["C"] == approx([6, 3])
    assert editor.variable("unit", "side - 2").solution["C"] == approx([3, 3])
    with pytest.raises(InputError, match="read by"):
        editor.remove_variable("unit")
    with pytest.raises(InputError, match='no constraint or variable "tpo"'):
        editor.set_value("tpo", "side")

    assert editor.set_measured("top", max=5).dof == 1 and editor.remove_variable("unit").status == "solved"
    assert editor.drag("B", (9, 0)).solution["C"] == approx([5, 3])


def test_an_expression_that_has_no_solution_leaves_the_editor_as_it_was():
    problem = hinge(90)  # Its arms are 4 and 3.
    problem.distance("A", "B", 5, id="c")
    editor = problem.editor()

    assert editor.apply(Edits().variable("k", 4).set_value("c", "2 * k")).status == "infeasible"
    assert editor.problem().to_dict() == problem.solve().solution.redrawn().to_dict()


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


def test_a_range_of_offsets_proves_nothing_of_a_figure_that_can_be_moved():
    """The mirror image is out of range where the search leaves it, but a half turn brings it into range."""
    problem = points(A=(0, 0), B=(4, 0), C=(0, 3))
    for pair, length in {"AB": 4, "AC": 3, "BC": 5}.items():
        problem.distance(*pair, length)
    problem.offset("A", "C", axis="y", min=1)

    result = problem.solve_all()

    assert (result.status, result.complete) == ("solved", False)
    assert "displacement" in result.reason


def test_a_measured_distance_of_nothing_is_one_solution():
    problem = points(A=(0, 0), B=(4, 0), P=(2, 0), Q=(1, 1))
    link(problem, "AB")
    pin(problem, "AB", "P")
    problem.offset("Q", 1, axis="x")
    problem.offset("Q", problem.distance("P", "AB", reference=True) + 2, axis="y")

    result = problem.solve_all()

    assert [list(s["Q"]) for s in result.solutions] == [approx([1, 2])]
    assert problem.count_solutions().count == 1
