"""The kinds that measure to a rim or along an arc, and symmetric curves."""

import math

import pytest
from pytest import approx

from gcs_native import InputError
from sketcher import counts, fan, link, pin, points, polar


def wheel(x, dim=2):
    """A fixed circle of radius 5 about the origin, and a point P that slides along x."""
    problem = points(dim, O=(0,) * dim, P=(x,) + (0,) * (dim - 1))
    (problem.circle if dim == 2 else problem.sphere)("O", 5, id="wheel")
    pin(problem, "wheel")
    for axis in "yz"[: dim - 1]:
        problem.offset("P", 0, axis=axis)
    return problem


def with_other(kind, x, dim=2):
    """And the id of a point, a flat across x, or a round of radius 1, at P."""
    problem = wheel(x, dim)
    if kind == "round":
        problem.radius((problem.circle if dim == 2 else problem.sphere)("P", 1, id=kind), 1)
    elif kind == "flat":
        if dim == 2:
            problem.vertical(problem.line((x, 0), (0, 1), id=kind))
        else:
            pin(problem, problem.plane((0, 0, 0), (1, 0, 0), id="wall"))
            problem.parallel(problem.plane((x, 0, 0), (1, 0, 0), id=kind), "wall")
        problem.incident("P", kind)
    return problem, "P" if kind == "point" else kind


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    ("kind", "drawn", "side", "x"),
    [
        ("point", 9, None, 7),
        ("point", 1, None, 3),
        ("point", 9, "inside", 3),
        ("flat", -9, None, -7),
        ("flat", 1, None, 3),
        ("flat", 1, "outside", 7),
        ("round", 9, None, 8),
        ("round", 1, None, 2),
        ("round", 9, "inside", 2),
    ],
)
def test_a_gap_is_to_the_rim_on_the_side_drawn_or_stored(dim, kind, drawn, side, x):
    problem, other = with_other(kind, drawn, dim)
    problem.distance(other, "wheel", 2, side=side)
    problem.distance("wheel", other, reference=True, id="gap")

    result = problem.solve()

    assert (result.solution["P"][0], result.dof, result.values["gap"]) == (approx(x), 0, approx(2))
    assert counts(problem) == (0, 0)


@pytest.mark.parametrize(
    ("kind", "side", "xs"),
    [("point", None, [3, 7]), ("flat", None, [3, 7]), ("flat", "inside", [3]), ("round", None, [2, 8])],
)
def test_every_side_of_a_gap_is_a_solution(kind, side, xs):
    problem, other = with_other(kind, 6.5)
    problem.distance(other, "wheel", 2, side=side)

    result = problem.solve_all()

    assert (result.complete, result.certified) == (True, True)
    assert sorted(s["P"][0] for s in result.solutions) == approx(sorted([*xs, *(-x for x in xs)]))


def test_a_gap_with_a_side_may_be_an_overlap():
    problem, other = with_other("round", 9)
    with pytest.raises(InputError, match="overlap"):
        problem.distance(other, "wheel", -0.5)

    problem.distance(other, "wheel", -0.5, side="outside")

    assert problem.solve().solution["P"][0] == approx(5.5)


@pytest.mark.parametrize(("drawn", "radius"), [(4, 3), (6, 7)])
def test_the_gap_of_concentric_circles_is_a_wall(drawn, radius):
    problem = wheel(0.1)
    problem.circle(problem.point(0.1, 0.2), drawn, id="bore")
    problem.concentric("wheel", "bore")
    problem.distance("wheel", "bore", 2)
    problem.offset("P", 0, axis="x")

    result = problem.solve()

    assert (result.solution["bore"].radius, result.dof, result.dof_exact) == (approx(radius), 0, True)
    assert counts(problem) == (0, 0)


@pytest.mark.parametrize("drawn", [20, 200, 340])
@pytest.mark.parametrize("sweep", [10, 90, 180, 270, 350])
@pytest.mark.parametrize("by", ["angle", "length"])
def test_an_arc_takes_its_sweep_or_its_length(drawn, sweep, by):
    problem = fan(drawn)
    problem.radius("arc", 3)
    problem.angle("arc", sweep) if by == "angle" else problem.length("arc", 3 * math.radians(sweep))
    problem.angle("arc", reference=True, id="sweep")
    problem.length("arc", reference=True, id="length")

    result = problem.solve()

    assert (result.solution["S"], result.solution["E"]) == (approx([3, 0]), approx(polar(3, sweep), abs=1e-8))
    assert (result.values, result.dof) == (approx({"sweep": sweep, "length": 3 * math.radians(sweep)}), 0)
    assert counts(problem) == (0, 0)


