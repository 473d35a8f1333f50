"""Output, unemployment and jobs from the monthly indicators."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.estimation.factors import trends
from macropool.models.needs import Freshest, Maybe, Need
from macropool.models.nowcasts.averaging import (
    by_changes,
    by_period,
    current,
    logarithms,
    months_per_period,
)
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.indicators import Indicators
from macropool.models.nowcasts.paths import Window, span, to_quarters
from macropool.models.nowcasts.ridge import fading, precision, ridge
from macropool.models.nowcasts.volatility import Volatility, outlier_weights, smoothed
from macropool.time.frequency import QUARTERLY

# The roles of the monthly series whose growth enters the VAR.
_INDICATORS = (
    *("unemployment", "payrolls", "production", "consumption", "retail", "prices"),
    *("starts", "orders", "sales", "inventories", "claims", "shares"),
)


class _Term(NamedTuple):
    """A regressor of GDP growth: a sum of indicators' quarterly growth, now and a quarter ago."""

    prior: float
    now: dict[str, float]
    before: dict[str, float] = {}  # noqa: RUF012


_TERMS = {
    "consumption": _Term(0.5, {"consumption": 1}),
    "retail": _Term(0.0, {"retail": 1, "prices": -1}),
    "production": _Term(0.15, {"production": 1}),
    "payrolls": _Term(0.1, {"payrolls": 1}),
    "starts": _Term(0.03, {"starts": 0.5}, {"starts": 0.5}),
    "orders": _Term(0.02, {"orders": 1}),
    "sales": _Term(0.1, {"sales": 1}),
    "inventories": _Term(0.2, {"inventories": 1, "prices": -1}, {"inventories": -1, "prices": 1}),
}

_YEARS = 25
_MIN_YEARS = 10
_HALF_LIFE_YEARS = 10.0
_PRIOR_ROWS = 50.0
# Of an economy's own indicators nothing is known beforehand, so their prior only steadies the fit.
_OPEN_PRIOR_ROWS = 2.0
_WEDGE_HALF_LIFE_YEARS = 3.0
_WEDGE_KEPT = 0.5
_RESIDUAL_HALF_LIFE_YEARS = 4.0
# The share of its distance from its median that the unemployment rate closes in a month.
_PULL = 0.015
# Errors in real time are larger than those of a fit to revised data.
_RATE_SPREAD = 1.15


class ActivityNowcast(Nowcaster):
    """A VAR completes the monthly indicators and the jobless rate, and a bridge leads to GDP."""

    version = 2
    forecasts_months = True

    def suits(self, target: Target) -> bool:
        is_rate = target.plays("unemployment") and target.transform == "level"
        is_growth = target.plays("output") and target.grows
        fed = _has_us_roles(target) or bool(target.home.indicators)
        is_jobs = target.plays("payrolls") and target.transform == "difference"
        is_growth = is_growth and target.frequency is QUARTERLY
        return super().suits(target) and fed and (is_rate or is_jobs or is_growth)

    def is_fed(self, target: Target, spacings: Mapping[str, str]) -> bool:
        return target.plays("output") or spacings.get(target.series) != "Q"

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        roles = filter(None, map(target.home.roles.get, _INDICATORS))
        indicators = roles if _has_us_roles(target) else target.home.indicators
        return [Freshest(target), *(Maybe(Freshest(one)) for one in indicators)]

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        target = info.target
        window = Window.of(info.origin, _YEARS, wanted)
        series = current(target.series, info[Freshest(target)], info.origin)
        if months_per_period(series) == 1 and not target.grows:
            return _monthly(info, window, window.levels(series), wanted)
        if months_per_period(series) == 3 and target.grows:
            return _output(info, window, window.growth(target.series, series), wanted)
        raise Skip(f"{target.name} is neither a monthly rate nor a quarterly series' growth")


def _has_us_roles(target: Target) -> bool:
    """Tell whether the bridge with priors applies, in place of one on the economy's indicators."""
    home = target.home
    return not home.indicators and not home.roles.keys().isdisjoint(("payrolls", "production"))


def _indicators(info: InformationSet, window: Window) -> dict[str, Floats]:
    """Give the growth of those that are current and long enough."""
    if not _has_us_roles(info.target):
        return _listed_indicators(info, window)
    every = {role: window.optional_growth(info, role, _MIN_YEARS) for role in _INDICATORS}
    found = {role: growth for role, growth in every.items() if growth is not None}
    if not found.keys() & {"payrolls", "production"}:
        raise Skip("neither payrolls nor industrial production is current")
    return found


def _listed_indicators(info: InformationSet, window: Window) -> dict[str, Floats]:
    """Give each indicator by its transform. A survey's level stands for a rate of growth."""
    found = {}
    for variable in info.target.home.indicators:
        series = window.usable(info[Maybe(Freshest(variable))], info.origin, _MIN_YEARS)
        if series is not None and variable.series != info.target.series:
            name, levels = f"{variable.series} {variable.transform}", window.levels(series)
            if variable.grows:
                found[name] = window.growth(variable.series, series)
            elif variable.transform == "difference" or trends(series.iloc[-12 * _YEARS :], 12):
                found[name] = np.diff(levels, prepend=np.nan)
            else:
                found[name] = levels
    if not found:
        raise Skip(f"no monthly indicator is current and {_MIN_YEARS} years long")
    return found


