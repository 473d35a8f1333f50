"""Choose the copy from which a run goes on: the working database, or else the published file.

The working database serves if it is sound and the published file was made from it. Otherwise it is
set aside, but only once a sound copy of the published file stands ready in its place.
"""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb

from macropool.atomic_write import replacing
from macropool.errors import MacropoolError
from macropool.warehouse.checksums import is_whole
from macropool.warehouse.database import Database, is_damage
from macropool.warehouse.file_handling import log_of, new_file, rewrite, set_aside, working_database
from macropool.warehouse.layout import Layout
from macropool.warehouse.schema import Stamp, migrate, read_stamp

log = logging.getLogger(__name__)

_DAMAGED = "is damaged"


def prepare_working(layout: Layout, published: Stamp | None) -> None:
    """Leave a sound working database. `published` is None if that file is absent or unreadable."""
    if not layout.working.exists():
        _restore(layout, None)
    elif fault := _fault_of_working(layout, published):
        _restore(layout, fault)
    elif published is None and layout.published.exists():
        kept = set_aside(layout.published)
        log.warning("%s is damaged, so it was moved to %s.", layout.published, kept.name)
    elif published is not None and not is_whole(layout.published):
        message = "%s has a bad block, and will be replaced from the sound %s. Check the disk."
        log.warning(message, layout.published, layout.working.name)


def is_sound(path: Path) -> bool:
    """Tell whether all of a closed file can be read. One with a bad unused block is rewritten."""
    if is_whole(path):
        return True
    try:
        rewrite(path)
    except duckdb.Error as error:
        # Any other failure to write, such as a full disk, says nothing about the file.
        if not is_damage(error):
            raise
        return False
    return True


def note_publishing(layout: Layout, generation: int) -> None:
    """Note the published file's generation until the next is in its place.

    Without the note, a run that is killed while it publishes would look like a restored backup.
    """
    if not layout.publishing.exists():
        with replacing(layout.publishing) as draft:
            draft.write_text(str(generation), "utf-8")


def _fault_of_working(layout: Layout, published: Stamp | None) -> str | None:
    """Say why the run cannot go on from the working database, if it cannot."""
    try:
        with working_database(Database.reader, layout) as database:
            working = read_stamp(database, layout.working)
            related = published and database.rows("has_run", started_at=published.last_run)[0][0]
    except duckdb.Error:
        return _DAMAGED
    if published is not None:
        name = layout.published.name
        same = related and published.workspace_id == working.workspace_id
        if not same or published.generation > working.generation:
            return f"is not the one from which {name} was made"
        if published.generation == working.generation:
            layout.publishing.unlink(missing_ok=True)
        elif not _was_publishing(layout, published):
            return f"has runs that {name} lacks, which is taken for a restored backup"
    try:
        if log_of(layout.working).exists():
            # A killed run's log must not outlive a rewrite of the file that it belongs to.
            with working_database(Database.writer, layout) as database:
                database.connection.execute("CHECKPOINT macropool")
    except duckdb.Error as error:
        if not is_damage(error):
            raise
        return _DAMAGED
    return None if is_sound(layout.working) else _DAMAGED


def _was_publishing(layout: Layout, published: Stamp) -> bool:
    with suppress(OSError):
        return layout.publishing.read_bytes() == str(published.generation).encode()
    return False


def _restore(layout: Layout, fault: str | None) -> None:
    """Make the working database from the published file. `fault` is that of the one in its way."""
    if not layout.published.exists():
        _refuse_to_forget(layout, fault)
        log_of(layout.working).unlink(missing_ok=True)
        with new_file(layout.working) as database:
            migrate(database, 0)
        return
    with replacing(layout.working) as draft:
        shutil.copyfile(layout.published, draft)
        if not is_sound(draft):
            raise MacropoolError(_no_sound_copy(layout, fault))
        if fault:
            kept = set_aside(layout.working).name
            undo = f" To undo that, copy {kept} over it." if fault != _DAMAGED else ""
            message = "%s %s, so it was moved to %s. The run goes on from %s.%s"
            log.warning(message, layout.working, fault, kept, layout.published.name, undo)
        log_of(layout.working).unlink(missing_ok=True)
        layout.publishing.unlink(missing_ok=True)


def _refuse_to_forget(layout: Layout, fault: str | None) -> None:
    """An empty warehouse must not pass for the one that this workspace has had."""
    if fault:
        raise MacropoolError(
            f"{layout.working} {fault}, and {layout.published.name} is missing. Restore that from "
            "a backup. To start afresh, move the damaged file and the folder raw away."
        )
    if any(layout.raw.glob("[!.]*")):
        raise MacropoolError(
            f"{layout.published} and {layout.working.name} are both missing, though {layout.raw} "
            f"shows that this workspace has stored data. Restore {layout.published.name} from a "
            "backup. To start afresh, without the imports, the fetched vintages and what was "
            "issued, move that folder away."
        )


def _no_sound_copy(layout: Layout, fault: str | None) -> str:
    working = layout.working.name
    if fault not in (None, _DAMAGED):
        return (
            f"{layout.published} is damaged, and is not the copy that was last published from "
            f"{working}. Restore another backup, or move it away to go on from {working}."
        )
    other = f"so is {working}" if fault else "there is no working database"
    return (
        f"{layout.published} is damaged, and {other}. Restore it from a backup. To start afresh, "
        "move the databases and the folder raw away. Nothing was changed."
    )
