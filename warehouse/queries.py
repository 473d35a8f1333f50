"""Users' own SQL."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb

from macropool.errors import MacropoolError, UsageError
from macropool.warehouse.database import Database, is_damage

Parameters = Sequence[object] | Mapping[str, object] | None

_ROWS_A_FETCH = 10_000
_MISTAKES = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError)


def stream(database: Database, query: str) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    """The result's column names, and its rows as they are needed."""
    with explained_sql_errors():
        result = execute(database, query)

    def rows() -> Iterator[tuple[Any, ...]]:
        with explained_sql_errors():
            while batch := result.fetchmany(_ROWS_A_FETCH):
                yield from batch

    return [column[0] for column in result.description or ()], rows()


def execute(
    database: Database, query: str, parameters: Parameters = None
) -> duckdb.DuckDBPyConnection:
    if not database.connection.extract_statements(query):
        raise UsageError('The query is empty. Try "from leaderboard", or "show tables".')
    return database.connection.execute(query, parameters)


@contextmanager
def explained_sql_errors() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if is_damage(error):
            raise
        if "read-only" in str(error):
            raise UsageError(
                "The warehouse is read-only. To keep a result, use COPY (...) TO 'file.csv'."
            ) from None
        raise (UsageError if isinstance(error, _MISTAKES) else MacropoolError)(str(error)) from None
