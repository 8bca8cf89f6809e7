"""FreeCAD documents (.FCStd), read without FreeCAD."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import IO

from gcs_native._core import InputError
from gcs_native._freecad import assembly, sketch
from gcs_native._freecad.document import Document, Item
from gcs_native._freecad.external import Externals
from gcs_native._freecad.parameters import Sources
from gcs_native._freecad.translation import Translator
from gcs_native._problem import Problem
from gcs_native._reading import located, warn
from gcs_native._words import listed

MOST_NAMES = 20


class Reader:
    """The problems of one document. `name` is the file's, for warnings."""

    def __init__(self, file: IO[bytes], name: str, max_bytes: int | None) -> None:
        self.name, self.document = name, Document(file, max_bytes)
        self.externals, self.sources = Externals(self.document), Sources(self.document)
        self.sketches, self.assemblies = self.document.of_type(sketch.TYPE), self.document.of_type(assembly.TYPE)
        self.items = self.sketches or self.assemblies  # What is read where nothing is named.
        if not self.items:
            raise InputError("the document has no sketch and no assembly")

    def problem(self, item: Item) -> Problem:
        translator = (
            assembly.Assembler(self.document, item, self.sources)
            if item.type.startswith(assembly.TYPE)
            else Translator(sketch.read_sketch(item), self.externals, self.sources)
        )
        problem = translator.translate()
        for doubt in translator.doubts:
            warn(f"{self.name}: {place(item)}: {doubt}.")
        return problem

    def outcomes(self) -> Iterator[tuple[Item, Problem | InputError]]:
        for item in self.items:
            try:
                yield item, self.problem(item)
            except InputError as error:
                yield item, error


def load(file: IO[bytes], name: str, max_bytes: int | None, sketch: str | None, assembly: str | None) -> Problem:
    with located(name):
        if sketch is not None and assembly is not None:
            raise InputError("both a sketch and an assembly are named; name one of them")
        reader = Reader(file, name, max_bytes)
        if assembly is not None or (sketch is None and not reader.sketches):
            item = choose(reader.assemblies, "assembly", assembly)
        else:
            item = choose(reader.sketches, "sketch", sketch, reader.assemblies)
        with located(place(item)):
            return reader.problem(item)


def load_all(file: IO[bytes], name: str, max_bytes: int | None) -> Iterator[Problem | InputError]:
    with located(name):
        reader = Reader(file, name, max_bytes)
    for item, outcome in reader.outcomes():
        yield InputError(f"{name}: {place(item)}: {outcome}") if isinstance(outcome, InputError) else outcome


def place(item: Item) -> str:
    return f"{'assembly' if item.type.startswith(assembly.TYPE) else 'sketch'} {item}"


def choose(items: list[Item], noun: str, name: str | None, assemblies: Sequence[Item] = ()) -> Item:
    """The one with this name, else with this label; without a name, the only one."""
    found = [item for item in items if name in (None, item.name)] or [item for item in items if item.label == name]
    if len(found) == 1:
        return found[0]
    choices = listed([str(item) for item in found or items], MOST_NAMES)
    if not found:
        raise InputError(f'the document has no {noun} "{name}"; it has {choices or "none"}')
    others = f"; or with --assembly or assembly=, {listed(list(map(str, assemblies)))}" if assemblies else ""
    plural = "sketches" if noun == "sketch" else "assemblies"
    raise InputError(f"there are {len(found)} {plural}: {choices}. Name one, with --{noun} or {noun}={others}")
