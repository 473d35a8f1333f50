"""The headline's method: the linear pool, with tails that widen after surprises."""

import math

import numpy as np
from scipy.special import ndtri

from macropool.arrays import Floats
from macropool.densities import Density, QuantileGrid
from macropool.densities.blend import Blend, as_grid
from macropool.densities.grid import strictly_rising
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights, participants
from macropool.pools.record import Record

# The widening grows from none at the median to its whole at the ends of the 90% interval.
_EDGE = float(ndtri(0.95))
_RAMP = _EDGE * np.arange(-8, 9) / 8
# A surprise counts as at most so many sds, or one wild quarter would rule for years.
_LARGEST_SURPRISE = 3.0
# Each outturn counts for this much beside the next, and those beyond the window for nothing.
_MEMORY, _WINDOW = 0.8, 16
# The pool is credited with so many imaginary outturns that held no surprise.
_CALM_OUTTURNS = 2.0
# A crisis shows in the record only after its first misses, so tails are kept this much wider.
_MARGIN = 1.15


def widened(members: Members, weights: Weights, widening: float = 1.0) -> Density:
    """Pool n densities with n weights linearly, and stretch the tails about the median.

    Quantiles outside the 90% interval get `widening` times as far from the median. Inside it
    the factor is widening^((z / 1.645)²) at probit z, so the centre hardly moves.
    """
    if not 1 <= widening < math.inf:
        raise ValueError(f"widening must be finite and at least 1, found {widening}")
    members, weights = participants(members, weights)
    if len(members) == 1 and widening == 1:
        return members[0]
    pooled = as_grid(members[0]) if len(members) == 1 else Blend(members, weights).as_grid()
    z = np.union1d(pooled.probits, [-_EDGE - 1, *_RAMP, _EDGE + 1])
    middle = float(pooled.value_at(np.zeros(1))[0])
    # The exact pool's median lies among its members', and so must that of its grid.
    medians = [member.quantile(0.5) for member in members]
    median = min(max(middle, min(medians)), max(medians))
    factors = widening ** np.minimum((z / _EDGE) ** 2, 1)
    return QuantileGrid(z, strictly_rising(median + factors * (pooled.value_at(z) - middle)))


def fit_widened(past: Record, _: Learning) -> dict[str, float]:
    """Widen by the root mean square of recent surprises at all horizons, and never narrow.

    A surprise is the probit of the plain pool's PIT. A calm spell says little about the next
    crisis, and the shortest horizon is the first to see one.
    """
    squares = count = 0.0
    records = past.others(lambda horizon: 0 <= horizon <= 4)
    for record in (one.newest(_WINDOW) for one in records):
        shares = _MEMORY**record.ages / np.bincount(record.ages)[record.ages] / len(records)
        squares, count = squares + shares.dot(record.by_pool(_surprise)), count + shares.sum()
    recent = math.sqrt((squares + _CALM_OUTTURNS) / (count + _CALM_OUTTURNS))
    return {"widening": max(_MARGIN * recent, 1.0)}


def _surprise(members: Members, weights: Floats, y: float) -> float:
    pit = sum(w * member.cdf(y) for member, w in zip(members, weights, strict=True) if w)
    return min(float(ndtri(min(pit, 1))) ** 2, _LARGEST_SURPRISE**2)
