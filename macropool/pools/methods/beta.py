"""Beta-transformed pools (Gneiting and Ranjan 2013): F = B(sum_i w_i F_i; alpha, beta)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, digamma, ndtr, ndtri, zeta

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.densities.base import probabilities
from macropool.densities.blend import Blend
from macropool.densities.grid import FARTHEST
from macropool.densities.tabulation import tabulated
from macropool.errors import Skip
from macropool.pools.learning import Learning
from macropool.pools.members import Members, Weights, decomposition, participants, recentered
from macropool.pools.methods.linear import linear
from macropool.pools.record import Record

# The transform can lift a tail a long way, so that tail must not have underflowed.
_REACH = 25.0
_LEAST_PIT = 1e-15


def beta_linear(
    members: Members, weights: Weights, alpha: float = 1.0, beta: float = 1.0
) -> Density:
    """Pass the linear pool of n densities with n weights through the Beta(alpha, beta) CDF."""
    if not (0 < alpha < math.inf and 0 < beta < math.inf):
        raise ValueError(f"alpha and beta must be positive and finite, found {alpha} and {beta}")
    if alpha == beta == 1:
        return linear(members, weights)
    blend = Blend(*participants(members, weights))

    def probit_of(x: Floats) -> Floats:
        below, above = blend.tails(x)
        low = below * beta < above * alpha
        lower, upper = betainc(alpha, beta, below[low]), betainc(beta, alpha, above[~low])
        return np.concatenate([ndtri(lower), -ndtri(upper)]).clip(-FARTHEST, FARTHEST)

    return tabulated(probit_of, blend.points(_REACH))


def beta_centered(
    members: Members, weights: Weights, alpha: float = 1.0, beta: float = 1.0
) -> Density:
    """Pass the centered pool of n densities with n weights through the Beta(alpha, beta) CDF."""
    return beta_linear(recentered(members, weights), weights, alpha, beta)


def fit_beta(past: Record, pool: Learning, center: bool) -> dict[str, float]:
    """Fit a beta shrunk toward the identity, more so at long horizons, whose errors overlap."""
    limit = ndtr(-pool.outlier_sds)
    pits = np.array(past.by_pool(_pit, center)).clip(limit, 1 - limit)
    prior = pool.beta_prior * (max(past.horizon, 0) + 1)
    alpha, beta = beta_parameters(pits, prior, past.importance)
    return {"alpha": alpha, "beta": beta}


def beta_parameters(
    pits: ArrayLike, prior: float = 0.0, importance: Floats | None = None
) -> tuple[float, float]:
    """Fit alpha and beta by maximum likelihood on T PITs and `prior` imaginary uniform ones."""
    pits = probabilities("PITs", pits).clip(_LEAST_PIT, 1 - _LEAST_PIT)
    counts = np.ones(len(pits)) if importance is None else importance
    # E log U = E log(1 - U) = -1 for a uniform U.
    log_low = float((counts.dot(np.log(pits)) - prior) / (counts.sum() + prior))
    log_high = float((counts.dot(np.log1p(-pits)) - prior) / (counts.sum() + prior))
    slack = 1 - math.exp(log_low) - math.exp(log_high)
    if slack < 1e-6:
        raise Skip("past PITs are all alike")
    # Newton's method, from the solution for digamma(x) = log(x - 1/2).
    alpha, beta = (0.5 + 0.5 * math.exp(log) / slack for log in (log_low, log_high))
    for _ in range(100):
        at = np.array([alpha, beta, alpha + beta])
        (psi_a, psi_b, psi_sum), (tri_a, tri_b, tri) = digamma(at).tolist(), zeta(2, at).tolist()
        gap_a, gap_b = log_low - psi_a + psi_sum, log_high - psi_b + psi_sum
        determinant = tri_a * tri_b - tri * (tri_a + tri_b)
        step_a = ((tri_b - tri) * gap_a + tri * gap_b) / determinant
        step_b = ((tri_a - tri) * gap_b + tri * gap_a) / determinant
        alpha, beta = max(alpha + step_a, alpha / 2), max(beta + step_b, beta / 2)
        if abs(step_a) / alpha + abs(step_b) / beta < 1e-5:
            break
    return alpha, beta


def _pit(members: Members, weights: Floats, y: float, center: bool) -> float:
    mean = decomposition(members, weights).mean
    pits = [member.cdf(y + member.mean - mean if center else y) for member in members]
    return float(weights.dot(pits))
