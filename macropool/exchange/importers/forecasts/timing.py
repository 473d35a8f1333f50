"""The date of someone's forecast decides its round and its horizon."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Flags, Integers
from macropool.exchange.importers.table import Table
from macropool.tabular.date_columns import Periods, read_periods
from macropool.time.calendar import Calendar, mid_quarter
from macropool.time.forecast_date import quarter_of

ORIGIN = "origin|round|(origin|survey)_(period|quarter)"
# When a forecast was really made counts before the date of the round that it was meant for.
_MADE = ("(forecast|issue)_date|issued(_at)?", "(origin|reference|survey)_date", "as_of")
HORIZON = "horizon|h|steps?(_ahead)?"
TARGET_PERIOD = "target_(period|quarter|year)"
TARGET_DATE = "target_(end_)?date"


class Timing(NamedTuple):
    """Each array has an entry for each row. Quarters and years are counted from 1970."""

    rounds: Integers
    horizons: Integers
    made: Dates
    postponed: Flags
    """These rows are dated after the round of their own quarter had closed."""
    columns: list[int | None]


def read_timing(table: Table, annual: Flags, calendar: Calendar) -> Timing:
    stated = table.column(ORIGIN)
    day = table.column(*_MADE, "date|quarter" if stated is None else "date")
    horizon, period = table.column(HORIZON), table.column(TARGET_PERIOD, TARGET_DATE, "period")
    origins = [column for column in (stated, day) if column is not None]
    if not origins:
        raise table.error('expected a column "origin": the quarter or the date of each forecast')
    columns = origins if period is None else [*origins, period]
    dated = read_periods([table.line(column) for column in columns])
    for column, origin in zip(origins, dated, strict=False):
        table.refuse(origin.units == "Y", column, "the quarter or the date of the forecast")
    own = _quarters(dated[0].starts)
    made = dated[len(origins) - 1].known_from(calendar)
    rounds = np.maximum(own, _first_rounds(table, made, calendar, len(origins) > 1))

    base = np.where(annual, own // 4, own)
    steps = None
    if horizon is not None:
        numbers = table.numbers([horizon])[:, 0]
        table.refuse(~((numbers % 1 == 0) & (np.abs(numbers) < 1000)), horizon, "a whole number")
        steps = numbers.astype(np.int64)
    if period is not None:
        targets = _target_periods(table, dated[-1], annual, period)
        if horizon is not None and steps is not None:
            _check_agreement(table, steps - (targets - base), horizon)
    elif steps is not None:
        targets = base + steps
        table.notes.append("Horizon 0 is taken as the origin's own quarter, or its own year.")
    else:
        raise table.error('expected a column "horizon" or "target_period"')
    horizons = targets - np.where(annual, rounds // 4, rounds)
    return Timing(rounds, horizons, made, rounds > own, [*columns, horizon])


def _quarters(days: Dates) -> Integers:
    return days.astype("datetime64[M]").astype(np.int64) // 3


def _first_rounds(table: Table, made: Dates, calendar: Calendar, stated: bool) -> Integers:
    """Find the first round that had not closed on each day.

    Until the survey's dates are stored, a round may yet turn out to close later in its middle
    month. A file that names the round as well as such a day, as our own hubs do, is believed.
    """
    days, positions = np.unique(made, return_inverse=True)
    rounds = []
    for day in days.tolist():
        origin: pd.Period = quarter_of(day)
        late = day > calendar.as_of(origin)
        if late and stated and not calendar.surveys and day.month == mid_quarter(origin).month:
            late = False
            table.notes.append(
                "No survey dates are stored yet, so forecasts from late in a quarter's middle "
                "month stay in the round that the file names."
            )
        rounds.append(origin.ordinal + late)
    return np.array(rounds, dtype=np.int64)[positions]


def _target_periods(table: Table, dated: Periods, annual: Flags, column: int) -> Integers:
    table.refuse(annual & (dated.units == "Q"), column, "a year, for a calendar-year target")
    table.refuse(~annual & (dated.units == "Y"), column, "a quarter, for a quarterly target")
    quarters = _quarters(dated.starts)
    return np.where(annual, quarters // 4, quarters)


def _check_agreement(table: Table, offsets: Integers, column: int) -> None:
    """Many count the origin's own quarter as horizon 1. Any other mismatch is a mistake."""
    usual = int(np.mean(offsets == 1) > 0.5)
    expected = "the quarters (or years) from the origin to the target period"
    table.refuse(offsets != usual, column, expected)
    if usual:
        table.notes.append("By the target periods, the file's horizon 1 is horizon 0 here.")
