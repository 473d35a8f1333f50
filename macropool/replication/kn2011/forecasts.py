"""The members' forecasts two quarters ahead, on revised data, with y_t known at t."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.errors import Skip, SourceError
from macropool.models.base import Model
from macropool.models.surveys.carlson_parkin import CarlsonParkin
from macropool.models.surveys.spf_cross_section import SpfCrossSection
from macropool.models.time_series.factor_regression import FactorRegression
from macropool.models.time_series.kernel import Kernel
from macropool.models.time_series.quantile_regression import QuantileRegression
from macropool.replication.real_time import Forecasts, PaperTarget, member_forecasts, round_of
from macropool.replication.study import Options

STEPS = 2
ORIGINS = pd.period_range("1992Q1", "2009Q2", freq="Q")
EVALUATED = pd.period_range("1999Q4", ORIGINS[-1])
"""The forecasts of these origins are scored. The earlier ones only serve to fit the weights."""
TARGETS = {
    "GDP": PaperTarget(name="gdp", series="user:gdp", transform="log_growth", spf="RGDP"),
    "CPI": PaperTarget(name="cpi", series="user:cpi", transform="log_growth", spf="CPI"),
    "TBILL": PaperTarget(name="tbill", series="user:tbill", spf="TBILL"),
    "TBOND": PaperTarget(name="tbond", series="user:tbond", spf="TBOND"),
}
TIME_SERIES: dict[str, Model] = {
    "NPAR": Kernel(leave_out=(), min_neighbours=1),
    "QREG": QuantileRegression(leave_out=(), pseudo_real_time=True),
    "PAR": FactorRegression(leave_out=(), pseudo_real_time=True, estimation_error=False),
}
# The paper states no bandwidth for making the quantiles monotone. QREG has the member's default,
# and this has the narrowest. It joins no pool.
NARROW = "QREG_narrow"
_NARROW = QuantileRegression(leave_out=(), pseudo_real_time=True, estimation_error=False)
_SURVEYS: dict[str, Model] = {"SPF": SpfCrossSection(), "CP": CarlsonParkin()}

_PANEL_VINTAGE = "2010-02"
_VINTAGES = {
    "user:gdp": ("rtdsm:routput", "2010Q2"),
    "user:cpi": ("fred_md:CPIAUCSL", _PANEL_VINTAGE),
    "user:tbill": ("fred_md:TB3MS", _PANEL_VINTAGE),
    "user:tbond": ("fred_md:GS10", _PANEL_VINTAGE),
}


def revised_data(archive: Archive) -> Archive:
    """Return the data of 2010, as if each revised value had come out a day after its period."""
    series = {name: held for name, held in archive.series.items() if name.startswith("shares:")}
    for name, (source, vintage) in _VINTAGES.items():
        held = (
            _single_vintage(archive.series[source], vintage) if source in archive.series else None
        )
        if held is None:
            raise SourceError(
                f"The study needs the vintage {vintage} of {source}, which the files lack. "
                "Add the publisher's whole history of vintages to the mirror."
            )
        series[name] = Revisions.from_lag(
            name, held.frequency, held.periods, held.values, lag_days=1, revised=True
        )
    for name, whole in archive.series.items():
        if name.startswith("fred_md:") and (held := _single_vintage(whole, _PANEL_VINTAGE)):
            series[name] = held
    return replace(archive, series=series)


def _single_vintage(series: Revisions, name: str) -> Revisions | None:
    for vintage in series.vintages:
        if vintage.name == name:
            periods, values = series.snapshot(vintage.known_from)
            return Revisions.from_triangle(
                series.series, series.frequency, periods, [vintage], values[:, np.newaxis]
            )
    return None


def members(archive: Archive, options: Options) -> dict[str, dict[str, Forecasts]]:
    """Return the forecasts by target and member, two quarters ahead.

    The paper takes the origin's own value as known. That holds only in the next round, so the
    time-series members run there, while the surveys are those of the origin.
    """
    models, targets = {**TIME_SERIES, NARROW: _NARROW}, list(TARGETS.values())
    later = member_forecasts(archive, targets, models, ORIGINS + 1, options)
    return {
        target.name: {name: _survey(archive, target, name) for name in _SURVEYS}
        | {
            name: {(origin, STEPS): each[origin + 1, STEPS - 1] for origin in ORIGINS}
            for name, each in later[target.name].items()
        }
        for target in targets
    }


def _survey(archive: Archive, target: Target, name: str) -> Forecasts:
    """Give a survey member's forecasts, in the rounds that have the survey."""
    found = {}
    for origin in ORIGINS:
        with suppress(Skip):
            densities = round_of(archive, origin).forecast(target, name, _SURVEYS[name]).densities
            if STEPS in densities:
                found[origin, STEPS] = densities[STEPS]
    return found
