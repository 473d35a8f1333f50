"""Find the first and last days of the periods in which series are published."""

from datetime import date
from typing import Literal

import numpy as np

from macropool.arrays import Dates, Integers
from macropool.time.frequency import FREQUENCIES, MONTHLY

Spacing = Literal["D", "W", "M", "Q", "Y"]
"""A series comes by the day or the week, or has the code of a `Frequency`."""


def month_starts(years: Integers, months: Integers) -> Dates:
    return MONTHLY.starts((years - 1970) * 12 + months - 1)


def period_starts(days: Dates, spacing: Spacing) -> Dates:
    """Give the first day of the month, quarter or year in which each day lies."""
    frequency = FREQUENCIES.get(spacing)
    return frequency.starts(frequency.ordinals(days)) if frequency else days


def last_days(periods: Dates, spacing: Spacing) -> Dates:
    """Give the last day of each period. A week is dated by the day on which it ends."""
    if spacing not in FREQUENCIES:
        return periods.astype("datetime64[D]")
    return np.asarray(MONTHLY.starts(MONTHLY.ordinals(periods) + FREQUENCIES[spacing].months) - 1)


def period_label(start: np.datetime64, spacing: Spacing) -> str:
    """Write a period as people do: 2024, 2024Q1, 2024-01, or the day itself."""
    day = date.fromisoformat(str(start))
    return FREQUENCIES[spacing].label(day) if spacing in FREQUENCIES else str(day)
