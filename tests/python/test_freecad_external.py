"""External geometry, recovered from the shapes in the archive. The oracle is the projection that FreeCAD stored."""

import pytest

from documents import files_of, linked, packed, read, reader, rule, saved, segment
from gcs_native import InputError
from gcs_native._freecad.shapes import CENTER, VERTEX
from gcs_native._freecad.sketch import read_sketch

FILES = files_of(saved("external"))
SHAPE = FILES["Solid.Shape.brp"]


def links_of(item):
    return [(link.get("obj"), link.get("sub")) for link in item.all("ExternalGeometry", "*/Link")]


@pytest.mark.parametrize("view", ["Top", "Under", "Side", "Tilted"])
def test_each_kind_of_edge_is_projected_as_freecad_projects_it(view):
    document = reader(packed(FILES))
    item = document.document.items[view]
    stored = read_sketch(item).shapes

    assert len(links_of(item)) == len(stored) == 14
    for k, link in enumerate(links_of(item)):
        ours, theirs = document.externals.recover(item, *link), stored[-3 - k]
        assert (ours.type, ours.radius) == (theirs.type, pytest.approx(theirs.radius)), link
        spots = dict(theirs.spots)
        if VERTEX in spots and abs(spots[VERTEX] - ours.spots[VERTEX]) > 1:  # Either end of the major axis will do.
            spots[VERTEX] = 2 * spots[CENTER] - spots[VERTEX]
        if view == "Side" and k >= 8:  # From 1.0 on, the ends of a curve that is seen from the side are in any order.
            assert sorted(s.real for s in ours.spots.values()) == pytest.approx(sorted(s.real for s in spots.values()))
        else:
            assert ours.spots == pytest.approx(spots, abs=1e-7), link


def test_a_linked_vertex_holds_what_is_tied_to_it():
    result = read(linked()).solve()

    assert result.dof == 1
    assert result.solutions[0]["e0"] == pytest.approx([3, -4])


def test_a_datum_plane_is_the_line_where_it_cuts_the_sketch():
    upright = '<P Px="0" Py="7" Pz="0" Q0="1" Q1="0" Q2="0" Q3="1"/>'
    rules = [rule("PointOnObject", (0, 1), -3), rule("PointOnObject", (0, 2), -3)]
    content = linked("", [segment(0, 7, 5, 7)], rules, owner=("PartDesign::Plane", {"Placement": upright}))

    assert read(content).solve().dof == 2


def test_a_face_at_right_angles_is_a_line():
    document = reader(packed(FILES))
    top = document.document.items["Top"]
    wall, rim = (document.externals.recover(top, "Solid", element) for element in ("Face1", "Edge2"))

    assert wall.type == "line"
    assert sorted(s.imag for s in wall.spots.values()) == pytest.approx(sorted(s.imag for s in rim.spots.values()))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"element": "Vertex3"}, "does not fit Pad.Vertex3"),
        ({"element": "Edge99"}, "Pad.Edge99, but the object's shape has no such part"),
        ({"element": "Face5"}, "not at right angles"),
        ({"element": "Wire1"}, "no vertex, edge or face"),
        ({"file": "b.brp"}, "the archive lacks its shape"),
        ({"file": "a.bin"}, "stored in binary"),
        ({"shape": ""}, "its shape is empty"),
        ({"shape": SHAPE[:-900]}, "its shape is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_recovered_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=rf'sketch "Sketch": .*constraint 1 \(Coincident\) .*{cause}'):
        read(linked(**changes))


def test_a_link_that_no_constraint_uses_is_not_followed():
    assert read(linked(rules=[rule("Radius", 0, value=2)], shape="")).solve().dof == 2


def test_shapes_count_toward_the_limit_on_size():
    with pytest.raises(InputError, match="raise max_bytes"):
        read(linked(), max_bytes=len(SHAPE))


def test_a_shape_that_doubles_at_each_level_is_refused_quickly():
    shift = "1\n1 0 0 1\n0 1 0 0\n0 0 1 0\n"
    levels = "".join(f"Co\n\n1100000\n+{k} 1 +{k} 2 *\n" for k in range(61, 1, -1))
    shape = f"\nLocations 2\n{shift * 2}Curve2ds 0\nTShapes 61\nCo\n\n1100000\n*\n{levels}\n+1 0"

    with pytest.raises(InputError, match="repeats its parts too often"):
        read(linked(shape=shape))
