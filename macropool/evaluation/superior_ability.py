"""The bootstrap behind Hansen's (2005) test of superior predictive ability."""

import numpy as np

from macropool.arrays import Floats
from macropool.evaluation.blocks import block_means
from macropool.evaluation.results import ROUNDING


def consistent_p_values(
    losses: Floats, length: int, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Give each model its largest t statistic against another, and that statistic's p-value."""
    observed, centered, scale = _bootstrap(losses, length, draws, rng)
    statistics = observed.max(axis=1)
    # Models that are clearly worse keep their handicap, and so do not blunt the test.
    poor = observed < -np.sqrt(2 * np.log(np.log(len(losses))))
    drawn = (centered + np.where(poor, observed, 0)[..., None] * scale).max(axis=1)
    return statistics, np.mean(drawn >= statistics[:, None], axis=1)


def _bootstrap(
    losses: Floats, length: int, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Resample circular blocks of `length` periods, and give three arrays by pair of models (i, j).

    The first is the t statistic. It is positive where i is worse, and infinite where i is always
    worse by the same amount. The second holds its draws, as if all models were equally good. The
    third is the standard error in the sample over that in each draw.
    """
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
    return square(observed, -1), square(centered, -1), square(scale, 1)
