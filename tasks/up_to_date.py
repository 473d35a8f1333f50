"""A run that finds everything as the run before left it has nothing to compute."""

import logging

from macropool.models.plugins import code_version
from macropool.tasks.cells.plans import plan, warn_of_omissions
from macropool.tasks.run import Run
from macropool.tasks.today import warn_of_feed_faults
from macropool.warehouse.fingerprints import fingerprint, read_fingerprints
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.targets import read_targets

log = logging.getLogger(__name__)


def is_up_to_date(run: Run) -> bool:
    """Tell, after ingest, whether the last run did all that this one would, report included."""
    report, published = run.layout.report, run.layout.published
    if read_fingerprints(run.database, "run").get("") != run_fingerprint(run, run.id - 1):
        return False
    if (
        not (report.exists() and published.exists())
        or report.stat().st_mtime < published.stat().st_mtime
    ):
        return False
    log.info("Nothing is new, so the forecasts and the report stand.")
    if run.is_update:
        warn_of_feed_faults(run)
    warn_of_omissions(run, plan(run))
    return True


def run_fingerprint(run: Run, run_id: int) -> str:
    """Hash all that the stages and the report read, with the number of the run that did so."""
    config, options, stored = run.config, run.options, read_targets(run.database)
    code = [(type(model).__name__, code_version(type(model))) for model in config.models.values()]
    return fingerprint(
        (config.general, list(config.targets), config.models, config.pools, config.events),
        (sorted(config.disabled), config.imported, config.rivals, VERSION, code),
        (config.scenarios, [pool.code_version for pool in config.pools.values()]),
        (run_id, run.command, options.first, options.last, options.targets, options.models),
        {name: repr([w for w in one.dates if w.day <= run.as_of]) for name, one in stored.items()},
        (config.targets, read_fingerprints(run.database, "dates"), run.releases.on([run.as_of])),
        run.database.rows("files_failed", run_id=run.id),
    )
