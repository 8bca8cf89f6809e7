"""What expressions read: cells of spreadsheets, properties of objects and dimensions of sketches, as variables."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, cached_property, partial
from string import ascii_uppercase
from typing import NamedTuple

from gcs_native._core import InputError
from gcs_native._freecad import formula, sketch
from gcs_native._freecad.document import Document, Item, number, reading
from gcs_native._freecad.formula import Node, Path, Term, UncarriedError

SHEET, VARSET = "Spreadsheet::Sheet", "App::VarSet"
ADDRESS = re.compile(r"\$?([A-Z]{1,2})\$?(\d{1,5})")
PLACEMENT_PARTS: dict[Path, str] = {("Base", "x"): "Px", ("Base", "y"): "Py", ("Base", "z"): "Pz"}
PLACEMENT_PARTS[("Rotation", "Angle")] = "A"


class Source(NamedTuple):
    """One number of the document."""

    item: Item
    name: str  # Within the item: an alias or an address, the path of a property, or the id of a dimension.
    expression: str  # Empty, if it has none.
    saved: float | None  # A spreadsheet saves no results.
    is_measured: bool = False
    is_angle: bool = False

    def __str__(self) -> str:
        return f"{self.item.name}.{self.name}"


class Sources:
    """Finds the numbers of a document. Each item is indexed once."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.within = cache(index_of)
        self.shaping = cache(self.shaping_alone)

    def shaping_alone(self, item: Item) -> tuple[list[Source], list[Item]]:
        """The numbers that an item has or reads, and the items that it links to."""
        own = Parameters(self, {source: str(source) for source in self.within(item).values()}, set())
        links = (node for held in item.properties.values() for node in held.iter() if "Link" in node.tag)
        names = (node.get("obj") or node.get("value") or node.get("name") for node in links)
        return own.used(), [self.document.items[name] for name in names if name in self.document.items]

    def behind(self, names: Iterable[str]) -> set[Source]:
        """All the numbers that the shapes of these items come from."""
        waiting = [self.document.items[name] for name in names if name in self.document.items]
        found, seen = set(), set(waiting)
        while waiting:
            sources, linked = self.shaping(waiting.pop())
            found.update(sources)
            waiting += set(linked) - seen
            seen.update(linked)
        return found

    @cached_property
    def short_names(self) -> set[str]:
        """The aliases and the properties of VarSets that only one object has."""
        names = [cell.get("alias", "") for sheet in self.document.of_type(SHEET) for cell in sheet.all("cells", "*/*")]
        names += [name for item in self.document.of_type(VARSET) for name in item.properties]
        return {name for name, count in Counter(names).items() if count == 1}

    def read_by(self, item: Item, leaf: Node) -> list[Source]:
        if leaf.operation == "cells":
            (left, top), (right, bottom) = map(position, leaf.text.split(":"))
            cells = ((position(str(path[0])), source) for path, source in self.within(item).items() if len(path) == 1)
            columns, rows = sorted((left, right)), sorted((top, bottom))
            return [one for (x, y), one in cells if columns[0] <= x <= columns[1] and rows[0] <= y <= rows[1]]
        if "#" in re.sub("<<.*?>>", "", leaf.text):
            raise UncarriedError(f"{leaf.text} is in another document")
        path = formula.steps(leaf.text)
        path = path[:-1] if path[-1:] == ("Value",) and len(path) > 2 else path
        if len(path) > 1 and not leaf.text.startswith("."):
            labelled = self.document.by_label.get(str(path[0]))
            other = labelled if leaf.text.startswith("<<") else self.document.items.get(str(path[0]), labelled)
            item, path = (other, path[1:]) if other else (item, path)
        if (source := self.within(item).get(path)) is None:
            raise UncarriedError(f"the document stores no number {leaf.text}")
        return [source]


def position(address: str) -> tuple[int, int]:
    """The column and the row of a cell; else -1 for both."""
    if not (found := ADDRESS.fullmatch(address)):
        return -1, -1
    *high, low = (ascii_uppercase.index(letter) + 1 for letter in found[1])
    return sum(high) * len(ascii_uppercase) + low, int(found[2])


def index_of(item: Item) -> dict[Path, Source]:
    """By each path that leads to it. What is damaged is left out."""
    expressions = {formula.steps(path): text for path, text in item.expressions.items()}
    index: dict[Path, Source] = {}
    for name in item.properties:
        for path, value in stored_in(item, name).items():
            index[path] = Source(item, ".".join(map(str, path)), expressions.get(path, ""), value)
    for cell in item.all("cells", "*/Cell"):
        content, names = cell.get("content", ""), list(filter(None, (cell.get("alias"), cell.get("address"))))
        # Old documents store text without the apostrophe, and a number with a unit without the equals sign.
        if names and re.match(r"=|\s*[-+]?[.\d]", content):
            index |= dict.fromkeys(zip(names), Source(item, names[0], content.removeprefix("="), None))
    try:
        rules = sketch.read_rules(item) if item.type.startswith(sketch.TYPE) else []
    except InputError:
        rules = []
    for rule in rules:
        if rule.type in sketch.DIMENSIONS:
            paths: list[Path] = [("Constraints", rule.number - 1), ("Constraints", rule.name)]
            text = next((expressions[path] for path in paths if path in expressions and rule.driving), "")
            is_measured = rule.active and not rule.driving
            index |= dict.fromkeys(
                paths, Source(item, rule.id, text, rule.value, is_measured, rule.type == sketch.Kind.Angle)
            )
    return {path: source for path, source in index.items() if abs(source.saved or 0) <= formula.LARGEST}


