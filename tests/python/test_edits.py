"""What an edit keeps, which branch it follows, what it blames, and what it tells a user interface."""

import cmath
import math
import pickle
import random

import numpy as np
import pytest
from pytest import approx

import cases
import drags
import hard_figures
import planted
from gcs_native import Edits, InputError, Problem


def distance(id, *on, value):
    return {"id": id, "type": "distance", "on": list(on), "value": value}


def polyline(*corners):
    p = Problem()
    for k, corner in enumerate(corners):
        p.point(corner, id=f"p{k}")
        if k > 0:
            p.segment(f"p{k - 1}", f"p{k}", id=f"s{k}")
    return p


def test_a_new_angle_turns_a_loose_chain_and_keeps_the_rest_of_its_shape():
    p = polyline((0, 0), (10, 0), (14, 3), (14, 9))
    p.fixed("s1")
    right = {"type": "perpendicular", "on": ["s1", "s2"]}
    turned = np.array([[10, 5], [10 - 6 * 0.8, 5 + 6 * 0.6]])

    assert p.editor().add(right).solution.points(["p2", "p3"]) == approx(turned)
    assert p.editor(prefer="positions").add(right).solution["p3"] == approx([14, 9])
    p.perpendicular("s1", "s2")
    assert p.solve(prefer="sizes").solution.points(["p2", "p3"]) == approx(turned)
    assert p.solve().solution["p3"] == approx([14, 9])
    with pytest.raises(InputError, match='"sizes" or "positions"'):
        p.solve(prefer="size")


def test_the_first_dimension_scales_a_sketch_and_the_second_does_not():
    p = polyline((0, 0), (10, 0), (14, 3))
    p.circle(p.point(5, 5), 2)
    editor = p.editor()
    drawn = drags.sizes(p.to_dict())

    editor.add(distance("first", "s1", value=1000))
    assert drags.sizes(editor.problem().to_dict()) == approx({key: 100 * size for key, size in drawn.items()})
    result = editor.add(distance("second", "s2", value=7))
    assert [result.distance("s1"), *result.solution.radii()] == approx([1000, 200])


def parallelogram(rocker=10):
    p = Problem()
    pin = cmath.rect(10, math.radians(60))
    for id, at in {"A": 0, "B": pin, "C": pin + 40, "D": 40}.items():
        p.point(at.real, at.imag, id=id)
    p.fixed(ground := p.segment("A", "D"))
    for id, length in {"AB": 10, "BC": 40, "CD": rocker}.items():
        p.distance(*id, length)
    p.angle(ground, p.segment("A", "B"), 60, signed=True, id="crank")
    return p


TURNS = [[-60], [30, 0, -30, -200, 100], range(53, -400, -7), range(50, -400, -10), [0, 60]]


@pytest.mark.parametrize("angles", TURNS)
def test_values_take_a_parallelogram_smoothly_through_its_flat_place(angles):
    editor = parallelogram().editor()
    for angle in angles:
        solution = editor.set_value("crank", angle).solution

        assert solution["C"] - solution["B"] == approx([40, 0], abs=1e-5), angle


@pytest.mark.parametrize("angles", [range(53, -400, -7), range(50, -400, -10), np.linspace(60, 780, 5000)])
def test_a_sweep_that_follows_does_so_too(angles):
    rows = parallelogram().sweep({"crank": list(angles)}, follow=True)

    assert rows["C"] - rows["B"] == approx(np.tile([40, 0], (len(angles), 1)), abs=1e-5)


def test_a_linkage_that_only_comes_near_a_crossing_keeps_its_branch():
    editor = parallelogram(rocker=10.001).editor()

    assert all(editor.set_value("crank", angle).solution["C"][1] > 0 for angle in range(53, -100, -7))


@pytest.mark.parametrize("side", [1, -1])
def test_a_distance_comes_back_from_zero_on_its_own_side(side):
    p = polyline((0, 0), (10, 3))
    p.fixed("s1")
    p.offset(p.point(5, 1.5 + 4 * side, id="q"), 5, axis="x")
    p.distance("q", "s1", 3, id="gap")
    editor = p.editor()
    before = editor.result().solution["q"]

    editor.set_value("gap", 0)
    for twin in (editor, pickle.loads(pickle.dumps(editor))):
        assert twin.set_value("gap", 3).solution["q"] == approx(before)


def test_a_hinge_follows_its_angle_past_90_and_back():
    editor = Problem.from_dict(cases.read("editing/hinge-past-90")).editor()
    for angle in (130, 90, 160, 40, 90, 70):
        tip = cmath.rect(50, math.radians(angle))

        assert editor.set_value("t", angle).solution["T"] == approx([tip.real, tip.imag, 20], abs=1e-5), angle


def test_a_new_constraint_names_what_it_depends_on():
    corners = [[0, 0], [4, 0], [4, 3], [0, 3], [9, 1]]
    editor = Problem.from_dict(hard_figures.framework(corners, [(0, 1), (1, 2), (2, 3), (3, 0), (1, 4)])).editor()

    assert editor.add(distance("first", "p0", "p2", value=5)).redundant == []
    result = editor.add(distance("second", "p1", "p3", value=5))
    assert (result.status, result.redundant) == ("solved", ["c0", "c1", "c2", "c3", "first", "second"])
    assert result.to_dict()["redundant"] == result.redundant


