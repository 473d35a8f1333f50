import os
from contextlib import closing

import numba
import pytest

from macropool.tasks.processes import Processes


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
