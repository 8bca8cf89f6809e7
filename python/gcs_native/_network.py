from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from gcs_native import _core

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from gcs_native._options import CallOptions
    from gcs_native._problem import Problem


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
    """

    def __init__(self, problem: Problem, **options: Unpack[CallOptions]) -> None:
        self._problem = problem.copy()
        self._native = _core.Network(problem._native, options)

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
        """Two or more objects whose count is their DOR, with no such proper subset."""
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
            return self._problem._native.object_ids()
        return [ids] if isinstance(ids, str) else list(ids)

    def __reduce__(self) -> tuple[type[Network], tuple[Problem]]:
        return Network, (self._problem,)

    def __repr__(self) -> str:
        return f"<Network of {self._problem!r}>"
