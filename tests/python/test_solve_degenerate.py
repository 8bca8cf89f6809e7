"""Figures at the edge: nearly collapsed, singular, tiny, or with nothing to measure."""

import itertools
import json
import math

import numpy as np
import pytest
from pytest import approx

import planted
from gcs_native import InputError, Problem


def point(*at):
    return {"type": "point", "at": list(at)}


def line(at, direction):
    return {"type": "line", "at": list(at), "direction": list(direction)}


def plane(at, normal):
    return {"type": "plane", "at": list(at), "normal": list(normal)}


def segment(a, b):
    return {"type": "segment", "ends": [a, b]}


def rule(kind, on, **keys):
    return {"type": kind, "on": on.split(), **keys}


def figure(objects, constraints, dim=2):
    return Problem.from_dict({"format": "gcs/1", "dim": dim, "objects": objects, "constraints": constraints})


def chord(radius, far):
    """B is on the line y = 1 and on a circle about the origin; from (0, 1) it must lie ahead, and is drawn behind."""
    objects = {"A": point(0, 0), "G": point(1, 0), "B": point(-1, 1), "C": point(0, 1), "F": point(far, 0)}
    return figure(
        objects | {"AG": segment("A", "G"), "CB": segment("C", "B")},
        [
            *(rule("fixed", name) for name in ("AG", "C", "F")),
            rule("offset", "A B", axis="y", value=1),
            rule("distance", "A B", value=radius),
            rule("angle", "AG CB", value=0),
        ],
    )


@pytest.mark.parametrize(
    ("far", "radius", "tolerance"), [(1e3, 1.0000005, 1e-9), (1e6, 1.0005, 1e-9), (1, 1.00005, 1e-4)]
)
def test_a_short_chord_has_not_collapsed(far, radius, tolerance):
    result = chord(radius, far).solve(tolerance=tolerance)

    assert result.status == "solved"
    assert result.solution["B"] == approx([math.sqrt(radius**2 - 1), 1], rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-4])
def test_a_planted_figure_is_never_infeasible_at_a_wider_tolerance(tolerance):
    for seed in range(40):
        problem = Problem.from_dict(planted.figure(seed, noise=0.9, steps=2))

        assert problem.solve(tolerance=tolerance, timeout=0.3).status != "infeasible", seed


FACING = [
    ("coincident", {}),
    ("parallel", {}),
    ("distance", {"value": 2}),
    ("distance", {"value": 0}),
    ("angle", {"value": 0}),
    ("angle", {"value": 180}),
    ("angle", {"value": 180, "signed": True}),
]


@pytest.mark.parametrize(("dim", "make"), [(2, line), (3, line), (3, plane)])
@pytest.mark.parametrize(("facing", "sign"), [("aligned", 1), ("opposed", -1)])
def test_a_facing_binds_wherever_it_is_accepted(dim, make, facing, sign):
    accepted = 0
    for (kind, keys), drawn in itertools.product(FACING, (1, -1)):
        objects = {"a": make([0, 0, 0][:dim], [1, 0, 0][:dim]), "b": make([2, 2, 0][:dim], [drawn, 0, 0][:dim])}
        try:
            problem = figure(objects, [rule(kind, "a b", facing=facing, **keys)], dim)
        except InputError:
            continue
        accepted += 1
        placed = problem.solve().to_dict()["solutions"][0]["objects"]
        a, b = (placed[name]["direction" if make is line else "normal"] for name in "ab")

        assert np.dot(a, b) == approx(sign), (kind, keys, drawn)
    assert accepted >= 8


@pytest.mark.parametrize(("side", "sign"), [("left", 1), ("right", -1)])
@pytest.mark.parametrize("drawn", [1, -1])
def test_a_side_binds_whatever_is_drawn(side, sign, drawn):
    objects = {"A": point(0, 0), "B": point(4, 0), "AB": segment("A", "B"), "P": point(2, 2 * drawn)}
    objects |= {"AP": segment("A", "P"), "k": {"type": "circle", "center": "P", "radius": 2}}
    objects |= {"l": line((2, 2 * drawn), (1, 0)), "T": point(2, 0)}
    touching = [rule("incident", "T AB"), rule("incident", "T k")]
    for constraints in (
        [rule("distance", "P AB", value=2, side=side)],
        [rule("distance", "l AB", value=2, side=side), rule("incident", "P l")],
        [rule("tangent", "AB k", side=side)],
        [rule("tangent", "AB k", side=side, at="T"), *touching],
        [rule("angle", "AB AP", value=45, side=side)],
        [rule("angle", "AB AP", value=90, side=side)],
    ):
        result = figure(objects, [rule("fixed", "AB"), *constraints]).solve()

        assert sign * result.solution["P"][1] > 0, constraints


