"""The linear pool and its centered form."""

from macropool.densities import Density
from macropool.densities.blend import Blend
from macropool.pools.members import Members, Weights, participants, recentered

# A larger mixture costs more to store and to score than a grid does.
_MOST_COMPONENTS = 96


def linear(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights as f = sum_i w_i f_i.

    Its variance is the average variance plus disagreement (Knüppel and Krüger 2022).
    """
    members, weights = participants(members, weights)
    if len(members) == 1:
        return members[0]
    blend = Blend(members, weights)
    return blend.as_mixture(_MOST_COMPONENTS) or blend.as_grid()


def centered(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights after moving each to their common mean.

    This removes disagreement, and leaves the variance sum_i w_i v_i (Knüppel and Krüger 2022).
    """
    return linear(recentered(members, weights), weights)
