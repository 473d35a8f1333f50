"""Weightings with a closed form (Krüger and Nolte 2011). Each takes a complete record."""

import numpy as np

from macropool.arrays import Floats
from macropool.pools.record import Record

# A member with less only makes the pool larger to store.
_NEGLIGIBLE = 1e-12


def equal(record: Record) -> Floats:
    return np.full(record.size, 1 / record.size)


def inverse_mse(record: Record) -> Floats:
    """Return n weights proportional to 1 / MSE_i. Members that never erred share them all."""
    mse = record.mean(record.errors**2)
    return _shares(mse.min() / mse if mse.min() > 0 else mse == 0)


def log_score(record: Record) -> Floats:
    """Return n weights proportional to the members' predictive likelihoods."""
    totals = _total_log_scores(record)
    likelihoods = np.exp(totals.min() - totals)
    return _shares(likelihoods * (likelihoods > _NEGLIGIBLE))


def best(record: Record) -> Floats:
    """Return n weights, with all on the best log score. A tie is shared."""
    totals = _total_log_scores(record)
    return _shares(totals == totals.min())


def _total_log_scores(record: Record) -> Floats:
    # Not a matrix product, whose rounding could part two equal columns.
    return np.asarray((record.importance[:, None] * record.log_scores).sum(axis=0))


def _shares(amounts: Floats) -> Floats:
    return np.asarray(amounts / amounts.sum())
