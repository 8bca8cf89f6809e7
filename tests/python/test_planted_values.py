"""The promises, on planted figures with expressions, ranges, rims and arcs."""

import random

import numpy as np
import pytest

import valued
from gcs_native import Problem


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_solve_comes_back_to_the_planted_figure(first):
    came_back = 0
    for seed in range(first, first + 50):
        data, planted = valued.sketch(seed)
        assert valued.worst_error(data, planted) < 1e-9
        problem = Problem.from_dict(data)

        result, analysis = problem.solve(), problem.analyze(check_values=False)

        assert (result.status, result.dof, analysis.dof, analysis.redundancy) == ("solved", 0, 0, 0), seed
        assert valued.worst_error(data, result.solution.objects) < 1e-6, seed
        came_back += valued.deviation(planted, result.solution.objects) < 1e-6
    assert came_back >= 49  # One may be planted next to a fold.


def test_a_complete_list_has_the_planted_figure_and_nothing_false():
    complete = 0
    for seed in range(60):
        data, planted = valued.sketch(seed, features=2, polynomial=True)

        result = Problem.from_dict(data).solve_all(timeout=5)

        assert result.status != "infeasible", seed
        assert all(valued.worst_error(data, s.objects) < 1e-6 for s in result.solutions), seed
        found = sum(valued.deviation(planted, s.objects) < 1e-6 for s in result.solutions)
        assert found == 1 or not result.complete, seed
        complete += result.complete
    assert complete >= 50


def test_derivatives_and_bounds_agree_with_figures_that_are_solved_again():
    proved = 0
    for seed in range(40):
        data, _ = valued.sketch(seed, disturbance=0)
        last = [id for id, o in data["objects"].items() if o["type"] == "point"][-1]
        problem = Problem.from_dict(data)
        problem.distance("point1", last, reference=True, id="size")
        values = data["variables"] | {
            c["id"]: c["value"] for c in data["constraints"] if isinstance(c.get("value"), float)
        }
        stack = problem.stack_up("size", dict.fromkeys(values, 1e-4))
        chance = random.Random(seed)
        for _ in range(8):
            changes = {name: chance.choice([-1e-4, 1e-4]) for name in values}
            for name, change in changes.items():
                problem.set_value(name, values[name] + change)
            size = problem.solve().values["size"]
            predicted = np.dot([*changes.values()], [*stack.derivatives.values()])
            assert size - stack.nominal == pytest.approx(predicted, abs=0.05 * stack.rss + 1e-7), seed
            assert not stack.bounds or stack.bounds[0] <= size <= stack.bounds[1], seed
        proved += stack.bounds is not None
    assert proved >= 36
