"""The solution that the drawing means."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

import cases
import check
import families
import gcs_native
import planted
from gcs_native import Problem


def solve(figure, **options):
    return Problem.from_dict(figure).solve(**options)


def area(solution, a, b, c):
    u, v = solution[b] - solution[a], solution[c] - solution[a]
    return (u[0] * v[1] - u[1] * v[0]) / 2


@pytest.mark.parametrize("name", cases.names("pitfalls"))
@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (1e-8, 0), (1e8, 0), (1e8, 1e5)])
def test_a_pitfall_has_its_answer_in_any_unit_and_place(name, factor, shift):
    figure = families.rescale(cases.read(name), factor, shift * check.Figure(cases.read(name)).size * factor / 100)
    expect = figure["meta"]["expect"]

    result = solve(figure)

    assert result.status == expect["status"]
    if result.status == "infeasible":
        assert (result.conflicts, result.minimal) == ([expect["conflict"]], True)
        return
    assert check.worst_error(figure, result.solution.objects) < 1e-9
    assert (result.dof, result.dof_exact) == (expect["dof"], True)
    if "placement" in expect:
        assert families.deviation(figure, result.solution.objects, expect["placement"]) < 1e-10


@pytest.mark.parametrize(("name", "fraction"), [("freecad", 0.05), ("freecad", 0.2), ("large", 0.05)])
def test_disturbed_sketches_come_back(name, fraction):
    back = []
    for index, sketch in enumerate(cases.sketches(name)):
        figure = families.nudge(sketch, fraction, 7)
        expect = figure["meta"]["expect"]
        result = solve(figure)
        assert result.status == "solved", index
        assert result.dof == expect.get("dof", result.dof), index
        if index % 10 == 0:
            assert check.worst_error(figure, result.solution.objects) < 1e-8, index
        if "placement" in expect:
            back.append(families.deviation(figure, result.solution.objects, expect["placement"]) < 1e-6)
    assert sum(back) >= 0.99 * len(back)


@pytest.mark.parametrize("family", [families.strip, families.plate, families.laman, families.linkage, families.truss])
def test_a_large_figure_reaches_the_placement_that_it_was_measured_on(family):
    figure = family(60)
    expect = figure["meta"]["expect"]

    result = solve(figure)

    assert (result.status, result.dof, result.flipped) == ("solved", expect["dof"], [])
    assert check.worst_error(figure, result.solution.objects) < 1e-9
    if "placement" in expect:
        assert families.deviation(figure, result.solution.objects, expect["placement"]) < 1e-9


@pytest.mark.parametrize("kind", ["loose", "rigid", "redundant"])
def test_planted_figures_of_every_kind_are_solved_with_their_freedoms(kind):
    for seed in range(40):
        figure = planted.figure(seed, kind)

        result = solve(figure)

        assert result.status == "solved", seed
        assert check.worst_error(figure, result.solution.objects) < 1e-9, seed
        assert result.dof == check.counts(figure, figure["meta"]["witness"])["dof"], seed


def test_each_equation_fails_where_the_oracle_says_so():
    """What a disturbed drawing leaves unmet, read without solving, beside check.py."""
    compared = set()
    for seed in range(100):
        figure = planted.figure(seed, noise=1e-4)
        ours = solve(figure, timeout=0).unsatisfied
        kinds = {check.constraint_id(k, c): c["type"] for k, c in enumerate(figure["constraints"])}
        for id, theirs in check.errors(figure).items():
            if theirs < 1e-11:
                assert id not in ours, (seed, id)
            elif theirs > 1e-8:
                assert ours[id] > 0, (seed, id)
                compared.add(kinds.get(id, "arc"))
    assert len(compared) >= 14


def test_a_drawing_that_is_a_solution_does_not_move_at_all():
    figure = cases.read("pitfalls/no-drift")

    assert solve(figure).solution.objects == families.drawing(figure)


def test_a_free_bar_shrinks_about_its_middle():
    p = Problem()
    a, b, bystander = p.point(0, 0), p.point(6, 8), p.point(7, 7)
    p.distance(a, b, 1)

    solution = p.solve().solution

    assert solution.points([a, b, bystander]) == approx(np.array([[2.7, 3.6], [3.3, 4.4], [7, 7]]))


def test_three_points_come_onto_their_line_of_least_squares():
    drawn = np.array([[0.0, 0.0], [10, 1], [4, 2]])
    p = Problem()
    a, b, c = map(p.point, drawn)
    p.incident(c, p.segment(a, b))
    middle = drawn.mean(0)
    along = np.linalg.svd(drawn - middle)[2][0]

    assert p.solve().solution.points() == approx(middle + np.outer((drawn - middle) @ along, along), abs=1e-7)


@pytest.mark.parametrize("anchored", [True, False])
def test_triangles_keep_their_sides_when_every_length_changes(anchored):
    for seed in range(20):
        rng = random.Random(seed)
        drawn, wanted = ([(5 * k + rng.uniform(-2, 2), rng.uniform(1, 9) * (-1) ** k) for k in range(7)] for _ in "ab")
        p = Problem()
        points = [p.point(at) for at in drawn]
        for i, j in [(k - back, k) for k in range(1, 7) for back in (1, 2) if k >= back]:
            p.distance(points[i], points[j], 4 * math.dist(wanted[i], wanted[j]))
        if anchored:
            p.fixed(points[0])
            p.horizontal(points[0], points[2])
        was = dict(zip(points, np.array(drawn), strict=True))

        solution = p.solve().solution

        for trio in zip(points, points[1:], points[2:], strict=False):
            assert area(solution, *trio) * area(was, *trio) > 0, seed


def test_a_loose_segment_is_pushed_along_and_does_not_turn_over():
    p = Problem()
    a, b, c = p.point(0, 0), p.point(10, 0), p.point(14, 0)
    p.fixed(a)
    p.horizontal(p.segment(a, b))
    p.horizontal(p.segment(b, c))
    p.distance(a, b, 30)

    result = p.solve()

    assert result.solution[c][0] > result.solution[b][0] == 30
    assert result.dof == 1


def test_where_the_drawn_side_cannot_reach_the_other_is_taken_and_named():
    p = Problem()
    ground = p.line((0, 0), (1, 0))
    below, point = p.point(0, -3), p.point(2, 1)
    p.fixed(ground)
    p.fixed(below)
    height = p.distance(point, ground, 4)
    p.distance(point, below, 2)

    result = p.solve()

    assert (abs(result.solution[point][0]), result.solution[point][1]) == approx((math.sqrt(3), -4))
    assert height in result.flipped


def test_a_stored_side_overrules_the_drawing():
    p = Problem()
    ground, point = p.line((0, 0), (1, 0)), p.point(2, 1)
    p.fixed(ground)
    p.distance(point, ground, 4, side="right")

    assert p.solve().solution[point] == approx([2, -4])


def test_mated_planes_turn_to_face_as_stored():
    p = Problem(3)
    table, base = p.plane((0, 0, 0), (0, 0, 1)), p.plane((0, 0, 1), (0.1, 0, 1))
    p.fixed(table)
    p.coincident(table, base, facing="opposed")

    solution = p.solve().solution

    assert solution[base].normal @ solution[table].normal == approx(-1)


def test_a_figure_without_a_drawing_is_solved():
    p = Problem(3)
    points = [p.point() for _ in range(4)]
    for k, a in enumerate(points):
        for b in points[:k]:
            p.distance(a, b, 1)

    result = p.solve()

    corners = result.solution.points()
    assert abs(np.linalg.det(corners[1:] - corners[0])) == approx(1 / math.sqrt(2))
    assert result.dof == 6


def test_a_taut_chain_is_straight_to_full_accuracy_and_cannot_move():
    p = Problem()
    points = [p.point(0, 0), p.point(1, 0.3), p.point(2, -0.2), p.point(3, 0)]
    p.fixed(points[0])
    p.fixed(points[3])
    for a, b in itertools.pairwise(points):
        p.distance(a, b, 1)

    result = p.solve()

    assert result.solution.points() == approx(np.array([[0, 0], [1, 0], [2, 0], [3, 0]]), abs=1e-12)
    assert result.dof == 0


def test_three_equal_parallel_cranks_can_turn():
    p = Problem()
    feet = [p.point(at) for at in [(0, 0), (4, 0), (1, 3)]]
    tips = [p.point(x + 1.2, y + 1.6) for x, y in [(0, 0), (4, 0), (1, 3)]]
    p.rigid(*tips)
    for foot, tip in zip(feet, tips, strict=True):
        p.fixed(foot)
        p.distance(foot, tip, 2)

    assert p.solve().dof == 1


def test_a_result_gives_errors_measures_and_displacements():
    p = Problem()
    a, b, c, target = p.point(0, 0), p.point(4, 0), p.point(0, 3), p.point(10, 10)
    base, slope = p.segment(a, b), p.segment(b, c)
    body = p.rigid(a, b, c)
    p.fixed(target)
    p.coincident(a, target)
    p.offset(a, b, 2, axis="y")

    result = p.solve()

    assert (result.distance(slope), result.distance(a, slope), result.distance(base, slope)) == approx((5, 2.4, 0))
    assert result.angle(slope, base, signed=True) == approx(-180 + math.degrees(math.atan2(3, 4)))
    moved = result.displacement(body)
    assert moved.rotation == approx(np.array([[math.sqrt(3), -1], [1, math.sqrt(3)]]) / 2)
    assert moved.shift == approx([10, 10])
    assert list(result.errors()) == p.constraints
    assert max(map(max, result.errors().values())) < 1e-12


def test_a_cancelled_solve_says_what_is_unmet():
    p = Problem()
    bar = p.distance(p.point(0, 0), p.point(3, 4), 7)
    token = gcs_native.CancelToken()
    token.cancel()

    result = p.solve(cancel=token)

    assert (result.status, result.solutions, result.unsatisfied) == ("stopped", [], {bar: approx(2)})


@pytest.mark.parametrize("shift", [1, 2, 100, -5])
@pytest.mark.parametrize("dragged", [False, True])
def test_a_loose_arc_does_not_turn_inside_out_when_its_center_goes_far(shift, dragged):
    p = Problem()
    center, a, b = p.point(0, 0), p.point(1, 0), p.point(0, 1)
    p.radius(p.arc(center, a, b), 1)
    if not dragged:
        p.offset(center, shift, axis="x")
        p.offset(center, shift, axis="y")

    solution = (p.editor().drag(center, (shift, shift)) if dragged else p.solve()).solution

    first, last = (complex(*(solution[end] - solution[center])) for end in (a, b))
    assert solution[center] == approx([shift, shift])
    assert 0 < np.angle(last / first) % math.tau < math.pi


def test_a_double_root_in_rounded_data_is_settled_by_a_redundant_length():
    p = Problem()
    a, b, point = p.point(0, 0), p.point(0, -4), p.point(3.1, 0.1)
    p.fixed(a)
    p.fixed(b)
    p.offset(a, point, 3, axis="x")
    p.distance(a, point, 3 + 1e-13)
    p.distance(b, point, 5)

    assert p.solve().solution[point] == approx([3, 0], abs=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("swapped", [False, True])
def test_two_loose_lines_that_must_coincide_meet_halfway(dim, swapped):
    """The drawing is its own mirror image in x = 0, so the nearest solution is too: the x axis, at some height."""
    p = Problem(dim)
    pad = (0,) * (dim - 2)
    lines = [p.line((x, 0, *pad), (1, 0.1 * x, *pad), id=f"through {x}") for x in (-1, 1)]
    p.coincident(*(lines[::-1] if swapped else lines))

    direction = p.solve().solution.objects["through 1"]["direction"]

    assert direction == approx([1, 0, *pad], abs=1e-8)


@pytest.mark.parametrize("disagreement", [0, 1e-9])
def test_a_redundant_figure_keeps_its_centroid(disagreement):
    p = Problem()
    drawn = np.array([(0, 0), (4.2, 0.1), (3.9, 3.2), (0.1, 2.8)])
    a, b, c, d = (p.point(*at) for at in drawn)
    p.offset(a, b, axis="y", value=0.5)
    for first, second, length in [(a, b, 4), (b, c, 3), (c, d, 4), (d, a, 3), (a, c, 5), (b, d, 5)]:
        p.distance(first, second, length)
    p.distance(a, c, 5 + disagreement)

    assert p.solve().solution.points().mean(axis=0) == approx(drawn.mean(axis=0), abs=1e-8)


@pytest.mark.parametrize(("value", "drawn_x"), [(0, -1), (180, 1)])
def test_an_angle_in_space_closes_or_opens_all_the_way(value, drawn_x):
    p = Problem(3)
    drawn = np.array([(0, 0, 0), (1, 0, 0), (drawn_x, 0.3, 0)])
    a, b, c = (p.point(*at) for at in drawn)
    short, long = p.segment(a, b), p.segment(a, c)
    p.angle(short, long, value)
    p.distance(short, 1)
    p.distance(long, 2)
    # Three points on a line, at these places along it, fit best along the way that their drawing leans.
    along = np.array([0, 1, 2 if value == 0 else -2]) - (1 if value == 0 else -1 / 3)
    way = along @ drawn / np.linalg.norm(along @ drawn)

    result = p.solve()

    assert (result.flipped, result.statistics.method) == ([], "continuation in two turns")
    # The distance is stationary at its least, so the place is known only to the root of the residuals.
    assert result.solution.points() == approx(drawn.mean(axis=0) + np.outer(along, way), abs=1e-5)


@pytest.mark.xfail(strict=True, reason="it is found too roughly, and gives an inexact dof of 1")
def test_a_root_of_order_four_does_not_move():
    """The chain is taut, and its direction has no length left for z: the one solution cannot move."""
    p = Problem(3)
    middle, right, left = p.point(0, 0, 1), p.point(2.18, 1.51, 0.68), p.point(-2.19, -0.58, -0.36)
    p.fixed(middle)
    p.offset(middle, left, axis="y", value=-1)
    p.offset(left, right, axis="x", value=4)
    p.distance(middle, left, math.sqrt(5))
    p.distance(middle, right, math.sqrt(5))
    p.distance(left, right, 2 * math.sqrt(5))

    result = p.solve()

    assert result.status == "solved"
    assert result.dof == 0
