"""A problem in its `gcs/1` form while a pattern is written into it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from gcs_native import _core
from gcs_native._core import InputError
from gcs_native._expressions import Value, as_text, as_value
from gcs_native._handles import HANDLES, Object, as_id

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Spot = NDArray[np.float64]

SAME_SPOT = 1e-9
"""Points are drawn at one spot if they are within this share of the figure's size."""


class Draft:
    """All that it adds has an id that starts with the pattern's, and a slash. It first drops what has such an id."""

    def __init__(self, native: _core.Problem, kind: str, id: str | None) -> None:
        self._native = native
        self.data: dict[str, Any] = json.loads(native.to_json())
        self.dim: int = self.data["dim"]
        names = [*self.data["objects"], *(c["id"] for c in self.data["constraints"])]
        taken = {name.partition("/")[0] for name in names if "/" in name}
        unused = (name for k in range(len(taken) + 1) if (name := f"{kind}{k}") not in taken)
        self.id = next(unused) if id is None else as_id(id)
        self._place = f'{kind} "{self.id}": '
        self._prefix = f"{self.id}/"
        self.objects: dict[str, dict[str, Any]] = {
            name: o for name, o in self.data["objects"].items() if not name.startswith(self._prefix)
        }
        self.constraints = [c for c in self.data["constraints"] if not c["id"].startswith(self._prefix)]
        self._count = 0

    def refusal(self, cause: str) -> InputError:
        return InputError(self._place + cause)

    def named(self, ids: str | Iterable[str]) -> list[str]:
        names = [as_id(name) for name in ([ids] if isinstance(ids, str) else ids)]
        if not names:
            raise self.refusal("it needs at least one object.")
        for name in names:
            if name not in self.objects:
                raise self.refusal(f'there is no object "{name}" to copy.')
        return names

    def type(self, id: str) -> str:
        return str(self.objects[self.named(id)[0]]["type"])

    def field(self, id: str, key: str) -> Spot:
        import numpy as np

        if key not in self.objects[id] or "body" in self.objects[id]:
            raise self.refusal(f'"{id}" must be drawn, with its "{key}", and be in no body.')
        return np.array(self.objects[id][key], dtype=np.float64)

    def at(self, point: str) -> Spot:
        return self.field(point, "at")

    def spot_and_direction(self, flat: str) -> tuple[Spot, Spot]:
        """Of a line or a segment; or a plane, with its normal. The direction has unit length."""
        if self.type(flat) == "segment":
            start, end = map(self.at, self.objects[flat]["ends"])
            return start, self.unit(end - start, f'"{flat}"')
        key = "normal" if self.type(flat) == "plane" else "direction"
        return self.at(flat), self.unit(self.field(flat, key), f'"{flat}"')

    def unit(self, vector: Spot, what: str) -> Spot:
        length = float(vector @ vector) ** 0.5
        if not 0 < length < float("inf"):
            raise self.refusal(f"{what} has no direction.")
        scaled: Spot = vector / length
        return scaled

    def number(self, value: Value) -> float:
        """As the drawing has it."""
        try:
            return _core.evaluate(_core.as_drawn(self._native), as_text(value))
        except InputError as error:
            raise self.refusal(str(error)) from None

    def add(self, name: str, type: str, **fields: object) -> str:
        self.objects[self._prefix + name] = {"type": type, **fields}
        return self._prefix + name

    def aid(self, type: str, **fields: object) -> str:
        """An object that only carries constraints."""
        return self.add(f"aid{self._next()}", type, **fields, construction=True)

    def link(self, start: str, end: str) -> str:
        return self.aid("segment", ends=[start, end])

    def require(self, type: str, *on: str, **fields: object) -> str:
        id = f"{self._prefix}c{self._next()}"
        self.constraints.append({"id": id, "type": type, "on": on, **{k: as_value(v) for k, v in fields.items()}})
        return id

    def handle(self, id: str) -> Object:
        return HANDLES[self.type(id)](id)

    def finish(self) -> _core.Problem:
        try:
            return _core.from_dict({**self.data, "objects": self.objects, "constraints": self.constraints})
        except InputError as error:
            raise self.refusal(str(error)) from None

    def _next(self) -> int:
        self._count += 1
        return self._count
