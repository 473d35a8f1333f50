"""A Gaussian mixture at many points. The inner loops run over the points, which vectorises."""

import math

import numpy as np

from macropool.arrays import Floats
from macropool.densities.base import LOG_ROOT_2PI
from macropool.densities.compiling import OUTPUT, VECTOR, kernel
from macropool.densities.normal_kernel import decay, height_and_tail

# Beyond this many sds, a component's CDF is flat to 1e-9.
_REACH = 6.0
_PANEL_SDS = 2.5


@kernel(VECTOR, VECTOR, VECTOR, VECTOR, OUTPUT, OUTPUT, OUTPUT)
def add_mixture(
    weights: Floats,
    means: Floats,
    sds: Floats,
    x: Floats,
    below: Floats,
    above: Floats,
    pdf: Floats,
) -> None:
    """Add F(x), 1 - F(x) and f(x) to the outputs; each keeps its digits when small."""
    for k in range(len(weights)):
        weight, mean, precision = weights[k], means[k], 1 / sds[k]
        for i in range(len(x)):
            z = (x[i] - mean) * precision
            height, tail = height_and_tail(z)
            below[i] += weight * (tail if z < 0 else 1 - tail)
            above[i] += weight * (1 - tail if z < 0 else tail)
            pdf[i] += weight * precision * height


@kernel(VECTOR, VECTOR, VECTOR, VECTOR)
def log_density(weights: Floats, means: Floats, sds: Floats, x: Floats) -> Floats:
    """Return log f(x), with the largest term taken out of the sum so that nothing underflows."""
    peaks, largest, total = np.empty(len(weights)), np.empty(len(x)), np.empty(len(x))
    for i in range(len(x)):
        largest[i], total[i] = -1e308, 0.0
    for k in range(len(weights)):
        peak, mean, curvature = math.log(weights[k] / sds[k]), means[k], -0.5 / (sds[k] * sds[k])
        peaks[k] = peak
        for i in range(len(x)):
            term = peak + curvature * (x[i] - mean) * (x[i] - mean)
            largest[i] = term if term > largest[i] else largest[i]
    for k in range(len(weights)):
        peak, mean, curvature = peaks[k], means[k], -0.5 / (sds[k] * sds[k])
        for i in range(len(x)):
            total[i] += decay(peak + curvature * (x[i] - mean) * (x[i] - mean) - largest[i])
    for i in range(len(x)):
        total[i] = largest[i] + math.log(total[i]) - LOG_ROOT_2PI
    return total


@kernel(VECTOR, VECTOR, VECTOR, VECTOR, VECTOR, VECTOR)
def quantiles(
    weights: Floats, means: Floats, sds: Floats, levels: Floats, probits: Floats, guesses: Floats
) -> Floats:
    """Run Newton's method on the log of the nearer tail, and bisect where it leaves its bracket."""
    n = len(levels)
    result, low, high, x = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    below, above, pdf, pending = np.empty(n), np.empty(n), np.empty(n), np.empty(n, np.int64)
    count = 0
    for i in range(n):
        # The quantile lies between those of the components.
        low[i], high[i], result[i] = math.inf, -math.inf, guesses[i]
        for k in range(len(weights)):
            own = means[k] + sds[k] * probits[i]
            low[i], high[i] = own if own < low[i] else low[i], own if own > high[i] else high[i]
        if not low[i] <= result[i] <= high[i]:
            result[i] = 0.5 * (low[i] + high[i])
        pending[count] = i
        count += low[i] < high[i]
    for iteration in range(120):
        for j in range(count):
            x[j], below[j], above[j], pdf[j] = result[pending[j]], 0.0, 0.0, 0.0
        add_mixture(weights, means, sds, x[:count], below, above, pdf)
        left = 0
        for j in range(count):
            i = pending[j]
            if levels[i] < 0.5:
                tail, excess = below[j], math.log(below[j] / levels[i])
            else:
                tail, excess = above[j], -math.log(above[j] / (1 - levels[i]))
            low[i], high[i] = (low[i], x[j]) if excess > 0 else (x[j], high[i])
            newton = x[j] - excess * tail / pdf[j]
            inside = low[i] <= newton <= high[i]
            if abs(excess) < (1e-8 if inside else 1e-13):
                result[i] = newton if inside else x[j]
                continue
            # Between modes Newton's method can cycle, so late on every other step bisects.
            trusted = inside and (iteration < 8 or iteration % 2 == 0)
            result[i] = newton if trusted else 0.5 * (low[i] + high[i])
            pending[left] = i
            left += 1
        count = left
        if count == 0:
            break
    return result


@kernel(VECTOR, VECTOR)
def panel_edges(means: Floats, sds: Floats) -> Floats:
    """Span a mixture with panels, none wider than 2.5 sds of any component alive in it."""
    edges = np.empty(int(2 * _REACH / _PANEL_SDS + 3) * len(means) + 1)
    edge = math.inf
    for k in range(len(means)):
        start = means[k] - (_REACH + 1) * sds[k]
        edge = start if start < edge else edge
    count = 0
    while edge < math.inf and count < len(edges):
        edges[count], following = edge, math.inf
        count += 1
        for k in range(len(means)):
            start = means[k] - _REACH * sds[k]
            limit = start if start > edge + _PANEL_SDS * sds[k] else edge + _PANEL_SDS * sds[k]
            if edge < means[k] + _REACH * sds[k] and edge < limit < following:
                following = limit
        edge = following
    return edges[:count]
