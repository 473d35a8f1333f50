"""The variance-unbiased pool (Knüppel and Krüger 2022)."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.pools.learning import VARIANCE_FLOOR, Learning
from macropool.pools.members import Members, Weights, decomposition
from macropool.pools.methods.linear import centered
from macropool.pools.record import Record


def variance_unbiased(
    members: Members,
    weights: Weights,
    expected_disagreement: float = 0.0,
    floor: float = VARIANCE_FLOOR,
) -> Density:
    """Center n densities with n weights, and give each the variance max(v_i - E[D], floor v_i).

    Averaging the means lowers the expected squared error by the expected disagreement E[D], and so
    should the variance.
    """
    if not (expected_disagreement >= 0 and 0 < floor <= 1):
        raise ValueError("disagreement cannot be negative, and the floor lies between 0 and 1")
    narrowed = [
        member.scale(math.sqrt(max(1 - expected_disagreement / member.variance, floor)))
        for member in members
    ]
    return centered(narrowed, weights)


def fit_unbiased(past: Record, pool: Learning) -> dict[str, float]:
    expected = float(np.average(past.by_pool(_disagreement), weights=past.importance))
    return {"expected_disagreement": expected, "floor": pool.variance_floor}


def _disagreement(members: Members, weights: Floats, _: float) -> float:
    return decomposition(members, weights).disagreement
