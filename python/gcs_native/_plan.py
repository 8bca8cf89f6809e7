from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

from gcs_native import _core
from gcs_native._display import Drawable
from gcs_native._result import Result
from gcs_native._words import counted, dot_label, listed

if TYPE_CHECKING:
    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem

PLANNERS = ("auto", "shared", "hoffmann", "dtree", "equational", "none")
VIEWS = ("blocks", "clusters", "dtree")
LINES_SHOWN = 60


class _Record(dict[str, Any]):
    """A dict, as in the JSON, whose keys are also attributes."""

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            try:
                return self[name]
            except KeyError:
                raise AttributeError(f"{type(self).__name__} has no attribute {name!r}") from None


class Block(_Record):
    """One step of a plan. Numbers are places in `plan.blocks` and `plan.clusters`."""

    kind: Literal["given", "seed", "extension", "merge", "check", "measure", "place"]
    size: int
    """The degrees of freedom that it solves for."""
    cluster: int
    """In whose frame it works."""
    objects: list[str]
    constraints: list[str]
    links: list[dict[str, Any]]
    """Each says that the two objects in `on` stand to each other as they do in the solved `cluster`."""
    bodies: list[int]
    """The clusters that it moves, each as a whole."""
    shared: list[str]
    """The objects that those have in common with its own cluster."""
    after: list[int]
    """The earlier blocks whose results it reads."""
    text: str
    """What it does, in words."""


class Cluster(_Record):
    """Objects that are solved in one frame. Numbers are places in `plan.clusters`."""

    grounded: bool
    parent: int | None
    children: list[int]
    objects: list[str]
    """Those that its own blocks solve. It also holds all of its children's."""


class DTreeNode(_Record):
    """A split or a leaf of the D-tree. Numbers are places in `plan.dtree`."""

    children: list[int]
    """None for a leaf. Else the rigid half, which is solved first, and the other half."""
    objects: list[str]
    """Of a leaf."""
    separator: list[str]
    grounded: bool
    """Whether the axes are part of the leaf, or of the separator."""
    deficit: int
    """The equations that the separator lacks to be rigid by itself."""
    auxiliary: list[list[str]]
    """Pairs that the second half reads from the first."""
    coupled: bool
    """Neither half is rigid, so they are one block."""


RECORDS = {"blocks": Block, "clusters": Cluster, "dtree": DTreeNode}


class Plan(Result, Drawable):
    """A figure, cut into small systems. `solve_all(plan=...)` runs it, for these values or for others."""

    status: str | None
    """None, or "stopped" after a timeout or a cancel. Then only the three options below are known."""
    planner: str
    refine: bool
    seeds: list[list[str]]
    blocks: list[Block]
    """In solving order."""
    max_block: int
    """The most degrees of freedom that one block solves for."""
    extensions: int
    merges: int
    """As the papers count them: before refinement, and a seed is a merge."""
    clusters: list[Cluster]
    dtree: list[DTreeNode]
    """Of that planner; else empty. A node comes before its children, and each rigid part has a root."""
    deforms: bool
    """Then the blocks solve the rigid parts, and `loose_objects` and `loose_constraints` name the rest."""
    loose_objects: list[str]
    loose_constraints: list[str]

    def _read(self, name: str) -> Any:
        value = super()._read(name)
        return [RECORDS[name](item) for item in value] if name in RECORDS and value else value

    def _steps(self) -> _core.Plan:
        """The native plan. Planning is repeatable, so one that was pickled is made again."""
        if not isinstance(self._native, _core.Plan):
            stop_at_once = {"timeout": 0} if self.status else {}
            self._native = _core.plan(self.problem._native, self.planner, self.refine, self.seeds, stop_at_once)
        return self._native

    def misfit(self, problem: Problem) -> str | None:
        """Why `problem.solve_all` would refuse this plan; None if it fits."""
        return self._steps().misfit(problem._native)

    def walk_clusters(self) -> Iterator[tuple[int, int]]:
        """The depth and the number of each cluster, a parent before its children."""
        return _preorder(self.clusters or [])

    def walk_dtree(self) -> Iterator[tuple[int, int]]:
        """The depth and the number of each node of the D-tree, a parent before its children."""
        return _preorder(self.dtree or [])

    def to_dot(self, view: str = "blocks") -> str:
        """Graphviz text for the DAG of "blocks", the tree of "clusters", or the "dtree"."""
        if view not in VIEWS:
            raise _core.InputError(f"view: there is none called {view!r}; use one of {', '.join(VIEWS)}.")
        if view == "dtree" and not self.dtree:
            cause = "no rigid part of three objects" if self.planner == "dtree" else 'none; use planner="dtree"'
            raise _core.InputError(f'view: "dtree" needs a D-tree, and this plan has {cause}.')
        records = getattr(self, view) or []
        lines = [f"digraph {view} {{", "  node [shape=box];"]
        for number, record in enumerate(records):
            lines.append(f"  n{number} [label={dot_label(_label(number, record))}];")
            lines += [f"  n{earlier} -> n{number};" for earlier in record.get("after", ())]
            lines += [f"  n{number} -> n{child};" for child in record.get("children", ())]
        return "\n".join([*lines, "}", ""])

    def __repr__(self) -> str:
        return super().__repr__() if self.status else f"<Plan by {self.planner}: largest block {self.max_block}>"

    def __str__(self) -> str:
        if self.status:
            return "stopped before the plan was made"
        lines = [
            f"{self.planner}: {counted(len(self.blocks), 'step')}, largest block {self.max_block}; "
            f"{counted(self.extensions, 'extension')}, {counted(self.merges, 'merge')}"
        ]
        steps = (f"{number:4}  K{b.cluster:<3} {b.size:4}  {b.text}" for number, b in enumerate(self.blocks))
        lines += _section("step  frame size", steps, len(self.blocks))
        for title, records in (("D-tree", self.dtree), ("clusters", self.clusters)):
            if len(records) > 1:
                tree = ("  " * (depth + 1) + _label(number, records[number]) for depth, number in _preorder(records))
                lines += _section(title, tree, len(records))
                break
        if self.deforms:
            lines.append("\nThe figure deforms, so the steps solve only its rigid parts.")
            for title, ids in (("objects", self.loose_objects), ("constraints", self.loose_constraints)):
                lines += [f"loose {title}: {listed(ids)}"] if ids else []
        return "\n".join(lines)


