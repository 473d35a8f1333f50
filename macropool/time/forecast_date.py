"""Define the date of a forecast."""

from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from typing import Literal

import pandas as pd

Schedule = Literal["round", "month_end", "ad_hoc"]
"""This says why a day has a forecast. An `ad_hoc` one is there because someone ran `update`."""


@dataclass(frozen=True, order=True)
class ForecastDate:
    """A forecast may use all that was published on this day or before it, and nothing else."""

    day: date
    schedule: Schedule = field(default="ad_hoc", compare=False)

    @property
    def scheduled(self) -> bool:
        """Tell whether later forecasts may learn from this one."""
        return self.schedule != "ad_hoc"

    @property
    def place(self) -> int:
        """Give the place in the quarter: 0 for its round, and else the month from 1 to 3."""
        return 0 if self.schedule == "round" else (self.day.month - 1) % 3 + 1

    @cached_property
    def origin(self) -> pd.Period:
        """Give the day's calendar quarter, from which horizons count."""
        return quarter_of(self.day)


@cache
def quarter_of(day: date) -> pd.Period:
    return pd.Period(day, freq="Q")
