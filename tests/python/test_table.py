"""Tables of values, as spreadsheets save them."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import gcs_native
from gcs_native import InputError
from gcs_native._table import read_table

DIMENSIONS = ["width", "höhe", "=sum", 'a,"b"', "1st", "30deg"]
CLEAN = {"width": [1.5, 20.0], "höhe": [-3.0, 0.25]}


def read(text, encoding="utf-8"):
    content = text if isinstance(text, bytes) else text.encode(encoding)
    return {name: list(column) for name, column in read_table(content, DIMENSIONS).items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "width,höhe\n1.5,-3\n20,0.25\n",
        "width,höhe\r\n1.5,-3\r\n2e1,.25",
        "width,höhe\r1.5,-3\r20,0.25\r",
        "width;höhe\n1,5;-3\n20;0,25\n",
        "width;höhe\n1.5;-3\n20;0.25\n",
        "width\thöhe\n1,5\t-3\n20\t0,25\n",
        '"width","höhe"\n"1,5","-3"\n"20","0,25"\n',
        " WIDTH , Höhe \n 1.5 , -3 \n+20, 0.25\n",
        "Plates of May, 2nd try;;\n;;\nwidth;höhe;\n1,5;-3;\n;;\n\n20;0,25;\n\n",
        "sep=;\nwidth;höhe\n1,5;-3\n20;0,25\n",
        "Width\nMay 2026\n,width,höhe\n,1.5,-3\n,20,0.25\n",
    ],
)
def test_each_way_to_save_a_table_gives_the_same_values(text, encoding):
    assert read(text, encoding) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "cp1252"])
def test_a_label_keeps_its_letters_however_late_they_come(encoding):
    table = read_table(("width,name\n" + "1,plate\n" * 30_000 + "2,Müller\n").encode(encoding), DIMENSIONS)

    assert table.labels[0].cells[-1] == "Müller"


def test_a_control_character_in_a_label_does_not_make_a_table_binary():
    assert read("width,name\n1,°\x1a\n", "cp1252") == {"width": [1]}


def test_one_column_needs_no_separator():
    assert read("Sweep, first try\nwidth\n1,5\n20\n") == read("width\n1.500\n20.000") == {"width": [1.5, 20]}


@pytest.mark.filterwarnings("error")
def test_a_title_or_an_id_may_start_with_a_digit():
    assert read("2024 sizes\nwidth\n80") == {"width": [80]}
    assert read("Width\n1st,30deg\n3,4") == {"1st": [3], "30deg": [4]}


@pytest.mark.parametrize(
    ("title", "line"), [("2024", 1), ("Revision\n3\n", 2), ("Revision,Year\n3,2024", 2), ("Width\n2024 sizes", 2)]
)
def test_a_title_that_may_be_values_is_passed_over_with_a_warning(title, line):
    for table, values in [("width\n80", {"width": [80]}), ("width,höhe\n80,60", {"width": [80], "höhe": [60]})]:
        with pytest.warns(UserWarning, match=f"line {line} is above the header"):
            assert read(f"{title}\n{table}") == values


@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_row_may_be_longer_than_a_cell_may_be(delimiter):
    ids = [f"length_of_bar_{k:06}" for k in range(20_000)]
    text = delimiter.join(ids).upper() + "\n" + delimiter.join(map(str, range(len(ids))))

    assert {name: column[0] for name, column in read_table(text.encode(), ids).items()} == dict(zip(ids, range(20_000)))


def test_odd_ids_can_head_a_column():
    assert read('\'=sum,"a,""b"""\n1,2') == {"=sum": [1], 'a,"b"': [2]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("\n \n", "empty"),
        ("width,höhe\n", "no values under the header in line 1"),
        ("1,2\n3,4\n", 'no header names a dimension.*"width", "höhe"'),
        ("title\nwidht\n1\n", 'line 2: "widht".*Did you mean "width"'),
        ("width,depth\n1,2\n", 'line 1: "depth" is not the id'),
        ("width,hohe\n1,2\n3,n/a\n", 'Did you mean "höhe"'),
        ("width,depth\n1,2 mm\n", '"depth" is not the id.*put # before the header'),
        (",width\n\n5,1\n", 'line 3: "5" is in column 1, which has no header'),
        ("width,WIDTH\n1,2\n", 'two columns for "width"'),
        ("width,höhe\n1,2\n3\n", 'line 3, column "höhe": the value is missing'),
        ("width,höhe\n1,5,2,5\n", "line 2.*column 3, which has no header.*semicolons"),
        ("width\n\n\n5 mm\n", 'line 4, column "width": "5 mm" is no finite number'),
        ("width,höhe\n80 mm,60 mm\nwidth,höhe\n90,70\n", 'line 2, column "width": "80 mm"'),
        ("width,höhe\n8 ells,6 ells\nwidth,höhe\n90,70\n", 'line 2, column "width": "8 ells"'),
        ("width\n80mm\nwidth\n90\n", 'line 2, column "width": "80mm"'),
        ("width\n\u221280\nwidth\n90\n", 'line 3, column "width": "width"'),
        pytest.param("\n" * 1000 + "width\n1", "no header .* in the first 50 rows", id="late header"),
        pytest.param('"' + "x" * 200_000, "quotation mark left open", id="endless cell"),
        ("width\nnan\n", '"nan" is no finite number'),
        ("4,3\nwidth,höhe\n5,3\n", "line 1: these values are above the header in line 2"),
        ('width,höhe\n4,"3', "line 2: the file ends inside a cell"),
        ("width\n1e999\n", "no finite number"),
        ("width\n1_000\n", "no finite number"),
        ("width;höhe\n1.234,5;1\n", "thousands separator"),
        ("width;höhe\n1.250;2,5\n", '"1.250" in line 2 and "2,5" in line 2 have different decimal marks'),
        ("width;höhe\n1.250;2\n", '"1.250" in line 2 is ambiguous'),
        ('width,höhe\n"1,250",2\n', "ambiguous"),
        ("width\n1,250\n", "ambiguous"),
        ("width\n1\n".encode("utf-16")[:-1], "cut off"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("name,width\nsmall,1\nlarge,2", {"name": ["small", "large"]}),
        ('width,remark\n1,"a, ""b""\nc"\n2', {"remark": ['a, "b"\nc', ""]}),
        ("width;remark\n1;too thin, width\n2;7", {"remark": ["too thin, width", "7"]}),
        (",width,note\nS,1,\nL,2,", {"": ["S", "L"], "note": ["", ""]}),
        ("Part No.,width,# in stock\n1001,1,5\n1002,2,0", {"Part No.": ["1001", "1002"], "# in stock": ["5", "0"]}),
        (
            "code,width,made\n007,1,2024-05-01\n008,2,1.5.2024",
            {"code": ["007", "008"], "made": ["2024-05-01", "1.5.2024"]},
        ),
    ],
)
def test_a_column_of_labels_is_kept_as_text(text, labels):
    table = read_table(text.encode(), DIMENSIONS)

    assert read(text) == {"width": [1, 2]}
    assert {column.header: column.cells for column in table.labels} == labels


