"""Keep each stored file's bytes in raw/ under their SHA-256, and never hand out changed ones.

A file that a newer one has superseded is compressed, and then ends in `.xz`.
"""

import hashlib
import lzma
import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from macropool.atomic_write import replacing
from macropool.warehouse.database import Database
from macropool.warehouse.layout import Layout

SHA256 = re.compile("[0-9a-f]{64}")
_ALREADY_COMPRESSED = (b"PK", b"\x1f\x8b")


class KeptFile(NamedTuple):
    sha256: str
    name: str
    is_newest: bool
    stored_on: date
    is_needed: bool
    """Whether a record rests on it, so that it is never pruned, and every backup has it."""


def kept_files(database: Database) -> list[KeptFile]:
    return [KeptFile(*row) for row in database.rows("kept_files")]


def copies(layout: Layout, sha256: str) -> list[Path]:
    """List the files that should hold these bytes. Nothing but a hash may name one."""
    paths = (layout.raw / name for name in (sha256, f"{sha256}.xz") if SHA256.fullmatch(sha256))
    return [path for path in paths if path.exists()]


def keep_raw(layout: Layout, sha256: str, content: bytes) -> bool:
    """Write the bytes unless they are there already, and tell whether a damaged copy gave way."""
    held = copies(layout, sha256)
    if read_raw(layout, sha256) is not None:
        return False
    with replacing(layout.raw / sha256) as draft:
        draft.write_bytes(content)
    return bool(held)


def read_raw(layout: Layout, sha256: str) -> bytes | None:
    """Give the bytes that have this hash; None if their file is missing or has changed."""
    for path in copies(layout, sha256):
        with suppress(OSError, lzma.LZMAError):
            content = lzma.decompress(path.read_bytes()) if path.suffix else path.read_bytes()
            if hashlib.sha256(content).hexdigest() == sha256:
                return content
    return None


def prune_raw(layout: Layout, database: Database, before: date) -> None:
    """Compress the superseded files, and delete those from before a day that no record rests on."""
    present = {path.name for path in layout.raw.glob("*")}
    for file in kept_files(database):
        if not file.is_needed and file.stored_on < before:
            for path in (
                copies(layout, file.sha256) if {file.sha256, f"{file.sha256}.xz"} & present else ()
            ):
                path.unlink()
        elif not file.is_newest and file.sha256 in present:
            _compress(layout, file.sha256)


def _compress(layout: Layout, sha256: str) -> None:
    with (layout.raw / sha256).open("rb") as file:
        if file.read(2) in _ALREADY_COMPRESSED:
            return
    if content := read_raw(layout, sha256):
        with replacing(layout.raw / f"{sha256}.xz") as draft:
            draft.write_bytes(lzma.compress(content, preset=1))
        (layout.raw / sha256).unlink()
