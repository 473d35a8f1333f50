"""Find dates that lie far in the future, as 2062 typed for 2026 does.

Once stored, such a date would make every later file look like an older copy. Projections that
follow on from a series' last values are no strays.
"""

from datetime import date

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Flags
from macropool.data.records import Answers, Record
from macropool.data.revisions import Revisions
from macropool.time.frequency import QUARTERLY
from macropool.time.spans import period_label

# A date stands apart after three usual gaps, but no holiday counts, and three years always do.
_USUAL_GAPS, _SHORTEST_DAYS, _LONGEST_DAYS = 3, 100, 1100


def strays(days: Dates, last: date) -> Flags:
    """Mark the first date after `last` that stands apart from those before it, and all later."""
    distinct = np.unique(days).astype("datetime64[D]")
    if len(distinct) < 2 or distinct[-1] <= np.datetime64(last):
        return np.zeros(len(days), bool)
    gaps = np.diff(distinct).astype(np.int64)
    widest = np.clip(_USUAL_GAPS * np.median(gaps), _SHORTEST_DAYS, _LONGEST_DAYS)
    apart = distinct[1:][(gaps > widest) & (distinct[1:] > np.datetime64(last))]
    return np.asarray(days >= apart[0]) if len(apart) else np.zeros(len(days), bool)


def last_vintage_day(today: date) -> date:
    """A vintage that is named for a month or a quarter is dated up to that period's end."""
    return QUARTERLY.last_day(QUARTERLY.ordinal(today))


def stray_answers(rows: pd.DataFrame, today: date) -> Flags:
    return strays(QUARTERLY.starts(pd.PeriodIndex(rows["origin"], freq="Q").asi8), today)


def first_stray(record: Record, today: date) -> str | None:
    """Name a record's first stray period, vintage or survey, if it has any."""
    if isinstance(record, Answers):
        origins = record.rows["origin"][stray_answers(record.rows, today)]
        return f"{record.variable} has a survey of {origins.min()}" if len(origins) else None
    if not isinstance(record, Revisions):
        return None
    if len(periods := record.periods[strays(record.periods, today)]):
        return f"{record.series} has a value for {period_label(periods[0], record.frequency)}"
    days = _stray_vintages(record, today)
    return f"{record.series} has a vintage of {days[0]}" if len(days) else None


def without_strays(series: Revisions, today: date) -> Revisions:
    if len(days := _stray_vintages(series, today)):
        series = series.until((days[0] - 1).item())
    return series.select(~strays(series.periods, today))


def _stray_vintages(series: Revisions, today: date) -> Dates:
    days = series.release_dates if series.vintages else series.periods[:0]
    return days[strays(days, last_vintage_day(today))]
