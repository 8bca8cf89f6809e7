"""Paints one figure, with its notes and its legend."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain

from gcs_native._pictures import notes, styles, wording
from gcs_native._pictures.notes import SYMBOL_SIZE, SYMBOLS, Layout, Notes
from gcs_native._pictures.objects import EDGE_COST, ObjectPainter
from gcs_native._pictures.outlines import Outlines
from gcs_native._pictures.room import TAKEN, Room
from gcs_native._pictures.styles import FAINT, FREE, INK, PLAIN, Marks, Style
from gcs_native._pictures.svg import FIGURE, GROUND, LABELS, LINE_HEIGHT, NOTES, TAGS, Box, Sheet, text_size
from gcs_native._pictures.wording import is_dimension, shortened
from gcs_native._placed import Json, Placed

MOST_NOTES = 1500  # Past this many constraints, no label could be read.
MOST_IDS = 30  # Past this many objects, ids are shown only on request.
MOST_VARIABLES = 12
ZONE_PIXELS = 25  # About how far the largest tolerance zone reaches.
TOO_CROWDED = EDGE_COST  # A plain symbol that would touch an edge is left out.
SAME_SPOT, MOST_AT_A_SPOT = 16, 3  # Pixels; symbols.
DIGIT = 5.5  # The width of one in a symbol's number.


@dataclass(frozen=True)
class Look:
    view: tuple[float, float]
    size: float | None
    dimensions: bool
    ids: bool | None
    handles: Mapping[str, int] = field(default_factory=dict)  # What a page knows each constraint's label by.


def fitted(figure: Placed, look: Look) -> Outlines:
    """At the size asked for, or at one that leaves room for the labels."""
    longest = look.size or min(1500, max(420, 75 * math.sqrt(len(figure.constraints))))
    trial = Outlines.sized(figure, look.view, longest)
    width, height = trial.frame.size.real, trial.frame.size.imag
    stretch = 1 if look.size else min(1.4, (max(width, height) / min(width, height)) ** 0.25)
    return Outlines.sized(figure, look.view, stretch * longest * longest / max(width, height, longest / 4))


class Painter:
    def __init__(self, outlines: Outlines, marks: Marks, look: Look) -> None:
        self.outlines, self.figure, self.marks, self.look = outlines, outlines.figure, marks, look
        self.notes = Notes(outlines)
        self.sheet = Sheet()
        self.room = Room(outlines.frame)
        self.left_out = 0
        self.numbers = {kind: wording.class_numbers(self.figure, kind) for kind in ("equal", "parallel")}
        self.marked: set[tuple[str, str]] = set()  # The kind and the object of each symbol so far.
        self.symbols: list[tuple[complex, str]] = []  # Where each is, and what it shows.

    def paint(self, labelled: bool = True) -> Sheet:
        """What matters most is placed first: conflicts, then dimensions, then symbols."""
        constraints, frame = self.figure.constraints, self.outlines.frame
        seen = {name for name, strokes in self.outlines.strokes.items() if frame.meets(Box.around(chain(*strokes)))}
        shown = [name for name, constraint in constraints.items() if seen.intersection(constraint["on"])]
        room = self.room if labelled and len(shown) <= MOST_NOTES else None
        ObjectPainter(self.outlines, self.marks, self.sheet, room).paint()
        self.paint_bars(room)
        if not labelled:
            return self.sheet
        flagged = [name for name in shown if self.marks.style(name) is not PLAIN]
        flagged.sort(key=lambda name: name not in self.marks.conflict)
        plain = [name for name in shown if self.marks.style(name) is PLAIN] if self.look.dimensions else []
        if not room:
            self.left_out += len(plain) + len(flagged[MOST_NOTES:])
            flagged, plain = flagged[:MOST_NOTES], []
        self.paint_ids(seen)
        urgent = self.marks.conflict | {name for name in shown if is_dimension(constraints[name])}
        for is_urgent in (True, False):
            for names in (flagged, plain):
                self.paint_notes([name for name in names if (name in urgent) == is_urgent])
        return self.sheet

    def paint_bars(self, room: Room | None) -> None:
        free = self.marks.free or set()
        for name, constraint in self.figure.constraints.items():
            if bar := self.notes.bar(constraint):
                style = self.marks.style(name)
                colour = style.stroke if style is not PLAIN else FREE if free.intersection(constraint["on"]) else INK
                width = 3 if style is styles.CONFLICT else 1.5
                self.sheet.path(FIGURE, [bar], stroke=colour, stroke_width=width, stroke_dasharray=style.dashes)
                if room:
                    room.cross([bar], EDGE_COST / 10)

    def paint_ids(self, seen: set[str]) -> None:
        unnamed = ("segment", "arc", "elliptic_arc") + ("frame",) * (not self.look.ids)
        names = [name for name in self.figure.objects if self.figure.type(name) not in unnamed]
        chosen = len(names) <= MOST_IDS and not any(map(notes.FREECAD_POINT.fullmatch, names))
        shown = chosen if self.look.ids is None else self.look.ids
        labelled = set()
        for name in [name for name in names if name in seen][:MOST_NOTES]:
            words = [shortened(name)] * shown + ([self.marks.remarks[name]] if name in self.marks.remarks else [])
            spot = self.outlines.along(name)
            place = (self.figure.type(name), round(spot.real), round(spot.imag))
            if not words or (place in labelled and place[0] == "point" and not self.look.ids):
                continue
            labelled.add(place)
            size = text_size(text := " ".join(words))
            if layout := self.choose(self.notes.near(name, size), size, PLAIN, TAKEN):
                colour = FREE if name in (self.marks.free or ()) else INK
                self.sheet.text(layout.middle, text, fill=colour, font_style="italic", font_weight="bold")

    def paint_notes(self, names: list[str]) -> None:
        """Short dimensions go first, so that long ones pass outside them, as on a drawing."""
        values = {name: wording.value_of(self.figure.constraints[name], self.marks.values) for name in names}
        for name in sorted(names, key=lambda name: abs(values[name] or 0)):
            constraint, style = self.figure.constraints[name], self.marks.style(name)
            kind = str(constraint.get("kind", constraint["type"]))
            title = f"{name}: {kind} of {', '.join(constraint['on'][:6])}"
            limit = math.inf if style is styles.CONFLICT else TAKEN
            is_named = not wording.GENERATED_ID.fullmatch(name)
            if is_dimension(constraint):
                size = text_size(text := wording.dimension_text(constraint, values[name], style is not PLAIN))
                layouts = self.notes.dimension(constraint, values[name], size)
            elif constraint["type"] not in SYMBOLS or (style is styles.CONFLICT and is_named):
                size = text_size(text := f"{shortened(name)}: {kind}" if is_named or style is not PLAIN else kind)
                layouts = self.notes.near(constraint.get("at", constraint["on"][-("kind" in constraint)]), size, 5)
            else:
                self.paint_symbols(constraint, style, title, TOO_CROWDED if style is PLAIN else limit)
                continue
            if layout := self.choose(layouts, size, style, limit):
                self.tag(Box.about(layout.middle, size), name, style, title)
                self.sheet.text(layout.middle, text, fill=style.text)

    def paint_symbols(self, constraint: Json, style: Style, title: str, limit: float) -> None:
        """One that is in conflict has its id beside it, in place of a number."""
        kind, on = constraint["type"], constraint["on"]
        if style is PLAIN and (kind in notes.SELF_EVIDENT or (kind == "fixed" and on[0] in self.figure.construction)):
            return
        is_at_one_spot = kind in ("midpoint", "concentric", *notes.SELF_EVIDENT)
        for name in [constraint["at"]] if "at" in constraint else on if kind == "rigid" else on[: 2 - is_at_one_spot]:
            number = constraint["id"] if style is styles.CONFLICT else str(self.numbers.get(kind, {}).get(name, ""))
            size = SYMBOL_SIZE + DIGIT * len(number)
            if style is PLAIN and not self.wants_symbol(kind, name, number):
                continue
            near = self.notes.near(name, size, 1 if style is PLAIN else 3)
            if layout := self.choose(near, size, style, limit):
                self.marked.add((kind, name))
                self.symbols.append((self.outlines.along(name), kind + number))
                colour, spot = FAINT if style is PLAIN else style.text, layout.middle - DIGIT * len(number) / 2
                self.tag(Box.about(layout.middle, size + 2 + 2j), constraint["id"], style, title)
                strokes = [[spot + offset for offset in stroke] for stroke in SYMBOLS[kind]]
                self.sheet.path(LABELS, strokes, stroke=colour, stroke_width=1.1)
                if number:
                    self.sheet.text(layout.middle + SYMBOL_SIZE.real / 2, number, fill=colour, font_size=9)

    def wants_symbol(self, kind: str, name: str, number: str) -> bool:
        """An object has each symbol once, and so has a spot. Where many would crowd one spot, the first ones stay."""
        spot = self.outlines.along(name)
        around = [shows for other, shows in self.symbols if abs(other - spot) < SAME_SPOT]
        if (kind, name) in self.marked or kind + number in around:
            return False
        self.left_out += len(around) >= MOST_AT_A_SPOT
        return len(around) < MOST_AT_A_SPOT

    def tag(self, box: Box, name: str, style: Style, title: str) -> None:
        handle = self.look.handles.get(name, "")
        self.sheet.rectangle(TAGS, box, title, fill=style.tag, rx=2, data_constraint=handle)

    def choose(self, layouts: Iterable[Layout], size: complex, style: Style, limit: float) -> Layout | None:
        """Takes the cheapest layout, if that costs less than `limit`, and draws all of it but the label."""
        best = None
        for layout in layouts:
            if layout.cost >= limit:
                continue
            cost = layout.cost + self.room.cost_of_box(Box.about(layout.middle, size))
            if cost < limit and layout.lines:
                cost += self.room.cost_of_strokes(layout.lines)
            if cost < limit:
                best, limit = layout, cost
        if best is None:
            self.left_out += 1
            return None
        self.room.take(Box.about(best.middle, size))
        self.room.cross(best.lines or [], 2)
        self.room.cross(best.leaders or [], 0.4)
        self.sheet.path(NOTES, best.leaders or [], stroke=style.stroke, stroke_width=0.6, opacity=0.6)
        line = {"stroke": style.stroke, "stroke_width": style.width, "stroke_dasharray": style.dashes}
        self.sheet.path(NOTES, best.lines or [], "", **line)
        self.sheet.path(NOTES, best.arrows or [], fill=style.stroke)
        return best

    def paint_axes(self, corner: complex) -> None:
        """Shows which way a figure in space is seen."""
        for axis in "xyz":
            way = self.outlines.camera.way([float(axis == other) for other in "xyz"])
            self.sheet.path(NOTES, [[corner, corner + 22 * way]], stroke=FAINT)
            self.sheet.text(corner + 22 * way + 8 * notes.direction(way), axis, fill=PLAIN.stroke)


def paint_legend(sheet: Sheet, marks: Marks) -> None:
    """Below the figure: what the colours mean, then the caption."""
    box = sheet.box
    width, spot = max(box.size.real, 420), complex(box.left, box.bottom + 24)
    keys = [("held", INK, INK), ("free to move", "#fff", FREE)] if marks.free else []
    keys += [("redundant", styles.REDUNDANT.tag, styles.REDUNDANT.stroke)] if marks.redundant else []
    keys += [(marks.conflict_means, styles.CONFLICT.tag, styles.CONFLICT.stroke)] if marks.conflict else []
    keys += [(name, colour, colour) for (name, _), colour in zip(marks.clusters, styles.CLUSTERS, strict=False)]
    for text, fill, stroke in keys:
        if spot.real + 16 + text_size(text).real > box.left + width and spot.real > box.left:
            spot = complex(box.left, spot.imag + LINE_HEIGHT + 4)
        if stroke in (INK, FREE):
            sheet.disc(LABELS, spot + 6, 3.4, fill=fill, stroke=stroke, stroke_width=1.3)
        else:
            sheet.rectangle(LABELS, Box.about(spot + 6, 12 + 12j), fill=fill, stroke=stroke, rx=2)
        sheet.text_from(spot + 17, text, fill=INK)
        spot += 28 + text_size(text).real
    spot = complex(box.left, spot.imag + (LINE_HEIGHT + 6 if keys else 0))
    for line in marks.caption:
        for row in textwrap.wrap(line, int(width / 6.8), max_lines=3, placeholder=" …"):
            sheet.text_from(spot, row, fill=INK)
            spot += 1j * (LINE_HEIGHT + 2)


def magnify_zones(marks: Marks, outlines: Outlines) -> None:
    """By a round number, so that the largest can be seen."""
    largest = max(sum(math.hypot(*shift) for shift in shifts) for shifts in marks.zones.values())
    wanted = ZONE_PIXELS / (largest * outlines.camera.scale) if largest else 1
    power = 10.0 ** math.floor(math.log10(max(wanted, 1)))
    marks.magnification = max((step * power for step in (1, 2, 5) if step * power <= wanted), default=1)
    scale = f"magnified {marks.magnification:g} times" if marks.magnification > 1 else "to scale"
    marks.caption.append(f"Tolerance zones, to first order, {scale}.")


def paint_figure(figure: Placed, marks: Marks, look: Look) -> str:
    outlines = fitted(figure, look)
    if marks.zones:
        magnify_zones(marks, outlines)
    painter = Painter(outlines, marks, look)
    sheet = painter.paint()
    if figure.dim == 3:
        painter.paint_axes(complex(sheet.box.left - 24, sheet.box.bottom - 24))
    if figure.variables and look.dimensions:
        texts = [wording.variable_text(*variable, marks.values) for variable in figure.variables.items()]
        marks.caption += [
            *texts[:MOST_VARIABLES],
            *[f"and {len(texts) - MOST_VARIABLES} more"] * (len(texts) > MOST_VARIABLES),
        ]
    if figure.undrawn:
        marks.caption.append(f"Left out, having no drawing: {', '.join(map(shortened, figure.undrawn[:50]))}.")
    if painter.left_out:
        marks.caption.append(f"Labels left out for lack of room: {painter.left_out}.")
    paint_legend(sheet, marks)
    return sheet.document()


def paint_gallery(panels: list[tuple[Placed, str]], marks: Marks, look: Look) -> str:
    """Each with its caption; all at one scale, unless that would leave some too small to read."""
    columns = min(len(panels), 8, max(4, math.ceil(math.sqrt(1.3 * len(panels)))))
    side = look.size or max(170, min(300, 800 / columns))
    trials = [Outlines.sized(figure, look.view, side) for figure, _ in panels]
    widths = [max(trial.frame.size.real, trial.frame.size.imag) / trial.camera.scale for trial in trials]
    if max(widths) <= 2.5 * min(widths):
        widths = [max(widths)] * len(widths)
    else:
        marks.caption.append("Each is drawn at its own scale.")
    sheets = [
        Painter(Outlines.sized(trial.figure, look.view, side * trial.size / width), Marks(), look).paint()
        for trial, width in zip(trials, widths, strict=True)
    ]
    sizes = [panel.box.size for panel in sheets] + [text_size(caption) for _, caption in panels]
    cell = complex(max(size.real for size in sizes) + 16, max(size.imag for size in sizes) + 16 + LINE_HEIGHT)
    sheet = Sheet()
    for index, (panel, (_, caption)) in enumerate(zip(sheets, panels, strict=True)):
        middle = complex(index % columns * cell.real, index // columns * cell.imag)
        frame = Box.about(middle, cell)
        sheet.rectangle(GROUND, frame, stroke="#ddd")
        sheet.paste(panel, middle - panel.box.middle + 0.5j * LINE_HEIGHT)
        sheet.text_from(frame.corner + 6 + 11j, caption, fill=PLAIN.stroke)
    paint_legend(sheet, marks)
    return sheet.document()