def stored_in(item: Item, name: str) -> dict[Path, float]:
    if (node := item.value(name)) is None or item.properties[name].get("type", "").endswith("Enumeration"):
        return {}
    try:
        with reading(name):
            match node.tag:
                case "Float" | "Integer":
                    return {(name,): number(node, "value")}
                case "Bool":
                    return {(name,): float(node.get("value") == "true")}
                case "PropertyVector":
                    return {(name, axis): number(node, "value" + axis.upper()) for axis in "xyz"}
                case "PropertyPlacement":
                    parts = {(name, *path): number(node, key) for path, key in PLACEMENT_PARTS.items()}
                    return {path: sketch.in_degrees(x) if path[-1] == "Angle" else x for path, x in parts.items()}
    except InputError:
        pass
    return {}


class Parameters:
    """The variables of one problem. `own` gives the id of each source that is a dimension in that problem."""

    def __init__(self, sources: Sources, own: Mapping[Source, str], taken: set[str]) -> None:
        self.sources, self.own, self.taken = sources, own, taken
        self.terms: dict[Source, Term] = {}  # What defines each, once that is known.
        self.reads: dict[Source, list[Source]] = {}
        self.causes: dict[Source, str] = {}  # Why a source is not defined by its expression.
        self.roots = list(own)
        for source in own:
            self.define(source)

    def term(self, source: Source) -> Term:
        """Makes a variable of a source that has a saved value."""
        self.roots.append(source)
        self.define(source)
        return self.mention(source)

    def name(self, source: Source) -> str:
        if source in self.own:
            return self.own[source]
        is_short = source.item.type.startswith((SHEET, VARSET)) and source.name in self.sources.short_names
        return source.name if is_short and source.name not in self.taken else str(source)

    def define(self, first: Source) -> None:
        """Depth first, with a stack of its own: a column of cells can be a long chain."""
        waiting: list[tuple[Source, Node | None]] = [(first, None)]
        while waiting:
            source, root = waiting.pop()
            try:
                if root:
                    self.terms[source] = formula.written(root, partial(self.read, source.item))
                elif source not in self.reads:
                    self.reads[source] = []
                    if source.expression:
                        parser = formula.Parser(source.expression)
                        found = (self.sources.read_by(source.item, leaf) for leaf in parser.leaves)
                        self.reads[source] = [other for each in found for other in each]
                        waiting += [(source, parser.root), *((other, None) for other in self.reads[source])]
                    elif source.saved is not None:
                        self.terms[source] = formula.constant(source.saved)
            except UncarriedError as error:
                self.reads[source], self.causes[source] = [], str(error)
                if source.saved is not None:
                    self.terms[source] = formula.constant(source.saved)

    def read(self, item: Item, leaf: Node) -> list[Term]:
        sources = self.sources.read_by(item, leaf)
        for source in sources:
            if source not in self.terms:
                raise UncarriedError(self.causes.get(source, f"{source} depends on itself"))
        return [self.mention(source) for source in sources]

    def mention(self, source: Source) -> Term:
        term = formula.named(self.name(source), self.terms[source].value)
        if source in self.own and source.is_measured and source.is_angle and abs(term.value) > 180:
            # Ours is measured within 180 of 0, and FreeCAD's is not.
            return formula.call("mod", term, formula.constant(math.copysign(360, term.value)))
        return term

    def used(self) -> list[Source]:
        found = dict.fromkeys(self.roots)
        waiting: Iterable[Source] = list(found)
        while waiting := [other for source in waiting for other in self.reads[source] if other not in found]:
            waiting = dict.fromkeys(waiting)
            found |= waiting
        return list(found)

    def value(self, source: Source) -> float | str:
        term = self.terms[source]
        return term.value if term.is_constant else term.text

    def variables(self) -> dict[str, float | str]:
        return {self.name(source): self.value(source) for source in self.used() if source not in self.own}

    def inputs_among(self, sources: set[Source]) -> list[str]:
        inputs = (source for source in self.used() if source not in self.own and self.terms[source].is_constant)
        return [self.name(source) for source in inputs if source in sources]

    def doubts(self) -> list[str]:
        doubts = []
        for source in self.used():
            kept = f"{self.name(source)} keeps its saved value"
            if source in self.causes:
                doubts.append(f'{kept}: "{source.expression}" cannot be carried over, for {self.causes[source]}')
            elif source.is_measured and source not in self.own:
                doubts.append(f"{kept}: it is a reference dimension that is not solved here")
        return doubts
