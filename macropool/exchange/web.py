"""Series from any address: the reader behind `import`, as a source."""

import fnmatch
import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import numpy as np
from pydantic import Field, FiniteFloat, PositiveInt, model_validator

from macropool.data.fetches import as_fetched, without_vintage
from macropool.data.revisions import Revisions
from macropool.errors import MacropoolError, Refusal, SourceError
from macropool.exchange.importers.options import ImportOptions, Repeats
from macropool.exchange.importers.reader import read_one_series
from macropool.settings import Settings
from macropool.sources.base import Failed, Fetched, Missing, RawFile, Request
from macropool.sources.http.redaction import redacted
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import FileUrl, Publisher
from macropool.tabular.frequencies import FREQUENCY_NAMES, spacing
from macropool.tabular.hints import DateOrder, DecimalMark, FrequencyName
from macropool.time.periods import USUAL_LAG_DAYS

log = logging.getLogger(__name__)

# A last value that moves this many times as much as any before it has lost its last digits.
_CUT_NUMBER = 5


class SeriesFile(Settings):
    """A file, and the flags of `import` with which it is read."""

    file: str | None = None
    """Its name in a mirror, where * stands for any text; by default the end of the address."""
    column: str | None = None
    """One series, by its code or a part of its label."""
    sheet: str | None = None
    """The worksheet, or a zip's file."""
    frequency: FrequencyName | None = None
    """A file that reads otherwise is refused."""
    lag: int = Field(default=USUAL_LAG_DAYS, ge=0, le=3650)
    """Days from a period's end to its publication, for what came out before the first fetch."""
    unrevised: bool = False
    """Whether it is never revised, and so is real-time before the first fetch too."""
    decimal: DecimalMark | None = None
    """point or comma."""
    date_order: DateOrder | None = None
    """dmy, mdy or ymd."""
    encoding: str | None = None
    """Such as cp1251."""
    header: PositiveInt | None = None
    """The row of the labels, from 1."""
    use: dict[str, str] | None = None
    """The column of each part, such as { date = "Year+Month", vintage = "Published" }."""
    date_format: str | None = None
    """Such as "%d.%m.%Y" or "%Y K%q"."""
    fiscal_start: int | None = None
    """The month in which a fiscal year starts; negative if that is in the year before its name."""
    repeats: Repeats | None = None
    """last or mean, of a period's several values."""
    scale: FiniteFloat = 1
    """Values are multiplied by this."""
    divided_by: str | None = None
    """Another column of the file, as for a cross rate."""
    skip_vintages: tuple[date, ...] = Field(default=(), strict=False)
    """Vintages that are dated too early."""

    @property
    def options(self) -> ImportOptions:
        flags = {field.name for field in fields(ImportOptions)} & SeriesFile.model_fields.keys()
        return ImportOptions(**{flag: getattr(self, flag) for flag in flags})


class WebSeries(SeriesFile):
    """A table [series.NAME], whose values are stored as `web:NAME`."""

    url: FileUrl | None = None
    """The file's address. Without one, it comes from a mirror alone."""
    stand_ins: tuple[SeriesFile, ...] = ()
    """Other files of a mirror, oldest first. They share `frequency`, `lag` and `unrevised`."""

    @model_validator(mode="after")
    def _can_be_had(self) -> Self:
        if not (self.url or self.file):
            raise ValueError("give url, or file for a series that comes from a mirror alone")
        return self

    @property
    def files(self) -> list[SeriesFile]:
        """List what a mirror may hold of it, in the order of reading."""
        shared = {key: getattr(self, key) for key in ("frequency", "lag", "unrevised")}
        others = [
            one.model_copy(
                update={k: v for k, v in shared.items() if k not in one.model_fields_set}
            )
            for one in self.stand_ins
        ]
        name = self.file or urlsplit(self.url or "").path.rpartition("/")[2]
        return [*others, self.model_copy(update={"file": name})]


