"""Spread-adjusted pools (Gneiting and Ranjan 2013): every member's variance times kappa²."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights, decomposition, participants
from macropool.pools.methods.linear import centered, linear
from macropool.pools.record import Record

# Each round's likelihood is tabulated once on this ladder, so a new round only adds a row.
_LOG_KAPPAS = np.linspace(-math.log(10), math.log(10), 93)
_KAPPAS = np.exp(_LOG_KAPPAS)


def spread_linear(members: Members, weights: Weights, kappa: float = 1.0) -> Density:
    """Pool n densities with n weights linearly, after multiplying each one's sd by kappa."""
    return linear([member.scale(kappa) for member in members], weights)


def spread_centered(members: Members, weights: Weights, kappa: float = 1.0) -> Density:
    """Pool n densities with n weights at their common mean, and multiply the sd by kappa."""
    return centered(members, weights).scale(kappa)


def fit_spread(past: Record, pool: Learning, center: bool) -> dict[str, float]:
    """Return the kappa between 0.1 and 10 under which past outturns were most likely."""
    heights = past.importance.dot(past.by_pool(_log_likelihoods, center, pool.outlier_sds))
    top = int(heights.argmax())
    if top in (0, len(heights) - 1):
        return {"kappa": float(_KAPPAS[top])}
    before, at, after = heights[top - 1 : top + 2]
    vertex = 0.5 * (before - after) / (before - 2 * at + after)
    return {"kappa": math.exp(_LOG_KAPPAS[top] + vertex * (_LOG_KAPPAS[1] - _LOG_KAPPAS[0]))}


def _log_likelihoods(
    members: Members, weights: Floats, y: float, center: bool, outlier_sds: float
) -> Floats:
    members, weights = participants(members, weights)
    mean, average_variance, disagreement = decomposition(members, weights)
    reach = outlier_sds * math.sqrt(average_variance + (0 if center else disagreement))
    y = min(max(y, mean - reach), mean + reach)
    terms = np.log(weights)[:, None] + [
        member.logpdf(member.mean + (y - (mean if center else member.mean)) / _KAPPAS)
        for member in members
    ]
    largest = terms.max(axis=0)
    return np.asarray(largest + np.log(np.exp(terms - largest).sum(axis=0)) - _LOG_KAPPAS)