def test_a_last_row_of_totals_gets_a_warning():
    with pytest.warns(UserWarning, match='line 4 is labelled "Total"'):
        read("size,width\nS,1\nL,2\nTotal,3")


@pytest.mark.parametrize("from_file", [True, False])
def test_labels_come_through_a_sweep_in_their_places_and_stay_text(tmp_path, from_file):
    (tmp_path / "sizes.csv").write_text('size;width;status;height\nS;80;=1+1;60\nL;90;"a,\nb";70\n')
    given = {"size": np.array(["S", "L"]), "width": [80, 90], "status": ["=1+1", "a,\nb"], "height": [60, 70]}
    bracket = gcs_native.load(cases.ROOT / "examples" / "bracket.json")

    result = bracket.sweep(tmp_path / "sizes.csv" if from_file else given, objects=["A"])

    assert result.labels == {"size": ["S", "L"], "status.1": ["=1+1", "a,\nb"]}
    assert list(csv.reader(io.StringIO(result.to_csv()))) == [
        ["size", "width", "status.1", "height", "status", "A.x", "A.y"],
        ["S", "80", "'=1+1", "60", "solved", "0", "0"],
        ["L", "90", "a,\nb", "70", "solved", "0", "0"],
    ]


TOKENS = [*DIMENSIONS, *',;\t\n\r".- \0', "1", "250", "e", "\n", "\ufeff"]


@pytest.mark.filterwarnings("ignore:line .* is above the header")
@given(st.lists(st.sampled_from(TOKENS), max_size=20).map("".join) | st.binary(max_size=30))
def test_any_file_gives_whole_columns_or_a_refusal(text):
    try:
        columns = read(text)
    except InputError as error:
        assert str(error)
    else:
        assert set(columns) <= set(DIMENSIONS)
        assert len({len(column) for column in columns.values()}) == 1


@given(st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1), st.booleans())
def test_any_values_come_back_exactly(rows, german):
    text = "width,höhe\n" + "".join(f"{a!r},{b!r}\n" for a, b in rows)
    text = text.replace(",", ";").replace(".", ",") if german else text

    assert list(zip(*read(text).values())) == rows
