"""Scores of joint draws against the outturns of several periods or targets. Lower is better."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from macropool.arrays import Floats
from macropool.densities.base import vectors


def energy_score(draws: ArrayLike, outturns: ArrayLike) -> float:
    """Give E|X - y| - E|X - X'| / 2, the CRPS of a vector (Gneiting and Raftery 2007).

    `draws` is draws by variables, and `outturns` has one value for each variable.
    """
    x, y = _checked(draws, outturns)
    return float(np.linalg.norm(x - y, axis=1).mean() - pdist(x).sum() / len(x) ** 2)


def variogram_score(draws: ArrayLike, outturns: ArrayLike, power: float = 0.5) -> float:
    """Sum (E|X_i - X_j|^p - |y_i - y_j|^p)² over all i and j (Scheuerer and Hamill 2015).

    `draws` is draws by variables, `outturns` has one value for each variable, and `power` is p.
    It tells wrong correlations from right ones better than the energy score does.
    """
    x, y = _checked(draws, outturns)
    first, second = np.triu_indices(len(y), 1)
    expected = np.mean(np.abs(x[:, first] - x[:, second]) ** power, axis=0)
    return float(2 * np.sum((expected - np.abs(y[first] - y[second]) ** power) ** 2))


def _checked(draws: ArrayLike, outturns: ArrayLike) -> tuple[Floats, Floats]:
    x, (y,) = np.asarray(draws, dtype=float), vectors(outturns=outturns)
    if x.ndim != 2 or not len(x) or x.shape[1] != len(y) or not np.isfinite(x).all():
        raise ValueError(f"expected finite draws by {len(y)} variables, found shape {x.shape}")
    return x, y
