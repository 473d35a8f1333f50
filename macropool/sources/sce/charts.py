"""Read the SCE's workbook of charts. Its sheets and columns move, so all is found by label."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from macropool.arrays import Dates
from macropool.data.revisions import Revisions
from macropool.errors import Refusal
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import read_months
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import Workbook

_RELEASE_DAY = 15
_FIRST_RELEASE = np.datetime64("2014-01-13")
# On this day the Bank changed how it fits respondents' densities, and restated many series.
# Their restated values for earlier months are known only from then.
_REFITTED = np.datetime64("2016-06-13")


class _Column(NamedTuple):
    topic: str
    """The name or the title of its sheet contains this."""
    label: str
    """This pattern matches its whole label."""
    restated: bool = False


def _inflation(horizon: str, years: str) -> dict[str, _Column]:
    labels = {
        "": f"median {horizon}.year ahead expected inflation.*",
        "_p25": f"25th percentile {horizon}.year ahead expected inflation.*",
        "_p75": f"75th percentile {horizon}.year ahead expected inflation.*",
        "_uncertainty": f"median {horizon}.year ahead (inflation )?uncertainty",
        "_point": f"median point prediction {horizon}.year ahead inflation.*",
    }
    return {
        f"inflation_{years}{part}": _Column("infl", label, restated=part not in ("", "_point"))
        for part, label in labels.items()
    }


_COLUMNS = {
    **_inflation("one", "1y"),
    **_inflation("three", "3y"),
    **_inflation("five", "5y"),
    "home_prices": _Column("home price", "median expected home price change", restated=True),
    "home_prices_uncertainty": _Column("home price", "median uncertainty", restated=True),
    "earnings": _Column("earnings", "median expected earnings growth", restated=True),
    "earnings_uncertainty": _Column("earnings", "median uncertainty", restated=True),
    "income": _Column("income", "median point prediction"),
    "spending": _Column("spending", "median point prediction"),
    "job_loss": _Column("job", "mean probability of losing a job"),
    "job_quit": _Column("job", "mean probability of leaving a job.*"),
    "job_finding": _Column("job", "mean probability of finding a job.*"),
    "higher_unemployment": _Column("unemployment", "mean probability.*unemployment.*higher.*"),
    "higher_interest_rates": _Column("interest", "mean probability of higher.*interest.*"),
    "higher_stock_prices": _Column("stock", "mean probability.*stock prices.*higher.*"),
    "missed_payment": _Column("delinquency", "mean probability of missing.*"),
}
_REQUIRED = ("inflation_1y", "inflation_1y_p25", "inflation_1y_p75", "inflation_1y_uncertainty")


def release_days(months: Dates) -> Dates:
    """Date each month's results: the 15th of the next month, or the survey's first release."""
    following = months.astype("datetime64[M]") + np.timedelta64(1, "M")
    usual = following.astype("datetime64[D]") + np.timedelta64(_RELEASE_DAY - 1, "D")
    return np.asarray(np.maximum(usual, _FIRST_RELEASE))


def read_charts(book: Workbook) -> Iterator[Revisions]:
    pending = dict(_COLUMNS)
    # The sheets by demographic group are most of the workbook, and repeat the others' labels.
    for sheet in (book.sheet(name) for name in book.names if "demo" not in name.lower()):
        header = _header(sheet)
        if header is None:
            continue
        title = " ".join([str(sheet.name), *map(text_of, sheet.cells[:header, 0])])
        for name, (topic, label, restated) in list(pending.items()):
            if topic in title.lower() and (column := sheet.find_column(header, label)):
                del pending[name]
                yield _series(f"sce:{name}", sheet, header, column, restated=restated)
    if absent := [name for name in _REQUIRED if name in pending]:
        raise Refusal(book.file, f"found no column for sce:{absent[0]} in any sheet")


def _header(sheet: Sheet) -> int | None:
    """Return the first row with a label beside the first column."""
    labelled = (
        row
        for row in range(min(len(sheet.cells), 30))
        if any(re.match("median|mean|25th|75th", label.lower()) for label in sheet.labels(row)[1:])
    )
    return next(labelled, None)


def _series(name: str, sheet: Sheet, header: int, column: int, *, restated: bool) -> Revisions:
    rows = sheet.rows_below(header)
    months = read_months(sheet, rows)
    sheet.refuse_repeats(rows, months.tolist(), "month")
    released = release_days(months)
    if restated and released.max() >= _REFITTED:
        released = np.maximum(released, _REFITTED)
    values = sheet.numbers(rows, [column])[:, 0]
    return Revisions.from_releases(name, "M", months, released, values, revised=False)
