"""A connection, with the few ways in which the warehouse talks to it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import duckdb

from macropool import sql
from macropool.interrupts import interruptible, stop_if_interrupted, waking

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

_SETTINGS: dict[str, Any] = {"autoinstall_known_extensions": False}
# The oldest storage format that DuckDB still writes, so that old clients can read the file. Larger
# row groups of densities take more memory, and smaller ones leave more blocks half empty.
_WRITER = "STORAGE_VERSION 'v1.0.0', ROW_GROUP_SIZE 16384"
_WRITER_SETTINGS = {
    "memory_limit": "192MB",
    # Each thread takes buffers of its own, so on many cores the default would break that limit.
    "threads": 2,
    "checkpoint_threshold": "64MB",
    # Freed memory does not count toward the limit, and by default hundreds of MB may be held.
    "allocator_flush_threshold": "16MB",
    "allocator_bulk_deallocation_flush_threshold": "16MB",
}

_DAMAGE = re.compile("Corrupt|Could not read (enough|all) bytes|not a valid DuckDB")

_open_connections: set[duckdb.DuckDBPyConnection] = set()


class Database:
    """Statements are named: each is a block of a file under sql/queries."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        _open_connections.add(connection)

    @classmethod
    def reader(cls, path: Path) -> Self:
        return cls._attached(path, "READ_ONLY", _SETTINGS)

    @classmethod
    def writer(cls, path: Path) -> Self:
        spill = {"temp_directory": f"{path}.tmp"}
        return cls._attached(path, _WRITER, _SETTINGS | _WRITER_SETTINGS | spill)

    @classmethod
    def _attached(cls, path: Path, options: str, settings: dict[str, Any]) -> Self:
        # Attaching to a private connection bypasses DuckDB's cache of open files, which would
        # go on serving a published file after it had been replaced.
        connection = duckdb.connect(config=settings)
        try:
            connection.execute("SET enable_progress_bar = false")
            connection.execute(
                f"ATTACH {literal(str(path))} AS macropool (TYPE duckdb, {options}); USE macropool"
            )
        except BaseException:
            connection.close()
            raise
        return cls(connection)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        _open_connections.discard(self.connection)
        self.connection.close()

    def run(self, statement: str, /, **parameters: object) -> duckdb.DuckDBPyConnection:
        return self.connection.execute(sql.query(statement), parameters)

    def rows(self, statement: str, /, **parameters: object) -> list[tuple[Any, ...]]:
        return self.run(statement, **parameters).fetchall()

    def titled(
        self, statement: str, /, **parameters: object
    ) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The names of the columns, and the rows."""
        result = self.run(statement, **parameters)
        return [column[0] for column in result.description], result.fetchall()

    def frame(self, statement: str, /, **parameters: object) -> "pd.DataFrame":
        return self.run(statement, **parameters).df()

    def table(self, statement: str, /, **parameters: object) -> "pa.Table":
        return self.connection.sql(sql.query(statement), params=parameters).to_arrow_table()

    def run_with(self, rows: "pa.Table | pd.DataFrame", statement: str) -> None:
        """Run a statement that reads the table `rows`."""
        self._with_rows(rows, sql.query(statement))

    def insert(self, table: str, rows: "pa.Table | pd.DataFrame") -> None:
        self._with_rows(rows, f"INSERT INTO store.{table} BY NAME SELECT * FROM rows")

    def delete(self, table: str, rows: "pa.Table | pd.DataFrame", by: Sequence[str]) -> int:
        """Delete what matches any of the rows in the named columns, and say how much did."""
        matches = " AND ".join(f"held.{column} = rows.{column}" for column in by)
        return self._with_rows(rows, f"DELETE FROM store.{table} held USING rows WHERE {matches}")

    def replace(self, table: str, rows: "pa.Table | pd.DataFrame", by: Sequence[str]) -> None:
        self.delete(table, rows, by)
        self.insert(table, rows)

    def redate(self, table: str, rows: "pa.Table") -> None:
        """Move each target's rows from the date `was` to the date `as_of`."""
        moved = "held.target = rows.target AND held.as_of = rows.was"
        update = f"UPDATE store.{table} held SET as_of = rows.as_of FROM rows WHERE {moved}"
        self._with_rows(rows, update)

    def clear(self, table: str, **equal: object) -> None:
        """Delete the rows whose columns have these values."""
        matches = " AND ".join(f"{column} = ${column}" for column in equal) or "true"
        self.connection.execute(f"DELETE FROM store.{table} WHERE {matches}", equal)

    def clear_after(self, table: str, column: str, day: date, **equal: object) -> None:
        """Delete the rows that are dated after the day, among those that `clear` would."""
        matches = "".join(f" AND {name} = ${name}" for name in equal)
        statement = f"DELETE FROM store.{table} WHERE {column} > $day{matches}"
        self.connection.execute(statement, {"day": day, **equal})

    def copy_from(self, path: Path) -> None:
        """Copy all that another file holds into this empty one."""
        # Two threads can write a row group twice, which leaves a gap where the first copy was.
        self.connection.execute("SET threads = 1")
        self.connection.execute(
            f"ATTACH {literal(str(path))} AS original (TYPE duckdb, READ_ONLY); "
            "COPY FROM DATABASE original TO macropool; DETACH original"
        )

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
            stop_if_interrupted()
        except BaseException:
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        self._commit()

    def _commit(self) -> None:
        self.connection.commit()

    def _with_rows(self, rows: "pa.Table | pd.DataFrame", statement: str) -> int:
        if not len(rows):
            return 0
        self.connection.register("rows", rows)
        changed: int = self.connection.execute(statement).fetchall()[0][0]
        self.connection.unregister("rows")
        return changed


@contextmanager
def interruptible_queries(*, any_handler: bool = False) -> Iterator[None]:
    """Let Ctrl-C stop a query, though DuckDB may wait for its threads and not look for signals.

    Give `any_handler` in a run, where Prefect's handler has SIGTERM. What such a handler raises,
    DuckDB turns into an error that only its text tells.
    """
    try:
        with interruptible(), waking(_interrupt_queries, any_handler=any_handler):
            yield
    except (RuntimeError, duckdb.InterruptException) as error:
        if "interrupted" not in str(error).lower():
            raise
        raise KeyboardInterrupt from None


def _interrupt_queries() -> None:
    for connection in _open_connections.copy():
        with suppress(duckdb.Error):
            connection.interrupt()


def is_damage(error: BaseException) -> bool:
    """Tell whether DuckDB met a bad checksum, or a file that is cut short or is no database.

    It has no class for these errors, only their text.
    """
    return isinstance(error, duckdb.Error) and _DAMAGE.search(str(error)) is not None


def literal(text: str) -> str:
    """For the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
