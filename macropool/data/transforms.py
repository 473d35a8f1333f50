"""From a published series to the quantity that is forecast."""

from typing import Literal

import numpy as np

from macropool.arrays import Dates, Floats, Integers
from macropool.errors import Skip
from macropool.time.frequency import FREQUENCIES, MONTHLY, QUARTERLY, YEARLY, Frequency
from macropool.time.spans import Spacing

Transform = Literal[
    "annualized_growth",
    "log_growth",
    "year_over_year",
    "level",
    "annual_average",
    "annual_growth",
    "growth",
    "difference",
]
ANNUAL_TRANSFORMS = ("annual_average", "annual_growth")
UNIT_KEEPING = ("level", "annual_average", "difference")
"""All other transforms are growth rates, in percent."""
Periods = tuple[Integers, Floats]
"""Consecutive periods, counted from 1970, and their values, with NaN for a gap."""

# How near to each end of a period daily and weekly data must reach: weekends, holidays, one week.
_SLACK_DAYS = {"D": 3, "W": 6}


def transformed(
    days: Dates,
    values: Floats,
    spacing: Spacing,
    transform: Transform,
    frequency: Frequency = QUARTERLY,
) -> Periods:
    """Average one vintage over the periods of a frequency, and transform those means."""
    if not len(values):
        return np.empty(0, np.int64), np.empty(0)
    frequency = YEARLY if transform in ANNUAL_TRANSFORMS else frequency
    if spacing in FREQUENCIES and FREQUENCIES[spacing].months > frequency.months:
        raise Skip(f"a {FREQUENCIES[spacing]} series cannot give the {frequency} {transform}")
    first, levels = _means(days, values, spacing, frequency)
    result = apply_transform(levels, transform, frequency)
    present = np.flatnonzero(~np.isnan(result))
    span = np.arange(present[0], present[-1] + 1) if len(present) else present
    return first + span, result[span]


def apply_transform(levels: Floats, transform: Transform, of: Frequency = QUARTERLY) -> Floats:
    """Transform periods along the last axis. Growth from or to a level of zero or less is NaN."""
    if transform in UNIT_KEEPING:
        return np.diff(levels, prepend=np.nan) if transform == "difference" else levels
    lag = of.per_year if transform == "year_over_year" else 1
    positive = np.where(levels > 0, levels, np.nan)
    ratio = np.full(levels.shape, np.nan)
    ratio[..., lag:] = positive[..., lag:] / positive[..., :-lag]
    if transform == "log_growth":
        return np.asarray(100 * of.per_year * np.log(ratio))
    return np.asarray(100 * (ratio ** (of.per_year if transform == "annualized_growth" else 1) - 1))


def _means(days: Dates, values: Floats, spacing: Spacing, of: Frequency) -> tuple[int, Floats]:
    """Give the first period and all periods' means: NaN for one that is under way or has a hole."""
    if spacing == of.code:
        return _consecutive(of.ordinals(days), values)
    if of is YEARLY:
        return _block_means(*_means(days, values, spacing, QUARTERLY), QUARTERLY.per_year)
    if spacing == "M":
        first, monthly = _consecutive(MONTHLY.ordinals(days), values)
        # A single unpublished month, such as October 2025, is the mean of its neighbours.
        inner = monthly[1:-1]
        monthly[1:-1] = np.where(np.isnan(inner), (monthly[:-2] + monthly[2:]) / 2, inner)
        return _block_means(first, monthly, of.months)
    periods, members, counts = np.unique(of.ordinals(days), return_inverse=True, return_counts=True)
    slack = _SLACK_DAYS[spacing]
    whole = (days[0] <= of.starts(periods) + slack) & (
        days[-1] >= of.starts(periods + 1) - 1 - slack
    )
    return _consecutive(periods, np.where(whole, np.bincount(members, values) / counts, np.nan))


def _consecutive(ordinals: Integers, values: Floats) -> tuple[int, Floats]:
    filled = np.full(ordinals[-1] - ordinals[0] + 1, np.nan)
    filled[ordinals - ordinals[0]] = values
    return int(ordinals[0]), filled


def _block_means(first: int, values: Floats, size: int) -> tuple[int, Floats]:
    before = first % size
    after = -(before + len(values)) % size
    padded = np.concatenate([np.full(before, np.nan), values, np.full(after, np.nan)])
    return first // size, padded.reshape(-1, size).mean(axis=1)
