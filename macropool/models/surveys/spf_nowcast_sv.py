"""The SPF's nowcast in a regression with stochastic volatility (Knüppel and Krüger 2017)."""

import numpy as np
from pydantic import Field, PositiveFloat

from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet
from macropool.models.surveys.spf_errors import SurveyErrorModel


class SpfNowcastSv(SurveyErrorModel):
    """The SPF's nowcast, with stochastic volatility in its errors. Horizon 0 only."""

    slope_variance: PositiveFloat = 1e-10
    """Prior variance of the slope on the nowcast, around 1. The default fixes the slope."""
    step_shape: float = Field(default=2.5, ge=1)
    """Shape of the inverse gamma prior for the variance of the log variance's steps."""
    step_rate: PositiveFloat = 0.5
    """Rate of that prior."""
    first_mean: float = 0.0
    """Prior mean of the first log variance."""
    first_variance: PositiveFloat = 100.0
    """Prior variance of the first log variance."""

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        from macropool.models.samplers.regression import Regressions, forecast_regression

        means, outturns = self._record(info)
        nowcasts = means[[0]].to_numpy()
        if np.isnan(nowcasts[-1, 0]):
            raise Skip(f"the SPF has no {info.target.spf} nowcast for {info.origin}")
        problem = Regressions(
            np.asarray(outturns, dtype=float)[:-1, None],
            nowcasts[:-1],
            prior_means=np.ones((1, 1)),
            prior_variances=np.full((1, 1), self.slope_variance),
        )
        name = f"the SPF's record for {info.target.spf}"
        return forecast_regression(problem, nowcasts[-1], name, self, rng)
