"""The base of the two direct regressions on a panel's factors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from macropool.arrays import Floats
from macropool.data.targets import Target
from macropool.densities import Density
from macropool.models.base import Forecast, InformationSet
from macropool.models.estimation.factors import principal_components, stationary_quarters
from macropool.models.estimation.least_squares import Basis
from macropool.models.estimation.samples import (
    FittedModel,
    Sample,
    predictor_histories,
    quarterly_history,
    steps_ahead,
    unless_stale,
)
from macropool.models.needs import History, Need, Panel


class DirectRegression(FittedModel):
    """One regression for each horizon, on the last value, the factors and the predictors."""

    any_day = True
    adjusts_seasons = True

    window: int = Field(default=110, ge=5)
    """Quarters in the rolling sample, for the factors and the regression."""
    factors: NonNegativeInt = 1
    """Principal components of the panel; 0 needs no panel."""
    panel: Literal["fred_md", "fred_qd"] = "fred_md"
    """The panel from which the components are taken."""
    pseudo_real_time: bool = False
    """Whether rounds before the panel's first vintage use that vintage, and are labelled so."""
    outlier_ranges: NonNegativeFloat = 10.0
    """A panel value this many interquartile ranges from its median is dropped; 0 keeps all."""
    estimation_error: bool = True
    """Whether the density widens by the fit's own standard error, which the paper leaves out."""

    @abstractmethod
    def _density(self, x: Floats, y: Floats, newest: Floats, name: str) -> Density:
        """Regress y, the series `name`, on x, and give its density at the regressors' `newest`."""

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        histories = [History(variable) for variable in (target, *target.predictors)]
        return [*histories, self._panel] if self.factors else histories

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        name = info.target.series
        columns = {name: quarterly_history(info)} | self._factors(info) | predictor_histories(info)
        sample, densities = Sample.of(columns, self.leave_out), {}
        for horizon, steps in zip(info.horizons, steps_ahead(info), strict=True):
            x, y = sample.direct_rows(steps, self.window, self.min_rows)
            densities[horizon] = self._density(x, y, sample.newest(1), name)
        return Forecast(densities)

    def _leverage(self, basis: Basis, newest: Floats) -> float:
        """Give the variance of the fitted value, as a share of the errors' variance."""
        return float((basis(newest) ** 2).sum()) if self.estimation_error else 0.0

    @property
    def _panel(self) -> Panel:
        return Panel(self.panel, self.pseudo_real_time)

    def _factors(self, info: InformationSet) -> dict[str, "pd.Series[float]"]:
        if not self.factors:
            return {}
        settings = (self.factors, self.window, self.leave_out, self.outlier_ranges)
        components = info.shared(
            ("factors", self._panel, settings),
            lambda _: principal_components(
                stationary_quarters(info[self._panel], info.origin), *settings
            ),
        )
        return {
            f"factor {k + 1} of {self.panel}": unless_stale(self.panel, components[k], info.origin)
            for k in range(self.factors)
        }
