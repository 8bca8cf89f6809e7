"""What batches and sweeps share."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping

from gcs_native._core import InputError


def worker_count(name: str, asked: int | None) -> int:
    """By default, one for each core that this process may use."""
    if asked is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (hasattr(asked, "__index__") and 1 <= asked <= 4096):
        raise InputError(f"{name} is {asked!r}; it must be a whole number from 1 to 4096, or None for every core.")
    return int(asked)


def tally(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in Counter(counts).most_common())
