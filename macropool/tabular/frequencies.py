"""Find the frequency of a series from the spacing of its dates."""

import numpy as np

from macropool.arrays import Dates
from macropool.tabular.hints import FrequencyName
from macropool.tabular.sheet import Sheet
from macropool.time.frequency import Frequency
from macropool.time.spans import Spacing, period_starts

FREQUENCY_NAMES: dict[Spacing, FrequencyName] = {
    "D": "daily",
    "W": "weekly",
    "M": "monthly",
    "Q": "quarterly",
    "Y": "yearly",
}


def spacing(days: Dates, unit: str = "D") -> Spacing | None:
    """Find the frequency of dates that are written in this unit, or None if they show none."""
    days = np.unique(days)
    if unit in ("Q", "Y"):
        return "Q" if unit == "Q" else "Y"
    if len(days) == 1:
        return "M" if unit == "M" else None
    gaps = np.diff(days).astype(np.int64)
    usual = np.quantile(gaps, 0.5, method="lower")
    if usual <= 7:
        return "W" if usual == 7 else "D"
    months = days.astype("datetime64[M]").astype(np.int64)
    steps = np.diff(months)
    step = int(np.quantile(steps, 0.5, method="lower"))
    # A year that starts in April is a fiscal year, which no calendar year can stand for.
    if usual < 20 or (steps % max(step, 1)).any() or (step == 12 and 0 < months[0] % 12 < 11):
        return None
    return next((one.code for one in Frequency if one.months == step), None)


def frequency_of(sheet: Sheet, days: Dates) -> Spacing:
    """Find the frequency of a publisher's dates, which give each period by its first day."""
    frequency, gaps = spacing(days), np.diff(np.unique(days)).astype(np.int64)
    if frequency and (period_starts(days, frequency) == days).all():
        return frequency
    if (gaps <= 14).any():
        return "D" if (gaps % 7).any() else "W"
    raise sheet.error("expected several days, or first days of months, quarters or years")
