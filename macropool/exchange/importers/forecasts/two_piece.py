"""Make the two-piece normal, which central banks draw as a fan chart."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from macropool.densities import Density, QuantileGrid, normal

_PROBITS = np.r_[-8, -6, -5, np.linspace(-4, 4, 81), 5, 6, 8]
_MEAN_OF_HALF = math.sqrt(2 / math.pi)


def half_sds(uncertainty: float, skew: float) -> tuple[float, float]:
    """Give the sds left and right of the mode, from the Bank of England's parameters.

    They solve 1 / left^2 + 1 / right^2 = 2 / uncertainty^2, with the mean at mode + skew.
    """
    gap = skew / _MEAN_OF_HALF
    product = uncertainty * (uncertainty + math.sqrt(uncertainty**2 + 2 * gap**2)) / 2
    total = math.sqrt(gap**2 + 4 * product)
    return (total - gap) / 2, (total + gap) / 2


def two_piece_normal(mode: float, left: float, right: float) -> Density:
    """Join the halves of two normals with these sds at their mode, in a continuous density."""
    if left == right:
        return normal(mode, left)
    share = left / (left + right)
    below = ndtri(np.minimum(ndtr(_PROBITS) / share, 1) / 2)
    above = -ndtri(np.minimum(ndtr(-_PROBITS) / (1 - share), 1) / 2)
    grid = QuantileGrid(_PROBITS, left * below + right * above)
    return grid.shift(mode + _MEAN_OF_HALF * (right - left) - grid.mean)
