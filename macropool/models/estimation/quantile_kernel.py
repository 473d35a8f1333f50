"""The simplex method for quantile regression, carried from each level to the next.

A solution fits as many rows exactly as there are regressors: its basis. The solution for the
next level is seldom more than a pivot or two away.
"""

import numpy as np
from numba import njit

from macropool.arrays import Floats, Integers

_TOLERANCE = 1e-9


def quantile_coefficients(design: Floats, y: Floats, levels: Floats) -> Floats:
    """Find argmin_b sum_i rho_level(y_i - design_i b) for each level. The design has full rank."""
    # Tied residuals could make the method cycle. They are parted by a fixed, tiny amount, which
    # only chooses among the bases: each is then solved with the true values.
    parted = y + 1e-10 * np.ptp(y) * np.sin(np.arange(len(y)) ** 2.0)
    return _solve_levels(np.ascontiguousarray(design.T), np.ascontiguousarray(y), parted, levels)


@njit(cache=True, error_model="numpy")
def _solve_levels(columns: Floats, y: Floats, residuals: Floats, levels: Floats) -> Floats:
    """Solve the levels in turn, each from the basis of the one before.

    `columns` is the design, transposed. Row j of `inverse` moves the fit at basis row j only.
    """
    width, rows = columns.shape
    inverse, basis = np.zeros((width, width)), np.empty(width, np.int64)
    slopes, times = np.empty(rows), np.empty(rows)
    for j in range(width):
        inverse[j, j] = 1.0
    for j in range(width):
        _slopes(columns, inverse, j, slopes)
        row = 0
        for i in range(rows):
            if abs(slopes[i]) > abs(slopes[row]):
                row = i
        _pivot(columns, inverse, basis, residuals, slopes, j, row)

    # A row's side is 1 above the fit, -1 below it and 0 in the basis.
    sides, total, below = np.empty(rows), np.zeros(width), np.zeros(width)
    for i in range(rows):
        sides[i] = -1.0 if residuals[i] < 0 else 1.0
    for j in range(width):
        sides[basis[j]] = 0.0
    for k in range(width):
        for i in range(rows):
            total[k] += columns[k, i]
            below[k] += columns[k, i] * (sides[i] < 0)

    coefficients = np.zeros((len(levels), width))
    for position in range(len(levels)):
        for _ in range(100 * rows):
            j, direction = _steepest(inverse, total, below, levels[position])
            if direction == 0:
                break
            _slopes(columns, inverse, j, slopes)
            row = _first_crossed(residuals, slopes, sides, direction, times)
            for k in range(width):
                below[k] += columns[k, basis[j]] * (direction > 0) - columns[k, row] * (
                    sides[row] < 0
                )
            sides[basis[j]], sides[row] = -direction, 0.0
            _pivot(columns, inverse, basis, residuals, slopes, j, row)
        else:
            raise ArithmeticError("the quantile regression did not converge")
        for j in range(width):
            for k in range(width):
                coefficients[position, k] += y[basis[j]] * inverse[j, k]
    return coefficients


@njit(cache=True, error_model="numpy")
def _steepest(inverse: Floats, total: Floats, below: Floats, level: float) -> tuple[int, float]:
    """Choose the basis row to release, and say whether the fit rises (1) or falls (-1) there.

    The direction is 0 for an optimal basis, in which every dual value lies between 0 and 1.
    """
    chosen, direction, worst = 0, 0.0, _TOLERANCE
    for j in range(len(total)):
        dual = 0.0
        for k in range(len(total)):
            dual += inverse[j, k] * (level * total[k] - below[k])
        if max(dual - 1, -dual) > worst:
            chosen, direction, worst = j, 1.0 if dual > 1 else -1.0, max(dual - 1, -dual)
    return chosen, direction


@njit(cache=True, error_model="numpy")
def _slopes(columns: Floats, inverse: Floats, j: int, slopes: Floats) -> None:
    """Fill `slopes` with how fast the fit moves at every row as it rises at basis row j."""
    for i in range(len(slopes)):
        slopes[i] = 0.0
    for k in range(len(columns)):
        factor = inverse[j, k]
        for i in range(len(slopes)):
            slopes[i] += factor * columns[k, i]


@njit(cache=True, error_model="numpy")
def _first_crossed(
    residuals: Floats, slopes: Floats, sides: Floats, direction: float, times: Floats
) -> int:
    """Find the row that the moving fit meets first. `times` is scratch space."""
    for i in range(len(times)):
        speed = direction * slopes[i] * sides[i]
        times[i] = abs(residuals[i]) / speed if speed > _TOLERANCE else np.inf
    # Positive floats rank as their bits do, and only a search among integers is vectorised.
    ranks = times.view(np.int64)
    least = ranks[0]
    for i in range(len(ranks)):
        least = min(least, ranks[i])
    first = 0
    while ranks[first] != least:
        first += 1
    return first


@njit(cache=True, error_model="numpy")
def _pivot(
    columns: Floats,
    inverse: Floats,
    basis: Integers,
    residuals: Floats,
    slopes: Floats,
    j: int,
    row: int,
) -> None:
    """Move the fit until it passes through `row`, which takes place j in the basis."""
    width, step = len(basis), residuals[row] / slopes[row]
    for i in range(len(slopes)):
        residuals[i] -= step * slopes[i]
    for k in range(width):
        inverse[j, k] /= slopes[row]
    for other in range(width):
        if other != j:
            overlap = 0.0
            for k in range(width):
                overlap += inverse[other, k] * columns[k, row]
            for k in range(width):
                inverse[other, k] -= overlap * inverse[j, k]
    basis[j] = row
