"""Derivatives, the range of a value, and tolerances."""

import itertools
import json
import math
import pickle

import numpy as np
import pytest
from pytest import approx

import cases
import gcs_native
from gcs_native import InputError, Problem
from gcs_native._cli import main
from sketcher import fan, hinge, link, pin, points, polar, rectangle


def triangle():
    """Sides a = 4 and b = 3 with c = 5 opposite the angle at O."""
    problem = hinge(90)
    problem.distance("A", "B", 5, id="c")
    problem.angle("OA", "OB", reference=True, id="angle")
    problem.offset("B", axis="y", reference=True, id="height")
    return problem


def slider_crank(crank=1.0, rod=3.0):
    problem = points(O=(0, 0), X=(1, 0), A=polar(crank, 30), P=(crank + rod, 0))
    link(problem, "OX", "OA")
    pin(problem, "OX")
    problem.horizontal("O", "P")
    problem.distance("OA", crank, id="crank")
    problem.distance("A", "P", rod, id="rod")
    problem.angle("OX", "OA", 30, signed=True, id="turn")
    return problem


def test_the_derivatives_of_a_triangle_follow_from_the_law_of_cosines():
    found = triangle().solve().derivatives(["a", "b", "c"])

    assert found["angle"] == approx(np.degrees([-1 / 3, -1 / 4, 5 / 12]), rel=1e-7)
    assert found["B"] == approx(np.array([[1, 3 / 4, -5 / 4], [0, 1, 0]]), abs=1e-9)
    assert found["height"] == approx([0, 1, 0], abs=1e-7)


def test_derivatives_pass_through_expressions_and_relations():
    problem = rectangle()
    x, ratio = problem.variable("x", 3), problem.variable("ratio", 0.5)
    top = problem.distance("AB", reference=True, id="top")
    problem.distance("BC", ratio * top**2, id="side")
    problem.distance("DA", x * x - 1, id="other")
    problem.radius(problem.circle("A", 1, id="circle"), x / 2)
    problem.variable("area", top * problem.constraints[-3])

    found = problem.solve().derivatives([x, ratio])

    # top = sqrt((x^2 - 1) / ratio)
    assert found["C"] == approx(np.array([[1.5, -4], [6, 0]]), abs=1e-8)
    assert found["circle"] == approx(np.array([[0.5, 0]]))
    assert found["area"] == approx([8 * 1.5 + 4 * 6, -32], rel=1e-7)


def test_a_sweep_gives_the_velocity_of_a_piston():
    turns = np.arange(0, 360, 15.0)

    found = slider_crank().sweep({"turn": turns}, follow=True).derivatives()

    s, c = np.sin(np.radians(turns)), np.cos(np.radians(turns))
    assert found["P"][:, 0, 0] == approx(np.radians(-s - s * c / np.sqrt(9 - s * s)), abs=1e-9)


def test_a_right_angle_in_space_has_a_derivative():
    problem = points(3, O=(0, 0, 0), A=(1, 0, 0), B=(0, 2, 0))
    link(problem, "OA", "OB")
    pin(problem, "OA")
    problem.offset("B", 0, axis="z")
    problem.distance("OB", 2)
    problem.angle("OA", "OB", 90, id="angle")

    assert problem.solve().derivatives("angle")["B"][:, 0] == approx([-math.radians(2), 0, 0], abs=1e-9)


def test_a_value_that_cannot_change_alone_has_no_derivative():
    problem = rectangle()
    problem.distance("AB", 4, id="top")
    problem.distance("CD", 4)
    problem.distance("BC", 3, id="side")
    problem.distance("A", "C", reference=True, id="diagonal")
    result = problem.solve()

    assert result.derivatives(["top", "side"])["diagonal"] == approx([math.nan, 0.6], nan_ok=True)
    with pytest.raises(InputError, match="only measured"):
        result.derivatives("diagonal")


