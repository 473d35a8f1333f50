"""Worker processes on this machine, which never outlive their parent.

Each has a pipe of its own. The standard pool shares one, and so cannot tell which job killed a
worker, and hangs if one dies halfway through its answer.
"""

import gc
import multiprocessing
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import lru_cache
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

import scipy.linalg  # noqa: F401  (its BLAS must be loaded for the limit below to reach it)
from threadpoolctl import ThreadpoolController

from macropool.processes import die_with_parent, start_worker
from macropool.tasks.execution.memory import release_memory, watch_compiler

T = TypeVar("T")

_IDLE_SECONDS = 0.2


class WorkerLost(Exception):
    """A worker died while it had a job."""


def single_threaded(job: Callable[[], T]) -> T:
    """A threaded BLAS sums in another order, so results would depend on the machine."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return job()


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the libraries is slow, and only an import can add one."""
    return ThreadpoolController()


class Processes:
    """One process for each thread that calls.

    One that has compiled kernels gives way to a leaner one, but not within `least_seconds`: a
    short run would only lose by that.
    """

    def __init__(self, least_seconds: float = 60.0) -> None:
        self._least_seconds = least_seconds
        self._workers: dict[int, tuple[BaseProcess, Connection]] = {}
        self._guard = threading.Lock()
        self._closed = False

    def call(self, job: Callable[[], T]) -> T:
        pipe = self._own_pipe()
        try:
            pipe.send(job)
            outcome, error, spent = pipe.recv()
        except (EOFError, OSError):
            self._end_own_worker()
            raise WorkerLost from None
        if spent:
            self._end_own_worker()
        if error is not None:
            raise error
        return cast(T, outcome)

    def close(self) -> None:
        with self._guard:
            self._closed = True
            processes = [process for process, _ in list(self._workers.values())]
        for process in processes:
            process.kill()
        for process in processes:
            process.join()

    def _end_own_worker(self) -> None:
        process, _ = self._workers.pop(threading.get_ident())
        process.kill()
        process.join()

    def _own_pipe(self) -> Connection:
        with self._guard:
            if self._closed:
                raise WorkerLost
            if threading.get_ident() not in self._workers:
                # A fork would inherit the open database and Prefect's threads.
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                arguments = theirs, self._least_seconds
                process = context.Process(target=_serve, args=arguments, daemon=True)
                start_worker(process)
                theirs.close()
                self._workers[threading.get_ident()] = process, ours
            return self._workers[threading.get_ident()][1]


def _serve(pipe: Connection, least_seconds: float) -> None:
    # Ctrl-C reaches the whole process group, and it is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()
    # Jobs make many small objects and next to no cycles.
    gc.set_threshold(50_000)
    has_compiled, earliest_end = watch_compiler(), time.monotonic() + least_seconds

    def is_spent() -> bool:
        return time.monotonic() > earliest_end and has_compiled()

    try:
        while True:
            pipe.send((*_attempt(pipe.recv_bytes()), is_spent()))
            # A job that follows at once would only have to take the memory back.
            if not pipe.poll(_IDLE_SECONDS):
                release_memory()
    except (EOFError, OSError):
        return


def _attempt(job: bytes) -> tuple[object, Exception | None]:
    try:
        return single_threaded(pickle.loads(job)), None
    except Exception as error:
        error.add_note(traceback.format_exc())
        return None, error
