"""GDP as the sum of its components, each bridged from the monthly data behind it.

A VAR completes the monthly series. A regression then leads from their quarterly growth to each
component's, which is weighted by its share of GDP. Inventories count by the change in their change.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet
from macropool.models.needs import Freshest, Maybe, Need, Published, Vintage
from macropool.models.nowcasts.averaging import current
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.bridge import bridge, clipped
from macropool.models.nowcasts.indicators import Indicators
from macropool.models.nowcasts.paths import Window, span, to_quarters
from macropool.models.nowcasts.volatility import Volatility

# These are revised so much that only their vintages will do.
_VINTAGES = (
    *("monthly_exports", "monthly_imports", "export_prices", "import_prices", "construction"),
    *("business_inventories", "wholesale_inventories", "durables_inventories"),
    *("durables_shipments", "durables_orders", "real_consumption"),
)
_FROM_THE_PANEL = (
    *("consumption", "retail", "payrolls", "prices", "production", "starts"),
    *("equipment_production", "government_jobs", "producer_prices"),
)
# The share of each flow that is goods, whose prices are surveyed. Services follow the CPI.
_GOODS = {"monthly_exports": ("export_prices", 0.7), "monthly_imports": ("import_prices", 0.8)}
# The stock of inventories is worth 0.4 of a quarter's GDP at an annual rate, and 4 * 0.4 is this.
_STOCK_TO_GDP = 1.6
# Construction and monthly trade begin in the early 1990s, so a longer window would gain nothing.
_YEARS = 25


class _Term(NamedTuple):
    """A regressor: the quarterly growth of a monthly series, less that of its deflator."""

    prior: float
    series: str
    deflator: str | None = None
    lag: int = 0


# By role, each component's terms and the prior on its own last quarter. Priors are rough shares.
_BRIDGES = {
    "consumer_spending": ([_Term(1, "real_consumption")], 0.0),
    "business_investment": (
        [
            _Term(0.25, "durables_shipments", "producer_prices"),
            _Term(0.25, "equipment_production"),
            _Term(0.15, "construction", "prices"),
            _Term(0.5, "payrolls"),
        ],
        0.1,
    ),
    "housing_investment": (
        [_Term(0.15, "starts"), _Term(0.15, "starts", lag=1), _Term(0.3, "construction", "prices")],
        0.1,
    ),
    "government_spending": (
        [_Term(0.5, "government_jobs"), _Term(0, "construction", "prices")],
        0.1,
    ),
    "exports": ([_Term(1, "monthly_exports")], 0.0),
    "imports": ([_Term(1, "monthly_imports")], 0.0),
}
_INVENTORIES = "inventory_investment"
# For the growth of stocks and of producer prices, the same a quarter ago, and its own last quarter.
_INVENTORY_PRIOR = (1, -0.4, -0.4, 0, 0.4)

Months = Mapping[str, Floats]
"""Each monthly series' growth in percent, on the window."""


class Components(Nowcaster):
    """Consumption, investment, government, trade and inventories, each from its monthly data."""

    def suits(self, target: Target) -> bool:
        fed = target.home.roles.keys() >= {*_VINTAGES, *_FROM_THE_PANEL, *_BRIDGES, _INVENTORIES}
        is_growth = target.plays("output") and target.transform == "annualized_growth"
        return super().suits(target) and fed and is_growth

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        role = target.home.role
        return [
            *(Vintage(role(name)) for name in _VINTAGES),
            *(Maybe(Freshest(role(name))) for name in (*_FROM_THE_PANEL, *_BRIDGES, _INVENTORIES)),
            Published(role("output").series),
        ]

    def horizons(self, info: InformationSet) -> Sequence[int]:
        return [horizon for horizon in info.horizons if horizon <= 0]

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        return _nowcast(info).moments

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        whole = super().forecast(info, rng)
        parts = _nowcast(info).contributions
        by_horizon = {h: {n: float(x[h - 1]) for n, x in parts.items()} for h in whole.densities}
        return replace(whole, components=by_horizon)


class _Nowcast(NamedTuple):
    moments: Moments
    contributions: dict[str, Floats]
    """By component, for the last quarter and the current one."""


class _Fit(NamedTuple):
    """One component's contribution to GDP's growth, in points of 400 log."""

    path: Callable[[Months], Floats]
    """Gives it for each quarter of the window: as published, and then as the months imply."""
    residuals: Floats


def _nowcast(info: InformationSet) -> _Nowcast:
    return info.shared(("components", info.target), lambda _: _add_up(info))


