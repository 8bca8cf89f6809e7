"""Every long call stops when it is told to, on each family of hard figures."""

import contextlib
import functools
import itertools
import math
import signal
import time

import numpy as np
import pytest

import hard_figures
from gcs_native import Problem

TIMEOUT = 0.02
# In CPU seconds. It is no measure of speed: a loop that does not ask whether to stop runs far longer on these figures.
PATIENCE = 3

FAMILIES = {
    "panel": 150,
    "slot": 18,
    "polygon": 501,
    "backbone": 3000,
    "taut_strip": 3000,
    "irreducible": 14,
    "holes": 3000,
    "spokes": 3000,
    "on_a_plane": 3000,
    "one_group": 2000,
    "triangles": 2000,
    "strip_with_a_conflict": 3000,
}
CALLS = {
    **{
        name: getattr(Problem, name)
        for name in ("solve", "solve_all", "count_solutions", "plan", "compare_planners", "analyze", "suggest")
    },
    **{name: functools.partial(Problem.plan, planner=name) for name in ("hoffmann", "dtree", "equational")},
    # The timeout counts for each solution anew, and some figures have no end of quick ones.
    "iter_solutions": lambda problem, **options: list(itertools.islice(problem.iter_solutions(**options), 10)),
    "over_rigid": lambda problem, **options: problem.network(**options).minimal_over_rigid(**options),
    "minimal_rigid": lambda problem, **options: problem.network(**options).minimal_rigid(**options),
}


def cpu_seconds(call):
    start = time.process_time()
    with contextlib.suppress(TimeoutError):
        call()
    return time.process_time() - start


def slow_to_stop(calls, subject):
    spent = {name: cpu_seconds(functools.partial(call, subject, timeout=TIMEOUT)) for name, call in calls.items()}
    return {name: seconds for name, seconds in spent.items() if seconds > PATIENCE}


class Workpiece:
    """A figure of the family that is drawn at a solution, with a `gauge` across it and a `dimension` to change."""

    def __init__(self, family):
        data = getattr(hard_figures, family)(FAMILIES[family])
        if family == "strip_with_a_conflict":
            data["constraints"].pop()
        spots = {name: o["at"] for name, o in data["objects"].items() if o["type"] == "point"}
        self.first, *_, self.last = spots
        self.span = math.dist(spots[self.first], spots[self.last])
        self.far_spot = [x + self.span for x in spots[self.last]]
        data["constraints"].append(self.across("gauge", reference=True))
        if not any(c.get("value") for c in data["constraints"]):
            data["constraints"].append(self.across("span", value=self.span))
        self.problem = Problem.from_dict(data)
        dimensions = [c for c in self.problem.to_dict()["constraints"] if c.get("value")]
        self.tolerances = {c["id"]: 1e-3 * abs(c["value"]) for c in dimensions}
        self.dimension, self.value = dimensions[0]["id"], dimensions[0]["value"]

    def across(self, name, **more):
        return {"id": name, "type": "distance", "on": [self.first, self.last], **more}

    def rows(self):
        return {self.dimension: np.linspace(self.value, 9 * self.value, 1_000_000)}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_timeout_stops_every_call(family):
    assert slow_to_stop(CALLS, Problem.from_dict(getattr(hard_figures, family)(FAMILIES[family]))) == {}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_timeout_stops_every_study_of_a_value(family):
    piece = Workpiece(family)
    sweep = functools.partial(Problem.sweep, values=piece.rows(), objects=[piece.last])
    calls = {
        "range": functools.partial(Problem.range, name=piece.dimension),
        "stack_up": functools.partial(Problem.stack_up, of="gauge", tolerances=piece.tolerances),
        "sweep": functools.partial(sweep, threads=2),
        "follow": functools.partial(sweep, follow=True),
    }

    assert slow_to_stop(calls, piece.problem) == {}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_timeout_stops_every_edit(family):
    piece = Workpiece(family)
    edits = {
        "open": lambda _, **options: piece.problem.editor(**options),
        "drag": lambda editor, **options: editor.drag(piece.last, piece.far_spot, **options),
        "grab": lambda editor, **options: editor.grab(piece.first, **options),
        "move": lambda editor, **options: editor.grab(piece.first).move(piece.far_spot, **options),
        "set_value": lambda editor, **options: editor.set_value(piece.dimension, 9 * piece.value, **options),
        "add": lambda editor, **options: editor.add(piece.across("new", value=3 * piece.span), **options),
        "remove": lambda editor, **options: editor.remove(piece.dimension, **options),
        "remove_object": lambda editor, **options: editor.remove_object(piece.last, cascade=True, **options),
    }
    opened = piece.problem.editor()

    assert opened.result().status == "solved"
    assert [slow for name, edit in edits.items() if (slow := slow_to_stop({name: edit}, opened.copy()))] == []


def test_a_timeout_stops_the_d_tree_late_in_the_split_of_one_large_group():
    problem = Problem.from_dict(hard_figures.one_group(2000))

    assert cpu_seconds(lambda: problem.plan("dtree", timeout=1.5)) < 1.5 + PATIENCE


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer that sends a signal")
def test_ctrl_c_stops_a_plan():
    problem = Problem.from_dict(hard_figures.on_a_plane(30_000))
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            problem.plan()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)

    assert time.process_time() - start < PATIENCE


def test_a_timeout_stops_the_report_of_a_refined_plan():
    """The plan itself is made before this timeout. Each of its thousands of blocks then reads the whole group."""
    problem = Problem.from_dict(hard_figures.one_group(FAMILIES["one_group"]))

    assert cpu_seconds(functools.partial(CALLS["equational"], problem, timeout=0.3)) < PATIENCE
