"""Every planner with every method gives the same solutions."""

import itertools

import numpy as np
import pytest

import cases
import check
import planted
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
