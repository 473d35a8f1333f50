"""Which release of a period counts as what happened."""

from typing import Literal

import numpy as np
import pandas as pd

from macropool.arrays import Dates
from macropool.data.revisions import Revisions, last_days
from macropool.data.targets import Target
from macropool.data.transforms import ANNUAL_TRANSFORMS, Transform, transformed_arrays

Release = Literal["first", "latest"] | int


def outturns(revisions: Revisions, transform: Transform, release: Release) -> pd.DataFrame:
    """`value`, `known_from` and `real_time` by target period, each value from a single vintage.

    A number n takes the n-th vintage after the period's end, or the next that holds the period.
    A period that was already history when it first appeared is not real-time.
    """
    unit: Literal["Y", "Q"] = "Y" if transform in ANNUAL_TRANSFORMS else "Q"
    days = _days_with_news(revisions)
    found: dict[int, tuple[float, np.datetime64, bool]] = {}
    timely: dict[int, bool] = {}
    newest: int | None = None
    for position, day in enumerate(days):
        ordinals, values = transformed_arrays(
            *revisions.snapshot(day), revisions.frequency, transform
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
        months = ordinals * (12 if unit == "Y" else 3)
        ends = last_days(months.astype("datetime64[M]"), unit)
        vintages_since = position + 1 - np.searchsorted(days, ends, side="right")
        for ordinal, value, since in zip(
            ordinals.tolist(), values.tolist(), vintages_since.tolist(), strict=True
        ):
            real_time = timely.setdefault(ordinal, revisions.real_time and ordinal > newest)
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
        index=pd.PeriodIndex.from_ordinals(np.array(ordered, dtype=np.int64), freq=unit),
    )


def _days_with_news(revisions: Revisions) -> Dates:
    """Daily data come out daily, but only the days around a quarter's end can complete it."""
    if revisions.dating == "vintages" or revisions.frequency not in ("D", "W"):
        return revisions.release_dates
    quarters = revisions.periods.astype("datetime64[M]").astype(np.int64) // 3
    ends = last_days((3 * quarters).astype("datetime64[M]"), "Q")
    near_end = ends - revisions.periods < np.timedelta64(7, "D")
    opens_quarter = np.append(True, np.diff(quarters) > 0)[: len(quarters)]
    return np.unique(revisions.known_from[near_end | opens_quarter])


def outturns_by_use(target: Target, revisions: Revisions) -> dict[str, pd.DataFrame]:
    """Give the outturns that are `scored`, those that are `learnt` from, and the `latest`.

    The latest values rest on every revision to date, so pools then learn from first releases.
    """
    learnt: Release = "first" if target.outturn == "latest" else target.outturn
    uses: dict[str, Release] = {"scored": target.outturn, "learnt": learnt, "latest": "latest"}
    tables = {one: outturns(revisions, target.transform, one) for one in set(uses.values())}
    return {use: tables[release] for use, release in uses.items()}
