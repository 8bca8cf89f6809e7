"""`grab`, and the laws of a drag."""

import cmath
import math
import pickle
import random

import numpy as np
import pytest
from pytest import approx

import cases
import check
import drags
import hard_figures
import planted
import scripts
from gcs_native import InputError, Problem


@pytest.mark.parametrize("name", cases.names("editing"))
def test_a_recorded_run_of_edits_does_what_its_user_means(name):
    assert scripts.run(cases.read(name)) == []


def rectangle():
    p = Problem()
    for id, at in zip("abcd", [(0, 0), (40, 0), (40, 20), (0, 20)], strict=True):
        p.point(at, id=id)
    for id, level in {"ab": p.horizontal, "bc": p.vertical, "cd": p.horizontal, "da": p.vertical}.items():
        level(p.segment(*id, id=id))
    return p


def assert_keeps_the_laws(figure, id, seed, **options):
    outcome = drags.there_and_back(figure, id, seed, **options)

    assert outcome.creep < 1e-5, id
    assert outcome.residue < 1e-9, id
    assert outcome.least_size > 0.0199, id
    assert check.worst_error(outcome.far) < 1e-8, id
    return outcome


@pytest.mark.parametrize("prefer", ["sizes", "positions"])
@pytest.mark.parametrize("seed", range(20))
def test_the_laws_hold_for_any_object_of_a_planted_figure(seed, prefer):
    figure = planted.figure(seed, "loose")
    one_of_each_kind = {o["type"]: id for id, o in figure["objects"].items()}
    for id in one_of_each_kind.values():
        assert_keeps_the_laws(figure, id, seed, frames=6, length=0.15, prefer=prefer)


@pytest.mark.parametrize("index", range(0, 632, 16))
def test_the_laws_hold_on_a_real_sketch_less_two_dimensions(index, real_sketches):
    figure = hard_figures.loosened(real_sketches[index], index)
    free = sorted(Problem.from_dict(figure).editor().free()) or list(figure["objects"])

    assert_keeps_the_laws(figure, random.Random(index).choice(free), index, frames=6)


@pytest.fixture(scope="module")
def real_sketches():
    return cases.sketches()


def test_an_edge_carries_a_loose_rectangle_or_stretches_it():
    for prefer, height in {"sizes": 20, "positions": 30}.items():
        with rectangle().editor(prefer=prefer).grab("cd", (10, 20)) as hand:
            for step in range(1, 61):
                solution = hand.move((10 + step / 6, 20 + step / 6)).solution

        assert solution.points("dc") == approx(np.array([[10, 30], [50, 30]]), abs=1e-2)
        assert solution["d"][1] - solution["a"][1] == approx(height)


def test_a_lever_is_held_at_the_spot_where_it_was_taken():
    p = Problem()
    lever = p.segment(p.point(0, 0, id="a"), p.point(8, 0, id="b"))
    p.fixed("a")

    assert p.editor().grab(lever, (2, 0)).move((0, 3)).solution["b"] == approx([0, 12], abs=1e-7)


def test_a_rim_resizes_its_circle_or_moves_one_that_has_a_radius():
    p = Problem()
    wheel = p.circle(p.point(1, 1), 2)
    arc = p.arc(p.point(0, 0), p.point(5, 0, id="s"), p.point(0, 5, id="e"))
    editor = p.editor()

    placed = editor.grab(wheel, (3, 1)).move((4, 5)).solution[wheel]
    assert [*placed.at, placed.radius] == approx([1, 1, 5])
    result = editor.grab(arc, (3, 4)).move((6, 8))
    assert [*result.solution[arc].at, result.solution[arc].radius] == approx([0, 0, 10], abs=1e-7)

    editor.add({"type": "radius", "on": [wheel], "value": 5})
    assert editor.grab(wheel, (6, 1)).move((6, 4)).solution[wheel].at == approx([1, 4])


@pytest.mark.xfail(strict=True, reason="a size that must change costs the angles about 0.1%")
def test_an_arc_that_is_resized_keeps_its_sweep_exactly():
    p = Problem()
    arc = p.arc(p.point(0, 0), p.point(5, 0, id="s"), p.point(0, 5, id="e"))

    assert p.editor().grab(arc, (3, 4)).move((6, 8)).distance("s", "e") == approx(10 * math.sqrt(2))


def test_spheres_cylinders_and_planes_are_taken_in_space():
    p = Problem(3)
    ball = p.sphere(p.point(0, 0, 0), 1)
    pipe = p.cylinder(p.line((5, 0, 0), (0, 0, 1)), 1)
    floor = p.plane((0, 0, -3), (0, 0, 1))
    editor = p.editor()

    assert editor.grab(ball, (1, 0, 0)).move((2, 3, 6)).solution[ball].radius == approx(7)
    assert editor.grab(pipe, (6, 0, 2)).move((8, 4, 9)).solution[pipe].radius == approx(5)
    plane = editor.grab(floor, (7, 7, -3)).move((1, 2, 4)).solution[floor]
    assert [plane.at[2], *plane.normal] == approx([4, 0, 0, 1], abs=1e-7)


