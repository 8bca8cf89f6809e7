import itertools
import math
import re
from xml.etree import ElementTree

import pytest

import cases
import families
import gcs_native
import planted
from gcs_native import InputError, Problem
from gcs_native._pictures import styles

SVG = "{http://www.w3.org/2000/svg}"
ODD_IDS = ['"><script>alert(1)</script>', "=1+1", "a&b'c", "点\\P%%d^"]


def example(name):
    return gcs_native.load(cases.ROOT / "examples" / f"{name}.json")


def parsed(subject, **look):
    return ElementTree.fromstring(gcs_native.draw(subject, **look).svg)


def texts(root):
    return [node.text for node in root.iter(SVG + "text")]


def titled(root, tag):
    nodes = (node for node in root.iter(SVG + tag) if node.find(SVG + "title") is not None)
    return [(re.split(r": | \(", node.find(SVG + "title").text)[0], node) for node in nodes]


def tagged(root, style):
    return {name for name, node in titled(root, "rect") if node.get("fill") == style.tag}


def odd_figure():
    p = Problem()
    a, b = p.point(0, 0, id=ODD_IDS[0]), p.point(4, 0, id=ODD_IDS[1])
    p.distance(p.segment(a, b, id=ODD_IDS[2]), 4, id="<i>")
    p.circle(a, 1, id=ODD_IDS[3])
    return p


def test_a_solved_figure_is_drawn_to_scale_with_its_dimensions():
    root = parsed(example("bracket").solve())
    at = {name: complex(float(node.get("cx")), float(node.get("cy"))) for name, node in titled(root, "circle")}

    assert (at["G"] - at["A"]) / (at["B"] - at["A"]) == pytest.approx(-60j / 80, abs=1e-3)  # y runs down the sheet.
    assert {"width = 80", "bore = Ø8", "fillet_radius = R10", "Solved. Fully constrained."} <= set(texts(root))


def test_what_is_free_and_what_is_redundant_is_marked():
    problem = example("bracket")
    problem.point(50, 50, id="stray")
    problem.parallel("AB", "CD", id="again")
    root = parsed(problem.solve())

    assert [name for name, node in titled(root, "circle") if node.get("stroke") == styles.FREE] == ["stray"]
    assert tagged(root, styles.REDUNDANT) == {"again", "AB_level", "CD_level"}


def test_a_conflict_is_marked():
    marked = tagged(parsed(example("conflict").solve()), styles.CONFLICT)

    assert {"width", "top"} <= marked and "height" not in marked


def test_a_gallery_has_a_panel_for_each_solution():
    result = example("triangle").solve_all()

    assert texts(parsed(result)).count("A") == 2
    assert texts(parsed(result, most=1))[-1] == "2 solutions; there is no other. These are the first 1."


def test_a_plan_shows_its_clusters():
    plan = example("truss").plan(planner="shared")
    patches = [node for node in parsed(plan).iter(SVG + "path") if node.get("fill") in styles.CLUSTERS]

    assert len({node.get("fill") for node in patches}) >= 2


