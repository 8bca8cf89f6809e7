"""An editor with its history, as the page sees it. Each name in ACTIONS is a method that the page may call."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from gcs_native._core import CancelToken, InputError
from gcs_native._editor import Editor
from gcs_native._pictures import subjects, wording
from gcs_native._pictures.styles import CONFLICT, REDUNDANT, Marks
from gcs_native._placed import Json, Placed, Vector
from gcs_native._plan import Plan
from gcs_native._problem import Problem
from gcs_native._solution import Solution
from gcs_native._solve import SolveResult
from gcs_native._solve_all import SolveAllResult
from gcs_native._view.offers import offers
from gcs_native._view.scene import Scene, finite
from gcs_native._words import listed

ACTIONS = {"open", "resize", "fit", "pan", "zoom", "orbit", "rest", "grab", "move", "release", "play", "select"}
ACTIONS |= {"set_value", "add", "remove", "undo", "redo", "step", "advance", "adopt", "save"}
MOST_UNDOS = 200
MOST_SOLUTIONS = 1000
DEGREES_A_FRAME, PIXELS_A_FRAME = 3.0, 3.0
SWING = 60  # A length that meets no limit is played this many frames each way.


class Version:
    """The figure after one edit. It never changes, so the history holds these, and each works out a thing once."""

    def __init__(self, editor: Editor, options: dict[str, Any]) -> None:
        self.editor, self.options = editor, options
        self.result, self.problem = editor.result(), editor.problem()

    @cached_property
    def data(self) -> Json:
        return self.problem.to_dict()

    @cached_property
    def figure(self) -> Placed:
        return Placed(self.data)

    @cached_property
    def marks(self) -> Marks:
        return subjects.single(self.result)[1]

    @cached_property
    def plan(self) -> Plan:
        return self.problem.plan(**self.options)

    @cached_property
    def every(self) -> SolveAllResult:
        return self.problem.solve_all(limit=MOST_SOLUTIONS, **self.options)


class Shown(NamedTuple):
    """What the window holds: the current version, or a step of its plan or of its solutions."""

    figure: Placed
    marks: Marks
    mode: str = "edit"
    place: int = 0
    places: int = 0


class Session:
    """An edit that cannot be solved is kept, so that its conflict can be seen, and then undone or mended."""

    def __init__(self, problem: Problem, title: str, out: str, *, is_source: bool, **options: Any) -> None:
        """`out` is where to save. `is_source` says that the problem came from there. Each call gets `options`."""
        self.title, self.out, self.cancel = title, out, CancelToken()
        self.options: dict[str, Any] = options | {"cancel": self.cancel}
        self.stamp = self.stamp_on_disk() if is_source else None
        self.source = problem
        self.past: deque[Version] = deque(maxlen=MOST_UNDOS)
        self.future: list[Version] = []
        self.moving: Editor | None = None  # During a drag or a play, which become one edit.
        self.held: tuple[Any, Vector, complex] | None = None  # The hand, with the spot and the pixel that it took.
        self.frames = 0  # Of a play, from where it started; and which way it goes.
        self.way = 1
        self.is_open = self.is_still = False
        self.shown: Shown
        self.told: Shown | None = None

    @property
    def is_saved(self) -> bool:
        return not self.is_open or self.now is self.saved

    def open(self, width: float, height: float) -> None:
        """The first solve waits for the page, so that the address can be printed at once."""
        if not self.is_open:
            self.now = self.saved = Version(self.source.editor(**self.options), self.options)
            self.scene, self.is_open = Scene(self.now.figure), True
            self.show(self.now)
        self.told = None
        self.release()
        self.scene.resize(width, height)
        self.fit()

    # The camera. While it moves, the picture has no labels, which take most of the time.

    def resize(self, width: float, height: float) -> None:
        self.scene.resize(width, height)

    def fit(self) -> None:
        self.scene.fit(self.shown.figure)

    def pan(self, x: float, y: float) -> None:
        self.scene.pan(complex(x, y))
        self.is_still = False

    def zoom(self, x: float, y: float, factor: float) -> None:
        self.scene.zoom(complex(x, y), factor)
        self.is_still = False

    def orbit(self, x: float, y: float) -> None:
        self.scene.orbit(self.shown.figure, complex(x, y))
        self.is_still = False

    def rest(self) -> None:
        self.is_still = True

    # Motions.

    def grab(self, id: str, x: float, y: float) -> None:
        finite(x, y)
        self.release()
        if id not in self.shown.figure.objects or self.shown.mode != "edit":
            raise InputError(f'"{id}" is not there to be dragged.')
        if self.now.result.status != "solved":
            raise InputError("A figure without a solution cannot be dragged. Undo, or change a marked constraint.")
        at, editor = self.scene.outlines(self.shown.figure).nearest(id, complex(x, y)), self.now.editor.copy()
        self.held, self.moving = (editor.grab(id, at), at, complex(x, y)), editor

    def move(self, x: float, y: float) -> None:
        """In space, the target stays as far from the eye as the spot that was taken."""
        finite(x, y)
        if self.held:
            hand, at, start = self.held
            self.follow(hand.move(self.scene.camera.shifted(at, complex(x, y) - start), **self.options))

    def play(self, id: str) -> None:
        """One frame of a dimension or a variable, which turns back where its branch ends."""
        editor = self.moving = self.moving or self.now.editor.copy()
        constraint = self.now.figure.constraints.get(id, {})
        start = constraint.get("value", self.now.figure.variables.get(id))
        if not isinstance(start, (int, float)):
            raise InputError(f'"{id}" is no plain number, so it cannot be played.')
        is_angle = constraint.get("type") in ("angle", "turn")
        stride = DEGREES_A_FRAME if is_angle else PIXELS_A_FRAME / self.scene.fitted_scale
        stride = stride if constraint else abs(start) / (2 * SWING) or 1.0  # A variable's unit is not known.
        for way in (self.way, -self.way):
            if not is_angle and abs(self.frames + way) > SWING:
                continue
            try:
                result = editor.set_value(id, start + (self.frames + way) * stride, flips=False, **self.options)
            except InputError:  # A value that it cannot have, as a negative length.
                continue
            if result.status == "solved":
                self.frames, self.way = self.frames + way, way
                return self.follow(result)
        raise InputError(f'"{id}" cannot move either way: other constraints hold it.')

    def follow(self, result: SolveResult) -> None:
        self.is_still = False
        if result.status == "solved":
            self.shown = self.shown._replace(figure=Placed(self.now.data, result.solution.objects))

    def release(self) -> None:
        if self.held:
            self.held[0].release()
        editor, self.moving, self.held, self.frames, self.is_still = self.moving, None, None, 0, True
        if editor and editor.problem().to_json() != self.now.problem.to_json():
            self.commit(editor)

    # Edits.

    def show(self, version: Version) -> None:
        self.now, self.shown, self.is_still = version, Shown(version.figure, version.marks), True

    def commit(self, editor: Editor) -> None:
        self.past.append(self.now)
        self.future.clear()
        self.show(Version(editor, self.options))

    def edit(self, change: Callable[[Editor], SolveResult]) -> Json:
        self.release()
        result = change(editor := self.now.editor.copy())
        was_in_view = self.scene.shows(self.now.figure)
        self.commit(editor)
        if was_in_view and not self.scene.shows(self.now.figure):
            self.fit()
        return {"note": f"Now on another side: {listed(result.flipped)}."} if result.flipped else {}

    def select(self, ids: list[str]) -> Json:
        return {"offers": [[label, "value" in offer] for label, offer in offers(self.now.problem, ids).items()]}

    def set_value(self, id: str, text: str) -> Json:
        change = Editor.variable if isinstance(self.now.figure.variables.get(id), str) else Editor.set_value
        return self.edit(lambda editor: change(editor, id, number_or_formula(text), keep=True, **self.options))

    def add(self, label: str, ids: list[str], text: str = "") -> Json:
        """A dimension without `text` takes the value that it has now."""
        if not (constraint := offers(self.now.problem, ids).get(label)):
            raise InputError(f"{label} does not fit these objects.")
        if "value" in constraint:
            constraint["value"] = number_or_formula(text) if str(text).strip() else self.measure(constraint)
        return self.edit(lambda editor: editor.add(constraint, keep=True, **self.options))

    def measure(self, dimension: Json) -> float:
        reference = {key: value for key, value in dimension.items() if key != "value"} | {"reference": True}
        result = self.now.editor.copy().add(reference, **self.options)
        if result.status != "solved":
            raise InputError("A figure without a solution cannot be measured. Type a value.")
        return float(result.values[str(result.id)])

    def remove(self, id: str) -> Json:
        return self.edit(lambda editor: editor.remove(id, keep=True, **self.options))

    def undo(self) -> None:
        self.release()
        if self.past:
            self.future.append(self.now)
            self.show(self.past.pop())

    def redo(self) -> None:
        self.release()
        if self.future:
            self.past.append(self.now)
            self.show(self.future.pop())

    # Steps through the plan and the solutions.

    def step(self, mode: str, index: int = 0) -> None:
        self.release()
        now = self.now
        if mode == "plan":
            if not (blocks := now.plan.blocks):
                raise InputError(
                    "The plan was stopped." if now.plan.status else "No part is rigid, so there is no step."
                )
            index %= len(blocks)
            marks = replace(subjects.of_step(now.plan, index), values=now.marks.values)
            self.shown = Shown(now.figure, marks, mode, index, len(blocks))
        elif mode == "solutions":
            summary = now.every._summary(len(solutions := now.every.solutions))
            if now.every.status == "underconstrained":
                raise InputError("The figure can deform, so its solutions cannot be listed. Constrain what is blue.")
            if not solutions:
                raise InputError(" ".join(summary))
            solution = solutions[index := index % len(solutions)]
            marks = Marks([*summary, "This one is " + "not " * (not solution.certified) + "certified."])
            marks.values = subjects.values_at(solution)
            self.shown = Shown(Placed(now.data, solution.objects), marks, mode, index, len(solutions))
        else:
            self.show(now)
        if not self.scene.shows(self.shown.figure):
            self.fit()

    def advance(self, by: int) -> None:
        self.step(self.shown.mode, self.shown.place + by)

    def adopt(self) -> None:
        """Goes on from the solution that is shown."""
        if self.shown.mode == "solutions":
            solution: Solution = self.now.every.solutions[self.shown.place]
            self.commit(solution.redrawn().editor(**self.options))

    # The file.

    def stamp_on_disk(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self.out)
        except FileNotFoundError:
            return None
        return status.st_mtime_ns, status.st_size

    def save(self, overwrite: bool = False) -> Json:
        self.release()
        if self.stamp_on_disk() not in (None, self.stamp) and overwrite is not True:
            cause = "has changed since it was read" if self.stamp else "exists already"
            return {"confirm": f"{self.out} {cause}. Replace it?"}
        self.now.problem.save(self.out)
        self.saved, self.stamp = self.now, self.stamp_on_disk()
        return {"note": f"Saved to {self.out}."}

    # What the page is told.

    def news(self) -> Json:
        """The picture; and the lists, if they have changed since the page was last told."""
        if not self.is_open:
            return {}
        figure, marks, mode, index, count = self.shown
        news: Json = {"svg": self.scene.paint(figure, marks, labelled=self.is_still, dimensions=mode != "plan")}
        news |= {"saved": self.is_saved, "undo": bool(self.past), "redo": bool(self.future)}
        if self.told is not self.shown and not self.moving:
            self.told = self.shown
            undrawn = [f"Left out, having no drawing: {listed(figure.undrawn)}."] if figure.undrawn else []
            news["lists"] = {
                "title": self.title,
                "out": self.out,
                "dim": figure.dim,
                "status": self.now.result.status,
                "caption": marks.caption + undrawn,
                "step": {"mode": mode, "index": index, "count": count},
                "objects": list(figure.objects),
                "labels": list(figure.constraints),
                "rows": self.rows(marks),
            }
        return news

    def rows(self, marks: Marks) -> list[Json]:
        """Each variable and each constraint. `value` is what can be typed over, and `reading` what it comes to."""
        variables = [
            {"id": name, "type": "variable", "value": value} for name, value in self.now.figure.variables.items()
        ]
        repairs, rows = self.now.result.repairs or {}, []
        for entry in variables + self.now.data["constraints"]:
            name, style = entry["id"], marks.style(entry["id"])
            row = {"id": name, "on": entry.get("on", []), "value": entry.get("value")}
            row["type"] = " ".join(entry[key] for key in ("kind", "type", "axis") if key in entry)
            row["limits"] = " ".join(f"{key} {wording.term(entry[key])}" for key in ("min", "max") if key in entry)
            row["state"] = "conflict" if style is CONFLICT else "redundant" if style is REDUNDANT else ""
            if name in repairs:
                row["reading"] = f"could be {repairs[name]:.10g}"
            elif name in marks.values and not isinstance(row["value"], (int, float)):
                row["reading"] = f"= {wording.digits(marks.values[name])}"
            rows.append(row)
        return rows


def number_or_formula(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
