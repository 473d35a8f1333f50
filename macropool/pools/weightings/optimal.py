"""Weights, none negative, that would have served the linear pool best in the past."""

from collections.abc import Callable

import numpy as np

from macropool.arrays import Floats
from macropool.densities.blend import Blend
from macropool.densities.quadrature import gauss_legendre
from macropool.pools.members import Members
from macropool.pools.record import Record

Expansion = tuple[float, Floats, Floats]
"""A loss with its gradient and Hessian."""


def bates_granger(record: Record) -> Floats:
    """Minimise w'Sw, for the second moments S of the errors (Bates and Granger 1969).

    S is shrunk toward its diagonal, as if by one round of unrelated errors for each member.
    """
    errors = record.errors
    moments = (errors.T * record.importance).dot(errors) / record.importance.sum()
    shrinkage = record.size / (record.size + record.importance.sum())
    return least_quadratic((1 - shrinkage) * moments + shrinkage * np.diag(moments.diagonal()))


def optimal_crps(record: Record) -> Floats:
    """Minimise the pool's CRPS, w'Cw for C_ij = int (F_i - 1{x >= y}) (F_j - 1{x >= y})."""
    return least_quadratic(record.mean(record.by_pair(crps_products)))


def optimal_log(record: Record) -> Floats:
    """Maximise sum_t log sum_i w_i f_it(y_t) (Hall and Mitchell 2007)."""
    from macropool.pools.weightings.optimal_kernel import log_loss

    scores, shares = record.log_scores, record.importance / record.importance.sum()
    likelihoods = np.exp(scores.min(axis=1, keepdims=True) - scores)
    start = np.full(record.size, 1 / record.size)
    return _least(lambda weights: log_loss(weights, shares, likelihoods), start)[0]


def optimal_dss(record: Record) -> Floats:
    """Minimise the pool's Dawid-Sebastiani score (Knüppel and Krüger 2022).

    The loss is not convex, so the search starts from equal weights and from the best member.
    """
    from macropool.pools.weightings.optimal_kernel import dss_loss

    errors, variances = record.errors, record.variances
    shares = record.importance / record.importance.sum()
    alone = shares.dot(np.log(variances) + errors**2 / variances)
    (weights, loss), (rival, rival_loss) = (
        _least(lambda weights: dss_loss(weights, shares, errors, variances), start)
        for start in (np.full(record.size, 1 / record.size), np.eye(record.size)[alone.argmin()])
    )
    return rival if rival_loss < loss - 1e-9 else weights


def crps_products(members: Members, y: float) -> Floats:
    edges = Blend(members, np.ones(len(members))).edges()
    x, widths = gauss_legendre(np.union1d(edges, [y]), 4)
    misses = np.array([Blend([member], np.ones(1)).tails(x)[0] for member in members]) - (x >= y)
    return np.asarray((misses * widths).dot(misses.T))


def least_quadratic(matrix: Floats) -> Floats:
    from macropool.pools.weightings.optimal_kernel import newton_point

    start = np.full(len(matrix), 1 / len(matrix))
    # The second step removes the trace that the first one's damping leaves.
    nearly = newton_point(start, matrix.dot(start), matrix)
    return newton_point(nearly, matrix.dot(nearly), matrix)


def _least(expand: Callable[[Floats], Expansion], weights: Floats) -> tuple[Floats, float]:
    """Run Newton's method on the simplex, halving any step that does not lower the loss."""
    from macropool.pools.weightings.optimal_kernel import newton_point

    loss, gradient, hessian = expand(weights)
    for _ in range(200):
        trial = newton_point(weights, gradient, hessian)
        if gradient.dot(weights - trial) < 1e-11:
            break
        for _ in range(40):
            expansion = expand(trial)
            if expansion[0] < loss:
                break
            trial = 0.5 * (weights + trial)
        else:
            break
        weights, (loss, gradient, hessian) = trial, expansion
    return weights, loss
