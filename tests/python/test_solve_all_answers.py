"""`solve_all` on what people bring: sketches, molecules, and searches that are cut short."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx

import cases
import check
import families
import hard_figures
from figures import figure, lengths, proved_count, rule
from gcs_native import CancelToken, Problem


def undrawn(data):
    return data | {"objects": {name: {"type": "point"} for name in data["objects"]}}


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("points", [60, 1000])
def test_a_backbone_is_itself_or_its_mirror_image(points, dim):
    data = hard_figures.backbone(points, dim)
    planted = np.array([o["at"] for o in data["objects"].values()])

    result = Problem.from_dict(undrawn(data)).solve_all()

    assert (len(result.solutions), result.complete, result.certified) == (2, True, True)
    for solution in result.solutions:
        assert np.abs(distances(solution.points()[::10]) - distances(planted[::10])).max() < 1e-6
    assert Problem.from_dict(data).count_solutions().count == 2


@pytest.mark.parametrize("seed", range(3))
def test_a_folded_chain_with_all_its_short_distances_has_one_shape(seed):
    """As in a protein, every third run of four atoms is flat, and so is a double root of its own distances."""
    rng, at = random.Random(seed), [np.zeros(3), np.array([1.5, 0, 0]), np.array([2.0, 1.4, 0])]
    for k in range(150):
        along = (at[-1] - at[-2]) / np.linalg.norm(at[-1] - at[-2])
        normal = np.cross(at[-2] - at[-3], along)
        normal /= np.linalg.norm(normal)
        twist = math.pi if k % 3 == 0 else rng.uniform(-1.5, -0.7)
        at.append(at[-1] + 0.55 * along + 1.35 * (math.cos(twist) * np.cross(normal, along) + math.sin(twist) * normal))
    near = [(i, j) for i, j in itertools.combinations(range(len(at)), 2) if math.dist(at[i], at[j]) < 6]

    assert proved_count(undrawn(hard_figures.framework([spot.tolist() for spot in at], near))) == 2


def test_a_globule_of_thousands_of_atoms_keeps_its_proof():
    """The chain turns back at the wall of a ball, so that most of its short distances are between far parts of it."""
    rng, at = random.Random(1), [np.zeros(3), np.array([1.5, 0, 0]), np.array([2.0, 1.4, 0])]
    while len(at) < 2400:
        along = (at[-1] - at[-2]) / np.linalg.norm(at[-1] - at[-2])
        normal = np.cross(at[-2] - at[-3], along)
        normal /= np.linalg.norm(normal)
        twists = [math.pi + rng.gauss(0, 1e-3)] if len(at) % 3 == 0 else [rng.uniform(-3, 3) for _ in range(3)]
        steps = [0.55 * along + 1.35 * (math.cos(t) * np.cross(normal, along) + math.sin(t) * normal) for t in twists]
        at.append(at[-1] + min(steps, key=lambda step: max(np.linalg.norm(at[-1] + step), 40)))
    spots = np.array(at)
    near = [(i, j) for i, p in enumerate(at) for j in np.flatnonzero(np.linalg.norm(spots - p, axis=1) < 6) if i < j]
    data = undrawn(hard_figures.framework(spots.tolist(), near))

    result = Problem.from_dict(data).solve_all(timeout=20)

    assert (len(result.solutions), result.complete, result.certified) == (2, True, True)
    for solution in result.solutions:
        gaps = distances(solution.points()[::40]) - distances(spots[::40])
        assert np.abs(gaps).max() < 4 * solution.error_bound < 1e-3


@pytest.mark.parametrize("points", [26, 36])
def test_a_taut_strip_is_stretched_out(points):
    """Only the strip as drawn reaches. It has a mirror image, and the last point two places."""
    assert proved_count(hard_figures.taut_strip(points)) == 4


def rigid_polygons(sides):
    """Each chord after the first goes on or back. With m more on than back, m angles make k whole turns."""
    turns = (abs(1 + sum(steps)) for steps in itertools.product((1, -1), repeat=sides - 1))
    return sum(2 * k != m for m in turns for k in range(1, m))


@pytest.mark.parametrize("sides", [3, 5, 7])
def test_equal_chords_of_a_circle_are_one_angle(sides):
    """The first side is upright, left or right of the center."""
    assert proved_count(hard_figures.polygon(sides)) == 2 * rigid_polygons(sides)


def test_the_branches_of_a_hexagon_that_deform_are_set_aside_by_name():
    data = hard_figures.polygon(6)

    result = Problem.from_dict(data).solve_all()

    assert (result.status, result.complete, result.certified) == ("solved", False, True)
    assert '"s0" deforms' in result.reason
    assert len(result.solutions) == 2 * rigid_polygons(6)
    assert max(check.worst_error(data, solution["objects"]) for solution in result.solutions) < 1e-9


def staircase(steps):
    """Each step is a rectangle on the last one's far corner, with a length on two of its sides."""
    objects, rules = {"c0": [0, 0]}, [rule("fixed", "c0")]
    for k in range(steps):
        corners = [f"c{k}", f"b{k}", f"c{k + 1}", f"d{k}"]
        objects |= {corners[1]: [3 * k + 3, 2 * k], corners[2]: [3 * k + 3, 2 * k + 2], corners[3]: [3 * k, 2 * k + 2]}
        for side, ends in enumerate(itertools.pairwise([*corners, corners[0]])):
            objects[f"s{k}.{side}"] = {"type": "segment", "ends": list(ends)}
            rules.append(rule(("horizontal", "vertical")[side % 2], f"s{k}.{side}"))
        for side, length in enumerate((3, 2)):
            same = rule("equal", f"s{k}.{side}", f"s{k - 1}.{side + 2}")
            rules.append(same if k % 2 else rule("distance", f"s{k}.{side}", value=length))
    return figure(2, objects, *rules)


