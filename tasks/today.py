"""The outlook that an update adds for its own day."""

import logging
from collections.abc import Iterable, Iterator
from functools import cache, partial

from macropool.data.schedule import OutlookDate, outlook_dates
from macropool.data.targets import Target
from macropool.models.base import Model
from macropool.models.outlook import Outlook
from macropool.tasks.cells.keys import digest
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.targets import read_targets, store_dates

log = logging.getLogger(__name__)


def add_todays_outlooks(run: Run) -> None:
    """Add the run's day to the dates of each target that reads something new on it."""
    outlook = cache(partial(Outlook, run.archive))
    for target, last, today in _current_targets(run):
        if run.knowledge.on(last.day) == run.knowledge.on(run.as_of):
            continue
        models = [model for model in run.config.members(target).values() if model.any_day]
        if _inputs(outlook(last), target, models) != _inputs(outlook(today.when), target, models):
            store_dates(run.database, target.name, [today])


def warn_of_feed_faults(run: Run) -> None:
    for target, _, today in _current_targets(run):
        if faults := "; ".join(today.feed_faults):
            log.warning("%s goes on without fresh data from a feed: %s.", target.name, faults)


def _current_targets(run: Run) -> Iterator[tuple[Target, ForecastDate, OutlookDate]]:
    """Give each target whose data are current, with its last date and its state today."""
    today, stored = ForecastDate(run.as_of), read_targets(run.database)
    for name, target in run.config.targets.items():
        earlier = [when for when in stored[name].dates if when <= today] if name in stored else []
        if earlier and not target.of and target.series in run.archive.series:
            for state in outlook_dates(run.archive, target, [today]):
                yield target, earlier[-1], state


def _inputs(outlook: Outlook, target: Target, models: Iterable[Model]) -> list[str | None]:
    """Hash what each member reads. One that cannot run has nothing new, whatever its reason."""
    hashes: list[str | None] = []
    for model in models:
        try:
            hashes.append(digest(list(outlook.information(target, model).inputs.values())))
        except Exception:
            # The member's own cell reports the skip or the error.
            hashes.append(None)
    return hashes
