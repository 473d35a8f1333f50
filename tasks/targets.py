"""What the stored data mean for each target: its rounds, its outturns and its history."""

import logging
from datetime import date

import pandas as pd

from macropool.data.known import Known
from macropool.data.outturns import outturns_by_use
from macropool.errors import Skip
from macropool.tasks.cells.keys import digest
from macropool.tasks.run import Run
from macropool.warehouse import targets as stored
from macropool.warehouse.provenance import VERSION

log = logging.getLogger(__name__)


def settle_targets(run: Run) -> None:
    """Store the dates and outturns of each target whose data or definition have changed."""
    archive, database = run.archive, run.database
    held = stored.read_targets(database)
    # A run with an early --as-of leaves the rounds of earlier runs standing.
    newest = max(
        [archive.calendar.newest_origin(run.as_of), *stored.newest_forecast_origins(database)]
    )
    dates = [archive.calendar.round(origin) for origin in pd.period_range(run.config.start, newest)]
    stored.store_as_of_dates(database, archive.calendar)
    for target in run.config.targets.values():
        if target.series not in archive.series:
            continue
        revisions = archive.series[target.series].until(date.today())
        data = (revisions.periods, revisions.known_from, revisions.values, revisions.release_dates)
        basis = digest(VERSION, target, [when.day for when in dates], revisions.dating, data)
        before = held.get(target.name)
        if before is not None and before.basis == basis:
            continue
        try:
            history = outturns_by_use(target, revisions)
        except Skip as skip:
            log.warning("%s gets no forecasts: %s.", target.name, skip)
            continue
        rounds = [when for when in dates if Known(archive, when).has_news(target)]
        redefined = before is not None and before.variable != target.variable
        if redefined:
            log.warning(
                "%s has a new series or transform: its forecasts start afresh.", target.name
            )
        with database.transaction():
            if redefined:
                stored.forget_forecasts(database, target.name)
            stored.store_target(database, target, rounds, history, basis)
    stored.order_targets(database, list(run.config.targets))
