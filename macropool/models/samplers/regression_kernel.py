"""The Gibbs sampler of n regressions whose errors have multivariate stochastic volatility.

    residual_t = y_t - B x_t,    shock_t = A residual_t,    shock_it ~ N(0, exp(path_it))

A, the links, is lower triangular with a unit diagonal. The paths are random walks whose steps have
the precision matrix R'R. The responses y enter through the residuals, which are part of the state.
"""

from macropool.arrays import Flags
from macropool.models.samplers.correlated_paths import draw_one_path, draw_steps, move_steps
from macropool.models.samplers.elementary import exp, log
from macropool.models.samplers.lanes import LaneArray, Singles, kernel, sqrt, step, view
from macropool.models.samplers.matrices import dot, draw_normal, weighted_squares
from macropool.models.samplers.outliers import draw_inflation
from macropool.models.samplers.streams import normal
from macropool.models.samplers.volatility import VolatilityPrior, draw_components

LINK_VARIANCE = 100.0
"""Of the normal prior of each free element of A."""
PASSES, RECENT = 6, 16
"""A forecast rests on the recent variances, so all passes of a sweep but one redraw those alone."""
OVERSHOOT = 0.5
"""Coefficients are drawn beyond their conditional mean, by this share of their distance from it.

That is Adler's (1981) overrelaxation. It makes up for drawing one equation at a time.
"""
_DAMPING = (1 - OVERSHOOT**2) ** 0.5


@kernel
def sample_regressions(
    stream_: Singles,
    designs: Singles,
    prior_precisions: Singles,
    missing: Flags,
    prior: VolatilityPrior,
    outliers: bool,
    coefficients_: Singles,
    matrices_: Singles,
    series_: Singles,
    work_: Singles,
    square_: Singles,
    ones: Singles,
    thin: int,
    kept_: Singles,
) -> None:
    """Advance the chains, and keep every `thin`-th sweep.

    `designs` is equations by regressors by periods, and the coefficients' prior mean is zero.
    A kept row has, for each equation, its last log variance and its rows of A, R and B.
    """
    stream, coefficients, kept = view(stream_), view(coefficients_), view(kept_)
    matrices, series, work, square = view(matrices_), view(series_), view(work_), view(square_)
    links, root, step_precision = matrices[0], matrices[1], matrices[2]
    residuals, paths, inflations = series[0], series[1], series[2]
    shocks, weights = series[3], series[4]
    n, periods = missing.shape
    for sweep in range(len(kept) * thin):
        for i in range(n):
            for t in range(periods):
                weights[i, t] = exp(-paths[i, t]) / inflations[i, t]
            _draw_links(stream, i, residuals, weights[i], square, links[i], shocks[i])
        for i in range(n):
            _weigh_residual(i, links, shocks, weights, work)
            _draw_coefficients(
                stream, designs[i], prior_precisions[i], work, square, coefficients[i]
            )
            _move_residual(stream, i, links, missing[i], work, residuals[i], shocks)
        for turn in range(PASSES):
            start = max(periods - RECENT, 0) if turn else 0
            for i in range(n):
                _log_squares(
                    stream, shocks[i], paths[i], outliers, inflations[i], prior, work[0], start
                )
                draw_components(stream, work[0], ones, paths[i], work[1], start)
                if not turn:
                    move_steps(stream, i, paths, prior, work, square, step_precision)
                draw_one_path(stream, i, step_precision, prior, work, paths, start)
            if not turn:
                draw_steps(stream, paths, prior, square, root, step_precision)
        for i in range(n):
            row = kept[sweep // thin, i]
            row[0] = paths[i, periods - 1]
            for j in range(n):
                row[1 + j], row[1 + n + j] = links[i, j], root[i, j]
            for j in range(coefficients.shape[1]):
                row[1 + 2 * n + j] = coefficients[i, j]


@step
def _draw_links(
    stream: LaneArray,
    i: int,
    residuals: LaneArray,
    weights: LaneArray,
    precision: LaneArray,
    links: LaneArray,
    shocks: LaneArray,
) -> None:
    """Row i of A, by a regression on the earlier residuals, and the shocks that it leaves."""
    for a in range(i + 1):
        for b in range(min(a + 1, i)):
            total = 1 / LINK_VARIANCE if a == b else 0.0
            for t in range(len(weights)):
                total += weights[t] * residuals[a, t] * residuals[b, t]
            precision[a, b] = total
    for b in range(i):
        links[b] = -precision[i, b]
    draw_normal(stream, precision, links, i)
    for t in range(len(shocks)):
        shock = residuals[i, t]
        for b in range(i):
            shock += links[b] * residuals[b, t]
        shocks[t] = shock


@step
def _weigh_residual(
    j: int, links: LaneArray, shocks: LaneArray, weights: LaneArray, work: LaneArray
) -> None:
    """The log likelihood's curvature and slope in the fitted value of equation j.

    The later equations' shocks count too (Carriero, Chan, Clark and Marcellino 2022).
    """
    for t in range(shocks.shape[1]):
        curvature, slope = 0.0, 0.0
        for i in range(j, len(links)):
            weight = links[i, j] * weights[i, t]
            curvature += weight * links[i, j]
            slope += weight * shocks[i, t]
        work[0, t], work[1, t] = curvature, slope


@step
def _draw_coefficients(
    stream: LaneArray,
    design: Singles,
    prior_precision: Singles,
    work: LaneArray,
    square: LaneArray,
    coefficients: LaneArray,
) -> None:
    """One row of B, drawn as a change so that float32 is enough. `work[2]` gets the fit's."""
    curvatures, slopes, fit = work[0], work[1], work[2]
    size, change = len(design), square[len(design)]
    for a in range(size):
        slope = dot(slopes, design[a]) - dot(coefficients, prior_precision[a])
        change[a] = (1 + OVERSHOOT) / _DAMPING * slope
    weighted_squares(design, curvatures, square)
    for a in range(size):
        for b in range(a + 1):
            square[a, b] += prior_precision[a, b]
    draw_normal(stream, square, change, size)
    for t in range(len(fit)):
        fit[t] = 0.0
    for a in range(size):
        amount = _DAMPING * change[a]
        for t in range(len(fit)):
            fit[t] += amount * design[a, t]
        coefficients[a] += amount


@step
def _move_residual(
    stream: LaneArray,
    j: int,
    links: LaneArray,
    missing: Flags,
    work: LaneArray,
    residuals: LaneArray,
    shocks: LaneArray,
) -> None:
    """Take the change in the fit off the residuals. A missing response's is drawn afresh."""
    for t in range(len(residuals)):
        change = work[2, t]
        if missing[t]:
            change = (work[1, t] + sqrt(work[0, t]) * normal(stream)) / work[0, t]
        residuals[t] -= change
        for i in range(j, len(links)):
            shocks[i, t] -= links[i, j] * change


@step
def _log_squares(
    stream: LaneArray,
    shocks: LaneArray,
    path: LaneArray,
    outliers: bool,
    inflations: LaneArray,
    prior: VolatilityPrior,
    log_squares: LaneArray,
    start: int,
) -> None:
    """Draw which shocks are outliers, and take the logs of the squares that remain."""
    if outliers:
        for t in range(start, len(path)):
            inflations[t] = draw_inflation(stream, shocks[t] * shocks[t] * exp(-path[t]))
    for t in range(start, len(path)):
        log_squares[t] = log(shocks[t] * shocks[t] / inflations[t] + prior.offset)
