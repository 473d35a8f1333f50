"""Scores of forecasts of events: intervals, thresholds and the bins of a histogram."""

import math

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.densities.base import normalized, probabilities, vectors

# Levels that differ by less are the same level: 0.1 + 0.2 is 0.3.
_SAME_LEVEL = 1e-9
_LEAST_PROBABILITY = 1e-4


def covers(density: Density, y: float, coverage: float) -> bool:
    """Say whether the central interval with probability `coverage` holds the outturn `y`."""
    (outturn,) = vectors(outturn=y)
    return bool(abs(2 * density.cdf(outturn).item() - 1) <= probabilities("coverage", coverage))


def interval_coverage(levels: ArrayLike, quantiles: ArrayLike, y: ArrayLike) -> dict[float, float]:
    """Give the share of outturns `y` in each central interval of the levels, ends included.

    `quantiles` has a row for each outturn and a column for each level.
    """
    (levels,), (y,) = vectors(levels=probabilities("levels", levels)), vectors(outturns=y)
    quantiles = np.array(quantiles, dtype=float, ndmin=2)
    if quantiles.shape != (len(y), len(levels)) or np.isnan(quantiles).any():
        raise ValueError(f"expected {len(y)} rows of {len(levels)} quantiles, with none missing")
    ordered = quantiles[:, levels.argsort()]
    for row in np.flatnonzero((ordered[:, 1:] < ordered[:, :-1]).any(axis=1)):
        raise ValueError(f"the quantiles in row {row + 1} cross")
    mirrored = np.abs(levels[:, None] + levels - 1) < _SAME_LEVEL
    shares = {}
    for low, high in np.argwhere(mirrored & (levels[:, None] < 0.5 - _SAME_LEVEL)):
        inside = (quantiles[:, low] <= y) & (y <= quantiles[:, high])
        shares[round(float(levels[high] - levels[low]), 9)] = float(inside.mean())
    return dict(sorted(shares.items()))


def brier_score(
    density: Density, y: float, above: float = -math.inf, below: float = math.inf
) -> float:
    """Score the event above < Y <= below by (P(event) - 1{event})², given the outturn `y`."""
    (outturn,) = vectors(outturn=y)
    if not above < below:
        raise ValueError(f"no outturn is above {above} and below {below}")
    probability = density.cdf(below) - density.cdf(above)
    return float((probability - (above < outturn.item() <= below)) ** 2)


def ranked_probability_score(histogram: ArrayLike, outturn_bin: int) -> float:
    """Score a histogram by sum_k (P_k - 1{outturn_bin <= k})², where P is cumulative.

    `histogram` has one probability for each bin, in rising order. Bins count from 0.
    """
    cumulative = _histogram(histogram, outturn_bin).cumsum()
    return float(((cumulative - (np.arange(len(cumulative)) >= outturn_bin)) ** 2).sum())


def expected_ranked_probability_score(histogram: ArrayLike) -> float:
    """Give the score that a histogram expects of itself, sum_k P_k (1 - P_k) for cumulative P.

    It measures uncertainty with no assumption on the shape within bins or on open ends.
    """
    cumulative = np.minimum(normalized(histogram).cumsum(), 1)
    return float(cumulative.dot(1 - cumulative))


def histogram_log_score(histogram: ArrayLike, outturn_bin: int) -> float:
    """Score a histogram by -log of the bin's probability, which counts as at least 0.0001."""
    return -math.log(max(_histogram(histogram, outturn_bin)[outturn_bin], _LEAST_PROBABILITY))


def _histogram(histogram: ArrayLike, outturn_bin: int) -> Floats:
    shares = normalized(histogram)
    if outturn_bin not in range(len(shares)):
        raise ValueError(f"the bins are 0 to {len(shares) - 1}, found {outturn_bin}")
    return shares
