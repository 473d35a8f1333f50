"""Cautious CRPS stacking, on a record that horizons share."""

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.pools.learning import Learning
from macropool.pools.members import Members
from macropool.pools.record import Record
from macropool.pools.weightings.losses import losses_and_units
from macropool.pools.weightings.newcomers import newest_first
from macropool.pools.weightings.optimal import crps_products, least_quadratic

# The pull toward equal weights, for each step ahead: overlapping forecasts teach less.
_SHRINKAGE = 4.0
# What a round counts for at the next horizon, beside its own.
_NEIGHBOUR = 0.5


def shrunk_crps(record: Record) -> Floats:
    """Minimise sum_t (the pool's CRPS + sum_i w_i CRPS_i) + 4 sum_i w_i², on bounded losses.

    The first term rewards members that offset each other, and the second those that are good.
    """
    return _least_loss(np.tensordot(record.importance, _bounded_products(record), 1), horizon=0)


def shrunk_crps_across_horizons(own: Record, pool: Learning) -> Floats:
    """Apply `shrunk_crps` to the records of all horizons at this place in the quarter."""
    # Horizons 0 to 4 learn from each other alone, so that adding others changes no round.
    inner = 0 <= own.horizon <= 4
    records = own.others(lambda h: 0 <= h <= 4 or not inner)
    products = np.concatenate([_bounded_products(record) for record in records])
    products = products.reshape(len(products), -1)
    present = np.concatenate([record.present for record in records])
    importance = np.concatenate(
        [record.importance * _NEIGHBOUR ** abs(record.horizon - own.horizon) for record in records]
    )

    def weigh(_: Record, members: Integers) -> Floats:
        total = (importance * present[:, members].all(axis=1)).dot(products)
        return _least_loss(total.reshape(own.size, -1)[members][:, members], max(own.horizon, 0))

    return newest_first(own, pool, present.sum(axis=0), weigh)


def _least_loss(products: Floats, horizon: int) -> Floats:
    alone = products.diagonal()
    # On the simplex, sum_i w_i CRPS_i is a quadratic form too.
    average = (alone[:, None] + alone) / 2
    return least_quadratic(products + average + _SHRINKAGE * (horizon + 1) * np.eye(len(alone)))


def _bounded_products(record: Record) -> Floats:
    """Return each round's C of the pool's CRPS w'Cw, free of units and 0 for absent members."""
    factors = record.by_member(_inverse_root_units)
    products = record.by_pair(crps_products) * factors[:, :, None] * factors[:, None, :]
    products[np.isnan(products)] = 0
    return products


def _inverse_root_units(members: Members, y: float) -> list[float]:
    return [unit**-0.5 for unit in losses_and_units(members, y)[1].tolist()]
