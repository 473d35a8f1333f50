"""Turning any CDF into a quantile grid, with nodes where it bends."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from macropool.arrays import Floats
from macropool.densities.grid import FARTHEST, QuantileGrid, thinned

OUTER_PROBITS = np.array([1 - FARTHEST, FARTHEST - 1])
MOST_REFINEMENTS = 25
# For two sharp peaks, no move of the probits mends the variance alone.
_DAMPING = 1e-4
# The care with which to tabulate, and the number of Newton steps toward the moments.
_ATTEMPTS = ((1.0, 1), (3.0, 4), (20.0, 8), (200.0, 16))
_HARMLESS = 3e-4
_STEPS = np.linspace(0, 1, 64)


def tabulated(probit_of: Callable[[Floats], Floats], x: Floats, care: float = 1.0) -> QuantileGrid:
    """Return the grid of z(x) = Phi^-1(F(x)), refined from rising points that span the density."""
    from macropool.densities.tabulation_kernel import missing_points

    z = probit_of(x)
    for _ in range(MOST_REFINEMENTS):
        new = missing_points(x, z, care)
        if not new.size:
            break
        x, z = np.concatenate([x, new]), np.concatenate([z, probit_of(new)])
        order = x.argsort(kind="stable")
        x, z = x[order], z[order]
    return thinned(x, z, care)


def starting_points(center: float, scale: float, low: float, high: float) -> Floats:
    """Return points from low to high, even within `scale` of the centre and ever wider beyond."""
    first, last = math.asinh((low - center) / scale), math.asinh((high - center) / scale)
    return center + scale * np.sinh(first + (last - first) * _STEPS)


def tabulated_with_moments(
    probit_of: Callable[[Floats], Floats], x: Floats, mean: float, variance: float
) -> QuantileGrid:
    """Tabulate, and correct the error that interpolation leaves in the moments.

    Moving the probits does nearly all of it, since that disturbs the CDF little however sharp its
    peaks. If the correction shows all the same, a finer grid needs less of it.
    """
    for care, steps in _ATTEMPTS:
        grid = moved = tabulated(probit_of, x, care)
        for _ in range(steps):
            moved = _toward_moments(moved, mean, variance)
        factor = math.sqrt(variance / moved.variance)
        exact = moved._moved(mean - factor * moved.mean, factor)
        if np.abs(exact.cdf(grid.values) - ndtr(grid.probits)).max() < _HARMLESS:
            break
    return exact


def _toward_moments(grid: QuantileGrid, mean: float, variance: float) -> QuantileGrid:
    """Return a damped Newton step in the probits' location and scale."""
    from macropool.densities.grid_kernel import atoms, moments

    z, x, masses, _, _ = atoms(grid.probits, grid.values, 0.0)
    own_mean, own_variance, _, mean_a, mean_b, square_a, square_b = moments(z, x, masses)
    mean_gap = (mean - own_mean) / math.sqrt(own_variance)
    square_gap = variance / own_variance - 1 + mean_gap**2
    aa, bb = mean_a**2 + square_a**2 + _DAMPING, mean_b**2 + square_b**2 + _DAMPING
    ab = mean_a * mean_b + square_a * square_b
    pull_a = mean_a * mean_gap + square_a * square_gap
    pull_b = mean_b * mean_gap + square_b * square_gap
    a = (bb * pull_a - ab * pull_b) / (aa * bb - ab**2)
    b = (aa * pull_b - ab * pull_a) / (aa * bb - ab**2)
    return QuantileGrid._unchecked((grid.probits - a) / (1 + b), grid.values)
