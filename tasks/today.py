"""The outlook that an update adds for its own day."""

import logging
from collections.abc import Iterable

from macropool.data.schedule import outlook_dates
from macropool.data.targets import Target
from macropool.models.base import Model
from macropool.models.outlook import Outlook
from macropool.tasks.cells.keys import digest
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.records import Knowledge
from macropool.warehouse.targets import read_targets, store_dates

log = logging.getLogger(__name__)


def add_todays_outlooks(run: Run, knowledge: Knowledge) -> None:
    """Add the run's day to the dates of each target that reads something new on it."""
    today, stored = ForecastDate(run.as_of), read_targets(run.database)
    outlooks = {today: Outlook(run.archive, today)}
    for name, target in run.config.targets.items():
        earlier = [when for when in stored[name].dates if when <= today] if name in stored else []
        if target.of or not earlier or target.series not in run.archive.series:
            continue
        last, current = earlier[-1], outlook_dates(run.archive, target, [today])
        if not current:
            continue
        if faults := current[0].feed_faults:
            log.warning("%s goes on without fresh data from a feed: %s.", name, "; ".join(faults))
        if knowledge.on(last.day) == knowledge.on(today.day):
            continue
        outlooks.setdefault(last, Outlook(run.archive, last))
        models = [model for model in run.config.members(target).values() if model.any_day]
        if _inputs(outlooks[last], target, models) != _inputs(outlooks[today], target, models):
            store_dates(run.database, name, current)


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
