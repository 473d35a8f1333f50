"""The dates of daily and weekly series."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.known import Known
from macropool.data.variables import Variable
from macropool.models.needs import Need

TRADING_DAYS = 250


class Layout(NamedTuple):
    """What the values of a variable's freshest copy do not tell."""

    by_month: bool
    """Whether the variable's own series is monthly, so that its quarter is a mean of months."""
    weekday: int
    """The day of a weekly copy's values, with Monday as 0."""


@dataclass(frozen=True)
class LayoutOf(Need[Layout]):
    variable: Variable

    def read(self, known: Known) -> Layout:
        frequency, day = known.extent(known.freshest_copy(self.variable.variable))
        by_month = known.extent(self.variable.series)[0] == "M"
        return Layout(by_month, day.weekday() if frequency == "W" else 0)


def month_weights(months: Integers) -> Floats:
    """Give the days' weights in a mean of monthly means."""
    return np.asarray(1 / np.bincount(months - months[0])[months - months[0]])


def days_of(series: "pd.Series[float]", weekday: int = 0) -> Dates:
    """Give the day on which each period starts, or that weekday of each week."""
    index = pd.PeriodIndex(series.index)
    days = index.asi8 if index.freqstr == "D" else index.asfreq("D", "S").asi8 + weekday
    return days.astype("datetime64[D]")


def days_to_come(days: Dates, end: int) -> tuple[Dates, int]:
    """Give the days that will have a value before the month `end`, and their number a year.

    They fall on the weekdays on which the last values did.
    """
    weekdays = np.unique(days[-30:].astype(np.int64) % 7)
    coming = np.arange(days[-1] + 1, np.datetime64(end, "M").astype("datetime64[D]"))
    return coming[np.isin(coming.astype(np.int64) % 7, weekdays)], 52 * len(weekdays)
