"""A run that finds everything as the run before left it has nothing to compute."""

import logging
from contextlib import suppress

from macropool.atomic_write import replacing
from macropool.models.plugins import code_version
from macropool.pools.spec import Pool
from macropool.tasks.cells.keys import digest
from macropool.tasks.cells.plans import plan, warn_of_omissions
from macropool.tasks.run import Run
from macropool.tasks.today import warn_of_feed_faults
from macropool.warehouse.provenance import VERSION, Summary
from macropool.warehouse.targets import read_targets

log = logging.getLogger(__name__)


def is_up_to_date(run: Run) -> bool:
    """Tell, after ingest, whether the last run did all that this one would, report included."""
    try:
        mark = run.layout.up_to_date.read_bytes()
    except OSError:
        return False
    if not run.layout.report.exists() or mark != _mark(run, run.id - 1):
        return False
    log.info("Nothing is new, so the forecasts and the report stand.")
    if run.is_update:
        warn_of_feed_faults(run)
    warn_of_omissions(run, plan(run))
    return True


def pending_mark(run: Run) -> bytes:
    """Give the mark to leave once the run is published, which closes its database."""
    return _mark(run, run.id)


def leave_mark(run: Run, mark: bytes, summary: Summary) -> None:
    """Leave none after a failed cell, which the next run must try again."""
    if not summary.cells_failed:
        # Without a mark, the next run merely takes longer.
        with suppress(OSError), replacing(run.layout.up_to_date) as draft:
            draft.write_bytes(mark)


def _mark(run: Run, left_by: int) -> bytes:
    """Hash all that the stages and the report read, with the start of the run that did so."""
    config, options = run.config, run.options
    models = config.models.values()
    settings = (
        (config.general, config.targets, config.models, config.pools, config.events),
        (sorted(config.disabled), config.imported, config.rivals),
        (VERSION, Pool.version, [(type(m).__name__, code_version(type(m))) for m in models]),
        (run.command, options.first, options.last, options.targets, options.models),
    )
    targets = {
        name: (one.basis, repr([when for when in one.dates if when.day <= run.as_of]))
        for name, one in read_targets(run.database).items()
    }
    return digest(
        settings,
        list(config.targets),
        targets,
        run.knowledge.on(run.as_of),
        run.database.rows("files_failed", run_id=run.id),
        run.database.rows("run_start", run_id=left_by),
    ).encode()
