import copy
import decimal
import itertools
import json
import math
import os
import random
import re
import stat
from importlib import resources

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import gcs_native
import planted
from gcs_native import InputError, Problem

BRACKET = (cases.ROOT / "examples" / "bracket.json").read_text()
SIZES = cases.ROOT / "examples" / "bracket_sizes.csv"
SCHEMA = jsonschema.Draft202012Validator(json.loads((resources.files("gcs_native") / "gcs-1.schema.json").read_text()))


def with_ids(problem):
    return {**problem, "constraints": [{"id": f"c{i}", **c} for i, c in enumerate(problem["constraints"])]}


def figure(dim, *constraints):
    """Three of each type of object, named as in `point1`."""
    at, way = [1, 2, 3][:dim], [0, 1, 0][:dim]
    fields = {"point": {"at": at}, "line": {"at": at, "direction": way}, "segment": {"ends": ["point0", "point1"]}}
    if dim == 2:
        fields["circle"] = {"center": "point0", "radius": 1}
        fields["arc"] = {"center": "point0", "ends": ["point1", "point2"]}
    else:
        fields["plane"] = {"at": at, "normal": way}
        fields["sphere"] = {"center": "point0", "radius": 1}
        fields["cylinder"] = {"axis": "line0", "radius": 1}
    objects = {f"{kind}{i}": {"type": kind, **own} for kind, own in fields.items() for i in range(3)}
    return copy.deepcopy({"format": "gcs/1", "dim": dim, "objects": objects, "constraints": list(constraints)})


def is_read(data):
    try:
        Problem.from_dict(data)
    except InputError:
        return False
    return True


def test_every_case_is_saved_as_it_was_read():
    for name in cases.names("enumerate") + cases.names("pitfalls") + cases.names("rigidity"):
        assert gcs_native.load(cases.path(f"{name}.json")).to_dict() == with_ids(cases.read(name)), name


def test_real_sketches_are_saved_as_they_were_read():
    read = gcs_native.load_all(cases.path("sketches/freecad.jsonl"))

    assert [problem.to_dict() for problem in read] == [with_ids(sketch) for sketch in cases.sketches()]


def test_objects_keep_their_order_and_may_come_before_their_parts():
    data = json.loads(BRACKET)
    data["objects"] = dict(reversed(data["objects"].items()))

    assert Problem.from_dict(dict(reversed(data.items()))).objects == list(data["objects"])


# The table of constraints in docs/format.md: L is a line or a segment, C a circle or an arc, P a point, N a plane,
# S a sphere, Y a cylinder, G a segment, A an arc.
LETTERS = {"point": "P", "line": "L", "segment": "LG", "circle": "C", "arc": "CA"}
LETTERS |= {"plane": "N", "sphere": "S", "cylinder": "Y"}
TAKES = {
    "coincident": ("PP LL", "PP LL NN"),
    "incident": ("PL PC", "PL PN PS PY LN"),
    "distance": ("G PP PL LL PC LC CC", "G PP PL PN LL LN NN PS NS SS"),
    "offset": ("P PP", "P PP"),
    "angle": ("LL A", "LL LN NN"),
    "parallel": ("LL", "LL LN NN"),
    "perpendicular": ("LL LC", "LL LN NN"),
    "tangent": ("LC CC", "SN SL SS YN"),
    "radius": ("C", "S Y"),
    "diameter": ("C", "S Y"),
    "equal": ("GG CC", "GG SS SY YY"),
    "midpoint": ("PG PA", "PG"),
    "symmetric": ("PPP PPL GGP GGL CCP CCL", "PPP PPN GGP GGN SSP SSN"),
    "horizontal": ("L PP", ""),
    "vertical": ("L PP", ""),
    "fixed": ("P L C", "P L N S Y"),
    "length": ("G C", "G"),
    "concentric": ("CC", ""),
    "curvature": ("LC CC", ""),
    "joint": ("", ""),
    "turn": ("", ""),
    "slide": ("", ""),
}


