import itertools
import pickle
import random

import pytest

import cases
import families
import frameworks
import planted
from first_order import FirstOrder
from gcs_native import InputError, Problem


def network_of(problem):
    return Problem.from_dict(problem).network()


def small_figures(count):
    """Figures of all kinds, frameworks, and the papers' own, each with its oracle."""
    figures = [cases.read(f"rigidity/{name}") for name in ("fig1a", "fig1b", "fig1b-acde", "parallel-cycle", "slider")]
    for seed in range(count):
        figures.append(
            planted.figure(seed, ("loose", "redundant")[seed % 2], tie="free" if seed % 5 else None, steps=2)
        )
        bars = random.Random(seed).choices([*itertools.combinations(range(6), 2)], k=3 + seed % 10)
        figures.append(frameworks.problem(bars, 2 + seed % 2, seed))
    oracles = [FirstOrder(problem, problem.get("meta", {}).get("witness")) for problem in figures]
    return [
        (network_of(problem), oracle)
        for problem, oracle in zip(figures, oracles, strict=True)
        if len(oracle.owners) <= 8
    ]


@pytest.fixture(scope="module")
def figures():
    return small_figures(30)


def is_right(found, oracle, wanted, minimal=False):
    if found is None:
        return not wanted
    owners = frozenset(oracle.figure.owners(found))
    return owners in wanted and not (minimal and any(other < owners for other in wanted))


@pytest.mark.parametrize("name", cases.names("rigidity"))
def test_the_count_says_what_the_papers_would_right_or_wrong(name):
    problem = cases.read(name)
    expected = problem["meta"]["structural"]
    for drawing in (problem, families.nudge(problem, 0.02, 1)):
        network = network_of(drawing)

        assert network.count() == expected["count"]
        if "dor" in expected:
            assert network.dor(problem["objects"]) == expected["dor"]
            assert network.extended_rigidity() == expected["over_rigid_says"]
            assert (network.over_rigid() is not None) == (expected["over_rigid_says"] == "over-rigid")


def test_the_overload_of_the_paper_finds_three_spheres_in_line():
    network = network_of(cases.read("rigidity/fig1b"))

    assert network.distribute(["B", "C"], 5)
    assert sorted(network.distribute(["C", "E", "F"], 6).reached) == [*"ACDEF"]
    assert sorted(network.minimal_over_rigid()) == [*"ACDEF"]


def test_a_constant_overload_takes_two_parallel_lines_for_over_rigid():
    problem = cases.read("rigidity/fig1a")
    network, first = network_of(problem), problem["constraints"][0]

    assert not network.distribute_constraint(first["id"], 3)
    assert network.distribute(first["on"], network.dor(first["on"])) == (True, None)
    assert (network.structural_rigidity(), network.extended_rigidity()) == ("over-rigid", "rigid")


def test_a_constraint_that_starves_is_reported_before_the_overload():
    network = network_of(frameworks.problem([*itertools.combinations(range(6), 2), (6, 7)]))

    assert network.distribute(["p6", "p7"], 3) == (False, [f"p{k}" for k in range(6)])


def test_dor_and_count_agree_with_the_oracle(figures):
    for network, oracle in figures:
        for names in oracle.closed_sets():
            assert (network.dor(names), network.count(names)) == (oracle.dor(names), oracle.count(names))


def test_dense_sets_and_overloads_agree_with_brute_force(figures):
    for network, oracle in figures:
        counts = {names: oracle.count(names) for names in oracle.closed_sets()}
        for k in (-1, 0, 1, 3, 4, 6, 7):
            dense = {names for names, count in counts.items() if count < k and oracle.holds(names)}
            assert is_right(network.dense(k), oracle, dense)
            assert is_right(network.minimal_dense(k), oracle, dense, minimal=True)
        for seed, k in zip(list(counts)[::3], itertools.cycle(range(8)), strict=False):
            short = {names for names, count in counts.items() if count < (k if seed <= names else 0)}
            assert is_right(network.distribute(seed, k).reached, oracle, short)


def test_over_rigid_and_minimal_rigid_sets_agree_with_brute_force(figures):
    answers = set()
    for network, oracle in figures:
        slack = {names: oracle.count(names) - oracle.dor(names) for names in oracle.closed_sets()}
        over = {names for names in slack if slack[names] < 0}
        rigid = {names for names in slack if slack[names] == 0 and len(names) > 1}

        assert is_right(network.over_rigid(), oracle, over)
        assert is_right(network.minimal_over_rigid(), oracle, over, minimal=True)
        assert is_right(network.minimal_rigid(), oracle, rigid, minimal=True)
        answers.add(bool(over))
    assert answers == {True, False}


def test_overloading_each_dor_minimal_set_as_the_paper_does_gives_the_same_verdict(figures):
    for network, oracle in figures:
        if any("radius" in o for o in oracle.objects.values()):
            continue  # The paper's objects cannot change size.
        minimal = network.dor_minimal()
        dors = {names: oracle.dor(names) for names in oracle.closed_sets()}

        assert set(map(frozenset, minimal)) == {s for s in dors if all(dors.get(s - {o}, 0) < dors[s] for o in s)}
        assert all(network.distribute(s, network.dor(s)) for s in minimal) == (network.over_rigid() is None)


def test_separators_follow_constraints_and_definitions():
    p = Problem()
    a, b, c = p.point(0, 0), p.point(4, 0), p.point(1, 3)
    side = p.segment(a, b)
    p.distance(c, side, 3)

    assert p.network().separators(1) == [[side]]
    assert network_of(frameworks.problem(frameworks.strip(5))).separators(2) == [["p1", "p2"], ["p2", "p3"]]
    with pytest.raises(InputError, match=r"has separators\(1\)"):
        p.network().separators(2)


def test_wrong_arguments_are_refused_and_a_stopped_call_raises():
    network = pickle.loads(pickle.dumps(network_of(cases.read("rigidity/k4-plane"))))
    with pytest.raises(InputError, match='"Z"'):
        network.dor(["A", "Z"])
    with pytest.raises(InputError, match="negative"):
        network.distribute(["A"], -1)
    with pytest.raises(TimeoutError):
        network.over_rigid(timeout=0)
