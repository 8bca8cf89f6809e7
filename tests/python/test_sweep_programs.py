"""Sweeps that are long enough to be compiled: their rows are what geometry says, and what `solve` says."""

import math

import numpy as np
import pytest

import cases
import check
import gcs_native
import planted


def meet(a, to_a, b, to_b, side):
    """Where two circles meet, left (1) or right (-1) of the line from a to b. Points are complex numbers."""
    apart = abs(b - a)
    along = (to_a**2 - to_b**2 + apart**2) / (2 * apart)
    with np.errstate(invalid="ignore"):
        return a + (b - a) / apart * (along + 1j * side * np.sqrt(to_a**2 - along**2))


def crank(length, scale=1.0, origin=0j):
    """The crank OA, whose angle `turn` is measured from the fixed segment `ground`, which ends at P."""
    p = gcs_native.Problem()

    def point(name, z):
        return p.point((origin + scale * z).real, (origin + scale * z).imag, id=name)

    p.fixed(p.segment(point("O", 0j), point("P", 6 + 0j), id="ground"))
    p.distance(p.segment("O", point("A", length * 1j), id="arm"), scale * length, id="crank")
    p.angle("ground", "arm", 90, signed=True, id="turn")
    return p, point


def spots(result, name):
    return result[name] @ (1, 1j)


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize(("scale", "origin"), [(1, 0), (1e-60, 0), (1e40, 0), (1, 1e6 + 1e5j)])
def test_a_rocker_is_solved_exactly_where_it_can_reach(follow, scale, origin):
    p, point = crank(4, scale, origin)
    p.distance("A", point("B", 4.9 + 3.8j), 5 * scale)
    p.distance("P", "B", 4 * scale)
    turns = np.linspace(5.1, 130.1, 333)
    b = meet(4 * np.exp(1j * np.radians(turns)), 5, 6, 4, 1)

    result = p.sweep({"turn": turns}, follow=follow)

    assert (result.solved == ~np.isnan(b)).all() and 0 < np.isnan(b).sum() < 20
    assert np.nanmax(abs((spots(result, "B") - origin) / scale - b)) < 1e-8


@pytest.mark.parametrize("follow", [False, True])
def test_a_crank_is_exact_at_right_angles_after_any_number_of_turns(follow):
    quarters = np.arange(-40, 40) + 4 * 10**6

    result = crank(2)[0].sweep({"turn": 90.0 * quarters}, follow=follow)

    assert abs(spots(result, "A") - 2 * 1j ** (quarters % 4)).max() < 1e-14


@pytest.mark.parametrize("follow", [False, True])
def test_a_slider_crank_carries_a_square_arm(follow):
    p, point = crank(2)
    p.incident(point("S", 4.6 + 0j), "ground")
    p.distance(p.segment("A", "S", id="rod"), 5)
    p.perpendicular("rod", p.segment("S", point("T", 5 + 0.9j), id="flag"))
    p.distance("flag", 1)
    turns = np.linspace(0, 720, 500)
    a = 2 * np.exp(1j * np.radians(turns))
    s = a.real + np.sqrt(25 - a.imag**2)

    result = p.sweep({"turn": turns}, follow=follow)

    assert abs(spots(result, "T") - (s + 1j * (s - a) / 5)).max() < 1e-9


def test_following_an_angle_between_lines_takes_values_modulo_half_a_turn():
    p = gcs_native.Problem()
    p.fixed(hub := p.point(0, 0))
    p.fixed(axis := p.line((0, 0), (1, 0)))
    p.distance(hub, tip := p.point(1, 0), 1)
    p.angle(axis, p.segment(hub, tip), 0, signed=True, id="slope")
    turns = np.linspace(0, 720, 700)

    result = p.sweep({"slope": turns % 180}, follow=True)

    assert abs(spots(result, tip) - np.exp(1j * np.radians(turns))).max() < 1e-9


def test_a_tripod_keeps_its_side_for_any_three_legs():
    feet, tops = np.array([[0, 0, 0], [4, 0, 0], [1, 3, 0]]), np.random.default_rng(0).uniform(0.5, 5, (500, 3))
    p = gcs_native.Problem(3)
    top = p.point(1, 1, 2)
    for k, foot in enumerate(feet):
        p.fixed(base := p.point(foot))
        p.distance(base, top, 3, id=f"leg{k}")

    result = p.sweep({f"leg{k}": np.linalg.norm(tops - foot, axis=1) for k, foot in enumerate(feet)})

    assert abs(result[top] - tops).max() < 1e-9


@pytest.mark.parametrize("follow", [False, True])
def test_a_row_that_breaks_a_redundant_constraint_is_not_solved(follow):
    p, _ = crank(2)
    p.distance("P", "A", math.hypot(6, 2), id="brace")
    turns = np.linspace(60, 120, 100)
    braces = abs(2 * np.exp(1j * np.radians(turns)) - 6)
    braces[[40, 70]] += 1e-7, -1e-3

    result = p.sweep({"turn": turns, "brace": braces}, follow=follow)

    assert list(np.flatnonzero(~result.solved)) == [40, 70]


