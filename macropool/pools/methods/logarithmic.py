"""The logarithmic pool."""

import math

import numpy as np
from scipy.special import exprel, ndtri_exp

from macropool.arrays import Floats
from macropool.densities import Density, normal
from macropool.densities.blend import Blend, is_normal
from macropool.densities.grid import FARTHEST, thinned
from macropool.densities.quadrature import gauss_legendre
from macropool.densities.tabulation import MOST_REFINEMENTS
from macropool.pools.members import Members, Weights, participants

_NODES, _WEIGHTS = gauss_legendre(np.array([0.0, 1.0]), 3)
# The outer edges cut the integral off, so they lie beyond the last probit that is kept.
_REACH = FARTHEST + 3


def logarithmic(members: Members, weights: Weights) -> Density:
    """Pool n densities with n weights as prod_i f_i^w_i, normalised. Normals give a normal."""
    members, weights = participants(members, weights)
    if len(members) == 1:
        return members[0]
    if all(map(is_normal, members)):
        precisions = weights / [member.variance for member in members]
        mean = precisions.dot([member.mean for member in members]) / precisions.sum()
        return normal(mean, 1 / math.sqrt(precisions.sum()))
    return _integrated(members, weights)


def _integrated(members: Members, weights: Floats) -> Density:
    """Integrate the product cell by cell, and split cells until its CDF is resolved."""
    from macropool.densities.tabulation_kernel import missing_points

    blend = Blend(members, weights)
    edges, new = np.empty(0), np.union1d(blend.points(_REACH), blend.edges())
    log_masses = np.empty(0)
    for _ in range(MOST_REFINEMENTS):
        edges, order = np.unique(np.concatenate([edges, new]), return_index=True)
        is_new = order >= len(log_masses)
        changed = np.flatnonzero(is_new[:-1] | is_new[1:])
        # Each mass is kept at its cell's left edge.
        log_masses = np.concatenate([log_masses, np.full(len(new), -np.inf)])[order]
        log_masses[changed] = _log_masses(members, weights, edges[changed], np.diff(edges)[changed])
        probits = _probits(log_masses[:-1])
        new = missing_points(edges, probits, 1.0)
        if not new.size:
            break
    return thinned(edges, probits)


def _log_masses(members: Members, weights: Floats, lefts: Floats, widths: Floats) -> Floats:
    """Integrate by a Gauss-Legendre rule made exact for exponentials, as far tails nearly are."""
    x = lefts + _NODES[:, None] * widths
    log_product = weights.dot([member.logpdf(x.ravel()) for member in members]).reshape(x.shape)
    largest = log_product.max(axis=0)
    masses = widths * _WEIGHTS.dot(np.exp(log_product - largest))
    # The rate of the parabola through the nodes, between the cell's higher edge and first node.
    (first, middle, last), step = log_product, _NODES[1] - _NODES[0]
    curvature = (first - 2 * middle + last) / step**2
    rates = (np.abs(last - first) / (2 * step) + curvature * (1 - _NODES[0]) / 2).clip(0)
    by_rule = _WEIGHTS.dot(np.exp((_NODES[0] - _NODES[:, None]) * rates))
    return np.asarray(largest + np.log(masses * exprel(-rates) / by_rule) + _NODES[0] * rates)


def _probits(log_masses: Floats) -> Floats:
    """Return the probits at the cells' edges. Logs keep the tails of members far apart."""
    below = np.logaddexp.accumulate(np.concatenate([[-np.inf], log_masses]))
    above = np.logaddexp.accumulate(np.concatenate([[-np.inf], log_masses[::-1]]))[::-1]
    nearer = ndtri_exp(np.minimum(below, above) - below[-1])
    return np.asarray(np.copysign(np.maximum(nearer, -FARTHEST), below - above))
