"""The quantile pool, or Vincent average."""

import numpy as np

from macropool.densities import Density, normal
from macropool.densities.blend import as_grid, is_normal
from macropool.densities.grid import thinned
from macropool.densities.tabulation import OUTER_PROBITS
from macropool.pools.members import Members, Weights, participants


def quantile_average(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights as Q(p) = sum_i w_i Q_i(p). Normals give a normal."""
    members, weights = participants(members, weights)
    if len(members) == 1:
        return members[0]
    mean = float(weights.dot([member.mean for member in members]))
    if all(map(is_normal, members)):
        return normal(mean, weights.dot([member.sd for member in members]))
    grids = [as_grid(member) for member in members]
    probits = np.unique(np.concatenate([OUTER_PROBITS, *(grid.probits for grid in grids)]))
    average = thinned(weights.dot([grid.value_at(probits) for grid in grids]), probits)
    return average.shift(mean - average.mean)
