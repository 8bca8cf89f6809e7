import json
import math
import pickle
from importlib import resources

import jsonschema
import numpy as np
import pytest
from pytest import approx
from scipy import special

import curved
import families
from gcs_native import InputError, Problem

WAVE = [(0, 0), (2, 3), (4, -1), (7, 2), (9, 0), (12, 4), (14, 1)]
HELIX = [(math.cos(k), math.sin(k), 0.4 * k) for k in range(7)]


def pinned(p, *at):
    point = p.point(*at)
    p.fixed(point)
    return point


def firm_ellipse(p, a=5, b=3):
    ellipse = p.ellipse(pinned(p, 0, 0), pinned(p, a, 0), b)
    p.radius(ellipse, b)
    return ellipse


def firm_spline(p, poles=WAVE, **shape):
    return p.spline([pinned(p, *at) for at in poles], **shape)


def solved(p):
    """The solution, once scipy has checked it."""
    result = p.solve()
    assert result.status == "solved"
    assert curved.worst_error(p.to_dict(), result.solution.objects) < 1e-8
    return result.solution


def path_of(solution, curve):
    return curved.Path(solution.redrawn().to_dict()["objects"], curve)


def test_five_points_give_an_ellipse():
    center, major, minor = np.array([1, 2]), np.array([4, 3]), np.array([-1.2, 1.6])
    p = Problem()
    ellipse = p.ellipse(p.point(1.3, 1.8), vertex := p.point(5.4, 4.6), 2.3)
    for t in (0.3, 1.4, 2.5, 3.9, 5.2):
        p.incident(pinned(p, center + math.cos(t) * major + math.sin(t) * minor), ellipse)

    solution = solved(p)

    assert (*solution[ellipse].at, *solution[vertex], solution[ellipse].radius) == approx((1, 2, 5, 5, 2))
    assert p.solve().dof == p.analyze().dof == 0


def test_a_point_outside_an_ellipse_has_two_tangents():
    p = Problem()
    line = p.line((13, 0), (1, 0.2))
    p.incident(pinned(p, 13, 0), line)
    p.tangent(line, firm_ellipse(p))

    result = p.solve_all()

    assert result.complete and result.certified
    assert sorted(s[line].direction[1] / s[line].direction[0] for s in result.solutions) == approx([-0.25, 0.25])


def test_a_circle_crosses_an_ellipse_four_times():
    p = Problem()
    point = p.point(3, 2)
    p.incident(point, firm_ellipse(p))
    p.distance(pinned(p, 0, 0), point, 4)

    result = p.solve_all()

    assert result.complete and result.certified
    assert [abs(s[point]) for s in result.solutions] == [approx([math.sqrt(175) / 4, 9 / 4])] * 4


def test_a_point_cannot_be_on_an_ellipse_beyond_its_vertex():
    p = Problem()
    point = p.point(4, 2)
    on, far = p.incident(point, firm_ellipse(p)), p.offset(point, 6, axis="x")

    result = p.solve()

    assert result.status == "infeasible"
    assert {on, far} <= set(result.conflicts[0])


@pytest.mark.parametrize("b", [0.01, 3, 5, 40])
def test_a_perimeter_sets_the_radius_also_through_a_circle(b):
    p = Problem()
    ellipse = p.ellipse(pinned(p, 0, 0), pinned(p, 3, 4), 2)
    p.length(ellipse, 4 * 5 * special.ellipe(1 - (b / 5) ** 2))

    assert solved(p)[ellipse].radius == approx(b, rel=1e-5)


def test_half_the_perimeter_takes_an_arc_to_the_opposite_point():
    p = Problem()
    start, end = p.point(3, 2.4), p.point(-4, 1)
    arc = p.elliptic_arc(firm_ellipse(p), start, end)
    p.offset(start, 3, axis="x")
    p.length(arc, 2 * 5 * special.ellipe(1 - 9 / 25))

    assert solved(p)[end] == approx([-3, -2.4])
    assert (p.analyze().dof, p.analyze().redundancy) == (0, 0)


@pytest.mark.parametrize(("a", "b"), [(5, 3), (3, 5)])
def test_the_foci_follow_their_ellipse(a, b):
    p = Problem()
    ellipse = p.ellipse(pinned(p, 0, 0), pinned(p, a, 0), 1.1 * b)
    first, second = p.foci(ellipse)
    p.radius(ellipse, b)

    solution = solved(p)

    assert solution[first] == approx([4, 0] if a > b else [0, 4]) == -solution[second]
    assert (p.analyze().dof, p.analyze().redundancy) == (0, 0)


