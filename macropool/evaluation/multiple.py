"""Comparisons of many models at once, on the periods in which all of them have a loss.

Losses are periods by models, with NaN where a model is absent. Each function returns one result a
model. `horizon` is the number of later forecasts that a forecast overlaps: 0 for a nowcast.
"""

from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats
from macropool.evaluation.blocks import block_length
from macropool.evaluation.confidence_set import FEWEST_WAVES, eliminate, wave_count
from macropool.evaluation.results import ROUNDING, Result, periods_needed, too_few
from macropool.evaluation.superior_ability import consistent_p_values

_DRAWS = 1000


def superior_predictive_ability(
    losses: ArrayLike,
    horizon: int,
    rng: np.random.Generator,
    *,
    draws: int = _DRAWS,
    block: int | None = None,
) -> list[Result]:
    """Test for each model that no other is better, by Hansen's (2005) consistent p-value.

    `losses` is periods by models. The studentised circular bootstrap takes `draws` samples of
    blocks of `block` periods, by default n^(1/3) + 2 `horizon`.
    """
    shared = _shared_periods(losses)
    if reason := _reason_not_to_test(shared, max(periods_needed(horizon), 2 * (block or 0))):
        return _untested(shared, reason)
    length = block or block_length(len(shared), horizon)
    return _results(shared, *consistent_p_values(shared, length, draws, rng))


def model_confidence_set(
    losses: ArrayLike,
    horizon: int,
    rng: np.random.Generator,
    *,
    draws: int = _DRAWS,
    block: int | None = None,
) -> list[Result]:
    """Give each model its p-value in the confidence set of Hansen, Lunde and Nason (2011).

    `losses` is periods by models. The 90% set holds the models whose p-value is at least 0.1. The
    p-values come from `draws` random rotations, which allow for dependence over about `block`
    periods, by default n^(1/3) + `horizon`.
    """
    shared = _shared_periods(losses)
    needed = next(n for n in count(1) if wave_count(n, horizon, block) >= FEWEST_WAVES)
    if reason := _reason_not_to_test(shared, max(periods_needed(horizon), needed)):
        return _untested(shared, reason)
    return _results(shared, *eliminate(shared, wave_count(len(shared), horizon, block), draws, rng))


def best_shares(losses: ArrayLike) -> list[Result]:
    """Give each column of `losses` its share of periods with the lowest loss. Ties split one."""
    shared = _shared_periods(losses)
    n, models = shared.shape
    if n == 0:
        return [Result(0, note=too_few(0, 1))] * models
    wins = np.isclose(shared, shared.min(axis=1, keepdims=True), rtol=ROUNDING, atol=0)
    shares = np.mean(wins / wins.sum(axis=1, keepdims=True), axis=0)
    return [Result(n, share, note="a share of periods, not a test") for share in shares.tolist()]


def worst_shares(losses: ArrayLike) -> list[Result]:
    """Give each column of `losses` its share of periods with the highest loss. Ties split one."""
    return best_shares(-np.asarray(losses, dtype=float))


def _reason_not_to_test(shared: Floats, needed: int) -> str | None:
    n, models = shared.shape
    if np.isinf(shared).any():
        return "a loss is infinite"
    if n and models < 2:
        return "there is no other model"
    if n < needed:
        return too_few(n, needed)
    if np.ptp(shared - shared[:, :1], axis=0).max() <= ROUNDING * np.abs(shared).max():
        return "degenerate: the differences between the models are constant"
    return None


def _untested(shared: Floats, reason: str) -> list[Result]:
    return [Result(len(shared), mean_difference=gap, note=reason) for gap in _gaps_to_best(shared)]


def _results(shared: Floats, statistics: Floats, p_values: Floats) -> list[Result]:
    return [
        Result(len(shared), statistic, p_value, gap)
        if statistic < np.inf
        else Result(len(shared), None, None, gap, "degenerate: always worse by the same amount")
        for statistic, p_value, gap in zip(
            statistics.tolist(), p_values.tolist(), _gaps_to_best(shared), strict=True
        )
    ]


def _gaps_to_best(shared: Floats) -> list[float | None]:
    """Subtract the lowest mean loss from each model's."""
    if not len(shared) or np.isinf(shared).any():
        return [None] * shared.shape[1]
    means = shared.mean(axis=0)
    return list((means - means.min()).tolist())


def _shared_periods(losses: ArrayLike) -> Floats:
    table = np.asarray(losses, dtype=float)
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(f"expected losses as periods by models, found shape {table.shape}")
    return np.asarray(table[~np.isnan(table).any(axis=1)])
