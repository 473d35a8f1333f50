"""A density from the outcomes that followed past values like today's."""

import numpy as np
from pydantic import Field, PositiveFloat

from macropool.arrays import Floats
from macropool.densities import Density, Mixture
from macropool.models.base import Forecast, InformationSet
from macropool.models.estimation.least_squares import require_variation
from macropool.models.estimation.samples import FittedModel, Sample, quarterly_history, steps_ahead


class Kernel(FittedModel):
    """The conditional kernel density of the target given its last value (Krüger and Nolte 2011)."""

    any_day = True
    adjusts_seasons = True

    window: int = Field(default=110, ge=5)
    """Quarters in the rolling sample."""
    bandwidth: PositiveFloat = 1.0
    """A factor on Scott's bandwidth, sd n^(-1/6)."""
    min_neighbours: float = Field(default=5.0, ge=1)
    """The least effective number of past quarters behind a forecast; 1 gives the plain method."""

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        sample = Sample.of({info.target.series: quarterly_history(info)}, self.leave_out)
        steps = dict(zip(info.horizons, steps_ahead(info), strict=True))
        return Forecast({h: self._density(sample, steps[h]) for h in steps})

    def _density(self, sample: Sample, steps: int) -> Density:
        """Estimate f(y | x) = sum_t K(x - x_t) K(y - y_t) / sum_t K(x - x_t)."""
        x, y = sample.direct_rows(steps, self.window, self.min_rows)
        require_variation(y - y.mean(), y, sample.names[0])
        width = self.bandwidth * y.std(ddof=1) * len(y) ** (-1 / 6)
        weights = self._weights((x - sample.newest(1)).ravel() / width)
        near = weights > 1e-12
        return Mixture(weights[near], y[near], np.full(near.sum(), width)).compressed()

    def _weights(self, distances: Floats) -> Floats:
        """Weigh past quarters by a kernel, which widens until `min_neighbours` of them count."""
        exponents = (distances**2 - (distances**2).min()) / 2
        while True:
            weights: Floats = np.exp(-exponents)
            weights /= weights.sum()
            if 1 / (weights @ weights) >= min(self.min_neighbours, len(weights) / 2) - 1e-9:
                return weights
            exponents /= 1.25
