"""The Gibbs steps for several log variances whose random walks have correlated steps.

Given the others, a path is a plain random walk around a drift: its steps are a regression on
theirs. Row i of the steps' precision matrix holds that regression's variance and slopes.
`work` has path i's measurements in row 0 and their precisions in row 1. Row 2 is scratch.
"""

from macropool.models.samplers.lanes import LaneArray, Lanes, step
from macropool.models.samplers.matrices import draw_normal, draw_wishart_root
from macropool.models.samplers.volatility import VolatilityPrior, draw_path, move_step_variance


@step
def draw_one_path(
    stream: LaneArray,
    i: int,
    step_precision: LaneArray,
    prior: VolatilityPrior,
    work: LaneArray,
    paths: LaneArray,
    start: int,
) -> None:
    """Redraw path i from `start` on."""
    measured, drift = work[0], work[2]
    _drift(i, step_precision, paths, drift, start)
    for t in range(start, len(drift)):
        measured[t] -= drift[t]
    draw_path(stream, measured, work[1], 1 / step_precision[i, i], prior, paths[i], start)
    for t in range(start, len(drift)):
        paths[i, t] += drift[t]


@step
def move_steps(
    stream: LaneArray,
    i: int,
    paths: LaneArray,
    prior: VolatilityPrior,
    work: LaneArray,
    square: LaneArray,
    step_precision: LaneArray,
) -> None:
    """Redraw the variance and slopes of path i's steps, with that path integrated out.

    Under the inverse Wishart prior they are normal-inverse-gamma, and independent of the
    covariance of the other paths' steps, which stays as it is. The path must be redrawn next.
    """
    n, rest, slopes = len(paths), work[2], square[len(paths) - 1]
    variance, rate = 1 / step_precision[i, i], prior.rate
    _drift(i, step_precision, paths, rest, 0)
    for t in range(len(rest)):
        rest[t] = work[0, t] - rest[t]
    for a in range(n - 1):
        slopes[a] = -step_precision[i, _other(a, i)] * variance
        rate += prior.rate * slopes[a] * slopes[a]
    _add_regression(i, slopes, -1 / variance, step_precision)
    variance = move_step_variance(stream, rest, work[1], variance, prior.shape + n - 1, rate, prior)
    if n > 1:
        _filtered_products(i, paths, work, variance, prior, square)
        for a in range(n - 1):
            square[a, a] += 2 * prior.rate / variance
        draw_normal(stream, square, slopes, n - 1)
    _add_regression(i, slopes, 1 / variance, step_precision)


@step
def draw_steps(
    stream: LaneArray,
    paths: LaneArray,
    prior: VolatilityPrior,
    square: LaneArray,
    root: LaneArray,
    step_precision: LaneArray,
) -> None:
    """Draw the steps' precision R'R given the paths. It is Wishart, and R is `root`."""
    n, periods = paths.shape
    for a in range(n):
        for b in range(a + 1):
            total = 2 * prior.rate if a == b else 0.0
            for t in range(periods - 1):
                total += (paths[a, t + 1] - paths[a, t]) * (paths[b, t + 1] - paths[b, t])
            square[a, b] = total
    draw_wishart_root(stream, square, (2 * prior.shape + n - 1) + (periods - 1), root)
    for a in range(n):
        for b in range(n):
            total = 0.0
            for k in range(n):
                total += root[k, a] * root[k, b]
            step_precision[a, b] = total


@step
def _other(a: int, i: int) -> int:
    """Give the index of the a-th path that is not path i."""
    return a + (a >= i)


@step
def _drift(
    i: int, step_precision: LaneArray, paths: LaneArray, drift: LaneArray, start: int
) -> None:
    """Sum up the steps that the other paths imply for path i, from `start` on."""
    for t in range(start, len(drift)):
        drift[t] = 0.0
    for a in range(len(paths) - 1):
        j = _other(a, i)
        slope, origin = -step_precision[i, j] / step_precision[i, i], paths[j, max(start - 1, 0)]
        for t in range(start, len(drift)):
            drift[t] += slope * (paths[j, t] - origin)


@step
def _add_regression(i: int, slopes: LaneArray, precision: Lanes, step_precision: LaneArray) -> None:
    """Put path i's regression into the precision matrix. A negative `precision` takes it out."""
    step_precision[i, i] = precision
    for a in range(len(step_precision) - 1):
        j = _other(a, i)
        step_precision[i, j] = step_precision[j, i] = -slopes[a] * precision
        for b in range(len(step_precision) - 1):
            step_precision[j, _other(b, i)] += slopes[a] * slopes[b] * precision


@step
def _filtered_products(
    i: int,
    paths: LaneArray,
    work: LaneArray,
    step_variance: Lanes,
    prior: VolatilityPrior,
    products: LaneArray,
) -> None:
    """Give the generalised cross products of the other paths and, last, path i's measurements.

    One Kalman filter whitens them all. Rows n and n + 1 of `products` hold its means and gaps.
    """
    n, periods = paths.shape
    means, gaps, variance = products[n], products[n + 1], prior.first_variance
    for a in range(n):
        means[a] = paths[_other(a, i), 0] if a < n - 1 else prior.first_mean
        for b in range(a + 1):
            products[a, b] = 0.0
    for t in range(periods):
        shrink = 1 / (1 + work[1, t] * variance)
        weight = work[1, t] * shrink
        for a in range(n):
            gaps[a] = (paths[_other(a, i), t] if a < n - 1 else work[0, t]) - means[a]
            pull = weight * gaps[a]
            means[a] += variance * pull
            for b in range(a + 1):
                products[a, b] += pull * gaps[b]
        variance = variance * shrink + step_variance
