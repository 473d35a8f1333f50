"""The sampler of bvar_sv beside srvar-toolkit's: four variables, four lags, 250 quarters.

Both have a Minnesota prior, a triangular factor and random-walk log variances, and no outliers.
The peer runs with its numba option on, and neither side's compiling is timed.
"""

import os
import time

import numpy as np
import pandas as pd

from benchmarks.measure import report
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.models.base import InformationSet
from macropool.models.needs import History
from macropool.models.samplers.diagnostics import mixing
from macropool.models.time_series.bvar_sv import BvarSv

WHAT = "bvar_sv, effective draws a second"
GOAL = "10 times srvar-toolkit"
PERIODS, BURN_IN, PEER_CHAINS, PEER_DRAWS = 250, 100, 2, 600


def simulate():
    rng = np.random.default_rng(0)
    sds = np.exp(0.1 * rng.normal(size=(PERIODS, 4)).cumsum(axis=0))
    values = (rng.normal(size=(PERIODS, 4)) * sds) @ (np.eye(4) + 0.4 * np.eye(4, k=-1)).T
    for t in range(1, PERIODS):
        values[t] += 0.8 * values[t - 1]
    return values


def ours(values):
    """The whole member, to its densities; the worst of all its means and log variances."""
    variables = [Variable(series=f"user:y{i}") for i in range(4)]
    index = pd.period_range(end="2019Q4", periods=PERIODS, freq="Q")
    histories = {History(v): pd.Series(values[:, i], index) for i, v in enumerate(variables)}
    model = BvarSv(variables=variables, outliers=False, burn_in=BURN_IN, extensions=0)
    targets = [Target(name=v.series, series=v.series) for v in variables]
    inputs = histories | {need: histories[need.need] for need in model.needs(targets[0])[1:]}
    origin, cache = index[-1] + 1, {}
    infos = [InformationSet(t, origin, origin.end_time.date(), inputs, 0, cache) for t in targets]
    return min(model.forecast(info, None).diagnostics.effective_draws for info in infos)


def peer(values, draws=PEER_DRAWS):
    """The fit alone; the worst of the four last log variances."""
    from srvar import Dataset
    from srvar.api import fit
    from srvar.spec import ModelSpec, PriorSpec, SamplerConfig
    from srvar.sv import VolatilitySpec

    data = Dataset.from_arrays(values=values, variables=list("abcd"))
    # The same inverse gamma prior for the variance of the steps.
    volatility = VolatilitySpec(
        covariance="triangular", sigma_eta_prior_nu0=5.0, sigma_eta_prior_s0=0.16
    )
    model = ModelSpec(p=4, include_intercept=True, volatility=volatility)
    prior = PriorSpec.niw_minnesota_canonical(p=4, y=values, lambda1=0.2, own_lag_mean=1.0)
    sampler = SamplerConfig(draws=BURN_IN + draws, burn_in=BURN_IN, thin=1)
    fits = [
        fit(data, model, prior, sampler, rng=rng)
        for rng in np.random.default_rng(0).spawn(PEER_CHAINS)
    ]
    return float(mixing(np.transpose([each.h_draws[:, -1] for each in fits]))[0].min())


def rate(sampler, values):
    start = time.process_time()
    return sampler(values) / (time.process_time() - start)


def main():
    values = simulate()
    ours(values)
    fast = rate(ours, values)
    os.environ["SRVAR_USE_NUMBA"] = "1"
    peer(values, draws=8)
    slow = rate(peer, values)
    report(WHAT, f"{fast:,.0f} against {slow:,.1f}: {fast / slow:.0f} times", GOAL)


if __name__ == "__main__":
    main()
