"""Inflation from the months known and the price of gasoline, after Knotek and Zaman (2017)."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from macropool.arrays import Floats, Integers
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.needs import Freshest, Maybe, Need, Published
from macropool.models.nowcasts.averaging import current, months_per_period
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.days import days_of
from macropool.models.nowcasts.extrapolation import extrapolate
from macropool.models.nowcasts.fuel import Fuel, fuel_prices
from macropool.models.nowcasts.paths import Path, Window, span
from macropool.models.nowcasts.ridge import fading, ridge
from macropool.models.nowcasts.volatility import Volatility, outlier_weights, smoothed

_INDEXES = ("prices", "core_prices", "consumption_prices", "core_consumption_prices")
_FUELS = ("gasoline", "oil")

_YEARS = 20
_MIN_YEARS = 3
_FUEL_HALF_LIFE_YEARS = 4.0
_SEASON_PRIOR_ROWS = 3.0
_BRIDGE_HALF_LIFE_YEARS = 4.0
_BRIDGE_PRIOR_YEARS = 2.0
# What a regression leaves over has a mean that drifts, with this half-life.
_WEDGE_HALF_LIFE_YEARS = 1.5
_WEDGE_KEPT = 0.7
# Core's next prints stay near its 12-month mean, and keep a fifth of the last month's and of the
# last three months' distance from it. That prior counts as two years, and the fit has twenty.
_PRINTS, _PRINT_PRIOR, _PRINT_PRIOR_ROWS = 3, (0.2, 0.2), 24


class InflationNowcast(Nowcaster):
    """Core prices from their own past, the rest from gasoline, and the PCE from the CPI."""

    spread: ClassVar[float] = 1.2
    forecasts_months = True
    version = 2

    def suits(self, target: Target) -> bool:
        fed = target.home.roles.keys() >= {"prices", "oil"}
        indexes = _INDEXES if "gasoline" in target.home.roles else ("prices",)
        return super().suits(target) and fed and target.grows and target.plays(*indexes)

    def is_fed(self, target: Target, spacings: Mapping[str, str]) -> bool:
        return "gasoline" in target.home.roles or spacings.get(target.series) != "Q"

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        if "gasoline" not in target.home.roles:
            return [Freshest(target), *_oil_and_dollar(target)]
        if target.plays("core_prices"):
            return [Freshest(target)]
        needs: list[Need[Any]] = [Freshest(target), *_fuels(target)]
        optional = ["core_prices"]
        if not target.plays("prices"):
            needs.append(Freshest(target.home.role("prices")))
            optional.append("monthly_consumption_prices")
        return needs + [Maybe(Freshest(v)) for v in map(target.home.roles.get, optional) if v]

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        target = info.target
        if not target.grows:
            raise Skip(f"{target.name} is no growth rate, and this member forecasts inflation")
        window = Window.of(info.origin, _YEARS, wanted)
        return _price_index(info, window).moments(window, target.transform, wanted)


def _fuels(target: Target) -> list[Maybe["pd.Series[float]"]]:
    return [Maybe(Published(target.home.role(role).series)) for role in _FUELS]


def _price_index(info: InformationSet, window: Window) -> Path:
    """Give the target's path. Each index is built on those that come out before it."""
    target, name = info.target, info.target.series

    def growth(variable: Variable) -> Floats:
        series = current(variable.series, info[Freshest(variable)], info.origin)
        if months_per_period(series) not in (1, 3):
            raise Skip(f"{variable.series} is neither monthly nor quarterly")
        return window.growth(variable.series, series)

    own = growth(target)
    if "gasoline" not in target.home.roles:
        return _with_oil(info, own, window)
    if target.plays("core_prices"):
        return _core(name, own)
    prices = target.home.role("prices")
    cpi, months = own if target.plays("prices") else growth(prices), window.months
    pump, oil = (info[need] for need in _fuels(target))
    fuel = fuel_prices(pump, oil, months[span(cpi)[1] - 1], months[-1] + 1)
    core = Path(np.zeros(len(months)), np.zeros((len(months), 0)))
    if (core_cpi := window.optional_growth(info, "core_prices", 2 * _MIN_YEARS)) is not None:
        core = _core("the core index", core_cpi)
    headline = _headline(prices.series, cpi, core, fuel, window)
    if target.plays("prices"):
        return headline

    shocks = headline.exposures.shape[1]
    rest = Path(headline.growth - core.growth, headline.exposures - core.widened(shocks))
    # The priors are the weights of the core CPI, of the rest of the CPI, and of the PCE's index.
    sources, pce_prior = [core, rest], [0.8, 0.7]
    monthly_pce = window.optional_growth(info, "monthly_consumption_prices", 2 * _MIN_YEARS)
    is_pce = target.plays("consumption_prices")
    if is_pce and len(own) == len(months):
        return _bridged(name, own, sources, pce_prior, 12)
    if monthly_pce is None:
        prior = pce_prior if is_pce else [0.7, 0.1]
    else:
        sources.append(_bridged("the monthly index", monthly_pce, sources, pce_prior, 12))
        prior = [0.0, 0.0, 1.0] if is_pce else [0.0, -0.65, 1.0]
        prior = [0.0, -0.3, 0.7] if target.plays("deflator") else prior
    if len(own) == len(months):
        return _bridged(name, own, sources, prior, 12)
    return _bridged(name, own, [source.in_quarters() for source in sources], prior, 4)


