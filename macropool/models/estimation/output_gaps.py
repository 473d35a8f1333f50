"""Seven measures of the output gap (Garratt, Henckel and Vahey 2021, appendix 1)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.errors import Skip
from macropool.models.estimation.autoregression import Autoregression
from macropool.models.estimation.samples import Sample, masked
from macropool.models.estimation.trend_cycle import TrendCycle

Gap = Literal["quadratic", "hp", "hp_forecast", "cf", "bk", "bn", "uc"]

_HP_SMOOTHING = 1600
_BUSINESS_CYCLE = (6, 32)
_BK_LEADS = 12
_GROWTH_LAGS = 8
# HP weights have all but died out this many quarters away.
_HP_LEADS = 40
_MIN_ROWS = 24


def output_gaps(
    name: str, levels: "pd.Series[float]", gaps: Sequence[Gap], leave_out: Sequence[str]
) -> pd.DataFrame:
    """Estimate the gaps from one vintage of the series `name`, as quarters by gaps in percent.

    The quarters in `leave_out` are filtered like any other, but no parameter is fitted to them.
    """
    # statsmodels takes a second to import.
    from statsmodels.tsa.filters.api import bkfilter, cffilter, hpfilter

    holes = np.flatnonzero(~(levels.to_numpy() > 0))
    levels = levels.iloc[holes[-1] + 1 :] if len(holes) else levels
    if len(levels) <= _MIN_ROWS + _GROWTH_LAGS:
        raise Skip(f"{name} is too short for gaps: it ends with {len(levels)} positive quarters")
    series = 100 * levels.apply(np.log)
    output, length = series.to_numpy(), len(series)
    growth = series.diff().iloc[1:]
    model = Autoregression.fit(Sample.of({name: growth}, leave_out), _GROWTH_LAGS, _MIN_ROWS)
    extended = np.append(output, output[-1] + np.cumsum(model.forecast(_HP_LEADS)[0]))

    def measure(gap: Gap) -> Floats:
        match gap:
            case "quadratic":
                time = np.arange(length)
                values = output - np.polynomial.Polynomial.fit(time, output, 2)(time)
            case "hp":
                values = hpfilter(output, _HP_SMOOTHING)[0]
            case "hp_forecast":
                values = hpfilter(extended, _HP_SMOOTHING)[0][:length]
            case "cf":
                values = cffilter(output, *_BUSINESS_CYCLE, drift=True)[0]
            case "bk":
                values = bkfilter(extended[: length + _BK_LEADS], *_BUSINESS_CYCLE, _BK_LEADS)
            case "bn":
                values = _beveridge_nelson(growth.to_numpy(), model, name)
            case "uc":
                values = TrendCycle.fit(masked(series, leave_out)).cycle(output)
        # Baxter-King and Beveridge-Nelson lose the first quarters.
        return np.append(np.full(length - len(values), np.nan), values)

    return pd.DataFrame({gap: measure(gap) for gap in gaps}, index=series.index)


def _beveridge_nelson(growth: Floats, model: Autoregression, name: str) -> Floats:
    """Give the cycle, which is minus all the growth above its mean that is still expected.

    For the transition A and the state s, that is -e' A (I - A)^-1 (s - mean).
    """
    transition, lags = model.transition, len(model.state)
    persistence = transition[0].sum()
    if persistence >= 1:
        raise Skip(f"the growth of {name} has no mean to return to, and so no Beveridge-Nelson gap")
    states = np.lib.stride_tricks.sliding_window_view(growth, lags)[:, ::-1]
    expected = np.linalg.solve((np.eye(lags) - transition).T, transition[0])
    cycle: Floats = -(states - model.intercept[0] / (1 - persistence)) @ expected
    return cycle
