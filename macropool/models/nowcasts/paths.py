"""Monthly or quarterly growth rates, known and to come, with their exposure to shocks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from macropool.arrays import Floats, Integers
from macropool.data.transforms import Transform
from macropool.models.base import InformationSet
from macropool.models.needs import Freshest, Maybe
from macropool.models.nowcasts.averaging import (
    by_changes,
    by_period,
    is_current,
    logarithms,
    months_per_period,
    on_grid,
)
from macropool.models.nowcasts.base import Moments
from macropool.time.frequency import FREQUENCIES, QUARTERLY, Frequency


@dataclass(frozen=True)
class Window:
    """Whole quarters, on which all of a model's series are laid."""

    first: int
    """The first quarter's ordinal."""
    quarters: int
    frequency: Frequency = QUARTERLY
    """That of the periods that are forecast."""

    @classmethod
    def of(cls, origin: pd.Period, years: int, wanted: Integers) -> Self:
        first, frequency = origin.asfreq("Q").ordinal - 4 * years, FREQUENCIES[origin.freqstr[0]]
        return cls(first, int(wanted[-1]) * frequency.months // 3 + 1 - first, frequency)

    @property
    def months(self) -> Integers:
        return 3 * self.first + np.arange(3 * self.quarters)

    def growth(self, name: str, series: "pd.Series[float]") -> Floats:
        """Give the change of the logarithm in each period, with NaN outside the series."""
        return np.diff(logarithms(name, self.levels(series)), prepend=np.nan)

    def optional_growth(self, info: InformationSet, role: str, years: int) -> Floats | None:
        """Give the growth of a role's monthly series, or None if it is missing, stale or short."""
        variable = info.target.home.roles.get(role)
        series = (
            self.usable(info[Maybe(Freshest(variable))], info.origin, years) if variable else None
        )
        if series is None or (series.to_numpy()[-3 * self.quarters :] <= 0).any():
            return None
        return self.growth(role, series)

    @staticmethod
    def usable(
        series: "pd.Series[float] | None", origin: pd.Period, years: int
    ) -> "pd.Series[float] | None":
        """Give a series back if it is monthly, current and longer than so many years."""
        if series is None or months_per_period(series) != 1 or not is_current(series, origin):
            return None
        return series if len(series) > 12 * years else None

    def levels(self, series: "pd.Series[float]") -> Floats:
        per_quarter = 3 // months_per_period(series)
        return on_grid(series, per_quarter * self.first, per_quarter * self.quarters)

    def moments(
        self, growth: Floats, transform: Transform, wanted: Integers
    ) -> tuple[Floats, Floats]:
        """Give the target's means, and its derivatives by the growth of each month or quarter."""
        periods = self.months[:: 3 * self.quarters // len(growth)] // self.frequency.months
        levels = np.exp(np.nancumsum(growth))
        means, derivatives = by_period(levels, periods, transform, wanted, of=self.frequency)
        return means, by_changes(derivatives)


def span(values: Floats) -> tuple[int, int]:
    """Give the position of the first value, and the one after the last."""
    present = np.flatnonzero(~np.isnan(values))
    return (int(present[0]), int(present[-1]) + 1) if len(present) else (0, 0)


def to_quarters(growth: Floats) -> Floats:
    """Turn the growth of months into that of quarterly means, along the first axis.

    The weights are 1, 2, 3, 2 and 1 thirds (Mariano and Murasawa 2003). The first quarter lacks the
    two months before it.
    """
    first, second, third = growth[0::3], growth[1::3], growth[2::3]
    result = first + (2 * second + third) / 3
    result[1:] += (second[:-1] + 2 * third[:-1]) / 3
    return result


@dataclass(frozen=True)
class Path:
    """Growth in each period of a window, and its exposure (periods by shocks) to standard shocks.

    A path that is derived from others starts with their shocks, and adds its own.
    """

    growth: Floats
    exposures: Floats

    def in_quarters(self) -> "Path":
        return Path(to_quarters(self.growth), to_quarters(self.exposures))

    def widened(self, shocks: int) -> Floats:
        """Give the exposures, with none to the later shocks."""
        exposures = np.zeros((len(self.growth), shocks))
        exposures[:, : self.exposures.shape[1]] = self.exposures
        return exposures

    def moments(self, window: Window, transform: Transform, wanted: Integers) -> Moments:
        means, derivatives = window.moments(self.growth, transform, wanted)
        return Moments(means, np.sum((derivatives @ self.exposures) ** 2, axis=1))
