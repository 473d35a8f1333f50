"""A download without vintages is itself a true vintage, from the day on which it was fetched.

Such snapshots are kept under the series' own name. If that name has another history, be it
pseudo-real-time or ALFRED's, they are kept apart under the name with `@fetched` after it.
"""

from collections.abc import Mapping
from datetime import date

from macropool.arrays import Dates, Floats
from macropool.data.names import APART
from macropool.data.revisions import Revisions, Vintage
from macropool.time.spans import Spacing

FETCHED = "fetched "


def snapshot(
    series: str, frequency: Spacing, periods: Dates, values: Floats, day: date
) -> Revisions:
    """Make one vintage of the values that were fetched on a day."""
    vintage = Vintage(day, f"{FETCHED}{day}")
    return Revisions.from_triangle(series, frequency, periods, [vintage], values[:, None])


def holds_snapshots(revisions: Revisions) -> bool:
    return any(vintage.name.startswith(FETCHED) for vintage in revisions.vintages)


def feed_copies(feed: str, stored: Mapping[str, Revisions]) -> list[str]:
    """Give the names under which a feed is read. Snapshots displace a pseudo-real-time history."""
    if feed + APART not in stored:
        return [feed]
    return [name for name in (feed, feed + APART) if name in stored and stored[name].real_time]
