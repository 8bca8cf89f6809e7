"""Bar frameworks, from arrays or from a graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from gcs_native._core import InputError
from gcs_native._problem import Problem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def framework(
    edges: ArrayLike,
    lengths: ArrayLike | None = None,
    positions: ArrayLike | None = None,
    *,
    dim: int | None = None,
    fixed: Iterable[int] = (),
) -> Problem:
    """Points "0", "1", ... and, for each row of `edges`, a distance "c0", "c1", ...

    `positions` has a row for each point, and is the drawing. Without `lengths`, they are measured on it.
    The points listed in `fixed` stay where they are drawn.
    """
    import numpy as np

    def table(name: str, values: ArrayLike, axes: int) -> Any:
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            array = None
        if array is None or (array.size and array.ndim != axes):
            raise InputError(f"{name} must be {'a list' if axes == 1 else 'rows, all of one length,'} of numbers.")
        return array

    pairs = table("edges", edges, 2)
    spots = None if positions is None else table("positions", positions, 2).tolist()
    if pairs.size and pairs.shape[1] != 2:
        raise InputError(f"edges has the shape {pairs.shape}; it needs a row of two points for each bar.")
    pairs = pairs.reshape(-1, 2)
    count = len(spots) if spots is not None else 2 * len(pairs) + 1000
    if wrong := np.flatnonzero(~((pairs >= 0) & (pairs < count) & (pairs == np.floor(pairs))).all(axis=1)).tolist():
        raise InputError(f"edge {wrong[0]} is {pairs[wrong[0]].tolist()}; points are numbered from 0 to {count - 1}.")
    bars = [(str(a), str(b)) for a, b in pairs.astype(int).tolist()]
    values = [None] * len(bars) if lengths is None else table("lengths", lengths, 1).tolist()
    if len(values) != len(bars):
        raise InputError(f"there are {len(bars)} edges, but {len(values)} lengths.")
    spots = [None] * (int(pairs.max(initial=-1)) + 1) if spots is None else spots
    return build({str(index): spot for index, spot in enumerate(spots)}, bars, values, dim, map(str, fixed))


def from_networkx(
    graph: Any, *, length: str = "length", position: str = "pos", dim: int | None = None, fixed: Iterable[object] = ()
) -> Problem:
    """A point for each node, with `str(node)` as its id, and a distance "c0", "c1", ... for each edge.

    `position` and `length` name attributes of the nodes and the edges. A missing length is measured on the positions.
    """
    spots = {str(node): data.get(position) for node, data in graph.nodes(data=True)}
    if len(spots) < len(graph):
        raise InputError("two nodes are written alike, so they would share an id; relabel one.")
    edges = list(graph.edges(data=length))
    return build(spots, [(str(a), str(b)) for a, b, _ in edges], [value for *_, value in edges], dim, map(str, fixed))


def build(
    spots: dict[str, Any],
    bars: Sequence[tuple[str, str]],
    lengths: Sequence[float | None],
    dim: int | None,
    fixed: Iterable[str],
) -> Problem:
    def measured(a: str, b: str) -> float:
        if spots[a] is None or spots[b] is None or len(spots[a]) != len(spots[b]):
            raise InputError(f'the edge from "{a}" to "{b}" has no length, and no two positions to measure it on.')
        return math.dist(spots[a], spots[b])

    constraints: list[dict[str, Any]] = [
        {"type": "distance", "on": bar, "value": measured(*bar) if value is None else value}
        for bar, value in zip(bars, lengths, strict=True)
    ]
    constraints += [{"id": f"fix.{name}", "type": "fixed", "on": [name]} for name in fixed]
    objects = {name: {"type": "point"} | ({} if at is None else {"at": at}) for name, at in spots.items()}
    dim = next((len(at) for at in spots.values() if at is not None), 2) if dim is None else dim
    return Problem.from_dict({"format": "gcs/1", "dim": dim, "objects": objects, "constraints": constraints})
