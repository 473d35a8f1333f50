"""The Gibbs sampler of a random-walk trend plus noise, each with stochastic volatility.

Arrays with two rows hold the noise first and the trend's shocks second.
"""

import numpy as np

from macropool.models.samplers.elementary import LOG2_E, exp, log, minimum, rough_exp2
from macropool.models.samplers.lanes import (
    LaneArray,
    Singles,
    kernel,
    registers,
    sqrt,
    step,
    view,
    where,
)
from macropool.models.samplers.outliers import INFLATIONS, PROBABILITIES
from macropool.models.samplers.streams import normal, uniform
from macropool.models.samplers.trend_moves import FIRST_TREND_VARIANCE, NOISE, TREND, move_paths
from macropool.models.samplers.volatility import (
    VolatilityPrior,
    draw_components,
    draw_path,
    draw_step_variance,
    move_step_variance,
)

# A forecast rests on the recent periods, so most passes are over those alone.
PASSES, RECENT = 4, 24
WHOLE_EVERY = 16
"""One pass in so many is over the whole history, and renews the step variances."""

# A period is ordinary, or has one outlier: in the noise or in the trend.
_ORDINARY = np.ones(len(INFLATIONS) - 1)
CASE_INFLATIONS = np.array([[*INFLATIONS, *_ORDINARY], [1.0, *_ORDINARY, *INFLATIONS[1:]]])
CASE_PROBABILITIES = np.array([2 * PROBABILITIES[0] - 1, *PROBABILITIES[1:], *PROBABILITIES[1:]])
_CASES = len(CASE_PROBABILITIES)
_OBSERVED_HEIGHTS = CASE_PROBABILITIES / np.sqrt(CASE_INFLATIONS[NOISE])


