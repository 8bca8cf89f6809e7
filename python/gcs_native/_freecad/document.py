"""A FreeCAD document: a zip archive around one XML file that lists objects and their properties, and their shapes."""

from __future__ import annotations

import contextlib
import math
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any
from xml.etree.ElementTree import Element, SubElement
from xml.sax import SAXException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

import numpy as np
from defusedxml import DefusedXmlException, expatreader
from numpy.typing import NDArray

from gcs_native._core import InputError
from gcs_native._reading import limit_of

Array = NDArray[np.floating[Any]]

MAX_UNPACKED_BYTES = 1 << 28
MAX_DEPTH = 200
BLOCK = 1 << 20
# Tables of the names of edges and faces, which can be most of a document.
UNREAD_TAGS = ("ElementMap", "ElementMap2")


@dataclass(eq=False)
class Item:
    """One of a document's objects: a sketch, a spreadsheet, a joint, a part."""

    name: str
    type: str
    properties: dict[str, Element] = field(default_factory=dict)

    def all(self, name: str, path: str) -> list[Element]:
        return self.properties[name].findall(path) if name in self.properties else []

    def value(self, name: str) -> Element | None:
        """The element that holds a property's value."""
        return self.properties[name].find("*") if name in self.properties else None

    def text(self, name: str, default: str = "") -> str:
        node = self.value(name)
        return default if node is None else node.get("value", default)

    def links(self, name: str) -> list[str]:
        return [link.get("value", "") for link in self.all(name, ".//Link")]

    def placement(self, name: str = "Placement") -> Array:
        """A 4 by 4 matrix; the identity if there is no such property."""
        matrix, node = np.eye(4), self.value(name)
        if node is not None:
            x, y, z, w = quaternion = [number(node, f"Q{k}") for k in range(4)]
            if not (size := math.hypot(*quaternion)):
                raise ValueError(f"the rotation of {name} is all zeros")
            cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) / size
            matrix[:3, :3] += 2 * (w / size) * cross + 2 * cross @ cross
            matrix[:3, 3] = [number(node, key) for key in ("Px", "Py", "Pz")]
        return matrix

    @cached_property
    def expressions(self) -> dict[str, str]:
        """By the path of the property that each drives, such as `Constraints[7]` or `Placement.Base.x`."""
        found = self.all("ExpressionEngine", "*/Expression")
        return {node.get("path", "").removeprefix("."): node.get("expression", "") for node in found}

    @property
    def label(self) -> str:
        return self.text("Label", self.name)

    def __str__(self) -> str:
        return f'"{self.name}"' + (f' (labelled "{self.label}")' if self.label != self.name else "")


class Document:
    """`max_bytes` limits the sum of all that is unpacked. The file must stay open while the document is in use."""

    def __init__(self, file: IO[bytes], max_bytes: int | None) -> None:
        self.max_bytes = limit_of("max_bytes", max_bytes, MAX_UNPACKED_BYTES)
        self.unpacked = 0
        with unpacking():
            self.archive = zipfile.ZipFile(file)
        if "Document.xml" not in self.archive.namelist():
            raise InputError("this archive has no Document.xml, so it is no FreeCAD document")
        finder, parser = ItemFinder(), expatreader.create_parser(forbid_dtd=True)
        parser.setContentHandler(finder)
        try:
            parser.feed(b"")
            for block in self.blocks("Document.xml"):
                parser.feed(block)
            parser.close()
        except InputError:
            raise
        except DefusedXmlException:
            cause = "Document.xml declares a document type, which FreeCAD never does; save it from FreeCAD"
            raise InputError(cause) from None
        except (SAXException, LookupError, ValueError) as error:
            raise InputError(f"Document.xml is damaged ({str(error).removeprefix('<unknown>:')})") from None
        self.items = finder.items

    def blocks(self, name: str) -> Iterator[bytes]:
        """The content of a file of the archive. Raises KeyError if there is none."""
        entry = self.archive.getinfo(name)
        if (size := self.unpacked + entry.file_size) > self.max_bytes:  # zipfile unpacks no more than is declared.
            raise InputError(
                f"the document unpacks to {size} bytes, and the limit is {self.max_bytes}; to read it, raise max_bytes"
            )
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or entry.flag_bits & 1:
            raise InputError("the archive is encrypted, or not packed as FreeCAD packs it; save it from FreeCAD")
        self.unpacked = size
        with unpacking(), self.archive.open(entry) as content:
            while block := content.read(BLOCK):
                yield block

    def of_type(self, prefix: str) -> list[Item]:
        return [item for item in self.items.values() if item.type.startswith(prefix)]

    @cached_property
    def by_label(self) -> dict[str, Item]:
        return {item.label: item for item in self.items.values()}


@contextlib.contextmanager
def unpacking() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise InputError(f"this is no FreeCAD document, or it is damaged or cut off ({error})") from None


class ItemFinder(ContentHandler):
    """<Objects> gives each object's type, and <ObjectData> its properties. Only those are built into trees."""

    def __init__(self) -> None:
        super().__init__()
        self.types: dict[str, str] = {}
        self.items: dict[str, Item] = {}
        self.item: Item | None = None
        self.open: list[tuple[str, Element | None]] = [("", None)]

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if len(self.open) > MAX_DEPTH:
            raise InputError(f"Document.xml is nested more than {MAX_DEPTH} deep")
        (above, parent), node = self.open[-1], None
        if parent is not None:
            node = None if name in UNREAD_TAGS else SubElement(parent, name, dict(attrs.items()))
        elif name == "Property" and self.item and self.open[-2][0] == "Object":
            node = self.item.properties[attrs.get("name", "")] = Element(name, type=attrs.get("type", ""))
        elif name == "Object" and above == "Objects":
            self.types[attrs.get("name", "")] = attrs.get("type", "")
        elif name == "Object" and above == "ObjectData":
            own = attrs.get("name", "")
            self.item = self.items[own] = Item(own, self.types.get(own, ""))
        self.open.append((name, node))

    def endElement(self, name: str) -> None:
        self.open.pop()


def number(node: Element, key: str, default: str | None = None) -> float:
    text = node.attrib[key] if default is None else node.get(key, default)
    if not math.isfinite(float(text)):
        raise ValueError(f"{key} is {text}")
    return float(text)


@contextlib.contextmanager
def reading(place: str) -> Iterator[None]:
    """Turns a number that is missing or malformed into a refusal."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, ValueError, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{place} is damaged: {cause}") from None
