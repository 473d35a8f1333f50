"""Weighted least squares, shrunk toward a prior."""

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats


def ridge(x: Floats, y: Floats, weights: Floats, prior: ArrayLike, rows: ArrayLike) -> Floats:
    """Regress y (n) on x (n by k), with no constant unless x holds one.

    Each coefficient's `prior` counts as much as `rows` typical rows of weight one, so the units of
    x and y do not matter. A regressor that is always zero keeps its prior.
    """
    start = np.broadcast_to(np.asarray(prior, dtype=float), x.shape[1])
    moves = np.linalg.solve(precision(x, weights, rows), x.T @ (weights * (y - x @ start)))
    return np.asarray(start + moves)


def precision(x: Floats, weights: Floats, rows: ArrayLike) -> Floats:
    """Give the inverse covariance of `ridge`'s coefficients, for errors of variance one."""
    moments = (x.T * weights) @ x
    sizes = np.diag(moments) / (weights.sum() or 1.0)
    return np.asarray(moments + np.diag(np.where(sizes > 0, sizes, 1.0) * rows))


def fading(length: int, half_life: float) -> Floats:
    """Give weights that end at one and halve every `half_life` rows back."""
    return np.asarray(0.5 ** (np.arange(length)[::-1] / half_life))