class PlannerTable(list[dict[str, Any]]):
    """One row for each planner: `planner`, `max_block` and `refined` (without and with refinement), `blocks` (those
    that solve for something, with refinement), `extensions`, `merges` and `seconds`. What a timeout stopped is None."""

    def __str__(self) -> str:
        titles = ("largest", "refined", "blocks", "extensions", "merges")
        lines = ["planner   " + "".join(f"{title:>12}" for title in (*titles, "ms"))]
        for row in self:
            cells = [row[key] for key in ("max_block", "refined", "blocks", "extensions", "merges")]
            text = "".join(f"{'-' if cell is None else cell:>12}" for cell in cells)
            lines.append(f"{row['planner']:10}{text}{1e3 * row['seconds']:12.2f}")
        return "\n".join(lines)


def plan(
    problem: Problem, planner: str, refine: bool, seeds: Iterable[Iterable[str]] | None, options: CallOptions
) -> Plan:
    if not isinstance(planner, str):
        raise _core.InputError(f"planner: {planner!r} is not a name; use one of {', '.join(PLANNERS)}.")
    return Plan(problem, _core.plan(problem._native, planner, bool(refine), _seed_lists(problem, seeds), options))


def compare(problem: Problem, seeds: Iterable[Iterable[str]] | None, options: CallOptions) -> PlannerTable:
    lists, table = _seed_lists(problem, seeds), PlannerTable()
    for planner in PLANNERS:
        start = time.perf_counter()
        refined = plan(problem, planner, True, lists, options)
        seconds = time.perf_counter() - start
        table.append(
            {
                "planner": planner,
                "max_block": plan(problem, planner, False, lists, options).max_block,
                "refined": refined.max_block,
                "blocks": None if refined.status else sum(block.size > 0 for block in refined.blocks),
                "extensions": refined.extensions,
                "merges": refined.merges,
                "seconds": seconds,
            }
        )
    return table


def _seed_lists(problem: Problem, seeds: Iterable[Iterable[str]] | None) -> list[list[str]]:
    """A seed that is one id stands for that object. Any other text is read as ids of one letter each: "AB"."""
    if seeds is None:
        return []
    usage = 'give lists of object ids, as in [["A", "B"], ["M", "N"]].'
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise _core.InputError(f"seeds: {seeds!r} is not a list of seeds; {usage}")
    known, lists = set(problem._native.object_ids()), list[list[str]]()
    for seed in seeds:
        is_one_id = isinstance(seed, str) and (seed in known or not known.issuperset(seed))
        ids: list[Any] = list(seed) if isinstance(seed, Iterable) and not is_one_id else [seed]
        if not all(isinstance(id, str) for id in ids):
            raise _core.InputError(f"seeds[{len(lists)}]: {seed!r} is not a list of ids; {usage}")
        lists.append(ids)
    return lists


def _preorder(records: Sequence[_Record]) -> Iterator[tuple[int, int]]:
    children = {child for record in records for child in record["children"]}
    pending = [(0, number) for number in reversed(range(len(records))) if number not in children]
    while pending:
        depth, number = pending.pop()
        yield depth, number
        pending += [(depth + 1, child) for child in reversed(records[number]["children"])]


def _label(number: int, record: _Record) -> str:
    if isinstance(record, Block):
        return f"{number}: {record.text}"
    if isinstance(record, Cluster):
        return f"K{number}{' (on the axes)' if record.grounded else ''}: {listed(record.objects)}"
    ids = listed([*record["objects"], *record["separator"], *["the axes"] * record["grounded"]])
    if not record["children"]:
        return ids
    added = f", adding {listed(['-'.join(pair) for pair in record['auxiliary']])}" if record["auxiliary"] else ""
    return f"split at {ids}: deficit {record['deficit']}{added}{'; neither half is rigid' * record['coupled']}"


def _section(title: str, lines: Iterator[str], total: int) -> list[str]:
    shown = [line for _, line in zip(range(LINES_SHOWN), lines, strict=False)]
    more = [f"  and {total - len(shown)} more, which the JSON lists"] if total > len(shown) else []
    return ["", title, *shown, *more] if shown else []
