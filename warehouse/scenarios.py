"""A stored headline under a scenario's conditions, laid out like any other forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.errors import MacropoolError, UsageError
from macropool.paths.conditions import Condition
from macropool.paths.scenarios import Scenario
from macropool.warehouse.database import Database
from macropool.warehouse.fingerprints import fingerprint
from macropool.warehouse.lookup import Found, Horizon
from macropool.warehouse.paths import read_paths
from macropool.warehouse.provenance import now

_AND = " and "
_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


class Conditional(NamedTuple):
    conditions: Sequence[Condition]
    scenario: Scenario
    found: Found
    """The forecast given the conditions, for the periods that the paths reach."""
    draws: pd.DataFrame
    """Its draws, with a column for each of those periods."""


def parse_conditions(given: str | Sequence[str], database: Database) -> list[Condition]:
    """Read conditions, among which the name of one of the config's scenarios stands for its own."""
    texts: list[str] = []
    for text in [given] if isinstance(given, str) else given:
        named = database.rows("scenario", scenario=text)
        texts += named[0][0].split(_AND) if named else [text]
    return list(map(Condition.parse, texts))


def issue_scenarios(
    database: Database, scenarios: Mapping[str, Sequence[str]], run_id: int, day: date
) -> list[str]:
    """Issue each scenario whose outlooks or conditions are new, and say why any cannot be had."""
    rows: list[dict[str, object]] = []
    with database.transaction():
        for name, given in scenarios.items():
            rows.append({"scenario": name, "given": _AND.join(given), "run_id": None, "note": None})
            try:
                rows[-1]["run_id"] = _issue(database, name, given, run_id, day)
            except MacropoolError as error:
                rows[-1]["note"] = str(error)
        database.clear("scenarios")
        database.insert("scenarios", pa.Table.from_pylist(rows))
    return [
        f"The scenario {row['scenario']} is left out: {row['note']}" for row in rows if row["note"]
    ]


def _issue(database: Database, name: str, given: Sequence[str], run_id: int, day: date) -> int:
    """Give the run that has issued the scenario as it now stands."""
    conditions = list(map(Condition.parse, given))
    economy = read_paths(database, day, [one.target for one in conditions]).economy
    stored = read_paths(database, day, economy=economy)
    new = fingerprint(given, [row["fingerprint"] for row in stored.rows.values()])
    ((last, last_run),) = database.rows("newest_scenario_issue", scenario=name)
    if last == new:
        return int(last_run)
    drawn = stored.draw(conditions)
    long = pd.concat(stored.long(target, paths) for target, paths in drawn.paths.items())
    draws = long.assign(as_of=long["as_of"].dt.date).groupby(["target", "as_of", "target_period"])[
        "value"
    ]
    table = draws.agg(mean="mean", sd="std", skewness="skew")
    table = table.assign(**{column: draws.quantile(level) for column, level in _LEVELS.items()})
    about: dict[str, Any] = {
        "scenario": name,
        "given": _AND.join(given),
        "probability": drawn.probability,
    }
    rows = table.reset_index().assign(**about, fingerprint=new, run_id=run_id, issued_at=now())
    database.run_with(rows, "issue_scenario")
    return run_id


def conditional(
    database: Database, found: Found, given: str | Sequence[str], day: date | None
) -> Conditional:
    """Condition a headline on the outlooks that stood on `day`, or else on its own date."""
    conditions = parse_conditions(given, database)
    if found.model != "headline":
        raise UsageError(f"Only the headline has paths to condition, and this is {found.model}.")
    targets = [found.target, *(one.target for one in conditions)]
    day = found.issued[0] if found.issued else day or found.when.as_of
    scenario = read_paths(database, day, targets, issued=bool(found.issued)).draw(conditions)
    paths = scenario.paths[found.target].rename(columns=str).dropna(axis=1, how="all")
    rows = [
        _with_draws(row, paths[row.target_period])
        for row in found.horizons
        if row.target_period in paths
    ]
    draws = paths[[row.target_period for row in rows]]
    return Conditional(conditions, scenario, replace(found, horizons=rows), draws)


def _with_draws(row: Horizon, draws: "pd.Series[float]") -> Horizon:
    """Replace a row's moments and quantiles by those of the draws."""
    # A period that a condition sets to a number varies only by rounding.
    sd = float(draws.std()) if draws.std() > 1e-9 * row.sd else 0.0
    quantiles = np.nanquantile(draws, [*_LEVELS.values()]).tolist()
    return row._replace(
        mean=float(draws.mean()), sd=sd, **dict(zip(_LEVELS, quantiles, strict=True))
    )
