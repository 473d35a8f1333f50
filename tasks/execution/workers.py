"""Running jobs in this process, in several, or on a Dask cluster."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Generic, Protocol, TypeVar

from macropool.errors import MacropoolError
from macropool.interrupts import stop_if_interrupted
from macropool.tasks.execution.processes import Processes, WorkerLost, single_threaded
from macropool.tasks.execution.progress import progress

T = TypeVar("T")
Item = TypeVar("Item")
Job = Callable[[], T]

log = logging.getLogger(__name__)

_SLOW_IMPORTS = (
    "macropool.models.registry",
    "macropool.tasks.jobs.members",
    "macropool.tasks.jobs.pools",
    "macropool.densities.mixture_kernel",
    "statsmodels.tsa.filters.api",
)


class Backend(Protocol):
    def call(self, job: Job[T]) -> T:
        """Blocks until the job is done. Raises `WorkerLost` if its worker dies."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Ready(Generic[T]):
    """A job whose outcome is known, and which so goes to no worker."""

    outcome: T

    def __call__(self) -> T:
        return self.outcome


def _give_up(job: Job[T]) -> Iterable[Job[T]]:
    raise MacropoolError(
        "A worker died twice on the same job, perhaps for want of memory. Try fewer --workers. "
        "Finished work is kept."
    )


class Workers:
    def __init__(self, count: int = 1, backend: Backend | None = None) -> None:
        self.count = count
        self._backend, self._started = backend, False
        self._threads = ThreadPoolExecutor(count, "macropool-worker")

    def run(
        self, jobs: Iterable[Job[T]], rescue: Callable[[Job[T]], Iterable[Job[T]]] = _give_up
    ) -> Iterator[T]:
        """The outcomes, as they finish. Jobs are drawn just in time, which bounds memory.

        `rescue` gives the jobs that take the place of one that keeps killing its worker.
        """
        if self._backend is None:
            for each in jobs:
                stop_if_interrupted()
                yield each() if isinstance(each, Ready) else single_threaded(each)
            return
        waiting, rescued = iter(jobs), deque[Job[T]]()
        running: dict[Future[T], Job[T]] = {}
        while True:
            stop_if_interrupted()
            while len(running) < 2 * self.count:
                job = rescued.popleft() if rescued else next(waiting, None)
                if job is None:
                    break
                if isinstance(job, Ready):
                    yield job()
                else:
                    running[self._threads.submit(self._twice, self._backend, job)] = job
            if not running:
                return
            # On Windows, a wait without a time limit is deaf to Ctrl-C.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                finished = running.pop(future)
                if isinstance(future.exception(), WorkerLost):
                    rescued.extend(rescue(finished))
                else:
                    yield future.result()

    def start(self) -> None:
        """Have local processes make their slow imports while the caller does other work."""
        if isinstance(self._backend, Processes) and not self._started:
            self._started = True
            for _ in range(self.count):
                self._threads.submit(self._backend.call, _import_jobs)

    def map(self, function: Callable[[Item], T], jobs: Sequence[Item], description: str) -> list[T]:
        """In order, with a progress bar."""
        with progress(description, len(jobs)) as advance:
            return self.in_order([partial(function, job) for job in jobs], advance)

    def in_order(
        self, jobs: Sequence[Job[T]], advance: Callable[[int], object] = lambda _: None
    ) -> list[T]:
        """Give the outcomes in the order of the jobs, and call `advance` as each finishes."""
        outcomes: dict[int, T] = {}
        for number, outcome in self.run(partial(_numbered, *pair) for pair in enumerate(jobs)):
            outcomes[number] = outcome
            advance(1)
        return [outcomes[number] for number in range(len(jobs))]

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._backend is not None:
            self._backend.close()

    @staticmethod
    def _twice(backend: Backend, job: Job[T]) -> T:
        try:
            return backend.call(job)
        except WorkerLost:
            log.info("A worker died; its job goes to another.")
            return backend.call(job)


@contextmanager
def open_workers(count: int | None, dask: str | None = None) -> Iterator[Workers]:
    """By default a process for each core. Processes start with their first job."""
    count = count or _cores()
    if dask is not None:
        from macropool.tasks.execution.cluster import Cluster

        cluster = Cluster(dask, count)
        workers = Workers(cluster.slots, cluster)
    else:
        workers = Workers(count, Processes() if count > 1 else None)
    with closing(workers):
        yield workers


def _import_jobs() -> None:
    for name in _SLOW_IMPORTS:
        import_module(name)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _numbered(number: int, job: Job[T]) -> tuple[int, T]:
    return number, job()
