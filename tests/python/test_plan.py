import itertools
import json
import math
import pickle
import re
import subprocess
import sys

import pytest

import cases
import check
import families
import gcs_native
import hard_figures
import mixed
import plans
import planted
from gcs_native import InputError, Problem

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
SEEDS = [["A", "B"], ["M", "N"], ["D", "F"]]
PRISM = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (0, 3), (1, 4), (2, 5)]
HINGED = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (2, 4), (5, 6), (5, 0), (5, 3), (6, 1), (6, 4)]
K33 = list(itertools.product(range(3), range(3, 6)))


def case(name):
    return Problem.from_dict(cases.read(name))


def bars(edges, dim=2):
    return Problem.from_dict(plans.framework(edges, dim))


def check_every_planner(data, deforms):
    problem = Problem.from_dict(data)
    for refine in (False, True):
        made = {planner: problem.plan(planner, refine=refine) for planner in PLANNERS}
        assert {plan.deforms for plan in made.values()} == {deforms}
        alike = [plan for plan in made.values() if refine or not plan.refine]
        assert made["auto"].max_block == min(plan.max_block for plan in alike)
        for plan in alike:
            if not refine:
                plans.replay(data, plan.to_dict())


def test_shared_objects_take_the_fifteen_points_in_blocks_of_two():
    plan = case("rigidity/fifteen-points").plan("shared", refine=False, seeds=SEEDS)

    assert (plan.extensions, plan.merges, plan.max_block) == (13, 3, 2)
    assert [set(cluster.objects) for cluster in plan.clusters] == [set("ABCHIJ"), set("JKLMNO"), set("CDEFGJL")]
    assert [cluster.parent for cluster in plan.clusters] == [2, 2, None]


def test_hoffmanns_planner_ends_the_fifteen_points_with_a_merge_of_six():
    plan = case("rigidity/fifteen-points").plan("hoffmann", refine=False, seeds=SEEDS)
    last = plan.blocks[-1]

    assert (plan.extensions, plan.merges, plan.max_block) == (9, 4, 6)
    assert (last.kind, last.size, len(last.bodies)) == ("merge", 6, 2)
    assert sorted(last.constraints) == ["CD", "CG", "FL", "GL", "JK", "JN"]


def test_without_decomposition_the_one_block_has_every_freedom_but_the_displacements():
    plan = case("rigidity/fifteen-points").plan("none")

    assert [block.size for block in plan.blocks] == [2 * 15 - 3]


@pytest.mark.parametrize("figure", [2, 3, 4, 5])
def test_the_d_tree_splits_the_papers_figures_where_it_does(figure):
    problem = case(f"rigidity/dtree-fig{figure}")
    root, expected = problem.plan("dtree").dtree[0], problem.meta["structural"]

    assert sorted(root.separator) == sorted(expected["separator"])
    assert root.deficit == expected["deficit"]
    assert root.coupled == (figure == 5)
    assert len(root.auxiliary) == (0 if root.coupled else root.deficit)


def test_an_auxiliary_constraint_is_measured_in_the_half_that_is_solved_first():
    plan = case("rigidity/dtree-fig3").plan("dtree", refine=False)
    (number,) = [number for number, block in enumerate(plan.blocks) if block.kind == "measure"]
    (prism,) = [block for block in plan.blocks if number in block.after]

    assert sorted(plan.blocks[number].links[0]["on"]) == ["P2", "P3"]
    assert prism.links == plan.blocks[number].links
    assert set(prism.objects) >= {"P4", "P5", "P6"}


def test_the_d_tree_of_a_ruler_and_compass_figure_has_only_triangles_for_leaves():
    for seed in range(60):
        plan = bars(plans.ruler_and_compass(4 + seed, seed)).plan("dtree", refine=False)
        leaves = [node.objects for node in plan.dtree if not node.children]

        assert [len(leaf) for leaf in leaves] == [3] * (2 + seed)
        assert plan.max_block == 2