def test_choices_along_a_chain_multiply():
    """Each rectangle lies in any quadrant of its corner."""
    counted = Problem.from_dict(staircase(30)).count_solutions(timeout=20)

    assert (counted.count, counted.complete, counted.certified) == (4**30, True, True)


def test_a_count_leaves_out_the_choices_that_collapse_a_segment():
    """A brace from the first corner to the last has no length where three steps each way undo the other three."""
    data = staircase(6)
    data["objects"] |= {"brace": {"type": "segment", "ends": ["c0", "c6"]}, "tip": {"type": "point", "at": [30, 20]}}
    data["constraints"] += [rule("incident", "tip", "brace"), rule("distance", "tip", "c0", value=math.hypot(30, 20))]

    assert proved_count(data) == 2 * (4**6 - math.comb(6, 3) ** 2)


@pytest.mark.parametrize(
    "data", [hard_figures.irreducible(18), hard_figures.irreducible(14, 3), hard_figures.polygon(20)]
)
def test_the_first_solution_is_that_of_solve_and_is_certified(data):
    problem = Problem.from_dict(families.nudge(data, 0.02))

    (first,) = problem.solve_all(limit=1, timeout=20).solutions

    assert first.certified
    assert first.points() == approx(problem.solve().solutions[0].points(), abs=1e-6)


def test_a_search_that_is_cut_short_has_solutions_in_a_repeatable_order():
    data, cancel, fractions = undrawn(hard_figures.irreducible(18, seed=2)), CancelToken(), []

    def watch(progress):
        fractions.append(progress.fraction)
        if len(set(fractions) - {0}) > 1:
            cancel.cancel()

    result = Problem.from_dict(data).solve_all(cancel=cancel, progress=watch, timeout=60)
    again = Problem.from_dict(data).solve_all(limit=len(result.solutions))

    assert (result.status, result.certified) == ("stopped", True)
    assert cancel.cancelled
    assert fractions == sorted(fractions)
    assert len(result.solutions) > 0
    assert [s.points().tolist() for s in again.solutions] == [s.points().tolist() for s in result.solutions]


def on_an_ellipse(*rules):
    objects = {
        "C": [0, 0],
        "V": [5, 0],
        "P": [3, 2.5],
        "e": {"type": "ellipse", "center": "C", "vertex": "V", "radius": 3},
    }
    return figure(2, objects, rule("fixed", "C"), rule("fixed", "V"), rule("incident", "P", "e"), *rules)


def test_a_circle_crosses_an_ellipse_four_times():
    result = Problem.from_dict(on_an_ellipse(rule("radius", "e", value=3), *lengths(CP=4))).solve_all()

    assert (result.complete, result.certified) == (True, True)
    x, y = math.sqrt(175 / 16), 9 / 4
    spots = sorted(np.round(solution["P"], 9).tolist() for solution in result.solutions)
    assert np.array(spots) == approx(np.array([[-x, -y], [-x, y], [x, -y], [x, y]]))


def test_an_equation_that_is_not_polynomial_leaves_only_the_drawn_solution():
    problem = Problem.from_dict(on_an_ellipse(rule("length", "e", value=25.5, id="rim"), *lengths(CP=4)))

    listed, counted = problem.solve_all(), problem.count_solutions()

    assert (listed.status, listed.complete, listed.certified, counted.complete) == ("solved", False, False, False)
    assert '"rim" is not polynomial' in listed.reason
    assert [s.points() for s in listed.solutions] == [approx(problem.solve().solutions[0].points())]


def test_a_conflict_beside_such_an_equation_is_still_proved():
    data = on_an_ellipse(rule("length", "e", value=25.5), *lengths(CP=1, VP=1))

    assert Problem.from_dict(data).solve_all().status == "infeasible"


def on_a_level_line(formula):
    """C is 1 above the line from A to B, and `formula` gives its distance from B by r, that from A."""
    measures = [rule("distance", "A", "C", id="r", reference=True), rule("distance", "B", "C", value=formula)]
    held = [rule("fixed", "A"), rule("fixed", "B"), rule("offset", "C", axis="y", value=1)]
    return Problem.from_dict(figure(2, {"A": [0, 0], "B": [6, 0], "C": [1.2, 2.7]}, *held, *measures))


def test_a_ratio_of_distances_is_proved_as_any_quadratic_is():
    """The circle of Apollonius has its center at (-2, 0), and a radius of 4."""
    result = on_a_level_line("2 * r").solve_all()

    assert (result.complete, result.certified) == (True, True)
    assert sorted(solution["C"][0] for solution in result.solutions) == approx([-2 - 15**0.5, -2 + 15**0.5])


def test_a_sine_of_a_distance_is_solved_but_not_proved():
    result = on_a_level_line("6 * sin(10 * r)").solve_all()

    assert (result.status, result.complete, result.certified) == ("solved", False, False)


def test_a_sketch_of_many_tangents_is_not_lost_to_one_unlucky_witness():
    sketch = cases.sketches()[528]

    found = Problem.from_dict(sketch).solve_all(limit=1).solutions

    assert len(found) == 1 and check.worst_error(sketch, found[0].objects) < 1e-8
