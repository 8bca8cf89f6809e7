import copy
import json
import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from pytest import approx

import cases
import check
import gcs_native
from gcs_native import CancelToken, InputError, Problem


def right_triangle():
    p = Problem()
    a, b, c = p.point(0, 0, id="A"), p.point(3.8, 0.3, id="B"), p.point(0.2, 2.7, id="C")
    p.fixed(a)
    p.horizontal(a, b)
    p.distance(a, b, 4)
    p.distance(a, c, 3)
    p.distance(p.segment(b, c, id="BC"), value=5, id="hypotenuse")
    return p


def test_a_solution_is_indexed_by_handle_or_id():
    p = right_triangle()
    touching = p.circle("A", 2)
    p.tangent("BC", touching)
    (solution,) = p.solve().solutions

    assert solution["C"] == approx([0, 3])
    assert solution[touching].radius == approx(3 * 4 / 5)
    assert solution["BC"].direction == approx([-0.8, 0.6])
    assert solution.points() == approx(np.array([[0, 0], [4, 0], [0, 3]]))
    assert solution.points(["C", "A"]) == approx(np.array([[0, 3], [0, 0]]))
    with pytest.raises(KeyError):
        solution["D"]


def test_a_solution_is_the_mapping_of_the_format():
    result = right_triangle().solve_all()

    assert [dict(solution) for solution in result.solutions] == result.to_dict()["solutions"]
    assert set(result.solutions[0]) == {"objects", "certified", "error_bound"}


def test_the_objects_of_a_solution_are_those_of_its_json():
    p = Problem(3)
    body = p.body((1, 2, 3), [[0, -1, 0], [1, 0, 0], [0, 0, 1]], id="body")
    p.frame(body, (1, 0, 0), z=(1, 0, 0), x=(0, 1, 0), id="frame")
    p.segment(p.point(2, 0, 0, body=body, id="tip"), p.point(0, 0, 0, id="é"))
    p.sphere("é", 2)
    p.cylinder(p.line((0, 1, 0), (0, 0, 1)), 3)
    p.plane((0, 0, 5), (0, 0, 1))
    solution = p.solve().solution

    assert json.dumps(solution.objects) == json.dumps(solution.to_dict()["objects"])
    assert solution.objects["frame"] == {"at": [1, 3, 3], "z": [0, 1, 0], "x": [-1, 0, 0]}
    assert solution["frame"].rotation.T.tolist() == [[-1, 0, 0], [0, 0, 1], [0, 1, 0]]
    assert solution["tip"].tolist() == solution.points()[0].tolist() == [1, 4, 3]


def test_a_handle_names_its_object_even_if_that_is_called_objects():
    p = Problem()
    point = p.point(1, 2, id="objects")
    (solution,) = p.solve().solutions

    assert solution[point] == approx([1, 2])
    assert solution["objects"] == {"objects": {"at": [1, 2]}}


def test_a_ball_rests_in_the_corner_beside_a_pipe():
    p = Problem(3)
    walls = [p.plane((0, 0, 0), normal) for normal in np.eye(3)]
    ball = p.sphere(p.point(np.array([1.5, 2.5, 2])), 1.8)
    axis = p.line((8, 0, 3), (0.1, 1, 0))
    pipe = p.cylinder(axis, 2.5)
    for wall in walls:
        p.fixed(wall)
        p.tangent(ball, wall)
    p.diameter(ball, 4)
    p.equal(pipe, ball)
    p.tangent(pipe, walls[2])
    p.distance(axis, walls[0], 7)
    (solution,) = p.solve().solutions

    assert solution[ball].at == approx([2, 2, 2])
    assert solution[pipe].at[[0, 2]] == approx([7, 2])
    assert abs(solution[walls[1]].normal) == approx([0, 1, 0])


def test_the_other_kinds_build_a_kite():
    p = Problem()
    tail, top, left, right, cross = p.point(0, 0), p.point(0.3, 7), p.point(-3, 5), p.point(2.5, 5.5), p.point(0, 5)
    spine, spar = p.segment(tail, top), p.segment(left, right)
    p.offset(tail, 0, axis="x")
    p.offset(tail, 0, axis="y")
    p.vertical(spine)
    p.symmetric(left, right, spine)
    p.midpoint(cross, spar)
    p.offset(tail, cross, 3 * math.sqrt(3), axis="y")
    p.angle(p.segment(tail, right), spine, 30, signed=True)
    p.perpendicular(p.segment(top, left), p.segment(top, right))
    bow, center = p.line((0, 8), (1, 0.1)), p.point(0, 4)
    p.parallel(bow, spar)
    p.incident(top, bow)
    p.radius(p.arc(center, right, left), 3.5)
    knot, tassel = p.point(0.1, 0), p.point(1, -1)
    p.coincident(knot, tail)
    p.rigid(knot, tassel)
    (solution,) = p.solve().solutions

    assert solution[top] == approx([0, 3 + 3 * math.sqrt(3)])
    assert check.worst_error(p.to_dict(), solution["objects"]) < 1e-9


