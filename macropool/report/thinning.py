"""Quantile grids with fewer nodes and nearly the same probabilities."""

import numpy as np

from macropool.arrays import Floats, Integers

_PASSES = 4
# Each pass moves no probability by more than this.
_TOLERANCE = 2e-4


def thinned(probits: Floats, values: Floats, sizes: Integers) -> tuple[Floats, Floats, Integers]:
    """Drop the nodes that their neighbours nearly imply, from grids that lie end to end.

    A pass tries every other node. The outer segments stay, since they also set the tails.
    """
    for _ in range(_PASSES):
        grid = np.repeat(np.arange(len(sizes)), sizes)
        place = np.arange(len(grid)) - (np.cumsum(sizes) - sizes)[grid]
        (tried,) = np.nonzero((place % 2 == 0) & (place > 1) & (place < sizes[grid] - 2))
        low, high = probits[tried - 1], probits[tried + 1]
        share = (values[tried] - values[tried - 1]) / (values[tried + 1] - values[tried - 1])
        steepest = np.exp(-(np.clip(0, low, high) ** 2) / 2) / np.sqrt(2 * np.pi)
        error = np.abs(low + share * (high - low) - probits[tried]) * steepest
        kept = np.ones(len(grid), dtype=bool)
        kept[tried[error < _TOLERANCE]] = False
        probits, values = probits[kept], values[kept]
        sizes = np.bincount(grid[kept], minlength=len(sizes))
    return probits, values, sizes
