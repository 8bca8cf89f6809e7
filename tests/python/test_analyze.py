import itertools
import json
import math
import pickle
import random
import subprocess
import sys

import pytest
from pytest import approx

import cases
import check
import families
import frameworks
import gcs_native
import hard_figures
import planted
from first_order import FirstOrder, generic_placement
from gcs_native import Problem

COUNTS = ("dof", "deformations", "redundancy")


def analyze(problem, **options):
    return Problem.from_dict(problem).analyze(**options)


def counts(analysis):
    return {key: getattr(analysis, key) for key in COUNTS}


def sets(lists):
    return set(map(frozenset, lists))


def agrees_with_brute_force(analysis, problem, solution=None):
    oracle = FirstOrder(problem, solution)
    assert counts(analysis) == check.counts(problem, solution)
    assert set(analysis.free) == oracle.free()
    assert sets(analysis.rigid_parts) == oracle.rigid_parts()
    assert all(map(oracle.is_minimal_dependent, analysis.dependent))
    assert not oracle.is_dependent(set(oracle.equations).difference(*analysis.dependent))
    return True


def rectangle(diagonals):
    p = Problem()
    a, b, c, d = p.point(0, 0), p.point(4, 0), p.point(4, 3), p.point(0, 3)
    for (start, end), length in zip(
        [(a, b), (b, c), (c, d), (d, a), (a, c), (b, d)], [4, 3, 4, 3, *diagonals], strict=False
    ):
        p.distance(start, end, length)
    return p


@pytest.mark.parametrize("name", cases.names("rigidity"))
def test_a_known_figure_has_its_counts_from_any_drawing_or_none(name):
    problem = cases.read(name)
    expected = problem["meta"]["expect"]
    for drawing in [problem, frameworks.undrawn(problem), *(families.nudge(problem, 0.02, seed) for seed in range(3))]:
        analysis = analyze(drawing, check_values=False)

        assert counts(analysis) == {key: expected[key] for key in COUNTS}
        assert sets(analysis.dependent) == sets(expected.get("dependent", analysis.dependent))


@pytest.mark.parametrize("name", cases.names("rigidity"))
def test_a_known_figure_has_the_parts_that_brute_force_finds(name):
    problem = cases.read(name)

    assert agrees_with_brute_force(analyze(problem), problem)


def test_real_sketches_have_their_counts_disturbed_or_not():
    for index, sketch in enumerate(cases.sketches() + cases.sketches("large")):
        expected = sketch["meta"]["expect"]
        for drawing in [sketch, families.nudge(sketch, 0.02, index)] if "dof" in expected else []:
            analysis = analyze(drawing, check_values=False)

            assert counts(analysis) == {key: expected[key] for key in COUNTS}, index
            assert bool(analysis.dependent) == bool(analysis.redundancy), index


@pytest.mark.parametrize("kind", ["loose", "redundant"])
def test_random_figures_of_all_kinds_agree_with_brute_force(kind):
    for seed in range(25):
        problem = planted.figure(seed, kind, steps=1 + seed % 4)
        analysis = analyze(problem)

        assert agrees_with_brute_force(analysis, problem, generic_placement(problem, problem["meta"]["witness"]))
        assert False not in analysis.values_agree


@pytest.mark.parametrize(("dim", "pins"), [*itertools.product((2, 3), (0, 2, 4))])
def test_random_frameworks_agree_with_brute_force(dim, pins):
    for seed in range(8):
        rng = random.Random(seed)
        bars = rng.choice([frameworks.growth, frameworks.splitting])(14, dim, seed)
        bars = bars[: len(bars) - rng.randint(0, 3)] + [tuple(rng.sample(range(14), 2)) for _ in range(seed % 3)]
        problem = frameworks.problem(bars, dim, seed)
        problem["constraints"] += [{"type": "fixed", "on": [name]} for name in rng.sample([*problem["objects"]], pins)]

        assert agrees_with_brute_force(analyze(problem), problem)