def plain(kind, on):
    value = {"value": 1} if kind in ("distance", "offset", "angle", "radius", "diameter", "length") else {}
    value |= {"at": "point0"} if kind == "curvature" else {}
    return {"type": kind, "on": list(on), **value, **({"axis": "x"} if kind == "offset" else {})}


@pytest.mark.parametrize("dim", [2, 3])
def test_each_kind_takes_exactly_the_objects_that_the_format_lists(dim):
    problem = Problem.from_dict(figure(dim))
    types = sorted({o["type"] for o in figure(dim)["objects"].values()})
    for (kind, takes), size in itertools.product(TAKES.items(), range(4)):
        allowed = set(takes[dim - 2].split())
        allowed |= {pair[::-1] for pair in allowed if len(pair) == 2}
        for on in itertools.product(types, repeat=size):
            expected = any("".join(word) in allowed for word in itertools.product(*map(LETTERS.get, on)))
            try:
                accepted = bool(problem.add_constraint(plain(kind, [f"{t}{i}" for i, t in enumerate(on)])))
            except InputError:
                accepted = False
            assert accepted == expected, (kind, on)


@pytest.mark.parametrize(
    ("dim", "kind", "on", "stored"),
    [
        (2, "distance", "point0 line0", {"side": "right"}),
        (2, "distance", "line0 segment0", {"side": "left", "facing": "opposed"}),
        (2, "angle", "line0 line1", {"side": "clockwise"}),
        (2, "tangent", "arc0 line0", {"side": "left"}),
        (2, "tangent", "arc0 circle0", {"internal": False}),
        (3, "tangent", "plane0 cylinder0", {"side": "back"}),
        (3, "coincident", "plane0 plane1", {"facing": "aligned", "tag": 2**64 - 1}),
    ],
)
def test_a_stored_side_is_saved(dim, kind, on, stored):
    data = figure(dim, plain(kind, on.split()) | stored)

    assert Problem.from_dict(data).to_dict() == with_ids(data)
    SCHEMA.validate(data)


def test_inside_means_internal():
    data = figure(2, {"type": "tangent", "on": ["arc0", "circle0"], "side": "inside"})

    assert Problem.from_dict(data).to_dict()["constraints"][0]["internal"] is True


KEY = r'"(format|dim|objects|constraints|id|type|on|at|ends|center|value)":'
VARIATIONS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, no mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "empty lines": lambda text: f"\n \n{text}\n\n".encode(),
    "upper-case keys": lambda text: re.sub(KEY, lambda m: m[0].upper(), text).encode(),
    "spaces around keys": lambda text: re.sub(KEY, r'" \1 ":', text).encode(),
    "loose types": lambda text: re.sub(r'"type": "(\w+)"', lambda m: f'"type": " {m[1].title()}\xa0"', text).encode(),
    "numbers in quotes": lambda text: re.sub(r"(?<=[ \[])(-?\d+)(?=[],}])", r'" \1"', text).encode(),
    "comments": lambda text: ("// a bracket\n" + text.replace("], ", '], /* "x", */ ') + " // end").encode(),
    "trailing commas": lambda text: re.sub(r'(?<=["\d\]}])(?=\s*[]}])', ",", text).encode(),
}


@pytest.mark.parametrize("suffix", [".json", ".jsonl"])
@pytest.mark.parametrize("variation", VARIATIONS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, variation, suffix):
    text = BRACKET.replace("hole", "отверстие𝛑穴")
    file = tmp_path / f"bracket{suffix}"
    file.write_bytes(VARIATIONS[variation](text if suffix == ".json" else text.replace("\n", "") + "\n"))

    assert gcs_native.load(file).to_dict() == json.loads(text)