def test_the_sweep_of_an_arc_keeps_every_proof():
    problem = fan()
    problem.radius("arc", 3)
    problem.angle("arc", 250)

    result = problem.solve_all()

    assert (result.complete, result.certified, len(result.solutions)) == (True, True, 2)


def test_the_length_of_a_circle_is_its_circumference():
    problem = points(O=(0, 0))
    problem.length(problem.circle("O", 1, id="circle"), 10)

    assert problem.solve().solution["circle"].radius == approx(5 / math.pi)


@pytest.mark.parametrize("sweep", [40, 180, 300])
def test_the_midpoint_of_an_arc_is_on_it_wherever_it_is_drawn(sweep):
    problem = fan(sweep)
    problem.radius("arc", 2)
    problem.angle("arc", sweep)
    problem.midpoint(problem.point(*polar(1, sweep / 2 + 170), id="M"), "arc")

    result = problem.solve()

    assert (result.solution["M"], result.dof) == (approx(polar(2, sweep / 2), abs=1e-8), 0)
    assert counts(problem) == (0, 0)


def test_a_line_that_is_perpendicular_to_a_circle_goes_through_its_center():
    problem = wheel(8)
    pin(problem, problem.point(4, 3, id="Q"))
    problem.perpendicular(problem.segment("Q", "P"), "wheel")
    problem.point(8, 5, id="R")
    problem.perpendicular("wheel", problem.segment("Q", "R"))
    data = problem.to_dict()
    data["constraints"] = [c for c in data["constraints"] if "P" not in c["on"]]

    solution = problem.from_dict(data).solve().solution

    assert [solution[name][1] / solution[name][0] for name in "PR"] == approx([0.75, 0.75])


def test_circles_that_cross_squarely_obey_pythagoras():
    problem = wheel(11)
    problem.radius(problem.circle("P", 11, id="other"), 12)
    problem.point(2, 4.5, id="X")
    problem.incident("X", "wheel")
    problem.incident("X", "other")
    with pytest.raises(InputError, match='"at" is missing'):
        problem.perpendicular("wheel", "other")

    problem.perpendicular("wheel", "other", at="X")

    assert problem.solve().solution["P"] == approx([13, 0])


@pytest.mark.parametrize("mirror", ["axis", "N"])
@pytest.mark.parametrize("kind", ["segment", "reversed segment", "circle", "arc"])
def test_a_symmetric_curve_has_no_freedom_and_no_redundancy(kind, mirror):
    def image(x, y):
        return (-x, y) if mirror == "axis" else (-x, -y)

    spots = {"C": (5, 1), "S": polar(2, 10, (5, 1)), "E": polar(2, 130, (5, 1))}
    rough = {name.lower(): (image(*at)[0] + 0.2, image(*at)[1] * 1.1) for name, at in spots.items()}
    problem = points(N=(0, 0), **spots, **rough)
    pin(problem, "N", problem.line((0, 0), (0, 1), id="axis"))
    if kind == "arc":
        pair = problem.arc(*"CSE"), problem.arc(*("ces" if mirror == "axis" else "cse"))
    elif kind == "circle":
        pair = problem.circle("C", 2), problem.circle("c", 3, id="copy")
    else:
        pair = problem.segment(*"SE"), problem.segment(*("se" if kind == "segment" else "es"))
    pin(problem, pair[0])
    problem.symmetric(*pair, mirror)
    used = {"arc": "CSE", "circle": "C"}.get(kind, "SE")

    result = problem.solve()

    assert [list(result.solution[name.lower()]) for name in used] == [approx(image(*spots[name])) for name in used]
    assert counts(problem) == (4 * (3 - len(used)), 0)
    assert kind != "circle" or result.solution["copy"].radius == approx(2)


def test_symmetric_segments_may_share_an_end():
    problem = points(A=(0.3, 4), B=(3, 0), C=(-2, 0.5))
    link(problem, "AB", "CA")
    pin(problem, "B", problem.line((0, 0), (0, 1), id="axis"))
    problem.symmetric("AB", "CA", "axis")
    problem.distance("AB", 5)

    solution = problem.solve().solution

    assert (solution["A"], solution["C"]) == (approx([0, 4], abs=1e-9), approx([-3, 0], abs=1e-9))
    assert counts(problem) == (0, 0)
