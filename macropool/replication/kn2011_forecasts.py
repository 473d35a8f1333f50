"""Krüger and Nolte's forecasts: two quarters ahead, on revised data, with y_t known at t."""

from dataclasses import replace

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.densities import Density
from macropool.errors import Skip, SourceError
from macropool.models.base import Model
from macropool.models.outlook import Outlook
from macropool.models.surveys.carlson_parkin import CarlsonParkin
from macropool.models.surveys.spf_cross_section import SpfCrossSection
from macropool.models.time_series.factor_regression import FactorRegression
from macropool.models.time_series.kernel import Kernel
from macropool.models.time_series.quantile_regression import QuantileRegression
from macropool.pools.recursive import Case, PoolRound
from macropool.replication.real_time import dated_outturns

STEPS = 2
ORIGINS = pd.period_range("1992Q1", "2009Q2", freq="Q")
TARGETS = {
    "GDP": Target(name="gdp", series="user:gdp", transform="log_growth", spf="RGDP"),
    "CPI": Target(name="cpi", series="user:cpi", transform="log_growth", spf="CPI"),
    "TBILL": Target(name="tbill", series="user:tbill", spf="TBILL"),
    "TBOND": Target(name="tbond", series="user:tbond", spf="TBOND"),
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
    """The data of 2010, as if each period had had its revised value from the day after its end."""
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
    """The series with just one of its vintages."""
    for vintage in series.vintages:
        if vintage.name == name:
            periods, values = series.snapshot(vintage.known_from)
            return Revisions.from_triangle(
                series.series, series.frequency, periods, [vintage], values[:, np.newaxis]
            )
    return None


def rounds(job: tuple[Archive, pd.PeriodIndex]) -> dict[str, list[PoolRound]]:
    """For each target, the members' forecasts at these origins, with their outturns."""
    archive, origins = job
    outturns = {column: dated_outturns(archive, target) for column, target in TARGETS.items()}
    result: dict[str, list[PoolRound]] = {column: [] for column in TARGETS}
    for origin in origins:
        now, after, period = (
            Outlook(archive, archive.calendar.round(origin)),
            Outlook(archive, archive.calendar.round(origin + 1)),
            origin + STEPS,
        )
        for column, target in TARGETS.items():
            members = _members(target, now, after)
            case = Case(members, outturns[column][period][0], period.end_time.date())
            result[column].append(PoolRound(origin, origin.end_time.date(), {STEPS: case}))
    return result


def _members(target: Target, now: Outlook, after: Outlook) -> dict[str, Density]:
    """The surveys are the origin's. Its own value is first known in the round after it."""
    members = {}
    for name, model in _SURVEYS.items():
        try:
            densities = now.forecast(target, name, model).densities
        except Skip:
            continue
        if STEPS in densities:
            members[name] = densities[STEPS]
    for name, model in {**TIME_SERIES, NARROW: _NARROW}.items():
        members[name] = after.forecast(target, name, model).densities[STEPS - 1]
    return members
