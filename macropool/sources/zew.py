"""Fetch and read the two balances for Germany of the ZEW's survey of financial market experts."""

import re
from collections.abc import Iterator

import numpy as np

from macropool.data.revisions import Revisions
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror
from macropool.sources.publisher import Publisher, Url, missing
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_dates
from macropool.tabular.workbook import Workbook

_FILE = "konjunktur.xls"
_LABELS = {"expectations": "sentiment|expectation|erwartung", "situation": "situation|lage"}


class Zew(Publisher):
    """The ZEW's balances of expectations and of the present situation in Germany."""

    name = "zew"

    url: Url = "https://ftp.zew.de/pub/zew-docs/div"
    """The folder that holds konjunktur.xlsx or konjunktur.xls."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        return self._copies(mirror.find(f"{_FILE}x?"), missing(f"{self.url}/{_FILE}"), request)

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        if request.ids(self.name):
            # The newer format comes first, as the older file may be left behind to go stale.
            yield transport.first_of([f"{self.url}/{_FILE}x", f"{self.url}/{_FILE}"])[1]

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        """Read the balances. A row's date is the day of release, and its month is the period."""
        sheet, header = Workbook(file.name, file.content).table("date", "datum")
        rows = sheet.rows_below(header)
        if len(rows) > 1 and re.match("mean|mittel", text_of(sheet.cells[rows[-1], 0]).lower()):
            rows = rows[:-1]
        released = read_dates(sheet, rows)
        months = released.astype("datetime64[M]")
        sheet.refuse_repeats(rows, months.tolist(), "month")
        for name, pattern in _LABELS.items():
            column = sheet.find_column(header, f".*({pattern}).*")
            if column is None:
                raise sheet.error(f"found no column with the balance of the {name}", header)
            values = sheet.numbers(rows, [column])
            sheet.refuse_cells(np.abs(values) > 100, rows, [column], "a balance from -100 to 100")
            yield Revisions.from_releases(
                f"zew:{name}", "M", months, released, values[:, 0], revised=False
            )
