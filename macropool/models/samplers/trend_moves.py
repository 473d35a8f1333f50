"""Metropolis moves of the two log variances of a trend model, with the trend integrated out.

The data say little about the trend's own shocks. So the Gibbs steps, which alternate between those
shocks and their variances, crawl. These moves shift long stretches of a path at once, and a Kalman
filter judges them. The offset in the log of a squared shock amounts to the factor
exp(-offset / 2 variance) in the posterior, which the moves respect.

`work` holds, by pairs of rows: the variances, the filtered means and variances, the shocks, a
proposal's changes and its variances, and the log likelihood up to each period.
"""

from typing import Any

from macropool.models.samplers.elementary import exp, log
from macropool.models.samplers.lanes import LaneArray, Lanes, Singles, sqrt, step, where
from macropool.models.samplers.streams import normal, uniform
from macropool.models.samplers.volatility import VolatilityPrior

NOISE, TREND = 0, 1
FIRST_TREND_VARIANCE = 5.0

SHORTEST, REACH = 8, 64
"""The lengths of the shifted ends double from the one to the other."""
INFORMATION = (0.2, 0.06)
"""Roughly what one period says about each log variance. It sizes the proposals."""
STRETCH_SD = 0.2
"""Of the log of the factor by which a path's swings are stretched."""


@step
def move_paths(
    stream: LaneArray,
    values: Singles,
    observed: Singles,
    prior: VolatilityPrior,
    paths: LaneArray,
    inflations: LaneArray,
    step_variances: LaneArray,
    work: LaneArray,
    changed: int,
    whole: bool,
) -> None:
    """Shift ever longer ends of both paths. If `whole`, go on to all of them, and stretch them.

    The filter in `work` must be current before the period `changed`, and is left current.
    """
    changes, periods = work[3, 0], len(values)
    _refilter(values, observed, inflations, work, changed)
    start, length = periods, SHORTEST
    while start and (whole or length <= REACH):
        start, length = max(periods - length, 0), 2 * length
        for kind in range(2):
            odds = _ramp(stream, kind, paths[kind], step_variances[kind], prior, changes, start)
            _offer(stream, values, observed, prior, kind, odds, paths, inflations, work, start)
    for kind in range(2 if whole else 0):
        variance = step_variances[kind]
        proposal, odds = _stretch(stream, paths[kind], variance, prior, changes)
        taken = _offer(stream, values, observed, prior, kind, odds, paths, inflations, work, start)
        step_variances[kind] = where(taken, proposal, variance)
    _refilter(values, observed, inflations, work, start)


@step
def _ramp(
    stream: LaneArray,
    kind: int,
    path: LaneArray,
    step_variance: Lanes,
    prior: VolatilityPrior,
    changes: LaneArray,
    start: int,
) -> Lanes:
    """Propose a shift that builds up from `start` to halfway, and give the prior's log odds.

    From the first period, the path shifts as one.
    """
    rise, spread, gap = 1, prior.first_variance, path[0] - prior.first_mean
    if start:
        rise = (len(path) - start) // 2
        spread, gap = step_variance * rise, path[start + rise - 1] - path[start - 1]
    shift = 2 * normal(stream) / sqrt(1 / spread + INFORMATION[kind] * (len(path) - start))
    slope = shift / rise
    for t in range(start, len(path)):
        changes[t] = slope * min(t + 1 - start, rise)
    return -shift * (gap + 0.5 * shift) / spread


@step
def _stretch(
    stream: LaneArray,
    path: LaneArray,
    step_variance: Lanes,
    prior: VolatilityPrior,
    changes: LaneArray,
) -> tuple[Lanes, Lanes]:
    """Propose to scale a path around its mean. Give the new step variance and the log odds."""
    centre = 0.0
    for t in range(len(path)):
        centre += path[t]
    centre /= len(path)
    change = STRETCH_SD * normal(stream)
    factor = exp(change)
    for t in range(len(path)):
        changes[t] = (factor - 1) * (path[t] - centre)
    proposal = step_variance * factor * factor
    first = changes[0] * (path[0] - prior.first_mean + 0.5 * changes[0]) / prior.first_variance
    odds = prior.rate / step_variance - prior.rate / proposal - 2 * prior.shape * change
    return proposal, odds - first


@step
def _offer(
    stream: LaneArray,
    values: Singles,
    observed: Singles,
    prior: VolatilityPrior,
    kind: int,
    odds: Lanes,
    paths: LaneArray,
    inflations: LaneArray,
    work: LaneArray,
    start: int,
) -> Any:
    """Accept or refuse the changes to one path, and tell which chains took them."""
    variances, changes, proposed, fits = work[0], work[3, 0], work[3, 1], work[4, 0]
    floor, last = 0.0, len(values) - 1
    for t in range(start, last + 1):
        proposed[t] = exp(paths[kind, t] + changes[t])
        floor += observed[kind, t] * (proposed[t] / variances[kind, t] - 1) / proposed[t]
    noise = proposed if kind == NOISE else variances[NOISE]
    trend = proposed if kind == TREND else variances[TREND]
    fit = _likelihood(values, observed, noise, trend, inflations, work, start, False)
    taken = log(uniform(stream)) < fit - fits[last] + 0.5 * prior.offset * floor + odds
    for t in range(start, last + 1):
        paths[kind, t] += where(taken, changes[t], 0.0)
        variances[kind, t] = where(taken, proposed[t], variances[kind, t])
    fits[last] = where(taken, fit, fits[last])
    return taken


@step
def _refilter(
    values: Singles, observed: Singles, inflations: LaneArray, work: LaneArray, start: int
) -> None:
    _likelihood(values, observed, work[0, NOISE], work[0, TREND], inflations, work, start, True)


@step
def _likelihood(
    values: Singles,
    observed: Singles,
    noise: LaneArray,
    trend: LaneArray,
    inflations: LaneArray,
    work: LaneArray,
    start: int,
    keep: bool,
) -> Lanes:
    """Give the log likelihood of all values, by taking up the filter in `work` at `start`."""
    moments, fits = work[1], work[4, 0]
    mean, variance, fit = 0.0, FIRST_TREND_VARIANCE, 0.0
    if start:
        mean, variance, fit = moments[0, start - 1], moments[1, start - 1], fits[start - 1]
    for t in range(start, len(values)):
        variance += trend[t] * inflations[TREND, t] * observed[TREND, t]
        if observed[NOISE, t]:
            own, surprise = noise[t] * inflations[NOISE, t], values[t] - mean
            weight = 1 / (variance + own)
            fit += 0.5 * (log(weight) - surprise * surprise * weight)
            mean, variance = mean + variance * surprise * weight, variance * own * weight
        if keep:
            moments[0, t], moments[1, t], fits[t] = mean, variance, fit
    return fit
