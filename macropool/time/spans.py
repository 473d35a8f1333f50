"""Find the first and last days of months, quarters and years."""

from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Integers

Frequency = Literal["D", "W", "M", "Q", "Y"]
MONTHS_A_PERIOD: dict[Frequency, int] = {"M": 1, "Q": 3, "Y": 12}


def month_starts(years: Integers, months: Integers) -> Dates:
    return ((years - 1970) * 12 + months - 1).astype("datetime64[M]").astype("datetime64[D]")


def month_end(year: int, month: int) -> date:
    return pd.Period(year=year, month=month, freq="M").end_time.date()


def quarter_ordinals(days: Dates) -> Integers:
    """Count each day's quarter from 1970Q1, as pandas does."""
    return days.astype("datetime64[M]").astype(np.int64) // 3


def period_starts(days: Dates, frequency: Frequency) -> Dates:
    """Give the first day of the month, quarter or year in which each day lies."""
    if frequency not in MONTHS_A_PERIOD:
        return days
    months = days.astype("datetime64[M]").astype(np.int64)
    firsts = months - months % MONTHS_A_PERIOD[frequency]
    return firsts.astype("datetime64[M]").astype("datetime64[D]")


def last_days(periods: Dates, frequency: Frequency) -> Dates:
    """Give the last day of each period. A week is dated by the day on which it ends."""
    if frequency in ("D", "W"):
        return periods.astype("datetime64[D]")
    months = np.timedelta64(MONTHS_A_PERIOD[frequency], "M")
    following = (periods.astype("datetime64[M]") + months).astype("datetime64[D]")
    return np.asarray(following - np.timedelta64(1, "D"))


def period_label(start: np.datetime64, frequency: Frequency) -> str:
    """Write a period as people do: 2024, 2024Q1, 2024-01, or the day itself."""
    return str(pd.Period(str(start), "D" if frequency == "W" else frequency))
