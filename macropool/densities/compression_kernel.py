"""Merging many normal components into a few.

Starting from one group, the group that is least like a normal is split, by mean or by variance,
until there are enough. Each group then becomes one normal of its own mean and variance.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.densities.compiling import COUNT, VECTOR, inlined, kernel, summing

# The rows of the table of components.
_WEIGHT, _MEAN, _VARIANCE = 0, 1, 2
# The group with the widest component alone decides the log score far out.
_TAIL_PRIORITY = 100


class _Group(NamedTuple):
    """The components from `start` to `end`."""

    start: int
    end: int
    weight: float
    mean: float
    within: float
    """Their average variance."""
    between: float
    """The variance of their means."""
    harm: float
    """A measure of the error in the CDF, if they are merged."""


@summing
def _group(table: Floats, start: int, end: int, widest: float) -> _Group:
    weights, means = table[_WEIGHT, start:end], table[_MEAN, start:end]
    variances = table[_VARIANCE, start:end]
    weight = mean = within = between = third = fourth = widest_weight = 0.0
    for k in range(len(weights)):
        weight += weights[k]
        mean += weights[k] * means[k]
        within += weights[k] * variances[k]
        widest_weight += weights[k] if variances[k] == widest else 0.0
    mean, within = mean / weight, within / weight
    for k in range(len(weights)):
        gap, own = means[k] - mean, variances[k]
        square = gap * gap
        between += weights[k] * square
        third += weights[k] * gap * (square + 3 * own)
        fourth += weights[k] * (square * (square + 6 * own) + 3 * own * own)
    between /= weight
    variance = within + between
    skewness = third / weight / (variance * math.sqrt(variance))
    kurtosis = fourth / weight / (variance * variance) - 3
    # Edgeworth's terms for the error of the CDF, and one for modes that they would miss.
    apart = between / variance
    error = abs(skewness) / 15 + abs(kurtosis) / 44 + apart * apart * apart * apart / 30
    # The root favours light groups, which make the tails.
    harm = math.sqrt(weight) * error * (_TAIL_PRIORITY if widest_weight else 1)
    return _Group(start, end, weight, mean, within, between, harm)


@inlined
def _split(
    table: Floats, group: _Group, row: int, parted: Floats, widest: float
) -> tuple[_Group, _Group]:
    """Copy a group into `parted`, with the components in front that are at most its average."""
    threshold = group.mean if row == _MEAN else group.within
    # An unsigned index spares the check for a negative one.
    front, back, one = np.uint64(group.start), np.uint64(group.end - 1), np.uint64(1)
    for k in range(front, back + one):
        low = np.uint64(table[row, k] <= threshold)
        place = back + low * (front - back)
        for each in range(3):
            parted[each, place] = table[each, k]
        front, back = front + low, back + low - one
    middle: Any = np.int64(front)
    return _group(parted, group.start, middle, widest), _group(parted, middle, group.end, widest)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    """Assigning a slice would take seconds to compile."""
    for k in range(len(source)):
        target[k] = source[k]


@kernel(VECTOR, VECTOR, VECTOR, COUNT)
def merged(
    weights: Floats, means: Floats, variances: Floats, most: int
) -> tuple[Floats, Floats, Floats]:
    """Return the weights, means and variances of at most `most` components."""
    # The first table holds the groups, and each of the others a trial split by its own row.
    tables, widest = np.empty((3, 3, len(weights))), 0.0
    table = tables[0]
    for k in range(len(weights)):
        widest = variances[k] if variances[k] > widest else widest
        table[_WEIGHT, k], table[_MEAN, k], table[_VARIANCE, k] = weights[k], means[k], variances[k]
    groups, harms = [_group(table, 0, len(weights), widest)], np.empty(most)
    harms[0] = 1.0
    while len(groups) < most:
        worst = 0
        for k in range(len(groups)):
            worst = k if harms[k] > harms[worst] else worst
        if harms[worst] < 1e-12:
            break
        whole, least, best = groups[worst], math.inf, 0
        halves, harms[worst] = (whole, whole), 0.0
        for row in range(_MEAN, _VARIANCE + 1):
            low, high = _split(table, whole, row, tables[row], widest)
            if whole.start < low.end < whole.end and low.harm + high.harm < least:
                least, best, halves = low.harm + high.harm, row, (low, high)
        if best:
            for row in range(3):
                _copy(tables[best, row, whole.start : whole.end], table[row, whole.start :])
            harms[worst], harms[len(groups)] = halves[0].harm, halves[1].harm
            groups[worst] = halves[0]
            groups.append(halves[1])
    masses, centers, spreads = np.empty(len(groups)), np.empty(len(groups)), np.empty(len(groups))
    for k, group in enumerate(groups):
        masses[k], centers[k], spreads[k] = group.weight, group.mean, group.within + group.between
    return masses, centers, spreads
