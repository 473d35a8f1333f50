"""One series with its whole history of revisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Flags, Floats, Integers
from macropool.time.frequency import FREQUENCIES
from macropool.time.spans import Spacing, last_days

Dating = Literal["vintages", "unrevised", "revised"]
"""How values got their dates: from true vintages, or from a publication lag. With a lag, a series
is either never revised, and so still real-time, or holds revised values and is pseudo-real-time."""

_EPOCH = date(1970, 1, 1).toordinal()
_DAY_BITS = 22
_DAY_OFFSET = 1 << (_DAY_BITS - 1)


@dataclass(frozen=True)
class Vintage:
    """One publication of a series."""

    known_from: date
    name: str
    """Identifies the vintage even if its date is corrected, such as `2019Q1`."""
    code: int | None = None
    """The transform code that a FRED-MD or FRED-QD vintage gives the series; 0 if it lacks it."""


@dataclass(frozen=True, eq=False)
class Revisions:
    """A row for each change of a value, sorted by period and then by date. NaN withdraws a value.

    Periods are the days on which they start; all dates are `datetime64[D]`.
    """

    series: str
    frequency: Spacing
    dating: Dating
    periods: Dates
    known_from: Dates
    values: Floats
    vintages: tuple[Vintage, ...] = ()
    """In order of date. One that is dated by a lag has just the days of its fetches, if any."""

    @classmethod
    def from_triangle(
        cls,
        series: str,
        frequency: Spacing,
        periods: Dates,
        vintages: Sequence[Vintage],
        values: Floats,
    ) -> Self:
        """From a periods-by-vintages matrix, each column the whole series as known then."""
        rows = np.argsort(periods, kind="stable")
        columns = sorted(range(len(vintages)), key=lambda column: vintages[column].known_from)
        ordered = tuple(vintages[column] for column in columns)
        values = values[rows][:, columns]
        before = np.column_stack([np.full(len(rows), np.nan), values[:, :-1]])
        row, column = np.nonzero(differs(values, before))
        starts = periods.astype("datetime64[D]")[rows[row]]
        dates = vintage_dates(ordered)[column]
        return cls(series, frequency, "vintages", starts, dates, values[row, column], ordered)

    @classmethod
    def from_releases(
        cls,
        series: str,
        frequency: Spacing,
        periods: Dates,
        known_from: Dates,
        values: Floats,
        *,
        revised: bool,
    ) -> Self:
        """From one value a period and the day on which each came out. NaN values are dropped."""
        rows = np.argsort(periods, kind="stable")
        rows = rows[~np.isnan(values[rows])]
        return cls(
            series,
            frequency,
            "revised" if revised else "unrevised",
            periods.astype("datetime64[D]")[rows],
            known_from.astype("datetime64[D]")[rows],
            values[rows],
        )

    @classmethod
    def from_lag(
        cls,
        series: str,
        frequency: Spacing,
        periods: Dates,
        values: Floats,
        *,
        lag_days: int,
        revised: bool,
    ) -> Self:
        """From one value a period, taken as known a fixed number of days after the period ends."""
        known_from = last_days(periods, frequency) + np.timedelta64(lag_days, "D")
        return cls.from_releases(series, frequency, periods, known_from, values, revised=revised)

    @property
    def real_time(self) -> bool:
        return self.dating != "revised"

    def is_real_time_on(self, day: date) -> bool:
        """Tell whether this day's values are those of the time, as they are from a first fetch."""
        return self.real_time or (bool(self.vintages) and self.vintages[0].known_from <= day)

    @property
    def is_panel(self) -> bool:
        """Tell whether it is a series of FRED-MD or FRED-QD."""
        return any(vintage.code is not None for vintage in self.vintages)

    @cached_property
    def release_dates(self) -> Dates:
        """Every day on which the series was published."""
        if self.dating == "vintages":
            return vintage_dates(self.vintages)
        return np.unique(self.known_from)

    def snapshot(self, day: date | np.datetime64) -> tuple[Dates, Floats]:
        """The periods that had a value on this day, and those values."""
        known = self.known_from <= np.array(day, "datetime64[D]")
        current = known & ~np.append(known[1:] & self._revises_previous, False)[: len(known)]
        current &= ~np.isnan(self.values)
        return self.periods[current], self.values[current]

    def as_of(self, day: date) -> "pd.Series[float]":
        """The series as known on this day, at its own frequency, without missing values."""
        periods, values = self.snapshot(day)
        index = pd.PeriodIndex.from_ordinals(
            _ordinals(periods, self.frequency), freq=self.frequency
        )
        return pd.Series(values, index=index, name=self.series)

    def lookup(self, periods: Dates, days: Dates) -> Floats:
        """The value of each period on the matching day; NaN where it had none."""
        if not len(self.values):
            return np.full(len(periods), np.nan)
        row = np.searchsorted(self.keys, row_keys(periods, days), side="right") - 1
        return np.where((row >= 0) & (self.periods[row] == periods), self.values[row], np.nan)

    def until(self, day: date) -> Self:
        """Without all that was published after this day."""
        vintages = tuple(vintage for vintage in self.vintages if vintage.known_from <= day)
        return replace(self.select(self.known_from <= np.datetime64(day)), vintages=vintages)

    def without_repeats(self) -> Self:
        """Without the rows that leave a period's value as it was."""
        before = np.append(np.nan, np.where(self._revises_previous, self.values[:-1], np.nan))
        return self.select(differs(self.values, before[: len(self.values)]))

    def select(self, rows: Flags | Integers) -> Self:
        return replace(
            self,
            periods=self.periods[rows],
            known_from=self.known_from[rows],
            values=self.values[rows],
        )

    @cached_property
    def keys(self) -> Integers:
        return row_keys(self.periods, self.known_from)

    @cached_property
    def _revises_previous(self) -> Flags:
        return np.equal(self.periods[1:], self.periods[:-1])


def _ordinals(periods: Dates, frequency: Spacing) -> Integers:
    """Number the periods as pandas does: from 1970, with weeks that start on Monday."""
    if frequency in ("D", "W"):
        days = periods.astype("datetime64[D]").astype(np.int64)
        return days if frequency == "D" else (days + 10) // 7
    return FREQUENCIES[frequency].ordinals(periods)


def row_keys(periods: Dates, days: Dates) -> Integers:
    """One integer for each (period, day), in the order of both."""
    keys = (periods.astype(np.int64) << _DAY_BITS) + days.astype(np.int64) + _DAY_OFFSET
    return np.asarray(keys)


def split_keys(keys: Integers) -> tuple[Dates, Dates]:
    days = (keys & ((1 << _DAY_BITS) - 1)) - _DAY_OFFSET
    return (keys >> _DAY_BITS).astype("datetime64[D]"), days.astype("datetime64[D]")


def vintage_dates(vintages: Sequence[Vintage]) -> Dates:
    # NumPy converts date objects many times slower than numbers.
    days = [vintage.known_from.toordinal() - _EPOCH for vintage in vintages]
    return np.array(days, dtype=np.int64).astype("datetime64[D]")


def differs(left: Floats, right: Floats) -> Flags:
    """Inequality in which two missing values are equal."""
    return np.asarray((left != right) & ~(np.isnan(left) & np.isnan(right)))
