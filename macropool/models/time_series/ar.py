"""The autoregression that serves as the benchmark."""

import numpy as np

from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.estimation.autoregression import Autoregression, normals
from macropool.models.estimation.samples import PANDEMIC, Sample, quarterly_history, steps_ahead

_LAGS = 4
_QUARTERS = 80
_MIN_ROWS = 20


class Ar(Model):
    """A Gaussian AR(4) on the last 80 quarters. It has no settings, as it is the benchmark."""

    any_day = True

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        history = quarterly_history(info).iloc[-_QUARTERS:]
        sample = Sample.of({info.target.series: history}, PANDEMIC)
        model = Autoregression.fit(sample, _LAGS, _MIN_ROWS)
        return Forecast(normals(info.horizons, *model.moments(steps_ahead(info))))
