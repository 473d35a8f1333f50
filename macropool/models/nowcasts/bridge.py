"""A regression from indicators to a quarterly series, which a few wild quarters cannot bend."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.errors import Skip
from macropool.models.nowcasts.paths import span
from macropool.models.nowcasts.ridge import fading, ridge

# Twenty years hold two or three recessions, and the older half counts less.
_QUARTERS, _FEWEST_QUARTERS, _HALF_LIFE = 80, 32, 40.0
# The priors come from how the accounts are built, and count as much as this many quarters.
_PRIOR_ROWS = 10.0
# In typical sds: beyond these, a regressor and a residual lose weight.
_FAR_REGRESSOR, _FAR_RESIDUAL = 4.0, 2.5


class Bridge(NamedTuple):
    known: Floats
    constant: float
    slopes: Floats
    """The last is that of the series' own previous quarter."""
    own_range: tuple[float, float]
    residuals: Floats

    def continued(self, x: Floats) -> Floats:
        """Give the known values, and after them those that the regressors imply."""
        values = self.known.copy()
        for quarter in range(span(values)[1], len(values)):
            own = min(max(values[quarter - 1], self.own_range[0]), self.own_range[1])
            values[quarter] = self.constant + x[quarter] @ self.slopes[:-1] + own * self.slopes[-1]
        return values


def bridge(x: Floats, y: Floats, prior: Sequence[float]) -> Bridge:
    """Regress y on x and on its own clipped lag, with slopes that shrink toward `prior`."""
    own_range = _usual_range(y)
    x = np.column_stack([x, np.append(np.nan, np.clip(y, *own_range)[:-1])])
    rows = np.flatnonzero(~np.isnan(y + x.sum(axis=1)))[-_QUARTERS:]
    if len(rows) < _FEWEST_QUARTERS:
        raise Skip(f"a component and its indicators share only {len(rows)} quarters")
    leverage = np.max([_distances(column) for column in x[rows].T], axis=0)
    base = fading(len(rows), _HALF_LIFE) / np.maximum(1, leverage / _FAR_REGRESSOR) ** 2
    weights = base
    for _ in range(2):
        centre, mean = (np.average(one[rows], axis=0, weights=weights) for one in (x, y))
        slopes = ridge(x[rows] - centre, y[rows] - mean, weights, prior, _PRIOR_ROWS)
        residuals = y - mean - (x - centre) @ slopes
        weights = base / np.maximum(1, _distances(residuals[rows]) / _FAR_RESIDUAL) ** 2
    return Bridge(y, float(mean - centre @ slopes), slopes, own_range, residuals)


def clipped(values: Floats) -> Floats:
    """Hold each value within four typical sds of the median of the last twenty years."""
    return np.clip(values, *_usual_range(values))


def _usual_range(values: Floats) -> tuple[float, float]:
    recent = values[~np.isnan(values)][-_QUARTERS:]
    reach, median = _FAR_REGRESSOR * _typical_sd(recent), float(np.median(recent))
    return median - reach, median + reach


def _typical_sd(values: Floats) -> float:
    """Give the sd of the normal with the same median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _distances(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.median(values)) / (_typical_sd(values) or np.inf))