def _continued(columns: dict[str, Floats]) -> tuple[Indicators, int]:
    """Give the VAR, and the first month that all the series have."""
    first = max(span(column)[0] for column in columns.values())
    changes = np.column_stack(list(columns.values()))[first:]
    stationary = np.isin(list(columns), ("rate", "unemployment", "claims", "starts"))
    return Indicators.continued(changes, stationary), first


def _monthly(info: InformationSet, window: Window, levels: Floats, wanted: Integers) -> Moments:
    """Continue a rate by its changes, or a count of jobs by its growth, within the VAR."""
    target, (start, end) = info.target, span(levels)
    if end - start < 12 * _MIN_YEARS:
        raise Skip(f"{target.series} is too short: {_MIN_YEARS} years are needed")
    is_count = target.plays("payrolls")
    scale = logarithms(target.series, levels) if is_count else levels
    columns = {"jobs" if is_count else "rate": np.diff(scale, prepend=np.nan)}
    columns |= {n: x for n, x in _indicators(info, window).items() if not target.plays(n)}
    indicators, first = _continued(columns)
    path = scale[end - 1] + np.cumsum(indicators.changes[end - first :, 0])
    if is_count:
        path = np.exp(path)
    else:
        closed = 1 - (1 - _PULL) ** np.arange(len(path))
        path -= closed * (levels[end - 1] - np.median(levels[start:end]))
    levels, of = np.append(levels[first:end], path), window.frequency
    periods = window.months[first:] // of.months
    means, by_level = by_period(levels, periods, target.transform, wanted, of=of)
    derivatives = np.zeros((len(wanted), *indicators.changes.shape))
    derivatives[:, :, 0] = by_changes(by_level * levels if is_count else by_level)
    return Moments(means, _RATE_SPREAD**2 * indicators.variances(derivatives))


def _open_terms(names: Collection[str]) -> list[_Term]:
    """Give each indicator a term. A survey asks about the future, so it also gets a later one."""
    leads = [_Term(0, {}, {name: 1}) for name in names if name.endswith(" level")]
    return [*(_Term(0, {name: 1}) for name in names), *leads]


def _output(info: InformationSet, window: Window, growth: Floats, wanted: Integers) -> Moments:
    columns = _indicators(info, window)
    indicators, first = _continued(columns)
    terms = [term for term in _TERMS.values() if term.now.keys() <= columns.keys()]
    prior_rows = _PRIOR_ROWS if terms else _OPEN_PRIOR_ROWS
    terms = terms or _open_terms(columns)
    now = np.array([[term.now.get(name, 0) for term in terms] for name in columns])
    before = np.array([[term.before.get(name, 0) for term in terms] for name in columns])
    by_quarter = to_quarters(
        np.vstack([np.full((first, len(columns)), np.nan), indicators.changes])
    )
    x = by_quarter @ now + np.roll(by_quarter, 1, axis=0) @ before
    x[:2] = np.nan

    end, rows = span(growth)[1], ~np.isnan(growth + x.sum(axis=1))
    y = growth[rows]
    if len(y) < 2 * _MIN_YEARS:
        raise Skip(f"{info.target.series} is too short: {len(y)} usable quarters")
    weights = fading(len(y), 4 * _HALF_LIFE_YEARS) * outlier_weights(y - np.median(y), 4) ** 2
    x, mean = x - np.average(x[rows], axis=0, weights=weights), np.average(y, weights=weights)
    slopes = ridge(x[rows], y - mean, weights, [term.prior for term in terms], prior_rows)
    residuals = y - mean - x[rows] @ slopes
    wedge = _WEDGE_KEPT * smoothed(residuals, 4 * _WEDGE_HALF_LIFE_YEARS, 0)[-1]
    path = np.append(growth[:end], mean + wedge + x[end:] @ slopes)
    means, by_growth = window.moments(path, info.target.transform, wanted)
    by_growth[:, :end] = 0

    volatility = Volatility.of(residuals, 4, _RESIDUAL_HALF_LIFE_YEARS)
    variances = by_growth[:, end:] ** 2 @ volatility.ahead(len(growth) - end)
    exposed = by_growth[:, end:] @ x[end:]
    unsure = np.linalg.solve(precision(x[rows], weights, prior_rows), exposed.T).T
    variances += volatility.long_run * np.sum(unsure * exposed, axis=1)
    # Only the last months are forecast, so only they need derivatives.
    recent = min(len(growth), len(indicators.missing) // 3 + 2)
    tent = to_quarters(np.eye(3 * recent))
    later = np.pad(by_growth[:, 1:], ((0, 0), (0, 1)))
    derivatives = (by_growth[:, -recent:] @ tent)[:, :, None] * (now @ slopes)
    derivatives += (later[:, -recent:] @ tent)[:, :, None] * (before @ slopes)
    return Moments(means, variances + indicators.variances(derivatives))
