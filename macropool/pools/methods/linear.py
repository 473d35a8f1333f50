"""The linear pool and its centered form."""

from functools import lru_cache

import numpy as np

from macropool.densities import Density
from macropool.densities.blend import Blend
from macropool.pools.members import Members, Weights, participants, recentered

# A larger mixture costs more to store and to score than a grid does.
_MOST_COMPONENTS = 96
# Other pools build on these two, on the same date or once its outturn is known.
_REMEMBERED = 512


def linear(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights as f = sum_i w_i f_i.

    Its variance is the average variance plus disagreement (Knüppel and Krüger 2022).
    """
    members, weights = participants(members, weights)
    return _pooled(tuple(members), tuple(weights.tolist()), center=False)


def centered(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights after moving each to their common mean.

    This removes disagreement, and leaves the variance sum_i w_i v_i (Knüppel and Krüger 2022).
    """
    members, weights = participants(members, weights)
    return _pooled(tuple(members), tuple(weights.tolist()), center=True)


@lru_cache(_REMEMBERED)
def _pooled(members: Members, weights: tuple[float, ...], *, center: bool) -> Density:
    if len(members) == 1:
        return members[0]
    blend = Blend(recentered(members, weights) if center else members, np.array(weights))
    return blend.as_mixture(_MOST_COMPONENTS) or blend.as_grid()
