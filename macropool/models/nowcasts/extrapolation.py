"""One series continued at its own frequency."""

from dataclasses import dataclass

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.errors import Skip
from macropool.models.estimation.least_squares import require_variation
from macropool.models.nowcasts.ridge import ridge
from macropool.models.nowcasts.volatility import Volatility, outlier_weights, typical_size

_MIN_YEARS = 2
# Europe's patterns grow from year to year, and a longer window lags behind them.
_SEASONAL_YEARS = 7
_CLIP_SDS = 4.0
_PRIOR_ROWS = 40.0
_TREND_PRIOR = 0.35
_MOST_PERSISTENCE = 0.95
# A level gets a drift, or a pull to its mean, only with a t statistic beyond this.
_CLEAR_EVIDENCE = 3.0


@dataclass(frozen=True)
class Extrapolation:
    """The values to come, their response to a shock, and the variance of each step's shock."""

    values: Floats
    response: Floats
    variances: Floats

    def exposures(self, derivatives: Floats) -> Floats:
        """Turn derivatives by each step's value into those by its standard shock."""
        steps = len(self.values)
        if not steps:
            return derivatives
        summed = [np.correlate(row, self.response, "full")[steps - 1 :] for row in derivatives]
        return np.asarray(np.reshape(summed, derivatives.shape) * np.sqrt(self.variances))


def extrapolate(
    name: str, values: Floats, steps: int, per_year: int, seasons: Integers | None, *, grows: bool
) -> Extrapolation:
    """Regress each change on the means of earlier ones, over several spans, and iterate.

    Changes are clipped, so a jump moves the level and is not expected to repeat. `seasons` labels
    the known and the coming periods. `grows` says that the values are logarithms with a trend.
    """
    from scipy.signal import lfilter

    changes = np.diff(values)
    if len(changes) < _MIN_YEARS * per_year:
        raise Skip(f"{name} is too short: {_MIN_YEARS} years are needed")
    pattern = np.zeros(len(changes) + steps)
    if seasons is not None:
        pattern = seasonal_pattern(changes, seasons[1:], per_year)
    changes = changes - pattern[: len(changes)]
    levels = np.append(0, np.cumsum(changes))
    surprises = changes - np.median(changes)
    require_variation(surprises, values, name)
    limit = _CLIP_SDS * typical_size(surprises)
    clipped = np.median(changes) + np.clip(surprises, -limit, limit)
    weights = outlier_weights(surprises, per_year)
    trends = grows or abs(clipped.mean()) * len(clipped) ** 0.5 > _CLEAR_EVIDENCE * clipped.std()
    drift = float(np.average(clipped, weights=weights)) if trends else 0.0
    gaps = levels - levels.mean()
    reverts = not trends and _dickey_fuller(gaps, per_year) < -_CLEAR_EVIDENCE

    spans = np.array([1, max(3, per_year // 12), per_year, 4 * per_year])
    past = np.append(np.zeros(spans[-1]), clipped - drift)
    sums = np.append(0, np.cumsum(past))
    ends = spans[-1] + np.arange(len(changes))[:, None]
    x = np.column_stack([(sums[ends] - sums[ends - spans]) / spans, gaps[:-1] * reverts])
    x[:, 3] *= trends
    prior = np.array([0, 0, _TREND_PRIOR, _TREND_PRIOR, 0]) * trends
    rows = np.array([0.25, 1, 1, 1, 0.02]) * _PRIOR_ROWS * per_year / 12
    fitted = ridge(x, changes - drift, weights, prior, rows)
    slopes, pull = fitted[:-1], float(np.clip(fitted[-1], -1, 0))
    slopes *= _MOST_PERSISTENCE / max(slopes.sum(), _MOST_PERSISTENCE)
    errors = changes - drift - x @ np.append(slopes, pull)

    lags = (np.arange(spans[-1])[:, None] < spans) @ (slopes / spans)
    from_past = np.convolve(past[-len(lags) :], lags)[len(lags) - 1 :]
    push = drift * (1 - np.append(0, np.cumsum(np.append(lags, np.zeros(steps))))[:steps])
    push += np.append(from_past, np.zeros(steps))[:steps] + pull * gaps[-1]
    polynomial = np.convolve([1, -1], np.append(1, -lags))
    polynomial[1] -= pull
    moves, response = lfilter([1], polynomial[: steps + 1], [push, np.arange(steps) == 0])
    return Extrapolation(
        values[-1] + moves + np.cumsum(pattern[len(changes) :]),
        response,
        Volatility.of(errors, per_year).ahead(steps),
    )


def seasonal_pattern(changes: Floats, seasons: Integers, per_year: int) -> Floats:
    """Give each season's usual change in the last years, or zeros unless a pattern is clear."""
    recent = changes[-_SEASONAL_YEARS * per_year :]
    labels = seasons[len(changes) - len(recent) : len(changes)]
    if len(recent) < 3 * per_year:
        return np.zeros(len(seasons))
    usual = np.full(seasons.max() + 1, np.median(recent))
    for season in np.unique(labels):
        ordered = np.sort(recent[labels == season])
        usual[season] = ordered[1:-1].mean() if len(ordered) > 2 else usual[season]
    years = len(recent) / per_year
    noise = typical_size(recent - usual[labels]) ** 2 / (years - 2)
    usual -= usual[labels].mean()
    signal = np.mean(usual[labels] ** 2)
    return usual[seasons] * (1 - noise / signal if signal > _CLEAR_EVIDENCE * noise else 0)


def _dickey_fuller(gaps: Floats, per_year: int) -> float:
    """Give the t statistic of the pull to the mean, on values about a month apart."""
    monthly = gaps[:: max(1, per_year // 12)]
    before, changes = monthly[:-1], np.diff(monthly)
    size = np.linalg.norm(before) * changes.std()
    return float(before @ changes / size) if size else 0.0
