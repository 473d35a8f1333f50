"""What the stored data mean for each target: the dates of its outlooks, and its outturns."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from macropool.data.economies import default_economy
from macropool.data.feeds import is_late
from macropool.data.known import Known
from macropool.data.outturns import SETTLING_DAYS, outturns_by_use
from macropool.data.schedule import outlook_dates
from macropool.data.snapshots import feed_copies
from macropool.data.targets import Target
from macropool.errors import Skip, nearest
from macropool.tasks.run import Run
from macropool.time.forecast_date import ForecastDate
from macropool.time.periods import USUAL_LAG_DAYS
from macropool.warehouse import targets as stored
from macropool.warehouse.fingerprints import fingerprint, read_fingerprints, store_fingerprint
from macropool.warehouse.lookup import stopped_series
from macropool.warehouse.provenance import VERSION
from macropool.warehouse.series import newest_releases

log = logging.getLogger(__name__)


def settle_targets(run: Run) -> None:
    """Store the dates and outturns of each target whose data or definition have changed."""
    archive, database, config = run.archive, run.database, run.config
    homes = (default_economy(), *(target.home for target in config.targets.values()))
    stored.store_calendars(database, (archive.seen_from(home).calendar for home in set(homes)))
    held, settled = stored.read_targets(database), read_fingerprints(database, "dates")
    # A run with an early --as-of leaves the outlooks of earlier runs standing.
    last = max(run.as_of, stored.newest_forecast_day(database))
    span = config.start, pd.Period(config.general.outlook_start), last
    omitted, editions = {}, _editions(newest_releases(database))
    for name, target in config.targets.items():
        schedule = archive.seen_from(target.home).calendar.schedule(*span, target.frequency)
        try:
            _settle(run, target, schedule, editions, held.get(name), settled.get(name))
        except Skip as skip:
            omitted[name] = str(skip)
    stored.store_omitted(database, omitted)
    stored.follow_parents(database)
    stored.order_targets(database, list(config.targets), retire_others=not run.options.demo)
    for warning in stopped_series(database):
        log.warning("%s", warning)


def ended_series(run: Run) -> dict[str, date]:
    """Give the last day of each predictor, indicator and fetched series that has stopped."""
    known, ended = Known(run.archive, ForecastDate(run.as_of)), {}
    for target in run.config.targets.values():
        fetched = [v for v in (target, *target.home.roles.values()) if v.series.startswith("web:")]
        for variable in (*fetched, *target.predictors, *target.home.indicators):
            if known.release(variable.series) > date.min:
                copy = known.freshest_copy(variable)
                spacing, last_day = known.extent(copy)
                table = run.config.series.get(copy.removeprefix("web:"))
                lag = timedelta(table.lag if table else USUAL_LAG_DAYS)
                if is_late(spacing, last_day + lag, run.as_of):
                    ended[variable.series] = last_day
    return ended


def warn_of_ended_series(run: Run) -> None:
    if ended := ended_series(run):
        log.warning(
            "Two or more releases are overdue: %s. An office may stop a key without any error, so "
            "check the address. Members that need such a series are skipped once it is stale.",
            ", ".join(f"{series} ends on {day}" for series, day in ended.items()),
        )


def _editions(releases: Mapping[str, date]) -> dict[str, date]:
    """Give the day of each series' newest release, and under `source:*` that of its source."""
    in_order = sorted(releases.items(), key=lambda item: item[1])
    return dict(in_order) | {f"{name.partition(':')[0]}:*": day for name, day in in_order}


def _settle(
    run: Run,
    target: Target,
    schedule: Sequence[ForecastDate],
    editions: Mapping[str, date],
    before: stored.StoredTarget | None,
    settled: str | None,
) -> None:
    archive, database = run.archive.seen_from(target.home), run.database
    if target.series not in archive.series:
        source = target.series.partition(":")[0]
        hint = nearest(target.series, [n for n in archive.series if n.startswith(f"{source}:")])
        raise Skip(f"{target.series} is not stored. {hint}".rstrip(". "))

    series, feeds = run.config.reads(target)
    reads = sorted(series.union(*(feed_copies(feed, archive.series) for feed in feeds)))
    # A month's end after the last of all its data would date an old forecast anew.
    newest = max(editions.get(name, date.min) for name in reads)
    schedule = [w for w in schedule if w.schedule == "round" or w.day.replace(day=1) <= newest]
    # As days pass, a feed's release may come to settle an outturn, though nothing is new.
    today, names = date.today(), archive.copies(target.series)
    data = (
        run.releases.on([today], names),
        run.releases.on([today - timedelta(SETTLING_DAYS)], names[1:]),
    )
    new = fingerprint(VERSION, target, target.home, repr(schedule), reads, names, data)
    if before is not None and before.dates and new == settled:
        return
    copies = [archive.series[name].until(today) for name in names]
    history = {
        use: table[table["known_from"] <= pd.Timestamp(today)]
        for use, table in outturns_by_use(target, copies[0], copies[1:]).items()
    }
    known = Known(archive, ForecastDate(today))
    if len(copies) > 1:
        # The report's fans start from what the members read, which a feed may take further.
        with suppress(Skip):
            history["freshest"] = known.history(target).to_frame("value")
    redefined = before is not None and before.variable != target.variable
    if redefined:
        log.warning(
            "%s has a new series, transform or frequency: its forecasts start afresh.", target.name
        )
    own_days = {when for when in before.dates if not when.scheduled} if before else set()
    days = [] if target.of else sorted([*schedule, *own_days.difference(schedule)])
    dates = outlook_dates(archive, target, days)
    with database.transaction():
        if redefined:
            stored.forget_results(database, target.name)
        stored.store_target(database, target, dates, history, reads, known.stopped_on(target))
        store_fingerprint(database, "dates", target.name, new)
    if not dates and not target.of:
        raise Skip(
            f"{target.series} had no news on any scheduled date from {run.config.start} to "
            f"{run.as_of}. Check `start`, and the dates of the series in the view `series`"
        )
