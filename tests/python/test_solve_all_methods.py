"""Every planner with every method gives the same solutions."""

import itertools
import math

import numpy as np
import pytest

import cases
import check
import planted
from figures import plane
from gcs_native import Problem

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
METHODS = ("auto", "backtrack", "propagate", "global")
# Those that even one block for the whole figure finishes at once. benchmarks/solve_all.py runs them all.
QUICK = (
    "apollonius",
    "circle-three-lines",
    "double-root",
    "far-point",
    "infeasible-prism",
    "k33-16",
    "k4-consistent",
    "k4-inconsistent",
    "prism-24",
    "quadrilateral-angle",
    "robot-3rpr",
    "side-side-angle",
    "strip-6",
    "triangle-two-angles",
)


def shape(data, solution):
    """What displacements keep: distances from each point to each object, radii, and the hand of each simplex."""
    figure = check.Figure(data, solution["objects"])
    names = figure.owners(figure.objects)
    points = solution.points() / figure.size
    parts = [np.linalg.norm(points[:, None] - points, axis=2).ravel()]
    parts.append(
        [np.linalg.det(np.diff(corners, axis=0)) for corners in itertools.combinations(points, figure.dim + 1)]
    )
    for name in names:
        if figure.kind(name) in ("line", "plane"):
            parts.append([figure.apart(point * figure.size, name).real for point in points])
        elif figure.kind(name) != "point":
            parts.append([figure.radius(name).real / figure.size])
    return np.concatenate(parts)


def assert_same_set(data, found, wanted):
    assert len(found) == len(wanted)
    if wanted:
        first, second = (np.array([shape(data, s) for s in solutions]) for solutions in (found, wanted))
        near = np.abs(first[:, None] - second).max(axis=2) < 1e-6
        assert near.any(axis=0).all() and near.any(axis=1).all()


@pytest.mark.parametrize("name", QUICK)
def test_on_the_cases(name):
    data = cases.read(f"enumerate/{name}")
    problem = Problem.from_dict(data)
    wanted = problem.solve_all()
    assert len(wanted.solutions) == data["meta"]["expect"]["solutions"]

    for planner, method in itertools.product(PLANNERS, METHODS):
        result = problem.solve_all(planner=planner, method=method)
        assert (result.status, result.complete) == (wanted.status, True), (planner, method)
        assert_same_set(data, result.solutions, wanted.solutions)


@pytest.mark.parametrize("dim", [2, 3])
def test_on_random_figures_with_lines_circles_and_planes(dim):
    compared = 0
    for seed in range(10):
        data = planted.figure(seed, kind="rigid", dim=dim, steps=1)
        problem = Problem.from_dict(data)
        wanted = problem.solve_all()
        if not (wanted.complete and wanted.certified) or len(wanted.solutions) > 16:
            continue
        for planner, method in itertools.product(PLANNERS, METHODS):
            result = problem.solve_all(planner=planner, method=method, timeout=0.02)
            if result.complete:
                assert_same_set(data, result.solutions, wanted.solutions)
                compared += 1
    assert compared > 24


def constraint(kind, *on, **more):
    return {"type": kind, "on": list(on), **more}


