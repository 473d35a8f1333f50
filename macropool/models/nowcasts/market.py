"""Interest rates from daily yields."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats, Integers
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.estimation.least_squares import require_variation
from macropool.models.needs import Freshest, Maybe, Need, Published
from macropool.models.nowcasts.averaging import by_changes, by_period, current
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.days import (
    TRADING_DAYS,
    LayoutOf,
    days_of,
    days_to_come,
    month_weights,
)
from macropool.models.nowcasts.ridge import fading, ridge
from macropool.models.nowcasts.volatility import smoothed
from macropool.time.frequency import MONTHLY

# The roles of the yields beyond the bill's, and their maturities in years.
_CURVE = {"yield_6m": 0.5, "yield_1y": 1.0, "yield_2y": 2.0}
_RATES = ("short_rate", "long_rate", "policy_rate")
# The half-life of an unusual gap between the policy rate and the bill: most of a meeting cycle.
_GAP_DAYS = 28.0
_CURVE_MAX_AGE = np.timedelta64(7, "D")

# The trading days ahead at which the rate's change is fitted. Between them it is interpolated.
_LEADS = np.array([5, 21, 63, 125, 250, 375, 600])
_YEARS = 25
_MIN_YEARS = 3
_ROW_DAYS = 10
_HALF_LIFE_YEARS = 25.0
_PRIOR_SLOPE = 0.8
_PRIOR_YEARS = 3.0
_FAST_DAYS = 20.0
_SLOW_DAYS = 250.0
# At this lead the bill's own volatility and the longest yield's count alike.
_OWN_DAYS = 250.0
# At this lead today's volatility and its long-run level count alike.
_REVERSION_DAYS = 250.0
# Policy moves in runs, so the bill's prior variance is twice a random walk's at this lead.
_RUN_DAYS = 100.0
# Yields are quoted to a basis point, and a day's sd is never taken to be less than half of one.
_LEAST_VARIANCE = 0.005**2


class Market(Nowcaster):
    """The quarter's known days; then the last yield for the bond, forward rates for the bill."""

    version = 2

    def suits(self, target: Target) -> bool:
        is_rate = target.transform == "level" and target.plays(*_RATES)
        return super().suits(target) and is_rate and target.home.roles.keys() >= _CURVE.keys()

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        return [Freshest(target), _traded(target), LayoutOf(target), *_yields(target).values()]

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        days, rates = _daily(info, Freshest(info.target))
        traded_days, traded = _daily(info, _traded(info.target))
        changes, variances = _changes_ahead(traded, _curve(info, traded_days))

        coming = days_to_come(days, 3 * int(wanted[-1]) + 3)[0]
        trades = np.is_busday(coming, holidays=_holidays())
        # A policy rate holds on holidays too, and a yield has no value then.
        if not info.target.plays("policy_rate"):
            coming, trades = coming[trades], trades[trades]
        # The policy rate may come out later than the bill, whose days since then are known.
        trades &= coming > traded_days[-1]
        ahead, leads = np.cumsum(trades), np.append(0, _LEADS)
        path = _on(coming, traded_days, traded) + np.interp(ahead, leads, np.append(0, changes))
        steps = np.diff(variances, prepend=0) / np.diff(leads)
        steps = trades * steps[np.minimum(np.searchsorted(_LEADS, ahead), len(steps) - 1)]
        if info.target.plays("policy_rate"):
            # The bill moves ahead of policy, so an unusual gap between the two closes.
            gaps = rates[-TRADING_DAYS:] - _on(days[-TRADING_DAYS:], traded_days, traded)
            now, usual = np.median(gaps[-3:]), np.median(gaps)
            path += usual + (now - usual) * 0.5 ** ((coming - days[-1]).astype(int) / _GAP_DAYS)
            steps[0] += np.var(gaps)

        known = int(np.sum(MONTHLY.ordinals(days[-TRADING_DAYS:]) // 3 >= wanted[0]))
        months = MONTHLY.ordinals(np.append(days[len(days) - known :], coming))
        levels = np.append(rates[len(days) - known :], np.maximum(path, min(rates[-1], 0)))
        weights = month_weights(months) if info[LayoutOf(info.target)].by_month else None
        means, derivatives = by_period(levels, months // 3, "level", wanted, weights)
        return Moments(means, by_changes(derivatives[:, known:]) ** 2 @ steps)


def _on(wanted: Dates, days: Dates, values: Floats) -> Floats:
    """Give the newest value on each wanted day."""
    return np.asarray(values[np.searchsorted(days, wanted, side="right") - 1])


def _traded(target: Target) -> Freshest:
    """Ask for the rate that markets set: the target itself, or the bill for the policy rate."""
    return Freshest(target.home.role("short_rate") if target.plays("policy_rate") else target)


def _daily(info: InformationSet, need: Freshest) -> tuple[Dates, Floats]:
    name, series = need.variable.series, info[need]
    if info.target.transform != "level" or pd.PeriodIndex(series.index).freqstr != "D":
        raise Skip(f"{name} is not the level of a rate with a current daily feed")
    series = current(name, series, info.origin).iloc[-_YEARS * TRADING_DAYS :]
    if len(series) < _MIN_YEARS * TRADING_DAYS:
        raise Skip(f"{name} is too short: {_MIN_YEARS} years of days are needed")
    rates = np.asarray(series, dtype=float)
    require_variation(np.diff(rates), rates, name)
    return days_of(series), rates


def _yields(target: Target) -> dict[float, Maybe["pd.Series[float]"]]:
    """Ask for the yields by maturity, from which only a short rate's future follows."""
    roles = target.home.roles if target.plays("short_rate", "policy_rate") else {}
    return {
        years: Maybe(Published(roles[role].series))
        for role, years in _CURVE.items()
        if role in roles
    }


def _curve(info: InformationSet, days: Dates) -> dict[float, Floats]:
    """Give each maturity's yields on the bill's days. One that has stopped is left out."""
    curve = {}
    for maturity, need in _yields(info.target).items():
        series = info[need]
        if series is not None and (own := days_of(series))[-1] >= days[-1] - _CURVE_MAX_AGE:
            rows = np.searchsorted(own, days, side="right") - 1
            curve[maturity] = np.where(rows >= 0, series.to_numpy()[rows], np.nan)
    return curve


def forward_spreads(discounts: Floats, curve: dict[float, Floats], years: Floats) -> Floats:
    """Give the forward 3-month rate less the bill's, as bond yields, days by `years` ahead."""
    bill = 365 * discounts / (360 - 0.91 * discounts)
    maturities = np.array([0.25, *curve])
    earned = np.column_stack([bill, *curve.values()]) * maturities
    spreads = np.diff(earned, axis=1) / np.diff(maturities) - bill[:, None]
    # Each forward rate belongs to the bill whose life is centred between the two maturities.
    starts = np.append(0, (maturities[1:] + maturities[:-1]) / 2 - 0.125)
    shares = [np.interp(years, starts, unit) for unit in np.eye(len(starts))[1:]]
    return np.asarray(spreads @ np.reshape(shares, (len(curve), len(years))))


def _changes_ahead(rates: Floats, curve: dict[float, Floats]) -> tuple[Floats, Floats]:
    """Give at each lead the mean and the variance of the change from the last rate.

    Past changes, in units of their day's volatility, are regressed on the forward spread and a
    constant, which is the term premium. What is left tells how the variance grows with the lead.
    """
    rows = np.arange(len(rates) - 1, TRADING_DAYS // 4, -_ROW_DAYS)[::-1]
    on_rows = {maturity: yields[rows] for maturity, yields in curve.items()}
    spreads = forward_spreads(rates[rows], on_rows, _LEADS / TRADING_DAYS)
    # While policy holds the bill still, longer yields tell how unsure its future is.
    longer = curve[max(curve)] if curve else rates
    own = _OWN_DAYS / (_OWN_DAYS + _LEADS)
    daily = own * _daily_variance(rates, rows) + (1 - own) * _daily_variance(longer, rows)
    # Volatility returns to its usual level. Otherwise the moves that ended a calm would count as
    # many sds, and be scaled up again by today's unrest.
    kept = _REVERSION_DAYS / (_REVERSION_DAYS + _LEADS)
    usual = np.exp(np.average(np.log(daily), axis=0))
    scales = np.sqrt(daily**kept * usual ** (1 - kept) * _LEADS)
    means, variances = np.zeros(len(_LEADS)), np.zeros(len(_LEADS))
    per_year = TRADING_DAYS / _ROW_DAYS
    for column, lead in enumerate(_LEADS):
        scale = scales[:, column]
        # The premium shrinks in a calm, but unrest alone is no reason to expect lower rates.
        premium = bool(curve) * np.minimum(np.sqrt(usual[column] * lead) / scale, 1)
        x = np.column_stack([spreads[:, column] / scale, premium])
        past = (rows + lead < len(rates)) & ~np.isnan(x[:, 0])
        y = (rates[rows[past] + lead] - rates[rows[past]]) / scale[past]
        weights = fading(len(y), _HALF_LIFE_YEARS * per_year)
        prior_rows = _PRIOR_YEARS * per_year
        fitted = ridge(x[past], y, weights, [_PRIOR_SLOPE, 0], prior_rows)
        squares = weights @ (y - x[past] @ fitted) ** 2
        squares += prior_rows * (1 + bool(curve) * lead / _RUN_DAYS)
        means[column] = scale[-1] * x[-1] @ fitted
        variances[column] = scale[-1] ** 2 * squares / (weights.sum() + prior_rows)
    return means, np.maximum.accumulate(variances)


def _daily_variance(rates: Floats, rows: Integers) -> Floats:
    """Give rows by leads. The nearer the lead, the more the last weeks count."""
    squares = np.diff(rates, prepend=np.nan) ** 2
    start = float(np.mean(squares[~np.isnan(squares)][:TRADING_DAYS]))
    squares = np.nan_to_num(squares, nan=start)
    fast, slow = (smoothed(squares, days, start)[rows, None] for days in (_FAST_DAYS, _SLOW_DAYS))
    share = _SLOW_DAYS / (_SLOW_DAYS + _LEADS) * 0.8
    return np.asarray(share * fast + (1 - share) * slow + _LEAST_VARIANCE)


@cache
def _holidays() -> Dates:
    from pandas.tseries.holiday import USFederalHolidayCalendar

    return USFederalHolidayCalendar().holidays("1970", "2100").to_numpy().astype("datetime64[D]")
