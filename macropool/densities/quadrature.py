"""Gauss-Legendre quadrature on panels."""

from functools import cache

import numpy as np

from macropool.arrays import Floats


def gauss_legendre(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Return rising nodes and their weights, `order` of each for every panel between two edges."""
    nodes, weights = _unit_rule(order)
    widths = (edges[1:] - edges[:-1])[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


@cache
def _unit_rule(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2
