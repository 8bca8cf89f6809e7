"""Documents that FreeCAD 26.3 saved. The counts of freedoms are those that it reported."""

import io
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import check
import families
import gcs_native
from gcs_native import InputError, _freecad

SAMPLE = cases.path("freecad/sketches.FCStd")
BRACKET = cases.ROOT / "examples" / "bracket.FCStd"
FREEDOMS = {"Sketch": 0, "Loose": 5, "Arcs": 15, "Gaps": 8, "Outside": 3, "Corner": 14}


def xml_of(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read("Document.xml").decode()


def packed(xml, name="Document.xml"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, xml)
    return content.getvalue()


def read(content, sketch=None):
    return _freecad.load(io.BytesIO(content), "part.FCStd", sketch, None)


@pytest.mark.parametrize("name", FREEDOMS)
def test_the_stored_geometry_is_a_solution_with_freecads_freedoms(name):
    problem = gcs_native.load(SAMPLE, sketch=name).to_dict()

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
    assert origin["construction"] == ["g8", "O"]


@pytest.mark.parametrize(
    ("sketch", "cause"),
    [
        ("Oval", 'sketch "Oval".*geometry 1 is of type Ellipse'),
        ("Belt", r"constraint 1 \(Distance\) gives the length of an arc"),
        ("Nothing", 'no sketch "Nothing"; it has "Sketch" \\(labelled "Bracket"\\), "Loose"'),
        (None, "there are 8 sketches.*--sketch"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(sketch, cause):
    with pytest.raises(InputError, match=cause):
        gcs_native.load(SAMPLE, sketch=sketch)


def test_load_all_does_not_pass_over_a_sketch_that_it_cannot_express():
    problems = gcs_native.load_all(SAMPLE)

    assert [next(problems).meta["freecad"]["sketch"] for _ in FREEDOMS] == list(FREEDOMS)
    with pytest.raises(InputError, match="Ellipse"):
        next(problems)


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


def document(**sketches):
    """Each sketch is the radii of circles about the origin, and its constraints as (type, first, second, part)."""
    heads, bodies = "", ""
    for name, (radii, rules) in sketches.items():
        circles = "".join(f'<Geometry><Circle CenterX="0" CenterY="0" Radius="{r}"/></Geometry>' for r in radii)
        form = '<Constrain Type="{0}" Value="1" First="{1}" FirstPos="{3}" Second="{2}" SecondPos="{3}"/>'
        heads += f'<Object type="Sketcher::SketchObject" name="{name}"/>'
        bodies += f'<Object name="{name}"><Properties><Property name="Geometry"><L>{circles}</L></Property>'
        bodies += f'<Property name="Constraints"><L>{"".join(form.format(*rule) for rule in rules)}</L></Property>'
        bodies += "</Properties></Object>"
    return packed(f"<Document><Objects>{heads}</Objects><ObjectData>{bodies}</ObjectData></Document>")


def test_a_damaged_sketch_harms_no_other_and_shifts_no_index(tmp_path):
    file = tmp_path / "part.FCStd"
    file.write_bytes(document(Good=([1], []), Bad=([1, "nan"], []), Worse=([1], [("x", 0, 0, 0)])))

    assert gcs_native.load(file, sketch="Good").solve().dof == 3
    for sketch, cause in [("Bad", "geometry 2 is damaged: Radius is nan"), ("Worse", "constraint 1 is damaged")]:
        with pytest.raises(InputError, match=f'sketch "{sketch}": {cause}'):
            gcs_native.load(file, sketch=sketch)
    refused, solved = gcs_native.iter_batch([file, BRACKET], jobs=1)
    assert "geometry 2" in refused["error"] and (solved["index"], solved["status"]) == (1, "solved")


def test_centers_are_joined_through_a_whole_chain_of_coincidences():
    radii = range(1, 1001)
    gaps, chain = ([(kind, k, k + 1, part) for k in range(999)] for kind, part in [(6, 0), (1, 3)])

    assert "k1000e" in read(document(Rings=(radii, [*gaps, (6, 0, 999, 0), *chain]))).constraints
    with pytest.raises(InputError, match=r"gcs/1: constraint 1 \(Distance\) .* not held there by coincidences$"):
        read(document(Rings=(radii, [(6, 0, 999, 0), *chain[:500], *chain[501:]])))


def test_geometry_whose_lengths_overflow_is_refused():
    xml = re.sub(r'Center([XY])="[^"]*"', lambda found: f'Center{found[1]}="1.7e308"', xml_of(SAMPLE))

    with pytest.raises(InputError, match="too large"):
        read(packed(xml), "Gaps")


def test_an_archive_that_is_no_document_is_refused():
    for content, cause in [(b"", "cut off"), (BRACKET.read_bytes()[:3000], "cut off"), (packed("", "a"), "no Doc")]:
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


PIECES = xml_of(SAMPLE).split('"')
KEYS = ("First=", "Second=", "Third=", "Pos=", "Type=", "Value=", "X=", "Y=", "Radius=", "Angle=", "Name=")
VALUES = [k for k in range(1, len(PIECES), 2) if PIECES[k - 1].endswith(KEYS)]
ODD = st.sampled_from(["", "x", "-2000", "1e308", "-1e308", "1e-320", "0.0", "inf", "9" * 30])


@given(st.dictionaries(st.sampled_from(VALUES), st.integers(-5, 20).map(str) | ODD, min_size=5, max_size=30))
def test_any_values_in_a_document_give_problems_or_refusals(changes):
    content = packed('"'.join(changes.get(k, piece) for k, piece in enumerate(PIECES)))
    try:
        sketches = _freecad.read_sketches(io.BytesIO(content), None)
    except InputError as error:
        assert "damaged" in str(error)
        return
    for sketch in sketches:
        try:
            problem = _freecad.to_problem(sketch)
        except InputError as error:
            assert sketch.name in str(error)
        else:
            assert len(problem.constraints) >= sum(rule.binding for rule in sketch.rules)


@given(st.dictionaries(st.integers(0, len(packed(xml_of(BRACKET))) - 1), st.integers(0, 255), max_size=4))
def test_any_damage_to_an_archive_is_refused_or_harmless(changes):
    content = packed(xml_of(BRACKET))
    try:
        problem = read(bytes(changes.get(k, byte) for k, byte in enumerate(content)))
    except InputError as error:
        assert str(error).startswith("part.FCStd: ")
    else:
        assert problem.to_dict() == gcs_native.load(BRACKET).to_dict()
