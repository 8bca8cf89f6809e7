import math
import runpy

import pytest

import cases
import check
import gcs_native

EXAMPLES = cases.ROOT / "examples"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("three_circles", "8 circles; that there is no other is proved"),
        ("trilateration", "4 beacons: [[3.0, 2.0, 1.2]]"),
        ("bottle", "solved, with 0 freedoms; the shoulder is 80.0 long"),
        ("cam", "361 solved; the roller is furthest out at 180 degrees, at 38.00"),
        ("flange", "8 bolts: 23.4 between the holes, 121 across\nthe bolts can grow to 12.34"),
        ("coupler_curve", "3,601 solved"),
        ("engine", "721 solved; the strokes are 60.0, 60.0, 60.0, 60.0"),
        ("gear_train", "the motor makes 72.0 turns"),
        ("arm", "8 postures; that there is no other is proved"),
    ],
)
def test_a_script_finds_what_geometry_says(script, expected, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{script}.py"))

    assert expected in capsys.readouterr().out


@pytest.mark.parametrize("name", ["bracket", "four_bar", "platform", "prism", "triangle", "truss"])
def test_a_figure_is_solved_and_rigid(name):
    problem = gcs_native.load(EXAMPLES / f"{name}.json")
    data, placement = problem.to_dict(), problem.solve().solutions[0].objects

    assert check.worst_error(data, placement) < 1e-8
    assert check.counts(data, placement)["deformations"] == 0


def test_the_sheet_metal_part_has_its_bend_allowance():
    problem = gcs_native.load(EXAMPLES / "sheet_metal.json")
    problem.set_value("thickness", 4)
    problem.set_value("bend", 60)

    result = problem.solve()

    assert (result.dof, problem.analyze().redundancy) == (0, 0)
    assert result.values["flat"] == pytest.approx(50 + math.pi / 3 * (6 + 0.44 * 4))
    assert result.values["reach"] == pytest.approx(30 + 10 * math.sin(math.pi / 3) + 20 / 2)
