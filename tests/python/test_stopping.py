"""Every long call stops when it is told to, on each family of hard figures."""

import contextlib
import functools
import signal
import time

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
        name: getattr(Problem, name) for name in ("solve", "solve_all", "count_solutions", "plan", "analyze", "suggest")
    },
    **{name: functools.partial(Problem.plan, planner=name) for name in ("hoffmann", "dtree", "equational")},
    "over_rigid": lambda problem, **options: problem.network(**options).minimal_over_rigid(**options),
    "minimal_rigid": lambda problem, **options: problem.network(**options).minimal_rigid(**options),
}


def cpu_seconds(call):
    start = time.process_time()
    with contextlib.suppress(TimeoutError):
        call()
    return time.process_time() - start


@pytest.mark.parametrize("family", FAMILIES)
def test_a_timeout_stops_every_call(family):
    problem = Problem.from_dict(getattr(hard_figures, family)(FAMILIES[family]))

    spent = {name: cpu_seconds(functools.partial(call, problem, timeout=TIMEOUT)) for name, call in CALLS.items()}

    assert {name: seconds for name, seconds in spent.items() if seconds > PATIENCE} == {}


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
