"""Stock and Watson's (2007) unobserved components model with stochastic volatility."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt

from macropool.data.targets import Target
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import FirstReleases, History, Need
from macropool.models.samplers.sampling import Sampling, typical_size


class Ucsv(Sampling, Model):
    """A random-walk trend plus noise, both with stochastic volatility. Priors as in Chan (2013)."""

    version: ClassVar[int] = 4
    any_day = True
    # Its variances have such heavy tails that a run underrates its own error more than others do.
    caution: ClassVar[float] = 1.2
    adjusts_seasons = True

    first_releases: bool = False
    """Whether to fit each period's first release, and not the newest vintage."""
    draws: PositiveInt = 2048
    """Sweeps after the burn-in, shared out among 16 chains."""
    burn_in: PositiveInt = 160
    """Sweeps that each chain discards first."""
    step_shape: float = Field(default=10.0, ge=1)
    """Shape of the inverse gamma prior for the variance of a log variance's steps."""
    step_rate: PositiveFloat = 0.45
    """Rate of that prior."""
    first_mean: float = 0.0
    """Prior mean of the first log variance."""
    first_variance: PositiveFloat = 5.0
    """Prior variance of the first log variance."""
    offset: PositiveFloat = 1e-4
    """Added to a squared shock before its log is taken: a floor on the variance."""

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [self._series(target)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        from macropool.models.samplers.stopping import sample_forecasts
        from macropool.models.samplers.trend import TrendChains

        series = info[self._series(info.target)]
        values = np.asarray(series, dtype=float)
        size = typical_size(np.diff(values), values, info.target.series)
        centre, unit = (series.dropna().iloc[0], size) if self.standardize else (0.0, 1.0)
        steps = [info.steps(series.index[-1], horizon) for horizon in info.horizons]
        chains = TrendChains(values, centre, unit, self, rng)
        return sample_forecasts(
            chains, lambda draws: draws.projection(steps), info.horizons, self, rng
        )[0]

    def _series(self, target: Target) -> Need["pd.Series[float]"]:
        return FirstReleases(target) if self.first_releases else History(target)