@pytest.mark.parametrize("pockets", [2, 40])
def test_a_conflict_in_a_panel_stays_within_its_pocket(pockets):
    editor = Problem.from_dict(hard_figures.panel(pockets)).editor()

    result = editor.add(distance("new", "k0L3", value=20), flips=False)

    (blamed,) = result.conflicts or [result.suspects]
    assert {"new", "k0w"} <= set(blamed) and len(blamed) < 30
    assert {"new", "k0w"} <= set(result.redundant)
    assert editor.result().status == "solved"


@pytest.mark.xfail(strict=True, reason="the proof reaches the whole pocket, but not its smaller sets")
def test_the_conflict_in_a_panel_is_minimal():
    assert Problem.from_dict(hard_figures.panel(1)).editor().add(distance("new", "k0L3", value=20)).minimal


def test_both_dimensions_of_a_slot_are_blamed():
    figure = hard_figures.slot()
    new = distance("new", "bottom", value=25)
    edited = Problem.from_dict(figure).editor().add(new)
    solved = Problem.from_dict({**figure, "constraints": [*figure["constraints"], new]}).solve()

    for result in (edited, solved):
        assert {"new", "top"} <= set(result.suspects or result.conflicts[0])


def test_without_flips_a_hexagon_does_not_fold():
    editor = Problem.from_dict(hard_figures.polygon(6)).editor(flips=False)

    result = editor.add(distance("new", "s0", value=8))

    assert result.status == "failed" and "new" in result.suspects
    assert "clash" in str(result)
    assert editor.result().distance("s0") == approx(10)


def test_a_local_conflict_in_a_long_strip_is_minimal():
    result = Problem.from_dict(hard_figures.strip_with_a_conflict(600)).solve()

    assert (result.status, result.minimal) == ("infeasible", True)
    assert "new" in result.conflicts[0] and len(result.conflicts[0]) <= 5  # A way of bars that is shorter than 5.


def test_it_tells_what_is_free_and_what_has_moved():
    editor = Problem.from_dict(hard_figures.slot()).editor()
    assert editor.free() == set()

    editor.remove("top")
    far_end = {"d", "B", "C", "upper", "bottom", "right"}
    assert editor.free() == far_end
    result = editor.grab("d").move((30, 5))
    assert set(result.moved) == far_end
    assert result.solution.radii() == approx([10, 10])

    assert editor.add_object("q", {"type": "point", "at": [1, 2]}).moved == ["q"]
    editor.add(distance("long", "bottom", value=30))
    assert editor.free() == {"q"}


def test_a_piston_at_its_dead_center_is_free():
    p = Problem.from_dict(hard_figures.framework([[0, 0], [1, 0], [5, 0]], [(0, 1), (1, 2)]))
    p.fixed("p0")
    p.horizontal("p0", "p2")

    assert p.editor().free() == {"p1", "p2"}


@pytest.mark.parametrize("seed", range(20))
def test_constraints_added_one_by_one_count_as_a_fresh_solve_does(seed):
    figure = Problem.from_dict(planted.figure(seed, "rigid")).solve().solution.redrawn().to_dict()
    constraints = figure["constraints"]
    random.Random(seed).shuffle(constraints)
    editor = Problem.from_dict({**figure, "constraints": []}).editor()
    for constraint in constraints:
        result, fresh = editor.add(constraint), editor.problem().solve()

        assert result.status == "solved"
        assert result.dof == fresh.dof


def test_removal_can_cascade():
    editor = Problem.from_dict(hard_figures.slot()).editor()

    result = editor.remove_object("B", cascade=True)

    assert result.status == "solved"
    assert editor.problem().objects == ["c", "d", "A", "C", "D", "bottom", "left"]
    assert [c["type"] for c in editor.problem().to_dict()["constraints"]] == [
        "tangent",
        "radius",
        "horizontal",
        "fixed",
    ]


def test_a_kept_conflict_freezes_only_its_own_part():
    p = polyline((0, 0), (4, 0), (4, 3))
    p.distance("s1", 4, id="four")
    p.distance("s2", 3, id="arm")
    editor = p.editor()
    assert editor.add(distance("five", "s1", value=5), keep=True).conflicts == [["four", "five"]]

    def at(id):
        return editor.problem().to_dict()["objects"][id]["at"]

    assert editor.free() == {"p2", "s2"}
    result = editor.grab("p2").move((20, 0))
    assert (result.status, result.moved, at("p2")) == ("infeasible", ["p2", "s2"], approx([7, 0], abs=1e-6))
    assert editor.set_value("arm", 6).status == "infeasible"
    assert at("p2") == approx([10, 0], abs=1e-6)
    editor.set_value("five", 9)
    assert editor.apply(Edits().remove("four")).distance("s1") == approx(5)
