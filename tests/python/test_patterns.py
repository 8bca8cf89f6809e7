import math

import numpy as np
import pytest
from pytest import approx

from gcs_native import InputError, Problem
from sketcher import counts, link, pin, points, polar, rectangle


def slot():
    """Two arcs and two segments, counterclockwise, with a hole. Only the input `r` changes it."""
    problem = points(O=(0, 0), L=(10, 0), R=(14, 0), A=(10, -1), B=(14, -1), C=(14, 1), D=(10, 1))
    link(problem, "AB", "CD")
    problem.arc("R", "B", "C", id="right")
    problem.arc("L", "D", "A", id="left")
    problem.radius(problem.circle("L", 0.5, id="hole"), "0.5")
    pin(problem, "O", "L", "R", problem.line((0, 3), (1, 1), id="axis"))
    radius = problem.variable("r", 1)
    for arc, center, ends in (("right", "R", "BC"), ("left", "L", "DA")):
        problem.radius(arc, radius)
        for end in ends:
            problem.vertical(center, end)
    return problem, ["AB", "right", "CD", "left", "hole"]


@pytest.mark.parametrize(
    ("make", "moved"),
    [
        (lambda p, parts: p.mirror(parts, "axis"), lambda z: 3j + 1j * (z - 3j).conjugate()),
        (lambda p, parts: p.mirror(parts, "O"), lambda z: -z),
        (lambda p, parts: p.linear_pattern(parts, 3, "5 * r", (3, 4))[-1], lambda z: z + 9 + 12j),
        (lambda p, parts: p.linear_pattern(parts, 3, "-r * sqrt(2)", "axis")[-1], lambda z: z - 3 - 3j),
        (lambda p, parts: p.circular_pattern(parts, 4, "O")[-1], lambda z: -1j * z),
        (lambda p, parts: p.circular_pattern(parts, 3, "L", "30 * r")[-1], lambda z: 10 + 1j * (z - 10)),
    ],
)
def test_a_copy_follows_its_original_with_no_freedom_and_no_redundancy(make, moved):
    problem, parts = slot()
    image = make(problem, parts)
    assert counts(problem) == (0, 0)

    problem.set_value("r", 1.5)

    solution = problem.solve().solution
    for name in "ABCDLR":
        assert complex(*solution[image[name]]) == approx(moved(complex(*solution[name])), abs=1e-8)
    assert [solution[image[name]].radius for name in ("left", "hole")] == approx([1.5, 0.5])


def test_a_mirrored_arc_keeps_its_sweep():
    problem = points(C=(5, 0), S=(7, 0), E=polar(2, 70, (5, 0)))
    image = problem.mirror(problem.arc("C", "S", "E", id="arc"), problem.line((0, 0), (0, 1)))
    sweep = problem.angle(image["arc"], reference=True)

    assert problem.solve().values[sweep] == approx(70)


def test_one_call_changes_a_flange_from_six_bolts_to_eight():
    problem = points(O=(0, 0), H=(10, 0))
    pin(problem, "O", "H")
    problem.radius(problem.circle("H", 1, id="bolt"), 1)
    first = problem.circular_pattern("bolt", 6, "O", id="bolts")[0]
    problem.distance("H", first["H"], reference=True, id="pitch")

    copies = problem.circular_pattern("bolt", 8, "O", id="bolts")

    result = problem.solve()
    assert result.solution.points(c["H"] for c in copies) == approx(np.array([polar(10, 45 * k) for k in range(1, 8)]))
    assert (result.values["pitch"], counts(problem)) == (approx(20 * math.sin(math.pi / 8)), (0, 0))
    assert sum(o["type"] == "circle" for o in problem.to_dict()["objects"].values()) == 8


