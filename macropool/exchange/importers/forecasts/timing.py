"""Find the target period of each imported forecast, and the day from which it counts."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Integers
from macropool.exchange.importers.table import Table
from macropool.tabular.date_columns import Periods, read_periods
from macropool.time.calendar import Calendar, mid_quarter
from macropool.time.frequency import MONTHLY, QUARTERLY

ORIGIN = "origin|round|(origin|survey)_(period|quarter)"
TEALBOOK = "(gb|tb|greenbook|tealbook)_?date"
DATED = f"(forecast|nowcast|projection)_date|date_of_forecast|{TEALBOOK}"
"""No table of series has a date with such a label."""
# When a forecast was really made counts before the date of the round that it was meant for.
_MADE = ("(forecast|issue)_date|issued(_at)?", "(origin|reference|survey)_date", "as_of", DATED)
_VINTAGE = "(vintage|release|publication)(_date)?|known_from|published"
HORIZON = "horizon|h|steps?(_ahead)?"
TARGET_PERIOD = "target_(period|quarter|year)"
TARGET_DATE = "target_(end_)?date"
FORECASTED = "(quarter|period|year)_(being_)?forecast(ed)?|forecasted_(quarter|period|year)"
# A forecast may be filed under the coming round, and under no later one.
_MOST_AHEAD = timedelta(183)


class Timing(NamedTuple):
    """Each array has an entry for each row. Periods are counted from 1970."""

    rounds: Integers
    """This is the first round that had not closed when the forecast was known."""
    periods: Integers
    made: Dates
    known: Dates
    """This is NaT where the file gives just the round, whose closing day then counts."""
    columns: list[int | None]


class _Columns(NamedTuple):
    stated: int | None
    day: int | None
    horizon: int | None
    period: int | None


def read_timing(table: Table, months: Integers, calendar: Calendar) -> Timing:
    """`months` gives for each row the length of its target's periods."""
    stated, day, horizon, period = _find_columns(table)
    origins = [column for column in (stated, day) if column is not None]
    if not origins:
        raise table.error(
            'expected a column "origin": the quarter or the date of each forecast; name it with '
            "--use forecast_date=COLUMN"
        )
    columns = origins if period is None else [*origins, period]
    dated = read_periods([table.line(column) for column in columns])
    for column, origin in zip(origins, dated, strict=False):
        table.refuse(origin.units == "Y", column, "the quarter or the date of the forecast")
        ahead = origin.starts > np.datetime64(date.today() + _MOST_AHEAD)
        table.refuse(ahead, column, "a date that is not far in the future")
    if (days := dated[len(origins) - 1]).are_month_starts and len(np.unique(days.starts)) > 2:
        table.notes.append(
            "Warning: each forecast counts as known on the 1st, as written. If the dates stand "
            "for months or quarters, write them as 2024-03 or 2024Q1, or outlooks see them early."
        )
    own = QUARTERLY.ordinals(dated[0].starts)
    made = dated[len(origins) - 1].known_from(calendar)
    rounds = np.maximum(own, _first_rounds(table, made, calendar, len(origins) > 1))
    # A forecast for a later round than its date suggests must stay out of the rounds before.
    opened, closed = _closing_days(rounds - 1, calendar) + 1, _closing_days(rounds, calendar)
    on_trust = (dated[len(origins) - 1].units == "Q") | (made > closed)
    known = np.where(on_trust, np.datetime64("NaT", "D"), np.maximum(made, opened))

    base = MONTHLY.ordinals(dated[0].starts) // months
    steps = None
    if period is None:
        table.refuse((months == 1) & (dated[0].units == "Q"), origins[0], "a day or a month")
    if horizon is not None:
        numbers = table.numbers([horizon])[:, 0]
        table.refuse(~((numbers % 1 == 0) & (np.abs(numbers) < 1000)), horizon, "a whole number")
        steps = numbers.astype(np.int64)
    if period is not None:
        targets = _target_periods(table, dated[-1], months, period)
        if horizon is not None and steps is not None:
            _check_agreement(table, steps - (targets - base), horizon)
    elif steps is not None:
        targets = base + steps
        table.notes.append("Horizon 0 is taken as the origin's own month, quarter or year.")
    else:
        raise table.error(
            'expected a column "horizon" or "target_period"; name it with --use '
            "target_period=COLUMN. Forecasts of a month are taken only for a monthly target"
        )
    return Timing(rounds, targets, made, known, [*columns, horizon])


