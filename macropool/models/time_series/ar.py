"""The autoregression that serves as the benchmark."""

import numpy as np

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.estimation.autoregression import Autoregression, normals
from macropool.models.estimation.samples import PANDEMIC, Sample, steps_ahead

_YEARS, _FEWEST_YEARS = 20, 5


class Ar(Model):
    """A Gaussian autoregression with a year of lags. It has no settings, as it is the benchmark."""

    any_day = True

    def suits(self, target: Target) -> bool:
        return not target.annual

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        if info.target.annual:
            raise Skip(f"{info.target.name} is yearly, and this member is not")
        per_year = info.target.frequency.per_year
        sample = Sample.of({info.target.series: info.history.iloc[-_YEARS * per_year :]}, PANDEMIC)
        model = Autoregression.fit(sample, per_year, _FEWEST_YEARS * per_year)
        return Forecast(normals(info.horizons, *model.moments(steps_ahead(info))))
