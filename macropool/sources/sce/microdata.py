"""Read each SCE respondent's probabilities for inflation over the next twelve months."""

import logging

import numpy as np
import pandas as pd

from macropool.data.records import Histograms
from macropool.sources.sce.charts import release_days
from macropool.tabular.date_columns import read_months
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import Workbook
from macropool.time.frequency import QUARTERLY

log = logging.getLogger(__name__)

_EDGES = np.array([-np.inf, -12, -8, -4, -2, 0, 2, 4, 8, 12, np.inf])
_BINS = [f"Q9_bin{number}" for number in range(10, 0, -1)]
"""These run from low to high, while the questionnaire starts with the highest."""
_PERCENT_TOLERANCE = 1


def read_microdata(book: Workbook, lag_months: int) -> Histograms:
    """Read histograms whose origin is the interview's quarter, and whose period is a year on."""
    sheet, header = book.table("date")
    rows = sheet.rows_below(header)
    user, weight, *bins = (_column(sheet, header, label) for label in ("userid", "weight", *_BINS))
    months = read_months(sheet, rows).astype("datetime64[M]")
    users = sheet.integers(rows, user, "a respondent's number", 0, 2**53)
    sheet.refuse_repeats(rows, zip(months.tolist(), users, strict=True), "month and respondent")
    weights = sheet.numbers(rows, [weight])[:, 0]
    percent = np.nan_to_num(sheet.numbers(rows, bins))
    sheet.refuse_cells((percent < 0) | (percent > 100), rows, bins, "a percentage from 0 to 100")
    totals = percent.sum(axis=1)
    usable = (np.abs(totals - 100) <= _PERCENT_TOLERANCE) & (weights > 0)
    if not usable.any():
        raise sheet.error("no respondent has a weight and bins that add up to 100", header)
    if left_out := np.count_nonzero(~usable & (totals > 0)):
        message = "%s: %d of %d answers have no weight or do not add up to 100, and are left out."
        log.warning(message, book.file, left_out, np.count_nonzero(totals))
    answer = np.repeat(np.flatnonzero(usable), len(bins))
    known_from = release_days(months + np.timedelta64(lag_months, "M"))
    table = {
        "origin": pd.PeriodIndex.from_ordinals(QUARTERLY.ordinals(months)[answer], freq="Q"),
        "forecaster": pd.array(users[answer], dtype="Int64"),
        "target_period": pd.array((months + np.timedelta64(12, "M")).astype(str), "str")[answer],
        "bin_low": np.resize(_EDGES[:-1], len(answer)),
        "bin_high": np.resize(_EDGES[1:], len(answer)),
        "probability": (percent[usable] / totals[usable, None]).ravel(),
        "weight": weights[answer],
        "known_from": known_from[answer].astype("datetime64[s]"),
    }
    return Histograms("sce", "inflation_1y", pd.DataFrame(table))


def _column(sheet: Sheet, header: int, label: str) -> int:
    column = sheet.find_column(header, label)
    if column is None:
        raise sheet.error(f'found no column "{label}"', header)
    return column
