"""Fetch and read the ZEW's survey of financial market experts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from macropool.data.revisions import Revisions
from macropool.errors import Refusal, SourceError
from macropool.sources.base import Fetched, File, RawFile, Request
from macropool.sources.http.transport import Transport, is_absent
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import Publisher, Url, missing
from macropool.sources.zew_table import SHARES, read_table
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_dates
from macropool.tabular.workbook import Workbook

_FILE = "konjunktur.xls"
_TABLE, _EARLIER_TABLE = "e_current_table.pdf", r"e_\d\d_\d{4}_Tabelle\.pdf"
_BEFORE_TABLES = date(2023, 8, 31)
_LABELS = {"expectations": "sentiment|expectation|erwartung", "situation": "situation|lage"}


class Zew(Publisher):
    """The ZEW's balances for Germany, and the shares of its answers on three economies."""

    name = "zew"

    url: Url = "https://ftp.zew.de/pub/zew-docs/div"
    """The folder that holds konjunktur.xlsx or konjunktur.xls."""
    tables_url: Url = "https://download.zew.de"
    """The folder that holds e_current_table.pdf and the earlier months' tables."""

    def serves(self, file: File, request: Request) -> bool:
        return super().serves(file, request) or (not file.taken_for and bool(_shares(request)))

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        yield from self._copies(mirror.find(f"{_FILE}x?"), missing(f"{self.url}/{_FILE}"), request)
        earlier = sorted(mirror.find(_EARLIER_TABLE), key=lambda path: (path.name[5:9], path.name))
        if asked := _shares(request):
            for file in read_all([*earlier, *mirror.find(_TABLE)]):
                yield replace(file, taken_for=asked)

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        asked = _shares(request)
        if request.ids(self.name) or asked:
            # The newer format comes first, as the older file may be left behind to go stale.
            yield transport.first_of([f"{self.url}/{_FILE}x", f"{self.url}/{_FILE}"])[1]
        if asked:
            newest = transport.file(_TABLE, f"{self.tables_url}/{_TABLE}")
            for file in (*self._earlier_tables(newest, request, transport), newest):
                yield replace(file, taken_for=asked)

    def _earlier_tables(
        self, newest: Fetched, request: Request, transport: Transport
    ) -> Iterator[Fetched]:
        """Fill the months since the last that is stored, once a new table has proved readable."""
        with suppress(SourceError):
            if isinstance(newest, RawFile):
                stored = request.newest.get(f"shares:zew_{SHARES[0]}.up", _BEFORE_TABLES)
                months = np.arange(
                    np.datetime64(stored, "M") + 1, read_table(_TABLE, newest.content)[0]
                )
                for name in (f"e_{month:%m_%Y}_Tabelle.pdf" for month in months.tolist()):
                    if not is_absent(file := transport.file(name, f"{self.tables_url}/{name}")):
                        yield file

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        read = _checked_shares if file.name.lower().endswith(".pdf") else self._balances
        return read(file, request)

    def _balances(self, file: RawFile, request: Request) -> Iterator[Revisions]:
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


def _shares(request: Request) -> tuple[str, ...]:
    return tuple(f"shares:{name}" for name in request.ids("shares") if name.startswith("zew_"))


def _checked_shares(file: RawFile, request: Request) -> Iterator[Revisions]:
    """Give a table's shares if Germany's balances are the workbook's, which also dates them."""
    month, rows = read_table(file.name, file.content)
    period = np.array([month], "datetime64[D]")
    for name, row in {"situation": "de_situation", "expectations": "de_growth"}.items():
        stored = request.stored(f"zew:{name}")
        if stored is None or not len((own := stored.select(stored.periods == period)).values):
            raise Refusal(file.name, f"the workbook lacks {month}, so the table cannot be checked")
        if abs(own.values[0] - rows[row].balance) > 0.051:
            problem = f"Germany's balance of the {name} is {rows[row].balance}"
            raise Refusal(file.name, f"{problem}, and the workbook's {own.values[0]}")
    for name in SHARES:
        for answer, share in zip(("up", "same", "down"), rows[name], strict=False):
            values = np.array([share / 100])
            yield Revisions.from_releases(
                f"shares:zew_{name}.{answer}", "M", period, own.known_from, values, revised=False
            )
