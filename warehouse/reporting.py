"""Reading what the report shows."""

from collections.abc import Iterator
from datetime import date, timedelta

import pyarrow as pa

from macropool.report.changes import chief, release_words
from macropool.report.contents import (
    HELD_OUT,
    PANDEMIC,
    PIT_BINS,
    RECENT_QUARTERS,
    YEARS_OF_HISTORY,
    Contents,
    Results,
)
from macropool.report.names import series_name
from macropool.time.frequency import FREQUENCIES
from macropool.warehouse.changes import stored_causes
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import PREFERRED_MODELS

_MOST_TARGETS = 100
# Three weeks, for someone who updates on every weekday.
_MOST_AD_HOC = 15
# The backcast, the nowcast and the quarter after it.
_NEAR_PERIODS = 3
_NEWS = pa.schema(
    [
        *((name, pa.string()) for name in ("target", "day", "period", "words")),
        ("size", pa.float64()),
    ]
)


def report_contents(database: Database, most_outlooks: int) -> Contents:
    """Read the newest outlooks of each target, up to `most_outlooks` over all targets."""
    database.run("limit_report_memory")
    database.run(
        "choose_report_outlooks",
        preferred=list(PREFERRED_MODELS),
        most_targets=_MOST_TARGETS,
        most_ad_hoc=_MOST_AD_HOC,
        recent_quarters=RECENT_QUARTERS,
        budget=most_outlooks,
    )
    outlooks = database.table("report_outlooks")
    steps = outlooks.select(["target", "as_of", "recent"]).to_pylist()
    first = min((step["as_of"] for step in steps if step["recent"]), default=date.today())
    results = Results(
        outlooks=outlooks,
        history=database.table("report_history", years_before=YEARS_OF_HISTORY),
        headlines=database.table("report_headlines", models=outlooks["model"].unique().to_pylist()),
        forecasts=database.table("report_forecasts"),
        scores=database.table("report_scores"),
        spreads=database.table("report_spreads"),
        weights=database.table("report_weights"),
        standings=database.table("report_standings", pandemic=PANDEMIC),
        pits=database.table("report_pits", bins=PIT_BINS),
        contests=database.table("report_contests", pandemic=PANDEMIC, held_out=HELD_OUT),
        news=pa.Table.from_pylist(list(_news(database, first)), _NEWS),
        components=database.table("report_components"),
        absences=database.table("report_absences"),
        events=database.table("report_events"),
        others=database.table(
            "other_forecasts",
            targets=[step["target"] for step in steps if step["recent"]],
            days=[step["as_of"] for step in steps if step["recent"]],
        ),
        scenarios=database.table("scenario_rows"),
        restated=database.table("report_restated"),
    )
    return Contents(
        targets=database.table("report_targets").to_pylist(),
        sources=database.rows("source_freshness"),
        last_run=next(iter(database.table("report_last_run").to_pylist()), None),
        prints=database.table("report_prints").to_pylist(),
        results=results,
    )


def _news(database: Database, first: date) -> Iterator[dict[str, object]]:
    """Give the chief causes of recent moves, or where none is stored, the target's own release."""
    stored = stored_causes(database, first - timedelta(1))
    for (target, day), causes in stored.items():
        for period in sorted({one.target_period for one in causes})[:_NEAR_PERIODS]:
            for one in chief(cause for cause in causes if cause.target_period == period):
                place = {"target": target, "day": str(day), "period": period}
                yield place | {"words": str(one), "size": one.contribution}
    for target, day, series, spacing, reach in database.rows("report_releases", first=first):
        if (target, day) not in stored:
            released = FREQUENCIES[spacing].label(reach) if spacing in FREQUENCIES else str(reach)
            words = release_words(series_name(series, target), released)
            yield {"target": target, "day": str(day), "words": words}
