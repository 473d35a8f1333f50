"""Members' CRPS in a unit of each forecast's own, so that calm and wild years count alike."""

import math
from statistics import median

import numpy as np

from macropool.arrays import Floats
from macropool.evaluation.scores import crps
from macropool.pools.members import Members

# In that unit, the median member and any member can lose at most so much.
_MEDIAN_LOSS, _LARGEST_LOSS = 3.0, 6.0


def losses_and_units(members: Members, y: float) -> tuple[Floats, Floats]:
    """The unit is the CRPS that the median member expected, raised where a bound requires it.

    A unit that always followed the outturn would reward members for being too sure.
    """
    losses = np.array([crps(member, y) for member in members])
    expected = median(member.sd for member in members) / math.sqrt(math.pi)
    unit = max(expected, median(losses.tolist()) / _MEDIAN_LOSS)
    return losses, np.maximum(unit, losses / _LARGEST_LOSS)


def bounded_losses(members: Members, y: float) -> Floats:
    losses, units = losses_and_units(members, y)
    return losses / units
