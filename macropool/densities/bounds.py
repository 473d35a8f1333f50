"""Densities of variables that cannot pass a bound."""

import math

import numpy as np

from macropool.densities.base import Density
from macropool.densities.blend import as_grid
from macropool.densities.grid import QuantileGrid

# A grid's tails never end, so this probit, a chance of 6e-16, stands for the impossible.
_IMPOSSIBLE = 8.0
# What is moved to a bound lies within this many sds of it.
_WIDTH = 1e-7


def censored(density: Density, lower: float = -math.inf, upper: float = math.inf) -> Density:
    """Move the probability beyond each bound to that bound. No quantile between them changes."""
    if lower > -math.inf:
        density = _at_least(density, lower, _WIDTH * min(density.sd, upper - lower))
    if upper < math.inf:
        width = _WIDTH * min(density.sd, upper - lower)
        density = _mirrored(_at_least(_mirrored(density), -upper, width))
    return density


def _at_least(density: Density, bound: float, width: float) -> Density:
    grid, edge = _grid_of(density), bound + max(width, 64 * math.ulp(bound))
    cut = float(grid.probit_of(np.array([edge]))[0])
    if cut <= -_IMPOSSIBLE:
        return density
    kept = (grid.probits > cut) & (grid.values > edge)
    z, x = grid.probits[kept], grid.values[kept]
    if not kept.any():
        z = np.array([cut + 1])
        x = grid.value_at(z)
    return QuantileGrid(
        np.r_[-_IMPOSSIBLE - 1, -_IMPOSSIBLE, cut, z], np.r_[bound - grid.sd, bound, edge, x]
    )


def _mirrored(density: Density) -> QuantileGrid:
    grid = _grid_of(density)
    return QuantileGrid(-grid.probits[::-1], -grid.values[::-1])


def _grid_of(density: Density) -> QuantileGrid:
    """Make a grid that keeps the exact median."""
    grid = as_grid(density)
    return grid.shift(density.quantile(0.5) - grid.quantile(0.5))
