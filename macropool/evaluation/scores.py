"""Scores of a density forecast. All but the PIT are losses: lower is better."""

import math
from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density, Mixture, QuantileGrid
from macropool.densities.base import LOG_ROOT_2PI
from macropool.densities.quadrature import gauss_legendre


class Scores(NamedTuple):
    log_score: float
    crps: float
    dss: float
    squared_error: float
    pit: float
    crps_tails: float
    crps_left: float
    crps_right: float


class WeightedCrps(NamedTuple):
    uniform: float
    tails: float
    left: float
    right: float


def score(density: Density, outturn: float) -> Scores:
    """Compute every score of a density against its outturn."""
    weighted = quantile_weighted_crps(density, outturn)
    return Scores(
        log_score=log_score(density, outturn),
        crps=weighted.uniform,
        dss=dawid_sebastiani(density, outturn),
        squared_error=float(outturn - density.mean) ** 2,
        pit=density.cdf(outturn),
        crps_tails=weighted.tails,
        crps_left=weighted.left,
        crps_right=weighted.right,
    )


def log_score(density: Density, outturn: float) -> float:
    """Score a density f by -log f(outturn)."""
    return -density.logpdf(_finite(outturn))


def dawid_sebastiani(density: Density, outturn: float) -> float:
    """Give the log score of a normal with the density's mean and variance (Dawid-Sebastiani)."""
    error = _finite(outturn) - density.mean
    return LOG_ROOT_2PI + 0.5 * math.log(density.variance) + error**2 / (2 * density.variance)


def crps(density: Density, outturn: float) -> float:
    """Give the continuous ranked probability score, the integral of (F(x) - 1{x >= outturn})²."""
    if not isinstance(density, Mixture):
        return quantile_weighted_crps(density, outturn).uniform
    from macropool.evaluation.scores_kernel import mixture_crps

    return mixture_crps(density.weights, density.means, density.sds, _finite(outturn))


def quantile_weighted_crps(density: Density, outturn: float) -> WeightedCrps:
    """Integrate v(p) 2 (1{y < Q(p)} - p) (Q(p) - y) over levels p, for the outturn y.

    The weight v(p) is 1, (2p - 1)², (1 - p)² or p² (Gneiting and Ranjan 2011). By parts, each
    is an integral over x of a polynomial in F(x) below the outturn, and in 1 - F(x) above it.
    """
    from macropool.evaluation.scores_kernel import power_sums

    below2, below3, below4, above2, above3, above4 = power_sums(*_misses(density, _finite(outturn)))
    uniform, quartic = below2 + above2, (below4 + above4) / 2
    left = below2 - 4 / 3 * below3 + quartic
    right = above2 - 4 / 3 * above3 + quartic
    return WeightedCrps(uniform, 2 * (left + right) - uniform, left, right)


def _misses(density: Density, outturn: float) -> tuple[Floats, Floats, int]:
    """Give quadrature weights over x, |F(x) - 1{x >= y}| at the nodes, and the count below y."""
    if isinstance(density, Mixture):
        from macropool.densities.mixture_kernel import add_mixture, panel_edges

        edges = np.concatenate([panel_edges(density.means, density.sds), [outturn]])
        edges.sort()
        x, widths = gauss_legendre(edges, 8)
        below, above, pdf = np.zeros((3, len(x)))
        add_mixture(density.weights, density.means, density.sds, x, below, above, pdf)
        split = int(x.searchsorted(outturn))
        below[split:] = above[split:]
        return widths, below, split
    if isinstance(density, QuantileGrid):
        from macropool.densities.grid_kernel import atoms

        cut = density.probit_of(np.array([outturn])).item()
        z, _, _, widths, misses = atoms(density.probits, density.values, cut)
        return widths, misses, int(z.searchsorted(cut, side="right"))
    raise TypeError(f"expected a Mixture or a QuantileGrid, found {density!r}")


def _finite(outturn: float) -> float:
    if not math.isfinite(outturn):
        raise ValueError(f"an outturn must be finite, found {outturn}")
    return float(outturn)
