"""The format version, migrations between versions, and the views over the tables."""

import hashlib
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

import duckdb

from macropool import sql
from macropool.errors import MacropoolError
from macropool.warehouse.database import Database, literal


class Stamp(NamedTuple):
    """Which workspace a file belongs to, and how many times that had been published."""

    format_version: int
    workspace_id: UUID
    generation: int
    last_run: datetime | None
    """When its newest run started, which tells apart two files that both went on from a backup."""


def current_format() -> int:
    return len(sql.scripts("migrations"))


def read_stamp(database: Database, path: Path) -> Stamp:
    """Refuses a file that this release cannot read."""
    try:
        stamp = Stamp(*database.rows("meta")[0])
    except duckdb.CatalogException:
        raise MacropoolError(
            f"{path} is not a macropool warehouse. Move it away, or choose another --workspace."
        ) from None
    supported = current_format()
    if stamp.format_version > supported:
        raise MacropoolError(
            f"{path} has format {stamp.format_version}, and this macropool reads formats up to "
            f"{supported}. Upgrade macropool. The file was not changed."
        )
    return stamp


def migrate(database: Database, version: int) -> None:
    """Bring a file of this format (0 for an empty one) up to date, wholly or not at all."""
    if version == current_format() and database.rows("views_edition") == [(_edition(database),)]:
        return
    with database.transaction():
        for number, script in enumerate(sql.scripts("migrations")[version:], start=version + 1):
            database.connection.execute(script)
            database.run("set_format_version", version=number)
        for script in sql.scripts("views"):
            database.connection.execute(script)
        if 0 < version < len(sql.scripts("migrations")):
            # This loads pandas, which the commands that only read do without.
            from macropool.warehouse.targets import describe_migrated_targets

            describe_migrated_targets(database)
            database.run("refill_leaderboard")
        database.connection.execute(";".join(_comment_statements(database)))
        edition = literal(_edition(database))
        database.connection.execute(f"COMMENT ON VIEW store.standing_cells IS {edition}")


def _edition(database: Database) -> str:
    """Hash the views as this release defines them, and the columns that the file's views have."""
    definitions = sql.scripts("views"), sql.comments(), sorted(database.rows("view_columns"))
    return hashlib.sha256(repr(definitions).encode()).hexdigest()


def _comment_statements(database: Database) -> list[str]:
    comments = sql.comments()
    views = comments["views"]
    described = {f"VIEW {view}": texts["about"] for view, texts in views.items()}
    for view, column in database.rows("view_columns"):
        if view in views:
            text = views[view].get(column) or comments["columns"][column]
            described[f'COLUMN {view}."{column}"'] = text
    for macro, text in comments["macros"].items():
        described[f"MACRO {'TABLE ' if text.startswith('Table') else ''}{macro}"] = text
    return [f"COMMENT ON {subject} IS {literal(text)}" for subject, text in described.items()]