def test_space_is_seen_from_where_the_view_says():
    problem = gcs_native.framework([(0, 1), (0, 2), (0, 3)], positions=[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
    nodes = titled(parsed(problem, view=(0, 0)), "circle")
    origin, x, y, z = (complex(float(node.get("cx")), float(node.get("cy"))) for _, node in nodes)

    assert x == origin and (y - origin).real > 0
    assert z - origin == pytest.approx(-1j * (y - origin), abs=0.2)


def test_problems_and_results_show_themselves():
    problem = example("triangle")
    result = problem.solve()

    for subject in (problem, result, result.solutions[0], problem.solve_all(), problem.analyze(), problem.plan()):
        assert {"A", "A #0"} & set(texts(ElementTree.fromstring(subject._repr_svg_())))


def spots_of(path):
    return [complex(*map(float, pair.split())) for pair in re.split("[ML]", path.get("d"))[1:]]


def plate(fillet=1.0):
    """100 by 60 with four equal fillets, and two pairs of equal sides. Its width is measured from right to left."""
    p, corners = Problem(), [50 + 30j, -50 + 30j, -50 - 30j, 50 - 30j]
    arcs, ends = [], []
    for k, corner in enumerate(corners):
        center = corner - fillet * (1 + 1j) * 1j**k
        points = [p.point(z.real, z.imag) for z in (center, center + fillet * 1j**k, center + fillet * 1j ** (k + 1))]
        arcs.append(p.arc(*points, id=f"fillet{k}"))
        ends += points[1:]
    sides = [p.segment(ends[2 * k + 1], ends[(2 * k + 2) % 8], id=f"side{k}") for k in range(4)]
    for a, b in [(arcs[0], arc) for arc in arcs[1:]] + [sides[::2], sides[1::2]]:
        p.equal(a, b)
    p.offset(ends[0], ends[3], -100, axis="x", id="width")
    return p


def test_a_length_shows_no_minus_sign():
    assert "width = 100" in texts(parsed(plate()))


def test_equal_objects_share_a_number_and_each_has_one_mark():
    numbers = [text for text in texts(parsed(plate(), ids=False)) if text.isdigit()]

    assert sorted(numbers) == ["1"] * 4 + ["2"] * 2 + ["3"] * 2


def test_the_symbols_of_a_center_go_outside_a_small_hole():
    p = Problem()
    left, right, top = p.point(-50, 0), p.point(50, 0), p.point(-50, 60)
    for center in (left, right, top):
        p.circle(center, 2.5)
    p.horizontal(left, right, id="level")
    p.vertical(left, top, id="plumb")
    root = parsed(p, ids=False, size=400)

    assert sorted(name for name, _ in titled(root, "rect")) == ["level", "level", "plumb", "plumb"]


def test_a_coordinate_is_named_once():
    p = Problem()
    point = p.point(-3, 2)
    p.offset(point, -3, axis="x")
    p.offset(point, 2, axis="y", id="rise")
    p.offset(p.point(7, 9), 7, axis="x", id="x")

    assert {"x = \u22123", "rise: y = 2", "x = 7"} <= set(texts(parsed(p)))


def test_a_conflict_among_unnamed_constraints_is_marked_by_symbols_with_their_ids():
    p = Problem()
    a, b = p.point(0, 0), p.point(9, 1)
    level = p.horizontal(p.segment(a, b))
    p.offset(a, b, 1, axis="y")
    root = parsed(p.solve())

    assert level in tagged(root, styles.CONFLICT) and level in texts(root)


def test_the_points_of_a_small_fillet_leave_most_of_it_to_be_seen():
    root = parsed(plate(), size=400)  # The radius is 4 pixels, so the arc is 6.3 long.

    assert max(float(node.get("r")) + float(node.get("stroke-width")) / 2 for _, node in titled(root, "circle")) <= 1


def test_construction_geometry_is_thin_and_dashed():
    problem = gcs_native.load(cases.ROOT / "examples" / "bracket.json").to_dict()
    problem["meta"] = {"freecad": {"construction": ["AB"]}}
    paths = dict(titled(parsed(Problem.from_dict(problem)), "path"))

    assert paths["AB"].get("stroke-dasharray") and not paths["BC"].get("stroke-dasharray")
    assert float(paths["AB"].get("stroke-width")) < float(paths["BC"].get("stroke-width")) / 2


def test_no_tag_hides_an_edge_even_in_a_crowd():
    root = parsed(example("bracket").solve(), size=60)
    order = {node: place for place, node in enumerate(root.iter())}

    assert max(order[tag] for _, tag in titled(root, "rect")) < min(order[edge] for _, edge in titled(root, "path"))


@pytest.mark.parametrize("name", ["bracket", "four_bar"])
def test_labels_keep_off_the_edges_where_there_is_room(name):
    root = parsed(example(name).solve())
    chords = [chord for _, path in titled(root, "path") for chord in itertools.pairwise(spots_of(path))]
    spots = [a + (b - a) * k / 200 for a, b in chords for k in range(201)]

    for label, tag in titled(root, "rect"):
        x, y, w, h = (float(tag.get(key)) for key in ("x", "y", "width", "height"))
        assert not any(x + 1 < z.real < x + w - 1 and y + 1 < z.imag < y + h - 1 for z in spots), label


def assert_legible(root):
    left, top, width, height = map(float, root.get("viewBox").split())
    labels = [[float(node.get(key)) for key in ("x", "y", "width", "height")] for _, node in titled(root, "rect")]
    assert width < 3000 and height < 3000
    for x, y, w, h in labels:
        assert left <= x and x + w <= left + width and top <= y and y + h <= top + height
    for (x, y, w, h), (u, v, s, t) in itertools.combinations(labels, 2):
        assert min(x + w - u, u + s - x, y + h - v, v + t - y) <= 2.1  # A symbol's tag has a margin of 1.


def test_labels_of_every_kind_stay_on_the_sheet_and_apart():
    for seed in range(25):
        assert_legible(parsed(Problem.from_dict(planted.figure(seed))))


def test_labels_of_real_sketches_stay_on_the_sheet_and_apart():
    for sketch in cases.sketches()[::60]:
        assert_legible(parsed(Problem.from_dict(sketch)))


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_does_not_change_the_picture(factor):
    data = example("bracket").to_dict()
    plain, scaled = (parsed(Problem.from_dict(d), dimensions=False) for d in (data, families.rescale(data, factor)))

    assert scaled.get("viewBox") == plain.get("viewBox")


def test_a_figure_with_nothing_to_show_is_still_a_picture():
    empty, undrawn, spot = Problem(), Problem(3), Problem()
    undrawn.point(id="P")
    spot.distance(spot.segment(spot.point(1, 1), spot.point(1, 1)), 2)

    assert texts(parsed(empty)) == []
    assert "Left out, having no drawing: P." in texts(parsed(undrawn))
    assert "2" in texts(parsed(spot))


def test_odd_ids_stay_text_in_svg():
    root = parsed(odd_figure(), ids=True)

    assert {node.tag.removeprefix(SVG) for node in root.iter()} <= {"svg", "rect", "path", "circle", "text", "title"}
    assert {name for tag in ("circle", "path") for name, _ in titled(root, tag)} == set(ODD_IDS)
    assert {"=1+1", "<i> = 4"} <= set(texts(root))


@pytest.mark.parametrize("style", [styles.PLAIN, styles.REDUNDANT, styles.CONFLICT])
def test_text_stands_out_from_its_tag_without_hue(style):
    def luminance(colour):
        digits = colour[1:] if len(colour) == 7 else "".join(2 * digit for digit in colour[1:])
        channels = [((byte / 255 + 0.055) / 1.055) ** 2.4 for byte in bytes.fromhex(digits)]
        return 0.2126 * channels[0] + 0.7152 * channels[1] + 0.0722 * channels[2] + 0.05

    assert abs(math.log(luminance(style.text) / luminance(style.tag))) > math.log(4.5)  # WCAG's contrast for text.


def dxf_entities(subject, path, **options):
    ezdxf = pytest.importorskip("ezdxf")
    gcs_native.write_dxf(subject, path, **options)
    document = ezdxf.readfile(path)
    audit = document.audit()
    assert not audit.errors and not audit.fixes
    decode = ezdxf.tools.text.caret_decode
    return {"".join(decode(tag.value) for tag in e.get_xdata("GCS")): e for e in document.modelspace()}


def test_dxf_holds_the_solved_figure_and_passes_the_audit(tmp_path):
    entities = dxf_entities(example("bracket").solve(), tmp_path / "bracket.dxf", construction=["GA"])
    fillet, hole = entities["fillet"], entities["hole"].dxf

    assert [name for name, entity in entities.items() if entity.dxf.layer != "FIGURE"] == ["GA"]
    assert list(entities["AB"].dxf.end) == pytest.approx([80, 0, 0])
    assert [*fillet.start_point, *fillet.end_point] == pytest.approx([20, 30, 0, 30, 20, 0])
    assert [*hole.center, hole.radius] == pytest.approx([70, 10, 0, 4])


def test_odd_ids_stay_text_in_dxf(tmp_path):
    problem = odd_figure()
    extra = [problem.point(1, 2, id="é" * 300), problem.line((0, 0), (1, 1), id="x\n0\nEOF")]

    assert set(dxf_entities(problem, tmp_path / "odd.dxf")) == {*ODD_IDS[2:], *extra}


def test_dxf_refuses_what_is_not_one_planar_solution(tmp_path):
    for subject, cause in [(example("platform"), "3D"), (example("triangle").solve_all(), "this result has 2")]:
        with pytest.raises(InputError, match=cause):
            gcs_native.write_dxf(subject, tmp_path / "no.dxf")
    assert not list(tmp_path.iterdir())


def test_construction_may_be_one_id_and_an_unknown_one_gets_a_warning(tmp_path):
    problem, file = example("bracket"), tmp_path / "a.dxf"

    assert dxf_entities(problem, file, construction="hole")["hole"].dxf.layer == "CONSTRUCTION"
    with pytest.warns(UserWarning, match='no object "hoel";'):
        gcs_native.write_dxf(problem, file, construction=["hoel", "AB"])


def test_a_result_without_a_picture_says_what_has_one():
    with pytest.raises(TypeError, match="solve_all"):
        gcs_native.draw(example("triangle").count_solutions())
    with pytest.raises(TypeError, match=r"solution\(row\)"):
        gcs_native.draw(example("bracket").sweep({"width": [80, 90]}))
