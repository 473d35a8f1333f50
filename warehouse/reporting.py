"""Reading what the report shows."""

from datetime import date

import pyarrow as pa

from macropool.report.contents import (
    HELD_OUT,
    PANDEMIC,
    PIT_BINS,
    RECENT_QUARTERS,
    YEARS_OF_HISTORY,
    Contents,
    Results,
)
from macropool.warehouse.changes import News
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import PREFERRED_MODELS

_MOST_TARGETS = 100
# Three weeks, for someone who updates on every weekday.
_MOST_AD_HOC = 15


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
    steps = outlooks.select(["target", "previous_as_of", "as_of", "recent"]).to_pylist()
    spans = [
        (step["target"], step["previous_as_of"] if step["recent"] else None, step["as_of"])
        for step in steps
    ]
    first = min((previous for _, previous, _ in spans if previous), default=date.max)
    news = News(database, first)
    releases = [news.of(target, start, end) if start else None for target, start, end in spans]
    results = Results(
        outlooks=outlooks.append_column("releases", pa.array(releases, pa.list_(pa.string()))),
        history=database.table("report_history", years_before=YEARS_OF_HISTORY),
        headlines=database.table("report_headlines", models=outlooks["model"].unique().to_pylist()),
        forecasts=database.table("report_forecasts"),
        scores=database.table("report_scores"),
        spreads=database.table("report_spreads"),
        weights=database.table("report_weights"),
        standings=database.table("report_standings", pandemic=PANDEMIC),
        pits=database.table("report_pits", bins=PIT_BINS),
        contests=database.table("report_contests", pandemic=PANDEMIC, held_out=HELD_OUT),
        movers=database.table("report_movers", first=first),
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
        results=results,
    )
