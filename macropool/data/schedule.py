"""The dates on which a target gets an outlook."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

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
    year_so_far: list[float] | None = None
    """For each coming print of an index, the factor by which its 12 months have risen so far."""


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
            state = (
                known.last_release(target),
                known.feed_faults(target),
                _year_so_far(known, target),
            )
            kept.append(OutlookDate(when, first_horizon(known, target), *state))
    return kept


def first_horizon(known: Known, target: Target) -> int:
    with suppress(Skip):
        first: int = known.history(target).index[-1].ordinal + 1
        if target.frequency is not MONTHLY:
            return max(first - target.frequency.ordinal(known.as_of), -1)
        # After a month that was skipped, such as October 2025, the next has a level and no growth.
        spacing, last_day = known.extent(known.freshest_copy(target))
        first = (
            max(first, MONTHLY.ordinal(min(last_day, known.as_of)) + 1) if spacing == "M" else first
        )
        return first - MONTHLY.ordinal(known.as_of)
    return 0


def _year_so_far(known: Known, target: Target) -> list[float] | None:
    if target.frequency is not MONTHLY or target.transform != "growth":
        return None
    with suppress(Skip):
        levels = known.freshest(target)
        index = pd.PeriodIndex(levels.index)
        months = index.asi8[-1] - 11 + np.array(target.horizons)
        if index.freqstr == "M" and months[0] >= index.asi8[0] and (levels > 0).all():
            return list(levels.iloc[-1] / np.interp(months, index.asi8, levels.to_numpy()))
    return None
