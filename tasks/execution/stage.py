"""How a stage, and each of its parts, becomes a Prefect task."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext

from macropool.interrupts import interruptible, stop_if_interrupted
from macropool.tasks.execution.memory import release_memory
from macropool.tasks.execution.progress import progress

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger(__name__)

_FAILURES_LISTED = 5


class Step(NamedTuple):
    """Some work that has just been done, with a line on each thing in it that failed."""

    size: int
    failures: Sequence[str] = ()


class Failures(Exception):
    """Fails the task of a part in which files or cells failed. The run goes on."""


def stage(function: Callable[P, T]) -> Task[P, T]:
    """Make a task that Prefect never caches, since fingerprints already say what is done."""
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


def in_parts(title: str, parts: Mapping[str, tuple[int, Iterable[Step]]]) -> None:
    """Do each part, given by its size and its lazy steps, in a task of its own."""

    def advancing(steps: Iterable[Step]) -> Iterator[str]:
        for step in steps:
            advance(step.size)
            yield from step.failures

    with progress(title, sum(size for size, _ in parts.values())) as advance:
        for name, (_, steps) in parts.items():
            as_task(title.lower(), name, partial(advancing, steps))


def as_task(kind: str, name: str, work: Callable[[], Iterable[str]], **options: Any) -> None:
    """Do the work, within a flow as a task, which fails with the lines that the work gives."""

    def checked() -> None:
        if failures := list(work()):
            raise Failures("\n".join([f"{len(failures)} failed.", *failures[:_FAILURES_LISTED]]))

    named = task(name=kind, task_run_name=f"{kind}: {name}", cache_policy=NO_CACHE, **options)
    with suppress(Failures):
        (named(checked) if FlowRunContext.get() else checked)()