def test_equal_concentric_ellipses_differ_by_a_turn():
    p = Problem()
    other = p.ellipse(p.point(1, 1), vertex := p.point(1, 7), 2)
    ellipse = firm_ellipse(p)
    p.equal(ellipse, other)
    p.concentric(ellipse, other)

    solution = solved(p)

    assert (*solution[other].at, math.hypot(*solution[vertex]), solution[other].radius) == approx((0, 0, 5, 3))
    assert p.solve().dof == 1


@pytest.mark.parametrize("drawn", [5, 4.5])
def test_a_circle_that_touches_a_round_ellipse_all_around_cannot_move(drawn):
    p = Problem()
    p.fixed(ellipse := p.ellipse(p.point(0, 0), p.point(5, 0), 5))
    circle = p.circle(p.point(0.1, 0.1), drawn)
    p.concentric(ellipse, circle)
    p.tangent(ellipse, circle)

    listed = p.solve_all()

    assert (p.solve().dof, p.analyze().dof, listed.status) == (0, 0, "solved")
    assert listed.solutions[0][circle].radius == approx(5)


@pytest.mark.parametrize(("drawn", "x"), [(7.5, 7), (-6.5, -7)])
def test_two_ellipses_touch_at_their_vertices(drawn, x):
    p = Problem()
    center, vertex = p.point(drawn, 0.2), p.point(drawn, 4)
    other = p.ellipse(center, vertex, 2)
    p.offset(center, 0, axis="y")
    p.vertical(center, vertex)
    p.distance(center, vertex, 4)
    p.radius(other, 2)
    p.tangent(other, firm_ellipse(p))

    assert solved(p)[center] == approx([x, 0], abs=1e-9)


def test_an_arc_takes_the_curvature_of_an_ellipse_at_its_vertex():
    p = Problem()
    ellipse, tip = firm_ellipse(p), pinned(p, 5, 0)
    arc = p.arc(center := p.point(3, 0.3), tip, p.point(3, 2))
    p.tangent(arc, ellipse, at=tip)
    p.curvature(arc, ellipse, at=tip)

    assert solved(p)[center] == approx([5 - 9 / 5, 0], abs=1e-9)


SHAPES = [
    {},
    {"degree": 1},
    {"degree": 6},
    {"degree": 2, "knots": [0, 0, 0, 1, 1, 2.5, 7, 8, 8, 8]},
    {"knots": list(range(11))},
    {"weights": [1, 3, 0.5, 2, 1, 0.3, 1]},
    {"periodic": True},
    {"periodic": True, "degree": 2, "knots": [0, 1, 3, 4, 5, 8, 9, 11], "weights": [1, 3, 0.5, 2, 1, 0.3, 1]},
    {"periodic": True, "knots": list(range(14))},
]


@pytest.mark.parametrize("poles", [WAVE, HELIX], ids=["2D", "3D"])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_spline_runs_where_scipy_has_it(shape, poles):
    p = Problem(len(poles[0]))
    spline = firm_spline(p, poles, **shape)
    path = curved.Path(p.to_dict()["objects"], spline)
    parameters = np.linspace(*path.range, 12)[1:-1]
    p.incident(point := p.point(), spline, parameter=parameters[3])

    solution = solved(p)
    curve = solution.curve(spline)

    assert curve.range == approx(path.range)
    assert solution[point] == approx(path(parameters[3]))
    assert curve.at(parameters) == approx(path(parameters))
    assert curve.curvature(parameters) == approx(np.array([path.curvature(t) for t in parameters]), abs=1e-9)
    assert curve.length == approx(path.length(), rel=1e-11)
    assert curve.nearest(solution[point] + 0.01) == approx(path.nearest(solution[point] + 0.01))


def test_a_rational_quadratic_is_a_quarter_circle():
    p = Problem()
    spline = firm_spline(p, [(2, 0), (2, 2), (0, 2)], degree=2, weights=[1, math.sqrt(0.5), 1])
    p.incident(point := p.point(1.5, 1.5), spline)
    p.offset(point, 1.2, axis="x")

    solution = solved(p)

    assert solution[point] == approx([1.2, 1.6])
    assert solution.curve(spline).length == approx(math.pi)


@pytest.mark.parametrize("poles", [WAVE, HELIX], ids=["2D", "3D"])
def test_a_point_is_driven_across_the_knots(poles):
    dim = len(poles[0])
    axis = 0 if dim == 2 else 2
    p = Problem(dim)
    spline = firm_spline(p, poles)
    p.incident(point := p.point(poles[1]), spline)
    drive = p.offset(point, poles[1][axis], axis="xyz"[axis])
    values = np.linspace(0.02, 0.98, 25) * poles[-1][axis]

    swept = p.sweep({drive: values})

    path = curved.Path(p.to_dict()["objects"], spline)
    assert swept.counts == {"solved": 25}
    assert swept.points([point])[:, 0, axis] == approx(values)
    assert max(map(path.gap, swept.points([point])[:, 0])) < 1e-8


