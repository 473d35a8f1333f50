"""Small symmetric matrices, one for each chain. Only their lower triangles are read."""

from macropool.models.samplers.elementary import maximum
from macropool.models.samplers.lanes import LaneArray, Lanes, Singles, registers, sqrt, step
from macropool.models.samplers.streams import gamma, normal

# Below this share of its diagonal element, a float32 pivot is rounding error.
_SMALLEST_PIVOT = 1e-6


@step
def dot(a: LaneArray, b: Singles) -> Lanes:
    """In four sums, which the processor works on side by side."""
    first, second, third, fourth = 0.0, 0.0, 0.0, 0.0
    blocks = len(a) // 4
    for block in range(blocks):
        t = 4 * block
        first += a[t] * b[t]
        second += a[t + 1] * b[t + 1]
        third += a[t + 2] * b[t + 2]
        fourth += a[t + 3] * b[t + 3]
    for t in range(4 * blocks, len(a)):
        first += a[t] * b[t]
    return (first + second) + (third + fourth)


@step
def weighted_squares(rows: Singles, weights: LaneArray, matrix: LaneArray) -> None:
    """Write X W X' into the matrix, in blocks of three by three whose sums stay in registers."""
    sums, last = registers(), len(rows) - 1
    for top in range(0, len(rows), 3):
        for left in range(0, top + 1, 3):
            for k in range(9):
                sums[k] = 0.0
            for t in range(len(weights)):
                for a in range(3):
                    weighted = weights[t] * rows[min(top + a, last), t]
                    for b in range(3):
                        sums[3 * a + b] += weighted * rows[min(left + b, last), t]
            for a in range(3):
                for b in range(3):
                    matrix[min(top + a, last), min(left + b, last)] = sums[3 * a + b]


@step
def draw_normal(stream: LaneArray, precision: LaneArray, vector: LaneArray, size: int) -> None:
    """Replace b in `vector` by a draw from N(P^-1 b, P^-1). The precision P is overwritten."""
    _factor(precision, size)
    for i in range(size):
        for j in range(i):
            vector[i] -= precision[i, j] * vector[j]
        vector[i] /= precision[i, i]
    for i in range(size):
        vector[i] += normal(stream)
    _solve_transposed(precision, vector, size)


@step
def draw_wishart_root(
    stream: LaneArray, inverse_scale: LaneArray, degrees: float, root: LaneArray
) -> None:
    """A lower triangular R such that R'R is Wishart, by Bartlett's decomposition."""
    size = len(root)
    _factor(inverse_scale, size)
    for i in range(size):
        for j in range(i):
            root[i, j] = normal(stream)
        root[i, i] = sqrt(2 * gamma(stream, 0.5 * (degrees - size + 1 + i)))
        _solve_transposed(inverse_scale, root[i], i + 1)


@step
def _factor(matrix: LaneArray, size: int) -> None:
    """Cholesky's L, in place."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            else:
                matrix[i, i] = sqrt(maximum(rest, _SMALLEST_PIVOT * matrix[i, i]))


@step
def _solve_transposed(lower: LaneArray, vector: LaneArray, size: int) -> None:
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            vector[i] -= lower[j, i] * vector[j]
        vector[i] /= lower[i, i]
