"""The two database files: the working one that runs write, and the published copy that all read."""

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from macropool.atomic_write import replacing
from macropool.errors import MacropoolError
from macropool.held_files import is_blocked, wait_until_free
from macropool.warehouse.checksums import is_whole
from macropool.warehouse.database import Database, interruptible_queries, is_damage
from macropool.warehouse.file_handling import (
    first_line,
    log_of,
    rewrite,
    set_aside,
    unless_held,
    working_database,
)
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import is_writing
from macropool.warehouse.recovery import is_sound, note_publishing, prepare_working
from macropool.warehouse.schema import Stamp, current_format, migrate, read_stamp

log = logging.getLogger(__name__)

# A long run leaves gaps in the file, which are worth some seconds to win back.
_GROWTH_TO_REPACK = 100_000_000
_FAILURES_TO_WRITE = OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException
_ANEW = "`macropool update --offline` publishes it anew from the working database."


class UnreadableFile(MacropoolError):
    """The published file is absent or damaged."""


class NoWarehouse(UnreadableFile):
    """Nothing has been published."""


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
        raise NoWarehouse(
            f"There is no warehouse at {path}. Run `macropool update` or `macropool demo` first, "
            "or give --workspace."
        )
    with interruptible_queries(), ExitStack() as stack:
        try:
            database = stack.enter_context(_reader(layout))
        except duckdb.Error as error:
            raise UnreadableFile(f"{path} cannot be opened: {first_line(error)} {_ANEW}") from None
        try:
            yield database
        except (duckdb.Error, MacropoolError) as error:
            if not is_damage(error.__cause__ or error):
                raise
            raise UnreadableFile(f"{path} is damaged. {_ANEW}") from None


def open_working(layout: Layout) -> Database:
    """Open the working database: created, recovered or migrated, as needed. Hold the lock."""
    prepare_working(layout, _published_stamp(layout))
    database = working_database(Database.writer, layout)
    try:
        migrate(database, read_stamp(database, layout.working).format_version)
    except BaseException:
        database.close()
        raise
    return database


def publish(layout: Layout, database: Database) -> None:
    """Close the working database, and put a copy in the published file's place in one step."""
    note_publishing(layout, read_stamp(database, layout.working).generation)
    database.run("next_generation")
    database.connection.execute("CHECKPOINT macropool")
    database.close()
    before = layout.published.stat().st_size if layout.published.exists() else 0
    if layout.working.stat().st_size > before + _GROWTH_TO_REPACK:
        _repack(layout.working)
    with replacing(layout.published) as draft:
        _copy_whole(layout.working, draft)
        wait_until_free(layout.published)
        # A client that wrote to the old file left a log, which DuckDB would replay on the new one.
        if (changes := log_of(layout.published)).exists():
            message = "%s holds a client's own changes, so it was moved to %s."
            log.warning(message, changes, set_aside(changes).name)
    layout.publishing.unlink()


@contextmanager
def explained_storage_errors(folder: Path) -> Iterator[None]:
    try:
        with interruptible_queries(any_handler=True):
            yield
    except (OSError, duckdb.Error) as error:
        if is_damage(error):
            raise MacropoolError(_damaged_in_a_run(Layout(folder).working)) from error
        if not isinstance(error, _FAILURES_TO_WRITE):
            raise
        raise MacropoolError(
            f"Cannot write to {folder}: {first_line(error)} Check its free space and "
            "permissions, and run again. The published file and all finished work are kept."
        ) from error


@contextmanager
def _reader(layout: Layout) -> Iterator[Database]:
    """A client that opened the file for writing, as they do by default, shuts readers out."""
    path = layout.published
    with ExitStack() as stack:
        while (database := unless_held(Database.reader, path)) is None:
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
    with suppress(UnreadableFile), _as_stored(layout) as database:
        return read_stamp(database, layout.published)
    return None


def _repack(path: Path) -> None:
    """Win back the gaps, which DuckDB never closes. Short of memory, the old file serves too."""
    try:
        rewrite(path)
    except duckdb.OutOfMemoryException as error:
        log.warning("%s stays larger than it need be: %s", path.name, first_line(error))


def _copy_whole(working: Path, draft: Path) -> None:
    """Copy the closed working database, and see that the copy reads back whole."""
    shutil.copyfile(working, draft)
    if is_whole(draft):
        return
    if not is_sound(working):
        raise MacropoolError(_damaged_in_a_run(working))
    shutil.copyfile(working, draft)
    if not is_whole(draft):
        raise MacropoolError(
            f"A copy of {working} does not read back whole, so nothing was published. Check the "
            "disk, and run again. The published file and all finished work are kept."
        )


def _damaged_in_a_run(working: Path) -> str:
    return (
        f"{working} was damaged during the run, so nothing was published. Check the disk, and run "
        "again: that restores it from the published file."
    )
