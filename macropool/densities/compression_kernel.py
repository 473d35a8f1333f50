"""Merging many normal components into a few.

Starting from one group, the group that is least like a normal is split, by mean or by variance,
until there are enough. Each group then becomes one normal of its own mean and variance.
"""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities.compiling import COUNT, VECTOR, inlined, kernel

_WEIGHT, _MEAN, _VARIANCE = 0, 1, 2
# The group with the widest component alone decides the log score far out.
_TAIL_PRIORITY = 100


@inlined
def _summary(
    rows: Floats, start: int, end: int, widest: float
) -> tuple[float, float, float, float, float]:
    """Return a group's weight, mean, average variance, variance of means, and harm if merged."""
    weight = mean = within = between = third = fourth = 0.0
    holds_widest = False
    for k in range(start, end):
        weight += rows[k, _WEIGHT]
        mean += rows[k, _WEIGHT] * rows[k, _MEAN]
        within += rows[k, _WEIGHT] * rows[k, _VARIANCE]
    mean, within = mean / weight, within / weight
    for k in range(start, end):
        gap, own = rows[k, _MEAN] - mean, rows[k, _VARIANCE]
        square = gap * gap
        holds_widest |= own == widest
        between += rows[k, _WEIGHT] * square
        third += rows[k, _WEIGHT] * gap * (square + 3 * own)
        fourth += rows[k, _WEIGHT] * (square * (square + 6 * own) + 3 * own * own)
    between /= weight
    variance = within + between
    skewness = third / weight / (variance * math.sqrt(variance))
    kurtosis = fourth / weight / (variance * variance) - 3
    # Edgeworth's terms for the error of the CDF, and one for modes that they would miss.
    apart = between / variance
    error = abs(skewness) / 15 + abs(kurtosis) / 44 + apart * apart * apart * apart / 30
    # The root favours light groups, which make the tails.
    return (
        weight,
        mean,
        within,
        between,
        math.sqrt(weight) * error * (_TAIL_PRIORITY if holds_widest else 1),
    )


@inlined
def _partition(rows: Floats, start: int, end: int, column: int, threshold: float) -> int:
    """Move the rows at or below the threshold to the front, and say where they end."""
    middle = start
    for k in range(start, end):
        low = rows[k, column] <= threshold
        for c in range(3):
            rows[k, c], rows[middle, c] = rows[middle, c], rows[k, c]
        middle += low
    return middle


@kernel(VECTOR, VECTOR, VECTOR, COUNT)
def merged(
    weights: Floats, means: Floats, variances: Floats, most: int
) -> tuple[Floats, Floats, Floats]:
    """Return Weights, means and variances of at most `most` components."""
    rows, widest = np.empty((len(weights), 3)), 0.0
    for k in range(len(weights)):
        widest = variances[k] if variances[k] > widest else widest
        rows[k, _WEIGHT], rows[k, _MEAN], rows[k, _VARIANCE] = weights[k], means[k], variances[k]
    starts, ends, harms = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    starts[0], ends[0], harms[0], count = 0, len(weights), 1.0, 1
    while count < most:
        worst = 0
        for group in range(count):
            worst = group if harms[group] > harms[worst] else worst
        if harms[worst] < 1e-12:
            break
        start, end = starts[worst], ends[worst]
        _, mean, within, _, _ = _summary(rows, start, end, widest)
        least, best, middle, front, back = math.inf, -1, start, 0.0, 0.0
        for column in range(_MEAN, _VARIANCE + 1):
            middle = _partition(rows, start, end, column, mean if column == _MEAN else within)
            if start < middle < end:
                harm = (
                    _summary(rows, start, middle, widest)[4],
                    _summary(rows, middle, end, widest)[4],
                )
                if harm[0] + harm[1] < least:
                    least, best, (front, back) = harm[0] + harm[1], column, harm
        if best == _MEAN:
            middle = _partition(rows, start, end, best, mean)
        harms[worst] = front
        if best > 0:
            ends[worst], starts[count], ends[count], harms[count] = middle, middle, end, back
            count += 1
    masses, centers, spreads = np.empty(count), np.empty(count), np.empty(count)
    for group in range(count):
        weight, mean, within, between, _ = _summary(rows, starts[group], ends[group], widest)
        masses[group], centers[group], spreads[group] = weight, mean, within + between
    return masses, centers, spreads
