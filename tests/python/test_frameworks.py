import networkx as nx
import numpy as np
import pytest

import gcs_native
from gcs_native import InputError

TRIANGLE = np.array([[0, 1], [1, 2], [2, 0]])


def bars(problem):
    return {tuple(c["on"]): c["value"] for c in problem.to_dict()["constraints"] if c["type"] == "distance"}


def test_three_lengths_give_a_triangle_and_its_mirror_image():
    assert len(gcs_native.framework(TRIANGLE, np.array([4, 5, 3])).solve_all().solutions) == 2
    assert len(gcs_native.framework(TRIANGLE, [4, 5, 3], dim=3).solve_all().solutions) == 1


def test_lengths_are_measured_on_the_positions_where_none_are_given():
    problem = gcs_native.framework(TRIANGLE, positions=np.array([[0, 0, 1], [4, 0, 1], [0, 3, 1]]), fixed=[1])

    assert (problem.dim, bars(problem)) == (3, {("0", "1"): 4, ("1", "2"): 5, ("2", "0"): 3})
    assert problem.constraints[-1] == "fix.1"


def test_a_graph_keeps_its_nodes_and_its_lengths():
    graph = nx.grid_2d_graph(2, 1)
    nx.set_node_attributes(graph, {node: np.array(node) * 2.0 for node in graph}, "pos")
    graph.add_edge((1, 0), "tip", weight=np.float32(7))

    assert bars(gcs_native.from_networkx(graph, length="weight")) == {("(0, 0)", "(1, 0)"): 2, ("(1, 0)", "tip"): 7}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((TRIANGLE, [1, 2]), "3 edges, but 2 lengths"),
        ((TRIANGLE.T, [1, 2]), r"shape \(2, 3\)"),
        (([[0, 1], [2]], [1, 2]), "rows, all of one length"),
        (([[0, -1]], [1]), "edge 0 is"),
        (([[0, 1.5]], [1]), "edge 0 is"),
        (([[0, 10**9]], [1]), "edge 0 is"),
        ((TRIANGLE, None, [[0, 0], [1, 0]]), "edge 1 is.*from 0 to 1"),
        ((TRIANGLE,), 'from "0" to "1" has no length'),
        ((TRIANGLE, [1, np.nan, 1]), "c1"),
    ],
)
def test_arrays_that_are_no_framework_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        gcs_native.framework(*arguments)


def test_nodes_that_would_share_an_id_are_refused():
    with pytest.raises(InputError, match="written alike"):
        gcs_native.from_networkx(nx.Graph([(1, "1")]))