def test_a_point_does_not_leave_the_end_of_an_open_spline():
    p = Problem()
    p.incident(point := p.point(13, 2), firm_spline(p))
    p.offset(point, 14.5, axis="x")

    assert p.solve().status == "failed"


def test_a_roller_rides_round_a_cam():
    """The cam is a circle of radius 3 about (1, 0), written as a periodic spline."""
    p = Problem()
    square = [(4, 0), (4, 3), (1, 3), (-2, 3), (-2, 0), (-2, -3), (1, -3), (4, -3)]
    shape = {"degree": 2, "knots": [0, 1, 1, 2, 2, 3, 3, 4, 4], "weights": [1, math.sqrt(0.5)] * 4}
    cam = firm_spline(p, square, periodic=True, **shape)
    hub, center = pinned(p, 0, 0), p.point(5.2, 0.1)
    p.radius(roller := p.circle(center, 1), 1)
    p.tangent(roller, cam)
    turn = p.angle(p.segment(hub, pinned(p, 1, 0)), p.segment(hub, center), 0, signed=True)
    angles = np.arange(0, 730, 10)

    swept = p.sweep({turn: angles})

    lift = np.cos(np.radians(angles)) + np.sqrt(16 - np.sin(np.radians(angles)) ** 2)
    assert np.linalg.norm(swept.points([center])[:, 0], axis=1) == approx(lift)


def test_an_arc_takes_the_curvature_of_a_spline_at_its_end():
    """The spline is the parabola y = x^2 / 4, whose radius at its vertex is 2."""
    p = Problem()
    poles = [pinned(p, *at) for at in [(0, 0), (2, 0), (4, 4)]]
    parabola = p.spline(poles, degree=2)
    arc = p.arc(center := p.point(0.3, 2.6), p.point(-2, 2), poles[0])
    p.tangent(arc, parabola)
    p.curvature(arc, parabola, at=poles[0])

    assert solved(p)[center] == approx([0, 2], abs=1e-9)
    assert (p.analyze().dof, p.analyze().redundancy) == (1, 0)


@pytest.mark.parametrize("poles", [WAVE, HELIX], ids=["2D", "3D"])
def test_two_splines_join_smoothly(poles):
    dim = len(poles[0])
    p = Problem(dim)
    first = firm_spline(p, poles)
    step = np.subtract(poles[-1], poles[-2])
    loose = [p.point(poles[-1] + k * step + 0.1 * k * k) for k in range(4)]
    second = p.spline(loose)
    p.coincident(p.to_dict()["objects"][first]["poles"][-1], loose[0])
    p.tangent(first, second, at=loose[0])
    p.curvature(first, second, at=loose[0])

    solution = solved(p)

    assert path_of(solution, second).curvature(0) == approx(path_of(solution, first).curvature(1))
    assert p.solve().dof == p.analyze().dof == 3 * dim - 2 * (dim - 1)


def test_a_line_after_a_spline_leaves_it_no_curvature():
    p = Problem()
    poles = [p.point(at) for at in [(0, 0), (1, 0.2), (2, 0.5), (3, 2)]]
    spline, line = p.spline(poles), p.segment(pinned(p, -2, 0), poles[0])
    p.fixed(poles[0])
    p.tangent(line, spline, at=poles[0])
    p.curvature(line, spline, at=poles[0])

    assert solved(p).points(poles[:3])[:, 1] == approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize(("drawn", "crest"), [(1.7, 0), (2.6, -1)])
def test_a_tangent_stays_on_the_crest_where_it_is_drawn(drawn, crest):
    p = Problem()
    spline, line = firm_spline(p), p.line((0, drawn), (1, 0))
    p.horizontal(line)
    p.tangent(line, spline)
    path = curved.Path(p.to_dict()["objects"], spline)
    level = path.roots(lambda t: path(t, 1)[..., 1])[:-2]

    assert solved(p)[line].at[1] == approx(path(level[crest])[1])


def test_a_line_touches_a_spline_in_space():
    p = Problem(3)
    spline = firm_spline(p, HELIX)
    path = curved.Path(p.to_dict()["objects"], spline)
    line = p.line(path(0.4) + 0.02, path.direction(0.45))
    p.tangent(line, spline)

    assert solved(p) and p.solve().dof == 1


