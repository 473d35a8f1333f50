"""Unobserved components of output: an integrated random walk, a trigonometric cycle and noise."""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import solve, toeplitz

from macropool.arrays import Floats

# Bounds and starts are for log noise, log slope_shock, frequency and damping. The cycle lasts
# from 6 to 48 quarters.
_BOUNDS = [(-10.0, 5.0), (-12.0, 3.0), (2 * np.pi / 48, 2 * np.pi / 6), (0.1, 0.99)]
_STARTS = [(-3.0, -6.0, 2 * np.pi / 28, 0.92), (-1.0, -2.0, 2 * np.pi / 14, 0.85)]


class TrendCycle(NamedTuple):
    """The model's parameters. The first two are variances, relative to the cycle's shocks'."""

    noise: float
    slope_shock: float
    frequency: float
    damping: float

    @classmethod
    def fit(cls, output: Floats) -> Self:
        """Maximise the likelihood, starting from a long cycle and a short one. NaN is missing."""
        # These take a while to import, and only a run of gap_var needs them.
        from scipy.optimize import minimize

        from macropool.models.estimation.trend_cycle_kernel import deviance

        centered = output - output[~np.isnan(output)][0]

        def loss(point: Floats) -> float:
            return len(output) * deviance(centered, *cls._at(point))

        fits = [
            minimize(
                loss, start, method="L-BFGS-B", bounds=_BOUNDS, options={"eps": 1e-5, "ftol": 1e-7}
            )
            for start in _STARTS
        ]
        return cls._at(min(fits, key=lambda fit: fit.fun).x)

    @classmethod
    def _at(cls, point: Floats) -> Self:
        return cls(np.exp(point[0]), np.exp(point[1]), point[2], point[3])

    def cycle(self, output: Floats) -> Floats:
        """Give E[cycle | output], as the Kalman smoother would.

        Second differences D remove the trend's unknown start, which leaves a regression:
        C D' (D (C + noise I) D' + slope_shock I)^-1 D output, with C the cycle's covariance.
        """
        lags = np.arange(len(output))
        cycle = toeplitz(self.damping**lags * np.cos(self.frequency * lags) / (1 - self.damping**2))
        stationary = np.diff(
            np.diff(cycle + self.noise * np.eye(len(output)), 2, axis=0), 2, axis=1
        )
        stationary += self.slope_shock * np.eye(len(output) - 2)
        weights = solve(stationary, np.diff(output, 2), assume_a="pos")
        smoothed: Floats = np.diff(cycle, 2, axis=1) @ weights
        return smoothed
