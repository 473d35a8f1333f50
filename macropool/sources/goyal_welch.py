"""Fetch and read Welch and Goyal's (2008) monthly predictors of the equity premium."""

import logging
from collections.abc import Iterator

from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror
from macropool.sources.publisher import Publisher, Url, missing
from macropool.tabular.date_columns import read_months
from macropool.tabular.workbook import Workbook
from macropool.time.periods import USUAL_LAG_DAYS

log = logging.getLogger(__name__)

_FILE = "PredictorData.xlsx"
_COLUMNS = (
    *("Index", "D12", "E12", "b/m", "tbl", "AAA", "BAA", "lty", "ntis", "Rfree", "infl"),
    *("ltr", "corpr", "svar", "csp", "CRSP_SPvw", "CRSP_SPvwx"),
)
_RENAMED = {"price": "Index", "bm": "b/m", "ret": "CRSP_SPvw", "retx": "CRSP_SPvwx"}
"""The labels of later editions are stored under their original names."""


class GoyalWelch(Publisher):
    """Welch and Goyal's predictors, for the equity replication: revised, so pseudo-real-time."""

    name = "goyal_welch"

    url: Url = (
        "https://docs.google.com/spreadsheets/d/1bM7vCWd3WOt95Sf9qjLPZjoiafgF_8EG"
        "/export?format=xlsx"
    )
    """The workbook itself. Amit Goyal's home page links to the newest edition."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        paths = mirror.find(r"(PredictorData\d*|Data20\d\d)\.xlsx?")
        return self._copies(
            paths if request.ids(self.name) else [], missing(self.url, _FILE), request
        )

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        if request.ids(self.name):
            yield transport.file(_FILE, self.url)

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        sheet, header = Workbook(file.name, file.content).table("yyyymm")
        rows = sheet.rows_below(header)
        months = read_months(sheet, rows)
        sheet.refuse_repeats(rows, months.tolist(), "month")
        labels = sheet.labels(header)
        names = _names(labels[1:])
        if not names.keys() & _COLUMNS:
            raise sheet.error(f"found none of the columns {', '.join(_COLUMNS)}", header)
        for name, label in names.items():
            try:
                values = sheet.numbers(rows, [labels.index(label)])[:, 0]
            except SourceError:
                if name in _COLUMNS:
                    raise
                log.warning('%s: the column "%s" is not numbers: left out.', file.name, label)
                continue
            yield Revisions.from_lag(
                f"{self.name}:{name}", "M", months, values, lag_days=USUAL_LAG_DAYS, revised=True
            )


def _names(labels: list[str]) -> dict[str, str]:
    """Return the labels by the name of their series. An original label wins over a later one."""
    present = {label.lower() for label in labels}
    usual = {name.lower(): name for name in _COLUMNS}
    usual |= {later: name for later, name in _RENAMED.items() if name.lower() not in present}
    return {usual.get(label.lower(), label): label for label in reversed(labels) if label}
