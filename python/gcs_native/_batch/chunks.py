"""Cuts a stream of problems into chunks, and keeps workers busy with them."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from gcs_native import _core
from gcs_native._workers import worker_count

MOST_BYTES = 1 << 20  # Of a chunk, unless one problem has more.
MOST_PROBLEMS = 2000
HEARTBEAT = 0.1  # Seconds; the caller gets a turn at least this often.


class Task(NamedTuple):
    position: int
    digest: int
    source: bytes
    text: bytes
    error: bytes  # If there is one, the problem is not read.
    status: str = "refused"  # What an error makes it.


class Done(NamedTuple):
    """The results of a chunk's first problems. A chunk that overruns its time gives the rest back."""

    lines: bytes
    statuses: list[str]
    seconds: float


def solve_chunk(tasks: list[Task], options: dict[str, Any], seconds: float, cancel: Any = None) -> Done:
    start = time.perf_counter()
    lines, statuses = _core.solve_chunk(tasks, options, seconds, cancel)
    return Done(lines, statuses, time.perf_counter() - start)


@dataclass
class Workers:
    executor: Executor
    most_in_flight: Callable[[], int]  # Asked before any result is taken, so it may refuse the workers that gave it.
    seconds: float  # How long a chunk should take.
    cancel: Any = None
    crashes: tuple[type[BaseException], ...] = ()


@contextmanager
def threads(jobs: int | None) -> Iterator[Workers]:
    """One job keeps to one core, and to the order of its inputs."""
    count, cancel = worker_count("jobs", jobs), _core.CancelToken()
    with ThreadPoolExecutor(count, "gcs") as executor:
        try:
            yield Workers(executor, lambda: 1 if count == 1 else 2 * count, 0.02, cancel)
        finally:
            cancel.cancel()


class Chunker:
    """Sizes each chunk by how fast the last one went. None among `tasks` means that the input has stalled."""

    def __init__(self, tasks: Iterator[Task | None]) -> None:
        self.tasks = tasks
        self.given_back: deque[list[Task]] = deque()
        self.size = 1
        self.exhausted = False

    def take(self) -> list[Task]:
        if self.given_back:
            chunk = self.given_back.popleft()
            if rest := chunk[self.size :]:
                self.given_back.appendleft(rest)
            return chunk[: self.size]
        chunk, weight = [], 0
        for task in self.tasks:
            if task is None:
                break
            chunk.append(task)
            weight += len(task.text)
            if len(chunk) >= self.size or weight >= MOST_BYTES:
                break
        else:
            self.exhausted = True
        return chunk

    def learn(self, done: Done, wanted_seconds: float) -> None:
        fitting = len(done.statuses) * wanted_seconds / max(done.seconds, 1e-6)
        self.size = max(1, min(int(fitting), 4 * self.size, MOST_PROBLEMS))


def solve(tasks: Iterator[Task | None], options: dict[str, Any], workers: Workers) -> Iterator[Done]:
    """Gives results as they come, and an empty Done when none has come for a while."""
    chunker = Chunker(tasks)
    flying: dict[Future[Done], list[Task]] = {}
    capacity = workers.most_in_flight()
    while flying or chunker.given_back or not chunker.exhausted:
        while len(flying) < capacity and (chunk := chunker.take()):
            flying[workers.executor.submit(solve_chunk, chunk, options, 3 * workers.seconds, workers.cancel)] = chunk
        finished = wait(flying, HEARTBEAT, FIRST_COMPLETED).done
        capacity = workers.most_in_flight()
        if not finished:
            yield Done(b"", [], 0)
        for future in finished:
            chunk = flying.pop(future)
            try:
                done = future.result()
            except workers.crashes:  # One of these problems ends each worker that tries it: find which.
                blamed = chunk[0]._replace(text=b"", error=b"each worker that tried it died", status="failed")
                chunker.given_back += [[task] for task in chunk] if len(chunk) > 1 else [[blamed]]
                continue
            chunker.learn(done, workers.seconds)
            if rest := chunk[len(done.statuses) :]:
                chunker.given_back.append(rest)
            yield done
