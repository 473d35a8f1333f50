"""Tests of calibration, from the probability integral transforms (PITs) of the outturns.

PITs are in order of origin, with NaN where there is none. `horizon` is the number of later
forecasts that a forecast overlaps: 0 for a nowcast.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from macropool.arrays import Floats
from macropool.evaluation.blocks import block_length, block_means
from macropool.evaluation.results import Result, periods_needed, too_few


def rossi_sekhposyan(
    pits: ArrayLike, horizon: int, rng: np.random.Generator, *, draws: int = 500
) -> Result:
    """Test that PITs are uniform, by sqrt(n) sup_r |F_n(r) - r| (Rossi and Sekhposyan 2019).

    `pits` is one series. At horizon 0 the statistic has Kolmogorov's distribution. Overlapping
    forecasts have dependent PITs, so their p-value comes from `draws` block multiplier samples.
    """
    values = _without_gaps(pits)
    n, needed = len(values), periods_needed(horizon)
    if n < needed:
        return Result(n, note=too_few(n, needed))
    ordered = np.sort(values)
    gaps = np.arange(n + 1) / n
    distance = max(np.max(gaps[1:] - ordered), np.max(ordered - gaps[:-1]))
    statistic = float(np.sqrt(n) * distance)
    # Stephens' (1970) factor makes the limit hold in small samples.
    p_value = special.kolmogorov(statistic * (1 + 0.12 / np.sqrt(n) + 0.11 / n))
    if horizon > 0:
        weights = _multipliers(n, block_length(n, horizon), draws, int(rng.integers(2**63)))
        drawn = np.abs(np.cumsum(weights[np.argsort(values, kind="stable")], axis=0)).max(axis=0)
        # Overlap only adds variance, so a sample that shows none is held to the independent case.
        p_value = max(p_value, np.mean(drawn >= statistic))
    return Result(n, statistic, float(p_value))


def coverage(pits: ArrayLike, horizon: int = 0, level: float = 0.9) -> Result:
    """Test that the central interval holds `level` of the outturns, given one series of `pits`.

    The test is binomial and two-sided, on a sample that overlap shrinks to its effective size. The
    statistic is the share of outturns that the interval held.
    """
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, found {level}")
    inside = np.abs(_without_gaps(pits) - 0.5) <= level / 2 + 1e-12
    n, needed = len(inside), periods_needed(horizon)
    share = float(inside.mean()) if n else None
    if share is None or n < needed:
        return Result(n, share, note=too_few(n, needed))
    effective = n / _variance_inflation(inside.astype(float) - share, horizon)
    hits, misses = share * effective, (1 - share) * effective
    at_least = special.betainc(hits, misses + 1, level) if hits else 1.0
    at_most = special.betainc(misses, hits + 1, 1 - level) if misses else 1.0
    return Result(n, share, float(min(1, 2 * at_least, 2 * at_most)))


def _without_gaps(pits: ArrayLike) -> Floats:
    values = np.asarray(pits, dtype=float)
    if values.ndim != 1 or np.any(np.abs(values - 0.5) > 0.5 + 1e-9):
        raise ValueError("expected one series of PITs, each between 0 and 1")
    return np.asarray(values[~np.isnan(values)].clip(0, 1))


# The models of one table share a seed, and most of them the length of their record.
@lru_cache(maxsize=4)
def _multipliers(n: int, length: int, draws: int, seed: int) -> Floats:
    """Draw periods-by-draws weights, as sums of blocks with random normal weights (Inoue 2001)."""
    rng = np.random.default_rng(seed)
    weights = block_means(rng.standard_normal((n, draws)), length)
    # The covariance behind these draws is estimated from few blocks: hence a t, not a normal.
    freedom = 1.5 * n / length
    uncertainty = np.sqrt(freedom / rng.chisquare(freedom, draws))
    return np.asarray(
        (weights - weights.mean(axis=0)) * np.sqrt(length / (n - length)) * uncertainty
    )


def _variance_inflation(centered: Floats, horizon: int) -> float:
    """Estimate the factor by which overlap raises the variance of a mean.

    It is 1 plus twice the autocorrelations up to `horizon`. A constant series gets the largest.
    """
    variance = centered @ centered
    if variance == 0:
        return horizon + 1
    overlap = sum(centered[lag:] @ centered[:-lag] for lag in range(1, horizon + 1))
    return float(np.clip(1 + 2 * overlap / variance, 1, horizon + 1))
