"""The dates on which a target gets an outlook."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from macropool.data.archive import Archive
from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import MONTHLY


class OutlookDate(NamedTuple):
    """A date, and the state of the target's data on it."""

    when: ForecastDate
    first_horizon: int
    """That of the first unpublished period. Only monthly targets have others than -1 and 0."""
    last_release: date
    feed_faults: list[str]


def outlook_dates(
    archive: Archive, target: Target, dates: Iterable[ForecastDate]
) -> list[OutlookDate]:
    """Keep the dates on which the target's data were current.

    A round needs news. Any other day needs news too, or to follow a round that had some.
    """
    kept, archive = [], archive.seen_from(target.home)
    for when in dates:
        known = Known(archive, when)
        at_round = Known(archive, archive.calendar.round(known.round))
        if known.has_news(target) or at_round.has_news(target):
            state = known.last_release(target), known.feed_faults(target)
            kept.append(OutlookDate(when, first_horizon(known, target), *state))
    return kept


def first_horizon(known: Known, target: Target) -> int:
    with suppress(Skip):
        first: int = known.history(target).index[-1].ordinal + 1
        first -= target.frequency.ordinal(known.as_of)
        return first if target.frequency is MONTHLY else max(first, -1)
    return 0
