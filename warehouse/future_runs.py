"""Find and withdraw the runs that a clock which was ahead has dated in the future."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from macropool.warehouse.database import Database

# Machines that share a workspace may differ by minutes, and a time server corrects no more.
_TOLERANCE = timedelta(hours=1)


class FutureRun(NamedTuple):
    run_id: int
    command: str
    started_at: datetime

    def __str__(self) -> str:
        return f"run {self.run_id} ({self.command}), dated {self.started_at:%Y-%m-%d %H:%M} UTC"


def future_runs(database: Database) -> list[FutureRun]:
    after = datetime.now(UTC).replace(tzinfo=None) + _TOLERANCE
    return [FutureRun(*row) for row in database.rows("future_runs", after=after)]


def clock_conflict(database: Database) -> str | None:
    """Explain it if the clock has run backwards since some run, and say what to do."""
    if not (runs := future_runs(database)):
        return None
    return (
        f"The clock says {datetime.now(UTC):%Y-%m-%d %H:%M} UTC, which is before {runs[-1]}. If "
        "the clock is wrong now, set it. If it was ahead then, withdraw what it dated with "
        "`macropool remove --future-runs`."
    )


def withdraw_runs(database: Database, run_ids: Sequence[int]) -> None:
    """Mark the runs, which takes what they issued out of the views. Its rows stay stored."""
    database.run("withdraw_runs", runs=list(run_ids))


def drop_fetched_after(database: Database, today: date) -> None:
    """Drop the vintages that were dated by a later day of fetching. Their files stay in raw/."""
    for (series,) in database.rows("fetched_ahead", today=today):
        for table in ("vintages", "revisions"):
            database.clear_after(table, "known_from", today, series=series)
        database.run("renew_editions", series=series)
    database.run("drop_empty_series")
    database.run("withdraw_fetched_files", today=today)
