"""The empirically transformed pool (Garratt, Henckel and Vahey 2021)."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from macropool.arrays import Floats
from macropool.densities import Density, QuantileGrid, normal
from macropool.densities.blend import as_grid
from macropool.densities.grid import FARTHEST, thinned
from macropool.densities.tabulation import OUTER_PROBITS, tabulated
from macropool.errors import Skip
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.methods.linear import linear
from macropool.pools.record import Record

# Each tail keeps at least this share of the probability that the linear pool gives it.
_KEPT_TAIL = 0.001


def empirical(
    members: Members,
    weights: Weights,
    forecasts: Density | None = None,
    outturns: Density | None = None,
) -> Density:
    """Return the density of F^-1(phi(X)), for X from the linear pool of n densities and n weights.

    phi is the CDF of `forecasts`, all past pools taken together, and F that of `outturns`. They
    must cover the same dates, or the transform mistakes a change of era for a bias.

    The transform would all but rule out a new record. So each tail keeps at least a thousandth of
    the linear pool's, which moves no quantile between 0.1% and 99.9%.
    """
    if forecasts is None and outturns is None:
        return linear(members, weights)
    if forecasts is None or outturns is None:
        raise ValueError("the transform needs the densities of both past forecasts and outturns")
    pool, phi, margin = map(as_grid, (linear(members, weights), forecasts, outturns))
    # All three are broken lines, and so is the result, with a node wherever one of them has one.
    nodes = [pool.value_at(OUTER_PROBITS), pool.values, phi.values, phi.value_at(margin.probits)]
    x = np.unique(np.concatenate(nodes))
    return _with_tails_of(pool, thinned(margin.value_at(phi.probit_of(x)), pool.probit_of(x)))


def _with_tails_of(pool: QuantileGrid, transformed: QuantileGrid) -> QuantileGrid:
    def probit_of(x: Floats) -> Floats:
        z = pool.probit_of(x)
        below, above = ndtri_exp(math.log(_KEPT_TAIL) + log_ndtr([z, -z]))
        return np.asarray(transformed.probit_of(x).clip(below, -above).clip(-FARTHEST, FARTHEST))

    nodes = [pool.value_at(OUTER_PROBITS), pool.values, transformed.values]
    return tabulated(probit_of, np.unique(np.concatenate(nodes)))


def fit_empirical(past: Record, pool: Learning) -> dict[str, Density]:
    outturns = past.values
    mean = float(np.average(outturns, weights=past.importance))
    sd = math.sqrt(np.average((outturns - mean) ** 2, weights=past.importance))
    if sd <= 1e-9 * abs(mean):
        raise Skip("past outturns are all alike")
    gaussian = pool.margin == "gaussian"
    return {
        "forecasts": linear(past.by_pool(_linear_grid), past.importance),
        "outturns": normal(mean, sd) if gaussian else adaptive_margin(outturns, past.importance),
    }


def _linear_grid(members: Members, weights: Floats, _: float) -> Density:
    return as_grid(linear(members, weights))