def _add_up(info: InformationSet) -> _Nowcast:
    window = Window.of(info.origin, _YEARS, np.array([info.origin.ordinal]))
    known = _monthly_growth(info, window)
    first = max(span(growth)[0] for growth in known.values())
    indicators = Indicators.continued(
        np.column_stack([*known.values()])[first:], np.isin([*known], "starts")
    )

    def months(changes: Floats) -> Months:
        return dict(
            zip(known, np.pad(changes, ((first, 0), (0, 0)), constant_values=np.nan).T, strict=True)
        )

    expected = months(indicators.changes)
    output = info.target.home.role("output").series
    gdp = window.levels(current(output, info[Published(output)], info.origin))
    fits = {
        name: _component(name, _quarterly(info, window, name), gdp, expected) for name in _BRIDGES
    }
    fits[_INVENTORIES] = _inventories(_quarterly(info, window, _INVENTORIES), gdp, expected)

    def total(changes: Floats) -> Floats:
        return np.asarray(sum(fit.path(months(changes))[-2:] for fit in fits.values()))

    # The sum is linear in the months, so a step of one point gives its exact derivative.
    derivatives, base = np.zeros((2, *indicators.changes.shape)), total(indicators.changes)
    for month, series in np.argwhere(indicators.missing) - [len(indicators.missing), 0]:
        moved = indicators.changes.copy()
        moved[month, series] += 1
        derivatives[:, month, series] = total(moved) - base
    residuals = np.sum([fit.residuals for fit in fits.values()], axis=0)
    usual = Volatility.of(residuals[~np.isnan(residuals)], 4, half_life=4).ahead(1)

    paths = {name: fit.path(expected) for name, fit in fits.items()}
    # Gold moves the monthly trade figures and not the national accounts, as in early 2025. So net
    # exports are held to their usual range. This cap was added after that miss.
    paths["net_exports"] = clipped(paths.pop("exports") + paths.pop("imports"))
    logs = np.sum([path[-2:] for path in paths.values()], axis=0)
    growth = 100 * np.expm1(logs / 100)
    rows = slice(-1 + max(info.first_horizon, -1), None)
    return _Nowcast(
        Moments(growth[rows], (usual + indicators.variances(derivatives))[rows]),
        {name: path[-2:] * growth / logs for name, path in paths.items()},
    )


def _monthly_growth(info: InformationSet, window: Window) -> dict[str, Floats]:
    """Give each series' growth as far as it is known, with trade at constant prices."""
    growth = {}
    for name in _VINTAGES:
        variable = info.target.home.role(name)
        series = current(variable.series, info[Vintage(variable)], info.origin)
        growth[name] = 100 * window.growth(variable.series, series)
    for name in _FROM_THE_PANEL:
        if (own := window.optional_growth(info, name, years=10)) is None:
            raise Skip(f"{info.target.home.role(name).series} is missing or stale")
        growth[name] = 100 * own
    # Consumption in dollars begins late, and its index comes out later in the month.
    index, dollars = growth.pop("consumption"), growth["real_consumption"]
    growth["real_consumption"] = np.where(np.isnan(dollars), index, dollars)
    for flow, (prices, goods) in _GOODS.items():
        # Trade prices are taken on the first of a month, and a shipment was priced earlier.
        of_goods = (growth[prices] + _lagged(growth[prices])) / 2
        growth[flow] = growth[flow] - goods * of_goods - (1 - goods) * growth["prices"]
    return growth


def _quarterly(info: InformationSet, window: Window, role: str) -> Floats:
    variable = info.target.home.role(role)
    if (series := info[Maybe(Freshest(variable))]) is None:
        raise Skip(f"{variable.series} has no vintage of that time")
    return window.levels(current(variable.series, series, info.origin))


def _lagged(values: Floats, lag: int = 1) -> Floats:
    return np.append(np.full(lag, np.nan), values[: len(values) - lag])


def _held(values: Floats) -> Floats:
    """Repeat the last known value to the end."""
    end = span(values)[1]
    return np.append(values[:end], np.full(len(values) - end, values[end - 1]))


def _component(name: str, levels: Floats, gdp: Floats, expected: Months) -> _Fit:
    terms, own_prior = _BRIDGES[name]

    def regressors(months: Months) -> Floats:
        real = (months[t.series] - (months[t.deflator] if t.deflator else 0) for t in terms)
        quarters = 4 * to_quarters(np.column_stack([*real]))
        return np.column_stack([_lagged(x, t.lag) for x, t in zip(quarters.T, terms, strict=True)])

    growth = 400 * np.diff(np.log(levels), prepend=np.nan)
    share = _lagged(_held(levels / gdp)) * (-1 if name == "imports" else 1)
    fitted = bridge(regressors(expected), growth, [*(term.prior for term in terms), own_prior])
    return _Fit(
        lambda months: share * fitted.continued(regressors(months)), share * fitted.residuals
    )


def _inventories(change: Floats, gdp: Floats, expected: Months) -> _Fit:
    """Bridge the change of stocks, as a share of GDP, from that of their book value and prices."""

    def regressors(months: Months) -> Floats:
        names = "business_inventories", "producer_prices"
        now = [_STOCK_TO_GDP * months[name].reshape(-1, 3).sum(axis=1) for name in names]
        return np.column_stack([*now, *map(_lagged, now)])

    fitted = bridge(regressors(expected), 400 * change / _lagged(gdp), _INVENTORY_PRIOR)
    return _Fit(
        lambda months: np.diff(fitted.continued(regressors(months)), prepend=np.nan),
        fitted.residuals,
    )