def test_rigid_parts_of_planar_frameworks_are_those_of_pyrigi():
    pyrigi = pytest.importorskip("pyrigi")
    for seed in range(8):
        bars = random.Random(seed).sample([*itertools.combinations(range(14), 2)], 17 + seed)
        components = [[f"p{k}" for k in part] for part in pyrigi.Graph(bars).rigid_components(2) if len(part) > 1]
        # The PyRigi that Python 3.10 gets also lists some sets that lie inside others.
        largest = [part for part in components if not any(set(part) < set(other) for other in components)]

        assert sets(analyze(frameworks.problem(bars)).rigid_parts) == sets(largest)


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e5)])
@pytest.mark.parametrize("name", ["pappus", "fig1b", "door-two-hinges", "merge-points-on-normal"])
def test_units_and_place_change_nothing(name, factor, shift):
    problem = cases.read(f"rigidity/{name}")

    assert counts(analyze(families.rescale(problem, factor, shift))) == check.counts(problem)


@pytest.mark.parametrize(("family", "n", "dof"), [("strip", 5000, 0), ("plate", 100, 0), ("linkage", 2000, 1997)])
def test_long_figures_are_not_lost_to_conditioning(family, n, dof):
    analysis = analyze(families.FAMILIES[family](n))

    assert counts(analysis) == {"dof": dof, "deformations": dof, "redundancy": 0}
    assert len(analysis.rigid_parts) == (n if dof else 1)  # Each link, and the two fixed ends.


@pytest.mark.parametrize("dim", [2, 3])
def test_a_mesh_lists_only_so_many_sets_that_overlap(dim):
    bars = frameworks.mesh(64, dim)
    problem = frameworks.problem(bars, dim)
    analysis = analyze(problem, max_overlapping=3)

    assert analysis.redundancy == len(bars) - (64 * dim - 3 * (dim - 1))
    assert analysis.dependent_truncated and 3 < len(analysis.dependent) < analysis.redundancy
    assert all(map(FirstOrder(problem).is_minimal_dependent, analysis.dependent))


@pytest.mark.parametrize("dim", [2, 3])
def test_sets_that_share_no_constraint_are_all_listed(dim):
    clique = [*itertools.combinations(range(dim + 2), 2)]
    bars = [(a + (dim + 1) * k, b + (dim + 1) * k) for k in range(150) for a, b in clique]
    analysis = analyze(frameworks.problem(bars, dim), max_overlapping=0)

    assert [len(members) for members in analysis.dependent] == [len(clique)] * 150
    assert len(analysis.rigid_parts) == 150


def test_the_second_diagonal_of_a_rectangle_is_redundant_and_may_conflict():
    assert rectangle([5]).analyze().dependent == []
    assert rectangle([5, 5]).analyze().values_agree == [True]
    assert rectangle([5, 6]).analyze().values_agree == [False]
    assert rectangle([5, 6]).analyze(check_values=False).values_agree == [None]


def test_constraints_without_a_value_that_cannot_hold_together_are_dependent():
    analysis = analyze(cases.read("pitfalls/collapse-conflict"))

    assert (analysis.dependent, analysis.values_agree) == ([["level", "upright"]], [False])
    assert analysis.unmet == ["level", "upright"]


def test_a_distance_between_coincident_points_depends_on_the_coincidence():
    p = Problem()
    a, b = p.point(0, 0), p.point(1, 0)
    together, apart = p.coincident(a, b), p.distance(a, b, 5)
    analysis = p.analyze()

    assert (analysis.dependent, analysis.values_agree) == ([[together, apart]], [False])


def test_a_fixed_arc_leaves_one_equation_to_the_arc():
    p = Problem()
    arc = p.arc(p.point(0, 0), p.point(2, 0), p.point(0, 2))
    held = p.fixed(arc)
    assert counts(p.analyze()) == {"dof": 0, "deformations": 0, "redundancy": 0}

    size = p.radius(arc, 2)
    assert sets(p.analyze().dependent) == {frozenset([held, size, arc])}


def test_motions_in_the_plane_are_put_in_words():
    p = Problem()
    hub, crank, slider, loose = p.point(0, 0), p.point(3, 4), p.point(9, 12), p.point(7, 1)
    rail, level, wheel = p.line((0, 0), (3, 4)), p.line((0, 5), (1, 0)), p.circle(hub, 2)
    p.fixed(hub), p.fixed(rail), p.distance(hub, crank, 5), p.incident(slider, rail), p.horizontal(level)

    assert p.analyze().motions == {
        crank: {"kind": "about", "freedoms": 1, "about": [hub]},
        slider: {"kind": "along", "freedoms": 1, "direction": approx([0.6, 0.8])},
        loose: {"kind": "anywhere", "freedoms": 2},
        level: {"kind": "along", "freedoms": 1, "direction": [0, 1]},
        wheel: {"kind": "resizes", "freedoms": 1},
    }
    assert f"{crank}: about {hub}\n  {slider}: along (0.60, 0.80)" in str(p.analyze())


