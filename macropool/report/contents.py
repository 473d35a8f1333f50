"""What the report is made from: plain tables, with the warehouse's names for their columns."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

PANDEMIC = "2020"
"""The year that may run off a chart's scale, and that scores are also shown without."""
HELD_OUT = "2010"
"""The first year whose outturns had no part in choosing the defaults."""
PIT_BINS = 10
YEARS_OF_HISTORY = 10
"""How far before its first round a target's history is needed."""
RECENT_QUARTERS = 4
"""For so many quarters before a target's newest, the report has the outlooks between rounds."""


class Results(NamedTuple):
    """Each table has the column `target`."""

    outlooks: pa.Table
    """By as_of, oldest first: origin, schedule, the model that is shown, recent, note."""
    history: pa.Table
    """By target_period, oldest first: outturn, and the latest value."""
    headlines: pa.Table
    """By as_of and horizon, for the model that is shown: summaries, density and corrections."""
    forecasts: pa.Table
    """By as_of, horizon and model: kind, and five quantiles."""
    scores: pa.Table
    """By as_of, horizon and model: crps and log_score."""
    spreads: pa.Table
    """By as_of, horizon and model: average_variance and disagreement."""
    weights: pa.Table
    """By as_of, horizon and model: the lists members and weights."""
    standings: pa.Table
    """By horizon and model: the leaderboard with its p-values."""
    pits: pa.Table
    """By horizon, model and bin: n."""
    contests: pa.Table
    """By opponent, horizon and part of the sample: both sides' summed losses."""
    news: pa.Table
    """By day and period, the chief causes of a move; by day alone, the target's own release."""
    components: pa.Table
    """By day, period, model and component: its contribution, for the recent outlooks."""
    absences: pa.Table
    """By member that has dropped out: the reason, and the last day on which it had a forecast."""
    events: pa.Table
    """By event: its definition, its Brier scores, and its probabilities through time."""
    others: pa.Table
    """By day, name and period: the survey's mean or a rival's forecast, for the recent outlooks."""
    scenarios: pa.Table
    """By scenario and period: its quantiles, beside the headline's median."""
    restated: pa.Table
    """By day: the median that has moved most since the outlook was issued."""

    def of(self, target: str) -> "Results":
        return Results(*(table.filter(pc.equal(table["target"], target)) for table in self))


class Contents(NamedTuple):
    targets: Sequence[Mapping[str, Any]]
    """Every target, whether or not it has results here."""
    sources: Sequence[tuple[str, int, date | None]]
    """Each source, its number of series and the day of its newest release."""
    last_run: Mapping[str, Any] | None
    prints: Sequence[Mapping[str, Any]]
    """The next print of each monthly target."""
    results: Results
