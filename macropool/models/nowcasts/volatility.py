"""Changing variance that follows an outlier at once, and soon forgets it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from macropool.arrays import Floats
from macropool.models.nowcasts.ridge import fading

_OUTLIER_SDS = 3.0
_OUTLIER_HALF_LIFE_YEARS = 1 / 12
_HALF_LIFE_YEARS = 1.0
_REVERSION_HALF_LIFE_YEARS = 2.0
# The share of the long-run variance that even a long calm leaves.
_LONG_RUN_SHARE = 0.05


def typical_size(errors: Floats) -> float:
    """Give the sd of the normal with the same 90% quantile of |errors|, or else their RMS."""
    sizes = np.sort(np.abs(errors))
    return float(sizes[int(0.9 * (len(sizes) - 1))] / 1.645 or np.sqrt(np.mean(sizes**2)))


def smoothed(values: Floats, half_life: float, start: float) -> Floats:
    """Give the exponentially weighted mean up to and including each value."""
    from scipy.signal import lfilter

    kept = 0.5 ** (1 / half_life)
    return np.asarray(lfilter([1 - kept], [1, -kept], values, zi=[kept * start])[0])


def outlier_weights(errors: Floats, per_year: float) -> Floats:
    """Weigh rows by one in ordinary times, and near zero at an outlier and just after it."""
    cap = (_OUTLIER_SDS * typical_size(errors)) ** 2 or 1.0
    excess = np.maximum(errors**2 / cap - 1, 0)
    return 1 / (1 + _OUTLIER_SDS * smoothed(excess, _OUTLIER_HALF_LIFE_YEARS * per_year, 0))


@dataclass(frozen=True)
class Volatility:
    """Squared errors are split at three typical sds, and each part has its own weighted mean."""

    ordinary: float
    outlying: float
    long_run: float
    per_year: float

    @classmethod
    def of(cls, errors: Floats, per_year: float, half_life: float = _HALF_LIFE_YEARS) -> Self:
        """Fit consecutive errors, `per_year` of them a year; `half_life` is in years."""
        squares = errors**2
        capped = np.minimum(squares, (_OUTLIER_SDS * typical_size(errors)) ** 2)
        slow = fading(len(errors), half_life * per_year)
        fast = fading(len(errors), _OUTLIER_HALF_LIFE_YEARS * per_year)
        outlying = fast @ (squares - capped) / fast.sum()
        return cls(slow @ capped / slow.sum(), outlying, capped.mean(), per_year)

    def ahead(self, steps: int) -> Floats:
        """Give the variances of the next errors."""
        years = np.arange(steps) / self.per_year
        kept = (1 - _LONG_RUN_SHARE) * 0.5 ** (years / _REVERSION_HALF_LIFE_YEARS)
        outlying = self.outlying * 0.5 ** (years / _OUTLIER_HALF_LIFE_YEARS)
        return np.asarray(kept * self.ordinary + (1 - kept) * self.long_run + outlying)
