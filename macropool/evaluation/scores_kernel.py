"""The sums behind the CRPS and its weighted forms."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities.compiling import COUNT, NUMBER, VECTOR, kernel
from macropool.densities.normal_kernel import height_and_tail


@kernel(VECTOR, VECTOR, VECTOR, NUMBER)
def mixture_crps(weights: Floats, means: Floats, sds: Floats, y: float) -> float:
    """Compute E|X - y| - E|X - X'| / 2.

    It uses E|N(m, s²)| = |m| + 2 s (phi(z) - z Phi(-z)), with z = |m| / s.
    """
    distances = np.empty(len(weights))
    for j in range(len(weights)):
        z = abs(means[j] - y) / sds[j]
        height, tail = height_and_tail(z)
        itself = weights[j] * sds[j] / math.sqrt(math.pi)
        distances[j] = sds[j] * (z + 2 * (height - z * tail)) - itself
    total = 0.0
    for k in range(len(weights)):
        weight, mean, variance = weights[k], means[k], sds[k] * sds[k]
        for j in range(k):
            sd = math.sqrt(variance + sds[j] * sds[j])
            z = abs(means[j] - mean) / sd
            height, tail = height_and_tail(z)
            distances[j] -= weight * sd * (z + 2 * (height - z * tail))
    for j in range(len(weights)):
        total += weights[j] * distances[j]
    return total


@kernel(VECTOR, VECTOR, COUNT)
def power_sums(
    widths: Floats, misses: Floats, split: int
) -> tuple[float, float, float, float, float, float]:
    """Sum width x miss^k for k = 2, 3, 4 before the split, and then from it on."""
    before2 = before3 = before4 = after2 = after3 = after4 = 0.0
    for i in range(len(misses)):
        term, miss = widths[i] * misses[i] * misses[i], misses[i]
        if i < split:
            before2, before3 = before2 + term, before3 + term * miss
            before4 += term * miss * miss
        else:
            after2, after3 = after2 + term, after3 + term * miss
            after4 += term * miss * miss
    return before2, before3, before4, after2, after3, after4
