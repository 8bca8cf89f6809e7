"""One run of a batch: which problems are left, and where their results go."""

from __future__ import annotations

import hashlib
import os
import sys
from collections import Counter
from collections.abc import Container, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from gcs_native import _core, _progress
from gcs_native._batch import chunks
from gcs_native._batch.chunks import Done, Task
from gcs_native._batch.cluster import cluster
from gcs_native._batch.inputs import Input, entries, expand, survey
from gcs_native._batch.ledger import Ledger
from gcs_native._core import InputError
from gcs_native._expressions import as_text
from gcs_native._handles import as_id
from gcs_native._problem import Problem
from gcs_native._words import tally
from gcs_native._workers import worker_count
from gcs_native._writing import write_all


class Job:
    """The inputs and options of a batch.

    A result's digest tells what it came from. Where all inputs are files, it covers all that they hold. Where one can
    be read only once, it covers that problem alone.
    """

    def __init__(
        self,
        inputs: Input | Iterable[Input],
        out: Path | None,
        jobs: int | None,
        scheduler: Any,
        options: dict[str, Any],
    ) -> None:
        worker_count("jobs", jobs)
        self.out, self.jobs, self.scheduler = out, jobs, scheduler
        self.options = {name: value for name, value in options.items() if value is not None}
        if settings := self.options.pop("set", None):
            self.options["set"] = [(as_id(name), as_text(value)) for name, value in dict(settings).items()]
        _core.solve_chunk([], self.options, 0, None)  # Refuses bad options before anything is written.
        self.cancel: _core.CancelToken = self.options.pop("cancel", _core.CancelToken())
        given = [inputs] if isinstance(inputs, (str, os.PathLike, Problem, Mapping)) else inputs
        self.inputs: Iterable[Input] = expand(given, out)
        self.expected: int | None = None
        self.sealed: list[Path] = []  # The inputs, where one digest covers them all.
        asked = {
            name: self.options.get(name)
            for name in ("all", "limit", "tolerance", "absolute_tolerance", "angle_tolerance")
        }
        if settings:
            asked["set"] = self.options["set"]
        self.seed = self.question = repr(asked).encode()
        if isinstance(given, Sequence):
            self.inputs = list(self.inputs)
            files = [path for path in self.inputs if isinstance(path, Path) and path.is_file()]
            if out is not None and len(files) == len(self.inputs):
                content, self.expected = survey(files, max(self.options.get("max_bytes", 0), _core.MAX_BYTES))
                self.seed, self.sealed = self.question + content, files

    def digest(self, text: bytes = b"") -> int:
        return int.from_bytes(hashlib.sha256(self.seed + text).digest()[:8], "big") or 1

    def tasks(self, whole: Container[int] = ()) -> Iterator[Task | None]:
        """A document at an index in `whole` has only that index, as it had in the results that are resumed."""
        index, common = 0, self.digest()
        for entry in entries(self.inputs, self.options.get("max_bytes")):
            if entry is None:
                yield None
                continue
            if entry.follows and index - 1 in whole:
                continue
            source = entry.source.encode(errors="backslashreplace")
            error = entry.error.encode(errors="backslashreplace") if entry.error else b""
            yield Task(index, common if self.sealed else self.digest(entry.text or error), source, entry.text, error)
            index += 1

    def tasks_left(self, ledger: Ledger) -> Iterator[Task | None]:
        """Gives none until each earlier result is known to belong to these inputs."""
        earlier = ledger.digests
        if self.sealed and (others := set(earlier) - {0, self.digest()}):
            # Under another limit, other files were too large to be read for the digest.
            for limit in sorted(
                {max(path.stat().st_size, _core.MAX_BYTES) for path in self.sealed} | {_core.MAX_BYTES}
            ):
                self.seed = self.question + survey(self.sealed, limit)[0]
                if others == {self.digest()}:
                    break
            else:
                raise ledger.other_inputs()
        tasks, gaps, seen = self.tasks(ledger.whole), [], 0
        for task in filter(None, tasks) if earlier else ():
            if earlier[seen] not in (0, task.digest) and seen not in ledger.unread:
                raise ledger.other_inputs()
            if not earlier[seen]:
                gaps.append(task)
            if (seen := seen + 1) == len(earlier):
                break
        if seen < len(earlier):
            raise ledger.other_inputs()
        yield from gaps
        yield from tasks

    def run(self, tasks: Iterator[Task | None]) -> Generator[Done]:
        place = chunks.threads(self.jobs) if self.scheduler is None else cluster(self.scheduler, self.jobs)
        with place as workers:
            for done in chunks.solve(tasks, self.options, workers):
                yield done
                if self.cancel.cancelled:
                    return

    def write(self, *, resume: bool, overwrite: bool, progress: bool | None) -> tuple[Counter[str], int]:
        """Writes to `out`, else to standard output. Gives each status's count, and how many results were there."""
        if progress is None:
            progress = _progress.on_terminal() and (self.out is not None or not sys.stdout.isatty())
        with ExitStack() as stack:
            ledger = self.out and stack.enter_context(closing(Ledger(self.out, resume=resume, overwrite=overwrite)))
            counts = Counter(ledger.counts if ledger else ())
            resumed = counts.total()
            show = stack.enter_context(_progress.bar(progress, total=self.expected, initial=resumed, unit=" problems"))
            for done in stack.enter_context(closing(self.run(self.tasks_left(ledger) if ledger else self.tasks()))):
                if done.lines and ledger:
                    ledger.write(done.lines)
                elif done.lines:
                    write_all(sys.stdout.buffer, done.lines)
                counts.update(done.statuses)
                if show:
                    show(counts.total(), tally(counts))
            if not counts and not self.cancel.cancelled:
                raise InputError("the inputs hold no problem. A folder is searched for .json, .jsonl and .FCStd files")
            if ledger:
                ledger.finish()
        return counts, resumed
