"""The parts of the made-up economy that `write_mirror` lacks, stored straight into a workspace."""

import numpy as np
import pandas as pd

from macropool.data.records import Histograms
from macropool.data.revisions import Revisions, Vintage
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.warehouse.records import store_records

MONTHS = np.arange("1990-01", "2005-01", dtype="datetime64[M]")
_EDGES = np.array([-np.inf, 0, 1, 2, 3, 4, 5, np.inf])


def store(workspace, records):
    with open_run("import", Options(str(workspace), workers=1), check_names=False) as run:
        with run.database.transaction():
            store_records(run.database, records)
        close_run(run)


def monthly(name, values, lag_days=10):
    return Revisions.from_lag(name, "M", MONTHS, values, lag_days=lag_days, revised=False)


def daily_rate():
    days = pd.bdate_range("1995", "2020").to_numpy()
    rates = 20 + np.cumsum(np.random.default_rng(3).normal(0, 0.05, len(days)))
    return Revisions.from_lag("user:daily", "D", days, rates, lag_days=1, revised=False)


def payrolls():
    """A further series of FRED-MD, in the vintages that the mirror's panel has."""
    levels = 100 * np.exp(np.cumsum(np.random.default_rng(4).normal(0.001, 0.002, len(MONTHS))))
    months = pd.period_range("2000-01", "2004-10", freq="M")[::3]
    vintages = [Vintage(month.end_time.date(), str(month), code=5) for month in months]
    out = MONTHS[:, None] < months.asi8.astype("datetime64[M]")
    values = np.where(out, levels[:, None], np.nan)
    return Revisions.from_triangle("fred_md:PAYEMS", "M", MONTHS, vintages, values)


def other_surveys():
    """Households' expectations, a balance of opinion, and the SPF's histograms of growth."""
    rng = np.random.default_rng(2)
    levels = {"": 3, "_p25": 1.5, "_p75": 5, "_uncertainty": 2}
    for end, level in levels.items():
        yield monthly(f"sce:inflation_1y{end}", rng.normal(level, 0.2, len(MONTHS)))
    yield monthly("zew:expectations", rng.normal(0, 20, len(MONTHS)))
    answers = [
        pd.DataFrame(
            {
                "origin": origin,
                "forecaster": pd.array([forecaster] * (len(_EDGES) - 1), "Int64"),
                "target_period": str(origin.year + ahead),
                "bin_low": _EDGES[:-1],
                "bin_high": _EDGES[1:],
                "probability": rng.dirichlet([1, 2, 4, 8, 4, 2, 1]),
                "weight": 1.0,
            }
        )
        for origin in pd.period_range("1995Q1", "2004Q4", freq="Q")
        for forecaster in (1, 2)
        for ahead in (0, 1)
    ]
    yield Histograms("spf", "PRGDP", pd.concat(answers, ignore_index=True))
