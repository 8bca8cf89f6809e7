"""How many threads a batch or a sweep runs on."""

from __future__ import annotations

import os

from gcs_native._core import InputError


def worker_count(name: str, asked: int | None) -> int:
    """By default, one for each core that this process may use."""
    if asked is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (hasattr(asked, "__index__") and 1 <= asked <= 4096):
        raise InputError(f"{name} is {asked!r}; it must be a whole number from 1 to 4096, or None for every core.")
    return int(asked)