def test_motions_in_space_are_put_in_words():
    p = Problem(3)
    a, b, flap, ball, puck = p.point(0, 0, 0), p.point(0, 0, 4), p.point(3, 0, 0), p.point(1, 2, 2), p.point(5, 5, 1)
    p.fixed(a), p.fixed(b), p.distance(a, flap, 3), p.distance(b, flap, 5), p.distance(a, ball, 3)
    p.offset(puck, axis="z", value=1)

    assert p.analyze().motions == {
        flap: {"kind": "about", "freedoms": 1, "about": [a, b]},
        ball: {"kind": "about", "freedoms": 2, "about": [a]},
        puck: {"kind": "across", "freedoms": 2, "direction": [0, 0, 1]},
    }


def test_what_a_fixed_rail_carries_moves_along_it_or_about_it():
    p = Problem(3)
    rail, collar = p.line((0, 0, 0), (0, 3, 4)), p.plane((0, 3, 4), (0, 3, 4))
    bead, rider, vane = p.point(0, 6, 8), p.point(2, 3, 4), p.plane((0, 0, 0), (1, 0, 0))
    p.fixed(rail), p.fixed(collar), p.incident(bead, rail), p.incident(rail, vane)
    p.distance(rider, rail, 2), p.incident(rider, collar)

    assert p.analyze().motions == {
        bead: {"kind": "along", "freedoms": 1, "direction": approx([0, 0.6, 0.8])},
        rider: {"kind": "about", "freedoms": 1, "about": [rail]},
        vane: {"kind": "about", "freedoms": 1, "about": [rail]},
    }


def test_a_leaf_on_a_fixed_hinge_is_said_to_turn_about_it():
    p = Problem(3)
    a, b, leaf = p.point(0, 0, 0), p.point(0, 0, 4), p.point(3, 0, 0)
    p.fixed(a), p.fixed(b), p.distance(a, leaf, 3), p.distance(b, leaf, 5)

    report = str(p.analyze())

    assert report.startswith("loose: 1 freedom") and f"{leaf}: about the axis through {a} and {b}" in report


@pytest.mark.parametrize(("pockets", "noise"), [(1, 0), (1, 0.01), (20, 0)])
@pytest.mark.parametrize("bottom", [20, 32])
def test_the_top_and_the_bottom_of_a_rounded_pocket_agree_only_if_they_are_equal(pockets, noise, bottom):
    problem = hard_figures.panel(pockets)
    problem["constraints"].append({"id": "bottom", "type": "distance", "on": ["k0L3"], "value": bottom})

    assert analyze(families.nudge(problem, noise, 1)).values_agree == [bottom == 32]


def test_a_conflict_next_door_does_not_make_values_disagree():
    p = Problem()
    a, b = p.point(0, 0), p.point(3, 0)
    pins, twins = [p.fixed(a), p.fixed(b)], [p.distance(a, b, 4), p.distance(b, a, 4)]
    analysis = p.analyze()

    verdicts = dict(zip(map(frozenset, analysis.dependent), analysis.values_agree, strict=True))

    assert verdicts.pop(frozenset(twins)) is True
    assert [(set(pins) < members, agree) for members, agree in verdicts.items()] == [(True, False)]


def test_measured_spare_distances_of_a_backbone_are_checked_with_bounded_work():
    at = [point["at"] for point in hard_figures.backbone(108)["objects"].values()]
    near = [(j, i) for i in range(108) for j in range(i) if i - j < 4 or math.dist(at[i], at[j]) < 12]
    problem = frameworks.undrawn(hard_figures.framework(at, near))
    assert set(analyze(problem).values_agree) == {True}

    for constraint in problem["constraints"]:
        constraint["value"] = round(constraint["value"], 3)
    verdicts = analyze(problem).values_agree

    assert True not in verdicts and verdicts.count(False) > len(verdicts) / 2


@pytest.mark.parametrize(
    ("family", "sizes"), [("on_a_plane", [2] * 700), ("one_group", [700, 2]), ("spokes", [2] * 699)]
)
def test_the_rigid_parts_of_many_objects_on_one(family, sizes):
    assert list(map(len, analyze(getattr(hard_figures, family)(700)).rigid_parts)) == sizes


