"""The volatility samplers beside their twins in NumPy and SciPy, which use banded matrices."""

import time

import numpy as np

from benchmarks.measure import best_of, report
from macropool.models.samplers.diagnostics import mixing
from macropool.models.samplers.lanes import CHAINS, allocate, kernel, view
from macropool.models.samplers.starts import volatility_prior
from macropool.models.samplers.streams import new_stream
from macropool.models.samplers.trend import TrendChains
from macropool.models.samplers.volatility import draw_path, draw_step_variance
from macropool.models.time_series.ucsv import Ucsv
from tests.models.samplers import twins

PERIODS, SWEEPS, BURN_IN = 200, 1500, 200
SETTINGS = Ucsv(outliers=False)
PRIOR = volatility_prior(SETTINGS)


@kernel
def _sweeps(stream_, log_squares, observed, prior, state_, kept_):
    stream, state, kept = view(stream_), view(state_), view(kept_)
    path, scratch, variance = state[0], state[1], prior.rate / prior.shape
    for sweep in range(len(kept)):
        for t in range(len(path)):
            scratch[t] = log_squares[t]
        draw_path(stream, scratch, observed, variance, prior, path, 0)
        variance = draw_step_variance(stream, path, prior)
        kept[sweep] = path[len(path) - 1]


def ours(log_squares, rng):
    kept, observed = allocate(SWEEPS), np.ones(PERIODS, np.float32)
    _sweeps(new_stream(rng), log_squares, observed, PRIOR, allocate(2, PERIODS), kept)
    return kept


def banded(log_squares, rng):
    kept = np.empty((SWEEPS, CHAINS))
    for chain in kept.T:
        path, variance = np.zeros(PERIODS), PRIOR.rate / PRIOR.shape
        for sweep in range(SWEEPS):
            path = twins.volatility_path(log_squares, path, variance, PRIOR[2:4], rng)
            variance, chain[sweep] = twins.step_variance(path, PRIOR, rng), path[-1]
    return kept


def speed(sampler, log_squares):
    """Effective draws a second of the last log variance, and microseconds a sweep of one chain."""
    start = time.process_time()
    kept = sampler(log_squares, np.random.default_rng(1))
    seconds = time.process_time() - start
    return float(mixing(kept[BURN_IN:].astype(float))[0]) / seconds, 1e6 * seconds / kept.size


def main():
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=PERIODS) * np.exp(0.1 * rng.normal(size=PERIODS).cumsum())
    log_squares = np.log(shocks**2 + PRIOR.offset)
    ours(log_squares, rng)
    (fast, our_sweep), (plain, its_sweep) = (speed(each, log_squares) for each in (ours, banded))
    report(
        f"One volatility path of {PERIODS}, effective draws a second",
        f"{fast:,.0f} against {plain:,.0f}: {fast / plain:.0f} times",
        "30 times NumPy/SciPy",
    )
    report("  a sweep of one chain", f"{our_sweep:.1f} µs against {its_sweep:.0f} µs")

    # Our sweep also passes three times over the recent periods. The twin is spared those.
    values = shocks + 0.3 * rng.normal(size=PERIODS).cumsum()
    chains = TrendChains(values, 0.0, 1.0, SETTINGS, rng)
    twin = twins.Trend(values, PRIOR, False, chains.paths[..., 0], chains.step_variances[:, 0])
    fast = best_of(lambda: chains.advance(1, 500)) / (500 * CHAINS)
    plain = best_of(lambda: [twin.one_pass(0, rng) for _ in range(300)]) / 300
    report(
        f"A ucsv sweep of one chain at {PERIODS} observations",
        f"{fast * 1e6:.1f} µs against {plain * 1e6:.0f} µs: {plain / fast:.0f} times",
        "15 times NumPy/SciPy",
    )


if __name__ == "__main__":
    main()
