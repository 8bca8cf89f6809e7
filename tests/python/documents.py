"""FreeCAD documents for the tests: saved ones with changes, and small ones that are written out."""

import io
import json
import zipfile
from xml.sax.saxutils import quoteattr

import pytest

import cases
from gcs_native import _freecad


def saved(name):
    return cases.path(f"freecad/{name}.FCStd")


def files_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if name.endswith((".xml", ".brp"))}


def xml_of(path):
    return files_of(path)["Document.xml"]


def packed(files):
    """Of files by their names, or of the text of Document.xml alone."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in ({"Document.xml": files} if isinstance(files, str) else files).items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def reader(content, max_bytes=None):
    return _freecad.Reader(io.BytesIO(content), "part.FCStd", max_bytes)


def read(content, sketch=None, max_bytes=None, assembly=None):
    return _freecad.load(io.BytesIO(content), "part.FCStd", max_bytes, sketch, assembly)


def xml(**items):
    """Each object is its type, and the XML of its properties by their names."""
    heads = "".join(f'<Object type="{kind}" name="{name}"/>' for name, (kind, _) in items.items())
    bodies = ""
    for name, (_, properties) in items.items():
        listed = "".join(f'<Property name="{key}">{value}</Property>' for key, value in properties.items())
        bodies += f'<Object name="{name}"><Properties>{listed}</Properties></Object>'
    return f"<Document><Objects>{heads}</Objects><ObjectData>{bodies}</ObjectData></Document>"


def sketch(shapes, rules=(), **properties):
    geometry = "".join(f"<Geometry>{shape}</Geometry>" for shape in shapes)
    lists = {"Geometry": f"<L>{geometry}</L>", "Constraints": f"<L>{''.join(rules)}</L>"}
    return "Sketcher::SketchObject", lists | properties


def circle(radius, x=0, y=0):
    return f'<Circle CenterX="{x}" CenterY="{y}" Radius="{radius}"/>'


def segment(x1, y1, x2, y2):
    return f'<LineSegment StartX="{x1}" StartY="{y1}" EndX="{x2}" EndY="{y2}"/>'


def rule(kind, *refs, value=0, **more):
    """A reference is the number of a geometry, or that and the number of its part."""
    more |= {"Type": _freecad.sketch.Kind[kind].value, "Value": value}
    for key, ref in zip(("First", "Second", "Third"), refs):
        more[key], more[key + "Pos"] = ref if isinstance(ref, tuple) else (ref, 0)
    return "<Constrain " + " ".join(f'{key}="{text}"' for key, text in more.items()) + "/>"


def answers(name):
    """What FreeCAD computed for a saved document."""
    return json.loads(saved(name).with_suffix(".json").read_text())


def assert_placed(result, places):
    """`places` has the coordinates of points, and a list of one radius for a circle or an ellipse."""
    assert result.status == "solved"
    objects = result.solutions[0].objects
    for name, numbers in places.items():
        assert objects[name].get("at", [objects[name].get("radius")]) == pytest.approx(numbers, abs=1e-7), name


def engine(expressions):
    found = (f"<Expression path={quoteattr(path)} expression={quoteattr(text)}/>" for path, text in expressions.items())
    return f"<E>{''.join(found)}</E>"


def sheet(**cells):
    """Each cell is its content, or its alias and its content."""
    listed = ""
    for address, cell in cells.items():
        alias, content = cell if isinstance(cell, tuple) else ("", cell)
        listed += f'<Cell address="{address}" alias="{alias}" content={quoteattr(content)}/>'
    return "Spreadsheet::Sheet", {"cells": f"<Cells>{listed}</Cells>"}


def driven(expression, name="", **others):
    """A circle whose center is at x = 5, by an expression."""
    rules = [rule("DistanceX", (0, 3), value=5, Name=name)]
    own = sketch([circle(1, 5)], rules, ExpressionEngine=engine({"Constraints[0]": expression}))
    return read(packed(xml(Sketch=own, **others)), "Sketch")


def linked(element="Vertex2", shapes=None, rules=None, shape=None, file="a.brp", owner=None):
    """A document as before 1.0. By default, a circle about the corner of the solid that is at (3, -4, 5)."""
    link = f'<L><Link obj="Pad" sub="{element}"/></L>'
    own = sketch(shapes or [circle(2, 3, -4)], rules or [rule("Coincident", (0, 3), (-3, 1))], ExternalGeometry=link)
    owner = owner or ("PartDesign::Pad", {"Shape": f'<Part file="{file}"/>'})
    return packed({"Document.xml": xml(Pad=owner, Sketch=own), "a.brp": solid() if shape is None else shape})


def solid():
    return files_of(saved("external"))["Solid.Shape.brp"]
