"""The outlook that an update adds for its own day."""

import logging
from collections.abc import Iterable, Iterator
from functools import cache

from macropool.data.schedule import OutlookDate, outlook_dates
from macropool.data.targets import Target
from macropool.models.base import Model
from macropool.models.outlook import Outlook
from macropool.tasks.cells.plans import readable
from macropool.tasks.run import Run
from macropool.warehouse.fingerprints import fingerprint
from macropool.warehouse.targets import StoredTarget, read_targets, store_dates

log = logging.getLogger(__name__)


def add_todays_outlooks(run: Run) -> None:
    """Add the run's day to the dates of each target that reads something new on it."""
    outlook = cache(lambda home, when, _: Outlook(run.archive.seen_from(home), when))
    for target, stored, today in _current_targets(run):
        both = max(when for when in stored.dates if when <= today.when), today.when
        if len(set(run.stress(target, both).values())) > 1:
            store_dates(run.database, target.name, [today])
        elif len(set(readable(run, target, stored.reads, both))) > 1:
            models = [model for model in run.config.members(target).values() if model.any_day]
            then, now = (
                _inputs(outlook(target.home, w, w.frequency), target, models) for w in both
            )
            if then != now:
                store_dates(run.database, target.name, [today])


def warn_of_feed_faults(run: Run) -> None:
    for target, _, today in _current_targets(run):
        if faults := "; ".join(today.feed_faults):
            log.warning("%s goes on without fresh data from a feed: %s.", target.name, faults)


def _current_targets(run: Run) -> Iterator[tuple[Target, StoredTarget, OutlookDate]]:
    """Give each target whose data are current, as it is stored and with its state today."""
    for name, stored in read_targets(run.database).items():
        target = run.config.targets.get(name)
        if target and not target.of and stored.dates and stored.dates[0].day <= run.as_of:
            for state in outlook_dates(run.archive, target, [target.dated(run.as_of)]):
                yield target, stored, state


def _inputs(outlook: Outlook, target: Target, models: Iterable[Model]) -> list[str | None]:
    """Hash what each member reads. One that cannot run has nothing new, whatever its reason."""
    hashes: list[str | None] = []
    for model in models:
        try:
            hashes.append(fingerprint(list(outlook.information(target, model).inputs.values())))
        except Exception:
            # The member's own cell reports the skip or the error.
            hashes.append(None)
    return hashes
