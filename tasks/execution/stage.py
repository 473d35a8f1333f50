"""How a stage, and each of its parts, becomes a Prefect task."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from prefect import State, Task, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.states import Completed, Failed

from macropool.interrupts import interruptible, stop_if_interrupted
from macropool.tasks.execution.memory import release_memory
from macropool.tasks.execution.progress import progress

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger(__name__)


class Step(NamedTuple):
    """Some of a part's work that has just come back."""

    part: str
    size: int
    failures: int = 0


def stage(function: Callable[P, T]) -> Task[P, T]:
    """Make a task that Prefect never caches, since the cells' keys already say what is done."""
    name = function.__name__

    @wraps(function)
    def logged(*arguments: P.args, **options: P.kwargs) -> T:
        stop_if_interrupted()
        log.info("Stage %s.", name)
        release_memory()
        # Inside the task, or Prefect would record a rewrapped Ctrl-C as its failure.
        with interruptible():
            return function(*arguments, **options)

    return task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(logged)


def in_parts(title: str, sizes: Mapping[str, int], steps: Iterator[Step]) -> None:
    """Draw the steps to their end, with a task for each part that lasts until that part is done.

    All parts share one stream of jobs, so that no worker idles between two of them.
    """
    left, failures = Counter(sizes), Counter[str]()

    def finish(part: str) -> State[None]:
        while left[part] > 0:
            step = next(steps)
            left[step.part] -= step.size
            failures[step.part] += step.failures
            advance(step.size)
        return Failed(message=f"Failures: {failures[part]}.") if failures[part] else Completed()

    with progress(title, left.total()) as advance:
        for part in sizes:
            if FlowRunContext.get() is None:
                finish(part)
                continue
            name = f"{title.lower()}: {part}"
            shown = task(name=title.lower(), task_run_name=name, cache_policy=NO_CACHE)(finish)
            state = shown(part, return_state=True)
            # Failed cells stop nothing, but an error of the stage itself does.
            if left[part] > 0:
                state.result()
        for step in steps:
            advance(step.size)
