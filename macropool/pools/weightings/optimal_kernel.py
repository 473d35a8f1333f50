"""The losses that optimal weights minimise, and one Newton step on the simplex."""

import math

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.densities.compiling import MATRIX, VECTOR, inlined, kernel

# Enough to give identical members equal weights, and too little to move a minimum.
_LEAST_DAMPING = 1e-8


@kernel(VECTOR, VECTOR, MATRIX)
def log_loss(weights: Floats, shares: Floats, likelihoods: Floats) -> tuple[float, Floats, Floats]:
    """Return -sum_t share_t log(w . likelihoods_t), with its gradient and Hessian."""
    n = len(weights)
    loss, gradient, hessian = 0.0, np.zeros(n), np.zeros((n, n))
    for t in range(len(shares)):
        pooled = 0.0
        for i in range(n):
            pooled += weights[i] * likelihoods[t, i]
        if pooled < 1e-100:
            return math.inf, gradient, hessian
        loss -= shares[t] * math.log(pooled)
        for i in range(n):
            slope = shares[t] * likelihoods[t, i] / pooled
            gradient[i] -= slope
            slope /= pooled
            for j in range(n):
                hessian[i, j] += slope * likelihoods[t, j]
    return loss, gradient, hessian


@kernel(VECTOR, VECTOR, MATRIX, MATRIX)
def dss_loss(
    weights: Floats, shares: Floats, errors: Floats, variances: Floats
) -> tuple[float, Floats, Floats]:
    """Return sum_t share_t (log v_t + e_t² / v_t) for the linear pool, with two derivatives."""
    n = len(weights)
    loss, gradient, hessian = 0.0, np.zeros(n), np.zeros((n, n))
    # Along the simplex, e moves by gaps and v by spreads, and v curves by -2 gaps gaps'.
    gaps, spreads = np.zeros(n), np.zeros(n)
    for t in range(len(shares)):
        e = v = 0.0
        for i in range(n):
            e += weights[i] * errors[t, i]
        for i in range(n):
            gaps[i] = errors[t, i] - e
            spreads[i] = variances[t, i] + gaps[i] * gaps[i]
            v += weights[i] * spreads[i]
        ratio, scale = e * e / v, shares[t] / v
        loss += shares[t] * (math.log(v) + ratio)
        for i in range(n):
            gradient[i] += scale * (2 * e * gaps[i] + (1 - ratio) * spreads[i])
            on_gap = 2 * scale * (ratio * gaps[i] - e * spreads[i] / v)
            on_spread = scale * ((2 * ratio - 1) * spreads[i] - 2 * e * gaps[i]) / v
            for j in range(n):
                hessian[i, j] += on_gap * gaps[j] + on_spread * spreads[j]
    return loss, gradient, hessian


@inlined
def _solve_on_face(
    curvature: Floats, slope: Floats, free: Integers, count: int, system: Floats, move: Floats
) -> bool:
    """Return Newton's move for the free members, the last of whom balances the others.

    False if the model is not convex on this face.
    """
    m, last = count - 1, free[count - 1]
    for a in range(m):
        i = free[a]
        move[a] = slope[last] - slope[i]
        for b in range(m):
            j = free[b]
            across = curvature[i, last] + curvature[last, j]
            system[a, b] = curvature[i, j] - across + curvature[last, last]
    for a in range(m):
        if not system[a, a] > 0:
            return False
        for b in range(a + 1, m):
            factor = system[b, a] / system[a, a]
            move[b] -= factor * move[a]
            for c in range(a + 1, m):
                system[b, c] -= factor * system[a, c]
    move[m] = 0.0
    for a in range(m - 1, -1, -1):
        for b in range(a + 1, m):
            move[a] -= system[a, b] * move[b]
        move[a] /= system[a, a]
        move[m] -= move[a]
    return True


@kernel(VECTOR, VECTOR, MATRIX)
def newton_point(weights: Floats, gradient: Floats, hessian: Floats) -> Floats:
    """Minimise on the simplex the quadratic model at `weights`, by the active-set method.

    The model is damped as far as is needed to make it convex on the faces that are visited.
    """
    n = len(weights)
    point, slope, move, free = np.zeros(n), np.zeros(n), np.zeros(n), np.empty(n, np.int64)
    curvature, system = np.zeros((n, n)), np.zeros((n, n))
    floor, damping, count, restart = 1e-300, _LEAST_DAMPING, 0, True
    for i in range(n):
        floor += 1e-6 * weights[i] * (abs(hessian[i, i]) + abs(gradient[i]))
    for _ in range(100 + 50 * n):
        if restart:
            count, restart = 0, False
            for i in range(n):
                point[i], slope[i], free[count] = weights[i], gradient[i], i
                count += weights[i] > 0
                for j in range(n):
                    curvature[i, j] = hessian[i, j]
                curvature[i, i] += damping * (abs(hessian[i, i]) + floor)
        if not _solve_on_face(curvature, slope, free, count, system, move):
            damping, restart = (1e-3 if damping < 1e-3 else 4 * damping), True
            continue
        length, blocked = 1.0, -1
        for a in range(count):
            if point[free[a]] + length * move[a] < 0:
                length, blocked = -point[free[a]] / move[a], a
        for a in range(count):
            moved = point[free[a]] + length * move[a]
            point[free[a]] = moved if moved > 0 and a != blocked else 0.0
            for i in range(n):
                slope[i] += curvature[i, free[a]] * length * move[a]
        if blocked >= 0:
            count -= 1
            free[blocked] = free[count]
            continue
        entering, least = -1, slope[free[0]] - 1e-6 * floor
        for i in range(n):
            outside = True
            for a in range(count):
                outside &= free[a] != i
            if outside and slope[i] < least:
                entering, least = i, slope[i]
        if entering < 0:
            break
        free[count] = entering
        count += 1
    return point
