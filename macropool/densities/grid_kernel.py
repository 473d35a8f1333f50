"""Quantile grids at many points, and integrals over them."""

import math

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.densities.compiling import INDICES, NUMBER, OUTPUT, VECTOR, kernel
from macropool.densities.normal_kernel import height_and_tail

# On panels this wide, five nodes integrate a cubic times the normal density to rounding error.
_INNER_PANEL, _OUTER_PANEL, _INNER, _OUTERMOST = 1 / 3, 1.0, 6.0, 12.0
_NODES, _WEIGHTS = (tuple(part.tolist()) for part in np.polynomial.legendre.leggauss(5))
_VISIBLE_BEND = 2e-4


@kernel(VECTOR, INDICES, VECTOR, VECTOR, VECTOR, OUTPUT, OUTPUT)
def add_grids(
    weights: Floats,
    ends: Integers,
    probits: Floats,
    values: Floats,
    x: Floats,
    below: Floats,
    above: Floats,
) -> None:
    """Add F(x) and 1 - F(x) at rising x, for grids laid end to end in `probits` and `values`."""
    z = np.empty(len(x))
    k = 0
    for grid in range(len(weights)):
        for i in range(len(x)):
            while k < ends[grid] - 2 and values[k + 1] <= x[i]:
                k += 1
            share = (x[i] - values[k]) / (values[k + 1] - values[k])
            z[i] = probits[k] + share * (probits[k + 1] - probits[k])
        weight, k = weights[grid], ends[grid]
        for i in range(len(x)):
            tail = height_and_tail(z[i])[1]
            below[i] += weight * (tail if z[i] < 0 else 1 - tail)
            above[i] += weight * (1 - tail if z[i] < 0 else tail)


@kernel(VECTOR, INDICES, VECTOR, VECTOR, NUMBER)
def landmarks(
    weights: Floats, ends: Integers, probits: Floats, values: Floats, reach: float
) -> Floats:
    """Return bounds that hold grids, laid end to end, out to `reach`, then their sharp bends."""
    z, x, points = probits, values, np.empty(len(values) + 2)
    points[0], points[1], count, first = math.inf, -math.inf, 2, 0
    for grid in range(len(weights)):
        last = ends[grid] - 1
        for side, end, inner, outward in ((0, first, first + 1, -1), (1, last, last - 1, 1)):
            beyond = reach - outward * z[end] if reach > outward * z[end] else 0.0
            bound = x[end] + outward * beyond * (x[end] - x[inner]) / (z[end] - z[inner])
            if outward * bound > outward * points[side]:
                points[side] = bound
        for k in range(first + 1, last):
            chord = z[k - 1] + (z[k + 1] - z[k - 1]) * (x[k] - x[k - 1]) / (x[k + 1] - x[k - 1])
            points[count] = x[k]
            count += weights[grid] * abs(z[k] - chord) > _VISIBLE_BEND * (1 + z[k] * z[k])
        first = last + 1
    return points[:count]


@kernel(VECTOR, VECTOR, NUMBER)
def atoms(
    probits: Floats, values: Floats, cut: float
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return quadrature nodes as z and x, weights for dF and for dx, and |Phi(z) - 1{z > cut}|.

    No panel straddles a node of the grid or the cut. Closed forms would lose all their digits on
    the steep segment between two distant modes.
    """
    size = len(_NODES) * (len(probits) + 60)
    z, x, widths = np.empty(size), np.empty(size), np.empty(size)
    masses, misses = np.empty(size), np.empty(size)
    start = cut if cut < -_OUTERMOST else -_OUTERMOST
    k = count = 0
    while start < _OUTERMOST or start < cut:
        while k < len(probits) - 2 and probits[k + 1] <= start:
            k += 1
        end = start + (_INNER_PANEL if -_INNER <= start < _INNER else _OUTER_PANEL)
        end = -_OUTERMOST if start < -_OUTERMOST else cut if start >= _OUTERMOST else end
        end = probits[k + 1] if k < len(probits) - 2 and probits[k + 1] < end else end
        end = cut if start < cut < end else end
        half, slope = (end - start) / 2, (values[k + 1] - values[k]) / (probits[k + 1] - probits[k])
        for j in range(len(_NODES)):
            offset = half * (1 + _NODES[j])
            z[count], x[count] = start + offset, values[k] + slope * (start - probits[k] + offset)
            masses[count], widths[count] = half * _WEIGHTS[j], half * _WEIGHTS[j] * slope
            count += 1
        start = end
    for i in range(count):
        height, tail = height_and_tail(z[i])
        masses[i] *= height
        misses[i] = tail if (z[i] > cut) == (z[i] > 0) else 1 - tail
    return z[:count], x[:count], masses[:count], widths[:count], misses[:count]


@kernel(VECTOR, VECTOR, VECTOR)
def moments(z: Floats, x: Floats, masses: Floats) -> tuple[float, ...]:
    """Return the atoms' mean, variance and skewness, and how the first two respond to a move of z.

    With u = (x - mean) / sd and z moved to a + (1 + b) z, the derivatives of E g(u) are E[g z]
    in a and E[g (z² - 1)] in b. They follow for g = u, and then for g = u².
    """
    total = mean = second = third = first_a = first_b = second_a = second_b = 0.0
    for i in range(len(x)):
        total += masses[i]
        mean += masses[i] * x[i]
    mean /= total
    for i in range(len(x)):
        gap, hermite = x[i] - mean, z[i] * z[i] - 1
        once, twice = masses[i] * gap, masses[i] * gap * gap
        second, third = second + twice, third + twice * gap
        first_a, first_b = first_a + once * z[i], first_b + once * hermite
        second_a, second_b = second_a + twice * z[i], second_b + twice * hermite
    sd = math.sqrt(second)
    skewness = third / (second * sd)
    return mean, second, skewness, first_a / sd, first_b / sd, second_a / second, second_b / second