def test_the_d_tree_splits_at_four_points_where_no_three_hold_a_rigid_half():
    wheel_of_triangles = [(0, 1), (0, 2), (1, 2), (0, 3), (2, 3), (0, 4), (3, 4)]
    ring = [(5, 6), (6, 7), (7, 8), (8, 5), (1, 5), (2, 7), (3, 6), (4, 8)]
    root = bars(wheel_of_triangles + ring).plan("dtree").dtree[0]

    assert (sorted(root.separator), root.deficit, root.coupled) == (["p1", "p2", "p3", "p4"], 2, False)


def test_the_d_tree_of_a_long_strip_is_shallow():
    plan = Problem.from_dict(families.strip(2000)).plan("dtree", refine=False)

    assert max(depth for depth, _ in plan.walk_dtree()) < 3 * math.log2(2000)
    assert plan.max_block == 2


def mixed_figures():
    """With few enough solutions to list in a test."""
    return [*map(cases.read, cases.names("mixed")), *map(mixed.figure, (0, 4, 9, 13, 26, 36, 38, 43, 47, 70, 215))]


def test_every_split_of_lines_and_planes_has_its_auxiliary_constraints():
    figures = [*mixed_figures(), *map(mixed.figure, range(100, 140))]
    splits = [node for data in figures for node in Problem.from_dict(data).plan("dtree").dtree if node.deficit > 0]
    splits = [node for node in splits if not node.coupled]

    assert len(splits) > 5
    assert all(len(node.auxiliary) <= node.deficit <= 2 * len(node.auxiliary) for node in splits)


def test_the_d_tree_and_the_plan_shown_find_every_placement_of_lines_and_planes():
    for data in mixed_figures():
        problem = Problem.from_dict(data)
        shared = problem.solve_all(planner="shared")
        for result in (problem.solve_all(planner="dtree"), problem.solve_all(plan=problem.plan())):
            assert (result.complete, len(result.solutions)) == (True, len(shared.solutions))
            assert check.worst_error(data, result.solutions[-1]["objects"]) < 1e-8


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_step_reads_an_object_before_it_is_named_and_no_two_read_alike(planner):
    for data in mixed_figures():
        plan, named = Problem.from_dict(data).plan(planner), set()
        operands = {check.constraint_id(k, c): c["on"] for k, c in enumerate(data["constraints"])}
        for block in plan.blocks:
            named |= set(block.objects)
            assert all(named.issuperset(operands[id]) for id in block.constraints), block

        assert len({(block.cluster, block.text) for block in plan.blocks}) == len(plan.blocks)


@pytest.mark.parametrize("edges", [PRISM, K33, HINGED])
def test_a_block_with_no_closed_form_names_the_point_that_drives_it(edges):
    *simple, last = bars(edges).plan().blocks
    driven, pivot = re.search(r"by the locus method, on the turn of p(\d) about p(\d)$", last.text).groups()

    assert {int(driven), int(pivot)} in map(set, edges)
    assert not any("locus" in block.text for block in simple)


@pytest.mark.parametrize(
    ("family", "clusters"), [("holes", 1), ("spokes", 499), ("on_a_plane", 500), ("triangles", 500)]
)
def test_each_of_many_objects_on_one_gets_its_step(family, clusters):
    data = getattr(hard_figures, family)(500)
    plan = Problem.from_dict(data).plan(refine=False)

    plans.replay(data, plan.to_dict())
    assert (len(plan.clusters), plan.loose_constraints) == (clusters, [])


def test_a_plan_without_a_d_tree_has_none_to_draw():
    with pytest.raises(InputError, match='planner="dtree"'):
        bars(PRISM).plan().to_dot("dtree")


def test_ruler_and_compass_figures_need_no_block_above_two():
    for seed in range(200):
        assert bars(plans.ruler_and_compass(4 + seed % 50, seed)).plan(refine=False).max_block == 2


def test_auto_finds_the_best_largest_block_of_small_laman_graphs():
    for seed in range(150):
        edges = plans.henneberg(6 + seed % 3, seed)
        assert bars(edges).plan(refine=False).max_block == plans.best_largest_block(edges)


