"""A Dask cluster as the workers of a batch. What would make the batch wait for ever, or differ, is refused."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from gcs_native._batch.chunks import Workers
from gcs_native._core import __version__
from gcs_native._extras import require
from gcs_native._reading import warn
from gcs_native._words import listed

CHUNK_SECONDS = 0.25
PATIENCE = 10.0  # Seconds for a scheduler to answer, or for a worker to start or restart.
RESUME = "The results so far are kept; --resume goes on"


@contextmanager
def cluster(scheduler: Any, jobs: int | None) -> Iterator[Workers]:
    """Dask itself runs again what a lost worker held."""
    distributed = require("distributed", "dask", "a batch on a cluster")
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                client = stack.enter_context(distributed.Client(scheduler, timeout=PATIENCE, set_as_default=False))
            except (OSError, ValueError) as error:
                raise ConnectionError(f"no Dask scheduler answers at {scheduler} ({error})") from None
        executor = client.get_executor(pure=False)
        stack.callback(executor.shutdown, wait=False)
        try:
            roster = Roster(client)
            yield Workers(executor, lambda: roster.capacity(jobs), CHUNK_SECONDS, crashes=(distributed.KilledWorker,))
        except (CancelledError, distributed.comm.CommClosedError):
            raise ConnectionError(f"the Dask scheduler was lost. {RESUME}") from None


def version_probe() -> Callable[[], str]:
    """A local function is pickled with its code, so it also runs where this package is missing."""

    def probe() -> str:
        try:
            return f"has gcs_native {__import__('gcs_native').__version__}"
        except Exception as error:
            return f"cannot import gcs_native ({error})"

    return probe


class Roster:
    """The workers that are known to have this version of the package. Workers come and go during a batch."""

    def __init__(self, client: Any) -> None:
        self.client, self.address = client, client.scheduler.address
        self.checked: set[str] = set()
        self.last_staffed = time.monotonic()
        self.has_warned = False
        if (answer := client.run_on_scheduler(version_probe())).startswith("cannot"):
            raise ConnectionError(
                f"the Dask scheduler at {self.address} {answer}. It needs the package to pass the problems on: "
                f"install gcs_native {__version__} there, and start it again"
            )

    def capacity(self, jobs: int | None) -> int:
        """How many chunks to keep in flight. One is sent even to no worker, since an adaptive cluster grows by work."""
        if self.client.status != "running":
            raise CancelledError
        threads: dict[str, int] = self.client.nthreads()
        if newcomers := sorted(set(threads) - self.checked):
            self.check(newcomers)
        if threads:
            self.last_staffed = time.monotonic()
        elif time.monotonic() > self.last_staffed + PATIENCE:
            self.miss_workers()
        return jobs or 2 * max(1, sum(threads.values()))

    def check(self, addresses: list[str]) -> None:
        answers = self.client.run(version_probe(), workers=addresses, on_error="return")
        faults = {}
        for address, answer in answers.items():
            if answer == f"has gcs_native {__version__}":
                self.checked.add(address)
            elif not isinstance(answer, OSError):  # That one has just left.
                faults[address] = answer if isinstance(answer, str) else f"cannot run this Python's code ({answer!r})"
        if faults:
            first, *others = faults
            also = f" Also unfit: {listed(others)}." if others else ""
            raise ConnectionError(
                f"the Dask worker at {first} {faults[first]}, and this is gcs_native {__version__}.{also} "
                f"Install that version on each worker, and start it again. {RESUME}"
            )

    def miss_workers(self) -> None:
        """Workers that the client's own cluster has asked for may wait long in a queue, and are waited for."""
        if not getattr(self.client.cluster, "plan", None):
            raise ConnectionError(
                f"the Dask scheduler at {self.address} has had no worker for {PATIENCE:g} s. "
                f"Start one with: dask worker {self.address}" + (f". {RESUME}" if self.checked else "")
            )
        if not self.has_warned:
            warn(f"the Dask scheduler at {self.address} has no worker yet; waiting for those that it has asked for.")
        self.has_warned = True
