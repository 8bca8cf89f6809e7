from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from gcs_native import _core
from gcs_native._flow import Flow

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem

FLOWS = ("warm", "boost")


class Distribution(NamedTuple):
    """True where the overload could be distributed."""

    ok: bool
    reached: list[str] | None
    """If it could not: a set that lacks the freedoms."""

    def __bool__(self) -> bool:
        return self.ok


class Network:
    """The object-constraint network, with the papers' algorithms. They count, so they can be fooled: `analyze` cannot.

    A set is a list of object ids, and stands for the objects that define its members too. Its count is its freedoms,
    less the equations of the constraints among them. A call that is stopped raises TimeoutError.

    Constraints that are tied to the axes act between their objects and the ground, which has the freedoms of a rigid
    body. Flows and verdicts count it as they count an object; the sets that come out leave it out.
    """

    def __init__(self, problem: Problem, *, flow: str = "warm", **options: Unpack[CallOptions]) -> None:
        if flow not in FLOWS:
            raise _core.InputError(f"flow: there is none called {flow!r}; use one of {', '.join(FLOWS)}.")
        self._problem, self._flow = problem.copy(), flow
        self._subset: list[str] | None = None
        self._native = _core.Network(problem._native, flow == "boost", options)

    def within(self, ids: Iterable[str]) -> Network:
        """The network of these objects alone, and of the constraints among them."""
        part = object.__new__(type(self))
        part._problem, part._flow, part._subset = self._problem, self._flow, self._set(ids)
        part._native = self._native.within(part._subset)
        return part

    def flow(self, ids: Iterable[str] | None = None, k: int | None = None, **options: Unpack[CallOptions]) -> Flow:
        """The nodes, the capacities and the flow that `distribute(ids, k)` leaves. `k` is their DOR unless it is given.

        Without `ids`, only the constraints are distributed.
        """
        if ids is None and k is not None:
            raise _core.InputError("an overload needs at least one object to be put on")
        on = [] if ids is None else self._set(ids)
        return Flow(*self._native.flow(on, self.dor(on) if k is None else k, options))

    def to_networkx(self, **options: Unpack[CallOptions]) -> Any:
        """The papers' flow network as a DiGraph, with `capacity` on its edges. It is `flow().to_networkx()`."""
        return self.flow(**options).to_networkx()

    def dor(self, ids: Iterable[str] | None = None) -> int:
        """The degree of rigidity: how many independent displacements move these objects, or the whole figure."""
        return self._native.dor(self._set(ids))

    def count(self, ids: Iterable[str] | None = None) -> int:
        """Of these objects, or of the whole figure."""
        return self._native.count(self._set(ids))

    def distribute(self, ids: Iterable[str], k: int, **options: Unpack[CallOptions]) -> Distribution:
        """Whether an overload of `k` on these objects can be distributed, after all the constraints."""
        ok, reached = self._native.distribute(self._set(ids), k, options)
        return Distribution(ok, None if ok else reached)

    def distribute_constraint(self, id: str, k: int, **options: Unpack[CallOptions]) -> Distribution:
        """Hoffmann's form, with the overload on a constraint."""
        ok, reached = self._native.distribute_constraint(id, k, options)
        return Distribution(ok, None if ok else reached)

    def dense(self, k: int, **options: Unpack[CallOptions]) -> list[str] | None:
        """A set that holds a constraint, and whose count is below `k`."""
        return self._native.dense(k, options)

    def minimal_dense(self, k: int, **options: Unpack[CallOptions]) -> list[str] | None:
        """The same, with no such proper subset."""
        return self._native.minimal_dense(k, options)

    def over_rigid(self, **options: Unpack[CallOptions]) -> list[str] | None:
        """A set whose count is below its DOR."""
        return self._native.over_rigid(options)

    def minimal_over_rigid(self, **options: Unpack[CallOptions]) -> list[str] | None:
        """The same, with no such proper subset."""
        return self._native.minimal_over_rigid(options)

    def minimal_rigid(self, **options: Unpack[CallOptions]) -> list[str] | None:
        """Two or more objects whose count is their DOR, with no such proper subset. The ground plays no part."""
        return self._native.minimal_rigid(options)

    def dor_minimal(self, ids: Iterable[str] | None = None, **options: Unpack[CallOptions]) -> list[list[str]]:
        """The sets of these objects, or of all, that have no proper subset of the same DOR."""
        return self._native.dor_minimal(self._set(ids), options)

    def structural_rigidity(self, **options: Unpack[CallOptions]) -> str:
        """One of "under-rigid", "rigid" and "over-rigid", by comparing counts with 3 in the plane and 6 in space."""
        return self._native.structural_rigidity(options)

    def extended_rigidity(self, **options: Unpack[CallOptions]) -> str:
        """The same, by comparing each count with the set's own DOR."""
        return self._native.extended_rigidity(options)

    def separators(self, k: int, **options: Unpack[CallOptions]) -> list[list[str]]:
        """Every set of `k` objects that disconnects the graph, in which a constraint or a definition joins objects.

        Refuses a graph that fewer objects disconnect.
        """
        return self._native.separators(k, options)

    def _set(self, ids: Iterable[str] | None) -> list[str]:
        if ids is None:
            return self._problem._native.object_ids() if self._subset is None else self._subset
        return [ids] if isinstance(ids, str) else list(ids)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._problem, self._flow, self._subset)

    def __repr__(self) -> str:
        return f"<Network of {self._problem!r}>"


def _restored(problem: Problem, flow: str, subset: list[str] | None) -> Network:
    network = Network(problem, flow=flow)
    return network if subset is None else network.within(subset)
