"""The survey beyond its quarters: the smoothest path that meets its forecasts for whole years."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from macropool.arrays import Flags, Floats
from macropool.data.known import Known
from macropool.data.seasonality import is_seasonal, seasonal_effects
from macropool.data.surveys import annual_means, rolling_means
from macropool.data.targets import ROUND_HORIZONS, Target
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
_MEAN = np.full(4, 1 / 4)
_ASKED = len(ROUND_HORIZONS)


class Mean(NamedTuple):
    """The survey's figure for a weighted mean of the quarters up to the position `end`."""

    end: int
    weights: Floats
    value: float

    def of(self, quarters: Floats) -> float:
        return float(self.weights @ quarters[self.end + 1 - len(self.weights) : self.end + 1])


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
        """Work in logarithms of growth, which add up, and without any seasonal pattern."""
        target, key = self.target, means_of(self.target).key
        years, history = annual_means(known, key), known.history(target.variable)
        if np.isnan(years).all():
            raise Skip(f"the survey has no annual {key[1]} forecast for {known.round}")
        # The path runs from the start of last year to the end of the last year that may be asked.
        start = pd.Period(year=known.round.year - 1, quarter=1, freq="Q")
        span, now = pd.period_range(start, periods=4 * (len(years) + 1)), 3 + known.round.quarter
        given = np.array(history[: known.round - 1].reindex(span), dtype=np.float64)
        rolling, yearly = {}, _TENT if target.grows else _MEAN
        if not target.is_asked_by_quarter:
            rolling = {q.ordinal - start.ordinal: x for q, x in rolling_means(known, key).items()}
        else:
            given[now : now + _ASKED] = means_of(target).read(known).iloc[-1]
            if key[1] in known.survey(key[0]).growth_rates:
                yearly = _MEAN
            elif target.grows:
                years = 100 * (years / np.append(np.nan, years[:-1]) - 1)
        means = [Mean(4 * year + 7, yearly, x) for year, x in enumerate(years)]
        means += [Mean(end, _MEAN if target.grows else np.ones(1), x) for end, x in rolling.items()]
        compounds, seasons = target.transform == "annualized_growth", np.zeros(len(span))
        if target.grows:
            means = [one._replace(value=100 * np.log1p(one.value / 100)) for one in means]
        if compounds:
            given, history = 100 * np.log1p(given / 100), 100 * (1 + history / 100).apply(np.log)
        if target.seasonal or (target.seasonal is None and is_seasonal(history)):
            seasons += seasonal_effects(history, span[-1]).reindex(span).fillna(0).to_numpy()
            # A pattern that only nearly cancels over a year must not move the year's figure.
            means = [
                one._replace(value=one.value - one.of(seasons))
                for one in means
                if one.end < len(span)
            ]
        path = seasons + smoothest(given - seasons, means)
        ahead = slice(now, now + len(target.horizons))
        path = 100 * np.expm1(path / 100) if compounds else path
        return SurveyPath(path[ahead], ~np.isnan(given[ahead]))


def smoothest(given: Floats, means: Sequence[Mean]) -> Floats:
    """Fill the NaN among quarters so that they change least, and nearly meet the means."""
    free, size = np.isnan(given), len(given)
    rows, values = [*np.diff(np.eye(size), axis=0)], [0.0] * (size - 1)
    for one in means:
        if np.isfinite(one.value) and len(one.weights) <= one.end + 1 <= size:
            weight = _YEAR_WEIGHT * free[: one.end + 1][-min(len(one.weights), 4) :].sum()
            rows.append(weight * np.array([one.of(unit) for unit in np.eye(size)]))
            values.append(weight * one.value)
    x, filled = np.array(rows), np.nan_to_num(given)
    filled[free] = np.linalg.lstsq(x[:, free], values - x @ filled)[0]
    return filled
