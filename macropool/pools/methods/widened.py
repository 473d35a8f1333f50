"""The linear pool, with tails that widen after surprises."""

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
EDGE = float(ndtri(0.95))
_RAMP = EDGE * np.arange(-8, 9) / 8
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
    pooled = pooled_grid(members, weights)
    z, median = pooled.probits, float(pooled.value_at(np.zeros(1))[0])
    factors = widening ** np.minimum((z / EDGE) ** 2, 1)
    return QuantileGrid(z, strictly_rising(median + factors * (pooled.values - median)))


def pooled_grid(members: Members, weights: Weights) -> QuantileGrid:
    """Give the linear pool on a grid with the nodes that a widening of its tails needs."""
    members, weights = participants(members, weights)
    pooled = as_grid(members[0]) if len(members) == 1 else Blend(members, weights).as_grid()
    z = np.union1d(pooled.probits, [-EDGE - 1, *_RAMP, EDGE + 1])
    middle = float(pooled.value_at(np.zeros(1))[0])
    # The exact pool's median lies among its members', and so must that of its grid.
    medians = [member.quantile(0.5) for member in members]
    median = min(max(middle, min(medians)), max(medians))
    return QuantileGrid(z, strictly_rising(median + (pooled.value_at(z) - middle)))


def fit_widened(past: Record, _: Learning) -> dict[str, float]:
    return {"widening": recent_widening(past)}


def recent_widening(past: Record, side: int = 0) -> float:
    """Give the root mean square of recent surprises at all horizons, with a margin; at least 1.

    A surprise is the probit of the plain pool's PIT. With a `side` of -1 or 1, only those on that
    side count, and twice. A calm spell says little about the next crisis, and the shortest horizon
    is the first to see one.
    """
    squares = count = 0.0
    records = past.others(lambda horizon: 0 <= horizon <= 4)
    for record in (one.newest(_WINDOW) for one in records):
        shares = _MEMORY**record.ages / np.bincount(record.ages)[record.ages] / len(records)
        surprises = np.array(record.by_pool(_surprise))
        counted = surprises**2 * (1 + side * np.sign(surprises))
        squares, count = squares + shares.dot(counted), count + shares.sum()
    return max(_MARGIN * math.sqrt((squares + _CALM_OUTTURNS) / (count + _CALM_OUTTURNS)), 1.0)


def _surprise(members: Members, weights: Floats, y: float) -> float:
    pit = sum(w * member.cdf(y) for member, w in zip(members, weights, strict=True) if w)
    return min(max(float(ndtri(min(pit, 1))), -_LARGEST_SURPRISE), _LARGEST_SURPRISE)
