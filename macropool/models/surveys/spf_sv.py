"""The SPF's mean with the variance of its past errors (Clark, McCracken and Mertens 2020)."""

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.models.base import Forecast, InformationSet
from macropool.models.samplers.sampling import typical_size
from macropool.models.surveys.spf_errors import SurveyErrorModel


class SpfSv(SurveyErrorModel):
    """The SPF mean, with multivariate stochastic volatility in its nowcast errors and updates."""

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        from macropool.models.samplers.projection import Projection
        from macropool.models.samplers.regression import (
            RegressionChains,
            RegressionDraws,
            Regressions,
        )
        from macropool.models.samplers.stopping import sample_forecasts

        means, outturns = self._record(info)
        news, name = survey_news(means, outturns), f"the SPF's record for {info.target.spf}"
        sizes = np.array([typical_size(column, means.to_numpy(), name) for column in news.T])
        centres = means.iloc[-1].dropna()
        horizons = list(centres.index)

        def look_ahead(draws: RegressionDraws) -> Projection:
            variances = draws.volatility.expected(max(horizons) + 1)
            exposures = np.zeros((len(horizons), *variances.shape))
            # The error at horizon h is the sum of h updates to come and, last, a nowcast error.
            for exposure, h in zip(exposures, horizons, strict=True):
                exposure[: h + 1] = draws.impact[h::-1] ** 2 * variances[: h + 1]
            constant = np.repeat(centres.to_numpy()[:, None], variances.shape[-1], axis=1)
            return Projection(constant, exposures, draws.volatility)

        chains = RegressionChains(Regressions.without_regressors(news), sizes, self, rng)
        return sample_forecasts(chains, look_ahead, horizons, self, rng)[0]


def survey_news(means: pd.DataFrame, outturns: "pd.Series[float]") -> Floats:
    """For each round but the first: last quarter's nowcast error, then four forecast updates."""
    forecasts = means.to_numpy()
    now = np.column_stack([outturns.to_numpy()[:-1], forecasts[1:, :-1]])
    return np.asarray(now - forecasts[:-1])
