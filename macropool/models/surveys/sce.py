"""Households' inflation expectations, recalibrated on past outturns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from macropool.arrays import Floats
from macropool.data.targets import Target
from macropool.densities import Density, normal
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet
from macropool.models.estimation.least_squares import require_variation
from macropool.models.estimation.samples import FittedModel, masked, quarterly_history
from macropool.models.needs import History, Need, Published

_PARTS = ("", "_p25", "_p75", "_uncertainty")
_INFLATION_RATES = ("annualized_growth", "log_growth", "year_over_year")


class Sce(FittedModel):
    """The Survey of Consumer Expectations, through shrunk regressions for the mean and variance."""

    min_rows: int = Field(default=8, ge=4)
    """The fewest past surveys with a known outturn."""
    shrinkage: PositiveFloat = 4.0
    """The ridge penalty, in quarters in which a regressor is one unit from its mean."""

    def suits(self, target: Target) -> bool:
        asked = target.plays("household_prices") or target.spf == "CPI"
        is_rate = super().suits(target) and target.transform in _INFLATION_RATES
        return asked and is_rate and "household_expectations" in target.home.roles

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [*_survey(target), History(target)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        history, surveys = quarterly_history(info), _surveys(info)
        outturns = pd.Series(masked(history, self.leave_out), index=history.index)
        densities, most = {}, 0
        for horizon in info.horizons:
            y = np.array(outturns.reindex(surveys.index + horizon), dtype=np.float64)
            known = ~np.isnan(y)
            most = max(most, known.sum())
            if known.sum() >= self.min_rows:
                x = surveys.to_numpy()
                densities[horizon] = self._density(x[known], y[known], x[-1], info.target.series)
        if not densities:
            raise Skip(
                f"{_survey(info.target)[0].series} is too short: {most} surveys have an outturn, "
                f"{self.min_rows} are needed"
            )
        return Forecast(densities)

    def _density(self, x: Floats, y: Floats, newest: Floats, name: str) -> Density:
        """Fit y - expectation = a + b expectation + e, and log Var(e) = c + d' log dispersions.

        Only b and d are shrunk: with few rows, this is the expectation less its mean bias.
        """
        newest, x = newest - x.mean(axis=0), x - x.mean(axis=0)
        excess = y - y.mean() - x[:, 0]
        require_variation(excess, y, name)
        slope = self._ridge(x[:, :1], excess).item()
        errors = excess - slope * x[:, 0]
        leverage = 1 / len(y) + newest[0] ** 2 / (x[:, 0] @ x[:, 0] + self.shrinkage)
        variance = errors @ errors / (len(y) - 2) * (1 + leverage)
        # This is one Fisher scoring step from d = 0.
        elasticities = self._ridge(x[:, 1:], errors**2 / np.mean(errors**2) - 1)
        sd = np.sqrt(variance * np.exp(newest[1:] @ elasticities))
        return normal(y.mean() + (1 + slope) * newest[0], sd)

    def _ridge(self, x: Floats, y: Floats) -> Floats:
        return np.asarray(np.linalg.solve(x.T @ x + self.shrinkage * np.eye(x.shape[1]), x.T @ y))


def _survey(target: Target) -> list[Published]:
    return [Published(target.home.role("household_expectations").series + end) for end in _PARTS]


def _surveys(info: InformationSet) -> pd.DataFrame:
    """Give each round's median expectation, and the logs of its uncertainty and disagreement.

    Each past round gets the survey that was as old then as the newest one is now.
    """
    survey = _survey(info.target)
    table = pd.concat([info[need] for need in survey], axis=1).dropna()
    expectation, low, high, uncertainty = table.to_numpy().T
    valid = (high > low) & (uncertainty > 0)
    months = pd.PeriodIndex(table.index[valid])
    if months.empty or months[-1].asfreq("Q") < info.origin - 1:
        raise Skip(f"{survey[0].series} is stale: it has no survey of this quarter or the last")
    columns = [expectation[valid], np.log(uncertainty[valid]), np.log((high - low)[valid])]
    age = info.origin.ordinal - months[-1].asfreq("Q").ordinal
    surveys = pd.DataFrame(np.column_stack(columns), index=months.asfreq("Q") + age)
    return surveys[months.month % 3 == months[-1].month % 3]
