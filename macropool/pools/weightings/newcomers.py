"""Fairness to members that joined late, or were absent."""

from collections.abc import Callable

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.pools.learning import Learning
from macropool.pools.record import Record

Weighting = Callable[[Record, Learning], Floats]


def by_seniority(weigh: Callable[[Record], Floats]) -> Weighting:
    """Extend a weighting for complete records to members that enter and leave."""
    return lambda record, pool: newest_first(
        record, pool, record.present.sum(axis=0), lambda shared, _: weigh(shared)
    )


def newest_first(
    record: Record, pool: Learning, lengths: Integers, weigh: Callable[[Record, Integers], Floats]
) -> Floats:
    """Build weights from `weigh(the record that some members share, those members)`.

    Members are only ever compared on rounds that they share. The one with the shortest record
    gets its weight from the rounds that all share, or an equal share if those are too few. The
    others divide the rest in the same way, so a newcomer costs them none of their record.
    """
    weights, rest, left = np.ones(len(lengths)), 1.0, np.arange(len(lengths))
    while len(left) > 1 and rest > 0:
        shared = record.shared_by(left)
        enough = shared.outturns >= pool.min_history
        shares = weigh(shared, left) if enough else np.full(len(left), 1 / len(left))
        senior = lengths[left] > lengths[left].min()
        weights[left] = rest * shares
        rest, left = rest * shares[senior].sum(), left[senior]
    return weights
