"""A path of days, weeks, months or quarters is averaged into the target's periods."""

import numpy as np
import pandas as pd

from macropool.arrays import Floats, Integers
from macropool.data.transforms import Transform, apply_transform
from macropool.errors import Skip
from macropool.time.frequency import FREQUENCIES, QUARTERLY, Frequency

# Data that end more quarters than this before the origin say nothing of the present.
_MAX_AGE = 2


def by_period(
    levels: Floats,
    periods: Integers,
    transform: Transform,
    wanted: Integers,
    weights: Floats | None = None,
    of: Frequency = QUARTERLY,
) -> tuple[Floats, Floats]:
    """Give the target in the `wanted` periods, and its derivatives (wanted by levels).

    `periods` gives the ordinal of each level's period, and `weights` its weight there. For a
    growth rate, the derivatives are with respect to the levels' logarithms.
    """
    lag = of.per_year if transform == "year_over_year" else 1

    def shares(chosen: Integers) -> Floats:
        inside = (periods == chosen[:, None]) * (1.0 if weights is None else weights)
        return np.asarray(inside / inside.sum(axis=1, keepdims=True))

    now = shares(wanted)
    if transform == "level":
        return now @ levels, now
    before = shares(wanted - lag)
    if transform == "difference":
        return (now - before) @ levels, now - before
    pairs = np.column_stack([before @ levels, *[now @ levels] * lag])
    means = apply_transform(pairs, transform, of)[:, -1]
    slopes = (100 + means) * (of.per_year if transform == "annualized_growth" else 1)
    if transform == "log_growth":
        slopes = np.full(len(means), 100.0 * of.per_year)
    return means, slopes[:, None] * levels * (now / pairs[:, -1:] - before / pairs[:, :1])


def by_changes(derivatives: Floats) -> Floats:
    """Turn derivatives by each period's level into those by its change, which lasts."""
    return np.cumsum(derivatives[:, ::-1], axis=1)[:, ::-1]


def months_per_period(series: "pd.Series[float]") -> int:
    """Give 1, 3 or 12, and 0 for days and weeks."""
    frequency = FREQUENCIES.get(pd.PeriodIndex(series.index).freqstr[0])
    return frequency.months if frequency else 0


def on_grid(series: "pd.Series[float]", first: int, length: int) -> Floats:
    """Lay the series on consecutive periods from the ordinal `first`, with NaN outside it.

    Holes, such as a shutdown's months, are filled on a straight line.
    """
    ordinals = pd.PeriodIndex(series.index).asi8
    return np.interp(first + np.arange(length), ordinals, series.to_numpy(), np.nan, np.nan)


def is_current(series: "pd.Series[float]", origin: pd.Period) -> bool:
    return bool(origin.asfreq("Q").ordinal - series.index[-1].asfreq("Q").ordinal <= _MAX_AGE)


def current(name: str, series: "pd.Series[float]", origin: pd.Period) -> "pd.Series[float]":
    """Give the series without projections beyond the origin, unless it is stale."""
    index = pd.PeriodIndex(series.index)
    past = series.iloc[: int(np.sum(index.asi8 <= origin.asfreq(index.freqstr).ordinal))]
    if past.empty or not is_current(past, origin):
        raise Skip(f"{name} is stale: it ends in {series.index[-1]}")
    return past


def logarithms(name: str, levels: Floats) -> Floats:
    if (levels <= 0).any():
        raise Skip(f"{name} has values of zero or less, so it has no growth rate")
    return np.log(levels)