def _find_columns(table: Table) -> _Columns:
    """Find the columns of time. A bare "date" is the target where another column dates the row."""
    stated, day = table.column(ORIGIN), table.column(*_MADE)
    horizon = table.column(HORIZON)
    period = table.column(TARGET_PERIOD, TARGET_DATE, "period")
    if horizon is None and period is None:
        horizon, period = table.column("forecast_horizon"), table.column(FORECASTED)
    if day is not None:
        if horizon is None and period is None:
            period = table.column("reference_(quarter|period)", "date|quarter")
        return _Columns(stated, day, horizon, period)
    bare = table.column("date|quarter" if stated is None else "date")
    vintage = table.column(_VINTAGE) if stated is None else None
    if (
        vintage is not None
        and bare is not None
        and period is None
        and _is_target(table, bare, vintage, horizon)
    ):
        return _Columns(None, vintage, horizon, bare)
    return _Columns(stated, vintage if bare is None else bare, horizon, period)


def _is_target(table: Table, bare: int, vintage: int, horizon: int | None) -> bool:
    """Tell whether the bare date is the target period: it then moves with the horizon."""
    if horizon is None or table.keys[horizon] == "forecast_horizon":
        return True
    cells = pd.DataFrame(table.sheet.cells[table.rows][:, [vintage, bare, horizon]])
    return cells[0].nunique() < len(cells[[0, 1]].drop_duplicates()) == len(cells.drop_duplicates())


def _closing_days(rounds: Integers, calendar: Calendar) -> Dates:
    ordinals, positions = np.unique(rounds, return_inverse=True)
    origins = pd.PeriodIndex.from_ordinals(ordinals, freq="Q")
    return np.array([calendar.as_of(origin) for origin in origins], "datetime64[D]")[positions]


def _first_rounds(table: Table, made: Dates, calendar: Calendar, stated: bool) -> Integers:
    """Find the first round that had not closed on each day.

    Until the survey's dates are stored, a round may yet turn out to close later in its middle
    month. A file that names the round as well as such a day, as our own hubs do, is believed.
    """
    days, positions = np.unique(made, return_inverse=True)
    rounds = []
    for day in days.tolist():
        origin: pd.Period = QUARTERLY.period(day)
        late = day > calendar.as_of(origin)
        if late and stated and not calendar.surveys and day.month == mid_quarter(origin).month:
            late = False
            table.notes.append(
                "No survey dates are stored yet, so forecasts from late in a quarter's middle "
                "month stay in the round that the file names."
            )
        rounds.append(origin.ordinal + late)
    return np.array(rounds, dtype=np.int64)[positions]


def _target_periods(table: Table, dated: Periods, months: Integers, column: int) -> Integers:
    table.refuse(
        (months == 12) & (dated.units == "Q"), column, "a year, for a calendar-year target"
    )
    table.refuse((months == 3) & (dated.units == "Y"), column, "a quarter, for a quarterly target")
    table.refuse(
        (months == 1) & np.isin(dated.units, ["Q", "Y"]), column, "a month, as the target has"
    )
    for length, unit in ((3, "quarter"), (12, "year")):
        if len(rows := np.flatnonzero(months == length)) and _are_finer(dated.select(rows), length):
            example = "2024Q1" if unit == "quarter" else "2024"
            problem = (
                f"these are forecasts of months or of other parts of a {unit}, and the target is "
                f"{unit}ly; if each does stand for its whole {unit}, write it as {example}"
            )
            raise table.sheet.error(problem, table.rows[rows[0]], column)
    return MONTHLY.ordinals(dated.starts) // months


def _are_finer(dated: Periods, length: int) -> bool:
    """Tell whether dates name less than periods of so many months.

    A day or a month may stand for its period, if all have the same place in theirs. A lone month
    shows no such habit.
    """
    months = np.unique(dated.starts[np.isin(dated.units, ["D", "M"])].astype("datetime64[M]"))
    places = np.unique(months.astype(np.int64) % length)
    return len(places) > 1 or (len(months) == 1 and "M" in dated.units)


def _check_agreement(table: Table, offsets: Integers, column: int) -> None:
    """Refuse horizons that contradict the target periods, unless all just count from 1."""
    usual = int(np.mean(offsets == 1) > 0.5)
    expected = "the quarters (or years) from the origin to the target period"
    table.refuse(offsets != usual, column, expected)
    if usual:
        table.notes.append("By the target periods, the file's horizon 1 is horizon 0 here.")
