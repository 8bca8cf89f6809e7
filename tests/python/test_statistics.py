import json
import pickle
import subprocess
import sys

import numpy as np

import cases
import families
import gcs_native


def triangle(side):
    p = gcs_native.Problem()
    a, b, c = p.point(0, 0), p.point(4, 0), p.point(0, 3)
    p.fixed(a)
    p.fixed(b)
    p.distance(a, c, 3)
    p.distance(b, c, side)
    return p


def test_a_triangle_on_a_fixed_base_leaves_one_point_to_solve():
    statistics = triangle(6).solve().statistics

    assert (statistics.unknowns, statistics.after_presolve, statistics.largest_block) == (6, 2, 2)
    assert (statistics.method, statistics.boxes, statistics.backtracks) == ("continuation", 0, 0)
    assert statistics.steps == statistics["steps"] > 0


def test_the_method_tells_a_drawing_that_holds_and_a_proof():
    assert triangle(5).solve().statistics.method == "as drawn"
    assert triangle(8).solve().statistics.method in ("case split", "interval search")
    assert triangle(6).solve(timeout=0).statistics.method == "none"


def test_statistics_are_pickled_but_are_no_part_of_the_answer():
    for result in (triangle(6).solve(), triangle(6).solve_all()):
        assert "statistics" not in result.to_dict()
        assert pickle.loads(pickle.dumps(result)).statistics == result.statistics


def test_a_slender_irreducible_block_comes_back_in_a_few_newton_steps():
    figure = families.laman(300)
    planted = np.array([point["at"] for point in figure["meta"]["expect"]["placement"].values()])

    result = gcs_native.Problem.from_dict(figure).solve()

    assert abs(result.solution.points() - planted).max() < 1e-8
    assert (result.dof, result.dof_exact) == (0, True)
    assert result.statistics.largest_block == 2 * 300 - 4  # Its first bar is at a known offset, and is solved alone.
    assert result.statistics.steps <= 12


def test_the_command_line_keeps_statistics_out_of_its_json():
    command = [sys.executable, "-m", "gcs_native", "solve", cases.ROOT / "examples" / "bracket.json", "--json"]
    done = subprocess.run([*command, "--stats"], capture_output=True, text=True, check=True)

    assert json.loads(done.stdout)["status"] == "solved"
    assert dict(line.split(maxsplit=1) for line in done.stderr.splitlines())["method"] == "continuation"


def test_an_edit_of_a_slender_block_ends_where_small_steps_do():
    figure = families.laman(300)
    exact = families.redrawn(figure, figure["meta"]["expect"]["placement"])
    for index in (20, 100, 180, 340, 420, 500, 580):  # Bars that can grow so far before a cell folds.
        id, value = f"c{index}", exact["constraints"][index]["value"]
        stepped, direct = gcs_native.Problem.from_dict(exact), gcs_native.Problem.from_dict(exact)
        for share in np.linspace(1, 1.005, 11)[1:]:
            stepped.set_value(id, value * share)
            stepped = stepped.solve().solution.redrawn()
        direct.set_value(id, value * 1.005)

        assert abs(direct.solve().solution.points() - stepped.solve().solution.points()).max() < 1e-6
