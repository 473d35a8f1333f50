"""Targets with their rounds and outturns, in and out."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from macropool.data.targets import Target, Variable
from macropool.time.calendar import Calendar
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database

_FIRST_ORIGIN = "1900Q1"
_DERIVED_TABLES = ("cells", "forecasts", "scores", "leaderboard", "comparisons", "calibration")


class StoredTarget(NamedTuple):
    variable: Variable
    dates: list[ForecastDate]
    """The dates on which its series had news."""
    basis: str


def read_targets(database: Database) -> dict[str, StoredTarget]:
    return {
        name: StoredTarget(
            Variable(series=series, transform=transform), [*map(ForecastDate, days or ())], basis
        )
        for name, series, transform, basis, days in database.rows("targets")
    }


def store_target(
    database: Database,
    target: Target,
    rounds: Sequence[ForecastDate],
    history: Mapping[str, pd.DataFrame],
    basis: str,
) -> None:
    """Call inside a transaction. `history` has a table of outturns for each use."""
    row = {
        "target": target.name,
        "label": target.label or target.name,
        "unit": target.unit,
        "series": target.series,
        "transform": target.transform,
        "outturn": str(target.outturn),
        "rounds": [str(when.origin) for when in rounds],
        "basis": basis,
    }
    database.replace("targets", pa.Table.from_pylist([row]), by=["target"])
    database.clear("history", target=target.name)
    for release, table in history.items():
        periods = pd.PeriodIndex(table.index)
        labels = {"target_period": periods.astype(str), "period": periods.start_time}
        database.insert("history", table.assign(target=target.name, release=release, **labels))


def order_targets(database: Database, names: Sequence[str]) -> None:
    """Put the targets in this order. Any others, such as the demo's, come last."""
    database.run("order_targets", names=list(names))


def forget_forecasts(database: Database, target: str) -> None:
    """Remove a target's results. What was issued stays."""
    for table in (*_DERIVED_TABLES, "evaluated"):
        database.clear(table, target=target)


def newest_forecast_origins(database: Database) -> list[pd.Period]:
    """Give the newest origin of each target that has any."""
    return [pd.Period(origin) for (origin,) in database.rows("newest_cells")]


def store_as_of_dates(database: Database, calendar: Calendar) -> None:
    """A round whose date is corrected takes its forecasts along."""
    origins = pd.period_range(_FIRST_ORIGIN, pd.Period(date.today(), "Q") + 1)
    dates = [calendar.as_of(origin) for origin in origins]
    with database.transaction():
        database.clear("calendar")
        database.insert("calendar", pa.table({"origin": list(map(str, origins)), "as_of": dates}))
        database.run("redate_rounds")


def learnt_outturns(database: Database, target: str) -> dict[str, tuple[float, date]]:
    """By target period, the value that pools learn from and the day on which it came out."""
    rows = database.rows("learnt_outturns", target=target)
    return {period: (value, known_from) for period, value, known_from in rows}
