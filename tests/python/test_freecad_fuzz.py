"""Whatever a FreeCAD document holds, it gives problems or refusals. tests/fuzz/run tries new examples for longer."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import gcs_native
from documents import driven, linked, packed, read, reader, saved, sheet, solid, xml_of
from gcs_native import InputError
from gcs_native._freecad.external import LostError
from gcs_native._freecad.sketch import read_rules

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXTREMES = ["", "x", "-2000", "1e308", "-1e308", "1e-320", "0.0", "inf", "nan", "9" * 30]
UNREAD = "Arc|Colored|Link(?!edObject)|Scale|Label|Visib|Proxy|Detach|Offset|Shape|Attach|Map|Meta|_|Lic|Show|Internal"


def split(name, kind):
    """A document for each object of a kind, with those that follow it. Most of what is not read is left out."""
    unread = rf'<Property name="(?:{UNREAD}).*?</Property>|<CustomEnumList.*?</CustomEnumList>| doc="[^"]*"'
    head, _, data = re.sub(unread, "", xml_of(saved(name)), flags=re.S).partition("<ObjectData")
    types = {found[2]: found for found in re.finditer(r'<Object type="([^"]*)" name="([^"]*)"', head)}
    groups = []
    for found in re.finditer(r'<Object name="([^"]*)".*?</Object>', data, re.S):
        groups += [[]] * (types[found[1]][1] == kind)
        if groups:
            groups[-1].append((types[found[1]][0] + "/>", found[0]))
    form = "<Document><Objects>{}</Objects><ObjectData>{}</ObjectData></Document>"
    return [form.format(*map("".join, zip(*group))) for group in groups]


@st.composite
def altered(draw, texts, keys, odd=()):
    """One of the documents, with other values for some of the attributes whose names end in `keys`."""
    pieces = texts[draw(st.integers(0, len(texts) - 1))].split('"')
    places = st.sampled_from([k for k in range(1, len(pieces), 2) if pieces[k - 1][:-1].endswith(keys)])
    values = st.integers(-5, 21).map(str) | st.sampled_from([*EXTREMES, *odd]) | places.map(pieces.__getitem__)
    changes = draw(st.dictionaries(places, values, min_size=1, max_size=8))
    return '"'.join(changes.get(k, piece) for k, piece in enumerate(pieces))


SKETCHES = [text for name in ("sketches", "edits", "development") for text in split(name, "Sketcher::SketchObject")]
KEYS = ("First", "Second", "Third", "Pos", "Type", "Value", "X", "Y", "Radius", "Angle", "Name", "Index", "Mult")
KEYS += ("Degree", "Weight", "IsPeriodic", "IsDriving", "ElementIds")


@given(altered(SKETCHES, KEYS))
def test_any_values_in_a_sketch_give_a_problem_or_a_refusal(text):
    for item, outcome in reader(packed(text)).outcomes():
        if not isinstance(outcome, InputError):
            assert len(outcome.constraints) + len(outcome.meta["freecad"]["not_binding"]) >= len(read_rules(item))


PATHS = ["true", "false", "Door.0.1.", "Assembly..", "\u00b2.Edge1"]


@given(altered(split("assemblies", "Assembly::AssemblyObject"), ("value", "Px", "Q0", "Q3", "sub", "file"), PATHS))
def test_any_values_in_an_assembly_give_a_problem_or_a_refusal(text):
    for item, outcome in reader(packed(text)).outcomes():
        assert isinstance(outcome, InputError) or outcome.meta["freecad"]["assembly"] == item.name


BRACKET = cases.ROOT / "examples" / "bracket.FCStd"
ARCHIVE = packed(xml_of(BRACKET))


@given(st.dictionaries(st.integers(0, len(ARCHIVE) - 1), st.integers(0, 255), max_size=4))
def test_any_damage_to_an_archive_is_refused_or_harmless(changes):
    try:
        problem = read(bytes(changes.get(k, byte) for k, byte in enumerate(ARCHIVE)))
    except InputError as error:
        assert str(error).startswith("part.FCStd: ")
    else:
        assert problem.to_dict() == gcs_native.load(BRACKET).to_dict()


WORDS = re.split(r"(\s+)", solid())
SKIPPED = {
    *range(WORDS.index("Curve2ds"), WORDS.index("Curves")),
    *range(WORDS.index("Surfaces"), WORDS.index("TShapes")),
}
ODD = st.integers(0, 12).map(str) | st.sampled_from([*EXTREMES, "*", "-1", "+0", "+1", "Ed", "Ve", "1100000"])


@given(st.dictionaries(st.sampled_from(sorted({*range(0, len(WORDS), 2)} - SKIPPED)), ODD, min_size=1, max_size=6))
def test_any_damage_to_a_shape_gives_geometry_or_a_cause(changes):
    document = reader(linked(shape="".join(changes.get(k, word) for k, word in enumerate(WORDS))))
    for element in ["Vertex2", "Face1", "Edge14", "Edge25", "Edge35", "Edge36", "Edge37"]:
        try:
            assert document.externals.recover(document.items[0], "Pad", element).spots
        except LostError as error:
            assert "shape" in str(error) or "that " in str(error)


TOKENS = [
    "S.A1",
    "S.b",
    "<<S>>.A1",
    ".Constraints[0]",
    "A1",
    "$A$2",
    "A1:B9",
    "b",
    "2",
    "0",
    "1e308",
    ".5",
    "1,5",
    "mm",
]
TOKENS += ["min(", "sum(", "mod(", "atan2(", "sqrt(", "cath(", "<<", ">>", "<=", "==", "pi", *"()+-*/^%?:;,.'\"#[]` "]
TEXT = st.lists(st.sampled_from(TOKENS), max_size=9).map(" ".join) | st.text(
    st.characters(min_codepoint=32, max_codepoint=900)
)


@given(TEXT, TEXT)
def test_any_text_in_an_expression_or_a_cell_is_carried_over_or_kept(expression, cell):
    assert driven(expression, S=sheet(A1=("b", "=" + cell), A2="3")).solve().status == "solved"


SOUND = st.recursive(
    st.sampled_from(["S.A1", "S.A2", "3", "0.25", "2 cm"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "%", "^", "<", "=="]), inner).map(" ".join)
        | st.tuples(st.sampled_from(["(", "-(", "abs(", "trunc(", "round(", "cos("]), inner, st.just(")")).map("".join)
    ),
    max_leaves=8,
)


@given(SOUND)
def test_the_solver_reads_what_is_written_as_the_same_arithmetic(expression):
    """With numbers in place of the cells, the reader works the value out itself."""
    by_cells = driven(expression, S=sheet(A1="-7.5", A2="4"))
    by_numbers = driven(expression.replace("S.A1", "(-7.5)").replace("S.A2", "4"))

    assert by_cells.solve().solutions[0]["g0c"] == pytest.approx(by_numbers.solve().solutions[0]["g0c"])
