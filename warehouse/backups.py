"""Back up what can never be made again, restore it, and check a workspace's files.

An archive is a zip of Parquet tables, the config and raw files. It holds no SQL and no database,
nothing in it is run, and no name in it decides where a file is written.
"""

import hashlib
import json
import logging
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from macropool import sql
from macropool.atomic_write import replacing
from macropool.config.secrets import HIDDEN, without_alert_secrets
from macropool.config.toml_text import read_text
from macropool.errors import MacropoolError, UsageError
from macropool.warehouse.checksums import is_whole
from macropool.warehouse.database import Database
from macropool.warehouse.file_handling import new_file
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import last_run, writing
from macropool.warehouse.raw_files import SHA256, copies, kept_files, read_raw
from macropool.warehouse.schema import current_format, migrate
from macropool.warehouse.tables import RECORDS

log = logging.getLogger(__name__)

_MANIFEST, _CONFIG, _CODE = "backup.json", "macropool.toml", "restored-code"
_TABLE, _MODULE = re.compile(r"records/(\w+)\.parquet"), re.compile(r"code/(\w+\.py)")
_ROWS_AT_ONCE = 500_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    RuntimeError,
)


def back_up(layout: Layout, archive: Path) -> str:
    """Write the archive from the published file, which a run may replace meanwhile."""
    if archive.is_dir() or (archive.exists() and not zipfile.is_zipfile(archive)):
        raise UsageError(f"{archive} exists, and is no backup. Name a new file.")
    hashes: dict[str, str] = {}
    with (
        open_published(layout) as database,
        replacing(archive) as draft,
        zipfile.ZipFile(draft, "w") as packed,
    ):
        for name, content in _contents(layout, database):
            packed.writestr(
                name, content, zipfile.ZIP_DEFLATED, 1 if name.startswith("records") else 6
            )
            hashes[name] = hashlib.sha256(content).hexdigest()
        packed.writestr(_MANIFEST, json.dumps({"format": current_format(), "files": hashes}))
    size, raw = archive.stat().st_size / 1e6, sum(name.startswith("raw/") for name in hashes)
    return f"Wrote {archive}, {size:.1f} MB: the records, the config and {raw} raw files."


def _contents(layout: Layout, database: Database) -> Iterator[tuple[str, bytes]]:
    config = read_text(layout.config)
    if config and not without_alert_secrets(config):
        raise UsageError(
            f"{layout.config} is not valid TOML, or has an alert's address "
            "in a form that cannot be hidden. Mend it."
        )
    yield _CONFIG, without_alert_secrets(config).encode()
    for module in sorted(layout.root.glob("*.py")):
        if _MODULE.fullmatch(name := f"code/{module.name}"):
            yield name, module.read_bytes()
    for table in RECORDS:
        rows = database.connection.sql(sql.query("whole_table"), params={"table": f"store.{table}"})
        reader, sink = rows.to_arrow_reader(_ROWS_AT_ONCE), pa.BufferOutputStream()
        with pq.ParquetWriter(sink, reader.schema, compression="zstd") as writer:
            for batch in reader:
                writer.write_batch(batch)
        yield f"records/{table}.parquet", sink.getvalue().to_pybytes()
    for file in (file for file in kept_files(database) if file.is_needed):
        if (content := read_raw(layout, file.sha256)) is not None:
            yield f"raw/{file.sha256}", content
        else:
            log.warning(
                "The kept copy of %s is missing or changed, so the backup lacks it.", file.name
            )


