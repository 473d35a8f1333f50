"""Read a row or column of dates as a whole, since the others may settle what one cell does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from macropool.arrays import Dates, Flags, Integers
from macropool.errors import SourceError
from macropool.tabular.cells import Cells, text_of
from macropool.tabular.date_formats import WrittenDate, from_codes, full_years, parse_date
from macropool.tabular.hints import DateOrder
from macropool.tabular.sheet import Sheet
from macropool.time.calendar import Calendar
from macropool.time.frequency import QUARTERLY
from macropool.time.spans import last_days, month_starts

A_DATE = (
    "a date such as 2024-01-31, 2024-01, 2024Q1 or 2024 (others need --date-format, and fiscal "
    "years --fiscal-start)"
)
_EXAMPLES = {"D": "a date such as 2024-01-31", "M": "a month such as 2024-01", "Q": "a quarter"}
_NO_DATE = WrittenDate("D", 0, 0)
_CLEARLY_MORE_EVEN = 10


@dataclass(frozen=True, eq=False)
class Periods:
    """Each period has a first day and a unit: D, M, Q or Y."""

    starts: Dates
    units: NDArray[np.str_]

    def select(self, rows: Flags | Integers) -> Self:
        return type(self)(self.starts[rows], self.units[rows])

    @property
    def are_month_starts(self) -> bool:
        """Tell whether all are days that open a month, as which spreadsheets keep whole months."""
        return bool((self.units == "D").all()) and _are_month_starts(self.starts)

    def known_from(self, calendar: Calendar) -> Dates:
        """Read them as release dates: a quarter's vintage date, or a month's or year's last day."""
        days = self.starts.copy()
        for unit in ("M", "Y"):
            days[self.units == unit] = last_days(self.starts[self.units == unit], unit)
        for start in np.unique(self.starts[self.units == "Q"]):
            rows = (self.starts == start) & (self.units == "Q")
            days[rows] = calendar.vintage_date(QUARTERLY.period(start.item()))
        return days


class DateLine:
    """This is a row or column of dates. `cells` may replace what the sheet has there."""

    def __init__(
        self, sheet: Sheet, rows: ArrayLike, columns: ArrayLike, cells: Cells | None = None
    ) -> None:
        self.sheet = sheet
        self._rows, self._columns = np.broadcast_arrays(rows, columns)
        self.cells = sheet.cells[self._rows, self._columns] if cells is None else cells
        codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        spelled = from_codes(distinct) if sheet.hints else distinct
        fields = zip(*(parse_date(cell) or _NO_DATE for cell in spelled), strict=True)
        self.units, *self._numbers = (np.array(field)[codes] for field in fields)

    def periods(self, order: DateOrder) -> Periods:
        """Read the line in one order of day, month and year. What is no date starts at NaT."""
        unordered = self.units == "any order"
        years, months, days = (
            np.where(unordered, self._numbers[order.index(field)], numbers)
            for field, numbers in zip("ymd", self._numbers, strict=True)
        )
        years, units = full_years(years), np.where(unordered, "D", self.units)
        if (unsure := np.flatnonzero(units == "M or Q")).size:
            units[unsure] = self._month_or_quarter(unsure, years, months)
        months = np.where(units == "Q", 3 * months - 2, months)
        firsts = month_starts(years, months)
        starts = firsts + (days - 1).astype("timedelta64[D]")
        valid = (months >= 1) & (months <= 12) & (days >= 1) & (years >= 1600) & (years < 2200)
        late = valid & (days > 28)
        valid[late] = starts[late] <= last_days(firsts[late], "M")
        return Periods(np.where(valid, starts, np.datetime64("NaT", "D")), units)

    def refuse(self, faults: Flags, expected: str) -> None:
        for at in np.flatnonzero(faults)[:1]:
            raise self.sheet.unexpected(expected, self._rows[at], self._columns[at])

    def error(self, at: int, problem: str, flag: str) -> SourceError:
        remedy = f"give {flag}" if self.sheet.hints else "write dates as 2024-01-31"
        problem = f'"{text_of(self.cells[at])}" {problem}; {remedy}'
        return self.sheet.error(problem, self._rows[at], self._columns[at])

    def _month_or_quarter(self, unsure: Integers, years: Integers, numbers: Integers) -> str:
        """Take 2024:1 as a quarter if the count restarts after 4, and 2024-01 as a month."""
        frequency = self.sheet.hints and self.sheet.hints.frequency
        if numbers[unsure].max() > 4 or frequency == "monthly":
            return "M"
        if frequency == "quarterly":
            return "Q"
        padded = len(text_of(self.cells[unsure[0]])) == len("2024-01")
        restarts = len(set(years[unsure])) > 1 and {2, 3} <= set(numbers[unsure])
        if padded != restarts:
            return "M" if padded else "Q"
        flag = "--frequency monthly or quarterly"
        raise self.error(unsure[0], "may be a month or a quarter", flag)


