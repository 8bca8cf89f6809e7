from collections import Counter

import pytest
from pytest import approx

import cases
import check
import curved
import families
import hard_figures
import planted
from gcs_native import Problem


def with_suggestions(problem, **options):
    return {**problem, "constraints": problem["constraints"] + Problem.from_dict(problem).suggest(**options)}


def outline(*corners):
    """Each side has ends of its own, as a CAD program hands them over."""
    p = Problem()
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        p.segment(p.point(*start), p.point(*end))
    return p


def test_a_rectangle_gets_joints_then_levels_then_two_lengths():
    suggestions = outline((0, 0), (4, 0), (4, 3), (0, 3)).suggest()

    assert Counter(c["type"] for c in suggestions) == {"coincident": 4, "horizontal": 2, "vertical": 2, "distance": 2}
    assert [c["value"] for c in suggestions[-2:]] == approx([4, 3])


def test_a_triangle_is_tied_to_the_axes_only_when_asked():
    triangle = outline((0, 0), (4, 0), (1, 3))

    assert {c["type"] for c in triangle.suggest()} == {"coincident", "distance"}
    assert check.counts(with_suggestions(triangle.to_dict(), anchor=True))["dof"] == 0


def test_a_fillet_is_made_tangent_where_it_joins():
    p = Problem()
    start, end = p.point(5, 0), p.point(7, 2)
    p.segment(p.point(0, 0), start), p.arc(p.point(5, 2), start, end), p.segment(end, p.point(7, 6))

    assert sorted(c["at"] for c in p.suggest() if c["type"] == "tangent") == [start, end]


def test_random_loose_figures_become_rigid_and_no_more_redundant():
    for seed in range(15):
        problem = planted.figure(seed, "loose", noise=0)
        firm, anchored = with_suggestions(problem), with_suggestions(problem, anchor=True)

        assert check.worst_error(anchored) < 1e-8
        assert check.counts(firm)["deformations"] == check.counts(firm)["redundancy"] == 0
        assert check.counts(anchored) == {"dof": 0, "deformations": 0, "redundancy": 0}
        assert not any(
            c["type"] == "offset" and len(c["on"]) == 1 for c in firm["constraints"][len(problem["constraints"]) :]
        )


def test_real_loose_sketches_become_rigid_with_the_same_redundancy():
    loose = [sketch for sketch in cases.sketches() if sketch["meta"]["expect"].get("deformations")]
    for index, sketch in enumerate(loose):
        for drawing in (sketch, families.nudge(sketch, 0.02, index)):
            firm = Problem.from_dict(with_suggestions(drawing))
            analysis = firm.analyze(check_values=False)

            assert (analysis.deformations, analysis.redundancy) == (0, sketch["meta"]["expect"]["redundancy"]), index
            assert firm.solve().status == "solved", index
    assert len(loose) > 50


def test_a_rigid_figure_needs_nothing():
    assert Problem.from_dict(families.strip(6)).suggest() == []


def test_a_figure_without_a_solution_is_made_firm_too():
    problem = cases.read("rigidity/double-banana")
    problem["constraints"][0]["value"] *= 1.1
    analysis = Problem.from_dict(with_suggestions(problem)).analyze(check_values=False)

    assert (analysis.deformations, analysis.redundancy) == (0, 1)


def test_a_stopped_call_raises():
    with pytest.raises(TimeoutError):
        outline((0, 0), (4, 0), (1, 3)).suggest(timeout=0)


@pytest.mark.parametrize("family", ["spokes", "on_a_plane", "one_group", "triangles"])
def test_a_large_figure_gets_as_many_equations_as_it_has_deformations(family):
    data = getattr(hard_figures, family)(400)
    data["constraints"] += Problem.from_dict(data).suggest()
    analysis = Problem.from_dict(data).analyze()

    assert (analysis.deformations, analysis.redundancy) == (0, 0)
    assert max(check.errors(data).values()) < 1e-8


@pytest.mark.parametrize("seed", range(8))
def test_a_sketch_of_ellipses_and_splines_is_made_firm_again(seed):
    data, solution = curved.sketch(seed, features=2)
    kept = [c for k, c in enumerate(data["constraints"]) if "value" not in c or k % 2]
    loose = families.redrawn(data | {"constraints": kept}, solution)
    before, firm = Problem.from_dict(loose), Problem.from_dict(with_suggestions(loose))

    assert before.analyze().deformations > 0 and before.plan().deforms
    assert (firm.analyze().deformations, firm.analyze().redundancy, firm.plan().deforms) == (0, 0, False)
    assert firm.network().over_rigid() is None