@pytest.mark.parametrize("meta", [{"a b": ["// no comment,]", 10**30, None]}, [], 'x \\" y', -1.5, 12, True])
def test_meta_is_kept_whatever_it_holds(meta):
    for data in ({"meta": meta, **figure(2)}, {**figure(2), "meta": meta}):
        assert Problem.from_json(json.dumps(data, indent=1) + " // loose").meta == meta
        assert Problem.from_dict(data).meta == meta


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"gcs/1"', '"gcs/2"', "newer format"),
        ('"format": "gcs/1",', "", '"format" is missing'),
        ('"dim": 2', '"dim": 4', '"dim" is 4; it must be 2 or 3'),
        ('"constraints"', '"constriants"', 'Did you mean "constraints"'),
        ('"type": "equal"', '"type": "eqaul"', 'line 34: constraint "same_thickness": .*Did you mean "equal"'),
        ('"type": "equal"', '"tpye": "equal"', 'Did you mean "type"'),
        ('"value": 80', '"valeu": 80', 'constraint "width" .distance.: .*Did you mean "value"'),
        ('"value": 80', '"value": 80, "Value": 70', '"Value" comes twice'),
        ('"value": 80', '"value": -80', '"width".*"value" is -80; it must be 0 or more'),
        ('"value": 80', '"value": NaN', 'line 31: constraint "width".*NaN'),
        ('"value": 80', '"value": 1e999', "line 31.*too large"),
        ('"value": 80', '"value": 1e200', "largest size"),
        ('"value": 80', '"value": "1,080"', "a point for decimals"),
        ('"value": 80', '"value": true', '"value" is true; it must be a number'),
        ('"value": 80', '"value": 80, "side": "left"', '"side" means nothing here'),
        ('"value": 80', '"value": 80, "facing": "aligned"', '"facing" means nothing here'),
        ('"value": 80', '"value": 80 80', "line 31, column .*not JSON"),
        ('"value": 8}', '"value": 0}', '"bore".*above 0'),
        ('"on": ["A"]', '"on": ["A"], "value": 1', 'takes no key "value"'),
        ('"on": ["hole"]', '"on": ["hoel"]', 'no object "hoel". Did you mean "hole"'),
        ('["BC", "FG"]', '["BC", "BC"]', 'names "BC" twice'),
        ('["CD", "fillet"]', '["D", "fillet"]', '"D" is a point.*To put "D" on "fillet", use incident'),
        ('"at": "D"', '"at": "CD"', '"at" takes a point'),
        ('"at": "D"', '"internal": true', '"internal" is for two circles'),
        ('"id": "height"', '"id": "width"', 'line 32: constraint "width".*used twice'),
        ('"B": {', '"A": {', 'line 6: object "A".*used twice'),
        ('"at": [76, 2]', '"at": [76, 2, 0]', 'object "B".*2 numbers'),
        ('"at": [76, 2]', '"at": [76,, 2]', "line 6.*not JSON"),
        (', "at": [0, 0]', "", '"origin".*"A" as drawn, but that has no "at"'),
        ('"ends": ["A", "B"]', '"ends": ["A", "hole"]', 'object "AB".*"hole" is a circle'),
        ('"type": "circle"', '"type": "sphere"', "only in 3D"),
        ('"radius": 4', '"radius": -4', 'object "hole".*above 0'),
        (BRACKET, "", "empty"),
        (BRACKET, BRACKET[:900], "cut off"),
        (BRACKET, BRACKET * 2, "jsonl"),
        (BRACKET, f"[{BRACKET}]", "jsonl"),
        (BRACKET, BRACKET + "\0junk", "null character"),
        (BRACKET, f"```json\n{BRACKET}```", "Markdown"),
    ],
    ids=lambda text: text[:24].replace("\0", ""),
)
def test_a_mistake_is_refused_with_its_place_and_cause(old, new, message):
    assert old in BRACKET
    with pytest.raises(InputError, match=message):
        Problem.from_json(BRACKET.replace(old, new, 1))


