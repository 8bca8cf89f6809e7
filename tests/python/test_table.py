"""Tables of values, as spreadsheets save them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcs_native import InputError
from gcs_native._table import read_table

DIMENSIONS = ["width", "höhe", "=sum", 'a,"b"']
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


def test_one_column_needs_no_separator():
    assert read("Sweep, first try\nwidth\n1,5\n20\n") == read("width\n1.500\n20.000") == {"width": [1.5, 20]}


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
        ("width,WIDTH\n1,2\n", 'two columns for "width"'),
        ("width,höhe\n1,2\n3\n", 'line 3, column "höhe": the value is missing'),
        ("width,höhe\n1,5,2,5\n", "line 2.*column 3, which has no header.*semicolons"),
        ("width\n\n\n5 mm\n", 'line 4, column "width": "5 mm" is no finite number'),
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


TOKENS = [*DIMENSIONS, *',;\t\n\r".- \0', "1", "250", "e", "\n", "\ufeff"]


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