def test_a_length_stretches_a_spline():
    p = Problem()
    poles = [pinned(p, 0, 0), p.point(1, 1), pinned(p, 2, 0)]
    p.offset(poles[1], 1, axis="x")
    p.length(p.spline(poles, degree=2), math.sqrt(5) + math.asinh(2) / 2)  # That of y = 1 - x^2, from -1 to 1.

    assert solved(p)[poles[1]] == approx([1, 2])


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("spots", [WAVE, HELIX, WAVE[:3]], ids=["2D", "3D", "three"])
def test_fit_points_stay_on_their_spline_and_decide_it(spots, periodic, degree):
    p = Problem(len(spots[0]))
    points = [p.point(at) for at in spots]
    spline = p.spline_through(points, degree=degree, periodic=periodic)
    drawn = curved.Path(p.to_dict()["objects"], spline)
    p.distance(points[1], points[2], 5)

    solution = solved(p)

    assert max(drawn.gap(np.array(at)) for at in spots) < 1e-9
    assert max(path_of(solution, spline).gap(solution[point]) for point in points) < 1e-8
    assert (p.analyze().dof, p.analyze().redundancy) == (p.dim * len(spots) - 1, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_disturbed_sketch_comes_back(seed):
    data, wanted = curved.sketch(seed)
    problem = Problem.from_dict(data)

    result, analysis = problem.solve(), problem.analyze()

    assert (result.status, result.dof, analysis.dof, analysis.redundancy) == ("solved", 0, 0, 0)
    assert families.deviation(data, result.solution.objects, wanted) < 1e-8


def test_the_oracle_accepts_what_is_planted_and_nothing_else():
    data, wanted = curved.sketch(1, features=1)

    assert curved.worst_error(data, wanted) < 1e-9 < 1e-4 < curved.worst_error(data, families.drawing(data))


def test_no_proof_is_claimed_for_a_point_that_slides_on_a_spline():
    p = Problem()
    p.incident(point := p.point(3, 1), firm_spline(p))
    p.offset(point, 1, axis="y")

    result = p.solve_all()

    assert not result.complete
    assert not any(solution.certified for solution in result.solutions)


def test_a_spline_that_is_touched_at_its_end_keeps_the_proofs():
    p = Problem()
    poles = [pinned(p, 0, 0), p.point(1, 0.1), pinned(p, 3, 3)]
    p.tangent(p.segment(pinned(p, -1, 0), poles[0]), p.spline(poles, degree=2), at=poles[0])
    p.distance(poles[0], poles[1], 2)

    result = p.solve_all()

    assert result.complete and result.certified
    assert sorted(s[poles[1]][0] for s in result.solutions) == approx([-2, 2])


def test_curves_are_saved_as_they_were_read():
    data, _ = curved.sketch(2, features=6)
    schema = json.loads((resources.files("gcs_native") / "gcs-1.schema.json").read_text())

    assert pickle.loads(pickle.dumps(Problem.from_dict(data))).to_dict() == data
    jsonschema.validate(data, schema)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ({"degree": 0}, "whole number from 1 to 25"),
        ({"degree": 2.5}, "whole number from 1 to 25"),
        ({"degree": 4}, 'needs 5 or more. Add poles, or give "degree": 3'),
        ({"knots": [0, 1]}, "4 poles of degree 3 take 8"),
        ({"knots": [0, 0, 0, 1, 0.5, 1, 1, 1]}, "must not decrease"),
        ({"knots": [1] * 8}, "no range"),
        ({"degree": 1, "knots": [0, 0, 1, 1, 2, 2]}, "would break there"),
        ({"degree": 1, "periodic": True, "knots": [-5, 0, 1, 2, 3, 4, 5]}, "repeat their spacing"),
        ({"weights": [1, 1]}, "one for each of the 4 poles"),
        ({"weights": [1, 0, 1, 1]}, "above 0"),
        ({"weights": [1, math.nan, 1, 1]}, "finite"),
    ],
)
def test_a_bad_spline_is_refused_with_its_id_and_the_cause(shape, cause):
    p = Problem()
    poles = [p.point(at) for at in WAVE[:4]]

    with pytest.raises(InputError, match=f'"wave" \\(spline\\).*{cause}'):
        p.spline(poles, id="wave", **shape)
    assert p.objects == poles


def test_a_parameter_past_the_end_is_refused():
    p = Problem()

    with pytest.raises(InputError, match="runs from 0 to 1"):
        p.incident(p.point(0, 0), firm_spline(p), parameter=1.5)


def test_a_contact_along_a_straight_stretch_is_no_exact_freedom():
    p = Problem()
    spline = firm_spline(p, [(0, 3), (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 3)])
    p.tangent(p.segment(pinned(p, -1, 0), pinned(p, 9, 0)), spline)

    assert not p.solve().dof_exact and not p.analyze().reliable
