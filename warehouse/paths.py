"""The dependence between an outlook's densities, and what follows from it, in and out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.data.economies import DEFAULT_ECONOMY
from macropool.densities import QuantileGrid
from macropool.errors import MacropoolError, UsageError, require_known
from macropool.paths.conditions import Condition
from macropool.paths.derived import Derivation
from macropool.paths.joint import Derived, JointForecast, Quarters, as_margin, spreads
from macropool.paths.links import LAGS, QUARTERS, Forecasts, innovation_links
from macropool.paths.scenarios import Scenario, scenario
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse.database import Database
from macropool.warehouse.fingerprints import fingerprint, read_fingerprints, store_fingerprint
from macropool.warehouse.rows import densities_of

Row = dict[str, Any]


class StoredPaths(NamedTuple):
    """The outlooks that stood on one day, tied together."""

    joint: JointForecast
    rows: Mapping[str, Row]
    """Each target's stored dependence and definition."""

    economy: str

    def draw(self, given: Sequence[Condition] = ()) -> Scenario:
        # With the same random numbers, economies that are drawn apart would seem to move together.
        own = () if self.economy == DEFAULT_ECONOMY else self.economy.encode()
        rng = np.random.default_rng([int(next(iter(self.rows.values()))["seed"]), *own])
        if not given:
            return Scenario(self.joint.draw(rng), None, {})
        return scenario(self.joint, given, rng, {n: row["bounds"] for n, row in self.rows.items()})

    def long(self, target: str, paths: pd.DataFrame) -> pd.DataFrame:
        """Lay out one target's draws as the view `paths` does."""
        table = pd.DataFrame(
            {
                "draw": np.tile(np.arange(1, len(paths) + 1, dtype=np.int32), paths.shape[1]),
                "target": target,
                "target_period": paths.columns.astype(str).repeat(len(paths)),
                "value": paths.to_numpy().ravel(order="F"),
                "as_of": pd.Timestamp(self.rows[target]["as_of"]),
            }
        )
        return table.dropna()


def read_paths(
    database: Database,
    day: date,
    targets: Collection[str] = (),
    economy: str = DEFAULT_ECONOMY,
    *,
    issued: bool = False,
) -> StoredPaths:
    """Read the named targets with their parents, or else all of an economy's that have paths.

    With `issued`, these are the outlooks that stood published on the day.
    """
    rows = _standing(database, day, issued)
    if not rows:
        raise MacropoolError(
            "There are no paths for that outlook. They follow from the pool `headline`, and "
            "`macropool update` makes them."
        )
    require_known("target with paths", targets, rows)
    economy, *others = sorted({rows[name]["economy"] for name in targets} or {economy})
    if others:
        raise UsageError(
            f"The paths of {economy} and {others[0]} are not joint. Name targets of one."
        )
    rows = {name: row for name, row in rows.items() if row["economy"] == economy}
    quarterly = {name: row for name, row in rows.items() if row["parent"] is None}
    wanted = {*targets, *(rows[name]["parent"] for name in targets)} if targets else {*rows}
    days = {name: row["as_of"] for name, row in quarterly.items() if name in wanted}
    margins = _margins(database, days, day if issued else None)
    kept = {name: _quarters(rows[name], densities) for name, densities in margins.items()}
    forecasts = [
        Forecasts(_column(rows[n]), one.first, spreads(one.margins)) for n, one in kept.items()
    ]
    joint = JointForecast(
        kept,
        # All targets enter the VAR, so that it does not depend on which are asked for.
        innovation_links(_histories(quarterly.values()), forecasts),
        {
            name: _derived(row, rows[row["parent"]])
            for name, row in rows.items()
            if name in wanted and row["parent"]
        },
    )
    return StoredPaths(joint, rows, economy)


def every_path(
    database: Database, day: date, given: Sequence[Condition] = (), *, issued: bool = False
) -> tuple[pd.DataFrame, Scenario | None]:
    """Draw each economy's paths as the view `paths` has them, with the scenario of one of them."""
    read = partial(read_paths, database, day, issued=issued)
    conditioned = given and read([one.target for one in given]).economy
    tables, scenarios = [], {}
    for economy in sorted(
        {row["economy"] for row in _standing(database, day, issued).values()} or {""}
    ):
        stored = read(economy=economy)
        scenarios[economy] = stored.draw(given if economy == conditioned else ())
        tables += [stored.long(*one) for one in scenarios[economy].paths.items()]
    return pd.concat(tables, ignore_index=True), scenarios.get(conditioned or "")


def store_newest_paths(database: Database) -> None:
    """Draw the newest outlook's paths anew, if what they rest on has changed."""
    rows = _standing(database, date.max).values()
    new = fingerprint([(row["fingerprint"], row["bounds"], row["economy"]) for row in rows])
    if read_fingerprints(database, "paths").get("") != new:
        with database.transaction():
            database.clear("paths")
            if rows:
                database.insert("paths", every_path(database, date.max)[0])
            store_fingerprint(database, "paths", "", new)


