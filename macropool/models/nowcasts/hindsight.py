"""Needs that look back at what was known on earlier days."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.data.transforms import transformed
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.models.needs import FirstReleases, Freshest, History, Need
from macropool.models.nowcasts.days import LayoutOf, days_of
from macropool.time.frequency import MONTHLY
from macropool.time.spans import Spacing

_QUARTERS = 20
_DAYS = 600
# The least sd, as a share of the target's median change, stands for rounding.
_ROUNDING = 0.004


def outturns_of(target: Target) -> Need["pd.Series[float]"]:
    """Ask for the release that is scored, as nearly as it is known."""
    return FirstReleases(target) if target.outturn == "first" else History(target)


@dataclass(frozen=True)
class RevisionVariance(Need[float]):
    """How far outturns have been from what the freshest copy showed a month after their quarter.

    It is all the variance that a wholly known quarter has.
    """

    target: Target

    def read(self, known: Known) -> float:
        outturns = outturns_of(self.target).read(known)
        values, quarters = outturns.to_numpy(), pd.PeriodIndex(outturns.index).asi8
        changes = np.abs(np.diff(values))
        if not (changes > 0).any():
            raise Skip(f"{self.target.series} is constant or too short: its uncertainty is unknown")
        early, variable = [], self.target.variable
        rounding = float(_ROUNDING * np.median(changes[changes > 0])) ** 2
        if variable.frequency is MONTHLY:
            # A month is forecast only while it is unpublished, so no early value precedes it.
            return rounding
        for quarter in quarters[-_QUARTERS:].tolist():
            day = MONTHLY.last_day(3 * quarter + 3)
            need = _EarlyValue(variable, quarter)
            early.append(known.recall(need, day) if day <= known.as_of else None)
        revisions = values[-_QUARTERS:] - np.array(early, dtype=float)
        revisions = revisions[~np.isnan(revisions)]
        return float(rounding + revisions @ revisions / max(len(revisions), 1))

    @property
    def fetches(self) -> str | None:
        return self.target.series


@dataclass(frozen=True)
class _EarlyValue(Need[float]):
    variable: Variable
    quarter: int

    def read(self, known: Known) -> float:
        series = Freshest(self.variable).read(known).iloc[-_DAYS:]
        layout = LayoutOf(self.variable).read(known)
        days, values = days_of(series, layout.weekday), np.asarray(series, dtype=float)
        frequency = cast(Spacing, pd.PeriodIndex(series.index).freqstr[0])
        if layout.by_month and frequency in ("D", "W"):
            months, rows = np.unique(days.astype("datetime64[M]"), return_inverse=True)
            whole = months < months[-1]
            values = (np.bincount(rows, values) / np.bincount(rows))[whole]
            days, frequency = months[whole].astype("datetime64[D]"), "M"
        quarters, results = transformed(days, values, frequency, self.variable.transform)
        return float(np.append(results[quarters == self.quarter], np.nan)[0])