def restore(layout: Layout, archive: Path) -> list[str]:
    """Fill an empty workspace from an archive, wholly or not at all, and say what is left to do."""
    with writing(layout, "restore"):
        for path in (layout.published, layout.working, layout.config, layout.raw):
            if path.exists():
                raise UsageError(f"{path} exists. Restore into an empty --workspace.")
        with tempfile.TemporaryDirectory(dir=layout.root) as folder:
            draft = Layout(Path(folder))
            with _opened(archive) as packed:
                _unpack(packed, draft)
            # The published file comes last, since it is what makes a workspace.
            for path in sorted(draft.root.iterdir(), key=lambda path: path == draft.published):
                path.rename(layout.root / path.name)
    config, lines = read_text(layout.config), [f"Restored {layout.root}."]
    if HIDDEN in config:
        lines.append(
            f"A backup has no secrets: enter the addresses of [alerts] in {layout.config} again."
        )
    if (layout.root / _CODE).exists():
        lines.append(f"Python is in {layout.root / _CODE}. If you trust it, move it up one folder.")
    if outside := re.findall(r"^.*\b(?:path|\w*url)\W*=.*$", config, re.MULTILINE):
        lines += [
            "An update imports or fetches these, so read them first:",
            *(f"  {one!a}" for one in outside),
        ]
    return [*lines, "`macropool update` then makes the results."]


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    with archive.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as packed:
                yield packed
        except (*_DAMAGE, pa.ArrowException, duckdb.Error, OSError) as error:
            raise MacropoolError(
                f"{archive} is damaged or no backup, or the disk is full "
                f"({str(error).partition(chr(10))[0]}). "
                "Nothing was restored: take another copy."
            ) from None


def _unpack(packed: zipfile.ZipFile, layout: Layout) -> None:
    if sum(one.file_size for one in packed.infolist()) > shutil.disk_usage(layout.root).free / 2:
        raise ValueError("it would fill the disk")
    manifest = json.loads(packed.read(_MANIFEST))
    version, hashes = manifest["format"], manifest["files"]
    if version > current_format():
        raise MacropoolError(f"The backup has format {version}. Upgrade macropool.")
    if version == current_format() and (
        lacking := {f"records/{t}.parquet" for t in RECORDS} - {*hashes}
    ):
        raise ValueError(f"it lacks {min(lacking)}")
    with new_file(layout.published) as database:
        for script in sql.scripts("migrations")[:version]:
            database.connection.execute(script)
        database.clear("meta")
        for name in hashes:
            if hashlib.sha256(content := packed.read(name)).hexdigest() != hashes[name]:
                raise ValueError(f"{name} has changed")
            if (table := _TABLE.fullmatch(name)) and table[1] in RECORDS:
                for batch in pq.ParquetFile(pa.BufferReader(content)).iter_batches(_ROWS_AT_ONCE):
                    database.insert(table[1], pa.Table.from_batches([batch]))
            else:
                path = _place(layout, name, hashes[name])
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(
                    without_alert_secrets(content.decode()).encode() if name == _CONFIG else content
                )
        if [row[0] for row in database.rows("meta")] != [version]:
            raise ValueError("its formats disagree")
        migrate(database, version)


def _place(layout: Layout, name: str, sha256: str) -> Path:
    if name == _CONFIG:
        return layout.config
    if module := _MODULE.fullmatch(name):
        return layout.root / _CODE / module[1]
    if name == f"raw/{sha256}" and SHA256.fullmatch(sha256):
        return layout.raw / sha256
    raise ValueError(f"it holds {name!a}")


def damage_in(layout: Layout) -> tuple[list[str], str]:
    """Read every block and raw file. Give each fault with its remedy, and say what was read."""
    run = last_run(layout)
    busy = run is not None and run.state == "running"
    databases = [layout.published, *[layout.working] * (layout.working.exists() and not busy)]
    bad = [path for path in databases if not is_whole(path)]
    if not layout.published.exists() and not layout.working.exists():
        raise MacropoolError(f"There is no warehouse at {layout.published}. Give --workspace.")
    remedy = "`macropool update --offline` mends it from the other database"
    remedy = remedy if len(bad) < len(databases) else "Restore a backup"
    faults = [f"{path} is damaged or missing. {remedy}." for path in bad]
    files = []
    if sound := [path for path in databases if path not in bad]:
        with (
            open_published(layout)
            if layout.published in sound
            else Database.reader(sound[0]) as database
        ):
            files = [f for f in kept_files(database) if f.is_needed or copies(layout, f.sha256)]
    faults += [
        f"{layout.raw / file.sha256}, the kept copy of {file.name}, is damaged or missing. What "
        "was stored from it stands. Take it from a backup, or fetch or import the file again."
        for file in files
        if read_raw(layout, file.sha256) is None
    ]
    skipped = " A run is under way, so the working database was left out." * busy
    names = " and ".join(path.name for path in databases)
    return faults, f"Read {names}, and {len(files)} raw files.{skipped}"
