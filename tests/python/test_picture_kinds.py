"""Curves, bodies and values in pictures and in DXF."""

import cmath
import math

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import BSpline

import cases
from gcs_native import Problem
from gcs_native._pictures import styles
from test_pictures import SVG, dxf_entities, parsed, spots_of, texts, titled

POLES = [(0, 0), (2, 5), (5, 6), (8, 1), (6, -3), (2, -2)]
# A spline's own keys; then its knots, written out.
SPLINES = {
    "clamped": ({}, [0, 0, 0, 0, 1 / 3, 2 / 3, 1, 1, 1, 1]),
    "rational": ({"degree": 2, "weights": [1, 3, 1, 0.5, 2, 1], "knots": [0, 0, 0, 1, 1, 4, 5, 5, 5]}, None),
    "periodic": ({"periodic": True, "weights": [1, 2, 1, 1, 3, 1]}, np.arange(-3, 10) / 6),
    "one period": (
        {"periodic": True, "degree": 2, "knots": [0, 1, 2, 4, 5, 6, 9]},
        [-4, -3, 0, 1, 2, 4, 5, 6, 9, 10, 11],
    ),
}


def figure(points, **objects):
    drawn = {name: {"type": "point", "at": list(at)} for name, at in points.items()}
    return Problem.from_dict({"format": "gcs/1", "dim": 2, "objects": drawn | objects})


def drawn_curve(problem, name, first, second):
    """The spots of a curve in the picture, taken back to the plane by where two points are in both."""
    root, objects = parsed(problem), problem.to_dict()["objects"]
    at = {name: complex(float(node.get("cx")), -float(node.get("cy"))) for name, node in titled(root, "circle")}
    a, b = (complex(*objects[point]["at"]) for point in (first, second))
    spots = np.conj(spots_of(dict(titled(root, "path"))[name]))
    return a + (spots - at[first]) * (b - a) / (at[second] - at[first])


def exported_curve(entity):
    return np.array([complex(spot.x, spot.y) for spot in entity.flattening(1e-3)])


def assert_same_curve(spots, dense):
    """The same ends, no spot off the curve, and the same length."""
    assert [spots[0], spots[-1]] == approx([dense[0], dense[-1]], abs=0.02)
    assert np.abs(spots[:, None] - dense).min(axis=1).max() < 0.02
    assert np.abs(np.diff(spots)).sum() == approx(np.abs(np.diff(dense)).sum(), rel=0.01)


@pytest.mark.parametrize("kind", SPLINES)
def test_a_spline_is_drawn_and_exported_where_scipy_puts_it(tmp_path, kind):
    keys, knots = SPLINES[kind]
    knots, degree = keys["knots"] if knots is None else knots, keys.get("degree", 3)
    points = {f"P{k}": at for k, at in enumerate(POLES)}
    problem = figure(points, curve={"type": "spline", "poles": list(points), **keys})
    poles, weights = (
        np.resize(x, len(knots) - degree - 1) for x in (np.array(POLES) @ [1, 1j], keys.get("weights", 1))
    )
    t = np.linspace(knots[degree], knots[-degree - 1], 4000)
    dense = BSpline(knots, poles * weights, degree)(t) / BSpline(knots, 1.0 * weights, degree)(t)
    entity = dxf_entities(problem, tmp_path / "a.dxf")["curve"]

    assert_same_curve(drawn_curve(problem, "curve", "P0", "P3"), dense)
    assert (entity.dxftype(), entity.closed) == ("SPLINE", "periodic" in keys)
    # As the format defines it. ezdxf's own evaluation starts at the first knot, also where that is not clamped.
    stored, own = np.array(entity.control_points)[:, :2] @ [1, 1j], np.array(entity.weights or [1.0] * len(poles))
    top, bottom = (BSpline(list(entity.knots), x, entity.dxf.degree)(t) for x in (stored * own, own))
    assert top / bottom == approx(dense)


@pytest.mark.parametrize("radius", [2, 8])
def test_an_elliptic_arc_runs_counterclockwise_whichever_axis_is_longer(tmp_path, radius):
    def spot(t):
        return 1 + 2j + cmath.rect(1, 0.5) * (5 * np.cos(t) + 1j * radius * np.sin(t))

    points = {"C": 1 + 2j, "V": spot(0), "A": spot(5), "B": spot(7.5)}
    problem = figure(
        {name: (z.real, z.imag) for name, z in points.items()},
        whole={"type": "ellipse", "center": "C", "vertex": "V", "radius": radius},
        part={"type": "elliptic_arc", "ellipse": "whole", "ends": ["A", "B"]},
    )
    entities = dxf_entities(problem, tmp_path / "a.dxf")

    for spots in (drawn_curve(problem, "part", "C", "V"), exported_curve(entities["part"])):
        assert_same_curve(spots, spot(np.linspace(5, 7.5, 4000)))
    assert_same_curve(drawn_curve(problem, "whole", "C", "V"), spot(np.linspace(0, math.tau, 8000)))
    assert {name: (e.dxftype(), e.dxf.layer) for name, e in entities.items()} == {
        "whole": ("ELLIPSE", "CONSTRUCTION"),
        "part": ("ELLIPSE", "FIGURE"),
    }


