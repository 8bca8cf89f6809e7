"""The generator of planted figures gives what it says, by check.py."""

import numpy as np
import pytest

import check
import planted

DISPLACEMENTS = {"free": {2: 3, 3: 6}, "aligned": {2: 2, 3: 3}, "anchored": {2: 0, 3: 0}}


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", planted.KINDS)
def test_a_planted_figure_is_of_its_kind(kind, dim):
    for seed in range(6):
        problem = planted.figure(seed, kind, dim)
        witness = problem["meta"]["witness"]
        counts = check.counts(problem, witness)

        assert check.worst_error(problem, witness) < 1e-12
        if kind == "loose":
            assert counts["deformations"] > 0 == counts["redundancy"]
        elif kind == "singular":
            assert counts["deformations"] == counts["redundancy"] == 1
        elif kind == "near-singular":
            jacobian = check.Figure(problem, witness).jacobian()[0]
            values = np.linalg.svd(jacobian, compute_uv=False)
            assert values[jacobian.shape[1] - DISPLACEMENTS[problem["meta"]["tie"]][dim] - 1] < 0.1
        else:
            assert (counts["dof"], counts["deformations"]) == (DISPLACEMENTS[problem["meta"]["tie"]][dim], 0)
            assert (counts["redundancy"] > 0) == (kind == "redundant")


def test_a_seed_gives_the_same_figure_each_time():
    assert planted.figure(7) == planted.figure(7) != planted.figure(8)


def test_every_kind_of_object_and_constraint_is_planted():
    problems = [planted.figure(seed, "rigid", steps=6) for seed in range(50)]

    assert len({o["type"] for p in problems for o in p["objects"].values()}) == 8
    assert len({c["type"] for p in problems for c in p["constraints"]}) == 17
