"""The members forecast two quarters ahead, on revised data, with y_t known at t."""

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
"""The forecasts of these origins are scored. The earlier ones only teach the weights."""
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


def revised(archive: Archive) -> Archive:
    """Return the data of 2010, as if each revised value had come out a day after its period."""
    series = {name: held for name, held in archive.series.items() if name.startswith("shares:")}
    for name, (source, vintage) in _VINTAGES.items():
        held = _only(archive.series[source], vintage) if source in archive.series else None
        if held is None:
            raise SourceError(
                f"The study needs the vintage {vintage} of {source}, which the files lack. "
                "Add the publisher's whole history of vintages to the mirror."
            )
        series[name] = Revisions.from_lag(
            name, held.frequency, held.periods, held.values, lag_days=1, revised=True
        )
    for name, whole in archive.series.items():
        if name.startswith("fred_md:") and (held := _only(whole, _PANEL_VINTAGE)):
            series[name] = held
    return replace(archive, series=series)


def _only(series: Revisions, name: str) -> Revisions | None:
    """Return the series with just one of its vintages."""
    for vintage in series.vintages:
        if vintage.name == name:
            periods, values = series.snapshot(vintage.known_from)
            return Revisions.from_triangle(
                series.series, series.frequency, periods, [vintage], values[:, np.newaxis]
            )
    return None


def members(archive: Archive, options: Options) -> dict[str, dict[str, Forecasts]]:
    """Return the forecasts by target and member, two quarters ahead.

    The surveys are the origin's. Its own value is first known in the round after it, so that round
    makes the time-series forecasts.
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
    """Leave out the rounds that lack the survey. The tables name a member that is incomplete."""
    found = {}
    for origin in ORIGINS:
        with suppress(Skip):
            densities = round_of(archive, origin).forecast(target, name, _SURVEYS[name]).densities
            if STEPS in densities:
                found[origin, STEPS] = densities[STEPS]
    return found
