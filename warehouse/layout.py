"""Name the files and folders of a workspace."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from macropool.errors import UsageError


@dataclass(frozen=True)
class Layout:
    root: Path

    @classmethod
    def at(cls, folder: str | Path | None = None) -> Self:
        """Take this folder, or else `MACROPOOL_WORKSPACE`, or else ./workspace."""
        root = Path(folder or os.environ.get("MACROPOOL_WORKSPACE") or "workspace").expanduser()
        if root.exists() and not root.is_dir():
            raise UsageError(f"{root} is a file. Give --workspace a folder.")
        return cls(root)

    @property
    def config(self) -> Path:
        return self.root / "macropool.toml"

    @property
    def published(self) -> Path:
        return self.root / "macropool.duckdb"

    @property
    def working(self) -> Path:
        return self.root / "working.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def lock(self) -> Path:
        return self.root / "macropool.lock"

    @property
    def last_run(self) -> Path:
        return self.root / "last-run.json"

    @property
    def alerts(self) -> Path:
        return self.root / "alerts.json"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    @property
    def log(self) -> Path:
        return self.logs / "macropool.log"

    @property
    def prefect(self) -> Path:
        return self.root / "prefect"

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def publishing(self) -> Path:
        return self.root / "publishing"
