"""Prefect keeps a database of runs. Making an empty one takes ten seconds, so one is cached."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from macropool.atomic_write import replacing

# Without a cache, or with a damaged one, the server makes its database itself.
_CACHE_FAULTS = (OSError, RuntimeError, sqlite3.Error)


class RunHistory:
    """This looks after the database in a server's home folder."""

    def __init__(self, home: Path) -> None:
        self._home, self._file = home, home / "prefect.db"
        self._release = version("prefect")
        self._mark = home / f"migrated-to-{self._release}"
        self._was_absent = False

    @property
    def migrated(self) -> bool:
        return self._mark.exists()

    def prepare(self) -> None:
        """Give a new server the cached empty database, before it starts."""
        self._home.mkdir(parents=True, exist_ok=True)
        # Whoever can write this database can plant a run. Some file systems have no such modes.
        with suppress(OSError):
            self._home.chmod(0o700)
        self._was_absent = not self._file.exists()
        if self._was_absent:
            self._mark.unlink(missing_ok=True)
            with suppress(*_CACHE_FAULTS):
                with replacing(self._file) as draft:
                    shutil.copyfile(self._empty(), draft)
                self._mark.touch()

    def confirm(self) -> None:
        """Mark the database as migrated once the server is healthy, and cache it if it is new."""
        if self._was_absent and not self.migrated:
            with suppress(*_CACHE_FAULTS):
                self._keep_empty()
        self._mark.touch()

    def set_aside(self) -> None:
        """A crash can leave it half migrated, and the cached copy may be at fault too."""
        aside = self._home.with_name(f"{self._home.name}.old")
        shutil.rmtree(aside, ignore_errors=True)
        self._home.rename(aside)
        with suppress(*_CACHE_FAULTS):
            self._empty().unlink()

    def _empty(self) -> Path:
        caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return caches / "macropool" / f"prefect-{self._release}.db"

    def _keep_empty(self) -> None:
        """Runs in other workspaces may do the same at this moment, so each has its own draft."""
        empty = self._empty()
        empty.parent.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(dir=empty.parent) as folder,
            closing(sqlite3.connect(f"{self._file.as_uri()}?mode=ro", uri=True)) as live,
        ):
            draft = Path(folder, empty.name)
            live.execute("VACUUM INTO ?", [str(draft)])
            draft.replace(empty)