def _oil_and_dollar(target: Target) -> list[Freshest]:
    """Ask for oil, and for the dollars that a unit of the economy's money buys if it has a rate."""
    rate = target.home.roles.get("dollar_rate")
    return [Freshest(one) for one in (target.home.role("oil"), rate) if one]


def _with_oil(info: InformationSet, growth: Floats, window: Window) -> Path:
    """Take oil in local money out of a monthly index, continue the rest, and put oil back."""
    name, months, (first, end) = info.target.series, window.months, span(growth)
    oil, *rates = (info[need] for need in _oil_and_dollar(info.target))
    if len(growth) != len(months) or months_per_period(oil):
        raise Skip(f"{name} is not monthly, or the price of oil is neither daily nor weekly")
    for rate in rates:
        rows = (
            np.searchsorted(
                days_of(current("the dollar's rate", rate, info.origin)), days_of(oil), "right"
            )
            - 1
        )
        oil = (oil / rate.to_numpy()[rows])[rows >= 0]
    if (fuel := fuel_prices(None, oil, months[end - 1], months[-1] + 1)) is None:
        raise Skip("the price of oil is stale, or under two years long")
    moves = fuel.growth(months)
    x = np.column_stack([moves, np.append(np.nan, moves[:-1])])
    rows = np.flatnonzero(~np.isnan(growth + x.sum(axis=1)))
    if len(rows) < 12 * _MIN_YEARS:
        raise Skip(f"{name} and oil share under {_MIN_YEARS} years")
    seasonal = info.target.seasonal is not False
    # A month is compared with the same month a year earlier, which takes any season out.
    by_oil, own = (one[rows[12:]] - one[rows[:-12]] for one in (x, growth))
    slopes = ridge(by_oil, own, fading(len(own), 12 * _YEARS / 2), 0, _SEASON_PRIOR_ROWS)
    from_oil = np.nan_to_num(x) @ slopes
    rest = _from_own_past(name, growth - from_oil, months[first - 1 :] % 12 if seasonal else None)
    now = fuel.exposures(months, moves[rows])
    exposures = slopes[0] * now + slopes[1] * np.roll(now, 1, axis=0)
    exposures[:end] = 0
    return Path(rest.growth + from_oil, np.hstack([rest.exposures, exposures]))


def _core(name: str, growth: Floats) -> Path:
    """Continue core prices: the next prints from the last year's, and then from a longer past."""
    path, (first, end) = _from_own_past(name, growth), span(growth)
    values = path.growth.copy()

    def regressors(years: Floats) -> tuple[Floats, Floats]:
        mean = years.mean(axis=-1, keepdims=True)
        return mean[..., 0], np.stack([years[..., -1], years[..., -3:].mean(axis=-1)], -1) - mean

    means, x = regressors(sliding_window_view(values[first : end - 1], 12))
    y = values[first + 12 : end] - means
    weights = fading(len(y), 12 * _YEARS / 2) * outlier_weights(y, 12)
    slopes = ridge(x, y, weights, _PRINT_PRIOR, _PRINT_PRIOR_ROWS)
    for month in range(end, min(end + _PRINTS, len(values))):
        mean, distances = regressors(values[month - 12 : month])
        values[month] = mean + distances @ slopes
    return Path(values, path.exposures)


