"""Proved counts and `infeasible`, on figures of extreme proportions."""

import cmath
import copy
import math
from collections import Counter

import pytest

import cases
import extreme
import families
from figures import figure, lengths, line, rule
from gcs_native import Problem

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
FOUND_A_FAULT = (81, 260, 289, 304, 346, 355, 360, 364, 370, 1066, 1119, 1169, 1205, 1262, 1310)
MIXED_THAT_FOUND_A_FAULT = (
    1884,
    2652,
    4364,
    4655,
    4905,
    4971,
    5483,
    7235,
    9295,
    11586,
    15542,
    15727,
    16076,
    19307,
    19941,
)
WERE_INFEASIBLE = (2546, 10659, 10769, 12889, 14842, 15049, 15466, 15834, 16098, 17841)
VIEWS = [(0, 1), (30, 1), (117, 1e-4), (-71, 3e5)]


def seen(data, degrees, scale):
    """The figure, turned and rescaled."""
    data = copy.deepcopy(data)
    for o in data["objects"].values():
        for key in o.keys() & {"at", "direction"}:
            turned = complex(*o[key]) * cmath.rect(1, math.radians(degrees))
            o[key] = [turned.real, turned.imag]
    return families.rescale(data, scale)


def proved_counts(data):
    """Each that some planner proves, by listing or by counting."""
    problem, counts = Problem.from_dict(data), []
    for planner in PLANNERS:
        listed, counted = problem.solve_all(planner=planner), problem.count_solutions(planner=planner)
        counts += [len(listed.solutions)] * (listed.complete and listed.certified)
        counts += [counted.count] * (counted.complete and counted.certified)
    return counts


@pytest.mark.parametrize("view", VIEWS)
def test_roots_on_two_sides_of_a_tiny_gap_are_counted_apart(view):
    assert proved_counts(seen(cases.read("claims/merged-roots"), *view)) == [8] * 12


@pytest.mark.parametrize("view", VIEWS)
def test_only_the_exact_roots_of_redundant_constraints_make_a_proved_count(view):
    """The figure and its mirror image are exact. Six more come within the tolerance, and are not sought."""
    drawn, undrawn = (seen(cases.read(f"claims/redundant-{name}"), *view) for name in ("drawn", "undrawn"))

    assert set(proved_counts(drawn) + proved_counts(undrawn)) == {2}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("name", "dof"), [("merged-roots", 0), ("redundant-drawn", 3), ("redundant-undrawn", 3)])
def test_those_figures_are_rigid(name, dof, view):
    problem = Problem.from_dict(seen(cases.read(f"claims/{name}"), *view))
    solved, analysis = problem.solve(), problem.analyze()

    assert (solved.status, solved.dof, solved.dof_exact) == ("solved", dof, True)
    assert (analysis.dof, analysis.deformations, analysis.reliable) == (dof, 0, True)


def platform_with_close_poses(apart, rigid):
    """A 3-RPR platform whose legs, in one pose, all but meet in a point. The other pose is `apart` extents from it."""
    top, center = [4 + 3j, 10 + 3.5j, 5 + 7j], 6 + 4.5j
    base = [center + 3 * (spot - center) for spot in top]
    extent = max(b.real for b in base) - min(b.real for b in base)
    turn = apart * extent / 2 / max(abs(spot - center) for spot in top)
    top = [center + (spot - center) * cmath.rect(1, turn) for spot in top]
    objects = {name: [z.real, z.imag] for name, z in zip("ABCPQR", base + top, strict=True)}
    legs = {a + b: math.dist(objects[a], objects[b]) for a, b in ("AP", "BQ", "CR")}
    sides = {a + b: math.dist(objects[a], objects[b]) for a, b in ("PQ", "QR", "PR")}
    shape = [rule("rigid", *"PQR")] if rigid else lengths(**sides)
    return figure(2, objects, *(rule("fixed", name) for name in "ABC"), *shape, *lengths(**legs)), extent


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("rigid", [True, False])
def test_two_poses_a_millionth_apart_are_both_certified(rigid, planner):
    data, extent = platform_with_close_poses(1e-6, rigid)

    result = Problem.from_dict(data).solve_all(planner=planner)

    assert (result.complete, result.certified) == (True, True)
    gaps = sorted(max(math.dist(s[name], data["objects"][name]["at"]) for name in "PQR") for s in result.solutions)
    assert [gap / extent for gap in gaps[:2]] == pytest.approx([0, 1e-6], abs=1e-7)


