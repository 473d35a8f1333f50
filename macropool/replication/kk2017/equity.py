"""Forecasts of monthly excess returns, one for each of Welch and Goyal's predictors."""

from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.densities import Density
from macropool.errors import SourceError
from macropool.models.base import generator
from macropool.models.samplers.regression import Regressions, forecast_regression
from macropool.models.samplers.sampling import Sampling
from macropool.models.surveys.spf_nowcast_sv import SpfNowcastSv
from macropool.pools.recursive import Case
from macropool.replication.study import Options

_COLUMNS = (
    *("Index", "D12", "E12", "b/m", "tbl", "AAA", "BAA", "lty", "ntis", "Rfree", "infl"),
    *("ltr", "corpr", "svar", "CRSP_SPvw"),
)
EQUITY_SERIES = tuple(f"goyal_welch:{column}" for column in _COLUMNS)
FIRST_MONTH, FIRST_FORECAST, LAST_MONTH = map(pd.Period, ("1970-01", "1990-01", "2015-12"))
_PRIOR_VARIANCE = 1000.0

_Job = tuple["pd.Series[float]", pd.DataFrame, Sampling, int]


def equity_data(archive: Archive) -> tuple["pd.Series[float]", pd.DataFrame]:
    """Return each month's log excess return in percent, and the predictors known before it."""
    months = pd.period_range(FIRST_MONTH - 2, LAST_MONTH)
    stored = {
        column: archive.series[name].as_of(date.max) if name in archive.series else None
        for column, name in zip(_COLUMNS, EQUITY_SERIES, strict=True)
    }
    x = pd.DataFrame(stored, months, dtype=float)
    if lacking := list(x.columns[x.isna().any()]):
        raise SourceError(
            f"The Goyal-Welch workbook lacks values of {', '.join(lacking)} between {months[0]} "
            f"and {months[-1]}. Use an edition of 2016 or later with all its monthly columns."
        )
    price, dividends, earnings = (x[column].map(np.log) for column in ("Index", "D12", "E12"))
    predictors = x[["svar", "b/m", "ntis", "tbl", "lty", "ltr"]].assign(
        dp=dividends - price,
        dy=dividends - price.shift(),
        ep=earnings - price,
        de=dividends - earnings,
        tms=x["lty"] - x["tbl"],
        dfy=x["BAA"] - x["AAA"],
        dfr=x["corpr"] - x["ltr"],
        # Prices are published a month late.
        infl=x["infl"].shift(),
    )
    returns = 100 * ((1 + x["CRSP_SPvw"]) / (1 + x["Rfree"])).map(np.log)
    return returns[2:], predictors.shift()[2:]


def equity_cases(
    archive: Archive, options: Options, sampling: dict[str, int]
) -> dict[pd.Period, Case]:
    """Forecast each month with every regression, under the prior of the nowcasts."""
    returns, predictors = equity_data(archive)
    settings = SpfNowcastSv.model_validate({"outliers": False, "standardize": False} | sampling)
    months = pd.period_range(FIRST_FORECAST, LAST_MONTH)
    jobs: list[_Job] = [
        (returns.loc[: month - 1], predictors.loc[:month], settings, options.seed)
        for month in months
    ]
    forecasts = options.map(_forecast, jobs, "equity regressions")
    return {
        month: Case(members, outturn, month.end_time.date())
        for month, members, outturn in zip(months, forecasts, returns[-len(months) :], strict=True)
    }


def _forecast(job: _Job) -> dict[str, Density]:
    returns, predictors, settings, seed = job
    members = {}
    for name in predictors.columns:
        x = np.column_stack([np.ones(len(predictors)), predictors[name]])
        prior = np.zeros((1, 2)), np.full((1, 2), _PRIOR_VARIANCE)
        problem = Regressions(np.asarray(returns, dtype=float)[:, None], x[:-1], *prior)
        rng = generator(seed, "kk2017", str(predictors.index[-1]), name)
        members[name] = forecast_regression(problem, x[-1], name, settings, rng).densities[0]
    return members
