"""Targets with their rounds and outturns, in and out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from macropool.data.schedule import OutlookDate
from macropool.data.targets import Target, Variable
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import ForecastDate
from macropool.time.periods import quarter_text
from macropool.warehouse.database import Database

_FIRST_ORIGIN = "1900Q1"
_DATED_TABLES = (
    "outlook_dates",
    "cells",
    "forecasts",
    "scores",
    "dependence",
    "event_probabilities",
)
_DERIVED_TABLES = (*_DATED_TABLES, "leaderboard", "comparisons", "calibration")


class StoredTarget(NamedTuple):
    variable: Variable
    dates: list[ForecastDate]
    """The dates on which its series had news."""
    basis: str


def read_targets(database: Database) -> dict[str, StoredTarget]:
    dates = defaultdict(list)
    for target, day, schedule in database.rows("outlook_dates"):
        dates[target].append(ForecastDate(day, schedule))
    return {
        name: StoredTarget(Variable(series=series, transform=transform), dates[name], basis)
        for name, series, transform, basis in database.rows("targets")
    }


def store_target(
    database: Database,
    target: Target,
    dates: Sequence[OutlookDate],
    history: Mapping[str, pd.DataFrame],
    basis: str,
    reads: Sequence[str] = (),
    stopped_on: date | None = None,
) -> None:
    """Call inside a transaction. `history` has a table of outturns for each use."""
    row = {
        "target": target.name,
        "label": target.label or target.name,
        "unit": target.unit,
        "series": target.series,
        "transform": target.transform,
        "outturn": str(target.outturn),
        "rounds": [str(one.when.origin) for one in dates if one.when.schedule == "round"],
        "parent": target.of,
        "bounds": list(target.bounds),
        "feeds": list(target.feeds),
        "reads": list(reads),
        "basis": basis,
        "stopped_on": stopped_on,
    }
    database.replace("targets", pa.Table.from_pylist([row]), by=["target"])
    database.clear("outlook_dates", target=target.name)
    store_dates(database, target.name, dates)
    database.clear("history", target=target.name)
    for release, table in history.items():
        periods = pd.PeriodIndex(table.index)
        labels = {"target_period": periods.astype(str), "period": periods.start_time}
        database.insert("history", table.assign(target=target.name, release=release, **labels))


def store_dates(database: Database, target: str, dates: Sequence[OutlookDate]) -> None:
    rows = [
        {
            "target": target,
            "as_of": when.day,
            "origin": quarter_text(when.day),
            "schedule": when.schedule,
            "first_horizon": first_horizon,
            "last_release": last_release,
            "note": "; ".join(faults) or None,
        }
        for when, first_horizon, last_release, faults in dates
    ]
    database.insert("outlook_dates", pa.Table.from_pylist(rows))


def store_omitted(database: Database, reasons: Mapping[str, str]) -> None:
    """Record why each of these targets has no date for a forecast."""
    sentences = [reason if reason.endswith("?") else f"{reason}." for reason in reasons.values()]
    with database.transaction():
        database.clear("omitted")
        database.insert("omitted", pa.table({"target": list(reasons), "reason": sentences}))


def follow_parents(database: Database) -> None:
    """Give each derived target the dates of its parent."""
    with database.transaction():
        database.run("follow_parents")


def order_targets(database: Database, names: Sequence[str], *, retire_others: bool) -> None:
    """Put the targets in this order, and any others last.

    A retired target keeps its results, and leaves all that speaks of the newest outlook.
    """
    database.run("order_targets", names=list(names))
    if retire_others:
        database.run("retire_targets")


def forget_forecasts(database: Database, target: str) -> None:
    """Remove a target's results. What was issued stays."""
    for table in (*_DERIVED_TABLES, "evaluated"):
        database.clear(table, target=target)


def forget_results_after(database: Database, day: date) -> None:
    """Remove the outlooks and outturns of later days, and have every target settled anew."""
    for table in (*_DATED_TABLES, "paths"):
        database.clear_after(table, "as_of", day)
    database.clear_after("history", "known_from", day)
    database.run("unsettle_targets")
    database.run("set_paths_basis", basis=None)


def newest_forecast_day(database: Database) -> date:
    return database.rows("newest_cell")[0][0] or date.min


def store_as_of_dates(database: Database, calendar: Calendar) -> None:
    """A round whose date is corrected takes its forecasts along."""
    origins = pd.period_range(_FIRST_ORIGIN, pd.Period(date.today(), "Q") + 1)
    dates = [calendar.as_of(origin) for origin in origins]
    with database.transaction():
        database.clear("calendar")
        database.insert("calendar", pa.table({"origin": list(map(str, origins)), "as_of": dates}))
        moved = database.table("moved_rounds")
        for table in _DATED_TABLES:
            # The round takes the place of any other outlook of its new day.
            database.delete(table, moved, by=["target", "as_of"])
            database.redate(table, moved)
        database.run_with(moved, "move_sources")


def learnt_outturns(database: Database, target: str) -> dict[str, tuple[float, date]]:
    """By target period, the value that pools learn from and the day on which it came out."""
    rows = database.rows("learnt_outturns", target=target)
    return {period: (value, known_from) for period, value, known_from in rows}