def test_a_double_pose_is_one_solution():
    data, _ = platform_with_close_poses(0, rigid=True)

    assert [solution.certified for solution in Problem.from_dict(data).solve_all().solutions] == [False]


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("degrees", "tolerance"), [(1e-6, 1e-9), (2e-6, 1e-6), (1e-7, 1e-9), (1e-9, 1e-9)])
def test_a_thin_triangle_is_not_infeasible(degrees, tolerance, view):
    data = seen(cases.read("claims/thin-triangle"), *view)
    data["constraints"][-1]["value"] = degrees
    problem = Problem.from_dict(data)

    assert problem.solve(tolerance=tolerance).status != "infeasible"
    assert problem.solve_all(tolerance=tolerance).status != "infeasible"


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("loose", [False, True])
@pytest.mark.parametrize("slope", [1e-4, 1e-7, 1e-8, 1e-9, 1e-11])
def test_lines_that_are_nearly_parallel_meet(slope, loose, view):
    objects = {"l": line([0, 0], [1, 0]), "m": line([0, 1], [1, slope]), "P": [1, 0.5]} | (
        {"Q": [2, 2]} if loose else {}
    )
    rules = [rule("fixed", "l"), rule("fixed", "m"), rule("incident", "P", "l"), rule("incident", "P", "m")]
    problem = Problem.from_dict(seen(figure(2, objects, *rules), *view))

    assert problem.solve().status != "infeasible"
    assert problem.solve_all().status != "infeasible"


@pytest.mark.parametrize("view", VIEWS)
def test_parallel_lines_do_not_meet(view):
    objects = {"l": line([0, 0], [1, 0]), "m": line([0, 1], [1, 0]), "P": [1, 0.5]}
    rules = [rule("fixed", "l"), rule("fixed", "m"), rule("incident", "P", "l"), rule("incident", "P", "m")]
    problem = Problem.from_dict(seen(figure(2, objects, *rules), *view))

    assert problem.solve().status == problem.solve_all().status == "infeasible"


@pytest.mark.parametrize("seed", WERE_INFEASIBLE)
def test_a_square_that_is_lost_in_rounding_is_not_taken_for_zero(seed):
    assert Problem.from_dict(extreme.trial(seed).problems["plain"]).solve(timeout=0.3).status != "infeasible"


@pytest.fixture(scope="module")
def trials():
    return [extreme.trial(seed, timeout=0.1).run() for seed in [*range(96), *MIXED_THAT_FOUND_A_FAULT]] + [
        extreme.CountTrial(extreme.PlaneFigure(seed), timeout=0.1).run() for seed in FOUND_A_FAULT
    ]


def test_figures_of_extreme_proportions_break_no_promise(trials):
    seen = sum((trial.seen for trial in trials), Counter())

    assert [(trial.problems, trial.broken) for trial in trials if trial.broken] == []
    assert seen["proved counts compared"] > 150
    assert min(seen[f"{what} compared"] for what in ("exact dof", "reliable analyses", "error bounds")) > 50
    assert seen["poses of groups compared"] > 20


@pytest.mark.parametrize("gap", [1, 1e-6, 1e-12, 1e-20])
def test_a_group_that_is_nearly_symmetric_has_one_placement(gap):
    p = Problem(3)
    side, floor = p.plane((gap, gap, 0), (1, 0, 0)), p.plane((gap, gap, gap), (0, -1, 0))
    p.rigid(side, floor, p.point(0, gap, 0))
    p.rigid(floor, side)

    assert len(p.solve_all().solutions) == 1
