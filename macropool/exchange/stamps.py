"""Columns of dates and periods. What one cell leaves open, the others may settle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from macropool.arrays import Dates, Flags, Integers
from macropool.data.revisions import last_days
from macropool.errors import SourceError
from macropool.exchange.options import DateOrder, ImportOptions
from macropool.exchange.spellings import Spelling, from_codes, needs_order, spelled
from macropool.sources.dates import month_starts
from macropool.sources.sheets import Cells, Sheet, text_of
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import quarter_of

A_DATE = "a date such as 2024-01-31, 2024-01, 2024Q1 or 2024"
_YEARS_AHEAD = 10
_CLEARLY_MORE_EVEN = 10


@dataclass(frozen=True, eq=False)
class Stamps:
    """For each cell, the first day of what it names, and whether that is a D, M, Q or Y."""

    starts: Dates
    units: NDArray[np.str_]

    def select(self, rows: Flags | Integers) -> "Stamps":
        return Stamps(self.starts[rows], self.units[rows])

    def known_from(self, calendar: Calendar) -> Dates:
        """As dates of publication: a quarter's is its round's, a month's or year's its last day."""
        days = self.starts.copy()
        for unit in ("M", "Y"):
            days[self.units == unit] = last_days(self.starts[self.units == unit], unit)
        for start in np.unique(self.starts[self.units == "Q"]):
            rows = (self.starts == start) & (self.units == "Q")
            days[rows] = calendar.vintage_date(quarter_of(start.item()))
        return days


class _NoDate(SourceError):
    """Of all the ways to read a line, the one with the fewest faults points at the odd one out."""

    def __init__(self, first: SourceError, faults: int) -> None:
        super().__init__(str(first))
        self.faults = faults


class Line:
    """A row or column of dates in a sheet. `cells` stands in for what is written there."""

    def __init__(
        self, sheet: Sheet, rows: ArrayLike, columns: ArrayLike, cells: Cells | None = None
    ) -> None:
        self._sheet = sheet
        self._rows, self._columns = np.broadcast_arrays(rows, columns)
        written = sheet.cells[self._rows, self._columns] if cells is None else cells
        self._codes, distinct = pd.factorize(written, use_na_sentinel=False)
        self._distinct = from_codes(distinct)

    def stamps(self, order: DateOrder, options: ImportOptions) -> Stamps:
        spellings = [spelled(cell, order) or Spelling("D", 0, 0) for cell in self._distinct]
        fields = zip(*spellings, strict=True)
        units, years, months, days = (np.array(field)[self._codes] for field in fields)
        years = _with_centuries(years)
        if (unsure := np.flatnonzero(units == "?")).size:
            units[unsure] = self._month_or_quarter(unsure, years, months, options)
        months = np.where(units == "Q", 3 * months - 2, months)
        firsts = month_starts(years, months)
        starts = firsts + (days - 1).astype("timedelta64[D]")
        valid = (months >= 1) & (months <= 12) & (days >= 1) & (starts <= last_days(firsts, "M"))
        valid &= (years >= 1600) & (years < 2200)
        if not valid.all():
            at = int(np.argmin(valid))
            error = self._sheet.unexpected(A_DATE, self._rows[at], self._columns[at])
            raise _NoDate(error, int(np.sum(~valid)))
        return Stamps(starts, units)

    def first(self, test: Callable[[object], bool]) -> int | None:
        """The position of the first cell that passes."""
        code = next((code for code, cell in enumerate(self._distinct) if test(cell)), None)
        return None if code is None else int(np.argmax(self._codes == code))

    def text(self, at: int) -> str:
        return text_of(self._distinct[self._codes[at]])

    def error(self, at: int, problem: str) -> SourceError:
        return self._sheet.error(f'"{self.text(at)}" {problem}', self._rows[at], self._columns[at])

    def _month_or_quarter(
        self, unsure: Integers, years: Integers, numbers: Integers, options: ImportOptions
    ) -> str:
        """2024:1 is a quarter where the count starts again after 4, and 2024-01 is a month."""
        if numbers[unsure].max() > 4 or options.frequency == "monthly":
            return "M"
        if options.frequency == "quarterly":
            return "Q"
        padded = len(self.text(unsure[0])) == len("2024-01")
        restarts = len(set(years[unsure])) > 1 and {2, 3} <= set(numbers[unsure])
        if padded != restarts:
            return "M" if padded else "Q"
        problem = "may be a month or a quarter; give --frequency monthly or quarterly"
        raise self.error(unsure[0], problem)


def read_stamps(lines: Sequence[Line], options: ImportOptions) -> list[Stamps]:
    """All the dates of one table have day and month in the same order."""
    order = options.date_order or _date_order(lines, options)
    return [line.stamps(order, options) for line in lines]


def _date_order(lines: Sequence[Line], options: ImportOptions) -> DateOrder:
    """The only order that gives valid dates, or the one that spaces them far more evenly."""
    unsure = {line: at for line in lines if (at := line.first(needs_order)) is not None}
    if not unsure:
        return "mdy"
    line, at = next(iter(unsure.items()))
    if line.first(lambda cell: isinstance(cell, date)) is not None:
        problem = "is text among real dates, in which a spreadsheet may have swapped day and month"
        raise line.error(at, f"{problem}; check them, and give --date-order")
    readings: dict[DateOrder, list[Dates]] = {}
    errors = []
    for order in get_args(DateOrder):
        try:
            readings[order] = [each.stamps(order, options).starts for each in unsure]
        except _NoDate as error:
            errors.append(error)
    if not readings:
        raise min(errors, key=lambda error: error.faults)
    # Hardly anyone writes the year first in two digits, or the month first with points.
    rare = {"ymd", "mdy"} if "." in line.text(at)[:3] else {"ymd"}
    doubt = {
        order: min(map(_unevenness, days)) * (_CLEARLY_MORE_EVEN if order in rare else 1)
        for order, days in readings.items()
    }
    best = min(doubt, key=doubt.__getitem__)
    for order, days in readings.items():
        rival = order not in rare and doubt[order] < _CLEARLY_MORE_EVEN * doubt[best]
        if rival and not all(map(np.array_equal, days, readings[best])):
            raise line.error(at, f"can be read in two ways; give --date-order {best} or {order}")
    return best


def _unevenness(days: Dates) -> float:
    gaps = np.diff(np.unique(days)).astype(np.int64)
    return float(gaps.max() / gaps.min()) if len(gaps) else 1.0


def _with_centuries(years: Integers) -> Integers:
    """The newest year is at most ten years ahead, and rows in order may span several centuries."""
    short = years < 100
    if not short.any():
        return years
    latest = date.today().year + _YEARS_AHEAD
    running = np.unwrap(years[short], period=100).astype(np.int64)
    in_order = (np.abs(np.diff(running)) <= _YEARS_AHEAD).all()
    full = years.copy()
    full[short] = running + (latest - (running.max() if in_order else running)) // 100 * 100
    return full
