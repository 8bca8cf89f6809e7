"""The papers' flow network with a flow in it, as data, text and pictures."""

from __future__ import annotations

import json
import math
import re
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from gcs_native._extras import require
from gcs_native._words import counted, dot_label, listed

LINES_SHOWN = 60
COLUMNS = {"source": 0, "constraint": 1, "overload": 1, "object": 2, "ground": 2, "sink": 3}
ROW_HEIGHT, COLUMN_WIDTH, NODE_WIDTH, LETTERS_SHOWN = 44, 230, 96, 13
NOT_IN_XML = re.compile("[\x00-\x1f\ufffe\uffff]")


class Node(NamedTuple):
    name: str
    """Its id, with a prime added for each earlier node that has the same."""
    kind: str
    """One of "source", "constraint", "overload", "object", "ground" and "sink"."""
    reached: bool
    """Whether it is in the set that lacks the freedoms."""


class Arc(NamedTuple):
    tail: str
    head: str
    capacity: float
    """Equations from the source, freedoms to the sink, and infinite in between."""
    flow: int


class Flow:
    """A maximum flow from the constraints, through the objects that they take freedoms from, to the sink."""

    nodes: list[Node]
    """From the source to the sink."""
    arcs: list[Arc]
    ok: bool
    """Whether every arc from the source is full."""

    def __init__(
        self,
        supplies: list[tuple[str, bool, int, bool]],
        demands: list[tuple[str, bool, int, list[int], list[int]]],
    ) -> None:
        taken: set[str] = set()

        def node(name: str, kind: str, reached: bool = False) -> Node:
            while name in taken:
                name += "'"
            taken.add(name)
            return Node(name, kind, reached)

        # The user's ids go first, so that they keep their names.
        objects = [node(id, "ground" if is_ground else "object", reached) for id, is_ground, _, reached in supplies]
        rules = [node(id, "overload" if is_overload else "constraint") for id, is_overload, *_ in demands]
        source, sink = node("source", "source"), node("sink", "sink")
        self.nodes, self.arcs, used = [source, *rules, *objects, sink], [], [0] * len(objects)
        for rule, (_, _, equations, scope, amounts) in zip(rules, demands, strict=True):
            self.arcs.append(Arc(source.name, rule.name, equations, sum(amounts)))
            for place, amount in zip(scope, amounts, strict=True):
                self.arcs.append(Arc(rule.name, objects[place].name, math.inf, amount))
                used[place] += amount
        self.arcs += [Arc(o.name, sink.name, s[2], flow) for o, s, flow in zip(objects, supplies, used, strict=True)]
        self.ok = not any(map(self._is_unmet, self.arcs))

    def _is_unmet(self, arc: Arc) -> bool:
        return arc.tail == self.nodes[0].name and arc.flow < arc.capacity

    def to_networkx(self) -> Any:
        """A DiGraph. Its nodes have `kind` and `reached`, its edges `capacity` and `flow`, and `graph` names the
        `source` and the `sink`."""
        networkx = require("networkx", "networkx", "to_networkx")
        graph = networkx.DiGraph(source=self.nodes[0].name, sink=self.nodes[-1].name)
        graph.add_nodes_from((node.name, {"kind": node.kind, "reached": node.reached}) for node in self.nodes)
        graph.add_edges_from((arc.tail, arc.head, {"capacity": arc.capacity, "flow": arc.flow}) for arc in self.arcs)
        return graph

    def to_dict(self) -> dict[str, Any]:
        """An infinite capacity is None."""
        arcs = [arc._asdict() | ({"capacity": None} if arc.capacity == math.inf else {}) for arc in self.arcs]
        return {"ok": self.ok, "nodes": [node._asdict() for node in self.nodes], "arcs": arcs}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def to_dot(self) -> str:
        """Graphviz text. What lacks freedoms is red."""
        numbers = {node.name: number for number, node in enumerate(self.nodes)}
        lines = ["digraph network {", "  rankdir=LR;"]
        for number, node in enumerate(self.nodes):
            shape = "box" if COLUMNS[node.kind] == 1 else "ellipse"
            lines.append(f"  n{number} [label={dot_label(node.name)}, shape={shape}{', color=red' * node.reached}];")
        for arc in self.arcs:
            look = ", color=red" if self._is_unmet(arc) else "" if arc.flow else ", color=gray"
            lines.append(f'  n{numbers[arc.tail]} -> n{numbers[arc.head]} [label="{_load(arc)}"{look}];')
        return "\n".join([*lines, "}", ""])

    def to_svg(self) -> str:
        """A picture in four columns, with flow/capacity on the arcs. What lacks freedoms is red."""
        columns = [[node for node in self.nodes if COLUMNS[node.kind] == k] for k in range(4)]
        width, height = 3 * COLUMN_WIDTH + NODE_WIDTH + 20, ROW_HEIGHT * max(map(len, columns))
        at = {
            node.name: (10 + k * COLUMN_WIDTH, height * (row + 0.5) / len(column))
            for k, column in enumerate(columns)
            for row, node in enumerate(column)
        }
        lines, labels = [], []
        for arc in self.arcs:
            (x1, y1), (x2, y2) = at[arc.tail], at[arc.head]
            x1 += NODE_WIDTH
            colour = "#c22" if self._is_unmet(arc) else "#222" if arc.flow else "#bbb"
            lines.append(f'<path d="M{x1} {y1:.1f}L{x2} {y2:.1f}" stroke="{colour}"/>')
            if arc.flow or arc.capacity < math.inf:
                share = 0.85 if arc.tail == self.nodes[0].name else 0.12  # Where the arcs are furthest apart.
                labels.append(_text(x1 + share * (x2 - x1), y1 + share * (y2 - y1) - 4, _load(arc), colour))
        for node in self.nodes:
            x, y = at[node.name]
            fill = "#fdd" if node.reached else "#eee" if node.kind in ("ground", "overload") else "#fff"
            corner = 0 if COLUMNS[node.kind] == 1 else 13
            lines.append(
                f'<rect x="{x}" y="{y - 13:.1f}" width="{NODE_WIDTH}" height="26" rx="{corner}" fill="{fill}" '
                f'stroke="{"#c22" if node.reached else "#222"}"/>'
            )
            name = node.name if len(node.name) <= LETTERS_SHOWN else node.name[: LETTERS_SHOWN - 1] + "…"
            labels.append(_text(x + NODE_WIDTH / 2, y + 4, name, "#222"))
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
            'font-family="sans-serif" font-size="12" text-anchor="middle">'
        )
        return "\n".join([head, '<rect width="100%" height="100%" fill="#fff"/>', *lines, *labels, "</svg>", ""])

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return f"<Flow: {counted(len(self.nodes), 'node')}, {counted(len(self.arcs), 'arc')}, ok={self.ok}>"

    def __str__(self) -> str:
        reached = listed([node.name for node in self.nodes if node.reached])
        lines = ["every equation is distributed" if self.ok else f"not distributed; these lack the freedoms: {reached}"]
        onward: dict[str, list[str]] = {}
        for arc in self.arcs:
            if arc.flow and arc.capacity == math.inf:
                onward.setdefault(arc.tail, []).append(f"{arc.flow} on {arc.head}")
        source, sink = self.nodes[0].name, self.nodes[-1].name
        demands = [
            f"  {arc.head}: {_load(arc)}" + (f" ({listed(onward[arc.head])})" if arc.flow else "")
            for arc in self.arcs
            if arc.tail == source
        ]
        supplies = [f"  {arc.tail}: {_load(arc)}" for arc in self.arcs if arc.head == sink]
        for title, rows in (("equations distributed", demands), ("freedoms taken", supplies)):
            more = [f"  and {len(rows) - LINES_SHOWN} more"] if len(rows) > LINES_SHOWN else []
            lines += ["", f"{title}:", *rows[:LINES_SHOWN], *more] if rows else []
        return "\n".join(lines)


def _load(arc: Arc) -> str:
    return str(arc.flow) if arc.capacity == math.inf else f"{arc.flow}/{arc.capacity}"


def _text(x: float, y: float, text: str, colour: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}">{escape(NOT_IN_XML.sub(" ", text))}</text>'
