"""The four promises, on a few planted figures. benchmarks/planted_figures.py is the long run."""

import copy
import random
from collections import Counter

import numpy as np
import pytest

import gcs_native
import lattice
import planted
import precise
import promises


def test_planted_figures_break_no_promise():
    trials = {seed: promises.Trial(promises.figure(seed), timeout=0.3).run() for seed in range(60)}
    seen = sum((trial.seen for trial in trials.values()), Counter())

    assert {seed: trial.broken for seed, trial in trials.items() if trial.broken} == {}
    # A solver that claimed nothing would break nothing.
    assert seen["solve: solved"] >= 50
    assert seen["complete results searched for the planted solution"] >= 20
    assert seen["certificates refined"] >= 20
    assert seen["solve compared with its disguise"] >= 15


def test_figures_on_a_lattice_break_no_promise():
    trials = {seed: lattice.Trial(seed, timeout=0.1).run() for seed in range(100)}
    seen = sum((trial.seen for trial in trials.values()), Counter())

    assert {seed: trial.broken for seed, trial in trials.items() if trial.broken} == {}
    assert seen["proved counts compared"] >= 150
    assert seen["solutions checked"] >= 300
    assert seen["conflicts checked"] >= 5


@pytest.fixture
def honest():
    problem = planted.figure(1, "rigid", 2, tie="anchored", steps=2)
    solutions = gcs_native.Problem.from_dict(problem).solve_all().to_dict()["solutions"]
    return promises.Trial(problem), solutions


def test_a_point_that_is_slightly_off_is_caught(honest):
    trial, solutions = honest
    solutions[0]["objects"]["point1"]["at"][0] += 1e-6
    trial.check_solution("solve", solutions[0])

    assert len(trial.broken) == 1


def test_a_missing_solution_is_caught(honest):
    trial, solutions = honest
    for index in range(len(solutions)):
        trial.check_planted_is_among(solutions[:index] + solutions[index + 1 :])

    assert len(trial.broken) == 1


def test_a_solution_that_is_listed_twice_is_caught(honest):
    trial, solutions = honest
    rows = promises.shapes(trial.problem, [solution["objects"] for solution in solutions], trial.tie)

    assert promises.has_twins(rows[[*range(len(rows)), 0]])
    assert not promises.has_twins(rows)


def test_an_error_bound_that_is_too_small_is_caught(honest):
    trial, solutions = honest
    solutions[0]["objects"]["point1"]["at"][0] += 3 * solutions[0]["error_bound"]
    trial.check_certificate(solutions[0])

    assert len(trial.broken) == 1


@pytest.mark.parametrize("dim", [2, 3])
def test_refinement_measures_a_known_error(dim):
    for seed in range(5):
        problem = planted.figure(seed, "rigid", dim, tie="anchored")
        placement = copy.deepcopy(problem["meta"]["witness"])
        placement["point1"]["at"][0] += 1e-10

        assert precise.distance_to_root(problem, placement, 0, 1e-12) == pytest.approx(1e-10, rel=1e-2)


@pytest.mark.parametrize("planner", promises.PLANNERS)
def test_close_roots_are_not_taken_for_repeats_of_a_symmetric_group(planner):
    """The last point hangs on three bars that barely reach, so each placement of the rest gives two close roots."""
    problem = promises.figure(31935)
    assert [c["type"] for c in problem["constraints"] if "point5" in c["on"]] == ["distance"] * 3

    result = gcs_native.Problem.from_dict(problem).solve_all(planner=planner)

    points = np.array([solution.points() for solution in result.solutions])
    placements = len(np.unique(np.round(points[:, :-1] - points[:, :1], 3), axis=0))
    assert placements > 0
    assert len(points) == 2 * placements


@pytest.mark.parametrize("seed", [19799, 22062])
def test_a_point_is_carried_into_a_frame_that_has_since_been_hung_below_its_own(seed):
    trial = promises.Trial(promises.figure(seed))

    by_clusters, by_matching = (trial.plain.solve_all(planner=planner) for planner in ("auto", "equational"))

    assert by_clusters.complete and by_clusters.certified
    assert len(by_clusters.solutions) == len(by_matching.solutions)
    assert trial.run().broken == []


@pytest.mark.parametrize("seed", [65677, 70851])
def test_a_disguise_changes_nothing_where_the_drawn_sides_have_no_solution(seed):
    assert promises.Trial(promises.figure(seed), timeout=0.3).run().broken == []


def test_a_figure_that_can_slide_keeps_the_side_of_a_shallow_crossing():
    """An offset along x puts point12 on its arc just above the center, or just below. It is drawn above."""
    trial = promises.Trial(promises.figure(32294))
    placements = [trial.plain.solve().solution.objects, trial.disguise.undo(trial.disguised.solve().solution.objects)]

    for placement in [trial.problem["objects"], *placements]:
        assert 0 < placement["point12"]["at"][1] - placement["point9"]["at"][1] < 0.2


def test_a_branch_is_not_followed_across_a_stretch_with_no_solution():
    """On the way, point0 comes too near line5 for plane9. At the end the plane has two places, 9 degrees apart."""
    problem = promises.figure(36106)
    planted_normal = np.array(problem["meta"]["witness"]["plane9"]["normal"])

    for seed in range(60):
        disguise = promises.Disguise(problem, random.Random(seed))
        solution = gcs_native.Problem.from_dict(disguise.problem).solve().solution
        normal = disguise.undo(solution.objects)["plane9"]["normal"]
        assert abs(normal @ planted_normal) / np.linalg.norm(planted_normal) > np.cos(np.radians(3))


def test_where_the_drawn_branch_ends_a_figure_that_can_slide_stays_near_its_drawing():
    """On the way from the drawing, point15 cannot reach its line. At the end it has two places, half a unit apart."""
    trial = promises.Trial(promises.figure(45449))
    placements = [trial.plain.solve().solution.objects, trial.disguise.undo(trial.disguised.solve().solution.objects)]

    for placement in placements:
        assert placement["point15"]["at"] == pytest.approx(trial.witness["point15"]["at"], abs=0.1)
