"""The date of a forecast."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd


@dataclass(frozen=True, order=True)
class ForecastDate:
    """A forecast may use all that was published on this day or before it, and nothing else."""

    day: date

    @cached_property
    def origin(self) -> pd.Period:
        """The day's calendar quarter, from which horizons count."""
        return quarter_of(self.day)


def quarter_of(day: date) -> pd.Period:
    return pd.Period(day, freq="Q")
