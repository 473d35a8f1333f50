"""A made-up economy under the names of the US series, and forecasts as of its days."""

from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.records import PointForecasts
from macropool.data.revisions import Revisions
from macropool.models.outlook import Outlook
from macropool.time.forecast_date import ForecastDate
from tests.surveyed import archive_from

MONTHS = np.arange("1980-01", "2020-01", dtype="datetime64[M]")
DAYS = np.arange("1980-01", "2020-01", dtype="datetime64[D]")
DAYS = DAYS[np.is_busday(DAYS)]
MONDAYS = DAYS[np.is_busday(DAYS, "Mon")]
PERIODS = {"Q": MONTHS[::3], "M": MONTHS, "W": MONDAYS, "D": DAYS}
GROWTH = "annualized_growth"


def published(name, values, frequency="M", lag=10, until="2100", periods=None):
    """Without revisions, and with nothing that came out after `until`."""
    periods = PERIODS[frequency] if periods is None else periods
    series = Revisions.from_lag(name, frequency, periods, values, lag_days=lag, revised=False)
    return series.until(pd.Timestamp(until).date())


def forecast(model, target, records, day):
    archive = records if isinstance(records, Archive) else archive_of(records, target)
    outlook = Outlook(archive, ForecastDate(date.fromisoformat(str(day))))
    return outlook.forecast(target, "member", model).densities


def archive_of(records, target):
    held = archive_from(records)
    return Archive(held.surveys, held.series, held.points, feeds={target.series: target.feeds})


def quarterly(values, periods=MONTHS):
    return pd.Series(values, pd.DatetimeIndex(periods).to_period("Q")).groupby(level=0).mean()


def monthly(values, periods):
    return pd.Series(values).groupby(periods.astype("datetime64[M]")).mean().to_numpy()


def growth(levels):
    return 100 * ((levels / levels.shift()) ** 4 - 1)


def width(density):
    """The sd of the normal that has the same central 90%."""
    return (density.quantile(0.95) - density.quantile(0.05)) / (2 * 1.645)


def record(model, target, records, outturns, month=3, horizon=0, first="1995Q1", last="2018Q4"):
    """The RMSE and the coverage of 90% intervals, on the last day of a month of each quarter."""
    archive, errors, pits = archive_of(records, target), [], []
    for origin in pd.period_range(first, last, freq="Q"):
        day = (origin.asfreq("M", "start") + month - 1).end_time.date()
        density, outturn = (
            forecast(model, target, archive, day)[horizon],
            outturns[origin + horizon],
        )
        errors.append(outturn - density.mean)
        pits.append(density.cdf(outturn))
    return np.sqrt(np.mean(np.square(errors))), np.mean(np.abs(np.array(pits) - 0.5) < 0.45)


def survey(variable, forecasts):
    """The SPF's published means, from a table of origins by horizons."""
    rows = [
        (origin, str(origin + horizon), value)
        for (origin, horizon), value in forecasts.stack().dropna().items()
    ]
    table = pd.DataFrame(rows, columns=["origin", "target_period", "value"])
    table["forecaster"] = pd.array([None] * len(table), "Int64")
    return PointForecasts("spf", variable, table)
