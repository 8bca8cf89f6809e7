"""Drags and other edits."""

import copy
import math
import random

import numpy as np
import pytest
from pytest import approx

import check
import families
import planted
from gcs_native import Edits, InputError, Problem


def four_bar():
    """A crank of 1 about A, a coupler of 4, and a rocker of 3 about D."""
    p = Problem()
    for id, at in {"A": (0, 0), "B": (1, 0), "C": (3.7, 3), "D": (4, 0)}.items():
        p.point(at, id=id)
    p.fixed("A")
    p.fixed("D")
    for id, length in {"AB": 1, "BC": 4, "CD": 3}.items():
        p.distance(*id, length, id=id)
    return p


def arm(*lengths):
    p = Problem()
    points = [p.point(k, k % 2, id=f"p{k}") for k in range(len(lengths) + 1)]
    p.fixed("p0")
    for k, length in enumerate(lengths):
        p.distance(points[k], points[k + 1], length)
    return p


@pytest.mark.parametrize("steps", [4, 72])
def test_a_four_bar_keeps_its_branch_through_a_full_turn(steps):
    editor = four_bar().editor()
    start = editor.result().solution.points()
    first = math.atan2(start[1, 1], start[1, 0])
    for step in range(1, steps + 1):
        way = np.array([math.cos(first + math.tau * step / steps), math.sin(first + math.tau * step / steps)])

        result = editor.drag("B", 1.5 * way)

        assert result.solution["B"] == approx(way, abs=1e-7)
        assert result.solution["C"][1] > 0
        assert result.dof == 1
    assert result.solution.points() == approx(start, abs=1e-6)


def test_an_arm_reaches_what_it_can_and_stretches_towards_the_rest():
    editor = arm(2, 2, 1).editor()

    assert editor.drag("p3", (-1, 2)).solution["p3"] == approx([-1, 2], abs=1e-9)
    assert editor.drag("p3", (6, 8)).solution["p3"] == approx([3, 4], abs=1e-5)


def test_a_drag_to_the_far_side_of_a_circle_goes_round():
    editor = arm(math.sqrt(2)).editor()

    assert editor.drag("p1", (-2, -2)).solution["p1"] == approx([-1, -1], abs=1e-6)


def test_a_crank_points_at_a_target_however_far():
    assert arm(1).editor().drag("p1", (0, 1e7)).solution["p1"] == approx([0, 1], abs=1e-3)


def test_a_drag_moves_the_rest_as_little_as_it_can():
    p = Problem()
    a, b, bystander = p.point(0, 0), p.point(5, 0), p.point(1, 1)
    p.distance(a, b, 5)

    solution = p.editor().drag(b, (6, 8)).solution

    assert solution.points([a, b, bystander]) == approx(np.array([[3, 4], [6, 8], [1, 1]]), abs=1e-6)


def test_what_is_fully_constrained_does_not_follow_a_drag():
    editor = Problem.from_dict(families.strip(5)).editor()

    assert editor.result().solution.points() == approx(editor.drag("p3", (99, 99)).solution.points(), abs=1e-12)


def test_lines_circles_and_rigid_groups_are_dragged_whole():
    p = Problem()
    line = p.line((0, 0), (1, 0))
    circle = p.circle(p.point(3, 2), 2)
    p.tangent(line, circle)
    p.radius(circle, 2)
    body = p.rigid(a := p.point(9, 9), b := p.point(10, 9))
    editor = p.editor()

    solution = editor.drag(line, (7, -5)).solution
    assert [solution[line].at[1], *solution[line].direction, *solution[circle].at] == approx([-5, 1, 0, 3, -3])
    assert editor.drag(circle, (4, 0)).solution[circle].at == approx([4, 0])
    assert editor.drag(body, (0, 20)).solution.points([a, b]) == approx(np.array([[0, 20], [1, 20]]))


def test_an_edit_that_fails_changes_nothing_unless_it_is_kept():
    editor = four_bar().editor()
    before = editor.problem().to_dict()

    assert editor.set_value("BC", 40).status == "infeasible"
    with pytest.raises(InputError, match="BC"):
        editor.apply(Edits().remove("AB").set_value("BC", -1))
    assert editor.problem().to_dict() == before

    assert editor.set_value("BC", 40, keep=True).status == "infeasible"
    assert editor.problem().solve().status == "infeasible"
    assert editor.set_value("BC", 4.5).distance("B", "C") == approx(4.5)


def test_it_opens_on_a_conflict_and_a_copy_serves_for_undo():
    p = four_bar()
    p.distance("A", "B", 2, id="again")
    editor = p.editor()
    undo = copy.copy(editor)

    assert editor.result().conflicts == [["AB", "again"]]
    assert editor.remove("AB").distance("A", "B") == approx(2)
    assert undo.remove("again").distance("A", "B") == approx(1)


