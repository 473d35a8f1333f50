"""The two database files: the working one that runs write, and the published copy that all read."""

import logging
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from macropool.atomic_write import replacing
from macropool.errors import MacropoolError
from macropool.held_files import is_blocked, is_held, wait_until_free
from macropool.warehouse.database import Database, interruptible_queries
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import is_writing
from macropool.warehouse.schema import Stamp, current_format, migrate, read_stamp

log = logging.getLogger(__name__)

# A long run leaves gaps in the file, which are worth some seconds to win back.
_GROWTH_TO_REPACK = 100_000_000


class UnreadableFile(MacropoolError):
    """The published file is absent, or DuckDB cannot open it."""


@contextmanager
def open_published(layout: Layout) -> Iterator[Database]:
    """Open the published file read-only. It stays as it is, even if a run publishes meanwhile.

    A file of an older format is read through a migrated copy, until a run replaces it.
    """
    path = layout.published
    with _as_stored(layout) as database, ExitStack() as stack:
        version = read_stamp(database, path).format_version
        if version < current_format():
            copy = _scratch_copy(path, stack)
            with explained_storage_errors(copy.parent), Database.writer(copy) as writer:
                migrate(writer, version)
            database = stack.enter_context(Database.reader(copy))
        yield database


@contextmanager
def _as_stored(layout: Layout) -> Iterator[Database]:
    path = layout.published
    if not path.exists():
        raise UnreadableFile(
            f"There is no warehouse at {path}. Run `macropool update` or `macropool demo` first, "
            "or give --workspace."
        )
    with interruptible_queries(), ExitStack() as stack:
        try:
            database = stack.enter_context(_reader(layout))
        except duckdb.Error as error:
            raise UnreadableFile(
                f"{path} cannot be opened: {first_line(error)} `macropool update --offline` "
                "publishes it anew from the working database."
            ) from None
        yield database


def open_working(layout: Layout) -> Database:
    """Created, restored from the published file or migrated, as needed. Hold the lock."""
    try:
        published = _published_stamp(layout)
    except UnreadableFile:
        if not layout.working.exists():
            raise UnreadableFile(
                f"{layout.published} is damaged, and there is no working database. Restore it "
                "from a backup, or move it away to start afresh."
            ) from None
        _set_aside(layout.published, "is damaged")
        published = None
    if layout.working.exists():
        _check_working(layout, published)
    if not layout.working.exists():
        _log_of(layout.working).unlink(missing_ok=True)
        if published is None:
            _create(layout.working)
        else:
            with replacing(layout.working) as draft:
                shutil.copyfile(layout.published, draft)
    database = _working(Database.writer, layout)
    try:
        migrate(database, read_stamp(database, layout.working).format_version)
    except BaseException:
        database.close()
        raise
    return database


def publish(layout: Layout, database: Database) -> None:
    """Close the working database, and put a copy in the published file's place in one step."""
    database.run("next_generation")
    database.connection.execute("CHECKPOINT macropool")
    database.close()
    before = layout.published.stat().st_size if layout.published.exists() else 0
    if layout.working.stat().st_size > before + _GROWTH_TO_REPACK:
        _repack(layout.working)
    with replacing(layout.published) as draft:
        shutil.copyfile(layout.working, draft)
        wait_until_free(layout.published)
        # A client that wrote to the old file left a log, which DuckDB would replay on the new one.
        if _log_of(layout.published).exists():
            _set_aside(_log_of(layout.published), "holds a client's own changes")


@contextmanager
def explained_storage_errors(folder: Path) -> Iterator[None]:
    try:
        with interruptible_queries(any_handler=True):
            yield
    except (
        OSError,
        duckdb.IOException,
        duckdb.FatalException,
        duckdb.TransactionException,
    ) as error:
        raise MacropoolError(
            f"Cannot write to {folder}: {first_line(error)} Check its free space and "
            "permissions, and run again. The published file and all finished work are kept."
        ) from error


def first_line(error: Exception) -> str:
    return str(error).splitlines()[0].rstrip(".") + "."


@contextmanager
def _reader(layout: Layout) -> Iterator[Database]:
    """A client that opened the file for writing, as they do by default, shuts readers out."""
    path = layout.published
    with ExitStack() as stack:
        while (database := _unless_held(Database.reader, path)) is None:
            if not is_blocked(path):
                path = _scratch_copy(path, stack)
            elif is_writing(layout):
                wait_until_free(path)
            else:
                raise MacropoolError(
                    f"Another program has {path} open for writing, so Windows lets nobody read "
                    "it. Close it there, or open it read-only."
                )
        yield stack.enter_context(database)


def _scratch_copy(path: Path, stack: ExitStack) -> Path:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    return shutil.copyfile(path, folder / path.name)


def _published_stamp(layout: Layout) -> Stamp | None:
    if not layout.published.exists():
        return None
    with _as_stored(layout) as database:
        return read_stamp(database, layout.published)


def _check_working(layout: Layout, published: Stamp | None) -> None:
    """Set aside a working database that is damaged, or that the published file has overtaken."""
    try:
        with _working(Database.reader, layout) as database:
            working = read_stamp(database, layout.working)
    except duckdb.Error as error:
        _set_aside(layout.working, f"is damaged ({first_line(error)})")
        return
    if published is not None and (
        published.workspace_id != working.workspace_id or published.generation > working.generation
    ):
        _set_aside(layout.working, f"is not the one from which {layout.published.name} was made")


def _create(path: Path) -> None:
    with _new_file(path) as database:
        migrate(database, 0)


def _repack(path: Path) -> None:
    """Write the same contents to a new file without gaps, since DuckDB never closes them.

    If that takes too much memory, the old file serves as well.
    """
    try:
        with _new_file(path) as database:
            database.copy_from(path)
    except duckdb.OutOfMemoryException as error:
        log.warning("%s stays larger than it need be: %s", path.name, first_line(error))


@contextmanager
def _new_file(path: Path) -> Iterator[Database]:
    """Fill an empty database, which then takes the path in one step."""
    with replacing(path) as draft:
        draft.unlink(missing_ok=True)
        _log_of(draft).unlink(missing_ok=True)
        with Database.writer(draft) as database:
            yield database
            database.connection.execute("CHECKPOINT macropool")


def _set_aside(path: Path, why: str) -> None:
    kept = path.with_name(f"{path.name}.{datetime.now(UTC):%Y%m%dT%H%M%S}.old")
    path.rename(kept)
    if _log_of(path).exists():
        _log_of(path).rename(_log_of(kept))
    log.warning("%s %s, so it was moved to %s.", path, why, kept.name)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _working(opener: Callable[[Path], Database], layout: Layout) -> Database:
    if (database := _unless_held(opener, layout.working)) is None:
        raise MacropoolError(
            f"Another program has {layout.working} open. Close it, and read "
            f"{layout.published.name} instead."
        )
    return database


def _unless_held(opener: Callable[[Path], Database], path: Path) -> Database | None:
    """Give None for a file in use. The error's text is no guide, since Windows translates it."""
    try:
        return opener(path)
    except duckdb.ResourceInUseException:
        return None
    except duckdb.Error:
        # The holder may have let go just now, whereas a damaged file fails again.
        return None if is_held(path) else opener(path)
