"""Define the date of a forecast."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import pandas as pd

from macropool.time.frequency import MONTHLY, QUARTERLY, Frequency

Schedule = Literal["round", "month_end", "ad_hoc"]
"""This says why a day has a forecast. An `ad_hoc` one is there because someone ran `update`."""


@dataclass(frozen=True, order=True)
class ForecastDate:
    """A forecast may use all that was published on this day or before it, and nothing else."""

    day: date
    schedule: Schedule = field(default="ad_hoc", compare=False)
    frequency: Frequency = field(default=QUARTERLY, compare=False)

    @property
    def scheduled(self) -> bool:
        """Tell whether later forecasts may learn from this one."""
        return self.schedule != "ad_hoc"

    @property
    def refits(self) -> bool:
        """Tell whether every member is fitted anew. Monthly targets have no rounds to do that."""
        return self.scheduled if self.frequency is MONTHLY else self.schedule == "round"

    @property
    def place(self) -> int:
        """Give the place in the period: 0 for a round, and else the month, counted from 1."""
        return 0 if self.schedule == "round" else (self.day.month - 1) % self.frequency.months + 1

    @property
    def origin(self) -> pd.Period:
        """Give the day's quarter or month, from which horizons count."""
        return self.frequency.period(self.day)
