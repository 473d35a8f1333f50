"""Which release of a period counts as what happened."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from macropool.arrays import Dates
from macropool.data.feeds import mismatch
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.data.transforms import ANNUAL_TRANSFORMS, Periods, Transform, transformed
from macropool.time.frequency import FREQUENCIES, MONTHLY, QUARTERLY, YEARLY, Frequency

Release = Literal["first", "latest"] | int
_DAYS_TO_SHOW_WEEKENDS = 14
SETTLING_DAYS = 120
"""A quarterly vintage may follow a feed by three and a half months, and then is merely slow."""


def outturns(
    revisions: Revisions, transform: Transform, release: Release, frequency: Frequency = QUARTERLY
) -> pd.DataFrame:
    """`value`, `known_from` and `real_time` by target period, each value from a single vintage.

    A number n takes the n-th vintage after the period's end, or the next that holds the period.
    A period that was already history when it first appeared is not real-time.
    """
    frequency = YEARLY if transform in ANNUAL_TRANSFORMS else frequency
    days = _days_with_news(revisions, MONTHLY if frequency is MONTHLY else QUARTERLY)
    found: dict[int, tuple[float, np.datetime64, bool]] = {}
    timely: dict[int, bool] = {}
    newest: int | None = None
    for position, day in enumerate(days):
        ordinals, values = transformed(
            *revisions.snapshot(day), revisions.frequency, transform, frequency
        )
        if not len(ordinals):
            continue
        wanted = ~np.isnan(values)
        if release != "latest":
            wanted &= ~np.isin(ordinals, np.fromiter(found, np.int64, len(found)))
        ordinals, values = ordinals[wanted], values[wanted]
        if not len(ordinals):
            continue
        newest = int(ordinals[-1]) - 1 if newest is None else newest
        is_vintage = revisions.is_real_time_on(day.item())
        vintages_since = position + 1 - np.searchsorted(days, frequency.starts(ordinals + 1))
        for ordinal, value, since in zip(
            ordinals.tolist(), values.tolist(), vintages_since.tolist(), strict=True
        ):
            real_time = timely.setdefault(ordinal, is_vintage and ordinal > newest)
            if isinstance(release, int) and revisions.dating == "vintages" and since < release:
                continue
            if ordinal not in found or found[ordinal][0] != value:
                found[ordinal] = (value, day, real_time or revisions.dating == "unrevised")
        newest = max(newest, int(ordinals[-1]))
    ordered = sorted(found)
    return pd.DataFrame(
        {
            "value": np.array([found[ordinal][0] for ordinal in ordered], dtype=float),
            "known_from": np.array([found[ordinal][1] for ordinal in ordered], "datetime64[s]"),
            "real_time": np.array([found[ordinal][2] for ordinal in ordered], dtype=bool),
        },
        index=frequency.periods(np.array(ordered, dtype=np.int64)),
    )


def _days_with_news(revisions: Revisions, frequency: Frequency) -> Dates:
    """Of daily or weekly data, only a period's last value or the next one's first completes it."""
    if revisions.dating == "vintages" or revisions.frequency not in ("D", "W"):
        return revisions.release_dates
    ordinals = frequency.ordinals(revisions.periods)
    following = revisions.periods + (7 if revisions.frequency == "W" else 1)
    if (
        revisions.frequency == "D"
        and np.is_busday(revisions.periods[:_DAYS_TO_SHOW_WEEKENDS]).all()
    ):
        following = np.busday_offset(following, 0, roll="forward")
    near_end = following >= frequency.starts(ordinals + 1)
    opens = np.append(True, np.diff(ordinals) > 0)[: len(ordinals)]
    return np.unique(revisions.known_from[near_end | opens])


def first_releases(
    series: Revisions,
    feeds: Sequence[Revisions],
    transform: Transform,
    frequency: Frequency = QUARTERLY,
) -> pd.DataFrame:
    """Give the series' first releases, and a feed's for each period that the series is late with.

    A feed's counts from `SETTLING_DAYS` after it came out, if the series had not given the period
    by then, and it stays when the series catches up. So what was an outturn on some day does not
    depend on what happened later. `settled_by` names the feed.
    """

    def on(day: pd.Timestamp, copy: Revisions) -> Periods:
        return transformed(*copy.snapshot(day.date()), copy.frequency, transform, frequency)

    table = outturns(series, transform, "first", frequency).assign(settled_by=None)
    if table.empty or not _may_be_late(table, feeds):
        return table
    start, oldest = table["known_from"].min(), table["known_from"].idxmin()
    for feed in feeds:
        if not feed.real_time or FREQUENCIES.get(feed.frequency, MONTHLY).months > frequency.months:
            continue
        theirs = outturns(feed, transform, "first", frequency).assign(settled_by=feed.series)
        theirs["known_from"] += np.timedelta64(SETTLING_DAYS, "D")
        theirs = theirs[(theirs.index > oldest) & (theirs["known_from"] > start)]
        theirs = theirs[~(table["known_from"].reindex(theirs.index) <= theirs["known_from"])]
        fits = [not mismatch(on(day, series), on(day, feed)) for day in theirs["known_from"]]
        theirs = theirs[np.array(fits, bool)]
        table = pd.concat([table.drop(theirs.index, errors="ignore"), theirs]).sort_index()
    return table


def _may_be_late(first: pd.DataFrame, feeds: Sequence[Revisions]) -> bool:
    """Tell, without reading any feed's vintages, whether one could have settled a period."""
    periods = pd.period_range(first.index[0], first.index[-1] + 1)
    known = first["known_from"].reindex(periods)
    ends = periods.end_time.normalize()
    newest = max((feed.known_from.max() for feed in feeds if len(feed.values)), default=None)
    # A weekend may let daily data complete a period a few days before its end.
    soonest = ends - pd.Timedelta(days=7)
    late = ~(known <= soonest + pd.Timedelta(days=SETTLING_DAYS)) & (known != known.min())
    return newest is not None and bool((late & (soonest <= newest)).any())


def outturns_by_use(
    target: Target, series: Revisions, feeds: Sequence[Revisions] = ()
) -> dict[str, pd.DataFrame]:
    """Give the outturns that are `scored`, those that are `learnt` from, and the `latest`.

    The latest values rest on every revision to date, so pools then learn from first releases.
    """
    learnt: Release = "first" if target.outturn == "latest" else target.outturn
    uses: dict[str, Release] = {"scored": target.outturn, "learnt": learnt, "latest": "latest"}
    first = first_releases(series, feeds, target.transform, target.frequency)
    settled = first[first["settled_by"].notna()]
    tables: dict[Release, pd.DataFrame] = {"first": first}
    for release in set(uses.values()) - {"first"}:
        own = outturns(series, target.transform, release, target.frequency).assign(settled_by=None)
        if release != "latest":
            own = own.drop(settled.index, errors="ignore")
        lacking = settled.drop(own.index, errors="ignore")
        tables[release] = pd.concat([own, lacking]).sort_index() if len(lacking) else own
    return {use: tables[release] for use, release in uses.items()}
