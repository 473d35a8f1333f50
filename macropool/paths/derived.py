"""Targets that follow from another's quarters: paths, joined to the history known on the day."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.gate import Embargoed
from macropool.data.revisions import Revisions
from macropool.data.transforms import (
    ANNUAL_TRANSFORMS,
    Transform,
    apply_transform,
    transformed,
)
from macropool.time.frequency import QUARTERLY

Outturns = Mapping[int, tuple[float, date]]
"""Each period's outturn and the day on which it came out. Periods count from 1970."""

SOURCES = {"paths": "headline", "ar": "ar"}
"""Each member of a derived target, and the parent's model whose paths it takes."""

DERIVED_TRANSFORMS = ("year_over_year", "annual_growth", "annual_average")

# The year before the first open one may begin this many quarters before the paths do.
_HISTORY = 2 * QUARTERLY.per_year
_LONGEST_PATH = 12
_YEARS_OF_REVISIONS = 20


def obstacle(parent: Transform, transform: Transform) -> str | None:
    """Give the reason why `transform` cannot follow from a parent's paths, if there is one."""
    if transform not in DERIVED_TRANSFORMS:
        return f"its transform must be one of {', '.join(DERIVED_TRANSFORMS)}, found {transform}"
    if parent in (*ANNUAL_TRANSFORMS, "difference"):
        return f"the parent must be a quarterly level or growth rate, and is {parent}"
    if parent == transform:
        return f"the parent is already {parent}"
    if transform == "annual_average" and parent != "level":
        return f"an average level does not follow from {parent}; annual_growth does"
    return None


@dataclass(frozen=True, eq=False)
class Derivation:
    """How a derived target follows from its parent's paths, which start in the quarter `first`."""

    parent_transform: Transform
    transform: Transform
    first: pd.Period
    levels: Floats
    """The series in the eight quarters before `first`, as known on the day, with NaN for gaps."""

    @classmethod
    def after(
        cls,
        quarters: Integers,
        levels: Floats,
        first: pd.Period,
        parent_transform: Transform,
        transform: Transform,
    ) -> "Derivation":
        """Keep what is needed of a vintage's `levels`, whose `quarters` count from 1970."""
        recent = np.full(_HISTORY, np.nan)
        places = quarters - first.ordinal + _HISTORY
        kept = (places >= 0) & (places < _HISTORY)
        recent[places[kept]] = levels[kept]
        return cls(parent_transform, transform, first, recent)

    @classmethod
    def from_history(
        cls, history: "pd.Series[float]", first: pd.Period, parent: Transform, transform: Transform
    ) -> "Derivation":
        """Take the levels from the parent's own `history`, so that both rest on one copy.

        Rates over a year do not fix the quarters within it, so such a parent passes its levels.
        """
        quarters = pd.PeriodIndex(history.index).asi8
        known = cls.after(quarters, np.asarray(history, float), first, parent, transform)
        if parent in ("level", "year_over_year"):
            return known
        since = np.cumprod(_ratios(known.levels, parent)[:0:-1])[::-1]
        return cls(parent, transform, first, np.append(1 / since, 1))

    @cached_property
    def first_period(self) -> pd.Period:
        return self.first.asfreq("Y") if self.transform in ANNUAL_TRANSFORMS else self.first

    def steps(self, quarters: int) -> Integers:
        """Count the forecast quarters up to the end of each period that paths this long reach."""
        if self.transform in ANNUAL_TRANSFORMS:
            return np.arange(
                QUARTERLY.per_year + 1 - self.first.quarter, quarters + 1, QUARTERLY.per_year
            )
        return np.arange(1, quarters + 1)

    def apply(self, paths: Floats) -> Floats:
        """Turn draws-by-quarters paths into draws by periods. NaN marks what does not follow."""
        levels, steps = self._joined(paths), self.steps(paths.shape[1])
        if self.transform not in ANNUAL_TRANSFORMS:
            return apply_transform(levels, self.transform)[:, _HISTORY:]
        start = _HISTORY - QUARTERLY.per_year - (self.first.quarter - 1)
        whole = levels[:, start : start + QUARTERLY.per_year * (len(steps) + 1)]
        years = whole.reshape(len(paths), -1, QUARTERLY.per_year).mean(axis=2)
        return apply_transform(years, self.transform)[:, 1:]

    def _joined(self, paths: Floats) -> Floats:
        """Undo the parent's transform, and put the known levels in front."""
        levels = np.empty((len(paths), _HISTORY + paths.shape[1]), order="F")
        levels[:, :_HISTORY], levels[:, _HISTORY:] = self.levels, paths
        if self.parent_transform == "level":
            return levels
        lag = QUARTERLY.per_year if self.parent_transform == "year_over_year" else 1
        for step, ratio in enumerate(_ratios(paths, self.parent_transform).T, start=_HISTORY):
            levels[:, step] = levels[:, step - lag] * ratio
        return levels


