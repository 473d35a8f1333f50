"""Tests of equal accuracy between two models, on the periods in which both have a loss.

Losses are in order of origin, with NaN where a model is absent. `horizon` is the number of later
forecasts that are made before a forecast's outturn is published: 0 for a prompt nowcast.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from macropool.arrays import Flags, Floats, Integers
from macropool.evaluation.hac import long_run_covariance, long_run_variance
from macropool.evaluation.results import ROUNDING, Result, periods_needed, too_few

_Statistics = Callable[[Floats, Flags], tuple[Floats, Floats]]
"""A test turns rows of differences and their shared periods into statistics and p-values."""


def diebold_mariano(
    model: ArrayLike,
    benchmark: ArrayLike,
    horizon: int = 0,
    *,
    lags: int | None = None,
    prewhiten: bool = False,
    small_sample: bool = False,
) -> Result:
    """Test for equal mean loss, two-sided (Diebold and Mariano 1995).

    `model` and `benchmark` are loss series of one length. A negative statistic favours `model`.
    The variance uses Andrews' bandwidth, or Bartlett's kernel with `lags`. `small_sample` applies
    the factor and the t distribution of Harvey, Leybourne and Newbold (1997). With it, and at
    horizon 0, the statistic is that of sandwich's `vcovHAC`, or with `prewhiten` of `kernHAC`.
    """
    return diebold_mariano_many(
        *_one_pair(model, benchmark),
        horizon,
        lags=lags,
        prewhiten=prewhiten,
        small_sample=small_sample,
    )[0]


def giacomini_white(
    model: ArrayLike, benchmark: ArrayLike, horizon: int = 0, *, known: Integers | None = None
) -> Result:
    """Test that the loss difference cannot be predicted (Giacomini and White 2006).

    `model` and `benchmark` are series of losses of one length. The instruments are a constant and
    the last difference that was known at each origin. `known` gives its position, or -1 where there
    is none (see `overlap.last_known`). By default it lies `horizon` + 1 periods back.
    """
    return giacomini_white_many(*_one_pair(model, benchmark), horizon, known)[0]


def diebold_mariano_many(
    models: Floats,
    benchmarks: Floats,
    horizon: int,
    *,
    lags: int | None = None,
    prewhiten: bool = False,
    small_sample: bool = False,
) -> list[Result]:
    """Run `diebold_mariano` on each row of two pairs-by-periods arrays."""

    def statistics(differences: Floats, present: Flags) -> tuple[Floats, Floats]:
        shared = differences[:, present]
        n = shared.shape[1]
        variance = long_run_variance(shared, lags, prewhiten)
        t = shared.mean(axis=1) / np.sqrt(np.where(variance > ROUNDING**2, variance, np.nan) / n)
        if not small_sample:
            return t, 2 * special.ndtr(-np.abs(t))
        t *= np.sqrt((n - horizon) * (n - horizon - 1)) / n
        return t, 2 * special.stdtr(n - 1, -np.abs(t))

    # With fixed lags no bandwidth is estimated, so any sample that the formulas allow is tested.
    needed = periods_needed(horizon) if lags is None else max(lags, horizon) + 2 + prewhiten
    differences = _differences(models, benchmarks)
    return _test_rows(differences, models, ~np.isnan(differences), needed, statistics)


def giacomini_white_many(
    models: Floats, benchmarks: Floats, horizon: int, known: Integers | None = None
) -> list[Result]:
    """Run `giacomini_white` on each row of two pairs-by-periods arrays."""
    differences = _differences(models, benchmarks)
    periods = np.arange(differences.shape[1])
    known = np.maximum(periods - horizon - 1, -1) if known is None else np.asarray(known)
    if known.shape != periods.shape or (known >= periods).any():
        raise ValueError("known must give each period the position of an earlier one, or -1")
    present = ~np.isnan(differences)
    present &= present[:, known] & (known >= 0)
    wald = partial(_conditional_wald, horizon=horizon, known=known)
    # The statistic cannot much exceed n / (lags + 1), so a shorter sample could never reject.
    needed = max(periods_needed(horizon), 8 * (2 * horizon + 1))
    return _test_rows(differences, models, present, needed, wald)


def _conditional_wald(
    differences: Floats, present: Flags, horizon: int, known: Integers
) -> tuple[Floats, Floats]:
    now = differences[:, present]
    moments = np.stack([now, now * differences[:, known[present]]], axis=-1)
    size = np.sqrt(np.mean(moments**2, axis=1, keepdims=True))
    moments /= np.where(size > 0, size, 1)
    # Under the null the moments have mean zero, and no correlation beyond the overlap. Bartlett's
    # kernel needs twice that many lags to give the overlap most of its weight.
    covariance = long_run_covariance(moments, lags=2 * horizon)
    singular = np.linalg.det(covariance) < 1e-10
    covariance[singular] = np.eye(2)
    mean = moments.mean(axis=1)
    solved = np.linalg.solve(covariance, mean[..., None])[..., 0]
    wald = np.where(singular, np.nan, now.shape[1] * np.sum(mean * solved, axis=1))
    return wald, special.chdtrc(2, wald)


def _one_pair(model: ArrayLike, benchmark: ArrayLike) -> tuple[Floats, Floats]:
    first, second = np.asarray(model, dtype=float), np.asarray(benchmark, dtype=float)
    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError(
            f"expected two series of one length, found shapes {first.shape} and {second.shape}; "
            "mark absent losses with NaN"
        )
    return first[None], second[None]


def _differences(models: Floats, benchmarks: Floats) -> Floats:
    """Subtract the losses. Two infinite ones give infinity, since NaN would mean absent."""
    with np.errstate(invalid="ignore"):
        differences = models - benchmarks
    return np.where(np.isinf(models) & np.isinf(benchmarks), np.inf, differences)


def _test_rows(
    differences: Floats, losses: Floats, present: Flags, needed: int, statistics: _Statistics
) -> list[Result]:
    """Test each row of differences. Rows that have the same periods are tested together."""
    groups: dict[bytes, list[int]] = {}
    for row, periods in enumerate(present):
        groups.setdefault(periods.tobytes(), []).append(row)
    results: dict[int, Result] = {}
    for rows in groups.values():
        tested = _test_group(differences[rows], losses[rows], present[rows[0]], needed, statistics)
        results.update(zip(rows, tested, strict=True))
    return [results[row] for row in range(len(differences))]


def _test_group(
    differences: Floats, losses: Floats, present: Flags, needed: int, statistics: _Statistics
) -> list[Result]:
    n = int(present.sum())
    if n == 0:
        return [Result(0, note=too_few(0, needed))] * len(differences)
    infinite = np.isinf(differences).sum(axis=1) > 0
    differences = np.where(infinite[:, None], 0, differences)
    shared = differences[:, present]
    spread = np.ptp(shared, axis=1)
    size = np.maximum(np.abs(losses[:, present]), np.abs(shared)).max(axis=1)
    varies = spread > ROUNDING * size
    values = np.full((2, len(shared)), np.nan)
    if n >= needed and varies.any():
        values[:, varies] = statistics(differences[varies] / spread[varies, None], present)

    def result(row: int, mean: float, statistic: float, p_value: float) -> Result:
        if infinite[row]:
            return Result(n, note="a loss is infinite")
        if n > 1 and not varies[row]:
            return Result(n, mean_difference=mean, note="degenerate: the difference is constant")
        if n < needed:
            return Result(n, mean_difference=mean, note=too_few(n, needed))
        if math.isnan(statistic):
            return Result(n, mean_difference=mean, note="degenerate: no variance can be estimated")
        return Result(n, statistic, p_value, mean)

    return list(map(result, range(len(shared)), shared.mean(axis=1).tolist(), *values.tolist()))
