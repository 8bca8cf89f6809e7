"""Paints one figure, with its notes and its legend."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from gcs_native._pictures import notes, styles
from gcs_native._pictures.notes import SYMBOL_SIZE, SYMBOLS, Layout, Notes
from gcs_native._pictures.outlines import Outlines
from gcs_native._pictures.room import TAKEN, Room
from gcs_native._pictures.styles import FAINT, FREE, INK, PLAIN, Marks, Style
from gcs_native._pictures.svg import FIGURE, GROUND, LABELS, LINE_HEIGHT, NOTES, POINTS, Box, Sheet, text_size
from gcs_native._placed import Json, Placed

MOST_NOTES = 1500  # Past this many constraints, no label could be read.
MOST_IDS = 30  # Past this many objects, ids are shown only on request.
TOO_CROWDED = 45  # A plain symbol that costs more than this is left out.


@dataclass(frozen=True)
class Look:
    view: tuple[float, float]
    size: float | None
    dimensions: bool
    ids: bool | None


def fitted(figure: Placed, look: Look) -> Outlines:
    """At the size asked for, or at one that leaves room for the labels."""
    longest = look.size or min(1500, max(420, 75 * math.sqrt(len(figure.constraints))))
    trial = Outlines(figure, look.view, longest)
    width, height = trial.frame.size.real, trial.frame.size.imag
    stretch = 1 if look.size else min(1.4, (max(width, height) / min(width, height)) ** 0.25)
    return Outlines(figure, look.view, stretch * longest * longest / max(width, height, longest / 4))


def hull(spots: Iterable[complex]) -> list[complex]:
    """Andrew's monotone chain; the outline is closed."""
    ordered = sorted(set(spots), key=lambda spot: (spot.real, spot.imag))
    outline: list[complex] = []
    for run in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for spot in run:
            while len(chain) > 1 and ((chain[-1] - chain[-2]).conjugate() * (spot - chain[-2])).imag <= 0:
                chain.pop()
            chain.append(spot)
        outline += chain
    return outline


