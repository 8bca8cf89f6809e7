"""How many sketches of a folder of FreeCAD documents are read, and solve without moving.

The other topics take their sketches from here too: see `sketches`.
"""

from __future__ import annotations

import functools
import os
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import harness  # isort: skip (it puts the oracles on the path)

import check
import families
import gcs_native
from harness import Json

MOST_SKETCHES = 600
FEWEST_CONSTRAINTS = 4
STILL = 1e-5  # In millimetres.
SHAPES = {"point", "line", "segment", "circle", "arc"}  # What the oracle and the peers know.


def documents() -> list[Path]:
    if not (folder := os.environ.get("GCS_DOCUMENTS")):
        raise harness.Skip("set GCS_DOCUMENTS to a folder of FreeCAD documents")
    return sorted(path for path in Path(folder).rglob("*") if path.suffix.lower() == ".fcstd")


def outcomes() -> Iterator[tuple[gcs_native.Problem | gcs_native.InputError, str]]:
    """Each sketch or its refusal, with the text of its warnings."""
    for path in documents():
        problems = gcs_native.load_all(path)
        while True:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    outcome = next(problems, None)
                except gcs_native.InputError as error:
                    outcome = error
            if outcome is None:
                break
            if ': sketch "' in str(outcome) if isinstance(outcome, Exception) else outcome.dim == 2:
                yield outcome, " ".join(str(warning.message) for warning in caught)


@functools.cache
def sketches() -> tuple[str, list[Json]]:
    """Where they are from, and sketches that are drawn at a solution. `meta.expect` has the counts that are known."""
    if os.environ.get("GCS_DOCUMENTS"):
        found = {}
        for outcome, _ in outcomes():
            if isinstance(outcome, gcs_native.Problem) and (data := in_numbers(outcome)):
                found[str([(c["type"], c["on"]) for c in data["constraints"]])] = data  # One of each graph.
        every = list(found.values())
        return "the documents in GCS_DOCUMENTS", list(map(with_counts, every[:: len(every) // MOST_SKETCHES + 1]))
    try:
        return "sketches/freecad.jsonl", list(harness.cases("sketches/freecad.jsonl").values())
    except harness.Skip:
        return "generated plates", [with_counts(families.plate(1 + seed % 4, seed, 0)) for seed in range(100)]


def sample(report: harness.Report) -> list[Json]:
    source, found = sketches()
    found = found[:: 20 if report.quick else 1]
    report.note(f"{len(found)} sketches, from {source}.")
    return found


def in_numbers(problem: gcs_native.Problem) -> Json | None:
    """Without variables and reference dimensions. None, if it is tiny, unsolved, or has what the oracle lacks."""
    data, result = problem.to_dict(), problem.solve(timeout=10)
    constraints = [c for c in data["constraints"] if not c.get("reference")]
    objects = {name: {k: v for k, v in o.items() if k != "construction"} for name, o in data["objects"].items()}
    is_gap = any(c["type"] == "length" or (c["type"] == "distance" and "side" in c) for c in constraints)
    is_known = not is_gap and all(o["type"] in SHAPES for o in objects.values())
    if not is_known or result.status != "solved" or len(constraints) < FEWEST_CONSTRAINTS:
        return None
    constraints = [c | {"value": result.values[c["id"]]} if isinstance(c.get("value"), str) else c for c in constraints]
    plain = {"format": "gcs/1", "dim": 2, "objects": objects, "constraints": constraints}
    return plain if check.worst_error(plain) < 1e-10 else None


def with_counts(data: Json) -> Json:
    """A solution is surely regular, so that the oracle's first-order counts hold, where no equation is redundant."""
    counts = check.counts(data, tolerance=1e-5)
    return data | {"meta": {"expect": {} if counts["redundancy"] else counts}}


def ending(outcome: gcs_native.Problem | gcs_native.InputError, warned: str) -> str:
    if isinstance(outcome, gcs_native.InputError):
        causes = {"does not fit": "external geometry does not fit", "external": "external geometry is not recovered"}
        causes |= {"is of type": "a kind of curve or constraint that gcs/1 lacks"}
        found = (cause for words, cause in causes.items() if words in str(outcome))
        return "refused: " + next(found, "a malformed constraint or number")
    result = outcome.solve(timeout=10)
    note = ", with a warning that the drawing is stale" if "does not meet" in warned else ""
    if result.status != "solved":
        return result.status + note
    placed = result.solution.objects
    drawn = [(o, placed[name]) for name, o in outcome.to_dict()["objects"].items() if name in placed]
    moves = [abs(a - b) for o, now in drawn if o["type"] == "point" for a, b in zip(o["at"], now["at"])]
    moves += [abs(o["radius"] - now["radius"]) for o, now in drawn if "radius" in o]
    return "solved without moving" if max(moves, default=0) < STILL else "moved" + note


def run(report: harness.Report) -> None:
    start = time.process_time()
    endings = Counter(ending(*found) for found in outcomes())
    seconds = harness.duration(time.process_time() - start)
    title = f"{endings.total():,} sketches in {len(documents())} documents, read and solved in {seconds}"
    report.table(title, ["ending", "sketches"], endings.most_common())
    report.at_least("solved without moving", 100 * endings["solved without moving"] / max(endings.total(), 1), 98, "%")
