"""Every solution: counts from mathematics or from independent witnesses, and placements against check.py."""

import json
import math
import pickle
import subprocess
import sys
from itertools import islice

import mpmath
import numpy as np
import pytest
from pytest import approx

import cases
import check
import families
import gcs_native
from figures import figure, lengths, proved_count, rule
from gcs_native import CancelToken, InputError, Problem

COUNTED = [
    *cases.names("enumerate"),
    *(f"benchmarks/{name}" for name in ("latham", "mechanism", "ponts", "star", "tangent", "tetra")),
]


def bars(dim=2, **given):
    return Problem.from_dict(figure(dim, sorted(set("".join(given))), *lengths(**given)))


def fan(triangles):
    names = [f"p{k}" for k in range(triangles)]
    sides = [
        rule("distance", end, name, value=4 + k / 100 + (end == "B")) for k, name in enumerate(names) for end in "AB"
    ]
    return Problem.from_dict(figure(2, ["A", "B", *names], *lengths(AB=5), *sides))


def signed_area(solution, corners):
    a, b, c = solution.points(corners)
    return ((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]) / 2


@pytest.mark.parametrize("name", COUNTED)
def test_each_case_has_its_known_solutions(name):
    data = cases.read(name)
    problem, wanted = Problem.from_dict(data), data["meta"]["expect"]["solutions"]
    result, counted = problem.solve_all(), problem.count_solutions()

    assert result.status == counted.status == ("solved" if wanted else "infeasible")
    assert len(result.solutions) == counted.count == wanted
    assert result.complete and counted.complete
    assert result.certified == counted.certified == ("double-root" not in name)
    sample = [s["objects"] for s in result.solutions[:: 1 + wanted // 24]]
    assert all(check.worst_error(data, placement) < 1e-9 for placement in sample[:6])
    if not any(c["type"] == "fixed" for c in data["constraints"]):
        assert check.distinct(data, sample) == len(sample)


def test_three_lengths_give_a_triangle_and_its_mirror_image():
    result = bars(AB=4, AC=3, BC=5).solve_all()

    assert result.complete
    assert sorted(signed_area(s, "ABC") for s in result.solutions) == approx([-6, 6])
    assert len(bars(3, AB=4, AC=3, BC=5).solve_all().solutions) == 1


def test_the_first_solution_is_the_drawn_one_where_it_is_drawn():
    data = families.strip(30, seed=2, noise=0)
    first = next(Problem.from_dict(data).iter_solutions())

    assert families.deviation(data, first["objects"], families.drawing(data)) < 1e-9


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("sides", [(0.1, 0.2, 0.3), (0.1, 0.7, 0.8), (3, 5, 8), (3, 5, 8 + 4e-9)])
def test_a_flat_triangle_is_one_solution_however_its_lengths_round(dim, sides):
    result = bars(dim, AC=sides[0], BC=sides[1], AB=sides[2]).solve_all()

    assert (result.status, result.complete, result.certified, len(result.solutions)) == ("solved", True, False, 1)
    a, b, c = result.solutions[0].points("ABC")
    # Where the lengths only come within the tolerance, so does a height of its square root.
    assert c == approx(a + (b - a) * sides[0] / sides[2], abs=1e-13 if sides[2] <= 8 else 1e-3)


def test_infeasible_is_said_only_beyond_the_tolerance():
    assert bars(AC=3, BC=5, AB=8 + 1e-6).solve_all().status == "infeasible"
    assert bars(AC=3, BC=5, AB=8 + 1e-6).solve_all(tolerance=1e-6).status == "solved"
    # Each bar may give 8e-9, so the three of them can close a gap of 2e-8.
    assert bars(AC=3, BC=5, AB=8 + 2e-8).solve_all().status != "infeasible"


@pytest.mark.xfail(strict=True, reason="a near miss is not shared out among the bars")
def test_three_bars_close_a_gap_of_nearly_three_tolerances():
    assert bars(AC=3, BC=5, AB=8 + 2e-8).solve_all().status == "solved"


def test_a_far_offset_is_not_taken_for_infinity():
    held = [rule("offset", "B", axis="x", value=1e9), rule("offset", "B", axis="y", value=6.5)]
    data = figure(3, {"A": POINT, "B": [0, 1, 6]}, *lengths(AB=3.7), rule("offset", "B", "A", axis="x", value=0), *held)

    assert Problem.from_dict(data).solve_all().status == "solved"


def circle(center):
    return {"type": "circle", "center": center, "radius": 1}


@pytest.mark.parametrize("slope", [1e-8, 3e-8, 9e-8])
def test_lines_that_meet_very_far_away_are_not_called_infeasible(slope):
    level = {"type": "line", "at": [0, 0], "direction": [1, 0]}
    falling = {"type": "line", "at": [0, 1], "direction": [1, -slope]}
    held = [*(rule("fixed", name) for name in "klO"), rule("incident", "P", "k"), rule("incident", "P", "l")]
    problem = Problem.from_dict(figure(2, {"k": level, "l": falling, "O": [0, 1], "P": [0, 0]}, *held))

    for result in (problem.solve_all(), problem.count_solutions()):
        assert (result.status, result.complete) == ("failed", False)
        assert "too far" in result.reason


@pytest.mark.parametrize("slope", [3e-8, 1e-12])
def test_a_slide_that_two_fixed_lines_barely_hold_proves_nothing(slope):
    level = {"type": "line", "at": [0, 0], "direction": [1, 0]}
    falling = {"type": "line", "at": [0, 1], "direction": [1, -slope]}
    held = [rule("fixed", "k"), rule("fixed", "l"), rule("incident", "P", "k"), rule("incident", "P", "l")]

    assert (
        not Problem.from_dict(figure(2, {"k": level, "l": falling, "P": [0, 0]}, *held))
        .solve_all(tolerance=1e-13, angle_tolerance=1e-14)
        .complete
    )


@pytest.mark.parametrize(("rise", "found"), [(0.1, 2), (1e-5, 1)])
def test_a_list_that_lacks_a_huge_circle_is_not_complete(rise, found):
    # Two circles through A and B touch the line. The radius of the larger is about 2 / rise^2.
    line = {"type": "line", "at": [0, 1], "direction": [1, 0]}
    objects = {"A": [0, 0], "B": [1, rise], "l": line, "M": [0, -1], "k": circle("M")}
    held = [*(rule("fixed", name) for name in "ABl"), *(rule("incident", name, "k") for name in "AB")]
    problem = Problem.from_dict(figure(2, objects, *held, rule("tangent", "l", "k")))
    listed, counted = problem.solve_all(), problem.count_solutions()

    assert len(listed.solutions) == counted.count == found
    assert listed.complete == counted.complete == (found == 2)


@pytest.mark.parametrize(("kink", "statuses"), [(9e-5, ("solved", "failed")), (0.1, ("infeasible",))])
def test_a_tangent_has_its_angle_tolerance_on_circles_far_larger_than_drawn(kink, statuses):
    # The centers end up 50 from P, and the spokes to P are out of line by `kink` radians.
    objects = {"O": [-1, 0], "P": [0, 0], "Q": [1, 0], "k": circle("O"), "l": circle("Q")}
    spots = {"O": (-50, 0), "P": (0, 0), "Q": (50, 50 * kink)}
    held = [rule("offset", name, axis=axis, value=spots[name][k]) for name in spots for k, axis in enumerate("xy")]
    touch = [rule("incident", "P", "k"), rule("incident", "P", "l"), rule("tangent", "k", "l", at="P")]

    assert Problem.from_dict(figure(2, objects, *held, *touch)).solve_all(angle_tolerance=1e-4).status in statuses


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("length", [5e-324, 1e-160])
def test_a_bar_too_short_to_square_is_not_called_infeasible(dim, length):
    data = figure(dim, {"A": [3.5, 0.7, 1][:dim], "B": [6.7, 0, 1][:dim]}, *lengths(AB=length))

    assert Problem.from_dict(data).solve_all().status == "solved"


def test_a_figure_that_deforms_has_no_list():
    four_bar = bars(AB=4, BC=3, CD=4, DA=2)

    assert four_bar.solve_all().status == four_bar.count_solutions().status == "underconstrained"
    assert not four_bar.solve_all().complete
    assert list(four_bar.iter_solutions()) == []


def test_a_branch_that_deforms_is_never_called_complete():
    # C and D may coincide, and E then swings about them.
    result = bars(AB=4, AC=3, BC=3, AD=3, BD=3, CE=4, DE=4).solve_all()

    assert (result.status, result.complete) == ("solved", False)
    assert sum(s.certified for s in result.solutions) == 4


LINE, PLANE = {"type": "line"}, {"type": "plane"}
POINT = {"type": "point"}
GAUGES = {
    "nothing": (figure(2, {}), 1),
    "one point": (figure(3, "A"), 1),
    "a point off a line": (figure(2, {"A": POINT, "l": LINE}, rule("distance", "A", "l", value=2)), 1),
    "two lines at an angle": (figure(2, {"k": LINE, "l": LINE}, rule("angle", "k", "l", value=30)), 2),
    "two lines at a right angle": (figure(2, {"k": LINE, "l": LINE}, rule("perpendicular", "k", "l")), 1),
    "two parallel lines": (figure(2, {"k": LINE, "l": LINE}, rule("distance", "k", "l", value=1)), 1),
    "three parallel lines": (figure(2, dict.fromkeys("klm", LINE), *lengths(kl=1, lm=3)), 2),
    "two planes at an angle": (figure(3, {"p": PLANE, "q": PLANE}, rule("angle", "p", "q", value=30)), 1),
    "skew lines, left and right handed": (
        figure(3, {"k": LINE, "l": LINE}, rule("angle", "k", "l", value=30), *lengths(kl=2)),
        2,
    ),
    "skew lines at a right angle": (
        figure(3, {"k": LINE, "l": LINE}, rule("perpendicular", "k", "l"), *lengths(kl=2)),
        1,
    ),
    "a bar beside a plane": (figure(3, {"A": POINT, "B": POINT, "p": PLANE}, *lengths(AB=5, Ap=1, Bp=2)), 2),
    "a bar beside a line": (figure(2, {"A": POINT, "B": POINT, "l": LINE}, *lengths(AB=5, Al=1, Bl=2)), 4),
    "a line through a triangle's side": (
        figure(3, {"l": LINE, **dict.fromkeys("ABC", POINT)}, *lengths(AB=4, AC=3, BC=5, Al=0, Bl=0)),
        1,
    ),
    "a triangle on a pivot": (
        figure(2, {"A": [1, 2], "B": POINT, "C": POINT}, rule("fixed", "A"), *lengths(AB=4, AC=3, BC=5)),
        2,
    ),
    "a level triangle": (figure(2, "ABC", rule("horizontal", "A", "B"), *lengths(AB=4, AC=3, BC=5)), 4),
    "a tetrahedron on a ball joint": (
        figure(
            3,
            {"A": [1, 2, 3], **dict.fromkeys("BCD", POINT)},
            rule("fixed", "A"),
            *lengths(AB=4, AC=3, BC=5, AD=4, BD=4, CD=4),
        ),
        2,
    ),
    "a tetrahedron on a hinge": (
        figure(
            3,
            {"A": [0, 0, 0], "B": [1, 2, 2], "C": POINT, "D": POINT},
            rule("fixed", "A"),
            rule("fixed", "B"),
            *lengths(AC=3, BC=4, AD=4, BD=4, CD=4),
        ),
        2,
    ),
    "a rigid cross, which a half turn keeps": (
        figure(
            2,
            {
                "k": {"type": "line", "at": [0, 0], "direction": [1, 0]},
                "l": {"type": "line", "at": [0, 0], "direction": [1, 2]},
                "O": [0, 0],
                "A": POINT,
            },
            rule("rigid", "k", "l", "O"),
            *lengths(Ak=1, Al=2),
        ),
        2,
    ),
}


@pytest.mark.parametrize("name", GAUGES)
def test_displacements_and_the_directions_of_lines_are_not_counted(name):
    data, wanted = GAUGES[name]

    assert proved_count(data) == wanted


def test_a_stored_side_halves_the_solutions():
    objects = {"O": [0, 0], "l": {"type": "line", "at": [0, 1], "direction": [1, 0]}, "P": POINT}
    held = [rule("fixed", "O"), rule("fixed", "l"), *lengths(OP=5)]
    sided = [rule("distance", "P", "l", value=1, side="left"), rule("distance", "O", "l", value=1, side="right")]

    assert proved_count(figure(2, objects, *held, *lengths(Pl=1))) == 4
    assert proved_count(figure(2, objects, *held, *sided)) == 2


def test_a_rounded_rectangle_has_a_solution_for_each_choice_of_sides():
    objects = {"A": [0, 0], "B": [4, 0], "C": [5, 1], "D": [5, 3], "M": [4, 1]}
    objects |= {"AB": {"type": "segment", "ends": ["A", "B"]}, "CD": {"type": "segment", "ends": ["C", "D"]}}
    objects["corner"] = {"type": "arc", "center": "M", "ends": ["B", "C"]}
    directions = [rule("fixed", "A"), rule("horizontal", "AB"), rule("vertical", "CD")]
    sizes = [rule("distance", "AB", value=4), rule("distance", "CD", value=2), rule("radius", "corner", value=1)]
    tangents = [rule("tangent", "AB", "corner", at="B"), rule("tangent", "CD", "corner", at="C")]

    assert proved_count(figure(2, objects, *directions, *sizes, *tangents)) == 2**4


def test_a_redundant_bar_stands_in_for_a_flat_triangle():
    # D is on AB, where its distances from A and B alone are a double root.
    assert proved_count(figure(2, "ABCD", *lengths(AB=8, AC=5, BC=5, AD=4, BD=4, CD=3))) == 2


@pytest.mark.parametrize(("factor", "shift"), [(1e-8, 0), (1e8, 0), (1, 1e5)])
@pytest.mark.parametrize("name", ["apollonius", "points-planes", "prism-24", "side-side-angle"])
def test_units_and_the_origin_change_nothing(name, factor, shift):
    data = cases.read(f"enumerate/{name}")

    assert proved_count(families.rescale(data, factor, shift)) == data["meta"]["expect"]["solutions"]


def test_the_true_root_is_within_the_error_bound():
    data = figure(2, {"A": [0.1, 0.2], "B": [1.1, 0.2], "C": POINT}, rule("fixed", "A"), rule("fixed", "B"))
    data["constraints"] += lengths(AC=0.5, BC=0.50000001)
    with mpmath.workdps(50):
        base, r, s = mpmath.mpf(1.1) - 0.1, mpmath.mpf(0.5), mpmath.mpf(0.50000001)
        x = (base**2 + r**2 - s**2) / (2 * base)
        solutions = Problem.from_dict(data).solve_all().solutions
        for solution in solutions:
            found = [mpmath.mpf(value) for value in solution["C"]]
            assert abs(found[0] - 0.1 - x) <= solution.error_bound < 1e-9
            assert abs(abs(found[1] - 0.2) - mpmath.sqrt(r**2 - x**2)) <= solution.error_bound
    assert len(solutions) == 2


@pytest.mark.parametrize("planner", ["auto", "shared", "hoffmann", "dtree", "equational"])
def test_a_long_strip_is_still_certified(planner):
    data = families.strip(1000 if planner != "hoffmann" else 300, noise=0)
    first = next(Problem.from_dict(data).iter_solutions(planner=planner))

    assert first.certified and first.error_bound < 1e-6
    assert families.deviation(data, first["objects"], families.drawing(data)) < 1e-9


@pytest.mark.parametrize("octahedral", [False, True])
def test_a_long_truss_is_still_certified(octahedral):
    first = next(Problem.from_dict(families.truss(150, octahedral=octahedral)).iter_solutions())

    assert first.certified and first.error_bound < 1e-5


def test_a_chain_too_deep_to_prove_is_still_solved_and_says_so():
    # Every other point is held by two circles whose centers have no bar between them, so it has no frame of its own.
    spots = [[k, 3 * (k % 2) + math.sin(k)] for k in range(400)]
    objects = {f"p{k}": spot for k, spot in enumerate(spots)}
    held = [rule("fixed", f"p{k}") for k in range(4)]
    ties = [(k - back, k) for k in range(4, len(spots)) for back in (1, 3 if k % 2 else 4)]
    held += [rule("distance", f"p{a}", f"p{b}", value=math.dist(spots[a], spots[b])) for a, b in ties]
    data = figure(2, objects, *held)
    first = next(Problem.from_dict(data).iter_solutions(timeout=10))

    assert check.worst_error(data, first["objects"]) < 1e-9
    assert families.deviation(data, first["objects"], families.drawing(data)) < 1e-6


def test_independent_triangles_multiply():
    result = fan(200).count_solutions()

    assert (result.count, result.complete, result.certified) == (2**200, True, True)
    # The strip's first bar is held level, either way round.
    assert Problem.from_dict(families.strip(300)).count_solutions().count == 2 * 2**298


def test_a_count_may_have_more_digits_than_python_reads():
    result = fan(14400).count_solutions()

    assert result.count == 2**14400
    assert str(result).startswith("solved: ")


def test_a_triangle_that_fails_is_found_behind_any_number_of_others():
    problem = fan(200)
    problem.distance("p198", "p199", 100)

    assert problem.solve_all().status == "infeasible"


def test_solutions_are_found_only_when_asked_for():
    stream = fan(200).iter_solutions()
    first = [s.points().tobytes() for s in islice(stream, 5)]

    assert len(set(first)) == 5
    assert stream.result.status == "stopped"


def test_the_iterator_gives_what_solve_all_does():
    problem = Problem.from_dict(cases.read("enumerate/strip-pruned-10"))
    stream = problem.iter_solutions()

    assert problem.solve_all().solutions == list(stream)
    assert (stream.result.status, stream.result.complete) == ("solved", True)


def test_a_limit_a_timeout_a_cancel_and_the_memory_cap_each_stop_with_what_was_found():
    problem, token = fan(200), CancelToken()
    limited, full = problem.solve_all(limit=3), problem.solve_all(max_bytes=100_000)
    timed = problem.solve_all(timeout=0.01)
    cancelled = problem.solve_all(cancel=token, progress=lambda _: token.cancel())

    assert len(limited.solutions) == 3
    assert len(full.solutions) == 100_000 // (8 * (2 * 202 + 1)) and "max_bytes" in full.reason
    for result in (limited, full, timed, cancelled):
        assert (result.status, result.complete) == ("stopped", False)
    assert cancelled.solutions[:3] == limited.solutions[:]


def test_a_limit_that_is_not_passed_stops_nothing():
    assert bars(AB=4, AC=3, BC=5).solve_all(limit=2).complete


def test_a_stopped_count_is_a_lower_bound():
    result = Problem.from_dict(cases.read("enumerate/laman-10")).count_solutions(timeout=0)

    assert (result.status, result.complete, result.count) == ("stopped", False, 0)


def test_midpoints_find_the_solutions_and_promise_nothing():
    result = Problem.from_dict(cases.read("enumerate/strip-pruned-10")).solve_all(midpoints=True)

    assert (len(result.solutions), result.complete, result.certified) == (76, False, False)
    assert bars(AB=1, AC=1, BC=5).solve_all(midpoints=True).status == "failed"


def test_threads_change_no_bit():
    problem = Problem.from_dict(cases.read("enumerate/laman-9"))

    assert problem.solve_all(threads=2).to_json() == problem.solve_all().to_json()


def test_a_result_reads_like_a_list_and_pickles():
    result = bars(AB=4, AC=3, BC=5).solve_all()
    copy = pickle.loads(pickle.dumps(result))

    assert result.solutions[-1] == result.solutions[1] == copy.solutions[1]
    assert result.to_dict()["solutions"] == [s.to_dict() for s in result.solutions]
    assert str(copy).startswith("solved: 2 solutions, all certified")
    assert np.linalg.norm(result.solutions[0]["A"] - result.solutions[0]["B"]) == approx(4)
    with pytest.raises(IndexError):
        result.solutions[2]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "globl"}, InputError, 'Did you mean "global"'),
        ({"planner": "best"}, InputError, "dtree"),
        ({"limit": -1}, InputError, "limit"),
        ({"limit": 1.5}, TypeError, "limit"),
        ({"threads": 0}, InputError, "threads"),
        ({"timeout": math.nan}, InputError, "timeout"),
        ({"plan": "auto"}, TypeError, "planner="),
        ({"limt": 3}, TypeError, "limt"),
    ],
)
def test_a_wrong_option_is_named(options, error, words):
    for call in (Problem.solve_all, Problem.count_solutions, Problem.iter_solutions):
        with pytest.raises(error, match=words):
            call(bars(AB=1), **options)


def test_the_command_line_lists_and_counts(tmp_path):
    path = tmp_path / "triangle.json"
    bars(AB=4, AC=3, BC=5).save(path)

    def run(*words):
        done = subprocess.run([sys.executable, "-m", gcs_native.__name__, *words], capture_output=True, check=False)
        return done.returncode, done.stdout.decode()

    code, text = run("count", path, "--json")
    assert (code, json.loads(text)) == (0, {"status": "solved", "complete": True, "certified": True, "count": 2})
    code, text = run("solve", path, "--all", "--limit", "1")
    assert code == 1 and text.startswith("stopped: 1 solution")
