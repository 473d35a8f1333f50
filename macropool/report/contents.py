"""What the report is made from: plain tables, with the warehouse's names for their columns."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

PANDEMIC = "2020"
"""The year that may run off a chart's scale, and that scores are also shown without."""
PIT_BINS = 10
YEARS_OF_HISTORY = 10
"""How far before its first round a target's history is needed."""


class Results(NamedTuple):
    """Each table has the column `target`. Text is categorical."""

    rounds: pd.DataFrame
    """By origin, oldest first: as_of, and the model that is shown."""
    history: pd.DataFrame
    """By target_period, oldest first: outturn, and the latest value."""
    forecasts: pd.DataFrame
    """By origin, horizon and model: kind, five quantiles, crps and log_score."""
    densities: pd.DataFrame
    """By origin and horizon, for the model that is shown: its density, real_time, corrections."""
    spreads: pd.DataFrame
    """By origin, horizon and model: average_variance and disagreement."""
    weights: pd.DataFrame
    """By origin, horizon, model and member: weight."""
    standings: pd.DataFrame
    """By horizon and model: the leaderboard with its p-values."""
    pits: pd.DataFrame
    """By horizon, model and bin: n."""

    def of(self, target: str) -> "Results":
        return Results(*(table[table["target"] == target] for table in self))


class Contents(NamedTuple):
    targets: Sequence[Mapping[str, Any]]
    """Every target, whether or not it has results here."""
    sources: Sequence[tuple[str, int, date | None]]
    """Each source, its number of series and the day of its newest release."""
    last_run: Mapping[str, Any] | None
    results: Results