def test_the_report_of_a_large_figure_is_short():
    report = str(analyze(frameworks.problem(frameworks.mesh(2500)[::2] + frameworks.mesh(2500)[:900])))

    assert report.startswith("loose: ") and len(report.splitlines()) < 35 and len(report) < 3000


def test_an_empty_figure_has_nothing_to_move():
    assert str(Problem().analyze()) == "fully constrained: nothing can move; no redundant equations"


def test_a_stopped_analysis_claims_nothing():
    analysis = rectangle([5]).analyze(timeout=0)

    assert (analysis.to_dict(), analysis.dof, analysis.motions) == ({"status": "stopped"}, None, None)


def test_a_negative_cap_is_refused():
    with pytest.raises(gcs_native.InputError, match="max_overlapping"):
        rectangle([]).analyze(max_overlapping=-1)


def test_the_command_and_a_pickle_give_what_the_call_does():
    path = cases.path("rigidity/double-banana.json")
    analysis = gcs_native.load(path).analyze()
    command = [sys.executable, "-m", "gcs_native", "analyze", path, "--json", "--suggest"]
    printed = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)

    assert [c["type"] for c in printed.pop("suggestions")] == ["distance"]
    assert printed == analysis.to_dict()
    assert str(pickle.loads(pickle.dumps(analysis))) == str(analysis)


@pytest.mark.parametrize(("index", "seed"), [(126, 100), (126, 106), (528, 110)])
def test_a_drawing_between_two_close_branches_is_counted_on_that_of_its_dimensions(index, seed):
    sketch = cases.sketches()[index]

    assert analyze(families.nudge(sketch, 0.02, seed)).redundancy == sketch["meta"]["expect"]["redundancy"]


@pytest.mark.parametrize(("x", "reliable"), [(1, True), (1e6, True), (1e15, False), (1e75, False)])
def test_counts_are_not_reliable_where_doubles_cannot_tell_the_points_apart(x, reliable):
    p = Problem(3)
    a, b, center = p.point(x, 0, 0), p.point(x, 4, 1), p.point(x, 1, 3)
    p.tangent(p.segment(a, b), p.sphere(center, 2))

    analysis = p.analyze()

    assert analysis.reliable == reliable
    if reliable:
        assert analysis.dof == 3 * 3 + 1 - 1


@pytest.mark.xfail(strict=True, reason="at 1e12 to 1 the witness tears the groups, and says that it is not reliable")
def test_a_segment_that_is_as_nothing_beside_a_length_keeps_its_freedoms():
    p = Problem(3)
    a, b = p.point(5, 0, 0), p.point(0, 0, 4)
    p.rigid(a, b)
    p.rigid(b, a)
    p.distance(a, p.segment(b, a), 1e12)

    analysis = p.analyze()

    assert analysis.dof == 5


@pytest.mark.parametrize("value", [0, 2])
def test_the_nearest_points_of_lines_that_must_be_parallel_are_not_a_freedom(value):
    p = Problem(3)
    a, b = p.point(0, 0, 0), p.point(4, 0, 1)
    c, d = (p.point(0, 2, 0), p.point(4, 2, 1)) if value else (a, b)
    if value:  # The diagonals of a parallelogram halve each other.
        middle = p.point(2, 1, 0.5)
        p.midpoint(middle, p.segment(a, d))
        p.midpoint(middle, p.segment(b, c))
    p.distance(p.segment(a, b), p.segment(c, d), value)

    analysis = p.analyze()

    assert (analysis.dof, analysis.reliable) == (3 * 3 - 1 if value else 2 * 3, True)
    assert (analysis.redundancy, len(analysis.dependent)) == ((0, 0) if value else (1, 1))
    assert p.solve().dof == analysis.dof


def test_a_group_inside_a_group_is_dependent_on_it():
    points = {f"p{k}": {"type": "point", "at": [k, k * k % 17]} for k in range(200)}
    groups = [{"id": name, "type": "rigid", "on": list(points)[:size]} for name, size in (("part", 150), ("all", 200))]
    problem = gcs_native.Problem.from_dict({"format": "gcs/1", "dim": 2, "objects": points, "constraints": groups})

    analysis = problem.analyze()

    assert (analysis.redundancy, analysis.dependent) == (2 * 150 - 3, [["part", "all"]])
    assert problem.network().separators(2) == []