def dependence_fields(
    one: Quarters,
    origin: pd.Period,
    history: "pd.Series[float]",
    predictors: Mapping[str, "pd.Series[float]"],
) -> Row:
    quarters = pd.period_range(end=origin - 1, periods=QUARTERS + LAGS)
    return {
        "first_quarter": str(one.first),
        "correlation": one.correlation[np.tril_indices(len(one.margins))],
        "history": history.reindex(quarters).to_numpy(),
        "last_quarter": str(quarters[-1]),
        "predictors": list(predictors),
        "predictor_histories": [past.reindex(quarters).tolist() for past in predictors.values()],
    }


def derived_fields(one: Derived) -> Row:
    first = str(one.derivation.first)
    return {"first_quarter": first, "levels": one.derivation.levels, "noise": one.noise}


def model_densities(
    database: Database, target: str, model: str, days: Collection[date]
) -> pa.Table:
    return database.table("model_densities", target=target, model=model, days=[date.min, *days])


def path_fingerprints(database: Database, target: str, event: str = "") -> dict[ForecastDate, str]:
    """Give by date those of a target's dependence, or of the probability of one of its events."""
    rows = database.rows("path_fingerprints", target=target, event=event)
    return {ForecastDate(day): stored for day, stored in rows}


def store_events(database: Database, events: Mapping[str, Row], *, keep_others: bool) -> None:
    """Store the definitions, and drop what belongs to no event or date any more."""
    rows = [{"event": name, **event} for name, event in events.items()]
    with database.transaction():
        if keep_others:
            for name in events:
                database.clear("events", event=name)
        else:
            database.clear("events")
        database.insert("events", pa.Table.from_pylist(rows))
        database.run("drop_outdated_paths")


def store_dependence(database: Database, dependence: Sequence[Row], events: Sequence[Row]) -> None:
    columns = {column for row in dependence for column in row}
    table = pa.table({name: [row.get(name) for row in dependence] for name in columns})
    with database.transaction():
        database.replace("dependence", table, by=["target", "as_of"])
        database.replace("event_probabilities", pa.Table.from_pylist(events), by=["event", "as_of"])


def _standing(database: Database, day: date, issued: bool = False) -> dict[str, Row]:
    """A derived target counts only if it was made from the outlook that its parent now has."""
    table = database.table(
        "issued_dependence" if issued else "standing_dependence", day=day, default=DEFAULT_ECONOMY
    )
    rows = {row["target"]: row for row in table.to_pylist()}
    quarterly = {n: row for n, row in rows.items() if row["correlation"] and not row["parent"]}
    return quarterly | {
        name: row
        for name, row in rows.items()
        if row["noise"]
        and (parent := quarterly.get(row["parent"]))
        and row["fingerprint"].startswith(parent["fingerprint"])
    }


def _margins(
    database: Database, days: Mapping[str, date], issued: date | None
) -> dict[str, list[QuantileGrid]]:
    cells = [f"{target}{day}" for target, day in days.items()]
    span = {"first": min(days.values()), "last": max(days.values())}
    if issued:
        table = database.table("issued_densities", targets=list(days), day=issued)
    else:
        table = database.table("standing_headlines", cells=cells, **span)
    margins = defaultdict(list)
    for target, density in zip(table["target"].to_pylist(), densities_of(table), strict=True):
        margins[target].append(as_margin(density))
    return {target: margins[target] for target in days}


def _column(row: Row) -> str:
    return f"{row['series']} {row['transform']}"


def _histories(rows: Iterable[Row]) -> pd.DataFrame:
    """Give quarters by series. One that several rows hold comes from the newest of them."""
    columns = {}
    for row in sorted(rows, key=lambda row: row["as_of"]):
        quarters = pd.period_range(end=row["last_quarter"], periods=len(row["history"]), freq="Q")
        held = zip(row["predictors"] or (), row["predictor_histories"] or (), strict=True)
        for name, values in (*held, (_column(row), row["history"])):
            columns[name] = pd.Series(np.array(values, dtype=float), quarters)
    table = pd.DataFrame(dict(sorted(columns.items())))
    return (
        table.reindex(pd.period_range(table.index.min(), table.index.max()))
        if len(table)
        else table
    )


def _quarters(row: Row, margins: Sequence[QuantileGrid]) -> Quarters:
    size = int((2 * len(row["correlation"])) ** 0.5)
    lower = np.zeros((size, size))
    lower[np.tril_indices(size)] = row["correlation"]
    return Quarters(
        pd.Period(str(row["first_quarter"])), margins[:size], lower + np.tril(lower, -1).T
    )


def _derived(row: Row, parent: Row) -> Derived:
    first, levels = pd.Period(str(row["first_quarter"])), np.array(row["levels"], dtype=float)
    derivation = Derivation(parent["transform"], row["transform"], first, levels)
    return Derived(row["parent"], derivation, np.array(row["noise"]), row["bounds"])
