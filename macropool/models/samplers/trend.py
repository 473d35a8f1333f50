"""Chains for a random-walk trend plus noise, each with stochastic volatility."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.models.samplers.lanes import allocate
from macropool.models.samplers.projection import Projection, Volatility
from macropool.models.samplers.sampling import Sampling
from macropool.models.samplers.starts import draws_last, first_path, volatility_prior
from macropool.models.samplers.streams import new_stream
from macropool.models.samplers.trend_kernel import sample_trend
from macropool.models.samplers.trend_moves import NOISE, TREND


class TrendDraws(NamedTuple):
    """The last period's trend is normal, given the volatility. The last axis is the draws."""

    mean: Floats
    variance: Floats
    volatility: Volatility

    def projection(self, steps: Sequence[int]) -> Projection:
        """The series so many periods on: all the trend's shocks until then, and that one noise."""
        loadings = np.zeros((len(steps), max(steps), 2, 1))
        for loading, step in zip(loadings, steps, strict=True):
            loading[:step, TREND] = loading[step - 1, NOISE] = 1
        exposures = loadings * self.volatility.expected(max(steps))
        means = np.tile(self.mean, (len(steps), 1))
        return Projection(means, exposures, self.volatility, self.variance)


class TrendChains:
    """`values` may hold NaN. The priors apply to `(values - centre) / unit`."""

    def __init__(
        self,
        values: Floats,
        centre: float,
        unit: float,
        settings: Sampling,
        rng: np.random.Generator,
    ) -> None:
        self._centre, self._unit, self._settings = centre, unit, settings
        values = (values - centre) / unit
        self._values = np.nan_to_num(values).astype(np.float32)
        self._observed = np.array([~np.isnan(values), np.arange(len(values)) > 0], np.float32)
        self.stream = new_stream(rng)
        self._work = allocate(5, 2, len(values))
        self.paths, self.inflations = allocate(2, 2, len(values))
        self.step_variances = allocate(2)
        # Noise and trend start with about equal shares in the changes.
        shocks = np.diff(values, prepend=np.nan) / 2
        self.paths[:] = [first_path(shocks, settings.offset, rng) for _ in (NOISE, TREND)]
        self.inflations[:] = 1
        self.step_variances[:] = settings.step_rate / settings.step_shape

    def advance(self, kept: int, thin: int) -> TrendDraws:
        rows = allocate(kept, 6)
        sample_trend(
            self.stream,
            self._values,
            self._observed,
            volatility_prior(self._settings),
            self._settings.outliers,
            self.paths,
            self.inflations,
            self.step_variances,
            self._work,
            thin,
            rows,
        )
        (mean, variance), log_variances, step_variances = np.split(draws_last(rows), 3)
        volatility = Volatility(
            log_variances + 2 * np.log(self._unit), np.eye(2)[..., None] * np.sqrt(step_variances)
        )
        return TrendDraws(self._centre + self._unit * mean, self._unit**2 * variance, volatility)