def test_derivatives_agree_with_differences_on_real_sketches():
    agreed = compared = 0
    for sketch in cases.sketches()[::8]:
        result = Problem.from_dict(sketch).solve()
        if result.status != "solved" or not result.dof_exact:
            continue
        drawn = result.solution.redrawn()
        values = {c["id"]: c["value"] for c in drawn.to_dict()["constraints"] if c.get("value")}
        found = result.derivatives(values)
        ids = [id for id in drawn.objects if isinstance(id, gcs_native.Point)]
        for column, (name, value) in enumerate(list(values.items())[:6]):
            slopes = np.array([found[id][:, column] for id in ids])
            if not np.isnan(slopes).any() and (expected := central_difference(drawn, name, value)) is not None:
                compared += 1
                agreed += np.abs(slopes - expected).max() <= 1e-3 * max(1, np.abs(expected).max())

    assert agreed == compared > 100


def central_difference(problem, name, value):
    step, ends = 1e-5 * abs(value), []
    for sign in (1, -1):
        moved = problem.copy()
        try:
            moved.set_value(name, value + sign * step)
        except InputError:
            return None
        if (result := moved.solve(tolerance=1e-11, timeout=0.5)).status != "solved" or result.flipped:
            return None
        ends.append(result.solution.points())
    return (ends[0] - ends[1]) / (2 * step)


def test_the_range_of_a_side_is_the_triangle_inequality():
    found = triangle().range("c")

    assert (found.low, found.high, found.proved) == (approx(1), approx(7), True)
    assert found.high_end.cause == "fold"
    assert {"a", "b", "c"} <= set(found.high_end.ids)
    assert pickle.loads(pickle.dumps(found)).low_end == found.low_end


def test_a_crank_turns_all_the_way_round_and_a_rocker_does_not():
    crank, rocker = slider_crank().range("turn"), slider_crank(3, 2).range("turn")

    assert (crank.low, crank.high, crank.high_end.cause, crank.proved) == (-math.inf, math.inf, "nothing", True)
    assert (rocker.low, rocker.high) == approx(np.degrees(np.arcsin([-2 / 3, 2 / 3])))
    assert rocker.proved


def test_a_range_ends_at_a_limit_a_collapse_or_a_value_that_cannot_be():
    problem = rectangle()
    x = problem.variable("x", 3)
    problem.offset("A", "B", 2 * x - 2, axis="x")
    problem.distance("BC", x, id="side")
    problem.distance("A", "C", max=10, id="diagonal")

    found = problem.range(x)
    problem.set_value("side", "x - 2")

    assert (found.low, found.low_end.cause) == (approx(1, abs=1e-6), "collapse")
    assert (found.high, found.high_end) == (approx((4 + 496**0.5) / 5), ("limit", ["diagonal"]))
    assert problem.range(x).low == approx(2, abs=1e-6)


@pytest.mark.parametrize("radius", [10, 7.3])
def test_an_offset_ends_where_its_arc_shrinks_to_nothing(radius):
    p = gcs_native.Problem()
    a, b, c, d = p.point(0, 0), p.point(40, 0), p.point(40 + radius, radius), p.point(40 + radius, 30)
    chain = [p.segment(a, b), p.arc(p.point(40, radius), b, c), p.segment(c, d)]
    p.fixed(chain[0])
    p.fixed(chain[2])
    p.tangent(chain[0], chain[1])
    p.offset_chain(chain, p.variable("t", 3))

    found = p.range("t")

    assert (found.high, found.high_end.cause) == (approx(radius, abs=1e-5), "collapse")


def test_a_root_of_a_negative_number_ends_a_range():
    problem = fan()
    problem.angle("arc", 70)
    problem.variable("x", 3)
    problem.variable("r", "1 + sqrt(25 - x^2)")
    problem.radius("arc", "r")

    found = problem.range("x")

    assert (found.low, found.high, found.high_end) == (approx(-5), approx(5), ("value", ["r"]))


