"""A linear pool that is guarded from wild members and learns from errors."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights, decomposition, participants
from macropool.pools.methods.linear import linear
from macropool.pools.record import Record

# No member, error or lead counts as farther off than so many sds.
_REACH = 3.0
# Members with this much weight between them are never moved, however far off they are.
_MINORITY = 0.4
# The share of recent errors that is expected to recur, and what one counts for beside the next.
_CARRY, _MEMORY = 1 / 6, 0.5
# Imaginary rounds in which the pool needed no correction.
_LEAN_PRIOR, _KAPPA_PRIOR = 20.0, 40.0
# Bounded errors understate the variance, which would leave intervals a little short.
_MARGIN = 1.05


class _Position(NamedTuple):
    mean: float
    sd: float
    lead: float
    """How many sds the weights put the pool above the plain average of the members' means."""


def adaptive(
    members: Members, weights: Weights, bias: float = 0.0, lean: float = 0.0, kappa: float = 1.0
) -> Density:
    """Rein in and pool n densities with n weights, then scale by kappa and move.

    The move is bias + lean * lead sds. A positive lean goes on in the direction in which the better
    members differ from the rest.
    """
    members = _reined_in(members, weights)
    pooled = linear(members, weights)
    if (bias, lean, kappa) == (0, 0, 1):
        return pooled
    _, sd, lead = _position(members, weights)
    return pooled.scale(kappa).shift((bias + lean * lead) * sd)


def fit_adaptive(past: Record, _: Learning) -> dict[str, float]:
    """Learn each correction from the uncorrected pool's errors, shrunk toward none."""
    (errors, leads), importance = np.array(past.by_pool(_error_and_lead)).T.copy(), past.importance
    newer_outturns = importance[::-1].cumsum()[::-1] - importance
    recency = importance * (1 - _MEMORY) * _MEMORY**newer_outturns
    variance = (importance.dot(errors**2) + _KAPPA_PRIOR) / (importance.sum() + _KAPPA_PRIOR)
    return {
        "bias": float(_CARRY * recency.dot(errors)),
        "lean": float(importance.dot(leads * errors) / (importance.dot(leads**2) + _LEAN_PRIOR)),
        "kappa": _MARGIN * math.sqrt(variance),
    }


def _reined_in(members: Members, weights: Weights) -> Members:
    """Return the members, with any minority that lies far from the rest moved to within reach."""
    ranked, shares = participants(members, weights)
    reach = _REACH * math.exp(shares.dot(np.log([member.sd for member in ranked])))
    low = ranked[shares.cumsum().searchsorted(_MINORITY)].mean - reach
    high = ranked[-1 - shares[::-1].cumsum().searchsorted(_MINORITY)].mean + reach
    moves = [min(max(member.mean, low), high) - member.mean for member in members]
    return [one.shift(move) if move else one for one, move in zip(members, moves, strict=True)]


def _position(members: Members, weights: Weights) -> _Position:
    mean, average_variance, disagreement = decomposition(members, weights)
    sd = math.sqrt(average_variance + disagreement)
    return _Position(mean, sd, _bounded((mean - fmean(member.mean for member in members)) / sd))


def _error_and_lead(members: Members, weights: Floats, y: float) -> tuple[float, float]:
    mean, sd, lead = _position(_reined_in(members, weights), weights)
    return _bounded((y - mean) / sd), lead


def _bounded(sds: float) -> float:
    return min(max(sds, -_REACH), _REACH)