def test_loose_parts_settle_as_each_does_alone():
    def corners(shifts):
        objects, constraints = {}, []
        for i in shifts:
            objects |= {f"a{i}": point(i, 0), f"b{i}": point(i + 4, 1), f"c{i}": point(i + 1, 3 + i / 7)}
            objects |= {f"s{i}": segment(f"a{i}", f"b{i}"), f"t{i}": segment(f"a{i}", f"c{i}")}
            constraints += [rule("distance", f"s{i}", value=5), rule("perpendicular", f"s{i} t{i}")]
        return figure(objects, constraints).solve()

    together = corners(range(5))

    assert (together.dof, together.dof_exact) == (5 * 4, True)
    for i in range(5):
        assert together.solution[f"c{i}"] == approx(corners([i]).solution[f"c{i}"], abs=1e-6)


@pytest.mark.parametrize(
    "bars", [20, pytest.param(1600, marks=pytest.mark.xfail(strict=True, reason="too large to try"))]
)
def test_a_taut_chain_has_no_motion(bars):
    objects = {f"p{i}": point(0.6 * i, 0.8 * i) for i in range(bars + 1)}
    links = [rule("distance", f"p{i} p{i + 1}", value=1) for i in range(bars)]

    result = figure(objects, [rule("fixed", "p0"), rule("fixed", f"p{bars}"), *links]).solve()

    assert (result.dof, result.dof_exact) == (0, True)
    assert result.dof_exact or bars > 1000


@pytest.mark.parametrize(("dim", "dof"), [(2, 3), (3, 6)])
def test_a_large_rigid_group_moves_as_one_body(dim, dof):
    objects = {f"p{i}": point(*[i * math.cos(i), i * math.sin(i), i % 7][:dim]) for i in range(1100)}

    result = figure(objects, [rule("rigid", " ".join(objects))], dim).solve()

    assert (result.dof, result.dof_exact) == (dof, True)


def test_a_repeated_spoke_of_a_large_star_takes_no_freedom():
    objects = {f"p{i}": point(3 * math.cos(i), 3 * math.sin(i)) for i in range(200)} | {"O": point(0, 0)}
    spokes = [rule("distance", f"O p{i}", value=3) for i in range(200)]

    assert figure(objects, [*spokes, spokes[7]]).solve().dof == 2 + 200


def test_the_axis_of_a_cylinder_cannot_collapse():
    objects = {"A": point(0, 0, 0), "B": point(0, 0, 0), "AB": segment("A", "B")}
    objects["c"] = {"type": "cylinder", "axis": "AB", "radius": 1}

    result = figure(objects, [rule("coincident", "A B"), rule("radius", "c", value=1)], 3).solve()

    assert (result.status, result.conflicts) == ("infeasible", [["c0"]])


@pytest.mark.parametrize("follow", [False, True])
def test_no_row_of_a_sweep_is_solved_with_a_collapsed_segment(follow):
    problem = figure(
        {"O": point(0, 0), "A": point(1, 0), "OA": segment("O", "A"), "F": point(0, 10)},
        [rule("fixed", "O"), rule("horizontal", "OA"), rule("offset", "O A", axis="x", value=1, id="x")],
    )

    result = problem.sweep({"x": np.linspace(1, -1, 2001) + 1e-10}, follow=follow)

    assert [row for row, status in enumerate(result.status) if status != "solved"] == [1000]


@pytest.mark.parametrize("follow", [False, True])
def test_a_sweep_does_not_invert_a_loose_arc(follow):
    objects = {"O": point(0, 0), "A": point(1, 0), "B": point(math.cos(0.3), math.sin(0.3))}
    problem = figure(
        objects | {"k": {"type": "arc", "center": "O", "ends": ["A", "B"]}},
        [rule("fixed", "O"), rule("radius", "k", value=1), rule("offset", "A", axis="y", value=0, id="y")],
    )

    result = problem.sweep({"y": [0.2, 0.29, 0.295, 0.4, 0.6]}, follow=follow)

    assert (result["B"][:, 1] > result["A"][:, 1]).all()


