"""The parts and the joints of an assembly, and where on a part a joint's frame is."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from gcs_native._freecad.document import Array, Document, Item
from gcs_native._freecad.figure import UntranslatableError

FOLDERS = ("App::DocumentObjectGroup", "Assembly::JointGroup", "App::LinkGroup")
CONTAINERS = ("App::Part", "App::LinkGroup", "Assembly::AssemblyObject", "Assembly::AssemblyLink")
DATUM = re.compile(r"(App|PartDesign)::(Origin|Point|Line|Plane)|Part::Datum\w+|\w+::(Local)?CoordinateSystem")
ELEMENT = re.compile(r"\??(Vertex|Edge|Face)\d+")
DATUM_ELEMENTS = {"Point": "Vertex", "Line": "Edge", "Plane": "Face"}


class Side(NamedTuple):
    """One of a joint's two frames."""

    part: str | None  # None for the ground.
    local: Array
    element: str  # Vertex, Edge or Face; empty if that is not known.
    is_certain: bool  # False where it is on something within a part of another file, which may be placed there.


class Contents:
    def __init__(self, document: Document, assembly: Item) -> None:
        self.items, self.assembly = document.items, assembly
        self.parts: dict[str, Item] = {}
        self.joints: list[Item] = []
        waiting, seen = assembly.links("Group")[::-1], {assembly.name}
        while waiting:
            if (item := self.items.get(waiting.pop())) is None or item.name in seen:
                continue
            seen.add(item.name)
            if "JointType" in item.properties or "ObjectToGround" in item.properties:
                if item.text("Activated") != "false" and item.text("Suppressed") != "true":
                    self.joints.append(item)
            elif item.type in FOLDERS or item.text("Rigid") == "false" or item.links("ElementList"):
                waiting += (item.links("Group") + item.links("ElementList"))[::-1]
            elif "Placement" in item.properties and not DATUM.fullmatch(item.type):
                self.parts[item.name] = item

    def side(self, joint: Item, number: int) -> Side:
        """FreeCAD stores the frame, offset included, relative to the last object on the path that is placed."""
        if (link := joint.value(f"Reference{number}")) is None or not link.get("name"):
            raise UntranslatableError(f"has no Reference{number}; save the document with FreeCAD 1.0 or later")
        sub = link.get("sub") or next((node.get("value", "") for node in link.iter("Sub")), "")
        *path, last = [link.attrib["name"], *sub.split(".")]
        path = path[path.index(self.assembly.name) + 1 :] if self.assembly.name in path else path
        for k in range(1, len(path)):  # An element of an array is named by its index.
            copies = self.items[path[k - 1]].links("ElementList") if path[k - 1] in self.items else []
            path[k] = copies[int(path[k])] if path[k].isdecimal() and int(path[k]) < len(copies) else path[k]
        start = next((k for k, name in enumerate(path) if name in self.parts), None)
        if start is not None:
            part, (within, is_certain) = path[start], self.within(path[start:])
        elif path and all(name in self.items and DATUM.fullmatch(self.items[name].type) for name in path):
            part, (within, is_certain) = None, self.within([self.assembly.name, *path])
        else:
            raise UntranslatableError(f"names {'.'.join(path) or 'nothing'}, which is no part of the assembly")
        kind = self.items[path[-1]].type if path[-1] in self.items else ""
        datum = next((element for word, element in DATUM_ELEMENTS.items() if kind.endswith(word)), "")
        element = found[1] if (found := ELEMENT.fullmatch(last)) else datum
        return Side(part, within @ joint.placement(f"Placement{number}"), element, is_certain)

    def within(self, path: list[str]) -> tuple[Array, bool]:
        """The placement of the last object in the first. The features of a body share its coordinates."""
        matrix, holder = np.eye(4), self.items[path[0]]
        for name in path[1:]:
            if (original := self.original(holder)) is None or name not in self.items:
                return matrix, False
            holder = self.items[name]
            if original.type in CONTAINERS or DATUM.fullmatch(holder.type) or holder.type.startswith("Sketcher::"):
                matrix = matrix @ holder.placement()
        return matrix, True

    def original(self, item: Item) -> Item | None:
        """What a chain of links leads to, if that is in this document."""
        seen = set()
        while item.type not in CONTAINERS and (link := item.value("LinkedObject")) is not None:
            if link.get("file") or link.get("name") not in self.items or item in seen:
                return None
            seen.add(item)
            item = self.items[link.attrib["name"]]
        return item
