"""The survey beyond its quarters: the smoothest path that meets its forecasts for whole years."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from macropool.arrays import Flags, Floats
from macropool.data.known import Known
from macropool.data.surveys import newest_means
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import History, Need, means_of, spf_variable
from macropool.models.nowcasts.base import fat_tailed
from macropool.models.nowcasts.hindsight import outturns_of
from macropool.models.nowcasts.ridge import fading

_SURVEYS, _HALF_LIFE_SURVEYS, _FEWEST_ERRORS = 60, 20.0, 8
# One crisis should not set the width for a decade, so an error counts as at most so many medians.
_LARGEST_ERROR = 5.0
# A year binds by this much for each free quarter. Its forecasters are not quite those of the
# quarters, so a single free quarter must not be made to close the whole gap.
_YEAR_WEIGHT = 4.0
# How much each quarter's growth adds to that of a year's mean, from the second of the year before.
_TENT = np.array([1, 2, 3, 4, 3, 2, 1]) / 16


class SurveyPath(NamedTuple):
    values: Floats
    """By horizon, from the survey's own quarter."""
    asked: Flags
    """Whether the survey asked about that quarter itself."""


class SpfAnnual(Model):
    """The survey's annual forecasts, for the quarters that it does not ask about."""

    def suits(self, target: Target) -> bool:
        fits = target.transform in ("level", "annualized_growth", "log_growth")
        return super().suits(target) and fits and target.spf is not None

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [History(target), PathAndErrors(target)] if target.spf else []

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        spf_variable(info.target)
        path, errors = info[PathAndErrors(info.target)]
        densities, sd = {}, 0.0
        for horizon, own in enumerate(np.abs(errors).T):
            if len(own := own[~np.isnan(own)]) >= _FEWEST_ERRORS and np.median(own) > 0:
                own = np.minimum(own, _LARGEST_ERROR * np.median(own))
                size = np.average(own, weights=fading(len(own), _HALF_LIFE_SURVEYS))
                sd = max(sd, size * np.sqrt(np.pi / 2))
                if horizon in info.horizons and not path.asked[horizon]:
                    densities[horizon] = fat_tailed(path.values[horizon], sd)
        if not densities:
            raise Skip(f"the survey's annual forecasts have under {_FEWEST_ERRORS} past errors")
        return Forecast(densities)


@dataclass(frozen=True)
class PathAndErrors(Need[tuple[SurveyPath, Floats]]):
    """The newest survey's path, and the known errors of earlier ones, as surveys by horizons."""

    target: Target

    def read(self, known: Known) -> tuple[SurveyPath, Floats]:
        newest, outturns = _Path(self.target).read(known), outturns_of(self.target).read(known)
        length, last = len(newest.values), known.round.ordinal
        quarters = pd.period_range(known.round - _SURVEYS, periods=_SURVEYS + length)
        actual, errors = outturns.reindex(quarters).to_numpy(), np.full((_SURVEYS, length), np.nan)
        for row, survey in enumerate(range(last - _SURVEYS, last)):
            if path := known.recall(_Path(self.target), known.survey_days(survey)[1]):
                errors[row] = actual[row : row + length] - path.values
        return newest, errors

    @property
    def fetches(self) -> str | None:
        return means_of(self.target).fetches


@dataclass(frozen=True)
class _Path(Need[SurveyPath]):
    target: Target

    def read(self, known: Known) -> SurveyPath:
        target, key = self.target, means_of(self.target).key
        quarters, years = newest_means(known, key, target.transform)
        if np.isnan(years).all():
            raise Skip(f"the survey has no annual {key[1]} forecast for {known.round}")
        # The path runs from the start of last year to the end of the last year that may be asked.
        start = pd.Period(year=known.round.year - 1, quarter=1, freq="Q")
        span, now = pd.period_range(start, periods=4 * (len(years) + 1)), 3 + known.round.quarter
        given = np.array(known.history(target.variable).reindex(span), dtype=np.float64)
        given[now:], given[now : now + len(quarters)] = np.nan, quarters
        of_levels = target.grows and key[1] not in known.survey(key[0]).growth_rates
        if of_levels:
            years = 100 * (years / np.append(np.nan, years[:-1]) - 1)
        if target.transform == "log_growth":
            years = 100 * np.log1p(years / 100)
        ahead = slice(now, now + len(target.horizons))
        return SurveyPath(
            smoothest(given, years, of_means=of_levels)[ahead], ~np.isnan(given[ahead])
        )


def smoothest(given: Floats, years: Floats, *, of_means: bool) -> Floats:
    """Fill the NaN among quarters so that they change least, and nearly meet the years' values.

    `given` starts a year before `years`. A year's value is the mean of its quarters, or with
    `of_means` the growth of the year's mean level, where quarters are annualised growth.
    """
    free, size = np.isnan(given), len(given)
    shape = _TENT if of_means else np.full(4, 1 / 4)
    rows, values = [np.diff(np.eye(size), axis=0)], [np.zeros(size - 1)]
    for year in np.flatnonzero(~np.isnan(years)):
        row, end = np.zeros((1, size)), 4 * (year + 2)
        weight = _YEAR_WEIGHT * free[end - 4 : end].sum()
        row[0, end - len(shape) : end] = weight * shape
        rows.append(row)
        values.append(weight * years[year : year + 1])
    x, filled = np.vstack(rows), np.nan_to_num(given)
    filled[free] = np.linalg.lstsq(x[:, free], np.concatenate(values) - x @ filled)[0]
    return filled
