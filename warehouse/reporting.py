"""Reading what the report shows."""

import pandas as pd

from macropool.report.contents import PANDEMIC, PIT_BINS, YEARS_OF_HISTORY, Contents, Results
from macropool.warehouse.database import Database
from macropool.warehouse.lookup import PREFERRED_MODELS

# These keep the file under 10 MB. The unit is a forecast's quantiles and scores, about 28 bytes;
# a whole density and a target's leaderboard each cost as much as many.
_LIMITS = {"most_targets": 100, "budget": 320_000, "density_cost": 17, "target_cost": 700}


def report_contents(database: Database) -> Contents:
    def frame(statement: str, **parameters: object) -> pd.DataFrame:
        table = database.table(statement, **parameters)
        rows: pd.DataFrame = table.to_pandas(strings_to_categorical=True, use_threads=False)
        return rows

    database.run("limit_report_memory")
    database.run("choose_report_rounds", preferred=list(PREFERRED_MODELS), **_LIMITS)
    rounds = frame("report_rounds")
    results = Results(
        rounds=rounds,
        history=frame("report_history", years_before=YEARS_OF_HISTORY),
        forecasts=frame("report_forecasts"),
        densities=frame("report_densities", models=list(rounds["model"].unique())),
        spreads=frame("report_spreads"),
        weights=frame("report_weights"),
        standings=frame("report_standings", pandemic=PANDEMIC),
        pits=frame("report_pits", bins=PIT_BINS),
    )
    return Contents(
        targets=database.table("report_targets").to_pylist(),
        sources=database.rows("source_freshness"),
        last_run=next(iter(database.table("report_last_run").to_pylist()), None),
        results=results,
    )