@pytest.mark.parametrize("unit", [1e-100, 1e-170, 1e-300])
def test_errors_are_seen_where_their_squares_underflow(unit):
    def status(*lengths):
        bars = [rule("distance", "A B", value=length * unit) for length in lengths]
        return figure({"A": point(0, 0), "B": point(unit, 0)}, bars).solve().status

    assert status(1) == "solved"
    assert status(2) != "infeasible"
    assert status(2, 3) != "solved"


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(("dim", "make", "way"), [(2, line, [1, 0]), (3, line, [1, 0, 0]), (3, plane, [0, 1, 0])])
def test_lines_and_planes_alone_have_an_extent(unit, dim, make, way):
    objects = {"a": make([0, 0, 0][:dim], way), "b": make([0, unit, 0][:dim], way)}

    result = figure(objects, [rule("fixed", "a"), rule("fixed", "b"), rule("coincident", "a b")], dim).solve()

    assert result.status == "infeasible"


@pytest.mark.parametrize("way", [(0, 0, 1), (0, 3, 4)])
def test_lines_that_are_held_parallel_do_not_slide(way):
    origin = (0, 0, 0)
    objects = {"a": line(origin, way), "b": line((3, 0, 0), way), "p": plane(origin, way), "q": plane(origin, way)}
    held = [rule("fixed", name) for name in objects]
    orbit = [rule("fixed", "a"), rule("fixed", "p"), rule("rigid", "b q"), rule("coincident", "p q")]
    # In the second, b goes round a, and the turn about its own axis moves neither b nor q.
    for constraints, value, dof in (held, 3, 0), (orbit, 4, 1):
        problem = figure(objects, [*constraints, rule("distance", "a b", value=value)], 3)

        result = problem.solve()

        assert (result.dof, result.dof_exact, problem.analyze().dof) == (dof, True, dof)


@pytest.mark.parametrize("way", [(0, 0, 1), (0, 3, 4)])
def test_segments_that_only_their_offsets_make_parallel_are_not_said_to_slide(way):
    ends = {"A": (0, 0, 0), "B": way, "C": (3, 0, 0), "D": (3, *way[1:])}
    objects = {name: point(*at) for name, at in ends.items()} | {"AB": segment("A", "B"), "CD": segment("C", "D")}
    offsets = [
        rule("offset", name, axis=axis, value=at[k]) for name, at in ends.items() for k, axis in enumerate("xyz")
    ]

    result = figure(objects, [*offsets, rule("distance", "AB CD", value=3)], 3).solve()

    assert result.dof == 0


def test_an_id_of_both_an_arc_and_a_constraint_has_the_larger_error():
    objects = {"O": point(0, 0), "A": point(1, 0), "B": point(0, 1.5)}
    objects["x"] = {"type": "arc", "center": "O", "ends": ["A", "B"]}

    for value, error in (9, 8), (1.25, 0.5):
        result = figure(objects, [rule("distance", "O A", value=value, id="x")]).solve(timeout=0)

        assert result.to_dict()["unsatisfied"] == {"x": approx(error)}


def test_a_drag_beyond_the_largest_number_is_refused():
    with pytest.raises(InputError, match="largest size"):
        figure({"A": point(0, 0)}, []).editor().drag("A", (1e90, 0))


def test_flipping_a_side_of_a_free_triangle_mirrors_it():
    objects = {"A": point(0, 0), "B": point(4, 0), "C": point(0, 3)}
    bars = [rule("distance", on, value=value) for on, value in (("A B", 4), ("A C", 3), ("B C", 5))]

    result = figure(objects, bars).editor().flip("c0")

    assert result.solution["B"] == approx([-4, 0])
    assert result.dof == 3


def test_a_flip_that_fails_names_its_constraint():
    result = figure({"A": point(0, 0), "B": point(4, 0)}, [rule("distance", "A B", value=4)]).editor().flip("c0")

    assert (result.status, list(result.unsatisfied)) == ("failed", ["c0"])


def test_a_tag_may_be_written_as_a_real_while_that_is_exact():
    assert figure({"A": point(0, 0) | {"tag": 7.0}}, []).to_dict()["objects"]["A"]["tag"] == 7
    for tag in 7.5, -1.0, 2.0**53:
        with pytest.raises(InputError, match="tag"):
            figure({"A": point(0, 0) | {"tag": tag}}, [])


def test_saving_to_an_open_descriptor_keeps_what_else_is_written_there(tmp_path):
    problem = figure({"A": point(0, 0)}, [])
    with (tmp_path / "log").open("wb", buffering=0) as log:
        log.write(b"[")
        problem.save(f"/dev/fd/{log.fileno()}")
        log.write(b"]")

    assert json.loads((tmp_path / "log").read_text()) == [problem.to_dict()]
