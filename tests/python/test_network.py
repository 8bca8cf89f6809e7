import itertools
import json
import pickle
import random
import subprocess
import sys
from xml.etree import ElementTree

import networkx
import pytest

import cases
import families
import frameworks
import planted
from first_order import FirstOrder, ground_of
from gcs_native import InputError, Problem


def network_of(problem, flow="warm"):
    return Problem.from_dict(problem).network(flow=flow)


def small_figures(count):
    """Figures of all kinds, frameworks, and the papers' own, each with its oracle."""
    figures = [cases.read(f"rigidity/{name}") for name in ("fig1a", "fig1b", "fig1b-acde", "parallel-cycle", "slider")]
    for seed in range(count):
        figures.append(planted.figure(seed, ("loose", "redundant")[seed % 2], tie=planted.TIES[seed % 3], steps=2))
        bars = random.Random(seed).choices([*itertools.combinations(range(6), 2)], k=3 + seed % 10)
        figures.append(frameworks.problem(bars, 2 + seed % 2, seed))
    oracles = [FirstOrder(problem, problem.get("meta", {}).get("witness")) for problem in figures]
    return [(problem, oracle) for problem, oracle in zip(figures, oracles, strict=True) if len(oracle.owners) <= 8]


@pytest.fixture(scope="module")
def oracles():
    return small_figures(30)


@pytest.fixture(scope="module")
def tables(oracles):
    return {oracle: oracle.grounded_sets() for _, oracle in oracles}


@pytest.fixture(scope="module", params=["warm", "boost"])
def figures(request, oracles):
    return [(network_of(problem, request.param), oracle) for problem, oracle in oracles]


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


def test_dor_and_count_agree_with_the_oracle(oracles):
    for problem, oracle in oracles:
        network = network_of(problem)
        for names in oracle.closed_sets():
            assert (network.dor(names), network.count(names)) == (oracle.dor(names), oracle.count(names))


def test_dense_sets_and_overloads_agree_with_brute_force(figures, tables):
    for network, oracle in figures:
        table = tables[oracle]
        for k in (-1, 0, 1, 3, 4, 6, 7):
            dense = {names for (names, _), (holds, count, _) in table.items() if count < k and holds}
            assert is_right(network.dense(k), oracle, dense)
            assert is_right(network.minimal_dense(k), oracle, dense, minimal=True)
        for seed, k in zip(oracle.closed_sets()[::3], itertools.cycle(range(8)), strict=False):
            short = {names for (names, _), (_, count, _) in table.items() if count < (k if seed <= names else 0)}
            assert is_right(network.distribute(seed, k).reached, oracle, short)


def test_over_rigid_and_minimal_rigid_sets_agree_with_brute_force(figures, tables):
    answers = set()
    for network, oracle in figures:
        slack = {key: count - dor for key, (_, count, dor) in tables[oracle].items()}
        over = {names for (names, _), spare in slack.items() if spare < 0}
        rigid = {names for (names, ground), spare in slack.items() if spare == 0 and len(names) > 1 and not ground}

        assert is_right(network.over_rigid(), oracle, over)
        assert is_right(network.minimal_over_rigid(), oracle, over, minimal=True)
        assert is_right(network.minimal_rigid(), oracle, rigid, minimal=True)
        assert all(oracle.is_dependent(oracle.holds(names)) for names in over)
        for subset in oracle.closed_sets()[::5]:
            assert is_right(network.within(subset).over_rigid(), oracle, {names for names in over if names <= subset})
        answers.add((bool(over), any(ground_of(c) for _, c in oracle.figure.rules())))
    assert answers == {*itertools.product((True, False), repeat=2)}


def test_overloading_each_dor_minimal_set_as_the_paper_does_gives_the_same_verdict(figures):
    for network, oracle in figures:
        if any("radius" in o for o in oracle.objects.values()) or any(ground_of(c) for _, c in oracle.figure.rules()):
            continue  # The paper's objects cannot change size, and it has no ground.
        minimal = network.dor_minimal()
        dors = {names: oracle.dor(names) for names in oracle.closed_sets()}

        assert set(map(frozenset, minimal)) == {s for s in dors if all(dors.get(s - {o}, 0) < dors[s] for o in s)}
        assert all(network.distribute(s, network.dor(s)) for s in minimal) == (network.over_rigid() is None)


