"""Define what every source does: it fetches files for a request, and parses them into records."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

from macropool.data.records import Record
from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.settings import Settings
from macropool.sources.http.clocks import ServerClocks
from macropool.sources.spf.quirks import SPF
from macropool.time.calendar import Calendar


@dataclass(frozen=True)
class Validators:
    """These HTTP headers let a server answer that a file is unchanged."""

    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class File:
    name: str
    address: str
    """This is a URL without secrets, or a path."""
    taken_for: tuple[str, ...] = field(default=(), kw_only=True)
    """These are the series that it is fetched for, where its name does not settle that."""


@dataclass(frozen=True)
class RawFile(File):
    """These are a publisher's bytes, unchanged."""

    content: bytes = field(repr=False)
    validators: Validators = Validators()
    fetched_on: date = field(default_factory=date.today)
    """This is the day on which we first had these bytes, whatever a mirror's timestamps say."""

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


class Unchanged(File):
    """The server has nothing newer than the stored copy."""


class Missing(File):
    """A mirror lacks the file, which is a warning. The address is where it can be had."""


@dataclass(frozen=True)
class Failed(File):
    """The file could not be fetched or read. The source's other files go on."""

    error: SourceError


Fetched = RawFile | Unchanged | Missing | Failed


@dataclass(frozen=True)
class Request:
    """A request says what the config's targets and models need, and what is stored already."""

    series: frozenset[str] = frozenset()
    """Series are named like `rtdsm:p`, and `fred_md:*` stands for a whole panel."""
    spf: frozenset[str] = frozenset()
    """These SPF variables have point forecasts (`PGDP`) or histograms (`PRPGDP`)."""
    optional: frozenset[str] = frozenset()
    """No target depends on these series and variables, such as `zew:*` or `spf:RECESS`."""
    feeds: frozenset[str] = frozenset()
    """These are fresher copies of targets' series: optional, and real-time however short."""
    mirror: Path | tuple[Path, ...] | None = None
    """These folders take the place of the network."""
    validators: Mapping[str, Validators] = field(default_factory=dict)
    """Every stored file has its validators here, under its address."""
    newest: Mapping[str, date] = field(default_factory=dict)
    """Every stored series has the date of its newest release here."""
    files: frozenset[tuple[str, str]] = frozenset()
    """Every stored file is listed by its source and its name."""
    calendar: Calendar = field(default_factory=lambda: SPF.calendar)
    """The SPF's stored dates also date the quarterly vintages."""
    window: tuple[date, date] = (date.min, date.max)
    """A parser may pass over what came out by the first day, and stop once past the second."""
    everything: bool = False
    """If true, a mirror's other recognisable files are taken too."""
    stored: Callable[[str], Revisions | None] = field(default=lambda _: None, compare=False)
    """This reads a stored series, for a parser that checks a file against it."""
    clocks: ServerClocks = field(default_factory=ServerClocks, compare=False)
    """The downloads note here what day the servers take it to be."""

    def ids(self, source: str) -> list[str]:
        return ids_of(source, self.series | self.feeds)

    def essentials(self) -> Self:
        """Return the request without its feeds and its other optional series."""
        spf = frozenset(name for name in self.spf if f"spf:{name}" not in self.optional)
        return replace(self, series=self.series - self.optional, spf=spf, feeds=frozenset())


class Source(Settings):
    """The fields of a source are its settings under `[sources.NAME]`."""

    name: ClassVar[str]
    """This is its table in the config, and the prefix of its series' names."""
    version: ClassVar[int] = 1
    """Raise it when the same bytes would give other records: stored files are then read again."""

    def serves(self, file: File, request: Request) -> bool:
        """Tell whether a file is for something that the request names."""
        if file.taken_for:
            named = {name.lower() for name in request.series | request.feeds}
            return any(name.lower() in named for name in file.taken_for)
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