def read_periods(lines: Sequence[DateLine], expected: str = A_DATE) -> list[Periods]:
    """Read the dates of one table, all of which have day and month in the same order."""
    hints = lines[0].sheet.hints
    order = (hints and hints.date_order) or _date_order(lines)
    found = [line.periods(order) for line in lines]
    for line, periods in zip(lines, found, strict=True):
        line.refuse(np.isnat(periods.starts), expected)
    return found


def read_dates(sheet: Sheet, rows: Integers, unit: str = "D") -> Dates:
    """Read a publisher's first column: days, months or quarters, of which none may repeat."""
    line = DateLine(sheet, rows, 0)
    [periods] = read_periods([line], _EXAMPLES[unit])
    line.refuse(periods.units != unit, _EXAMPLES[unit])
    sheet.refuse_repeats(rows, periods.starts.tolist(), "date")
    return periods.starts


def read_months(sheet: Sheet, rows: Integers) -> Dates:
    """Read a publisher's first column of months, which may repeat."""
    line = DateLine(sheet, rows, 0)
    periods = line.periods("ymd")
    line.refuse((periods.units != "M") | np.isnat(periods.starts), "a month such as 201306")
    return periods.starts


def _date_order(lines: Sequence[DateLine]) -> DateOrder:
    """Find the only order that gives valid dates, or the one that spaces them far more evenly."""
    unsure = [line for line in lines if "any order" in line.units]
    if not unsure:
        return "mdy"
    line, at = unsure[0], int(np.argmax(unsure[0].units == "any order"))
    if "D" in line.units and any(isinstance(cell, date) for cell in from_codes(line.cells)):
        problem = "is text among real dates, in which a spreadsheet may have swapped day and month"
        raise line.error(at, problem, "--date-order once you have checked them")
    readings = {o: [one.periods(o).starts for one in unsure] for o in get_args(DateOrder)}
    faults = {order: np.isnat(np.concatenate(days)).sum() for order, days in readings.items()}
    valid: list[DateOrder] = [order for order in readings if not faults[order]]
    if not valid:
        # The order with the fewest faults points at the odd one out.
        valid = [min(faults, key=faults.__getitem__)]
    elif line.sheet.hints is None:
        # Publishers date a month by its first day.
        valid = [o for o in valid if _are_month_starts(readings[o][0])] or valid
    if len(valid) == 1:
        return valid[0]
    # Hardly anyone writes the year first in two digits, or the month first with points.
    rare = {"ymd", "mdy"} if "." in text_of(line.cells[at])[:3] else {"ymd"}
    doubt = {
        order: min(map(_unevenness, readings[order])) * (_CLEARLY_MORE_EVEN if order in rare else 1)
        for order in valid
    }
    best = min(doubt, key=doubt.__getitem__)
    for order in valid:
        rival = order not in rare and doubt[order] < _CLEARLY_MORE_EVEN * doubt[best]
        if rival and not all(map(np.array_equal, readings[order], readings[best])):
            raise line.error(at, "can be read in two ways", f"--date-order {best} or {order}")
    return best


def _are_month_starts(days: Dates) -> bool:
    return bool((days == days.astype("datetime64[M]")).all())


def _unevenness(days: Dates) -> float:
    gaps = np.diff(np.unique(days)).astype(np.int64)
    return float(gaps.max() / gaps.min()) if len(gaps) else 1.0
