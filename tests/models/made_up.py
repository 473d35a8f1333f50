"""Information sets from made-up data."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.models.base import InformationSet
from macropool.models.needs import History, Maybe, Panel, PanelVintage

TARGET = Target(name="y", series="user:y")
CPI = Target(name="cpi", series="rtdsm:cpi", transform="annualized_growth", spf="CPI")
OUTPUT = History(Variable(series="rtdsm:routput"))


def quarters(values, end="2019Q4"):
    return pd.Series(values, pd.period_range(end=end, periods=len(values), freq="Q"), dtype=float)


def ar1(length, slope=0.7, sd=1, seed=0):
    return lfilter([1], [1, -slope], np.random.default_rng(seed).normal(0, sd, length))


def output(length=160, end="2019Q4"):
    """Real GDP with a drifting trend and a cycle of about seven years."""
    rng = np.random.default_rng(7)
    cycle = lfilter([1], [1, -1.5, 0.62], rng.normal(0, 0.6, length))
    trend = np.cumsum(0.7 + np.cumsum(rng.normal(0, 0.02, length)))
    return quarters(1000 * np.exp((trend + cycle + rng.normal(0, 0.2, length)) / 100), end)


def panel(factor, end="2019-12", series=30):
    """Monthly levels whose differences load on a quarterly factor."""
    rng = np.random.default_rng(3)
    common = np.outer(np.repeat(factor, 3), rng.uniform(0.5, 1.5, series))
    index = pd.period_range(end=end, periods=len(common), freq="M")
    levels = pd.DataFrame(np.cumsum(common + rng.normal(size=common.shape), axis=0), index)
    levels = levels.add_prefix("S")
    return PanelVintage(levels, dict.fromkeys(levels.columns, 2))


def forecast(model, history=None, *, target=TARGET, origin=None, inputs=()):
    """The model gets just what it declares, from `inputs` or else from made-up defaults."""
    origin = pd.Period(origin) if origin else history.index[-1] + 1
    known = {History(target): history, **_defaults(origin - 1), **dict(inputs)}
    given = {
        need: known.get(need.need) if isinstance(need, Maybe) else known[need]
        for need in model.needs(target)
    }
    info = InformationSet(target, origin, date(origin.year, 3 * origin.quarter - 1, 15), given)
    return model.forecast(info, np.random.default_rng(0))


@cache
def _defaults(last):
    return {OUTPUT: output(end=last), Panel(): panel(ar1(160, seed=5), end=last.asfreq("M"))}


def moments(result):
    return np.array([(density.mean, density.sd) for density in result.densities.values()])
