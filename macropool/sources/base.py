"""Every source follows this protocol: it fetches files for a request, and parses them."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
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
    """With these, a server can later tell that a file is unchanged."""

    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class _File:
    name: str
    address: str
    """A URL without secrets, or a path."""


@dataclass(frozen=True)
class RawFile(_File):
    """These are a publisher's bytes, unchanged."""

    content: bytes = field(repr=False)
    validators: Validators = Validators()

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


class Unchanged(_File):
    """The server has nothing newer than the stored copy."""


class Missing(_File):
    """A mirror lacks the file, which is a warning. The address is where it can be had."""


@dataclass(frozen=True)
class Failed(_File):
    """The file could not be fetched or read. The source's other files go on."""

    error: SourceError


Fetched = RawFile | Unchanged | Missing | Failed


@dataclass(frozen=True)
class Request:
    """A request says what the config's targets and models need, and what is stored already."""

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

    def ids(self, source: str) -> list[str]:
        return ids_of(source, self.series)

    def essentials(self) -> Self:
        """Return the request without what is optional."""
        spf = frozenset(name for name in self.spf if f"spf:{name}" not in self.optional)
        return replace(self, series=self.series - self.optional, spf=spf)


class Source(Settings):
    """The fields of a source are its settings under `[sources.NAME]`."""

    name: ClassVar[str]
    """Its key in the registry, and what its series' names start with."""
    version: ClassVar[int] = 1
    """Raise it when the same bytes would give other records: stored files are then read again."""

    def serves(self, file: str, request: Request) -> bool:
        """Tell from a file's name whether it holds something that the request names."""
        return bool(request.ids(self.name))

    @abstractmethod
    def fetch(self, request: Request) -> Iterator[Fetched]:
        """Yield the files that serve the request, one at a time. This may run in a thread."""

    @abstractmethod
    def parse(self, file: RawFile, request: Request) -> Iterator[Record]:
        """Yield a file's records. After a `SourceError` at any point, none of them is stored."""


def ids_of(source: str, series: Iterable[str]) -> list[str]:
    """Return what follows the colon in the names of one source's series, sorted."""
    return sorted(name.partition(":")[2] for name in series if name.startswith(f"{source}:"))
