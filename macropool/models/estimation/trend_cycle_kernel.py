"""The Kalman filter of a smooth trend, a damped cycle and noise."""

import math

import numpy as np
from numba import njit

from macropool.arrays import Floats

# The variance of the unknown first level and slope, relative to that of the cycle's shocks.
_DIFFUSE = 1e7


@njit(cache=True, error_model="numpy")
def deviance(
    output: Floats, noise: float, slope_shock: float, frequency: float, damping: float
) -> float:
    """Give -2 log likelihood per observation, up to a constant, with the scale concentrated out.

    The two variances are relative to that of the cycle's shocks. NaN is a missing value. The
    state is the level, the slope, the cycle and its auxiliary state (`twin`).
    """
    cosine, sine = damping * math.cos(frequency), damping * math.sin(frequency)
    state, covariance, link = np.zeros(4), np.zeros((4, 4)), np.empty(4)
    covariance[0, 0] = covariance[1, 1] = _DIFFUSE
    covariance[2, 2] = covariance[3, 3] = 1 / (1 - damping**2)
    seen, squares, log_variances = 0, 0.0, 0.0
    for value in output:
        if not math.isnan(value):
            for i in range(4):
                link[i] = covariance[i, 0] + covariance[i, 2]
            error, variance = value - state[0] - state[2], link[0] + link[2] + noise
            seen += 1
            if seen > 2:
                squares += error**2 / variance
                log_variances += math.log(variance)
            for i in range(4):
                gain = link[i] / variance
                state[i] += gain * error
                for j in range(4):
                    covariance[i, j] -= gain * link[j]
        state[0], state[2], state[3] = _step(state[0], state[1], state[2], state[3], cosine, sine)
        p = covariance
        for i in range(4):
            p[0, i], p[2, i], p[3, i] = _step(p[0, i], p[1, i], p[2, i], p[3, i], cosine, sine)
        for i in range(4):
            p[i, 0], p[i, 2], p[i, 3] = _step(p[i, 0], p[i, 1], p[i, 2], p[i, 3], cosine, sine)
        p[1, 1] += slope_shock
        p[2, 2] += 1
        p[3, 3] += 1
    return math.log(squares / (seen - 2)) + log_variances / (seen - 2)


@njit(cache=True)
def _step(
    level: float, slope: float, cycle: float, twin: float, cosine: float, sine: float
) -> tuple[float, float, float]:
    """Give the next level, cycle and twin. The slope does not change."""
    return level + slope, cosine * cycle + sine * twin, cosine * twin - sine * cycle