def test_a_result_does_not_follow_later_changes_to_its_problem():
    p = right_triangle()
    result, twin = p.solve(), copy.copy(p)
    p.set_value("hypotenuse", 6)
    p.point()

    assert result.problem.to_dict() == twin.to_dict() == right_triangle().to_dict()
    assert list(result.solutions[0].objects) == ["A", "B", "C"]


def test_a_redrawn_problem_is_already_solved():
    assert check.worst_error(right_triangle().solve().solutions[0].redrawn().to_dict()) < 1e-9


@pytest.mark.parametrize("call", ["solve", "solve_all", "count_solutions", "analyze", "plan"])
def test_a_result_has_its_keys_as_attributes_and_survives_pickling(call):
    result = getattr(right_triangle(), call)()
    restored = pickle.loads(pickle.dumps(result))

    assert restored.to_dict() == result.to_dict() == json.loads(result.to_json())
    assert str(restored) == str(result)
    for key, value in result.to_dict().items():
        assert getattr(result, key) == getattr(restored, key) == value
    assert not hasattr(result, "no_such_key")


def test_default_ids_avoid_those_that_are_taken():
    p = Problem()
    first, second = p.point(0, 0, id="point1"), p.point(1, 1)

    assert (second, p.fixed(first, id="c1"), p.fixed(second)) == ("point2", "c1", "c2")
    assert [type(handle) for handle in p.objects] == [gcs_native.Point] * 2


def test_the_builder_refuses_what_a_file_may_not_say():
    p = right_triangle()
    for mistake in (lambda: p.point(1, 2, 3), lambda: p.distance("A", "B"), lambda: p.circle("BC"), lambda: Problem(4)):
        with pytest.raises(InputError):
            mistake()

    assert p.to_dict() == right_triangle().to_dict()


def test_a_wrong_option_is_named():
    with pytest.raises(TypeError, match='Did you mean "timeout"'):
        right_triangle().solve(timeuot=1)
    with pytest.raises(InputError, match="tolerance"):
        right_triangle().solve(tolerance=0)


@pytest.fixture
def long_search():
    """One block of fifteen points takes far longer than any test."""
    problem = Problem.from_dict(cases.read("enumerate/fifteen-points"))
    return lambda **options: problem.solve_all(planner="none", method="global", **options)


def test_another_thread_can_cancel_a_call(long_search):
    token, started = CancelToken(), threading.Event()
    canceller = threading.Thread(target=lambda: (started.wait(), token.cancel()), daemon=True)
    canceller.start()

    assert long_search(cancel=token, progress=lambda _: started.set()).status == "stopped"


def test_progress_can_stop_a_call_or_raise_out_of_it(long_search):
    assert long_search(progress=lambda _: False).status == "stopped"
    with pytest.raises(ZeroDivisionError):
        long_search(progress=lambda _: 1 / 0)


def test_a_signal_handler_can_raise_out_of_a_call(long_search):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            long_search()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_solving_imports_no_numpy():
    code = "import sys, gcs_native; gcs_native.Problem().solve().to_dict(); sys.exit('numpy' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_whole_number_is_an_id_as_in_a_file():
    p = Problem()

    assert [p.point(0, 0, id=0), p.point(1, 0, id=np.int64(1)), p.add_object({"type": "point"}, 2)] == ["0", "1", "2"]
    assert p.distance("0", "1", 1, id=0) == "0"
    assert p.editor().add_object(3, {"type": "point"}).id == "3"
    with pytest.raises(InputError, match="1.5 is no id"):
        p.point(id=1.5)


@pytest.mark.parametrize(("end", "value"), [(1.003, 1.001), (1.001, 1.003)])
def test_an_arc_and_a_constraint_with_one_id_have_the_larger_error(end, value):
    def errors(arc):
        p = Problem()
        center, start = p.point(0, 0), p.point(1, 0)
        p.arc(center, start, p.point(0, end), id=arc)
        p.distance(center, start, value, id="rim")
        return p.solve(absolute_tolerance=0.1).errors()

    apart = errors("bow")
    assert sorted(error.length for error in apart.values()) == approx([0.001, 0.003], rel=0.01)
    assert errors("rim") == {"rim": max(apart.values())}
