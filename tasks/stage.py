"""How a stage becomes a Prefect task."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from macropool.interrupts import interruptible, stop_if_interrupted
from macropool.tasks.memory import release_memory
from macropool.tasks.run import Run

T = TypeVar("T")

log = logging.getLogger(__name__)


def stage(function: Callable[[Run], T]) -> Task[[Run], T]:
    """Prefect caches nothing: the cells' keys already say what is done."""
    name = function.__name__

    @wraps(function)
    def logged(run: Run) -> T:
        stop_if_interrupted()
        log.info("Stage %s.", name)
        release_memory()
        # Inside the task, or Prefect would record a rewrapped Ctrl-C as its failure.
        with interruptible():
            return function(run)

    return task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(logged)
