"""What is said of a figure without a solution."""

import itertools
import math

import pytest
from pytest import approx

import check
import hard_figures
import planted
from gcs_native import Problem


def rectangle(p, name, width, other_width, x=0):
    corners = [p.point(x + dx, dy) for dx, dy in [(0, 0), (40, 0), (40, 20), (0, 20)]]
    edges = [p.segment(a, b) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    for k, edge in enumerate(edges):
        (p.vertical if k % 2 else p.horizontal)(edge, id=f"{name}.level{k}")
    p.distance(edges[0], width, id=f"{name}.bottom")
    p.distance(edges[2], other_width, id=f"{name}.top")
    return edges


def assert_minimal(problem, result):
    assert result.status == "infeasible"
    assert result.minimal
    figure = problem.to_dict()
    for conflict in result.conflicts:
        for dropped in conflict:
            part = figure | {"constraints": [c for c in figure["constraints"] if c["id"] in set(conflict) - {dropped}]}
            assert check.worst_error(part, Problem.from_dict(part).solve().solution.objects) < 1e-9


def test_two_conflicts_are_told_apart_and_harmless_redundancy_is_left_out():
    p = Problem()
    rectangle(p, "a", 40, 50)
    rectangle(p, "fine", 40, 40, x=100)
    rectangle(p, "b", 30, 35, x=200)

    result = p.solve()

    assert_minimal(p, result)
    assert sorted({id.split(".")[0] for id in conflict}.pop() for conflict in result.conflicts) == ["a", "b"]
    assert result.repairs == approx({"a.bottom": 50, "a.top": 40, "b.bottom": 35, "b.top": 30})


def test_a_triangle_that_cannot_close_is_blamed_alone_with_the_nearest_lengths():
    p = Problem()
    a, b, c, tail = p.point(0, 0), p.point(4, 0), p.point(2, 1), p.point(9, 9)
    sides = [p.distance(a, b, 7), p.distance(b, c, 2), p.distance(c, a, 3)]
    p.distance(c, tail, 5)
    p.fixed(a)

    result = p.solve()

    assert_minimal(p, result)
    assert result.conflicts == [sides]
    assert result.repairs == approx(dict(zip(sides, [5, 4, 5], strict=True)), rel=1e-6)


def test_a_conflict_that_spans_a_long_strip_is_its_shortest_chain():
    # The strip's ends are 400 unit bars apart along its lower edge, and are asked to be 802 apart.
    p = Problem.from_dict(hard_figures.strip_with_a_conflict(801, span=800))
    edge = {f"p{i}" for i in range(0, 801, 2)}

    result = p.solve()

    assert (result.status, result.minimal, result.statistics.method) == ("infeasible", True, "triangle inequality")
    assert result.conflicts == [[c["id"] for c in p.to_dict()["constraints"] if edge.issuperset(c["on"])]]
    assert result.repairs == approx({"new": 400})


def polyline(dim, links, reach):
    """Unit segments that are joined end to end, with a distance between the first and the last point."""
    p = Problem(dim)
    corners = [[0.9 * k, 0.19**0.5 * (k % 2), 0][:dim] for k in range(links + 1)]
    ends = [(p.point(a), p.point(b)) for a, b in itertools.pairwise(corners)]
    for a, b in ends:
        p.distance(p.segment(a, b), 1)
    for (_, b), (a, _) in itertools.pairwise(ends):
        p.coincident(b, a)
    p.distance(ends[0][0], ends[-1][1], reach, id="reach")
    return p


@pytest.mark.parametrize("dim", [2, 3])
def test_joined_segments_reach_no_further_than_their_lengths_add_up(dim):
    p = polyline(dim, 50, 50.001)

    result = p.solve()

    assert (result.status, result.minimal) == ("infeasible", True)
    assert result.conflicts == [[c["id"] for c in p.to_dict()["constraints"]]]
    assert result.repairs["reach"] == approx(50)


def test_a_chain_is_not_too_short_where_its_tolerances_add_up_to_the_gap():
    # 5 lengths, 4 joints and the reach itself may each be off by 0.01.
    assert polyline(2, 5, 5.099).solve(absolute_tolerance=0.01).status != "infeasible"
    assert polyline(2, 5, 5.101).solve(absolute_tolerance=0.01).status == "infeasible"


def test_a_chain_round_an_arc_is_blamed_only_as_far_as_it_must_be():
    p = Problem()
    center, a, b = p.point(0, 0), p.point(3, 0), p.point(0, 3)
    p.arc(center, a, b)
    radii = [p.distance(center, a, 3), p.distance(center, b, 4)]
    p.distance(a, b, 8)

    result = p.solve()

    assert_minimal(p, result)
    assert radii in result.conflicts


@pytest.mark.parametrize("dim", [2, 3])
def test_a_chain_is_too_short_for_its_anchors(dim):
    p = Problem(dim)
    points = [p.point([3 * k, k % 2, 0][:dim]) for k in range(5)]
    p.fixed(points[0])
    p.fixed(points[4])
    for a, b in itertools.pairwise(points):
        p.distance(a, b, 2.9)

    result = p.solve()

    assert_minimal(p, result)
    assert result.conflicts == [p.constraints]


def test_the_angles_of_a_triangle_must_add_up():
    p = Problem()
    a, b, c = p.point(0, 0), p.point(4, 0), p.point(2, 3)
    edges = [p.segment(a, b), p.segment(b, c), p.segment(c, a)]
    turns = [p.angle(edges[k], edges[(k + 1) % 3], value) for k, value in enumerate([120, 125, 100])]

    result = p.solve()

    assert_minimal(p, result)
    assert result.conflicts == [turns]
    assert result.repairs[turns[2]] == approx(115)


@pytest.mark.parametrize("dim", [2, 3])
def test_lines_are_not_both_parallel_and_perpendicular(dim):
    p = Problem(dim)
    a, b = p.line([0, 0, 0][:dim], [1, 0, 0][:dim]), p.line([0, 1, 1][:dim], [1, 1, 0.3][:dim])
    both = [p.parallel(a, b), p.perpendicular(a, b)]

    assert p.solve().conflicts == [both]


def test_lengths_that_add_up_only_on_other_sides_are_no_conflict():
    p = Problem()
    a, b, c = p.point(0, 0), p.point(3, 0), p.point(8, 0)
    p.horizontal(a, b)
    p.horizontal(b, c)
    p.distance(a, b, 3)
    p.distance(b, c, 5)
    p.distance(a, c, 2)

    result = p.solve()

    assert result.distance(a, c) == approx(2)
    assert result.flipped


def test_lines_that_meet_very_far_away_are_no_conflict():
    p = Problem()
    lines = [p.line((0, 0), (1, 0)), p.line((0, 1), (1, -1e-6))]
    point = p.point(0, 0.5)
    for line in lines:
        p.fixed(line)
        p.incident(point, line)

    assert p.solve().solution[point] == approx([1e6, 0], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("gap", "status"), [(1e-10, "solved"), (1e-4, "infeasible")])
def test_values_conflict_only_beyond_the_tolerance(gap, status):
    p = Problem()
    rectangle(p, "a", 40, 40 * (1 + gap))

    assert p.solve().status == status


def test_a_figure_with_a_planted_solution_is_never_infeasible_however_it_is_drawn():
    for seed in range(60):
        result = Problem.from_dict(planted.figure(seed, noise=0.9, steps=2)).solve(timeout=0.3)

        assert result.status != "infeasible", seed


def test_the_report_names_the_conflict_and_a_way_out():
    p = Problem()
    a, b = p.point(0, 0), p.point(1, 1)
    p.distance(a, b, math.sqrt(4), id="short")
    p.distance(a, b, 3, id="long")

    assert str(p.solve()).splitlines() == [
        "infeasible: 1 conflict",
        "  These cannot all hold: short, long",
        "    short could be 3",
        "    long could be 2",
    ]


@pytest.mark.parametrize(("aside", "is_within_tolerance"), [(1e-4, True), (1e-2, False)])
def test_a_tangent_through_a_shared_point_has_the_tolerance_of_a_distance(aside, is_within_tolerance):
    """A radius of 1 + aside^2 / 4 misses both the point and the line by aside^2 / 4. The tolerance is 3e-9."""
    p = Problem()
    end, center = p.point(0, 0), p.point(aside, 1)
    line, circle = p.segment(end, p.point(3, 0)), p.circle(center, 1.2)
    p.fixed(line)
    p.fixed(center)
    p.incident(end, circle)
    p.tangent(line, circle)

    assert (p.solve().status != "infeasible") == is_within_tolerance


@pytest.mark.parametrize("radius", [9, 10.1, 11, 15])
def test_the_end_of_a_slot_has_half_its_width_as_radius(radius):
    p = Problem()
    a, b, c, d, center = (p.point(*at) for at in [(0, 0), (100, 0), (100, 20), (0, 20), (100, 10)])
    end = p.arc(center, b, c)
    for side in (p.segment(a, b), p.segment(d, c)):
        p.horizontal(side)
        p.tangent(side, end)
    p.offset(a, d, axis="y", value=20)
    p.radius(end, radius)

    assert_minimal(p, p.solve())