class Painter:
    def __init__(self, outlines: Outlines, marks: Marks, look: Look) -> None:
        self.outlines, self.figure, self.marks, self.look = outlines, outlines.figure, marks, look
        self.notes = Notes(outlines)
        self.sheet = Sheet()
        self.room = Room(outlines.frame)
        self.detailed = len(self.figure.constraints) <= MOST_NOTES
        self.left_out = 0

    def paint(self) -> Sheet:
        self.paint_clusters()
        self.paint_objects()
        constraints = self.figure.constraints
        flagged = [name for name in constraints if self.marks.style(name) is not PLAIN]
        flagged.sort(key=lambda name: name not in self.marks.conflict)
        plain = [name for name in constraints if self.marks.style(name) is PLAIN] if self.look.dimensions else []
        if not self.detailed:
            self.left_out += len(plain) + len(flagged[MOST_NOTES:])
            flagged, plain = flagged[:MOST_NOTES], []
        self.paint_ids()
        self.paint_notes([name for name in flagged if name in self.marks.conflict or "value" in constraints[name]])
        self.paint_notes([name for name in plain if "value" in constraints[name]])
        self.paint_notes(
            [name for name in flagged if name not in self.marks.conflict and "value" not in constraints[name]]
        )
        self.paint_notes([name for name in plain if "value" not in constraints[name]])
        return self.sheet

    def paint_clusters(self) -> None:
        for rank, (name, members) in enumerate(self.marks.clusters):
            finite = [m for m in members if m in self.figure.objects and self.figure.type(m) not in ("line", "plane")]
            outline = hull(spot for member in finite for stroke in self.outlines.strokes[member] for spot in stroke)
            colour = styles.CLUSTERS[rank % len(styles.CLUSTERS)]
            width = max(12, 30 - 3 * rank)
            self.sheet.path(GROUND, [outline], name, fill=colour, stroke=colour, stroke_width=width, opacity=0.4)

    def paint_objects(self) -> None:
        free, many = self.marks.free or set(), len(self.figure.objects) > 400
        for name, strokes in self.outlines.strokes.items():
            kind, colour = self.figure.type(name), FREE if name in free else INK
            title = f"{name} ({kind})" if self.detailed else ""
            if kind == "point":
                radius = (1.8 if many else 2.6) + 0.6 * (name in free)
                fill = "#fff" if name in free else INK
                self.sheet.disc(POINTS, strokes[0][0], radius, title, fill=fill, stroke=colour, stroke_width=1.3)
                self.room.take(Box.around(strokes[0], 1))
                continue
            if (style := self.marks.style(name)) is not PLAIN and kind == "arc":  # Its own equation is flagged.
                self.sheet.path(GROUND, strokes, stroke=style.tag, stroke_width=6, opacity=0.6)
            if kind == "plane":
                shade = {"fill": colour, "fill_opacity": 0.07, "stroke_opacity": 0.5}
                self.sheet.path(GROUND, strokes, title, stroke=colour, stroke_width=0.8, **shade)
            elif kind == "line":
                self.sheet.path(FIGURE, strokes, title, stroke=colour, stroke_width=0.8, stroke_dasharray="12 4 1 4")
            else:
                width = 1.0 if kind in ("sphere", "cylinder") else 1.8
                self.sheet.path(FIGURE, strokes, title, stroke=colour, stroke_width=width)
            if self.detailed:
                self.room.cross(strokes, 1.5 if kind in ("line", "plane") else 3)
        for name, constraint in self.figure.constraints.items():
            if bar := self.notes.bar(constraint):
                style = self.marks.style(name)
                colour = style.stroke if style is not PLAIN else FREE if free.intersection(constraint["on"]) else INK
                width = 3 if style is styles.CONFLICT else 1.5
                self.sheet.path(FIGURE, [bar], stroke=colour, stroke_width=width, stroke_dasharray=style.dashes)
                if self.detailed:
                    self.room.cross([bar], 0.5)

    def paint_ids(self) -> None:
        names = [name for name in self.figure.objects if self.figure.type(name) not in ("segment", "arc")]
        chosen = len(names) <= MOST_IDS and not any(map(notes.FREECAD_POINT.fullmatch, names))
        shown = chosen if self.look.ids is None else self.look.ids
        labelled = set()
        for name in names[:MOST_NOTES]:
            words = [notes.shortened(name)] * shown + ([self.marks.remarks[name]] if name in self.marks.remarks else [])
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
        for name in sorted(names, key=lambda name: abs(self.figure.constraints[name].get("value", 0))):
            constraint, style = self.figure.constraints[name], self.marks.style(name)
            title = f"{name}: {constraint['type']} of {', '.join(constraint['on'][:6])}"
            limit = math.inf if style is styles.CONFLICT else TAKEN
            if "value" in constraint:
                size = text_size(text := notes.dimension_text(name, constraint, style is not PLAIN))
                self.label(self.choose(self.notes.dimension(constraint, size), size, style, limit), text, style, title)
            elif style is styles.CONFLICT or (style is not PLAIN and constraint["type"] not in SYMBOLS):
                size = text_size(text := f"{notes.shortened(name)}: {constraint['type']}")
                near = self.notes.near(constraint.get("at", constraint["on"][0]), size, 5)
                self.label(self.choose(near, size, style, limit), text, style, title)
            elif constraint["type"] in SYMBOLS:
                self.paint_symbols(constraint, style, title)

    def paint_symbols(self, constraint: Json, style: Style, title: str) -> None:
        kind, on = constraint["type"], constraint["on"]
        for name in (
            [constraint["at"]] if "at" in constraint else on if kind == "rigid" else on[: 2 - (kind == "midpoint")]
        ):
            near = self.notes.near(name, SYMBOL_SIZE, 1 if style is PLAIN else 3)
            if layout := self.choose(near, SYMBOL_SIZE, style, TOO_CROWDED if style is PLAIN else TAKEN):
                self.sheet.rectangle(
                    LABELS, Box.about(layout.middle, SYMBOL_SIZE + 2 + 2j), title, fill=style.tag, rx=2
                )
                strokes = [[layout.middle + spot for spot in stroke] for stroke in SYMBOLS[kind]]
                self.sheet.path(LABELS, strokes, stroke=FAINT if style is PLAIN else style.text, stroke_width=1.1)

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

    def label(self, layout: Layout | None, text: str, style: Style, title: str) -> None:
        if layout:
            self.sheet.rectangle(LABELS, Box.about(layout.middle, text_size(text)), title, fill=style.tag, rx=3)
            self.sheet.text(layout.middle, text, fill=style.text)

    def paint_axes(self) -> None:
        """Shows which way a figure in space is seen."""
        corner = complex(self.sheet.box.left - 24, self.sheet.box.bottom - 24)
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


def paint_figure(figure: Placed, marks: Marks, look: Look) -> str:
    painter = Painter(fitted(figure, look), marks, look)
    sheet = painter.paint()
    if figure.dim == 3:
        painter.paint_axes()
    if figure.undrawn:
        marks.caption.append(f"Left out, having no drawing: {', '.join(map(notes.shortened, figure.undrawn[:50]))}.")
    if painter.left_out:
        marks.caption.append(f"Labels left out for lack of room: {painter.left_out}.")
    paint_legend(sheet, marks)
    return sheet.document()


def paint_gallery(panels: list[tuple[Placed, str]], marks: Marks, look: Look) -> str:
    """Each with its caption; all at one scale, unless that would leave some too small to read."""
    columns = min(len(panels), 8, max(4, math.ceil(math.sqrt(1.3 * len(panels)))))
    side = look.size or max(170, min(300, 800 / columns))
    trials = [Outlines(figure, look.view, side) for figure, _ in panels]
    widths = [max(trial.frame.size.real, trial.frame.size.imag) / trial.camera.scale for trial in trials]
    if max(widths) <= 2.5 * min(widths):
        widths = [max(widths)] * len(widths)
    else:
        marks.caption.append("Each is drawn at its own scale.")
    sheets = [
        Painter(Outlines(trial.figure, look.view, side * trial.size / width), Marks(), look).paint()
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
