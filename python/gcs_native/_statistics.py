from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from gcs_native._result import Result


class Statistics(Mapping[str, Any]):
    """What a call did to find its answer, as attributes or as a mapping. The figures may change with each release."""

    unknowns: int
    """Of the equations, auxiliary variables included."""
    after_presolve: int
    """Those that substitution leaves to be solved for."""
    largest_block: int
    """The most that had to be solved for together."""
    steps: int
    """Newton steps, where a closed form counts as one. Of a search: the blocks that it solved."""
    boxes: int
    """Those that the interval search examined."""
    backtracks: int
    """How often the search met a block without a root, and went back."""
    method: str
    """The one that answered, or `none`."""

    def __init__(self, *values: int | str) -> None:
        """Internal: statistics come from results."""
        vars(self).update(zip(Statistics.__annotations__, values, strict=True))

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))

    def __str__(self) -> str:
        return "\n".join(f"{name:<15} {value}" for name, value in self.items())

    def __repr__(self) -> str:
        return f"Statistics({', '.join(f'{name}={value!r}' for name, value in self.items())})"


class CountedResult(Result):
    """A result that can tell how it was found."""

    @cached_property
    def statistics(self) -> Statistics:
        """Not in `to_dict()`. A result that was pickled without them has zeros."""
        counters = getattr(self._native, "counters", None)
        return Statistics(*counters()) if counters else Statistics(0, 0, 0, 0, 0, 0, "none")

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "statistics": self.statistics}
