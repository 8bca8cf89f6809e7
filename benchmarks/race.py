"""The time that IBEX and PHCpack take to list every solution of one system."""

from __future__ import annotations

import math
from collections.abc import Callable

import export
import harness

Peer = Callable[[export.System, float], export.Outcome]

PEER_SECONDS = 30
LEAST_PEER_SECONDS = 0.03  # Below this a peer's time is mostly its start.


def installed_peers() -> dict[str, Peer]:
    peers: dict[str, Peer] = {"ibexsolve": export.run_ibex, "phc": export.run_phc}
    return {name: run for name, run in peers.items() if harness.installed(name)}


def race(system: export.System, peers: dict[str, Peer]) -> tuple[dict[str, float], list[str]]:
    """Each peer's seconds, and its cell of a table. Only the faster counts, so none gets longer than another took."""
    times: dict[str, float] = {}
    cells = []
    for name, run in peers.items():
        limit = math.ceil(min([PEER_SECONDS, *times.values()]))
        outcome = run(system, limit)
        if outcome.status == "error":  # To count it as slow, or to leave it out, would flatter us.
            raise RuntimeError(f"{name} failed after {outcome.seconds:.3f} s: mend it, or take it off the path")
        finished = outcome.status != "timeout"
        times[name] = outcome.seconds if finished else limit
        cells.append(harness.duration(outcome.seconds) if finished else f"over {limit} s")
    return times, cells