def point(*at):
    return {"type": "point", "at": list(at)}


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize(
    "level", [constraint("horizontal", "A", "B"), constraint("offset", "A", "B", axis="y", value=0)]
)
def test_a_group_with_no_turn_of_its_own_leaves_both_ends_of_a_level_bar(planner, level):
    objects = {"A": point(0, 0), "B": point(3, 1), "k": {"type": "circle", "center": "A", "radius": 1}}
    rules = [constraint("rigid", "A", "k"), constraint("distance", "A", "B", value=3), level]
    problem = Problem.from_dict({"format": "gcs/1", "dim": 2, "objects": objects, "constraints": rules})
    result = problem.solve_all(planner=planner)

    assert result.complete and problem.count_solutions(planner=planner).count == 2
    steps = [s["objects"]["B"]["at"][0] - s["objects"]["A"]["at"][0] for s in result.solutions]
    assert sorted(steps) == pytest.approx([-3, 3])


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_group_of_a_point_and_a_plane_can_meet_an_offset(planner):
    # With B at (-2, -2, 1) every constraint holds.
    objects = {"A": point(1, -2, -1), "B": point(-2.16, -1.79, 0.28), "q": plane([0, 1, 2], [0, -1, 1])}
    rules = [
        constraint("distance", "B", "q", value=2**0.5),
        constraint("distance", "A", "B", value=13**0.5),
        constraint("offset", "A", "B", axis="y", value=0),
        constraint("rigid", "q", "A"),
    ]
    data = {"format": "gcs/1", "dim": 3, "objects": objects, "constraints": rules}
    result = Problem.from_dict(data).solve_all(planner=planner)

    assert result.status == "solved"
    assert all(check.worst_error(data, s["objects"]) < 1e-9 for s in result.solutions)


def on_the_edge_of_a_gauge():
    # With the bar and the normal of q held, q has 2 sides of A. The normal of r has 2 angles to the bar and 2 to that
    # of q, and each pair of cones meets twice or, for 2 of the 4 pairs, not at all: 2 * 4 solutions.
    objects = {
        "A": point(-2.84, 1.98, 0.31),
        "B": point(-2.35, -2.13, 0.75),
        "q": plane([-1.59, -1.11, 0.63], [-2.35, 0.9, -0.94]),
        "r": plane([2.49, -1.24, -2.12], [0.34, 1.1, -0.09]),
        "AB": {"type": "segment", "ends": ["A", "B"]},
    }
    rules = [
        constraint("distance", "r", "A", value=3),
        constraint("distance", "B", "A", value=17**0.5),
        constraint("angle", "q", "r", value=math.degrees(math.acos(2 / 3))),
        constraint("distance", "r", "B", value=1),
        constraint("angle", "q", "AB", value=math.degrees(math.asin(3 / 17**0.5))),
        constraint("distance", "A", "q", value=7 / 3),
    ]
    return Problem.from_dict({"format": "gcs/1", "dim": 3, "objects": objects, "constraints": rules})


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_solution_on_the_edge_of_a_gauge_is_given_once(planner):
    problem = on_the_edge_of_a_gauge()
    listed, counted = problem.solve_all(planner=planner), problem.count_solutions(planner=planner)

    assert listed.complete and counted.complete
    assert len(listed.solutions) == counted.count == 8


KEEPS_ITS_GAUGE = pytest.mark.xfail(
    strict=True, reason="an iterator cannot change its gauge once it has given a solution"
)


@pytest.mark.parametrize(
    "planner", [pytest.param(name, marks=[KEEPS_ITS_GAUGE] * (name in ("equational", "none"))) for name in PLANNERS]
)
def test_an_iterator_gives_such_a_solution_once(planner):
    stream = on_the_edge_of_a_gauge().iter_solutions(planner=planner)

    assert len(list(stream)) == 8
    assert stream.result.complete


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_planner_proves_a_late_contradiction(planner):
    problem = Problem.from_dict(cases.read("enumerate/infeasible-deep"))

    assert problem.solve_all(planner=planner).status == "infeasible"


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_distance_of_mere_rounding_has_one_side(planner):
    objects = {"A": point(0, 0), "B": point(4, 0), "C": point(0, 3), "AC": {"type": "segment", "ends": ["A", "C"]}}
    rules = [constraint("distance", *ends, value=value) for ends, value in {"AB": 4, "AC": 3, "BC": 5}.items()]
    rules.append(constraint("distance", "C", "AC", value=4e-16))
    problem = Problem.from_dict({"format": "gcs/1", "dim": 2, "objects": objects, "constraints": rules})

    assert len(problem.solve_all(planner=planner).solutions) == problem.count_solutions(planner=planner).count == 2
