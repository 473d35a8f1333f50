"""Read the quarterly US data from 1959 to 2009 that ship with statsmodels."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.sources.base import Fetched, RawFile, Request, Source
from macropool.sources.mirror import read_all
from macropool.tabular.delimited import text_sheet
from macropool.time.periods import USUAL_LAG_DAYS
from macropool.time.spans import month_starts


class Demo(Source):
    """The built-in data of `macropool demo`: one revised vintage, so pseudo-real-time."""

    name = "demo"

    def fetch(self, request: Request) -> Iterator[Fetched]:
        if request.ids("demo"):
            # Importing statsmodels' datasets would cost a second, for one path.
            package = find_spec("statsmodels")
            if package is None or package.origin is None:
                raise SourceError("The demo's data come with statsmodels: install it.")
            yield from read_all([Path(package.origin).parent / "datasets/macrodata/macrodata.csv"])

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        sheet = text_sheet(file.name, file.content)
        header = sheet.header("year")
        rows = sheet.rows_below(header)
        years = sheet.integers(rows, 0, "a year", 1900, 2200)
        quarters = sheet.integers(rows, 1, "a quarter from 1 to 4", 1, 4)
        periods = month_starts(years, 3 * quarters - 2)
        for label, column in sheet.columns(header, 2).items():
            values = sheet.numbers(rows, [column])[:, 0]
            yield Revisions.from_lag(
                f"demo:{label}", "Q", periods, values, lag_days=USUAL_LAG_DAYS, revised=True
            )
