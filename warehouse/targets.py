"""Targets with their rounds and outturns, in and out."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from macropool.data.archive import Survey
from macropool.data.schedule import OutlookDate
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.sources.registry import SURVEYS
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database
from macropool.warehouse.tables import results_with

_FIRST_ORIGIN = "1900Q1"
_STORED_KEYS = {"unit", "series", "transform", "frequency", "feeds", "economy", "role"}


class StoredTarget(NamedTuple):
    variable: Variable
    dates: list[ForecastDate]
    """The dates on which its series had news."""
    reads: list[str]
    """The series, panels and surveys that its members read, with the stored feeds of those."""


def read_targets(database: Database) -> dict[str, StoredTarget]:
    targets = {}
    for name, series, transform, frequency, days, schedules, reads in database.rows("targets"):
        one = Target(name=name, series=series, transform=transform, frequency=frequency)
        targets[name] = StoredTarget(one.variable, list(map(one.dated, days, schedules)), reads)
    return targets


def store_target(
    database: Database,
    target: Target,
    dates: Sequence[OutlookDate],
    history: Mapping[str, pd.DataFrame],
    reads: Sequence[str] = (),
    stopped_on: date | None = None,
) -> None:
    """Call inside a transaction. `history` has a table of outturns for each use."""
    row = target.model_dump(mode="json", include=_STORED_KEYS) | _meaning(target)
    row |= {
        "label": target.label or target.name,
        "outturn": str(target.outturn),
        "rounds": [str(one.when.origin) for one in dates if one.when.schedule == "round"],
        "economy_label": target.economy and (target.home.label or target.economy),
        "parent": target.of,
        "months": target.frequency.months,
        "survey": target.home.survey or "",
        "reads": list(reads),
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


def describe_migrated_targets(database: Database) -> None:
    """Store what older formats left to be guessed from a target's series."""
    for name, stored in read_targets(database).items():
        database.run("describe_target", **_meaning(Target(name=name, **dict(stored.variable))))


def _meaning(target: Target) -> dict[str, object]:
    chances = SURVEYS.get(target.home.survey or "", Survey()).chances
    asked = [
        v for (role, to), v in chances.items() if target.plays(role) and to == target.transform
    ]
    return {"target": target.name, "bounds": target.possible, "chances": min(asked, default=None)}


def store_dates(database: Database, target: str, dates: Sequence[OutlookDate]) -> None:
    rows = [
        {
            "target": target,
            "as_of": when.day,
            "origin": str(when.origin),
            "schedule": when.schedule,
            "first_horizon": first_horizon,
            "last_release": last_release,
            "note": "; ".join(faults) or None,
            "year_so_far": year_so_far,
        }
        for when, first_horizon, last_release, faults, year_so_far in dates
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


def forget_results(database: Database, target: str) -> None:
    """Remove a target's results. Those of the whole workspace are then stale."""
    for table in results_with(database, "target"):
        database.clear(table, target=target)
    database.clear("fingerprints", target="")


def forget_results_after(database: Database, day: date) -> None:
    """Remove the outlooks and outturns of later days, and have every target settled anew."""
    for table in results_with(database, "target", "as_of"):
        database.clear_after(table, "as_of", day)
    database.clear_after("history", "known_from", day)
    database.clear("fingerprints")
    database.run("list_rounds")


def forget_ad_hoc_outlooks(database: Database, before: date) -> None:
    """Remove those of earlier days, unless one is its target's newest. Nothing learns from them."""
    if len(old := database.table("old_ad_hoc_outlooks", day=before)):
        with database.transaction():
            for table in results_with(database, "target", "as_of"):
                database.delete(table, old, by=["target", "as_of"])


def newest_forecast_day(database: Database) -> date:
    return database.rows("newest_cell")[0][0] or date.min


def store_calendars(database: Database, calendars: Iterable[Calendar]) -> None:
    """Store the day of each round. One whose date is corrected takes its forecasts along."""
    origins = pd.period_range(_FIRST_ORIGIN, pd.Period(date.today(), "Q") + 1)
    with database.transaction():
        for calendar in calendars:
            rows = {"origin": origins.astype(str), "as_of": list(map(calendar.as_of, origins))}
            database.replace(
                "calendar", pd.DataFrame(rows).assign(survey=calendar.survey), ["survey"]
            )
        moved = database.table("moved_rounds")
        for table in results_with(database, "target", "as_of"):
            # The round takes the place of any other outlook of its new day.
            database.delete(table, moved, by=["target", "as_of"])
            database.redate(table, moved)
        database.run_with(moved, "move_sources")


def learnt_outturns(database: Database, target: str) -> dict[str, tuple[float, date]]:
    """By target period, the value that pools learn from and the day on which it came out."""
    rows = database.rows("learnt_outturns", target=target)
    return {period: (value, known_from) for period, value, known_from in rows}
