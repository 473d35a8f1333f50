"""The dependence between an outlook's densities, and what follows from it, in and out."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.densities import QuantileGrid
from macropool.errors import MacropoolError, require_known
from macropool.paths.conditions import Condition, natural_bounds
from macropool.paths.dependence import across_targets
from macropool.paths.derived import Derivation
from macropool.paths.joint import Derived, JointForecast, Quarters, as_margin
from macropool.paths.scenarios import Scenario, scenario
from macropool.warehouse.database import Database
from macropool.warehouse.rows import densities_of

Row = dict[str, Any]


class StoredPaths(NamedTuple):
    """The outlooks that stood on one day, tied together."""

    joint: JointForecast
    rows: Mapping[str, Row]
    """Each target's stored dependence and definition."""

    def draw(self, given: Sequence[Condition] = ()) -> Scenario:
        rng = np.random.default_rng(int(next(iter(self.rows.values()))["seed"]))
        if not given:
            return Scenario(self.joint.draw(rng), None, {})
        bounds = {name: _possible(row) for name, row in self.rows.items()}
        return scenario(self.joint, given, rng, bounds)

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


def read_paths(database: Database, day: date, targets: Collection[str] = ()) -> StoredPaths:
    """Read the named targets with their parents, by default all that have paths."""
    rows = _standing(database, day)
    if not rows:
        raise MacropoolError(
            "There are no paths for that outlook. They follow from the pool `headline`, and "
            "`macropool update` makes them."
        )
    require_known("target with paths", targets, rows)
    quarterly = [name for name, row in rows.items() if row["parent"] is None]
    # All targets enter this estimate, so that it does not depend on which are asked for.
    shocks = across_targets([_shocks(rows[name]) for name in quarterly])
    wanted = {*targets, *(rows[name]["parent"] for name in targets)} if targets else {*rows}
    kept = [k for k, name in enumerate(quarterly) if name in wanted]
    margins = _margins(database, {quarterly[k]: rows[quarterly[k]]["as_of"] for k in kept})
    joint = JointForecast(
        {name: _quarters(rows[name], densities) for name, densities in margins.items()},
        shocks[kept][:, kept],
        {
            name: _derived(row, rows[row["parent"]])
            for name, row in rows.items()
            if name in wanted and row["parent"]
        },
    )
    return StoredPaths(joint, rows)


def store_newest_paths(database: Database) -> None:
    """Draw the newest outlook's paths anew, if what they rest on has changed."""
    basis = " ".join(
        f"{row['key']}{row['bounds']}" for row in _standing(database, date.max).values()
    )
    if database.rows("paths_basis") == [(basis,)]:
        return
    with database.transaction():
        database.clear("paths")
        if basis:
            stored = read_paths(database, date.max)
            for target, paths in stored.draw().paths.items():
                database.insert("paths", stored.long(target, paths))
        database.run("set_paths_basis", basis=basis)


def dependence_fields(one: Quarters, shocks: "pd.Series[float]") -> Row:
    return {
        "first_quarter": str(one.first),
        "correlation": one.correlation[np.tril_indices(len(one.margins))],
        "shocks": shocks.to_numpy(),
        "last_shock": str(shocks.index[-1] if len(shocks) else one.first),
    }


def derived_fields(one: Derived) -> Row:
    first = str(one.derivation.first)
    return {"first_quarter": first, "levels": one.derivation.levels, "noise": one.noise}


def finished_forecasts(database: Database, target: str, model: str) -> dict[date, tuple[str, bool]]:
    """Give by day the key of a model's forecast, and whether it is real-time."""
    rows = database.rows("finished_forecasts", target=target, model=model)
    return {day: (key, real_time) for day, key, real_time in rows}


def model_densities(
    database: Database, target: str, model: str, days: Collection[date]
) -> pa.Table:
    return database.table("model_densities", target=target, model=model, days=[date.min, *days])


def dependence_keys(database: Database, target: str) -> dict[date, str]:
    return dict(database.rows("dependence_keys", target=target))


def event_keys(database: Database, event: str, target: str) -> dict[date, str]:
    return dict(database.rows("event_keys", event=event, target=target))


def store_events(database: Database, events: Mapping[str, Row]) -> None:
    """Store the definitions, and drop what belongs to no event or date any more."""
    rows = [{"event": name, **event} for name, event in events.items()]
    with database.transaction():
        database.clear("events")
        database.insert("events", pa.Table.from_pylist(rows))
        database.run("drop_outdated_paths")


def store_dependence(database: Database, dependence: Sequence[Row], events: Sequence[Row]) -> None:
    columns = {column for row in dependence for column in row}
    table = pa.table({name: [row.get(name) for row in dependence] for name in columns})
    with database.transaction():
        database.replace("dependence", table, by=["target", "as_of"])
        database.replace("event_probabilities", pa.Table.from_pylist(events), by=["event", "as_of"])


def _standing(database: Database, day: date) -> dict[str, Row]:
    """A derived target counts only if it was made from the outlook that its parent now has."""
    rows = {
        row["target"]: row for row in database.table("standing_dependence", day=day).to_pylist()
    }
    quarterly = {n: row for n, row in rows.items() if row["correlation"] and not row["parent"]}
    return quarterly | {
        name: row
        for name, row in rows.items()
        if row["noise"]
        and (parent := quarterly.get(row["parent"]))
        and row["key"].startswith(parent["key"])
    }


def _possible(row: Row) -> tuple[float, float]:
    low, high = natural_bounds(row["series"], row["transform"])
    lower, upper = row["bounds"] or (low, high)
    return max(low, lower), min(high, upper)


def _margins(database: Database, days: Mapping[str, date]) -> dict[str, list[QuantileGrid]]:
    cells = [f"{target}{day}" for target, day in days.items()]
    span = {"first": min(days.values()), "last": max(days.values())}
    table = database.table("standing_headlines", cells=cells, **span)
    margins = defaultdict(list)
    for target, density in zip(table["target"].to_pylist(), densities_of(table), strict=True):
        margins[target].append(as_margin(density))
    return {target: margins[target] for target in days}


def _shocks(row: Row) -> "pd.Series[float]":
    quarters = pd.period_range(end=row["last_shock"], periods=len(row["shocks"]), freq="Q")
    return pd.Series(np.array(row["shocks"], dtype=float), quarters)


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
    return Derived(row["parent"], derivation, np.array(row["noise"]), _possible(row))
