"""A normal density around a regression on a panel's factors."""

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density, normal
from macropool.models.estimation.least_squares import least_squares
from macropool.models.time_series.direct_regression import DirectRegression


class FactorRegression(DirectRegression):
    """Least squares on the last value and the panel's first factor (Krüger and Nolte 2011)."""

    def _density(self, x: Floats, y: Floats, newest: Floats, name: str) -> Density:
        fit = least_squares(x, y[:, None], name)
        variance = fit.covariance.item() * (1 + self._leverage(fit.basis, newest))
        return normal((fit.intercept + newest @ fit.slopes).item(), np.sqrt(variance))