def test_the_range_of_a_problem_with_no_solution_has_its_status():
    problem = triangle()
    problem.set_value("c", 9)

    assert (problem.range("c").status, problem.range("c").low) == ("infeasible", None)
    assert problem.stack_up("angle", {"c": 1}).bounds is None


def test_the_tolerances_of_a_diagonal_add_up():
    problem = rectangle()
    problem.distance("AB", 4, id="top")
    problem.distance("BC", 3, id="side")
    problem.distance("A", "C", reference=True, id="diagonal")

    stack = problem.stack_up("diagonal", {"top": 0.1, "side": 0.1})

    assert (stack.nominal, stack.worst, stack.rss) == (approx(5), approx((4.86, 5.14)), approx(0.1))
    assert stack.shares == approx({"top": 0.64, "side": 0.36})
    assert 4.85 < stack.bounds[0] <= math.hypot(3.9, 2.9) < math.hypot(4.1, 3.1) <= stack.bounds[1] < 5.15
    assert pickle.loads(pickle.dumps(stack)).bounds == stack.bounds


@pytest.mark.parametrize("is_pinned", [True, False])
def test_proved_bounds_hold_every_sample_and_are_not_much_wider(is_pinned):
    data = triangle().to_dict()
    data["constraints"] = [c for c in data["constraints"] if is_pinned or c["type"] in ("distance", "angle")]
    tolerances = {"a": 0.04, "b": 0.03, "c": 0.05}
    shares = np.vstack([np.random.default_rng(1).uniform(-1, 1, (100_000, 3)), [*itertools.product((-1, 1), repeat=3)]])
    a, b, c = ([4, 3, 5] + shares * [*tolerances.values()]).T
    angles = np.degrees(np.arccos((a * a + b * b - c * c) / (2 * a * b)))

    low, high = Problem.from_dict(data).stack_up("angle", tolerances).bounds

    assert low <= angles.min() < angles.max() <= high
    assert high - low < 1.5 * np.ptp(angles[:100_000])


@pytest.mark.parametrize(
    "widest", [2, pytest.param(1.5, marks=pytest.mark.xfail(strict=True, reason="its two effects nearly cancel"))]
)
def test_bounds_follow_an_input_through_angles_and_arc_lengths(widest):
    problem = fan()
    problem.variable("x", 2)
    problem.radius("arc", "6 / x")
    problem.angle("arc", "50 * x^2 + 10 * sin(15 * x)")
    problem.length("arc", reference=True, id="length")
    x = np.linspace(1.98, 2.02, 1001)
    lengths = 6 / x * np.radians(50 * x**2 + 10 * np.sin(np.radians(15 * x)))

    low, high = problem.stack_up("length", {"x": 0.02}).bounds

    assert low <= lengths.min() < lengths.max() <= high
    assert high - low < widest * np.ptp(lengths)


def test_nothing_is_proved_past_a_fold_or_of_a_loose_figure():
    loose = hinge(90)
    loose.distance("A", "B", reference=True, id="c")

    assert "free to move" in loose.stack_up("c", {"a": 0.01}).reason
    assert triangle().stack_up("angle", {"c": 2.5}).bounds is None


def test_the_commands_give_a_range_and_a_picture_of_the_zones(tmp_path, capsys):
    file, picture = str(tmp_path / "triangle.json"), tmp_path / "zones.svg"
    triangle().save(file)

    assert main(["range", file, "c", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["high"] == approx(7)
    assert main(["range", file, "c"]) == 0 and capsys.readouterr().out.startswith("solved: c is 5, and can go from ")
    assert main(["tolerance", file, "height", "b=1%", "c=0.01", "-o", str(picture)]) == 0
    assert "worst case 2.97 to 3.03" in capsys.readouterr().out
    assert "<svg" in picture.read_text()
    assert main(["tolerance", file, "heigth", "b=1"]) == 2
    assert 'Did you mean "height"' in capsys.readouterr().err
