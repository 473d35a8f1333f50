"""The record of runs and of the files that they read."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from importlib.metadata import version
from typing import NamedTuple

import pyarrow as pa

from macropool.sources.base import Failed, RawFile
from macropool.warehouse.database import Database

VERSION = version("macropool")


class StoredFile(NamedTuple):
    source: str
    name: str
    address: str
    sha256: str
    context: str
    etag: str | None
    last_modified: str | None
    taken_for: list[str]
    fetched_on: date
    read_until: date | None


@dataclass(frozen=True)
class Summary:
    """How a run went."""

    status: str
    cells_computed: int
    cells_skipped: int
    cells_failed: int
    files_stored: int
    files_failed: int
    changes: str = ""
    """What an update changed in the outlooks, in a few lines."""

    @property
    def files(self) -> str:
        return f"Files: {self.files_stored} stored, {self.files_failed} failed."

    def __str__(self) -> str:
        return (
            f"{self.files} Cells: {self.cells_computed} computed, {self.cells_skipped} skipped, "
            f"{self.cells_failed} failed."
        )


def now() -> datetime:
    """In UTC, without a zone: a zoned column would need an extension or a package to read."""
    return datetime.now(UTC).replace(tzinfo=None)


def begin_run(database: Database, command: str, as_of: date, config: str = "") -> int:
    with database.transaction():
        database.run("close_abandoned_runs")
        made_with = {"version": VERSION, "config": config}
        rows = database.rows("begin_run", command=command, now=now(), as_of=as_of, **made_with)
    return int(rows[0][0])


def finish_run(database: Database, run_id: int, updated_to: date | None = None) -> Summary:
    """Issue the newest rounds, and an update's newest outlooks, and close the run's record."""
    with database.transaction():
        issue = {"run_id": run_id, "now": now()}
        for target, origin in database.rows("newest_origins"):
            database.run("issue_forecasts", target=target, origin=origin, **issue)
        if updated_to is not None:
            database.run("issue_outlooks", day=updated_to, **issue)
            database.run("issue_dependence", run_id=run_id)
        database.run("finish_run", run_id=run_id, now=now())
    return Summary(*database.rows("run_totals", run_id=run_id)[0])


def stored_files(database: Database) -> dict[tuple[str, str], StoredFile]:
    """The last file that was stored under each source and lower-case name."""
    files = (StoredFile(*row) for row in database.rows("stored_files"))
    return {(file.source, file.name.lower()): file for file in files}


def record_file(
    database: Database,
    run_id: int,
    source: str,
    file: RawFile,
    context: str,
    read_until: date | None,
) -> None:
    facts = {"sha256": file.sha256, "bytes": len(file.content), "context": context}
    place = {"source": source, "name": file.name, "address": file.address}
    reading = {"taken_for": file.taken_for, "fetched_on": file.fetched_on, "read_until": read_until}
    _record(database, run_id, status="stored", **place, **facts, **reading, **vars(file.validators))


def record_failure(
    database: Database, run_id: int, source: str, file: Failed, *, needed: bool
) -> None:
    """Record a file that could not be had. Only a needed one fails the run."""
    place = {"source": source, "name": file.name, "address": file.address}
    status = "failed" if needed else "waived"
    _record(database, run_id, status=status, message=str(file.error), **place)


def renew_validators(database: Database, held: StoredFile, file: RawFile) -> None:
    """The same bytes came with new validators, which the next request must send."""
    validators = vars(file.validators)
    if any(validators.values()):
        keys = {"source": held.source, "name": held.name, "sha256": held.sha256}
        database.run("renew_validators", address=file.address, **keys, **validators)


def _record(database: Database, run_id: int, **columns: object) -> None:
    row = {"run_id": run_id, "fetched_at": now(), **columns}
    database.insert("downloads", pa.Table.from_pylist([row]))
