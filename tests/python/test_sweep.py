import csv
import io
import pickle

import numpy as np
import pytest

import cases
import check
import gcs_native
import planted
from gcs_native import InputError


@pytest.fixture
def four_bar():
    return gcs_native.load(cases.ROOT / "examples" / "four_bar.json")


def apex(side="side", tip="C"):
    """A point above the base from (0, 0) to (4, 0), which is 3 from the base's start and `side` from its end."""
    p = gcs_native.Problem()
    a, b, c = p.point(0, 0), p.point(4, 0), p.point(1, 3, id=tip)
    p.fixed(a)
    p.fixed(b)
    p.distance(a, c, 3, id="arm")
    p.distance(b, c, 5, id=side)
    return p


def apex_at(sides):
    x = (25 - np.asarray(sides, dtype=float) ** 2) / 8
    return np.column_stack([x, np.sqrt(9 - x**2)])


@pytest.mark.parametrize("follow", [False, True])
def test_a_four_bar_linkage_keeps_its_branch_through_two_turns(four_bar, follow):
    turns = np.linspace(-360, 360, 1441)
    b = 2 * np.exp(1j * np.radians(turns))
    c = (b + 6) / 2 + 1j * (6 - b) * np.sqrt(25 / abs(6 - b) ** 2 - 1 / 4)

    result = four_bar.sweep({"turn": turns}, follow=follow)

    assert result.counts == {"solved": 1441}
    assert np.abs(result.points(["B", "C"]) @ (1, 1j) - np.column_stack([b, c])).max() < 1e-7


@pytest.mark.parametrize("follow", [False, True])
def test_a_row_without_a_solution_has_nan_and_harms_no_other(follow):
    result = apex().sweep({"side": [5, 8, 6, 0.5, 2]}, follow=follow)

    assert list(result.status) == ["solved", "infeasible", "solved", "infeasible", "solved"]
    assert np.isnan(result["C"][~result.solved]).all()
    assert result["C"][result.solved] == pytest.approx(apex_at([5, 6, 2]), abs=1e-7)


def spoke():
    p = gcs_native.Problem()
    hub, tip = p.point(0, 0), p.point(1, 0, id="tip")
    p.fixed(hub)
    p.distance(hub, tip, 1)
    axis = p.line((0, 0), (1, 0))
    p.fixed(axis)
    p.angle(axis, p.segment(hub, tip), 0, signed=True, id="slope")  # With an infinite line, 170 degrees is also -10.
    return p


def test_following_remembers_the_way_that_it_came():
    p, slopes = spoke(), {"slope": np.arange(0, 171, 10)}

    assert p.sweep(slopes, follow=True)["tip"][-1] == pytest.approx([np.cos(np.radians(170)), np.sin(np.radians(170))])
    assert p.sweep(slopes)["tip"][-1, 0] > 0


def test_any_number_of_threads_gives_the_same_bits(four_bar):
    rng = np.random.default_rng(0)
    values = {"turn": rng.choice([0, 33.3, 90, 180, 200.5], 1500), "crank": rng.uniform(1, 4.1, 1500)}
    one, three = (four_bar.sweep(values, threads=threads) for threads in (1, 3))

    assert (one.status == three.status).all() and 1400 < one.solved.sum() < 1500
    assert one.points().tobytes() == three.points().tobytes()


@pytest.mark.parametrize("threads", [1, 3])
def test_scattered_and_repeated_values_keep_their_rows(threads):
    rng = np.random.default_rng(0)
    sides = rng.choice(rng.uniform(4, 5, 30_000), 40_000)
    sides[[7, 20_000]] = 8  # Longer than the other two sides together.

    result = apex().sweep({"side": sides}, threads=threads)

    assert list(np.flatnonzero(~result.solved)) == [7, 20_000]
    assert abs(result["C"][result.solved] - apex_at(sides[result.solved])).max() < 1e-9


@pytest.mark.parametrize("kind", ["rigid", "loose"])
def test_each_row_is_what_solve_gives_for_its_values(kind):
    rng, compared = np.random.default_rng(1), 0
    for seed in range(20):
        data = planted.figure(seed, kind)
        dimensions = [c for c in data["constraints"] if c["type"] in ("distance", "radius", "offset")][:2]
        values = {c["id"]: c["value"] * rng.uniform(0.98, 1.02, 3) for c in dimensions}
        if not values:
            continue
        result = gcs_native.Problem.from_dict(data).sweep(values, timeout=5)
        for row in np.flatnonzero(result.solved):
            solution = result.solution(row)
            assert check.worst_error(solution.problem.to_dict(), solution.objects) < 1e-8
            assert solution.points() == pytest.approx(solution.problem.solve().solutions[0].points(), abs=1e-6)
            compared += 1
    assert compared >= 45


def test_a_length_may_pass_through_zero():
    p = gcs_native.Problem()
    a, b = p.point(0, 0), p.point(1, 0, id="B")
    p.fixed(a)
    p.horizontal(a, b)
    p.distance(a, b, 1, id="gap")

    assert p.sweep({"gap": [2, 0, 3]})["B"][:, 0] == pytest.approx([2, 0, 3], abs=1e-8)