def _from_own_past(name: str, growth: Floats, seasons: Integers | None = None) -> Path:
    first, end = span(growth)
    steps = len(growth) - end
    levels = np.append(0, np.cumsum(growth[first:end]))
    future = extrapolate(name, levels, steps, 12, seasons, grows=True)
    exposures = np.zeros((len(growth), steps))
    exposures[end:] = future.exposures(np.eye(steps) - np.eye(steps, k=-1))
    return Path(np.append(growth[:end], np.diff(future.values, prepend=levels[-1])), exposures)


def _headline(name: str, cpi: Floats, core: Path, fuel: Fuel | None, window: Window) -> Path:
    """Headline less core is regressed on the change of gasoline, in its month and the one before.

    Pump prices are not seasonally adjusted and the CPI is, so the calendar month's effect on the
    regression gives the seasonal pattern that the statisticians took out.
    """
    if fuel is None:
        return _bridged(name, cpi, [core], [1.0], 12)
    months, raw = window.months, fuel.growth(window.months)
    gap = cpi - core.growth
    rows = ~np.isnan(gap + raw)
    dummies = np.eye(12)[months % 12] - 1 / 12
    x = np.column_stack([np.ones(len(months)), raw, dummies])[rows]
    weights = fading(len(x), 12 * _FUEL_HALF_LIFE_YEARS)
    fitted = ridge(x, gap[rows], weights, 0, [0.01, 0.01, *[_SEASON_PRIOR_ROWS] * 12])
    if fitted[1] <= 0:
        return _bridged(name, cpi, [core], [1.0], 12)
    seasonal = -(fitted[2:] - fitted[2:].mean()) / fitted[1]
    adjusted = fuel.growth(months, seasonal) - seasonal[months % 12]
    exposures = fuel.exposures(months, adjusted[rows])
    exposures = np.hstack([np.zeros_like(core.exposures), exposures])
    now = Path(adjusted, exposures)
    before = Path(np.append(np.nan, adjusted[:-1]), np.roll(exposures, 1, axis=0))
    return _bridged(name, cpi, [core, now, before], [1.0, fitted[1], 0.0], 12, fixed=1)


def _bridged(
    name: str,
    growth: Floats,
    sources: Sequence[Path],
    prior: Sequence[float],
    per_year: int,
    fixed: int = 0,
) -> Path:
    """Continue the known growth by a regression on the sources, with a constant that drifts.

    The first `fixed` sources keep their prior.
    """
    end = span(growth)[1]
    x = np.column_stack([source.growth for source in sources])
    rows = ~np.isnan(growth + x.sum(axis=1))
    if rows.sum() < _MIN_YEARS * per_year:
        raise Skip(f"{name} is too short: {_MIN_YEARS} years are needed")
    y = growth[rows]
    weights = fading(len(y), per_year * _BRIDGE_HALF_LIFE_YEARS)
    weights *= outlier_weights(y - x[rows] @ prior - np.median(y - x[rows] @ prior), per_year)
    x, mean = x - np.average(x[rows], axis=0, weights=weights), np.average(y, weights=weights)
    strength = np.where(np.arange(len(prior)) < fixed, 1e9, _BRIDGE_PRIOR_YEARS * per_year)
    slopes = ridge(x[rows], y - mean, weights, prior, strength)
    residuals = y - mean - x[rows] @ slopes
    half_life = per_year * _WEDGE_HALF_LIFE_YEARS
    wedges = _WEDGE_KEPT * np.append(0, smoothed(residuals, half_life, 0))
    steps = len(growth) - end
    sds = np.sqrt(Volatility.of(residuals - wedges[:-1], per_year).ahead(steps))
    gain = _WEDGE_KEPT * (1 - 0.5 ** (1 / half_life))

    shocks = max(source.exposures.shape[1] for source in sources)
    exposures = np.zeros((len(growth), shocks + steps))
    for slope, source in zip(slopes, sources, strict=True):
        exposures[end:, : source.exposures.shape[1]] += slope * source.exposures[end:]
    exposures[end:, shocks:] = (np.eye(steps) + gain * np.tri(steps, k=-1)) * sds
    return Path(np.append(growth[:end], mean + wedges[-1] + x[end:] @ slopes), exposures)
