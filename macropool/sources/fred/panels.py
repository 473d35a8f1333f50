"""Fetch FRED-MD and FRED-QD, the St. Louis Fed's panels, which have a vintage for every month."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import ClassVar
from zipfile import BadZipFile, ZipFile

import pandas as pd

from macropool.data.revisions import Revisions
from macropool.errors import Refusal
from macropool.sources.base import Fetched, RawFile, Request, ids_of
from macropool.sources.fred.panel_files import (
    VINTAGE_FILE,
    PanelFrequency,
    corrections,
    read_panel,
    vintage_name,
    warn_of_bad_vintage,
)
from macropool.sources.http.transport import Transport, is_absent
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import Publisher, Url, missing

log = logging.getLogger(__name__)

_FIRST_ARCHIVE_YEAR = 2024
_MONTHS_TO_APPEAR = 2


class _Panel(Publisher):
    panel: ClassVar[str]
    frequency: ClassVar[PanelFrequency]
    folder: ClassVar[str]

    url: Url = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
    """The folder that holds the zip archives and the folders monthly and quarterly."""
    closed_archives: tuple[str, ...] = ()
    """The zip archives of early vintages, whose names stay the same."""
    archive: str
    """The zip archive of later vintages; {year} stands for the last year that it holds."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        wanted = request.ids(self.name)
        if not wanted and not request.everything:
            return
        archives = mirror.find(rf".*fred[-_ ]?{self.panel}.*\.zip")
        archives.sort(key=lambda path: re.findall(r"\d{4}", path.name))
        singles = sorted(
            (name, path)
            for path in mirror.find(VINTAGE_FILE.pattern)
            if (name := vintage_name(path.name)) and (name.panel or _panel_in(path)) == self.panel
        )
        corrected = corrections([*(path.name for _, path in singles), *_names_inside(archives)])
        paths = [path for name, path in singles if name.corrected or name.label not in corrected]
        yield from read_all([*archives, *paths])
        if wanted and not archives and not singles:
            yield missing(next(iter(self._archive_years())))

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        if not request.ids(self.name):
            return
        for name in self.closed_archives:
            yield transport.file(name, f"{self.url}/{name}")
        years = self._archive_years()
        url, fetched = transport.first_of(list(years))
        yield fetched
        yield from self._single_vintages(years[url] + 1, transport)

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        stored = ids_of(self.name, request.newest)
        corrected = corrections(name for source, name in request.files if source == self.name)
        try:
            yield from read_panel(
                file.name,
                file.content,
                self.name,
                self.frequency,
                stored,
                corrected,
                request.window,
            )
        except Refusal as error:
            # Only the publisher can mend a downloaded vintage, and it may never do so.
            if vintage_name(file.name) is None or not file.address.startswith(("http:", "https:")):
                raise
            warn_of_bad_vintage(error)

    def _archive_years(self) -> dict[str, int]:
        """Return the addresses that the archive may have, newest first, and their last years."""
        years = range(max(date.today().year - 1, _FIRST_ARCHIVE_YEAR), _FIRST_ARCHIVE_YEAR - 1, -1)
        return {f"{self.url}/{self.archive.replace('{year}', str(year))}": year for year in years}

    def _single_vintages(self, first_year: int, transport: Transport) -> Iterator[Fetched]:
        this_month = pd.Period(date.today(), "M")
        overdue = []
        for month in pd.period_range(f"{first_year}-01", this_month):
            urls = [
                f"{self.url}/{self.folder}/{month.year}-{mark}{month.month:02}-{self.panel}.csv"
                for mark in ("rev-", "")
            ]
            _, fetched = transport.first_of(urls)
            if not is_absent(fetched):
                yield fetched
            elif month <= this_month - _MONTHS_TO_APPEAR and not any(map(transport.holds, urls)):
                overdue.append(missing(urls[-1]))
        if overdue:
            log.warning(
                f"{self.name}: the server lacks {len(overdue)} monthly vintages, the first at "
                f"{overdue[0].address}. If the address has moved, mend it under "
                f"[sources.{self.name}]; or download them and pass their folder as --mirror."
            )


class FredMd(_Panel):
    """FRED-MD: some 130 monthly series, with vintages from August 1999."""

    name = "fred_md"
    panel = "md"
    frequency = "M"
    folder = "monthly"

    closed_archives: tuple[str, ...] = ("historical_fred-md.zip",)
    """The zip archives of early vintages, whose names stay the same."""
    archive: str = "historical-vintages-of-fred-md-2015-01-to-{year}-12.zip"
    """The zip archive of later vintages; {year} stands for the last year that it holds."""


class FredQd(_Panel):
    """FRED-QD: some 250 quarterly series, with vintages from May 2018."""

    name = "fred_qd"
    panel = "qd"
    frequency = "Q"
    folder = "quarterly"

    archive: str = "historical-vintages-of-fred-qd-2018-05-to-{year}-12.zip"
    """The zip archive of later vintages; {year} stands for the last year that it holds."""


def _names_inside(archives: Sequence[Path]) -> Iterator[str]:
    for path in archives:
        # Parsing reports a damaged archive.
        with suppress(OSError, BadZipFile, ValueError, NotImplementedError), ZipFile(path) as held:
            yield from held.namelist()


def _panel_in(path: Path) -> str:
    """Tell the panel of a file such as 2019-03.csv. Only FRED-QD has a row of factors."""
    with suppress(OSError), path.open("rb") as file:
        if b"factors" in file.read(32_000).lower():
            return "qd"
    return "md"
