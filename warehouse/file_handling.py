"""Open, make, rewrite and set aside a database file, together with its write-ahead log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import duckdb

from macropool.atomic_write import replacing
from macropool.errors import MacropoolError
from macropool.held_files import is_held
from macropool.warehouse.database import Database
from macropool.warehouse.layout import Layout


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def first_line(error: Exception) -> str:
    return str(error).splitlines()[0].rstrip(".") + "."


def working_database(opener: Callable[[Path], Database], layout: Layout) -> Database:
    if (database := unless_held(opener, layout.working)) is None:
        raise MacropoolError(
            f"Another program has {layout.working} open. Close it, and read "
            f"{layout.published.name} instead."
        )
    return database


def unless_held(opener: Callable[[Path], Database], path: Path) -> Database | None:
    """Give None for a file in use. The error's text is no guide, since Windows translates it."""
    try:
        return opener(path)
    except duckdb.ResourceInUseException:
        return None
    except duckdb.Error:
        # The holder may have let go just now, whereas a damaged file fails again.
        return None if is_held(path) else opener(path)


@contextmanager
def new_file(path: Path) -> Iterator[Database]:
    """Fill an empty database, which then takes the path in one step."""
    with replacing(path) as draft:
        draft.unlink(missing_ok=True)
        log_of(draft).unlink(missing_ok=True)
        try:
            with Database.writer(draft) as database:
                yield database
                database.connection.execute("CHECKPOINT macropool")
        finally:
            log_of(draft).unlink(missing_ok=True)


def rewrite(path: Path) -> None:
    """Write a closed file's contents anew, without gaps. This reads every block that is in use."""
    with new_file(path) as database:
        database.copy_from(path)


def set_aside(path: Path) -> Path:
    """Rename a file to one that ends in `.old`, and never over another."""
    stem = f"{path.name}.{datetime.now(UTC):%Y%m%dT%H%M%S}"
    names = (f"{stem}-{number}.old" if number else f"{stem}.old" for number in count())
    kept = next(other for other in map(path.with_name, names) if not other.exists())
    path.rename(kept)
    if log_of(path).exists():
        log_of(path).rename(log_of(kept))
    return kept