def test_the_construction_flag_is_read_by_pictures_and_by_dxf(tmp_path):
    edge = {"type": "segment", "ends": ["A", "B"]}
    problem = figure({"A": (0, 0), "B": (1, 0)}, edge=edge, guide=edge | {"construction": True})
    paths, entities = dict(titled(parsed(problem), "path")), dxf_entities(problem, tmp_path / "a.dxf")

    assert [bool(paths[name].get("stroke-dasharray")) for name in ("edge", "guide")] == [False, True]
    assert [entities[name].dxf.layer for name in ("edge", "guide")] == ["FIGURE", "CONSTRUCTION"]


def test_a_plan_tints_its_lines_and_planes_too():
    plan = Problem.from_dict(cases.read("enumerate/circle-three-lines")).plan()
    root = parsed(plan)
    tinted = "".join(node.get("d") for node in root.iter(SVG + "path") if node.get("stroke") in styles.CLUSTERS)
    lines = [name for name, o in plan.problem.to_dict()["objects"].items() if o["type"] == "line"]

    assert len(lines) == 3 and "K0" in texts(root)
    assert all(dict(titled(root, "path"))[line].get("d") in tinted for line in lines)


def ribbed():
    """A corner whose sides follow a variable, with a measured diagonal and a point that must keep its distance."""
    data = figure({"A": (0, 0), "B": (40, 0), "C": (0, 30), "P": (20, -1)}, AB={"type": "segment", "ends": ["A", "B"]})
    constraints = [
        {"type": "fixed", "on": ["A"]},
        {"type": "horizontal", "on": ["AB"]},
        {"type": "vertical", "on": ["A", "C"]},
        {"id": "base", "type": "distance", "on": ["AB"], "value": "width"},
        {"id": "side", "type": "distance", "on": ["A", "C"], "value": 30},
        {"id": "slant", "type": "distance", "on": ["B", "C"], "reference": True},
        {"id": "wall", "type": "distance", "on": ["P", "AB"], "min": 0.5, "max": "unit"},
    ]
    return Problem.from_dict(
        data.to_dict() | {"variables": {"unit": 10, "width": "4*unit"}, "constraints": constraints}
    )


def test_variables_measures_and_ranges_show_what_they_come_to():
    result = ribbed().solve()
    solved = {"base = width = 40", "(slant = 50)", "0.5 ≤ wall = 1 ≤ unit", "unit = 10", "width = 4*unit = 40"}

    assert solved <= set(texts(parsed(result))) & set(texts(parsed(result.solution)))
    assert {"base = width", "(slant)", "0.5 ≤ wall ≤ unit"} <= set(texts(parsed(ribbed())))


def crank():
    """An arm of length 4 on a hinge at (1, 0, 0), drawn a quarter turn round."""
    objects = {
        "arm": {"type": "body", "at": [1, 0, 0], "rotation": [[0, -1, 0], [1, 0, 0], [0, 0, 1]]},
        "bore": {"type": "frame", "at": [1, 0, 0]},
        "shaft": {"type": "frame", "body": "arm", "at": [0, 0, 0]},
        "hub": {"type": "point", "body": "arm", "at": [0, 0, 0]},
        "tip": {"type": "point", "body": "arm", "at": [4, 0, 0]},
    }
    hinge = {"id": "main", "type": "joint", "kind": "revolute", "on": ["bore", "shaft"]}
    return Problem.from_dict({"format": "gcs/1", "dim": 3, "objects": objects, "constraints": [hinge]})


def test_what_is_on_a_body_is_drawn_where_its_pose_takes_it():
    for subject in (crank(), crank().solve()):
        root = parsed(subject, view=(-90, 90))  # From above.
        at = {name: complex(float(node.get("cx")), float(node.get("cy"))) for name, node in titled(root, "circle")}

        assert cmath.phase(at["tip"] - at["hub"]) == approx(-math.pi / 2, abs=1e-3)  # y runs down the sheet.
        assert {"arm", "main: revolute"} <= set(texts(root))
