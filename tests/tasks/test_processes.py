import multiprocessing
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numba
import pytest

from macropool.tasks.execution.processes import Processes
from tests.flows.processes import wait_until


def double(number):
    return 2 * number


def cached_kernel():
    return os.getpid(), numba.njit(double, cache=True)(21)


def uncached_kernel():
    return os.getpid(), numba.njit(double)(21)


@pytest.mark.parametrize(
    ("job", "least_seconds", "first_is_kept"),
    [(cached_kernel, 0, False), (cached_kernel, 3600, True), (uncached_kernel, 0, True)],
)
def test_a_worker_that_compiled_gives_way_once_if_the_next_need_not_compile(
    tmp_path, monkeypatch, job, least_seconds, first_is_kept
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with closing(Processes(least_seconds)) as processes:
        (first, second, third), answers = zip(*(processes.call(job) for _ in range(3)), strict=True)
    assert answers == (42, 42, 42)
    assert (first == second) == first_is_kept
    assert second == third


def test_ctrl_c_passes_a_worker_by_from_its_first_moment(capfd):
    others = set(multiprocessing.active_children())
    with closing(Processes()) as processes, ThreadPoolExecutor(1) as thread:
        answer = thread.submit(processes.call, os.getpid)
        (worker,) = wait_until(lambda: set(multiprocessing.active_children()) - others, "a worker")
        while not answer.done():
            os.kill(worker.pid, signal.SIGINT)
            time.sleep(0.02)
        assert answer.result() == worker.pid
    assert "Traceback" not in capfd.readouterr().err
