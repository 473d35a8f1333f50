"""The base of the two direct regressions on a panel's factors."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from macropool.arrays import Floats
from macropool.data.panels import PanelSource
from macropool.data.targets import Target
from macropool.densities import Density
from macropool.models.base import Forecast, InformationSet
from macropool.models.estimation.factors import (
    principal_components,
    stationary_quarters,
    stationary_series,
)
from macropool.models.estimation.least_squares import Basis
from macropool.models.estimation.samples import (
    FittedModel,
    Sample,
    predictor_histories,
    quarterly_history,
    steps_ahead,
    unless_stale,
)
from macropool.models.needs import History, Maybe, Need, Panel


class DirectRegression(FittedModel):
    """One regression for each horizon, on the last value, the factors and the predictors."""

    any_day = True
    adjusts_seasons = True

    window: int = Field(default=110, ge=5)
    """Quarters in the rolling sample, for the factors and the regression."""
    factors: NonNegativeInt = 1
    """Principal components of the panel; 0 needs no panel."""
    panel: PanelSource | None = None
    """The US panel from which the components are taken, in place of the economy's."""
    pseudo_real_time: bool = False
    """Whether rounds before the panel's first vintage use that vintage, and are labelled so."""
    outlier_ranges: NonNegativeFloat = 10.0
    """A panel value this many interquartile ranges from its median is dropped; 0 keeps all."""
    estimation_error: bool = True
    """Whether the density widens by the fit's own standard error, which the paper leaves out."""

    @abstractmethod
    def _density(self, x: Floats, y: Floats, newest: Floats, name: str) -> Density:
        """Regress y, the series `name`, on x, and give its density at the regressors' `newest`."""

    def suits(self, target: Target) -> bool:
        series = len(target.home.indicators) + len(target.predictors)
        return super().suits(target) and bool(target.home.panel or series >= self.factors)

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        histories = [History(variable) for variable in (target, *target.predictors)]
        if not self.factors:
            return histories
        panel, indicators = self._panel(target), target.home.indicators
        return [*histories, *([panel] if panel else (Maybe(History(one)) for one in indicators))]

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

    def _panel(self, target: Target) -> Panel | None:
        source = (target.home.is_default and self.panel) or target.home.panel
        return Panel(source, self.pseudo_real_time) if source else None

    def _factors(self, info: InformationSet) -> dict[str, "pd.Series[float]"]:
        """Take the components of the panel, or else of the indicators and the predictors."""
        if not self.factors:
            return {}
        panel, indicators = self._panel(info.target), info.target.home.indicators
        settings = (self.factors, self.window, self.leave_out, self.outlier_ranges)

        def components(_: np.random.Generator) -> pd.DataFrame:
            if panel:
                return principal_components(
                    stationary_quarters(info[panel], info.origin), *settings
                )
            series = {one: info[Maybe(History(one))] for one in indicators}
            series |= {one: info[History(one)] for one in info.target.predictors}
            return principal_components(stationary_series(series), *settings)

        found = info.shared(("factors", panel or info.target.predictors, settings), components)
        name = panel.source if panel else "the indicators"
        return {
            f"factor {k + 1} of {name}": unless_stale(name, found[k], info.origin)
            for k in range(self.factors)
        }
