"""Every table is declared here, once. What a command may delete follows from that."""

from macropool.warehouse.database import Database

RECORDS = {
    **dict.fromkeys(("series", "vintages", "revisions"), "series"),
    "outside_forecasts": "model",
    **dict.fromkeys(("survey_dates", "survey_points", "survey_bins")),
    **dict.fromkeys(
        ("issued_forecasts", "issued_outlooks", "issued_dependence", "issued_scenarios")
    ),
    **dict.fromkeys(("downloads", "runs", "meta")),
}
"""These can never be made again. `remove` deletes an import from some, by the column given."""
RESULTS = (
    *("calendar", "targets", "omitted", "outlook_dates", "history", "fingerprints"),
    *("cells", "forecasts", "dependence", "paths", "events", "event_probabilities"),
    *("scores", "leaderboard", "comparisons", "calibration", "issued_scores", "scenarios", "news"),
)
"""A run can compute these again from the records and the config."""


def results_with(database: Database, *columns: str) -> list[str]:
    """Name the tables of results that have all these columns."""
    tables = database.rows("tables_with", columns=list(columns))
    return [table for (table,) in tables if table in RESULTS]