def test_a_number_that_json_lacks_keeps_its_name_in_meta():
    data = {**figure(2), "meta": [np.inf, -np.inf, np.nan]}

    assert Problem.from_dict(data).meta == Problem.from_json(json.dumps(data)).meta == ["Infinity", "-Infinity", "NaN"]


def test_a_default_id_that_is_taken_is_refused():
    with pytest.raises(InputError, match='"c1".*Give it an id'):
        Problem.from_dict(figure(2, plain("fixed", ["point0"]) | {"id": "c1"}, plain("fixed", ["point1"])))


def test_text_in_another_encoding_is_refused():
    with pytest.raises(InputError, match="line 13.*UTF-8"):
        Problem.from_json(BRACKET.replace("hole", "Höhle").encode("latin-1"))


def test_json_lines_name_the_line_of_a_mistake(tmp_path):
    file = tmp_path / "two.jsonl"
    file.write_text(f"{json.dumps(figure(2))}\n\n{json.dumps(figure(2, plain('radius', ['line0'])))}\n")
    problems = gcs_native.load_all(file)

    assert next(problems).dim == 2
    with pytest.raises(InputError, match='two.jsonl: line 3: constraint "c0"'):
        next(problems)


def test_json_lines_may_have_lines_of_comments(tmp_path):
    (tmp_path / "a.jsonl").write_text(
        f"/* a */\n/* b */ {json.dumps(figure(2))}\n /* c */ // d\n{json.dumps(figure(3))}"
    )

    assert [problem.dim for problem in gcs_native.load_all(tmp_path / "a.jsonl")] == [2, 3]


def test_load_does_not_pick_one_of_several_problems(tmp_path):
    (tmp_path / "two.jsonl").write_text(f"{json.dumps(figure(2))}\n" * 2)

    with pytest.raises(InputError, match="load_all"):
        gcs_native.load(tmp_path / "two.jsonl")


@pytest.mark.parametrize("suffix", [".json", ".jsonl"])
def test_the_limits_are_exact_and_can_be_raised(tmp_path, suffix):
    text = json.dumps({**figure(2), "meta": "?"}).replace('"?"', "[" * 299 + "]" * 299)
    file = tmp_path / f"deep{suffix}"
    file.write_text(text)

    assert gcs_native.load(file, max_bytes=len(text), max_depth=300).dim == 2
    with pytest.raises(InputError, match="max_bytes"):
        gcs_native.load(file, max_bytes=len(text) - 1, max_depth=300)
    with pytest.raises(InputError, match="max_depth"):
        gcs_native.load(file, max_depth=299)
    with pytest.raises(InputError, match="limit of 200"):
        gcs_native.load(file)


@pytest.mark.parametrize(
    "read",
    [
        lambda **limit: Problem.from_json(BRACKET, **limit),
        lambda **limit: gcs_native.load(cases.ROOT / "examples" / "bracket.json", **limit),
        lambda **limit: gcs_native.load(cases.ROOT / "examples" / "bracket.FCStd", **limit),
        lambda **limit: Problem.from_json(BRACKET).sweep(SIZES, **limit).problem,
    ],
)
def test_a_limit_is_any_number_that_is_not_negative(read):
    assert [read(max_bytes=limit).dim for limit in (None, 2e9, 10**30, np.inf, np.int64(10**6))] == [2] * 5
    for limit in (-1, np.nan, "1 GiB"):
        with pytest.raises(InputError, match="max_bytes is .*; it must be a number of 0 or more"):
            read(max_bytes=limit)


def test_a_dict_may_hold_tuples_and_numpy_values_but_not_itself():
    data = figure(2, {"type": "distance", "on": ("point0", "point1"), "value": np.int64(5)})
    data["objects"]["point0"]["at"] = np.array([1, 2], dtype=np.float32)

    assert Problem.from_dict(data).to_dict() == with_ids(
        figure(2, plain("distance", ["point0", "point1"]) | {"value": 5})
    )
    data["meta"] = data
    with pytest.raises(InputError, match="holds itself"):
        Problem.from_dict(data)


