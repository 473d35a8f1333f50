"""The Gibbs steps for a log variance that follows a random walk (Kim, Shephard and Chib 1998)."""

from typing import NamedTuple

import numpy as np

from macropool.models.samplers.elementary import LOG2_E, exp, log, maximum, minimum, rough_exp2
from macropool.models.samplers.lanes import LaneArray, Lanes, Singles, registers, sqrt, step, where
from macropool.models.samplers.streams import gamma, normal, uniform

# The log of a squared standard normal as ten normals (Omori, Chib, Shephard and Nakajima 2007).
WEIGHTS, MEANS, VARIANCES = np.array(
    [
        (0.00609, 1.92677, 0.11265),
        (0.04775, 1.34744, 0.17788),
        (0.13057, 0.73504, 0.26768),
        (0.20674, 0.02266, 0.40611),
        (0.22715, -0.85173, 0.62699),
        (0.18842, -1.97278, 0.98583),
        (0.12047, -3.46788, 1.57469),
        (0.05591, -5.55246, 2.54498),
        (0.01575, -8.68384, 4.16591),
        (0.00115, -14.65000, 7.33342),
    ],
    dtype=np.float32,
).T.copy()
_COMPONENTS = len(WEIGHTS)
_PRECISIONS = 1 / VARIANCES
# The base 2 log of each weighted density, as a parabola.
_SQUARE = -0.5 * LOG2_E * _PRECISIONS
_LINEAR = -2 * _SQUARE * MEANS
_CONSTANT = np.log2(WEIGHTS / np.sqrt(VARIANCES)) + _SQUARE * MEANS**2
# Outside this range all ten densities would underflow.
_LOWEST, _HIGHEST = -35.0, 10.0

STEP_PROPOSAL_SD = 0.5
"""Of the random walk that proposes the log of a step variance."""


class VolatilityPrior(NamedTuple):
    """The variance of the walk's steps is inverse gamma, and its first value is normal."""

    shape: float
    rate: float
    first_mean: float
    first_variance: float
    offset: float
    """Added to a squared shock before its log is taken. It acts as a floor on the variance."""


@step
def draw_components(
    stream: LaneArray,
    log_squares: LaneArray,
    observed: Singles,
    path: LaneArray,
    precisions: LaneArray,
    start: int,
) -> None:
    """Draw each period's normal, which makes its log square a measurement of the path.

    The normal's mean is taken off `log_squares`, and its precision goes into `precisions`.
    """
    cumulative = registers()
    for t in range(start, len(path)):
        gap = minimum(maximum(log_squares[t] - path[t], _LOWEST), _HIGHEST)
        total = 0.0
        for k in range(_COMPONENTS):
            total += rough_exp2((_SQUARE[k] * gap + _LINEAR[k]) * gap + _CONSTANT[k])
            cumulative[k] = total
        threshold = uniform(stream) * total
        centre, precision = MEANS[0], _PRECISIONS[0]
        for k in range(1, _COMPONENTS):
            beyond = cumulative[k - 1] < threshold
            centre = where(beyond, MEANS[k], centre)
            precision = where(beyond, _PRECISIONS[k], precision)
        log_squares[t] -= centre
        precisions[t] = precision * observed[t]


@step
def draw_path(
    stream: LaneArray,
    measured: LaneArray,
    precisions: LaneArray,
    step_variance: Lanes,
    prior: VolatilityPrior,
    path: LaneArray,
    start: int,
) -> None:
    """Redraw `path` from `start` on, given its measurements, which are overwritten.

    A Kalman filter runs forward, and the path is sampled backward. This form subtracts no
    variances, so float32 is enough at any scale.
    """
    filtered_variances = measured
    mean, variance = prior.first_mean, prior.first_variance
    if start:
        mean, variance = path[start - 1], step_variance
    for t in range(start, len(path)):
        variance /= 1 + precisions[t] * variance
        mean += variance * precisions[t] * (measured[t] - mean)
        path[t], filtered_variances[t] = mean, variance
        variance += step_variance

    last = len(path) - 1
    later = path[last] + sqrt(filtered_variances[last]) * normal(stream)
    path[last] = later
    for t in range(last - 1, start - 1, -1):
        pull = filtered_variances[t] / (filtered_variances[t] + step_variance)
        later = path[t] + pull * (later - path[t]) + sqrt(pull * step_variance) * normal(stream)
        path[t] = later


@step
def move_step_variance(
    stream: LaneArray,
    measured: LaneArray,
    precisions: LaneArray,
    step_variance: Lanes,
    shape: float,
    rate: Lanes,
    prior: VolatilityPrior,
) -> Lanes:
    """Make a Metropolis move of the step variance, with the path integrated out.

    Given the path, whose many steps pin it down, it would take a hundred sweeps to forget its
    past. `shape` and `rate` are its inverse gamma prior's. The path must be redrawn next.
    """
    change = STEP_PROPOSAL_SD * normal(stream)
    proposal = step_variance * exp(change)
    mean = new_mean = prior.first_mean
    variance = new_variance = prior.first_variance
    gain = 0.0
    for t in range(len(measured)):
        spread, new_spread = 1 + precisions[t] * variance, 1 + precisions[t] * new_variance
        shrink, new_shrink = 1 / spread, 1 / new_spread
        gap, new_gap = measured[t] - mean, measured[t] - new_mean
        pull, new_pull = precisions[t] * shrink * gap, precisions[t] * new_shrink * new_gap
        gain += log(spread * new_shrink) + pull * gap - new_pull * new_gap
        mean, new_mean = mean + variance * pull, new_mean + new_variance * new_pull
        variance = variance * shrink + step_variance
        new_variance = new_variance * new_shrink + proposal
    odds = 0.5 * gain - shape * change + rate / step_variance - rate / proposal
    return where(log(uniform(stream)) < odds, proposal, step_variance)


@step
def draw_step_variance(stream: LaneArray, path: LaneArray, prior: VolatilityPrior) -> Lanes:
    squares = 0.0
    for t in range(1, len(path)):
        change = path[t] - path[t - 1]
        squares += change * change
    return (prior.rate + 0.5 * squares) / gamma(stream, prior.shape + 0.5 * (len(path) - 1))
