from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from gcs_native import _core
from gcs_native._display import Drawable
from gcs_native._result import Result
from gcs_native._words import counted, listed

if TYPE_CHECKING:
    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem

LINES_SHOWN = 8
VERDICTS = {True: "values agree", False: "values conflict", None: "not known whether the values agree"}


class Analysis(Result, Drawable):
    """What is loose in a figure, and which of its constraints say the same thing."""

    status: str | None
    """None, or "stopped" after a timeout or a cancel. Then all the rest is None."""
    dof: int
    """The independent motions, displacements of the whole figure included."""
    deformations: int
    """The motions that are no displacement."""
    redundancy: int
    """The equations, less their rank."""
    reliable: bool
    """False where a rank stayed a close call at several placements."""
    dependent: list[list[str]]
    """Minimal sets of constraints with more equations than rank."""
    values_agree: list[bool | None]
    """For each of those: True where it was solved, False where it was proved to have no solution."""
    dependent_truncated: bool
    rigid_parts: list[list[str]]
    """The largest sets of objects that cannot move relative to each other, largest first."""
    rigid_parts_exhaustive: bool
    free: list[str]
    """The objects that some motion moves."""
    motions: dict[str, dict[str, Any]]
    """How each moves in its own numbers: its `kind` and `freedoms`, and a `direction` or what it turns `about`.

    A body also has `screws`: for each freedom a `direction`, a point `at` on its axis, and the `pitch`, which is the
    advance in a whole turn, or None for a slide.
    """
    unmet: list[str]
    """Constraints without a value that no placement was found to meet together."""

    def __repr__(self) -> str:
        if self.status:
            return super().__repr__()
        return f"<Analysis: dof {self.dof}, deformations {self.deformations}, redundancy {self.redundancy}>"

    def __str__(self) -> str:
        if self.status:
            return "stopped before the analysis was done"
        return "\n".join([self._headline(), *self._dependences(), *self._looseness(), *self._doubts()])

    def _headline(self) -> str:
        displacements = counted(self.dof - self.deformations, "displacement")
        if self.dof == 0:
            state = "fully constrained: nothing can move"
        elif self._is_partly_held():
            state = f"loose: {counted(self.dof, 'freedom')}, in which it turns or slides without deforming"
        elif self.deformations == 0:
            state = f"rigid: it moves only as a whole ({displacements})"
        else:
            state = f"loose: {counted(self.deformations, 'deformation')}"
            state += f", and {displacements} of the whole" if self.dof > self.deformations else ""
        return f"{state}; {counted(self.redundancy, 'redundant equation')}"

    def _is_partly_held(self) -> bool:
        """Whether nothing deforms, but some objects stand still while others move, as with a leaf on a fixed hinge."""
        return self.deformations == 0 and any(0 < len(self.free) < len(part) for part in self.rigid_parts)

    def _dependences(self) -> Iterator[str]:
        # Conflicts first, then the sets that are quickest to read.
        sets = sorted(zip(self.values_agree, self.dependent, strict=True), key=lambda s: (s[0] is not False, len(s[1])))
        title = "dependent constraints" + (" (not all are listed)" if self.dependent_truncated else "")
        yield from _section(title, [f"{listed(ids)}: {VERDICTS[agree]}" for agree, ids in sets])

    def _looseness(self) -> Iterator[str]:
        if self.deformations > 0:
            yield from _section("rigid parts", [listed(part) for part in self.rigid_parts])
        elif all(motion["kind"] == "anywhere" for motion in self.motions.values()):
            return
        alike: dict[str, list[str]] = {}
        for name, motion in self.motions.items():
            alike.setdefault(_in_words(motion), []).append(name)
        yield from _section("free to move", [f"{listed(names)}: {how}" for how, names in alike.items()])

    def _doubts(self) -> Iterator[str]:
        if self.unmet:
            yield f"\nNo placement was found that meets all of {listed(self.unmet)}."
        if not self.reliable:
            yield "\nThe figure is nearly degenerate, so these counts may be off."


def analyze(problem: Problem, max_overlapping: int, check_values: bool, options: CallOptions) -> Analysis:
    if not isinstance(max_overlapping, int) or max_overlapping < 0:
        raise _core.InputError(f"max_overlapping must be a whole number of 0 or more, not {max_overlapping!r}")
    return Analysis(problem, _core.analyze(problem._native, min(max_overlapping, 2**31), check_values, options))


def suggest(problem: Problem, anchor: bool, options: CallOptions) -> list[dict[str, Any]]:
    text = _core.suggest(problem._native, anchor, options)
    if not text:
        raise TimeoutError("the call was stopped before it had an answer")
    return list(json.loads(text))


def _section(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield f"\n{title}:"
        yield from (f"  {line}" for line in lines[:LINES_SHOWN])
    if len(lines) > LINES_SHOWN:
        yield f"  and {len(lines) - LINES_SHOWN} more"


def _screw_in_words(screw: dict[str, Any]) -> str:
    along = _in_words({"kind": "along", "direction": screw["direction"]})
    if screw["pitch"] is None:
        return along
    noise = 1e-9 * (1 + max(map(abs, screw["at"])))
    spot = ", ".join(f"{x if abs(x) > noise else 0:.4g}" for x in screw["at"])
    advance = f", advancing {screw['pitch']:.4g} a turn" if screw["pitch"] else ""
    return f"about the axis {along} through ({spot}){advance}"


def _in_words(motion: dict[str, Any]) -> str:
    kind = motion["kind"]
    if kind == "turns" and "screws" in motion:
        return ", and ".join(map(_screw_in_words, motion["screws"]))
    if kind == "about":
        return "about " + ("the axis through " if len(motion["about"]) > 1 else "") + " and ".join(motion["about"])
    if kind in ("along", "across"):
        way = motion["direction"]
        axes = [axis for axis, entry in zip("xyz", way, strict=False) if entry != 0]
        name = axes[0] if len(axes) == 1 else "(" + ", ".join(f"{entry:.2f}" for entry in way) + ")"
        return f"along {name}" if kind == "along" else f"at right angles to {name}"
    return {"anywhere": "in any direction", "turns": "by turning", "resizes": "in radius"}[kind]
