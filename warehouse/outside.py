"""Store and read other people's forecasts."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from macropool.data.records import OutsideForecast, OutsideForecasts
from macropool.densities import Density
from macropool.warehouse.database import Database
from macropool.warehouse.rows import OUTSIDE_FORECASTS, densities_of, density_fields


def imported_models(database: Database) -> list[tuple[str, str, str | None]]:
    """Give each imported model with its target, and for a rival a hash of its forecasts."""
    return database.rows("outside_models")


def store_outside(database: Database, record: OutsideForecasts) -> None:
    """Replace the forecasts of the same date and period. The newest import says who is a rival."""
    common = {"model": record.model, "target": record.target, "rival": record.rival}
    rows = [
        common
        | {"origin": str(origin), "known_from": known_from, "target_period": str(period)}
        | {"real_time": real_time}
        | (density_fields(value) if isinstance(value, Density) else {"point": value})
        for origin, known_from, period, value, real_time in record.forecasts
    ]
    table = pa.Table.from_pylist(rows, schema=OUTSIDE_FORECASTS)
    database.run_with(table, "delete_replaced_outside")
    database.insert("outside_forecasts", table)
    database.run("set_rival", **common)


def read_outside(database: Database, model: str, target: str) -> OutsideForecasts:
    table = database.table("outside_rows", model=model, target=target)
    densities = iter(densities_of(table.filter(pc.is_null(table["point"]))))
    labels = {*table["origin"].to_pylist(), *table["target_period"].to_pylist()}
    periods = {label: pd.Period(label) for label in labels}
    names = ("origin", "known_from", "target_period", "point", "real_time")
    forecasts = [
        OutsideForecast(
            periods[origin], day, periods[period], next(densities) if point is None else point, real
        )
        for origin, day, period, point, real in zip(
            *(table[n].to_pylist() for n in names), strict=True
        )
    ]
    return OutsideForecasts(model, target, forecasts, table["rival"][0].as_py())


def members_means(database: Database, target: str) -> pd.DataFrame:
    """Give by date and target period the `means` of our own members, and their median `sd`."""
    return database.frame("members_means", target=target)