@pytest.mark.parametrize("count", [2, 4, 5])
def test_patterns_in_space(count):
    problem = points(3, P=(3, 0, 2))
    pin(problem, problem.line((0, 0, 0), (0, 0, 1), id="z"), problem.plane((0, 0, 0), (0, 0, 1), id="floor"))
    for axis, value in zip("xyz", (4, 0, 1), strict=True):
        problem.offset("P", value, axis=axis)
    ring = problem.circular_pattern("P", count, "z")
    others = [problem.mirror("P", "floor"), *problem.linear_pattern("P", 2, 3, "z")]

    solution = problem.solve().solution

    expected = [(*polar(4, 360 * k / count), 1) for k in range(1, count)] + [(4, 0, -1), (4, 0, 4)]
    assert solution.points(copy["P"] for copy in ring + others) == approx(np.array(expected), abs=1e-8)
    assert counts(problem) == (0, 0)


def test_the_offset_of_a_rectangle_has_sharp_corners():
    problem = rectangle()
    problem.distance("AB", 6)
    problem.distance("BC", 4)
    problem.offset_chain(["AB", "BC", "CD", "DA"], problem.variable("wall", 0.5), id="inner")
    problem.set_value("wall", 1)

    solution = problem.solve().solution

    assert solution.points(f"inner/{name}" for name in "ABCD") == approx(np.array([(1, 1), (5, 1), (5, 3), (1, 3)]))
    assert counts(problem) == (0, 0)


@pytest.mark.parametrize(("chain", "side", "radius"), [(slice(4), "right", 2.2), (slice(2, None, -1), "right", 1.8)])
def test_the_offset_of_a_slot_stays_tangent(chain, side, radius):
    problem, parts = slot()
    made = problem.offset_chain(parts[chain], 0.2, side, id="o")
    problem.set_value("r", 2)

    solution = problem.solve().solution

    assert (solution[made[1]].radius, solution["o/C"]) == (approx(radius), approx([14, radius]))
    assert counts(problem) == (0, 0)


def test_the_offset_of_a_lens_is_a_ring_of_arcs():
    problem = points(U=(0, 3), D=(0, -3), L=(-4, 0), R=(4, 0))
    arcs = [problem.arc("D", "R", "L"), problem.arc("U", "L", "R")]
    pin(problem, "L", "R")
    problem.offset("U", 3, axis="y")
    problem.offset("D", -3, axis="y")
    problem.offset_chain(arcs, problem.variable("gap", 0.5), "right", id="o")
    problem.set_value("gap", 1)

    assert problem.solve().solution["o/R"] == approx([27**0.5, 0], abs=1e-8)
    assert counts(problem) == (0, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.offset_chain(["AB", "CD"], 1), "give the chain in order"),
        (lambda p: p.offset_chain(["AB", "right"], 2), 'nothing is left of "right"'),
        (lambda p: p.mirror("AB", "hole"), "is no mirror"),
        (lambda p: p.linear_pattern("AB", 1, 2, (1, 0)), "the count is 1"),
        (lambda p: p.linear_pattern("AB", 2, "gap", (1, 0)), 'no variable or dimension "gap"'),
        (lambda p: p.circular_pattern("nothing", 3, "O"), 'no object "nothing"'),
    ],
)
def test_a_refused_pattern_changes_nothing(call, message):
    problem: Problem = slot()[0]
    before = problem.to_json()

    with pytest.raises(InputError, match=message):
        call(problem)

    assert problem.to_json() == before


def test_copies_about_an_axis_do_not_turn_back():
    p = Problem(3)
    a, b, original = points = [p.point(*at) for at in [(0, 0, 0), (4, 0, 0), (1, 2, 0)]]
    for point in points:
        p.fixed(point)
    copies = p.circular_pattern(original, 4, p.segment(a, b))

    solutions = p.solve_all().solutions

    assert [s[copies[1][original]] for s in solutions] == [approx([1, -2, 0], abs=1e-9)] * 2
    assert sorted(s[copies[0][original]][2] for s in solutions) == approx([-2, 2])
