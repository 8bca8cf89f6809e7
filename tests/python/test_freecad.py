"""Documents that FreeCAD 26.3 saved. The counts of freedoms are those that it reported."""

import json
import math
import re

import pytest

import cases
import check
import families
import gcs_native
from documents import (
    answers,
    assert_placed,
    circle,
    packed,
    read,
    rule,
    saved,
    segment,
    sketch,
    xml,
    xml_of,
)
from gcs_native import InputError

SAMPLE = cases.path("freecad/sketches.FCStd")
BRACKET = cases.ROOT / "examples" / "bracket.FCStd"
FREEDOMS = {"Sketch": 0, "Loose": 5, "Arcs": 15, "Gaps": 8, "Outside": 3, "Corner": 14}


@pytest.mark.parametrize("name", [name for name in FREEDOMS if name != "Gaps"])  # The oracle lacks gaps.
def test_the_stored_geometry_is_a_solution_with_freecads_freedoms(name):
    problem = gcs_native.load(SAMPLE, sketch=name).to_dict()
    problem["constraints"] = [c for c in problem["constraints"] if not c.get("reference")]

    assert check.worst_error(problem) < 1e-9
    assert (check.counts(problem)["dof"], check.counts(problem)["redundancy"]) == (FREEDOMS[name], 0)


@pytest.mark.parametrize("name", FREEDOMS)
def test_a_sketch_solves_to_its_stored_geometry(name):
    problem = gcs_native.load(SAMPLE, sketch=name)
    result, data = problem.solve(), problem.to_dict()

    assert (result.status, result.dof) == ("solved", FREEDOMS[name])
    assert families.deviation(data, result.solutions[0].objects, families.drawing(data)) < 1e-8


def test_a_named_dimension_can_be_changed():
    problem = gcs_native.load(BRACKET)
    problem.set_value("width", 75)

    assert problem.solve().solutions[0]["g2c"] == pytest.approx([75 - 8, 30 - 8])


