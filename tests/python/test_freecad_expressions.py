"""FreeCAD's expressions as variables. The expected geometry is what FreeCAD 26.3 computed, or plain arithmetic."""

import math

import pytest

import gcs_native
from documents import (
    answers,
    assert_placed,
    circle,
    driven,
    engine,
    packed,
    read,
    rule,
    saved,
    segment,
    sheet,
    sketch,
    xml,
)

pytestmark = pytest.mark.filterwarnings("error")


def test_a_dimension_follows_the_one_that_it_reads():
    problem = gcs_native.load(saved("expression"))
    problem.set_value("small", 7)

    assert_placed(problem.solve(), {"g0": [7], "g1": [14]})


def test_a_number_replaces_an_expression():
    problem = gcs_native.load(saved("expression"))
    problem.set_value("big", 3)

    assert_placed(problem.solve(), {"g0": [5], "g1": [3]})


def test_cells_properties_units_and_functions_agree_with_freecad():
    case, problem = answers("parameters"), gcs_native.load(saved("parameters"), sketch="Sketch")
    assert_placed(problem.solve(), case["at"])

    for name, value in case["new"].items():
        problem.set_value(name, value)
    assert_placed(problem.solve(), case["after"])


def test_a_table_sweeps_a_design_by_its_own_parameters(tmp_path):
    (table := tmp_path / "sizes.csv").write_text("width\n40\n56\n")
    result = gcs_native.load(saved("parameters"), sketch="Master").sweep(table)

    assert result["g0c"][:, 0] == pytest.approx([2 * (40 / 8 + 1), 2 * (56 / 8 + 1)])


def test_an_alias_that_is_also_a_dimension_gets_the_name_of_its_sheet():
    data = driven("Sizes.width", "width", Sizes=sheet(A1=("width", "5mm"))).to_dict()

    assert (data["variables"], data["constraints"][0]["value"]) == ({"Sizes.width": 5}, "`Sizes.width`")


def test_a_long_column_of_cells_is_followed_to_its_input():
    problem = driven("S.A3000", S=sheet(A1="5", **{f"A{k + 1}": f"=A{k}" for k in range(1, 3000)}))
    problem.set_value("S.A1", 8)

    assert_placed(problem.solve(), {"g0c": [8, 0]})


def test_a_reference_dimension_is_measured_and_can_be_read():
    rules = [rule("Block", 0), rule("Distance", 0, value=5, IsDriving=0, Name="span"), rule("Radius", 1, value=2.5)]
    own = sketch(
        [segment(0, 0, 3, 4), circle(2.5)], rules, ExpressionEngine=engine({"Constraints[2]": "Constraints.span / 2"})
    )
    data = read(packed(xml(Sketch=own))).to_dict()
    data["objects"]["g0b"]["at"] = [6, 8]
    result = gcs_native.Problem.from_dict(data).solve()

    assert result.values == pytest.approx({"span": 10, "k3": 5})


@pytest.mark.parametrize("degrees", [225, -135])
def test_an_expression_reads_a_reference_angle_as_freecad_counts_it(degrees):
    rules = [rule("Angle", 0, value=math.radians(degrees), IsDriving=0), rule("DistanceX", (1, 3), value=degrees)]
    shapes = [segment(0, 0, -1, -1), circle(1, degrees)]
    own = sketch(shapes, rules, ExpressionEngine=engine({"Constraints[1]": "Constraints[0] / 1 deg"}))

    assert_placed(read(packed(xml(Sketch=own))).solve(), {"g0b": [-1, -1], "g1c": [degrees, 0]})


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("Other#Sizes.width", "is in another document"),
        ("Pad.Shape.Volume", "stores no number Pad.Shape.Volume"),
        ("S.A3", "stores no number S.A3"),
        ("log(S.A4)", "lacks the function log"),
        ("S.A1", "depends on itself"),
        (".Constraints[0] + 1", "depends on itself"),
        ("1 / (S.A4 - 2)", "has no value"),
        ("sqrt(1; 2)", "has no value"),
        ("2 +", "ends too soon"),
        ("3 kg", '"kg" is not understood'),
        ("(" * 99 + "5" + ")" * 99, "nested more than 40 deep"),
        ("trunc(" * 20 + "S.A4" + ")" * 20, "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_carried_over_keeps_its_saved_value_with_a_warning(expression, cause):
    with pytest.warns(UserWarning, match=f'sketch "Sketch": k1 keeps its saved value: .*{cause}'):
        problem = driven(expression, S=sheet(A1="=A2", A2="=A1", A3="'7", A4="2"))

    assert problem.to_dict()["constraints"][0]["value"] == 5
    assert "variables" not in problem.to_dict()


def test_a_parameter_that_also_shapes_the_external_geometry_gets_a_warning():
    rules = [rule("Coincident", (0, 3), (-3, 1)), rule("Radius", 0, value=2)]
    stored = '<L><Geometry/><Geometry/><Geometry><GeomPoint X="0" Y="0"/></Geometry></L>'
    links = {"ExternalGeo": stored, "ExternalGeometry": '<L><Link obj="Fillet" sub="Vertex1"/></L>'}
    own = sketch([circle(2)], rules, ExpressionEngine=engine({"Constraints[1]": "S.wall + S.play"}), **links)
    pad = ("PartDesign::Pad", {"Length": '<Float value="9"/>', "ExpressionEngine": engine({"Length": "S.A3"})})
    fillet = ("PartDesign::Fillet", {"Base": '<LinkSub value="Pad"/>'})
    cells = sheet(A1=("wall", "1.5"), A2=("play", "0.5"), A3="=6 * wall")

    with pytest.warns(UserWarning, match=r"stays as saved here, but in FreeCAD may move with wall\.$"):
        read(packed(xml(Sketch=own, Pad=pad, Fillet=fillet, S=cells)))


def test_what_another_sketch_measures_is_an_input_with_a_warning():
    other = sketch([circle(5)], [rule("Radius", 0, value=5, IsDriving=0)])
    with pytest.warns(UserWarning, match="Other.k1 keeps its saved value: it is a reference dimension"):
        assert driven("Other.Constraints[0]", Other=other).to_dict()["variables"] == {"Other.k1": 5}
