"""What labels say."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gcs_native._placed import Json, Placed

GENERATED_ID = re.compile(r"[ck]\d+[a-z]?")
LONGEST_ID = 24
PREFIXES = {"radius": "R", "diameter": "Ø", "length": "L"}


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_ID else name[: LONGEST_ID - 1] + "…"


def digits(value: float) -> str:
    """As few as a person would read."""
    return f"{value + 0.0:.{4 if abs(value) < 100 else 6 if abs(value) >= 1000 else 5}g}".replace("-", "\u2212")


def term(value: float | str) -> str:
    return shortened(value) if isinstance(value, str) else digits(value)


def is_dimension(constraint: Json) -> bool:
    return bool(constraint.get("reference")) or any(key in constraint for key in ("value", "min", "max"))


def value_of(constraint: Json, values: Mapping[str, float]) -> float | None:
    """None for an expression or a measure, in a figure that was not solved."""
    stated = constraint.get("value")
    return stated if isinstance(stated, (int, float)) else values.get(constraint["id"])


def dimension_text(constraint: Json, value: float | None, named: bool) -> str:
    """`top = width = 45`; a measure is in brackets, as on a drawing. A generated id is shown only if `named`."""
    name, kind, on = constraint["id"], constraint["type"], constraint["on"]
    is_ranged = "min" in constraint or "max" in constraint
    says_nothing = GENERATED_ID.fullmatch(name) or name == "".join(on)
    sides = [] if says_nothing and not named else [shortened(name)]
    if kind == "offset" and len(on) == 1:  # No dimension line shows which coordinate it is.
        sides = [": ".join(dict.fromkeys([*sides, constraint["axis"]]))]
    if isinstance(formula := constraint.get("value"), str):
        sides.append(term(formula))
    if value is not None:
        if constraint.get("signed") and not is_ranged:  # Its arc is drawn the short way round.
            value = abs((value + 180) % 360 - 180)
        elif (kind == "distance" or (kind == "offset" and len(on) == 2)) and not is_ranged:
            value = abs(value)  # The drawing shows which way it goes.
        prefix = "" if kind == "length" and sides else PREFIXES.get(kind, "")
        sides.append(prefix + digits(value) + "°" * (kind in ("angle", "turn")))
    text = " = ".join(sides) or kind
    if not is_ranged:
        return text if "value" in constraint else f"({text})"
    low, high = ([term(constraint[key])] if key in constraint else [] for key in ("min", "max"))
    return " ≤ ".join([*low, text, *high])


def variable_text(name: str, definition: float | str, values: Mapping[str, float]) -> str:
    worked_out = [digits(values[name])] if isinstance(definition, str) and name in values else []
    return " = ".join([shortened(name), term(definition), *worked_out])


def class_numbers(figure: Placed, kind: str) -> dict[str, int]:
    """Objects that a chain of `equal` or of `parallel` ties share a number. They count from 1, in the file's order."""
    neighbours: dict[str, list[str]] = {}
    for constraint in figure.constraints.values():
        for name in constraint["on"] if constraint["type"] == kind else ():
            neighbours.setdefault(name, []).extend(constraint["on"])
    numbers: dict[str, int] = {}
    count = 0
    for first in neighbours:
        waiting = [] if first in numbers else [first]
        count += len(waiting)
        while waiting:
            if (name := waiting.pop()) not in numbers:
                numbers[name] = count
                waiting += neighbours[name]
    return numbers
