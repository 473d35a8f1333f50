"""A stored headline under a scenario's conditions, laid out like any other forecast."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from macropool.errors import UsageError
from macropool.paths.conditions import Condition
from macropool.paths.scenarios import Scenario
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import Found, Horizon
from macropool.warehouse.paths import read_paths

_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


class Conditional(NamedTuple):
    conditions: Sequence[Condition]
    scenario: Scenario
    found: Found
    """The forecast given the conditions, for the periods that the paths reach."""
    draws: pd.DataFrame
    """Its draws, with a column for each of those periods."""


def parse_conditions(given: str | Sequence[str]) -> list[Condition]:
    return [Condition.parse(text) for text in ([given] if isinstance(given, str) else given)]


def conditional(
    database: Database, found: Found, given: str | Sequence[str], day: date | None
) -> Conditional:
    """Condition a headline on the outlooks that stood on `day`, or else on its own date."""
    conditions = parse_conditions(given)
    if found.model != "headline":
        raise UsageError(f"Only the headline has paths to condition, and this is {found.model}.")
    targets = [found.target, *(one.target for one in conditions)]
    scenario = read_paths(database, day or found.when.as_of, targets).draw(conditions)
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