def test_a_table_gives_the_objects_that_are_asked_for():
    bracket = gcs_native.load(cases.ROOT / "examples" / "bracket.json")
    result = bracket.sweep(cases.ROOT / "examples" / "bracket_sizes.csv", objects=["hole", "C"])

    assert list(result.objects) == ["hole", "C"]
    assert result["hole"] == pytest.approx([4, 4, 5, 6.25])
    assert result["C"] == pytest.approx(np.array([[80, 20], [100, 20], [100, 20], [120, 20]]))
    assert (pickle.loads(pickle.dumps(result))["C"] == result["C"]).all()


def test_a_segment_or_an_arc_is_kept_by_its_points():
    p = apex()
    hub, start, _ = p.objects
    p.segment(start, "C", id="edge")
    p.arc("C", hub, p.point(3, 4, id="end"), id="bow")

    assert list(p.sweep({"side": 5}, objects=["edge", "C"]).objects) == ["C", start]
    result = p.sweep({"side": 5}, objects="bow")
    assert list(result.objects) == ["C", hub, "end"]
    assert result["C"] == pytest.approx(apex_at([5]), abs=1e-7)


@pytest.mark.filterwarnings("error")
def test_a_mask_is_not_ignored_in_silence():
    assert apex().sweep({"side": np.ma.array([5, 4])}).solved.all()
    with pytest.warns(UserWarning, match='mask of "side"') as caught:
        apex().sweep({"side": np.ma.array([5, 4], mask=[0, 1])})
    assert caught[0].filename == __file__


def test_a_value_out_of_range_is_refused_with_its_line(tmp_path):
    (tmp_path / "sides.csv").write_text("side\n4\n\n-4\n")

    with pytest.raises(InputError, match=r'sides\.csv: line 4: .*"side"'):
        apex().sweep(tmp_path / "sides.csv")


def test_a_number_stands_for_a_column_and_no_rows_give_none():
    assert apex().sweep({"side": [5, 4], "arm": 3})["C"] == pytest.approx(apex_at([5, 4]), abs=1e-7)
    assert apex().sweep({"side": []})["C"].shape == (0, 2)


def test_a_cancelled_sweep_leaves_its_rows_stopped():
    token = gcs_native.CancelToken()
    token.cancel()

    assert apex().sweep({"side": np.full(5000, 5)}, cancel=token).counts == {"stopped": 5000}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"sied": [1]}, 'Did you mean "side"'),
        ({"c0": [1]}, "has no value"),
        ({"side": [5, -1]}, 'row 1.*"side"'),
        ({"side": [5, 5, np.nan]}, 'row 2.*"side"'),
        ({"side": [5, 4], "arm": [3, 3, 3]}, "differ in length"),
        ({"side": [[5, 4]]}, "ravel"),
        ({"side": ["five"]}, "not all real numbers"),
        ({"side": [10**400]}, '"side" is too large'),
        ([5, 4], "by the id of their constraint"),
        ({1: [5]}, 'no constraint "1"'),
        ({}, "at least one"),
    ],
)
def test_values_that_make_no_sense_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        apex().sweep(values)


def test_odd_ids_stay_text_in_a_table(tmp_path):
    side, tip = '=HYPERLINK("x"),<b>', "@tip;\n"
    header, solved, unsolved = csv.reader(io.StringIO(apex(side, tip).sweep({side: [5, 9]}, objects=[tip]).to_csv()))

    assert header == ["'" + side, "status", f"'{tip}.x", f"'{tip}.y"]
    assert [float(cell) for cell in solved[2:]] == pytest.approx([0, 3], abs=1e-7)
    assert unsolved == ["9", "infeasible", "", ""]
    with (tmp_path / "again.csv").open("w", newline="") as file:
        csv.writer(file).writerows([header[:1], [4]])
    assert apex(side, tip).sweep(tmp_path / "again.csv")[tip] == pytest.approx(apex_at([4]), abs=1e-7)


@pytest.mark.parametrize("follow", [False, True])
def test_close_rows_are_as_exact_as_any(follow):
    sides = np.linspace(0.9993, 7.0007, 50_000)
    reachable = (sides > 1) & (sides < 7)
    one, three = (apex().sweep({"side": sides}, follow=follow, threads=threads) for threads in (1, 3))

    assert (one.solved == reachable).all() and not reachable.all()
    assert np.abs(one["C"][reachable] - apex_at(sides[reachable])).max() < 1e-8
    assert one["C"].tobytes() == three["C"].tobytes()


def test_close_rows_change_branch_exactly_where_solve_does():
    def turns_up(slope):
        p = spoke()
        p.set_value("slope", slope)
        return p.solve().solutions[0]["tip"][1] > 0

    up, down = 10.0, 170.0  # Somewhere between, the other way round becomes the one that is meant.
    assert turns_up(up) and not turns_up(down)
    while down - up > 1e-7:
        middle = (up + down) / 2
        up, down = (middle, down) if turns_up(middle) else (up, middle)
    slopes = up + np.linspace(-0.1, 0.1, 20_002)

    assert ((spoke().sweep({"slope": slopes})["tip"][:, 1] > 0) == (slopes < up)).all()