class Web(Publisher):
    """The tables [series.NAME]. These limits apply to all of their addresses."""

    name = "web"

    series: dict[str, WebSeries] = Field(default_factory=dict, repr=False)

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        readers: defaultdict[Path, list[str]] = defaultdict(list)
        for name, table in self._asked(request):
            paths = [
                p for one in table.files for p in mirror.find(fnmatch.translate(one.file or ""))
            ]
            for path in dict.fromkeys(paths):
                readers[path].append(name)
            if table.url and not paths:
                yield Missing(f"{table.files[-1].file} for {name}", redacted(table.url))
        for path, names in readers.items():
            yield from (_for(names, file) for file in read_all([path]))

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        readers: defaultdict[str, list[str]] = defaultdict(list)
        for name, table in self._asked(request):
            if table.url:
                readers[table.url].append(name)
        # Many offices' addresses end alike, so a download is named by the whole of its own.
        yield from (
            _for(names, transport.file(redacted(url), url)) for url, names in readers.items()
        )

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        for name in file.taken_for:
            if name.removeprefix("web:") in self.series:
                try:
                    series, notes = self.read(name, file)
                except MacropoolError as error:
                    raise SourceError(f"{name}: {error}") from None
                for note in notes:
                    if note.startswith("Warning: "):
                        log.warning("%s: %s", name, note.removeprefix("Warning: "))
                yield series

    def read(self, name: str, file: RawFile) -> tuple[Revisions, list[str]]:
        """Read the series `web:NAME` from one of its files, and say how that was taken."""
        table = self.series[name.removeprefix("web:")]
        named = (
            one for one in table.files if fnmatch.fnmatch(file.name.lower(), str(one.file).lower())
        )
        part = table if file.name == redacted(table.url or "") else next(named, table)
        series, notes = read_one_series(file, replace(part.options, name=name))
        _check(file, series, part)
        if part.divided_by:
            other = read_one_series(file, replace(part.options, column=part.divided_by))[0]
            values = series.values / other.lookup(series.periods, series.known_from)
            series = replace(series, values=values).select(np.isfinite(values))
        series = replace(series, series=name, values=part.scale * series.values)
        for day in part.skip_vintages:
            series, notes = (
                without_vintage(series, day),
                [n for n in notes if f"of {day} has" not in n],
            )
        notes = [note.replace(f"user:{name}", name) for note in notes]
        return series if series.vintages else as_fetched(series, file.fetched_on), notes

    def _asked(self, request: Request) -> list[tuple[str, WebSeries]]:
        names = request.ids(self.name)
        return [
            (f"web:{name}", table)
            for name, table in self.series.items()
            if name in names or "*" in names
        ]


def _for(names: list[str], file: Fetched) -> Fetched:
    """Say which series a file is for, also in its failure."""
    if isinstance(file, Failed):
        remedy = "[series." + names[0].removeprefix("web:") + "]"
        message = str(file.error).replace("web: ", "", 1).replace("[sources.web]", remedy)
        file.error.args = (f"{', '.join(names)}: {message}",)
    return replace(file, taken_for=tuple(names))


def _check(file: RawFile, series: Revisions, part: SeriesFile) -> None:
    """Refuse what the flags would let pass: a coarser series, or a number that was cut off."""
    shown = spacing(series.periods, "D" if series.frequency in ("D", "W") else "M")
    if (
        part.frequency
        and shown
        and len(np.unique(series.periods)) > 2
        and shown != series.frequency
    ):
        raise Refusal(
            file.name, f"its values are {FREQUENCY_NAMES[shown]}, and not {part.frequency}"
        )
    moves = np.abs(np.diff(series.snapshot(date.max)[1]))
    if (
        file.content[-1:].isdigit()
        and len(moves) > 1
        and moves[-1] > _CUT_NUMBER * moves[:-1].max()
    ):
        raise Refusal(file.name, "it ends within a line, on a wild value, as if cut short")
