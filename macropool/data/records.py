"""What a file can hold, once it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from macropool.data.revisions import Revisions
from macropool.densities import Density
from macropool.time.calendar import Calendar


@dataclass(frozen=True, eq=False)
class Answers:
    """A survey's answers on one variable. Both kinds of `rows` have these columns:

    - `origin`: the quarter of the survey
    - `forecaster`: Int64, missing for the published mean
    - `target_period`: text, such as `2025Q1` or `2025`
    - `known_from`: datetime64. A parser leaves it out where the survey's calendar gives it
    """

    survey: str
    variable: str
    rows: pd.DataFrame

    def dated(self, calendar: Calendar) -> Self:
        """Fill in `known_from` from the survey's calendar, unless the rows have it."""
        if "known_from" in self.rows:
            return self
        codes, origins = pd.factorize(self.rows["origin"])
        days = np.array([calendar.answers_known(origin) for origin in origins], "datetime64[s]")
        return replace(self, rows=self.rows.assign(known_from=days[codes]))


class PointForecasts(Answers):
    """Each row has a `value`, in the survey's own units."""


class Histograms(Answers):
    """Every bin of an answered histogram has a row.

    `bin_low` and `bin_high` are infinite for the open bins, `probability` runs from 0 to 1, and
    `weight` is the respondent's, or 1 where the survey has none.
    """


class OutsideForecast(NamedTuple):
    """Someone else's forecast of one period, as a density or as a point."""

    origin: pd.Period
    """The first round that had not closed when it was known."""
    known_from: date | None
    """None where just the round is given, whose closing day may yet be corrected."""
    period: pd.Period
    value: Density | float
    real_time: bool = True
    """False where it was worked out long after its date."""


@dataclass(frozen=True, eq=False)
class OutsideForecasts:
    """One forecaster's forecasts of one target. A rival's are scored, and never pooled."""

    model: str
    target: str
    forecasts: Sequence[OutsideForecast]
    rival: bool = False

    def days(self, calendar: Calendar) -> list[date]:
        """Give the day from which each forecast was known."""
        return [one.known_from or calendar.as_of(one.origin) for one in self.forecasts]


Record = Revisions | Calendar | Answers | OutsideForecasts
