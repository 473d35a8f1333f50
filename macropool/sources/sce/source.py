"""Fetch the SCE's workbook of charts and, if asked to, its microdata."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from macropool.data.records import Record
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror
from macropool.sources.publisher import Publisher, Url, missing
from macropool.sources.sce.charts import read_charts
from macropool.sources.sce.microdata import read_microdata
from macropool.tabular.workbook import Workbook

_CHARTS = "frbny-sce-data.xlsx"
_MICRODATA = "frbny-sce-public-microdata"


class Sce(Publisher):
    """The Survey of Consumer Expectations."""

    name = "sce"
    version = 3

    url: Url = "https://www.newyorkfed.org/medialibrary/interactives/sce/sce/downloads/data"
    """The folder that holds frbny-sce-data.xlsx."""
    microdata: bool = False
    """Whether to store each respondent's histogram of inflation too. The files are large."""
    microdata_files: Annotated[tuple[str, ...], Field(min_length=1)] = (
        f"{_MICRODATA}-complete-13-16.xlsx",
        f"{_MICRODATA}-complete-17-19.xlsx",
        f"{_MICRODATA}-20-24.xlsx",
        f"{_MICRODATA}-latest",
    )
    """The files of respondents' answers."""
    microdata_lag_months: int = Field(default=12, ge=9, le=120)
    """Months from the release of a month's results to that of its respondents' answers."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        paths = mirror.find(r"frbny-sce-data\.xlsx?")
        yield from self._copies(paths, missing(f"{self.url}/{_CHARTS}"), request)
        if self.microdata:
            paths = mirror.find(rf"{_MICRODATA}[-\w]*(\.xlsx?)?")
            newest = missing(f"{self.url}/{self.microdata_files[-1]}")
            yield from self._copies(paths, newest, request)

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        if request.ids(self.name):
            for name in (_CHARTS, *(self.microdata_files if self.microdata else ())):
                yield transport.file(name, f"{self.url}/{name}")

    def parse(self, file: RawFile, request: Request) -> Iterator[Record]:
        book = Workbook(file.name, file.content)
        if file.name.lower().startswith(_MICRODATA) or file.name in self.microdata_files:
            yield read_microdata(book, self.microdata_lag_months)
        else:
            yield from read_charts(book)
