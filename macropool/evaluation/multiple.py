"""Comparisons of many models at once, on the periods in which all of them have a loss.

Losses are periods by models, with NaN where a model is absent. Each function returns one result a
model. `horizon` is the number of later forecasts that a forecast overlaps: 0 for a nowcast.
"""

from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats
from macropool.evaluation.blocks import block_length, block_means
from macropool.evaluation.confidence_set import FEWEST_WAVES, eliminate, wave_count
from macropool.evaluation.pairwise import ROUNDING
from macropool.evaluation.results import Result, periods_needed, too_few

DRAWS = 1000


def superior_predictive_ability(
    losses: ArrayLike,
    horizon: int,
    rng: np.random.Generator,
    *,
    draws: int = DRAWS,
    block: int | None = None,
) -> list[Result]:
    """Test for each model that no other is better, by Hansen's (2005) consistent p-value.

    `losses` is periods by models. The studentised circular bootstrap takes `draws` samples of
    blocks of `block` periods, by default n^(1/3) + 2 `horizon`.
    """
    shared = _shared_periods(losses)
    if reason := _obstacle(shared, max(periods_needed(horizon), 2 * (block or 0))):
        return _untested(shared, reason)
    n = len(shared)
    bootstrap = Bootstrap.draw(shared, block or block_length(n, horizon), draws, rng)
    statistics = bootstrap.observed.max(axis=1)
    # Rivals that are clearly worse keep their handicap, and so do not blunt the test.
    poor = bootstrap.observed < -np.sqrt(2 * np.log(np.log(n)))
    handicap = np.where(poor, bootstrap.observed, 0)[..., None] * bootstrap.scale
    drawn = (bootstrap.centered + handicap).max(axis=1)
    return _results(shared, statistics, np.mean(drawn >= statistics[:, None], axis=1))


def model_confidence_set(
    losses: ArrayLike,
    horizon: int,
    rng: np.random.Generator,
    *,
    draws: int = DRAWS,
    block: int | None = None,
) -> list[Result]:
    """Give each model its p-value in the confidence set of Hansen, Lunde and Nason (2011).

    `losses` is periods by models. The 90% set holds the models whose p-value is at least 0.1. The
    p-values come from `draws` random rotations, which allow for dependence over about `block`
    periods, by default n^(1/3) + `horizon`.
    """
    shared = _shared_periods(losses)
    needed = next(n for n in count(1) if wave_count(n, horizon, block) >= FEWEST_WAVES)
    if reason := _obstacle(shared, max(periods_needed(horizon), needed)):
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


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The t statistic of every pair (i, j), positive where i is worse, and its draws."""

    observed: Floats
    """Infinite where one loss always exceeds the other by the same amount."""
    centered: Floats
    """Models by models by draws, as if all models were equally good."""
    scale: Floats
    """Each pair's standard error in the sample over that in each draw."""

    @classmethod
    def draw(cls, losses: Floats, length: int, draws: int, rng: np.random.Generator) -> Self:
        n, models = losses.shape
        first, second = np.triu_indices(models, 1)
        differences = losses[:, first] - losses[:, second]
        mean = differences.mean(axis=0)
        noise = ROUNDING * np.maximum(np.abs(losses[:, first]), np.abs(losses[:, second])).max(0)
        means = block_means(differences - mean, length)
        spread = np.sqrt(np.mean(means**2, axis=0))
        varies = spread > noise
        spread = np.where(varies, spread, np.inf)
        certain = np.where(np.abs(mean) > noise, np.copysign(np.inf, mean), 0)
        observed = np.where(varies, mean / spread * np.sqrt(n / length - 1), certain)

        blocks = round(n / length)
        starts = rng.integers(n, size=(draws, blocks)) * draws + np.arange(draws)[:, None]
        picks = np.bincount(starts.ravel(), minlength=n * draws).reshape(n, draws) / blocks
        standard = (means / spread).T
        drawn = standard @ picks
        variance = standard**2 @ picks - drawn**2
        # Two models that seldom differ may not differ at all in a draw.
        scale = 1 / np.sqrt(np.where(variance > 1e-9, variance, 1))

        def square(pairs: Floats, sign: int) -> Floats:
            table = np.zeros((models, models, *pairs.shape[1:]))
            table[first, second], table[second, first] = pairs, sign * pairs
            return table

        centered = drawn * scale * np.sqrt(blocks - 1)
        return cls(square(observed, -1), square(centered, -1), square(scale, 1))


def _obstacle(shared: Floats, needed: int) -> str | None:
    """Give the reason why these losses cannot be tested, if there is one."""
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
    return [Result(len(shared), mean_difference=gap, note=reason) for gap in _behind(shared)]


def _results(shared: Floats, statistics: Floats, p_values: Floats) -> list[Result]:
    return [
        Result(len(shared), statistic, p_value, gap)
        if statistic < np.inf
        else Result(len(shared), None, None, gap, "degenerate: always worse by the same amount")
        for statistic, p_value, gap in zip(
            statistics.tolist(), p_values.tolist(), _behind(shared), strict=True
        )
    ]


def _behind(shared: Floats) -> list[float | None]:
    """Take the lowest mean loss from each model's."""
    if not len(shared) or np.isinf(shared).any():
        return [None] * shared.shape[1]
    means = shared.mean(axis=0)
    return list((means - means.min()).tolist())


def _shared_periods(losses: ArrayLike) -> Floats:
    table = np.asarray(losses, dtype=float)
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(f"expected losses as periods by models, found shape {table.shape}")
    return np.asarray(table[~np.isnan(table).any(axis=1)])
