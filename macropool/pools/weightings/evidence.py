"""Weights that stay equal until the record shows that a member is worse than another."""

import numpy as np

from macropool.arrays import Floats
from macropool.pools.learning import Learning
from macropool.pools.record import Record
from macropool.pools.weightings.losses import bounded_losses

# On one outturn, the CRPS of two equally good members differ by about this share.
NOISE = 0.4
# An outturn counts for this much one horizon away, and for nothing beyond the reach.
_NEIGHBOUR, _REACH = 0.5, 4
# A member with less, beside the best, only makes the pool slower to compute.
NEGLIGIBLE = 1e-3


def evidence(record: Record, pool: Learning) -> Floats:
    """Return n weights proportional to exp(-t²/2), for each member's largest t against another.

    t is the log of the ratio of two members' losses on the outturns that they share, in
    standard errors. A member with fewer than `min_history` outturns gets an equal share.
    """
    counts, gaps = _compared(record)
    total = counts * gaps
    for other in record.others(lambda horizon: 0 < abs(horizon - record.horizon) <= _REACH):
        more, gaps = _compared(other)
        more *= _NEIGHBOUR ** abs(other.horizon - record.horizon)
        # A nowcast's huge lead says little about other horizons, so their gaps are cut off.
        counts, total = counts + more, total + more * gaps.clip(-NOISE, NOISE)
    # Forecasts for h steps ahead overlap, so that h + 1 of them make one independent outturn.
    variances = NOISE**2 * (max(record.horizon, 0) + 1) * counts
    squares = np.divide(total**2, variances, out=np.zeros_like(total), where=total > 0).max(axis=1)

    weights, known = np.full(record.size, 1 / record.size), record.lengths >= pool.min_history
    if known.any():
        shares = np.exp((squares[known].min() - squares[known]) / 2)
        shares[shares < NEGLIGIBLE] = 0
        weights[known] = known.mean() * shares / shares.sum()
    return weights


def _compared(record: Record) -> tuple[Floats, Floats]:
    """For each pair, count the outturns that both forecast and take the log of their loss ratio."""
    present = record.present
    counted = record.importance[:, None] * present
    losses = np.where(present, record.by_member(bounded_losses), 0)
    logs = np.log(losses.T.dot(counted) + np.finfo(float).tiny)
    return present.T.dot(counted), logs - logs.T