def test_what_does_not_constrain_is_listed():
    origin = gcs_native.load(SAMPLE, sketch="Bracket").meta["freecad"]

    assert (origin["sketch"], origin["not_binding"]) == ("Sketch", ["k26", "k27"])
    assert origin["construction"] == ["g8", "O", "g3b-g3a"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Nothing", 'no sketch "Nothing"; it has "Sketch" \\(labelled "Bracket"\\), "Loose"'),
        (None, "there are 8 sketches.*--sketch"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(name, cause):
    with pytest.raises(InputError, match=cause):
        gcs_native.load(SAMPLE, sketch=name)


SOLVED = {
    f"{document}-{name}": (document, name, case)
    for document in ("cases", "development", "edits")
    for name, case in answers(document).items()
    if case["rc"] == 0
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("document", "name", "case"), SOLVED.values(), ids=SOLVED)
def test_a_sketch_agrees_with_freecad_before_and_after_an_edit(document, name, case):
    problem = gcs_native.load(saved(document), sketch=name)
    result = problem.solve()

    assert_placed(result, case["at"])
    # FreeCAD counts a freedom too many there: of an arc's five, mirrored ends take two.
    assert result.dof == (3 if name == "symmetric_arc" else case["dof"])
    if case["new"] is not None:
        problem.set_value(f"k{case['k']}", case["new"])
        assert_placed(problem.solve(), case["after"])


@pytest.mark.parametrize(("name", "released"), [("line_outside", "k7c"), ("circles_nested", "k6e")])
def test_the_ids_that_held_a_gap_in_the_first_release_still_set_it(name, released):
    problem, case = gcs_native.load(saved("cases"), sketch=name), answers("cases")[name]
    problem.set_value(released, case["new"])

    assert_placed(problem.solve(), case["after"])


def test_a_gap_goes_on_through_zero_into_an_overlap():
    problem = gcs_native.load(saved("cases"), sketch="circles_apart")
    problem.set_value("k6", -1)

    assert_placed(problem.solve(), {"g1c": [10 + 4 - 1, 0]})


def test_a_group_turns_and_stretches_with_its_line():
    problem = gcs_native.load(saved("development"), sketch="group")
    problem.fixed("g0a")
    problem.offset("g0b", axis="x", value=20)
    problem.offset("g0b", axis="y", value=0)

    assert_placed(problem.solve(), {"g1a": [2, -2], "g1b": [10, -10], "g2c": [14, -6], "g2": [2]})


# FreeCAD's counts, less the weights of a spline whose poles have no circles: here those are constants.
CURVES = {"ellipse": 5, "ellipsePointOn": 6, "ellipseLineTan": 8, "ellipseEndOnTan": 7, "ellipseEqual": 8, "arcE": 7}
CURVES |= {"arcEEndEndTan": 8, "spline": 10, "periodic": 10, "splinePointOn": 16 - 5, "splineEndOnTan": 17 - 5}
CURVES |= {"splineEndEndTan": 16 - 5, "splineViaPoint": 19 - 5}


@pytest.mark.filterwarnings("ignore:.*the stored drawing")
@pytest.mark.parametrize("name", CURVES)
def test_curves_and_their_internal_geometry_have_freecads_freedoms(name):
    result = gcs_native.load(saved("curves"), sketch=name).solve()

    assert (result.status, result.dof) == ("solved", CURVES[name])


@pytest.mark.parametrize(("name", "kind"), [("arcH", "ArcOfHyperbola"), ("arcP", "ArcOfParabola")])
def test_other_conics_are_refused_by_name(name, kind):
    with pytest.raises(InputError, match=f'sketch "{name}".*geometry 1 is of type {kind}'):
        gcs_native.load(saved("curves"), sketch=name)


def test_a_weight_that_would_shape_a_spline_gets_a_warning():
    with pytest.warns(UserWarning, match="the weights of geometry 1 keep their saved values"):
        read(packed(xml_of(saved("curves")).replace('Type="12"', 'Type="0"')), "spline")


@pytest.mark.parametrize(
    ("marks", "is_construction"),
    [
        ('<Construction value="1"/>', True),
        ('<Construction value="0"/>', False),
        ('<GeoExtensions><GeoExtension geometryModeFlags="00000010"/></GeoExtensions>', True),
        ('<GeoExtensions><GeoExtension geometryModeFlags="00000001"/></GeoExtensions>', False),
    ],
)
def test_construction_geometry_is_known_in_each_version(marks, is_construction):
    problem = read(packed(xml(Sketch=sketch([marks + circle(1)]))))

    assert problem.meta["freecad"]["construction"] == ["g0"] * is_construction
    assert problem.to_dict()["objects"]["g0"].get("construction", False) == is_construction


def test_a_blocked_circle_can_be_resized_and_keeps_its_center():
    rules = [rule("Block", 0), rule("Radius", 0, value=2)]
    problem = read(packed(xml(Sketch=sketch([circle(2, 5, 6)], rules))))
    problem.set_value("k2", 3)

    assert_placed(problem.solve(), {"g0": [3], "g0c": [5, 6]})
    assert (problem.analyze().dof, problem.analyze().redundancy) == (0, 0)


def test_a_closed_chain_of_blocked_segments_has_nothing_redundant():
    corners = [(math.cos(k / 10), math.sin(k / 10)) for k in range(60)]
    sides = [segment(*corners[k - 1], *corners[k]) for k in range(60)]
    rules = [rule("Coincident", (k, 2), ((k + 1) % 60, 1)) for k in range(60)] + [rule("Block", k) for k in range(60)]
    analysis = read(packed(xml(Sketch=sketch(sides, rules)))).analyze()

    assert (analysis.dof, analysis.redundancy) == (0, 0)


@pytest.mark.parametrize(("parts", "drawn"), [((1, 1), 45), ((1, 2), -135), ((2, 1), -135), ((2, 2), 45)])
def test_an_angle_takes_the_value_that_freecad_shows(parts, drawn):
    """It is between the lines as they point away from the ends that it names."""
    rules = [rule("Angle", (0, parts[0]), (1, parts[1]), value=math.radians(drawn))]
    rules += [rule("Block", 0), rule("Coincident", (0, 1), (1, 1)), rule("Distance", 1, value=math.sqrt(8))]
    problem = read(packed(xml(Sketch=sketch([segment(0, 0, 4, 0), segment(0, 0, 2, 2)], rules))))
    problem.set_value("k1", drawn + 90)

    assert_placed(problem.solve(), {"g1b": [-2, 2]})


def test_a_slope_counts_a_whole_turn():
    rules = [rule("Angle", 0), rule("Coincident", (0, 1), (-1, 1)), rule("Distance", 0, value=2)]
    problem = read(packed(xml(Sketch=sketch([segment(0, 0, 2, 0)], rules))))
    problem.set_value("k1", -150)

    assert_placed(problem.solve(), {"g0b": [-math.sqrt(3), -1]})


def test_sizes_of_zero_are_read():
    rules = [rule("Horizontal", 0), rule("Radius", 1), rule("PointOnObject", (0, 1), 1)]
    with pytest.warns(UserWarning, match="geometry 2 is a circle of radius 0"):
        result = read(packed(xml(Sketch=sketch([segment(1, 2, 1, 2), circle(0, 1, 2)], rules)))).solve()

    assert_placed(result, {"g0a": [1, 2], "g0b": [1, 2], "g1c": [1, 2]})
    assert result.dof == 3


def test_a_drawing_that_misses_a_constraint_gets_a_warning_that_names_it():
    rules = [rule("Radius", 0, value=1 + 1e-9), rule("Radius", 1, value=2.5, Name="bore")]
    with pytest.warns(UserWarning, match='part.FCStd: sketch "Sketch": the stored drawing does not meet bore, so'):
        read(packed(xml(Sketch=sketch([circle(1), circle(2)], rules))))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('Type="11"', 'Type="16"', r"constraint 14 \(SnellsLaw\)"),
        ('Type="11"', 'Type="99"', r"constraint 14 \(type 99\)"),
        ('Second="-1"', 'Second="-3"', "external geometry that the document does not store"),
        ('First="8"', 'First="80"', "geometry that is missing"),
        ('Radius="8.0000000000000000"', 'Radius="nan"', "damaged: Radius is nan"),
        ('Radius="8.0000000000000000"', "", "damaged: 'Radius' is missing"),
        ("Sketcher::SketchObject", "Part::Box", "has no sketch"),
        ("</Document>", "", "Document.xml is damaged"),
        ("<Document ", '<!DOCTYPE d [<!ENTITY a "aaaa">]><Document ', "declares a document type"),
        ("<ObjectData", "<a>" * 300 + "<ObjectData", "nested more than 200 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_an_altered_document_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(packed(xml_of(BRACKET).replace(old, new)))


@pytest.fixture
def damaged(tmp_path):
    bad, worse = sketch([circle(1), circle("nan")]), sketch([circle(1)], ['<Constrain Type="x"/>'])
    file = tmp_path / "part.FCStd"
    file.write_bytes(packed(xml(Bad=bad, Good=sketch([circle(1)]), Worse=worse, Last=sketch([]))))
    return file


def test_load_all_raises_at_a_refused_sketch_and_can_go_on(damaged):
    problems = gcs_native.load_all(damaged)

    with pytest.raises(InputError, match='part.FCStd: sketch "Bad": geometry 2 is damaged: Radius is nan'):
        next(problems)
    assert next(problems).meta["freecad"]["sketch"] == "Good"


def test_load_all_hands_refusals_to_a_function(damaged):
    errors = []
    problems = list(gcs_native.load_all(damaged, on_error=errors.append))

    assert [problem.meta["freecad"]["sketch"] for problem in problems] == ["Good", "Last"]
    assert len(errors) == 2 and 'sketch "Worse": constraint 1 is damaged' in str(errors[1])


def test_a_damaged_sketch_costs_a_batch_only_itself(damaged):
    results = sorted(gcs_native.iter_batch([damaged, BRACKET], jobs=1), key=lambda result: result["index"])

    assert [result["status"] for result in results] == ["refused", "solved", "refused", "solved", "solved"]
    assert results[0]["source"].endswith(":Bad") and "geometry 2" in results[0]["error"]


def test_results_in_which_a_damaged_document_has_one_index_can_be_resumed(damaged, tmp_path):
    out = tmp_path / "results.jsonl"
    gcs_native.batch([damaged, BRACKET], out, jobs=1)
    first = next(line for line in out.read_text().splitlines(True) if json.loads(line)["index"] == 0)
    out.write_text(first.replace("is nan", "is nan. Its other sketches can be read one at a time, with --sketch"))
    gcs_native.batch([damaged, BRACKET], out, jobs=1, resume=True)

    last = json.loads(out.read_text().splitlines()[-1])
    assert (last["index"], last["source"]) == (1, f"{BRACKET}:Sketch")


def test_geometry_whose_lengths_overflow_is_refused():
    text = re.sub(r'Center([XY])="[^"]*"', lambda found: f'Center{found[1]}="1.7e308"', xml_of(SAMPLE))

    with pytest.raises(InputError, match="too large"):
        read(packed(text), "Gaps")


def test_an_archive_that_is_no_document_is_refused():
    for content, cause in [(b"", "cut off"), (BRACKET.read_bytes()[:3000], "cut off"), (packed({"a": ""}), "no Doc")]:
        with pytest.raises(InputError, match=cause):
            read(content)


def test_the_unpacked_size_has_a_limit_that_can_be_raised():
    size = len(xml_of(BRACKET).encode())

    assert gcs_native.load(BRACKET, max_bytes=size).dim == 2
    with pytest.raises(InputError, match=f"unpacks to {size} bytes.*max_bytes"):
        gcs_native.load(BRACKET, max_bytes=size - 1)


def test_an_archive_that_understates_its_size_is_not_unpacked_past_it():
    content = bytearray(packed(" " * 10**7))
    entry = content.rindex(b"PK\x01\x02")
    content[entry + 24 : entry + 28] = (1000).to_bytes(4, "little")

    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))