def test_a_triangle_may_have_a_pin_and_one_level_side_but_not_two():
    p = Problem()
    a, b, c = p.point(0, 0), p.point(4, 0), p.point(4, 3)
    p.distance(a, b, 4), p.distance(b, c, 3), p.distance(a, c, 5), p.horizontal(a, b)
    assert p.network().extended_rigidity() == "rigid"

    pinned = p.copy()
    pinned.fixed(a)
    assert (pinned.network().extended_rigidity(), pinned.network().structural_rigidity()) == ("rigid", "rigid")

    p.vertical(b, c)
    assert p.network().minimal_over_rigid() == [a, b, c]
    assert p.network().within([a, b]).extended_rigidity() == "rigid"


def test_no_real_sketch_without_redundancy_is_over_rigid():
    independent = [sketch for sketch in cases.sketches() if sketch["meta"]["expect"].get("redundancy") == 0]

    assert len(independent) > 200
    assert [k for k, sketch in enumerate(independent) if network_of(sketch).over_rigid()] == []


@pytest.mark.parametrize("method", ["warm", "boost"])
@pytest.mark.parametrize(
    ("name", "ids", "k"), [("fig1a", "AB", 3), ("fig1a", "AB", 2), ("fig1b", "BC", 5), ("fig1b", "CEF", 6)]
)
def test_the_four_flows_of_the_papers_second_figure(name, ids, k, method):
    network = network_of(cases.read(f"rigidity/{name}"), method)
    flow = network.flow(list(ids), k)
    graph = flow.to_networkx()
    through = {n: graph.out_degree(n, "flow") - graph.in_degree(n, "flow") for n in graph}

    assert flow.ok == (k in (2, 5)) == network.distribute(list(ids), k).ok
    assert through.pop("source") == -through.pop("sink") == networkx.maximum_flow_value(graph, "source", "sink")
    assert set(through.values()) == {0}
    assert all(0 <= arc.flow <= arc.capacity for arc in flow.arcs)
    assert {node.name for node in flow.nodes if node.reached} == set({3: "AB", 6: "ACDEF"}.get(k, ""))


def test_the_graph_has_equations_from_the_source_and_freedoms_to_the_sink():
    p = Problem()
    a, b = p.point(0, 0, id="sink"), p.point(4, 0, id='<B&"')
    p.distance(a, b, 4, id="bar"), p.fixed(a, id="pin")
    graph, flow = p.network().to_networkx(), p.network().flow()

    assert dict(graph.graph) == {"source": "source", "sink": "sink'"}
    assert {head: arc["capacity"] for head, arc in graph["source"].items()} == {"bar": 1, "pin": 2}
    assert {tail: k for tail, _, k in graph.in_edges("sink'", "capacity")} == {a: 2, b: 2, "axes": 1, "origin": 2}
    assert set(graph["pin"]) == {a, "axes", "origin"}
    assert flow.to_dot().count("->") == len(graph.edges) and r'"<B&\""' in flow.to_dot()
    assert b in [element.text for element in ElementTree.fromstring(flow.to_svg())]


def test_the_command_prints_the_flow_and_the_verdict():
    command = [sys.executable, "-m", "gcs_native", "network", cases.path("rigidity/fig1b.json"), "--on", "C,E,F"]
    printed = json.loads(subprocess.run([*command, "--json"], check=True, capture_output=True).stdout)
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout

    assert (printed["extended_rigidity"], sorted(printed["minimal_over_rigid"])) == ("over-rigid", [*"ACDEF"])
    assert printed["arcs"] == network_of(cases.read("rigidity/fig1b")).flow([*"CEF"]).to_dict()["arcs"]
    assert "overload: 5/6" in text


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
    with pytest.raises(InputError, match="outside the subset"):
        pickle.loads(pickle.dumps(network.within(["A", "B"]))).distribute(["C"], 1)
    with pytest.raises(InputError, match="warm, boost"):
        Problem().network(flow="cold")
    with pytest.raises(TimeoutError):
        network.over_rigid(timeout=0)
