"""A density from regressions for many quantiles."""

from functools import cache
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from macropool.arrays import Floats
from macropool.densities import Density, Mixture, QuantileGrid
from macropool.densities.blend import Blend
from macropool.errors import Skip
from macropool.models.estimation.least_squares import Basis, require_variation
from macropool.models.time_series.direct_regression import DirectRegression

_LEVELS = np.arange(1, 200) / 200
_KEPT_LEVELS = np.arange(1, 20) / 20
_TAIL_LEVEL = 0.005
_GRID_LEVELS = np.r_[_TAIL_LEVEL, _KEPT_LEVELS, 1 - _TAIL_LEVEL]


class QuantileRegression(DirectRegression):
    """199 quantiles on the last value and the panel's first factor (Krüger and Nolte 2011)."""

    version: ClassVar[int] = 2

    smoothing: float = Field(default=0.05, ge=0.005, le=0.5)
    """The bandwidth, in probability, with which the quantiles are smoothed across levels."""

    def _density(self, x: Floats, y: Floats, newest: Floats, name: str) -> Density:
        # Importing numba takes a while, and only a run of this member needs it.
        from macropool.models.estimation.quantile_kernel import quantile_coefficients

        basis, centered = Basis.of(x), y - y.mean()
        design = basis(x)
        errors = centered - design @ (design.T @ centered)
        require_variation(errors, y, name)
        quantiles = quantile_coefficients(design, centered, _LEVELS) @ basis(newest)[0]
        if np.ptp(np.sort(quantiles)[[9, -10]]) <= 1e-6 * y.std():
            raise Skip(f"{name} has hardly ever left values like its last: the quantiles coincide")
        curve = y.mean() + _local_linear(self.smoothing) @ quantiles
        blur = errors.std() * self._leverage(basis, newest) ** 0.5
        return with_normal_tails(monotone(curve, blur))


@cache
def _local_linear(bandwidth: float) -> Floats:
    """Build the matrix that smooths a curve over the levels by local linear regression."""
    distance = _LEVELS - _LEVELS[:, None]
    kernel = np.exp(-((distance / bandwidth) ** 2) / 2)
    first, second = ((kernel * distance**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights: Floats = kernel * (second - first * distance)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def monotone(curve: Floats, blur: float) -> Floats:
    """Turn a curve over the 199 levels into strictly rising quantiles at 5% to 95%.

    This inverts the kernel CDF of the curve's values, which all but keeps a curve that already
    rises (Dette, Neumeyer and Pilz 2006). The kernel's sd is at least `blur`. Without that, the
    density would collapse where the fitted lines cross and the curve is nearly flat.
    """
    low, high = np.sort(curve)[[5, -6]]
    width = max((high - low) / 60, blur)
    grid = np.linspace(low - 3 * width, high + 3 * width, 100)
    kernels = Mixture(np.ones(len(curve)), curve, np.full(len(curve), width))
    below, _ = Blend([kernels], np.ones(1)).tails(grid)
    levels = (0.5 + len(curve) * below) / (len(curve) + 1)
    quantiles: Floats = np.interp(_KEPT_LEVELS, levels, grid)
    return quantiles


def with_normal_tails(quantiles: Floats) -> Density:
    """Extend the quantiles beyond 5% and 95%, each by a normal that is centred on the median."""
    median = quantiles[len(quantiles) // 2]
    low, high = median + (quantiles[[0, -1]] - median) * ndtri(_TAIL_LEVEL) / ndtri(_KEPT_LEVELS[0])
    return QuantileGrid.from_quantiles(_GRID_LEVELS, np.concatenate([[low], quantiles, [high]]))
