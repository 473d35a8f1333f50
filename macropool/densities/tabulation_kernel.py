"""The choice of a grid's nodes: where to look closer, and which points to keep."""

import math

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.densities.compiling import NUMBER, VECTOR, inlined, kernel

# Errors are in probability near the centre; see `_importance`. They count `care` times.
_RESOLVED = 3e-4
_GOOD, _TOLERABLE = 4e-5, 3e-4
_ENOUGH_NODES = 100
_MOST_PARTS = 6


@inlined
def _importance(one: float, other: float) -> float:
    """Return the cost of an error in the probit between two probits.

    It is at least the normal density, so it bounds the error of the CDF, and it falls slowly, so
    that the log score is right far out too.
    """
    nearest = 0.0 if one * other < 0 else (one if abs(one) < abs(other) else other)
    base = 1 + 0.5 * nearest * nearest
    return 0.4 / (base * math.sqrt(base))


@inlined
def _chord(x: Floats, z: Floats, left: int, right: int, at: int) -> float:
    return float(z[left] + (z[right] - z[left]) * (x[at] - x[left]) / (x[right] - x[left]))


@kernel(VECTOR, VECTOR, NUMBER)
def missing_points(x: Floats, z: Floats, care: float) -> Floats:
    """Return new points on both sides of every point that its neighbours do not predict."""
    points = np.empty(_MOST_PARTS * len(x))
    count, before = 0, 0.0
    for i in range(1, len(x)):
        after = 0.0
        if i < len(x) - 1:
            after = abs(z[i] - _chord(x, z, i - 1, i + 1, i)) * _importance(z[i - 1], z[i + 1])
            # Beside a much narrower gap, a bend in the wide one would barely show.
            after *= (x[i + 1] - x[i - 1]) / 4 * (1 / (x[i] - x[i - 1]) + 1 / (x[i + 1] - x[i]))
        error = care * (after if after > before else before)
        before, width = after, x[i] - x[i - 1]
        # A CDF is monotone, so the error in a gap is at most its rise.
        rise = care * (z[i] - z[i - 1]) * _importance(z[i - 1], z[i])
        if error > _RESOLVED and rise > _GOOD and width > 1e-13 * abs(x[i]):
            parts = math.sqrt(error / _RESOLVED) + 1.3
            whole = int(parts) if parts < _MOST_PARTS else _MOST_PARTS
            for part in range(1, whole):
                points[count] = x[i - 1] + width * part / whole
                count += 1
    return points[:count]


@kernel(VECTOR, VECTOR, NUMBER)
def needed_nodes(x: Floats, z: Floats, care: float) -> Integers:
    """Choose the points to keep: after the two ends, always the one that the line misses most."""
    n = len(x)
    following, culprit, errors = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n)
    nodes = np.empty(n, np.int64)
    nodes[0], following[0], count, left, stop = 0, n - 1, 1, 0, n - 1
    while True:
        while left < stop:
            right, errors[left] = following[left], 0.0
            for i in range(left + 1, right):
                line = _chord(x, z, left, right, i)
                error = care * abs(z[i] - line) * _importance(z[i], line)
                if error > errors[left]:
                    errors[left], culprit[left] = error, i
            left = right
        left, worst = 0, 0.0
        for k in range(count):
            if errors[nodes[k]] > worst:
                left, worst = nodes[k], errors[nodes[k]]
        if worst < (_GOOD if count + 1 < _ENOUGH_NODES else _TOLERABLE):
            break
        new, stop = culprit[left], following[left]
        nodes[count], following[left], following[new] = new, new, stop
        count += 1
    for k in range(count):
        nodes[k + 1] = following[nodes[k]]
    return nodes[: count + 1]