@dataclass(frozen=True, eq=False)
class RevisionErrors:
    """By how much a perfect forecast of the parent's outturns would have missed a derived target.

    The derived outturn comes from one later vintage, in which the earlier quarters are revised.
    """

    seasons: Integers
    """The quarter of the year in which each path began. Yearly revisions keep to a calendar."""
    steps: Integers
    errors: Embargoed

    @classmethod
    def measure(
        cls,
        revisions: Revisions,
        parent_transform: Transform,
        transform: Transform,
        parent_outturns: Outturns,
        outturns: Outturns,
    ) -> "RevisionErrors":
        """Replay each vintage that gave the parent an outturn."""
        found = [(np.empty(0, int), np.empty(0, int), np.empty(0, "datetime64[D]"), np.empty(0))]
        for day in sorted({day for _, day in parent_outturns.values()}):
            quarters, levels = transformed(*revisions.snapshot(day), revisions.frequency, "level")
            first = pd.Period(ordinal=quarters[-1] + 1, freq="Q")
            derivation = Derivation.after(quarters, levels, first, parent_transform, transform)
            steps = derivation.steps(_LONGEST_PATH)
            path, path_days = _span(parent_outturns, first, _LONGEST_PATH)
            actual, days = _span(outturns, derivation.first_period, len(steps))
            errors = actual - derivation.apply(path[None])[0]
            days = np.maximum(days, np.maximum.accumulate(path_days)[steps - 1])
            found.append((np.full(len(steps), first.quarter), steps, days, errors))
        seasons, steps, days, errors = map(np.concatenate, zip(*found, strict=True))
        return cls(seasons, steps, Embargoed(errors, days))

    def sds(self, day: date, first: pd.Period, steps: Integers) -> Floats:
        """Give the root mean square of the last 20 like errors known on this day, or 0 for none."""
        past = self.errors.on(day)
        known = np.isfinite(past) & (self.seasons == first.quarter)
        like = (past[known & (self.steps == step)][-_YEARS_OF_REVISIONS:] for step in steps)
        return np.array([np.sqrt(errors @ errors / max(len(errors), 1)) for errors in like])


def _ratios(rates: Floats, transform: Transform) -> Floats:
    """Turn growth rates into the ratios of levels from which they came."""
    if transform == "log_growth":
        return np.exp(rates / (100 * QUARTERLY.per_year))
    ratios = np.where(rates > -100, 1 + rates / 100, np.nan)
    return np.sqrt(np.sqrt(ratios)) if transform == "annualized_growth" else ratios


def _span(outturns: Outturns, first: pd.Period, length: int) -> tuple[Floats, Dates]:
    """Take the values and dates of consecutive periods, with NaN and NaT where there are none."""
    rows = [outturns.get(first.ordinal + step, (np.nan, None)) for step in range(length)]
    return np.array([row[0] for row in rows]), np.array([row[1] for row in rows], "datetime64[D]")