@pytest.mark.parametrize(
    ("name", "size"),
    [("prism-24", 3), ("k33-16", 8), ("robot-3rpr", 3), ("octahedron-16", 6), ("platform-6-3", 6), ("tetrahedra-8", 3)],
)
def test_a_body_costs_its_displacement_and_a_point_its_coordinates(name, size):
    assert case(f"enumerate/{name}").plan(refine=False).max_block == size


def test_triangles_on_one_bar_wait_for_that_bar_alone():
    plan = bars([(0, 1), *[(end, tip) for tip in range(2, 30) for end in (0, 1)]]).plan()

    assert [block.after for block in plan.blocks] == [[]] + [[0]] * 28


@pytest.mark.parametrize("name", cases.names("rigidity") + cases.names("enumerate"))
def test_every_planner_makes_a_sound_plan_and_no_count_fools_it(name):
    data = cases.read(name)
    check_every_planner(data, data["meta"]["expect"].get("deformations", 0) > 0)


def test_every_planner_takes_figures_of_every_kind():
    for seed in range(45):
        data = planted.figure(seed, kind=("loose", "rigid", "redundant")[seed % 3])
        check_every_planner(data, check.counts(data, data["meta"]["witness"])["deformations"] > 0)


def test_every_planner_takes_real_sketches():
    for data in cases.sketches()[::8]:
        check_every_planner(data, Problem.from_dict(data).analyze(check_values=False).deformations > 0)


@pytest.mark.parametrize("planner", PLANNERS)
def test_figures_with_next_to_nothing_in_them(planner):
    problem = Problem(2)
    assert problem.plan(planner).max_block == 0
    problem.point(0, 0)
    assert (problem.plan(planner).max_block, problem.plan(planner).deforms) == (0, False)
    problem.point(1, 0)
    assert problem.plan(planner).deforms


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_disconnected_figure_has_a_plan_for_each_rigid_part(planner):
    data = plans.framework(PRISM + [(a + 6, b + 6) for a, b in K33])
    data["objects"]["stray"] = {"type": "point"}
    plan = Problem.from_dict(data).plan(planner)

    assert (plan.deforms, plan.loose_objects, plan.loose_constraints) == (True, ["stray"], [])
    assert sum(cluster.parent is None for cluster in plan.clusters) == 2


def test_an_upright_rectangle_that_may_slide_is_a_rigid_part():
    problem = Problem(2)
    problem.fixed(problem.point(-5, -5))
    corners = [problem.point(*at) for at in [(0, 0), (4, 0), (4, 3), (0, 3)]]
    for k in range(4):
        (problem.vertical if k % 2 else problem.horizontal)(corners[k], corners[k - 3])
    problem.distance(corners[0], corners[1], 4)
    problem.distance(corners[1], corners[2], 3)
    plan = problem.plan()

    assert (plan.deforms, plan.loose_objects, plan.loose_constraints) == (True, [], [])
    assert set(corners) in [set(cluster.objects) for cluster in plan.clusters]


def test_the_steps_read_as_a_construction():
    plan = case("rigidity/fifteen-points").plan("shared", seeds=["AB", "MN", "DF"])

    assert plan.blocks[0].text == "start cluster K0 with A and B by AB"
    assert plan.blocks[1].text == "place I on two circles, about A and B"
    assert plan.blocks[-1].text.startswith("move cluster K")
    assert all(block.text in str(plan) for block in plan.blocks)


def test_graphviz_output_has_an_arc_for_each_dependence_and_each_child():
    data = json.loads(json.dumps(cases.read("rigidity/dtree-fig3")).replace('"P1"', r'"P\"1"'))
    plan = Problem.from_dict(data).plan("dtree")

    assert plan.to_dot().count("->") == sum(len(block.after) for block in plan.blocks)
    assert plan.to_dot("clusters").count("->") == len(plan.clusters) - 1
    assert plan.to_dot("dtree").count("->") == len(plan.dtree) - 1
    assert r"P\"1" in plan.to_dot("dtree")


