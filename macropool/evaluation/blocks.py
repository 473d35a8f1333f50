"""Blocks of consecutive periods, by which the bootstraps keep serial dependence."""

import numpy as np

from macropool.arrays import Floats


def block_length(n: int, horizon: int) -> int:
    """Choose a length of n^(1/3) plus twice the overlap, but leave at least five blocks."""
    return max(1, min(round(float(np.cbrt(n))) + 2 * horizon, n // 5))


def block_means(values: Floats, length: int) -> Floats:
    """Average the block that starts at each row. The last blocks wrap around."""
    wrapped = np.concatenate([np.zeros_like(values[:1]), values, values[: length - 1]])
    sums = np.cumsum(wrapped, axis=0)
    return np.asarray((sums[length:] - sums[:-length]) / length)
