import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gcs_native import Expression, InputError, Problem
from gcs_native._cli import main
from sketcher import counts, fan, hinge, link, pin, points, polar, rectangle


def value_of(text, **variables):
    data = {"format": "gcs/1", "dim": 2, "objects": {}, "variables": {"result": text, **variables}}
    return Problem.from_dict(data).solve().values["result"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 4/8", 6.5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("8 - 3 - 2", 3),
        ("8/4/2", 1),
        (".5e1 + 1.", 6),
        ("sqrt(16) + abs(-1)", 5),
        ("min(3, 1, 2) + max(3, 5)", 6),
        ("floor(-1.5) + ceil(1.2) + round(2.5)", 3),
        ("mod(-1, 3)", 2),
        ("floor(2*sin(30)) + cos(90) + tan(45)", 2),
        ("asin(1) + acos(0) + atan(1) + atan2(1, -1)", 360),
        ("2*pi", math.tau),
        ("`a b` * `x``y` + größe", 13),
    ],
)
def test_expressions_follow_the_rules_of_arithmetic(text, expected):
    assert value_of(text, **{"a b": 2, "x`y": 3, "größe": 7}) == approx(expected, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 * (a", "at its end, an operator or a closing bracket"),
        ("2 * hieght", 'character 5, there is no variable or dimension "hieght". Did you mean "height"'),
        ("1 / (a - 2)", "character 3, it divides by zero"),
        ("sqrt(-a)", "square root of -2"),
        ("sinn(a)", 'Did you mean "sin"'),
        ("mod(a)", "mod takes 2 arguments"),
        ("result + 1", 'cycle "result" -> "result"'),
        ("loop", '"loop" -> "result"'),
        ("(" * 101 + "1" + ")" * 101, "nested more than 100 deep"),
        ("10^400", "too large"),
        ("__import__('os')", 'no function "__import__"'),
    ],
)
def test_a_bad_expression_is_refused_with_its_name_and_place(text, message):
    with pytest.raises(InputError, match='variable "result"') as caught:
        value_of(text, a=2, height=1, loop="result")

    assert message in str(caught.value)


TOKENS = [*"+-*/^(),` a1.e", "pi", "sqrt(", "min(", "mod(", "tan(", "1e308", "é", "\0"]


@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        assert math.isfinite(value_of(text, a=2))
    except InputError as error:
        assert 'variable "result"' in str(error)


def test_a_long_chain_of_definitions_may_come_in_any_order():
    chain = {f"v{k}": f"v{k + 1} + 1" for k in range(20_000)}

    assert value_of("v0", **chain, v20000=0) == 20_000


def test_an_input_drives_all_that_reads_it():
    problem = rectangle()
    height = problem.variable("height", 20)
    problem.distance("AB", problem.variable("width", 2 * height + 5), id="top")
    problem.distance("BC", "height", id="side")
    problem.distance("A", "C", reference=True, id="diagonal")
    before = problem.copy()

    problem.set_value("height", 30)

    result = problem.solve()
    assert result.values == approx({"height": 30, "width": 65, "top": 65, "side": 30, "diagonal": math.hypot(30, 65)})
    assert (result.dof, result.to_dict()["values"]) == (0, result.values)
    assert before.solve().solution["C"] == approx([45, 20])
    assert pickle.loads(pickle.dumps(result)).values == result.values
    assert Problem.from_json(problem.to_json()).to_json() == problem.to_json()