def test_the_table_of_planners_agrees_with_their_plans():
    problem = bars(PRISM)
    table = problem.compare_planners()

    assert [(row["planner"], row["refined"]) for row in table] == [(p, problem.plan(p).max_block) for p in PLANNERS]
    assert len(str(table).splitlines()) == 1 + len(PLANNERS)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"planner": "sd1"}, "use one of auto, shared"),
        ({"planner": 3}, "use one of auto, shared"),
        ({"seeds": [["A", "Z"]]}, r'seeds\[0\].*"Z"'),
        ({"seeds": [["A", "B"], []]}, r"seeds\[1\]: it is empty"),
        ({"seeds": [["A", "M"]]}, "do not make them rigid"),
        ({"seeds": "AB"}, "lists of object ids"),
        ({"seeds": [[1, 2]]}, "lists of object ids"),
    ],
)
def test_bad_options_are_refused_with_their_place(options, words):
    with pytest.raises(InputError, match=words):
        case("rigidity/fifteen-points").plan(**options)


def test_a_stopped_plan_says_so_and_cannot_be_run():
    problem = bars(PRISM)
    plan = problem.plan(timeout=0)

    assert (plan.status, plan.blocks, plan.max_block) == ("stopped", None, None)
    assert "no steps" in plan.misfit(problem)


def triangle(ab, bc, angle):
    problem = Problem(2)
    a, b, c = problem.point(0, 0), problem.point(4, 0), problem.point(5, 3)
    problem.distance(a, b, ab)
    problem.distance(b, c, bc)
    problem.angle(problem.segment(b, a), problem.segment(b, c), angle)
    return problem


def test_a_plan_serves_for_other_values_even_after_pickling():
    plan = pickle.loads(pickle.dumps(triangle(4, 3, 100).plan("shared")))
    other = triangle(5, 8, 60)
    result = other.solve_all(plan=plan)
    a, _, c = other.objects[:3]

    assert result.complete
    assert [math.dist(s[a], s[c]) for s in result.solutions] == pytest.approx([7, 7])


def test_a_plan_does_not_fit_a_special_value_or_another_figure():
    plan = triangle(4, 3, 100).plan()

    assert plan.misfit(triangle(9, 1, 20)) is None
    assert "multiple of 90 degrees" in plan.misfit(triangle(4, 3, 90))
    assert "length of 0" in plan.misfit(triangle(0, 3, 100))
    assert "not of the type, or on the objects" in bars(PRISM).plan().misfit(bars(K33))
    with pytest.raises(InputError, match="make a new plan"):
        bars(PRISM).solve_all(plan=plan)


def test_the_command_prints_what_the_call_gives():
    path = cases.path("rigidity/fifteen-points.json")
    seeds = [word for seed in SEEDS for word in ("--seed", ",".join(seed))]
    command = [sys.executable, "-m", "gcs_native", "plan", path, "--planner", "hoffmann", "--no-refine", "--json"]
    done = subprocess.run([*command, *seeds], capture_output=True, check=True)

    assert json.loads(done.stdout) == gcs_native.load(path).plan("hoffmann", refine=False, seeds=SEEDS).to_dict()


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_radius_may_be_all_that_is_left_to_solve(planner):
    problem = Problem(2)
    center = problem.point(1, 2)
    problem.fixed(center)
    problem.radius(problem.circle(center, 1), 3)

    plans.replay(problem.to_dict(), problem.plan(planner, refine=False).to_dict())
    assert problem.plan(planner).max_block <= 1


@pytest.mark.parametrize("name", ["paper-diamonds", "prism-24", "points-planes", "circle-three-lines", "robot-3rpr"])
def test_every_plan_leads_to_the_same_solutions(name):
    data = cases.read(f"enumerate/{name}")
    problem = Problem.from_dict(data)
    points = [id for id, o in data["objects"].items() if o["type"] == "point"]

    def shapes(result):
        spans = ([math.dist(s[a], s[b]) for a, b in itertools.combinations(points, 2)] for s in result.solutions)
        return sorted(sum(k * span for k, span in enumerate(row, 1)) for row in spans)

    expected = shapes(problem.solve_all())
    assert len(expected) == data["meta"]["expect"]["solutions"]
    for planner in PLANNERS[:-1]:
        assert shapes(problem.solve_all(plan=problem.plan(planner))) == pytest.approx(expected)
