"""Simulated rounds for recursive pools."""

from datetime import timedelta

import numpy as np
import pandas as pd

from macropool.densities import Mixture, QuantileGrid, normal
from macropool.pools.recursive import Case, PoolRound, TrackRecord

START = pd.Period("2000Q1")
NOISE = np.random.default_rng(13).normal(size=(200, 5))


def rounds_of(forecasts, outturns, horizons=(0,), start=START):
    """forecasts(t, h) gives the members. An outturn is out in time for the next period's round."""

    def day(t):
        return (start + t).start_time.date() + timedelta(20)

    return [
        PoolRound(
            start + t,
            day(t),
            {h: Case(forecasts(t, h), float(outturns[t + h]), day(t + h + 1)) for h in horizons},
        )
        for t in range(len(outturns) - max(horizons))
    ]


def changing_rounds(count=14, seed=5):
    """Both forms of density, and members that enter, pause and leave."""
    rng = np.random.default_rng(seed)
    outturns = rng.normal(2, 1.5, count + 2)

    def forecasts(t, h):
        a, b, c, d = outturns[t + h] * 0.7 + rng.normal(0.6, 0.8, 4)
        members = {"steady": normal(a, 1)}
        if t != 6:
            members["pausing"] = Mixture([0.8, 0.2], [b, b + 1], [0.6, 2])
        if t >= 4:
            members["late"] = QuantileGrid([-1, 0, 1], [c - 0.7, c, c + 1.2])
        if t < 9:
            members["leaving"] = normal(d, 2)
        return members

    return rounds_of(forecasts, outturns, horizons=(0, 2))


def newest(rounds, pool, horizon=0):
    return TrackRecord(rounds).pool("p", pool, rounds[-1].origin)[horizon]


def honest_members(sds, count=60, outturns=None, horizons=(0,)):
    """sds(t, h) gives each member's sd, which is also the sd of its errors about zero."""

    def forecasts(t, h):
        return {
            name: normal(sd * NOISE[t, k], sd) for k, (name, sd) in enumerate(sds(t, h).items())
        }

    return rounds_of(forecasts, np.zeros(count) if outturns is None else outturns, horizons)