@kernel
def sample_trend(
    stream_: Singles,
    values: Singles,
    observed: Singles,
    prior: VolatilityPrior,
    outliers: bool,
    paths_: Singles,
    inflations_: Singles,
    step_variances_: Singles,
    work_: Singles,
    thin: int,
    kept_: Singles,
) -> None:
    """Advance the chains, and keep every `thin`-th sweep.

    A kept row has the last trend's mean and variance, both last log variances and both step
    variances. `observed` has a row for each kind of shock, and the trend's starts with a zero.
    """
    stream, paths, inflations = view(stream_), view(paths_), view(inflations_)
    step_variances, work, kept = view(step_variances_), view(work_), view(kept_)
    variances, moments, shocks, precisions = work[0], work[1], work[2], work[3, 0]
    last = len(values) - 1
    for kind in range(2):
        for t in range(last + 1):
            variances[kind, t] = exp(paths[kind, t])
    for turn in range(len(kept) * thin * PASSES):
        whole = turn % WHOLE_EVERY == 0
        start = 0 if whole else max(last - RECENT, 0)
        if outliers:
            _filter_backward(values, observed[NOISE], variances, inflations, moments, start)
        _filter(stream, values, observed, variances, outliers, inflations, moments, start)
        _draw_shocks(stream, values, variances, inflations, moments, shocks, start)
        for kind in range(2):
            squares, path, variance = shocks[kind], paths[kind], step_variances[kind]
            for t in range(start, last + 1):
                squares[t] = log(squares[t] * squares[t] / inflations[kind, t] + prior.offset)
            draw_components(stream, squares, observed[kind], path, precisions, start)
            if whole:
                variance = move_step_variance(
                    stream, squares, precisions, variance, prior.shape, prior.rate, prior
                )
            draw_path(stream, squares, precisions, variance, prior, path, start)
            if whole:
                step_variances[kind] = draw_step_variance(stream, path, prior)
            for t in range(start, last + 1):
                variances[kind, t] = exp(path[t])
        move_paths(
            stream, values, observed, prior, paths, inflations, step_variances, work, start, whole
        )
        row = kept[turn // (thin * PASSES)]
        for i in range(2):
            row[i], row[2 + i], row[4 + i] = moments[i, last], paths[i, last], step_variances[i]


@step
def _filter_backward(
    values: Singles,
    observed: Singles,
    variances: LaneArray,
    inflations: LaneArray,
    ahead: LaneArray,
    start: int,
) -> None:
    """The mean and precision of each period's trend, given the later observations alone."""
    mean, precision = 0.0, 1e-20
    for t in range(len(values) - 1, start - 1, -1):
        ahead[0, t], ahead[1, t] = mean, precision
        weight = observed[t] / (variances[NOISE, t] * inflations[NOISE, t])
        precision += weight
        mean += weight / precision * (values[t] - mean)
        precision /= 1 + precision * variances[TREND, t] * inflations[TREND, t]


@step
def _filter(
    stream: LaneArray,
    values: Singles,
    observed: Singles,
    variances: LaneArray,
    outliers: bool,
    inflations: LaneArray,
    moments: LaneArray,
    start: int,
) -> None:
    """Kalman filter. On its way it draws the outliers, from the backward filter in `moments`.

    The trend is integrated out of that draw (Gerlach, Carter and Kohn 2000). Given the trend, a
    chain could never change its mind on whether a jump will last.
    """
    misfits, cumulative = registers(), registers()
    mean, variance = 0.0, FIRST_TREND_VARIANCE
    if start:
        mean, variance = moments[0, start - 1], moments[1, start - 1]
    for t in range(start, len(values)):
        weight, surprise = observed[NOISE, t] / variances[NOISE, t], values[t] - mean
        step_variance = variances[TREND, t] * observed[TREND, t]
        if outliers:
            ahead, ahead_weight = moments[0, t] - mean, moments[1, t]
            best = 1e30
            for k in range(_CASES):
                spread = variance + step_variance * CASE_INFLATIONS[TREND, k]
                own = weight * (1 / CASE_INFLATIONS[NOISE, k])
                shrink = 1 / (1 + spread * (own + ahead_weight))
                conflict = spread * own * ahead_weight * (surprise - ahead) * (surprise - ahead)
                squares = own * surprise * surprise + ahead_weight * ahead * ahead + conflict
                misfits[k], cumulative[k] = 0.5 * LOG2_E * shrink * squares, sqrt(shrink)
                best = minimum(misfits[k], best)
            total = 0.0
            for k in range(_CASES):
                height = _OBSERVED_HEIGHTS[k] if observed[NOISE, t] else CASE_PROBABILITIES[k]
                total += height * cumulative[k] * rough_exp2(best - misfits[k])
                cumulative[k] = total
            threshold = uniform(stream) * total
            noise, trend = 1.0, 1.0
            for k in range(1, _CASES):
                beyond = cumulative[k - 1] < threshold
                noise = where(beyond, CASE_INFLATIONS[NOISE, k], noise)
                trend = where(beyond, CASE_INFLATIONS[TREND, k], trend)
            inflations[NOISE, t], inflations[TREND, t] = noise, trend
        weight /= inflations[NOISE, t]
        variance += step_variance * inflations[TREND, t]
        variance /= 1 + weight * variance
        mean += variance * weight * surprise
        moments[0, t], moments[1, t] = mean, variance


@step
def _draw_shocks(
    stream: LaneArray,
    values: Singles,
    variances: LaneArray,
    inflations: LaneArray,
    moments: LaneArray,
    shocks: LaneArray,
    start: int,
) -> None:
    """Sample the trend backward, as its changes, which may be tiny beside its level."""
    last = len(values) - 1
    trend = moments[0, last] + sqrt(moments[1, last]) * normal(stream)
    for t in range(last, start - 1, -1):
        shocks[NOISE, t] = values[t] - trend
        if t:
            own, before = variances[TREND, t] * inflations[TREND, t], moments[1, t - 1]
            share = own / (own + before)
            change = share * (trend - moments[0, t - 1]) - sqrt(share * before) * normal(stream)
            shocks[TREND, t] = change
            trend -= change
    shocks[TREND, 0] = 0.0