def test_a_row_in_which_a_line_has_no_length_is_not_solved():
    lengths = np.r_[np.linspace(1, 2, 50), 1e-10]

    assert list(np.flatnonzero(~crank(2)[0].sweep({"crank": lengths}).solved)) == [50]


def compare_with_solve(data, spread, rng, rows):
    """Varies three dimensions at once, and returns how many rows were compared."""
    data = gcs_native.Problem.from_dict(data).to_dict()
    dimensions = [c for c in data["constraints"] if c.get("value") and c["value"] % 90][:3]
    values = {c["id"]: c["value"] * rng.uniform(1 - spread, 1 + spread, 64) for c in dimensions}
    if not values or any(c["type"] == "angle" and abs(c["value"]) * (1 + spread) > 180 for c in dimensions):
        return 0
    problem = gcs_native.Problem.from_dict(data)
    if problem.sweep({name: column[0] for name, column in values.items()}).counts != {"solved": 1}:
        return 0  # Its dimensions depend on one another.
    result = problem.sweep(values, timeout=5)
    for row in np.flatnonzero(result.solved)[:rows]:
        solution = result.solution(row)
        assert check.worst_error(solution.problem.to_dict(), solution.objects) < 1e-8
        assert solution.points() == pytest.approx(solution.problem.solve().solution.points(), abs=1e-6)
    return min(rows, result.solved.sum())


def test_monte_carlo_rows_of_planted_figures_are_what_solve_gives():
    rng = np.random.default_rng(2)

    assert sum(compare_with_solve(planted.figure(seed, "rigid"), 0.002, rng, 3) for seed in range(40)) >= 60


@pytest.mark.parametrize("name", ["bracket", "prism", "platform"])
def test_monte_carlo_rows_with_no_closed_form_are_what_solve_gives(name):
    data = gcs_native.load(cases.ROOT / "examples" / f"{name}.json").solve().solution.redrawn().to_dict()

    assert compare_with_solve(data, 0.002, np.random.default_rng(3), 20) == 20


def right_triangle(hypotenuse):
    """Its legs are `width` and `2*width - cut`, along the axes from the origin."""
    p = gcs_native.Problem()
    p.variable("width", 3)
    p.variable("cut", 2)
    p.fixed(corner := p.point(0, 0))
    p.horizontal(corner, p.point(3, 0, id="X"))
    p.vertical(corner, p.point(0, 4, id="Y"))
    p.distance(corner, "X", "width", id="base")
    p.distance(corner, "Y", "2*width - cut", id="side")
    p.distance("X", "Y", id="slant", **hypotenuse)
    return p


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("rows", [3, 200])
def test_inputs_are_swept_together_with_all_that_they_define(follow, rows):
    widths = np.geomspace(100, 0.5, rows)  # With the cut of the row before, a side would be negative.

    result = right_triangle({"reference": True}).sweep({"width": widths, "cut": 1.9 * widths}, follow=follow)

    assert result["X"][:, 0] == pytest.approx(widths) and result["Y"][:, 1] == pytest.approx(widths / 10)
    assert result.measured["slant"] == pytest.approx(widths * math.sqrt(1.01))


def test_a_swept_dimension_takes_the_place_of_its_formula():
    result = right_triangle({"reference": True}).sweep({"side": [1, 2], "width": [5, 6]})

    assert result.points(["X", "Y"]) == pytest.approx(np.array([[[5, 0], [0, 1]], [[6, 0], [0, 2]]]))


def test_a_row_whose_formula_gives_no_length_is_refused():
    with pytest.raises(gcs_native.InputError, match=r'row 1.*"side".*2\*width - cut'):
        right_triangle({"reference": True}).sweep({"width": [3, 0.5]})


@pytest.mark.parametrize("follow", [False, True])
def test_a_limit_that_reads_an_input_moves_with_it(follow):
    widths = np.linspace(2.01, 5, 40)

    result = right_triangle({"max": "width + 2"}).sweep({"width": widths}, follow=follow)

    assert (result.solved == (np.hypot(widths, 2 * widths - 2) <= widths + 2)).all()


@pytest.mark.parametrize("follow", [False, True])
def test_an_input_beside_a_measure_is_swept(follow):
    p = gcs_native.Problem()
    p.variable("ratio", 2)
    p.fixed(a := p.point(0, 0))
    p.fixed(b := p.point(6, 0))
    p.horizontal(a, p.point(2, 0, id="C"))
    p.distance(a, "C", reference=True, id="near")
    p.distance(b, "C", "ratio * near")
    ratios = np.linspace(0.5, 4, 40)

    assert p.sweep({"ratio": ratios}, follow=follow)["C"][:, 0] == pytest.approx(6 / (1 + ratios))
