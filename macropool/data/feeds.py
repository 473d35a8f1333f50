"""Whether a feed can stand in for the series of which it is said to be a fresher copy."""

from datetime import date

import numpy as np

from macropool.data.transforms import Periods
from macropool.time.spans import Spacing

_FEWEST_SHARED, _MOST_COMPARED = 20, 40
# By then two releases of a series of this frequency are overdue.
_LATE_DAYS = {"D": 14, "W": 21, "M": 66, "Q": 185, "Y": 500}


def mismatch(series: Periods, feed: Periods) -> str | None:
    """Say why the feed is not the same quantity, if it is not.

    Revisions are small beside a series' usual move, whereas another base or unit is not.
    """
    _, ours, theirs = np.intersect1d(series[0], feed[0], assume_unique=True, return_indices=True)
    gaps = np.abs(series[1][ours] - feed[1][theirs])
    gaps = gaps[~np.isnan(gaps)][-_MOST_COMPARED:]
    held = series[1][~np.isnan(series[1])]
    if len(held) < 2 or len(gaps) < min(_FEWEST_SHARED, (len(held) + 1) // 2):
        return "shares too few periods with it to be checked"
    if gaps.mean() > np.abs(np.diff(held[-_MOST_COMPARED:])).mean():
        return f"differs from it by {gaps.mean():.3g} on average, as on another base"
    return None


def is_late(spacing: Spacing, newest_release: date, day: date) -> bool:
    return (day - newest_release).days > _LATE_DAYS[spacing]