def test_saving_replaces_the_file_behind_a_link_and_keeps_its_mode(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    Problem.from_json(BRACKET).save(link)

    assert json.loads(real.read_text()) == json.loads(BRACKET)
    assert (stat.S_IMODE(real.stat().st_mode), sorted(os.listdir(tmp_path))) == (0o600, ["link.json", "real.json"])


def test_a_save_that_runs_out_of_room_leaves_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    file = tmp_path / "bracket.json"
    file.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="bracket.json"):
            Problem.from_json(BRACKET).save(file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    assert (file.read_text(), os.listdir(tmp_path)) == ("old", ["bracket.json"])


def test_the_schema_takes_what_is_saved():
    SCHEMA.check_schema(SCHEMA.schema)
    for seed in range(15):
        SCHEMA.validate(Problem.from_dict(planted.figure(seed)).to_dict())


@pytest.mark.parametrize("dim", [2, 3])
def test_the_schema_and_the_reader_know_the_same_kinds(dim):
    with pytest.raises(InputError) as refusal:
        Problem(dim).add_constraint({"type": "?"})
    kinds = set(re.findall(r"\w+", str(refusal.value).split("must be")[1])) - {"or"}
    described = SCHEMA.schema["$defs"]["constraint"]["oneOf"]

    assert kinds == {name for form in described for name in form["properties"]["type"]["enum"]} == {*TAKES, "rigid"}
    SCHEMA.validate(figure(dim))


@pytest.mark.parametrize("dim", [2, 3])
def test_the_schema_and_the_reader_agree_on_each_key_and_range(dim):
    round_one = "circle0" if dim == 2 else "sphere0"
    samples = [plain("offset", ["point0"]), plain("angle", ["line0", "line1"]), plain("fixed", ["point0"])]
    samples += [plain("distance", ["segment0"]), plain("radius", [round_one]), plain("tangent", [round_one, "line0"])]
    changes = [{"value": v} for v in (-1, 0, 180, 181, 1e76)] + [{"axis": a} for a in "xzw"]
    changes += [{"signed": True}, {"at": "point1"}, {"id": ""}, {"tag": 1}, {"tag": -1}, {"note": 1}, {"on": []}]
    for sample, change in itertools.product(samples, changes):
        if dim == 3 and "at" in change and sample["type"] == "tangent":
            continue  # That depends on the objects: only a spline takes it.
        data = figure(dim, sample | change)
        assert SCHEMA.is_valid({**data, "objects": {}}) == is_read(data), sample | change
    changes = [{"at": [1, 2]}, {"at": [1, 2, 3]}, {"radius": 2}, {"radius": 0}, {"normal": [1, 1, 1]}, {"type": "arc"}]
    changes += [{key: [0.0] * dim} for key in ("at", "direction", "normal")]
    for name, change in itertools.product(list(figure(dim)["objects"])[2::3], changes):
        data = figure(dim)
        data["objects"][name] |= change
        assert SCHEMA.is_valid({**data, "objects": {name: data["objects"][name]}}) == is_read(data), (name, change)


@pytest.mark.parametrize("signed", [False, True])
def test_the_schema_and_the_reader_store_no_side_of_a_signed_angle(signed):
    sided = figure(2, plain("angle", ["line0", "line1"]) | {"signed": signed, "side": "left"})
    facing = figure(2, plain("angle", ["line0", "line1"]) | {"signed": signed, "value": 0, "facing": "aligned"})

    assert SCHEMA.is_valid(sided) == is_read(sided) == (not signed)
    assert SCHEMA.is_valid(facing) and is_read(facing)


WORDS = st.sampled_from(sorted(set(re.findall(r'"(\w+)"', BRACKET))))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.text(st.characters(), max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS | st.integers(), inner, max_size=3),
    max_leaves=4,
)