def test_a_refused_change_leaves_the_problem_as_it_was():
    problem = rectangle()
    problem.variable("x", 5)
    problem.distance("BC", "x", id="side")
    problem.distance("AB", "side - 1", id="top")
    saved, solved = problem.to_json(), problem.solve().to_json()

    for change, message in [
        (lambda: problem.set_value("x", 0.5), 'constraint "top" .distance.: by "side - 1", "value" is -0.5'),
        (lambda: problem.variable("x", "top"), "cycle"),
        (lambda: problem.variable("top", 1), "one set of names"),
        (lambda: problem.distance("CD", 1, id="x"), "one set of names"),
        (lambda: problem.distance("CD", "x - 9"), "must be 0 or more"),
        (lambda: problem.distance("CD", min=3, max="x - 4"), 'above "max"'),
        (lambda: problem.distance("CD", value=3, reference=True), "Keep one"),
        (lambda: problem.remove_variable("x"), 'read by the "value" of "side"'),
        (lambda: problem.editor().remove("side"), 'read by the "value" of "top"'),
    ]:
        with pytest.raises(InputError, match=message):
            change()
        assert (problem.to_json(), problem.solve().to_json()) == (saved, solved)


def test_handles_combine_with_operators_and_stay_text():
    problem = rectangle()
    a, b = problem.variable("a", 7), problem.distance("AB", 2, id="top edge")
    value = problem.solve().solution.value

    assert value(a - (b - 1) * np.float64(2) / (a / b)) == approx(7 - 2 / 3.5)
    assert value((-b) ** 2 + 2**-b - a % 4 + abs(b - a) + a // b) == approx(4 + 0.25 - 3 + 5 + 3)
    assert value(Expression("a - 1") * b) == 12
    assert value(sum([a] * 500)) == 3500
    assert (b + "!", "the " + b, json.dumps(b)) == ("top edge!", "the top edge", '"top edge"')


@pytest.mark.parametrize(("segment", "length", "corner"), [("AB", 12, [12, 4]), ("BC", 5, [15, 5])])
def test_a_ratio_is_solved_in_both_directions(segment, length, corner):
    problem = rectangle()
    problem.distance("BC", problem.distance("AB", reference=True, id="top") / 3, id="side")
    assert counts(problem) == (1, 0)

    problem.distance({"AB": "CD", "BC": "DA"}[segment], length)

    result = problem.solve()
    assert (result.solution["C"], result.dof) == (approx(corner), 0)
    assert result.values == approx({"top": corner[0], "side": corner[1]})


def test_a_relation_counts_in_redundancy_and_in_conflicts():
    problem = rectangle()
    problem.distance("BC", problem.distance("AB", reference=True, id="top") / 3, id="ratio")
    problem.distance("CD", 12, id="width")
    problem.distance("DA", 4, id="height")
    assert counts(problem) == (0, 1)
    assert problem.solve().status == "solved"

    problem.set_value("height", 5)

    result = problem.solve()
    assert result.status == "infeasible"
    assert {"ratio", "width", "height"} <= set(result.conflicts[0])


@pytest.mark.parametrize(
    ("text", "height"),
    [
        ("24 / top", 4),
        ("top^2 / 9", 4),
        ("sqrt(100 - top*top)", 8),
        ("top^-1 * 18", 3),
        ("top^1.5", 6**1.5),
        ("2^(top / 2)", 8),
        ("abs(5 - top)", 1),
        ("min(top, 5) + max(top, 5)", 11),
        ("floor(top / 4) + mod(top, 4)", 3),
        ("top * tan(5 * top)", 6 / 3**0.5),
        ("atan2(top, 6) / 9", 5),
        ("asin(top / 12) / 10", 3),
    ],
)
def test_any_function_of_a_measured_length_is_solved_with_the_geometry(text, height):
    problem = rectangle()
    problem.distance("AB", reference=True, id="top")
    problem.distance("BC", text)
    problem.distance("CD", 6)

    result = problem.solve()

    assert (result.solution["C"], result.dof) == (approx([6, height]), 0)


def test_a_polynomial_relation_keeps_every_proof():
    """Area 12 and half a perimeter of 7, in each of four quadrants."""
    problem = rectangle(3.5, 3.2)
    top = problem.distance("AB", reference=True)
    problem.distance("BC", 12 / top)
    problem.distance("DA", 7 - top)

    result = problem.solve_all()

    assert (result.complete, result.certified) == (True, True)
    assert sorted(round(s.value(top), 9) for s in result.solutions) == [3] * 4 + [4] * 4


@pytest.mark.parametrize("dim", [2, 3])
def test_an_angle_is_trisected(dim):
    flat = (0,) * (dim - 2)
    problem = points(dim, O=(0, 0, *flat), A=(1, 0, *flat), B=(*polar(1, 111), *flat), T=(*polar(1, 60), *flat))
    link(problem, "OA", "OB", "OT")
    pin(problem, "O", "A", "B")
    problem.distance("OT", 1)
    if dim == 3:
        problem.offset("T", 0, axis="z")
    problem.angle("OA", "OT", problem.angle("OA", "OB", reference=True, id="whole") / 3, id="third")

    result = problem.solve()

    assert (result.solution["T"][:2], result.dof) == (approx(polar(1, 37)), 0)
    assert result.values == approx({"whole": 111, "third": 37})
    assert counts(problem) == (0, 0)


def test_a_bend_allowance_gives_the_flat_length():
    problem = fan()
    problem.point(0, -5, id="P")
    problem.point(3, -5, id="Q")
    pin(problem, "P")
    problem.horizontal("P", "Q")
    thickness, k = problem.variable("t", 2), problem.variable("k", 0.44)
    radius = problem.radius("arc", 3)
    bend = problem.angle("arc", reference=True, id="bend")
    problem.distance("P", "Q", bend * math.pi / 180 * (radius + k * thickness), id="allowance")
    problem.offset("P", "Q", 6, axis="x")

    assert problem.solve().values["bend"] == approx(math.degrees(6 / 3.88))


def test_a_reference_asks_nothing_of_the_figure():
    problem = hinge(60)
    problem.distance("OA", "OB", reference=True)  # With a value, it would make them parallel.
    problem.angle("OB", "OA", signed=True, reference=True, id="turn")
    problem.offset("B", axis="y", reference=True, id="y")

    result = problem.solve()

    assert (result.dof, counts(problem)) == (1, (1, 0))
    assert (result.values["turn"], result.values["y"]) == approx((-60, 1.5 * 3**0.5))


def test_references_leave_every_solution_and_its_proof():
    problem = hinge()
    problem.distance("A", "B", 5)
    problem.offset("B", axis="y", reference=True, id="y")

    result = problem.solve_all()

    assert (result.complete, result.certified) == (True, True)
    assert sorted(s.value("y") for s in result.solutions) == approx([-3, -3, 3, 3])


def test_a_number_replaces_a_formula_and_a_formula_a_number():
    problem = rectangle()
    problem.distance("AB", reference=True, id="top")
    problem.distance("BC", "top / 2", id="side")

    problem.set_value("top", 10)
    assert problem.solve().solution["C"] == approx([10, 5])
    problem.set_value("side", 1)
    problem.set_value("top", "3 * side")
    assert problem.solve().solution["C"] == approx([3, 1])
    problem.set_measured("side")
    assert problem.solve().dof == 1


def test_commands_and_batches_set_inputs(tmp_path, capsys):
    problem, file, out = rectangle(), str(tmp_path / "a.json"), tmp_path / "out.jsonl"
    problem.distance("AB", 2 * problem.variable("height", 20), id="top")
    problem.save(file)

    assert main(["solve", file, "--set", "height=30", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == {"height": 30, "top": 60}
    assert main(["batch", file, "--set", "height=3*5", "--out", str(out)]) == 0
    assert json.loads(out.read_text())["values"] == {"height": 15, "top": 30}
    assert main(["batch", file, "--set", "height=16", "--out", str(out), "--resume"]) == 2
    assert main(["solve", file, "--set", "heigth=30"]) == 2
    assert 'Did you mean "height"' in capsys.readouterr().err
