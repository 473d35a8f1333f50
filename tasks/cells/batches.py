"""Committing finished cells as they come in, so that a stopped run loses seconds of work."""

import logging
import time
from collections.abc import Iterable, Iterator

from macropool.tasks.execution.memory import release_memory
from macropool.tasks.execution.stage import Step
from macropool.tasks.run import Run
from macropool.warehouse.cells import Batch, store_batches

log = logging.getLogger(__name__)

_COMMIT_SECONDS = 5.0


def commit_batches(run: Run, batches: Iterable[Batch]) -> Iterator[Step]:
    """Store the batches. Of a broken model's hundreds of failures the terminal hears the first."""
    waiting: list[Batch] = []
    committed = time.monotonic()
    for batch in batches:
        waiting.append(batch)
        failures = []
        for cell in (cell for cell in batch.cells if cell.status == "failed"):
            failures.append(
                f"{cell.model} failed for {cell.target}, {cell.when.day}: {cell.reason}"
            )
            log.log(logging.INFO if cell.model in run.broken else logging.ERROR, "%s", failures[-1])
            run.broken.add(cell.model)
        for trace in batch.tracebacks[:1]:
            log.info("%s", trace)
        if time.monotonic() - committed > _COMMIT_SECONDS:
            store_batches(run.database, waiting, run.id)
            waiting, committed = [], time.monotonic()
            release_memory()
        yield Step(len(batch.cells) + len(batch.current), failures)
    store_batches(run.database, waiting, run.id)
