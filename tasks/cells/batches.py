"""Committing finished cells as they come in, so that a stopped run loses seconds of work."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from macropool.tasks.execution.memory import release_memory
from macropool.tasks.execution.stage import Step
from macropool.tasks.run import Run
from macropool.warehouse.cells import Batch, Cell, store_batches

log = logging.getLogger(__name__)

_COMMIT_SECONDS = 5.0


def commit_batches(
    run: Run, batches: Iterable[Batch], part_of: Callable[[Cell], str]
) -> Iterator[Step]:
    """Store the batches, and tell of each to which part of the stage it belongs."""
    waiting: list[Batch] = []
    failures: Counter[str] = Counter()
    committed = time.monotonic()
    for batch in batches:
        waiting.append(batch)
        _log_failures(batch, failures)
        if time.monotonic() - committed > _COMMIT_SECONDS:
            store_batches(run.database, waiting, run.id)
            waiting, committed = [], time.monotonic()
            release_memory()
        if cells := [*batch.cells, *batch.current]:
            yield Step(part_of(cells[0]), len(cells), sum(c.status == "failed" for c in cells))
    store_batches(run.database, waiting, run.id)


def _log_failures(batch: Batch, failures: Counter[str]) -> None:
    """A broken model fails hundreds of times over: the terminal hears of the first."""
    for cell in batch.cells:
        if cell.status == "failed":
            level = logging.INFO if failures[cell.model] else logging.ERROR
            failures[cell.model] += 1
            log.log(
                level, "%s failed for %s, %s: %s", cell.model, cell.target, cell.as_of, cell.reason
            )
    for trace in batch.tracebacks[:1]:
        log.info("%s", trace)