def test_ids_stay_whatever_is_removed():
    editor = arm(1, 1, 1).editor()
    editor.remove("c1")

    added = editor.add({"type": "horizontal", "on": ["p2", "p3"]}).id

    assert editor.problem().constraints == ["c0", "c2", "c3", added]
    assert added not in ("c0", "c1", "c2", "c3")


def test_objects_come_and_go_with_their_constraints_as_one_edit():
    editor = arm(math.sqrt(2)).editor()
    tie = {"id": "tie", "type": "coincident", "on": ["q", "p0"]}

    assert editor.apply(Edits().add_object("q", {"type": "point"}).add(tie)).solution["q"] == approx([0, 0])
    with pytest.raises(InputError, match="tie"):
        editor.remove_object("q")
    assert list(editor.apply(Edits().remove("tie").remove_object("q")).solution.objects) == ["p0", "p1"]


def test_each_kind_of_side_can_be_flipped_and_flipped_back():
    p = Problem()
    a, b = p.point(0, 0), p.point(4, 0)
    base = p.segment(a, b)
    p.fixed(base)
    apex, post, tip, center = p.point(0, 3), p.point(1, 2), p.point(1, 1), p.point(4, 1)
    wheel = p.circle(center, 1)
    p.distance(a, apex, 3)
    p.offset(post, 1, axis="x")
    p.distance(a, tip, math.sqrt(2))
    p.radius(wheel, 1)
    p.incident(b, wheel)
    sides = {
        apex: p.distance(b, apex, 5),
        post: p.distance(post, base, 2),
        tip: p.angle(base, p.segment(a, tip), 45),
        center: p.tangent(base, wheel, at=b),
    }
    editor = p.editor()
    drawn = editor.result().solution

    for point, constraint in sides.items():
        assert editor.flip(constraint).solution[point] == approx(drawn[point] * [1, -1]), constraint
        assert editor.flip(constraint).solution.points() == approx(drawn.points(), abs=1e-9), constraint
    with pytest.raises(InputError, match="only one side"):
        editor.flip("c0")


def test_an_angle_turns_the_way_that_its_value_goes():
    p = Problem()
    axis, a, b = p.line((0, 0), (1, 0)), p.point(0, 0), p.point(1, 0)
    p.fixed(axis)
    p.fixed(a)
    p.distance(a, b, 1)
    turn = p.angle(axis, p.segment(a, b), 0, signed=True)

    assert p.editor().set_value(turn, 170).solution[b] == approx(
        [math.cos(math.radians(170)), math.sin(math.radians(170))]
    )


@pytest.mark.parametrize("seed", range(25))
def test_after_random_edits_it_agrees_with_a_fresh_solve(seed):
    rng = random.Random(seed)
    figure = families.plate(3, seed) if seed < 5 else planted.figure(seed, rng.choice(["loose", "rigid"]))
    editor = Problem.from_dict(figure).editor()
    for _ in range(8):
        before = editor.problem()
        figure = before.to_dict()
        sizes = [c for c in figure["constraints"] if c["type"] in ("distance", "offset", "radius") and c["value"]]
        if sizes and rng.random() < 0.6:
            c = rng.choice(sizes)
            before.set_value(c["id"], value := c["value"] * rng.uniform(0.98, 1.02))
            result, fresh = editor.set_value(c["id"], value, timeout=0.5), before.solve(timeout=0.5)
            assert (result.status == "solved") == (fresh.status == "solved")
            if fresh.dof == 0:
                assert result.solution.points() == approx(fresh.solution.points(), abs=1e-7)
        elif figure["constraints"] and rng.random() < 0.3:
            editor.remove(rng.choice(figure["constraints"])["id"])
        else:
            id = rng.choice([id for id, o in figure["objects"].items() if o["type"] == "point"])
            editor.drag(id, [x + rng.uniform(-1, 1) for x in figure["objects"][id]["at"]])

        assert check.worst_error(editor.problem().to_dict()) < 1e-9
        assert editor.result().dof == editor.problem().solve().dof


def test_an_editor_refuses_a_call_from_its_own_progress():
    editor = Problem.from_dict(families.strip(20_000)).editor()
    data = editor.problem().to_dict()
    bar = next(c for c in data["constraints"] if c["type"] == "distance")

    with pytest.raises(ValueError, match="middle of an edit"):
        editor.remove(bar["id"], progress=lambda _: editor.problem())
    assert editor.problem().to_dict() == data