def test_a_spline_passes_through_the_pointer():
    p = Problem()
    poles = [p.point(x, y) for x, y in [(0, 0), (1, 2), (3, 2), (4, 0)]]
    curve = p.spline(poles)
    p.fixed(poles[0])
    p.fixed(poles[3])

    solution = p.editor().grab(curve, (2, 1.5)).move((2.5, 3)).solution

    assert np.array([1, 3, 3, 1]) @ solution.points(poles) / 8 == approx([2.5, 3])


@pytest.mark.parametrize("periodic", [False, True])
def test_a_long_spline_bends_only_where_it_is_held_and_comes_back(periodic):
    p = Problem()
    drawn = np.array([(k, np.sin(k)) for k in range(40)])
    poles = [p.point(at) for at in drawn]
    spline = p.spline(poles, periodic=periodic)
    editor = p.editor()
    spot = editor.result().solution.curve(spline).at(0.51)
    hand = editor.grab(spline, spot)

    bent = hand.move(spot + np.array([0.3, 2]))

    assert len(set(bent.moved) & set(poles)) == 4
    assert bent.solution.curve(spline).at(0.51) - spot == approx([0.3, 2])
    assert hand.move(spot).solution.points() == approx(drawn, abs=1e-7)


def test_an_edge_stops_short_of_collapse_and_opens_again():
    p = rectangle()
    p.fixed("a")
    hand = p.editor().grab("c")

    assert hand.move((-30, 25)).solution["c"] == approx([0.02 * 40, 25])
    assert hand.move((-30, -9)).solution["c"] == approx([0.02 * 40, 0.02 * 20])
    assert hand.move((7, 9)).solution["c"] == approx([7, 9])


def test_a_straight_arm_buckles_when_it_is_pushed():
    p = Problem()
    a, b, c = (p.point(x, 0) for x in (0, 5, 10))
    p.fixed(a)
    p.distance(a, b, 5)
    p.distance(b, c, 5)

    assert abs(p.editor().grab(c).move((6, 0)).solution.points([b, c])) == approx(np.array([[3, 4], [6, 0]]), abs=1e-7)


@pytest.mark.parametrize("steps", [7, 12, 36, 100])
def test_a_parallelogram_stays_one_through_two_turns(steps):
    hand = Problem.from_dict(cases.read("editing/parallelogram")).editor().grab("B")
    for step in range(1, 2 * steps):
        pin = cmath.rect(10, math.radians(60) + math.tau * step / steps)

        assert hand.move((pin.real, pin.imag)).solution["C"] == approx([40 + pin.real, pin.imag], abs=1e-4)


def test_a_drag_stops_at_a_limit_and_leaves_it_again():
    figure = {
        "format": "gcs/1",
        "dim": 2,
        "objects": {"a": {"type": "point", "at": [0, 0]}, "b": {"type": "point", "at": [3, 0]}},
        "constraints": [
            {"type": "fixed", "on": ["a"]},
            {"id": "rope", "type": "distance", "on": ["a", "b"], "min": 2, "max": 5},
        ],
    }
    hand = Problem.from_dict(figure).editor().grab("b")

    for pointer, place, active in [((6, 8), (3, 4), True), ((0, 4), (0, 4), False), ((0, 1), (0, 2), True)]:
        result = hand.move(pointer)
        assert (result.solution["b"], result.active == ["rope"], result.dof) == (approx(place, abs=1e-6), active, 2)


def test_a_point_within_a_segment_stops_at_its_ends():
    p = Problem()
    rail = p.segment(p.point(0, 0), p.point(4, 0))
    p.fixed(rail)
    editor = p.editor()
    editor.add_object("q", {"type": "point", "at": [7, 1]})

    assert editor.add({"type": "incident", "on": ["q", rail], "within": True}).solution["q"] == approx([4, 0])
    assert editor.drag("q", (-5, 3)).solution["q"] == approx([0, 0], abs=1e-9)
    assert editor.drag("q", (1, 3)).solution["q"] == approx([1, 0])


def test_a_copy_or_a_pickle_goes_on_with_the_same_drag():
    editor = Problem.from_dict(cases.read("editing/drag-runaway")).editor()
    there = editor.drag("ab", (0, 3)).solution.points()

    for twin in (editor.copy(), pickle.loads(pickle.dumps(editor))):
        assert twin.drag("ab", (0, 3)).solution.points() == approx(there, abs=1e-9)
        assert twin.drag("ab", (0, 0)).solution["b"] == approx([30, 0])


def test_a_hand_says_why_it_cannot_be_used():
    editor = rectangle().editor()
    with pytest.raises(InputError, match="`at` must say where"):
        editor.grab("ab")
    with pytest.raises(InputError, match="in 2D it needs 2"):
        editor.grab("a").move((1, 2, 3))
    with pytest.raises(InputError, match="finite"):
        editor.grab("a").move((math.nan, 0))
    with editor.grab("a") as hand:
        editor.remove("c0")
        with pytest.raises(InputError, match="edited since"):
            hand.move((1, 1))
    with pytest.raises(InputError, match="released"):
        hand.move((1, 1))
