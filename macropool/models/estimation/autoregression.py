"""Autoregressions of one series or several, by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.densities import Density, normal
from macropool.models.estimation.least_squares import least_squares
from macropool.models.estimation.samples import Sample


@dataclass(frozen=True)
class Autoregression:
    """A VAR in companion form, s' = intercept + transition s + e. The newest quarter leads s."""

    intercept: Floats
    transition: Floats
    covariance: Floats
    """This is the covariance of the shocks to the newest quarter."""
    state: Floats
    """This is s at the end of the sample."""

    @classmethod
    def fit(cls, sample: Sample, lags: int, min_rows: int) -> Self:
        length, width = sample.fitted.shape
        rows = max(length - lags, 0)
        lagged = np.hstack([sample.fitted[lags - lag :][:rows] for lag in range(1, lags + 1)])
        x, y = sample.complete_rows(lagged, sample.fitted[lags:], min_rows)
        fit = least_squares(x, y, sample.names[0])
        transition = np.eye(lags * width, k=-width)
        transition[:width] = fit.slopes.T
        intercept = np.zeros(lags * width)
        intercept[:width] = fit.intercept
        return cls(intercept, transition, fit.covariance, sample.newest(lags)[::-1].ravel())

    def forecast(self, steps: int) -> tuple[Floats, Floats]:
        """Give the first series' means and variances, 1 to `steps` quarters after the sample."""
        means, responses = np.empty(steps), np.empty((steps, len(self.covariance)))
        state, response = self.state, np.eye(1, len(self.state))[0]
        for step in range(steps):
            state = self.intercept + self.transition @ state
            means[step], responses[step] = state[0], response[: len(self.covariance)]
            response = response @ self.transition
        return means, np.cumsum((responses @ self.covariance * responses).sum(axis=1))

    def moments(self, steps: Integers) -> tuple[Floats, Floats]:
        """Give the first series' means and standard deviations, after each number of steps."""
        means, variances = self.forecast(steps[-1])
        return means[steps - 1], np.sqrt(variances[steps - 1])


def normals(horizons: Sequence[int], means: Floats, sds: Floats) -> dict[int, Density]:
    return dict(zip(horizons, map(normal, means, sds), strict=True))