@given(st.data())
def test_a_damaged_dict_is_refused_or_read_for_good(data):
    problem = json.loads(BRACKET)
    record = data.draw(st.sampled_from([problem, *problem["objects"].values(), *problem["constraints"]]))
    record[data.draw(st.sampled_from(list(record)) | WORDS)] = data.draw(VALUES)

    if is_read(problem):
        saved = Problem.from_dict(problem).to_json()
        assert Problem.from_json(saved).to_json() == saved


@given(st.sampled_from(["utf-8", "utf-16", "utf-32-be"]), st.integers(0, 400), st.integers(0, 9), st.binary(max_size=6))
def test_damaged_json_lines_are_refused_or_read_in_full(tmp_path_factory, encoding, at, cut, junk):
    clean = ('{"format": "gcs/1", "dim": 2, "objects": {"A": {"type": "point"}}}\n' * 2).encode(encoding)
    at %= len(clean) - 9
    file = tmp_path_factory.getbasetemp() / "damaged.jsonl"
    file.write_bytes(clean[:at] + junk + clean[at + cut :])

    try:
        problems = list(gcs_native.load_all(file))
    except InputError as error:
        assert "damaged.jsonl: line" in str(error)
    else:
        assert len(problems) == 2 or b"/" in junk  # Only a comment may hide a problem.


def hard_decimals():
    """Midpoints of neighbouring doubles and the decimals next to them, where a sloppy reader rounds the wrong way."""
    chance = random.Random(1)
    with decimal.localcontext(decimal.Context(prec=1200)):
        for _ in range(1500):
            low = chance.uniform(1, 10) * 10.0 ** chance.choice([0, 0, 2, chance.randint(-322, 70)])
            middle = (decimal.Decimal(low) + decimal.Decimal(math.nextafter(low, math.inf))) / 2
            yield from (repr(low), f"{middle:e}", f"-{middle:.17e}", f"{middle:.24e}", f"{middle.next_plus():e}")
    yield from ("1e-999", "2.4703282292062328e-324", "9007199254740993", "18446744073709551617", "-9007199254740993")


def test_every_decimal_is_read_as_the_nearest_double():
    decimals = list(hard_decimals())
    points = ",".join(f'"p{i}": {{"type": "point", "at": [{text}, "{text}"]}}' for i, text in enumerate(decimals))
    read = Problem.from_json(f'{{"format": "gcs/1", "dim": 2, "objects": {{{points}}}}}').to_dict()["objects"]

    assert [point["at"] for point in read.values()] == [[float(text)] * 2 for text in decimals]


def test_a_comment_ends_at_any_line_end():
    for end in ("\n", "\r\n", "\r"):
        assert Problem.from_json(f"// a bracket{end}" + BRACKET.replace("\n", end)).to_dict() == json.loads(BRACKET)


@pytest.mark.parametrize("half", ["\\ud800", "\\udc00"])
def test_half_a_surrogate_pair_is_refused(half):
    with pytest.raises(InputError, match="line 13"):
        Problem.from_json(BRACKET.replace("hole", half))


def test_no_depth_overflows_the_stack():
    depth = 10**6
    text = json.dumps({**figure(2), "meta": "?"}).replace('"?"', "[" * depth + "]" * depth)

    assert Problem.from_json(text, max_depth=depth + 1).to_json().count("[" * depth) == 1


def test_meta_is_saved_with_its_digits_and_escapes():
    meta = '{"a":["\\u00e9\\n:",1.50,-0,1E2,{},[],null],"b{":false}'
    text = json.dumps({**figure(2), "meta": "?"}).replace('"?"', meta.replace(",", " , /* c */ "))

    assert f'"meta":{meta}' in Problem.from_json(text).to_json()
