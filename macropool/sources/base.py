"""The protocol that every source follows."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

from macropool.data.records import Record
from macropool.errors import SourceError
from macropool.settings import Settings
from macropool.time.calendar import Calendar


@dataclass(frozen=True)
class Validators:
    """What a server said of a file, with which it can later tell that the file is unchanged."""

    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class RawFile:
    """A publisher's file, unchanged."""

    name: str
    address: str
    """A URL without secrets, or a path."""
    content: bytes = field(repr=False)
    validators: Validators = Validators()

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Unchanged:
    """The server has nothing newer than the stored copy."""

    name: str
    address: str


@dataclass(frozen=True)
class Missing:
    """A file that a mirror lacks: a warning, not a failure."""

    name: str
    address: str
    """Where its publisher offers it."""


@dataclass(frozen=True)
class Failed:
    """A file that could not be fetched. The source's other files go on."""

    name: str
    address: str
    error: SourceError


Fetched = RawFile | Unchanged | Missing | Failed


@dataclass(frozen=True)
class Request:
    """What the config's targets and models need, and what is stored already."""

    series: frozenset[str] = frozenset()
    """Such as `rtdsm:p`. `fred_md:*` stands for a whole panel."""
    spf: frozenset[str] = frozenset()
    """SPF variables, with point forecasts (`PGDP`) or histograms (`PRPGDP`)."""
    optional: frozenset[str] = frozenset()
    """Those of both, as in `zew:*` or `spf:RECESS`, that no target depends on."""
    mirror: Path | None = None
    """A folder that takes the place of the network."""
    validators: Mapping[str, Validators] = field(default_factory=dict)
    """By address, for every file that is stored."""
    newest: Mapping[str, date] = field(default_factory=dict)
    """By series, the date of the newest stored release."""
    files: frozenset[tuple[str, str]] = frozenset()
    """The source and name of every file that is stored."""
    calendar: Calendar = field(default_factory=Calendar)
    """The SPF's stored dates, which also date the quarterly vintages."""
    everything: bool = False
    """Whether to take a mirror's other recognisable files too."""
    unreachable: dict[str, str] = field(default_factory=dict, compare=False)
    """Hosts that failed, and why. The sources fill it, so that none waits for the same host."""

    def ids(self, source: str) -> list[str]:
        """What follows the colon in the names of one source's series, sorted."""
        prefix = f"{source}:"
        return sorted(name.removeprefix(prefix) for name in self.series if name.startswith(prefix))

    def essentials(self) -> Self:
        """Return the request without what is optional."""
        spf = frozenset(name for name in self.spf if f"spf:{name}" not in self.optional)
        return replace(self, series=self.series - self.optional, spf=spf)


class Source(Settings):
    """A publisher. Its fields are its settings under `[sources.NAME]`."""

    name: ClassVar[str]
    """Its key in the registry, and what its series' names start with."""
    version: ClassVar[int] = 1
    """Raise it when the same bytes would give other records: stored files are then read again."""

    def serves(self, file: str, request: Request) -> bool:
        """Tell from a file's name whether it holds something that the request names."""
        return bool(request.ids(self.name))

    @abstractmethod
    def fetch(self, request: Request) -> Iterator[Fetched]:
        """The files that serve the request, one at a time; none if nothing of ours is needed."""

    @abstractmethod
    def parse(self, file: RawFile, request: Request) -> Iterator[Record]:
        """Raise `SourceError` at any point, and nothing of the file is stored."""
