"""Many problems, with one result each. The machinery is imported on first use, so that other calls start sooner."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Generator, Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any, NamedTuple

from gcs_native._core import InputError
from gcs_native._words import tally

if TYPE_CHECKING:
    from gcs_native._batch.inputs import Input

DEFAULT_TIMEOUT = 60.0


class BatchSummary(NamedTuple):
    """`counts` has the number of results of each status, with the `resumed` ones that an earlier run wrote."""

    counts: dict[str, int]
    resumed: int
    seconds: float

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def to_dict(self) -> dict[str, Any]:
        return {"total": self.total, **self._asdict()}

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def __str__(self) -> str:
        earlier = f" ({self.resumed:,} from an earlier run)" if self.resumed else ""
        problems = f"{self.total:,} problem{'s' * (self.total != 1)}"
        return f"{problems}{earlier} in {self.seconds:.3g} s: {tally(self.counts)}"


def batch(
    inputs: Input | Iterable[Input],
    out: str | os.PathLike[str],
    *,
    all: bool = False,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    resume: bool = False,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> BatchSummary:
    """Solves many problems, and writes one line of JSON for each to `out` as its result comes.

    `inputs` are files, folders, "-" for standard input, problems or dicts; `out` may be "-" too. `timeout` is for each
    problem. `scheduler` is a Dask address or client. `progress` shows a bar; by default on a terminal. The `options`
    are the tolerances, `max_bytes`, `cancel` and `set` (values by name, for each problem), and with `all` also
    `planner`, `method` and `limit`. After a cancel, the summary counts the results so far, and `resume` goes on
    from them.
    """
    from pathlib import Path

    from gcs_native._batch.job import Job

    if resume and (overwrite or out == "-"):
        raise InputError("to resume, give a file for the results, and do not overwrite it")
    start, path = time.perf_counter(), None if out == "-" else Path(out)
    job = Job(inputs, path, jobs, scheduler, {"all": all, "timeout": timeout, **options})
    counts, resumed = job.write(resume=resume, overwrite=overwrite, progress=progress)
    return BatchSummary(dict(counts.most_common()), resumed, time.perf_counter() - start)


def iter_batch(
    inputs: Input | Iterable[Input],
    *,
    all: bool = False,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    scheduler: Any = None,
    **options: Any,
) -> Generator[dict[str, Any]]:
    """Gives the results that `batch` would write, as dicts, as they come. Closing it stops the work."""
    from gcs_native._batch.job import Job

    job = Job(inputs, None, jobs, scheduler, {"all": all, "timeout": timeout, **options})
    with closing(job.run(job.tasks())) as results:
        for done in results:
            yield from map(json.loads, done.lines.splitlines())
