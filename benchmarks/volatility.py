"""The volatility sampler beside R's stochvol, on one series of 200 returns.

Neither side models outliers. stochvol runs twice: with our priors and a persistence of 0.9999 for
our random walk, and with its own defaults, for which it has a faster sampler. Starting R
is not timed.
"""

import time

import numpy as np

from benchmarks.measure import report, run_r
from macropool.models.samplers.diagnostics import mixing
from macropool.models.samplers.lanes import CHAINS
from macropool.models.samplers.regression import RegressionChains, Regressions
from macropool.models.samplers.sampling import Sampling

PERIODS, BURN_IN, SWEEPS = 200, 200, 2000
SETTINGS = Sampling(outliers=False, standardize=False)

PRIORS = {
    "our model": f"phi = sv_constant(0.9999), mu = sv_constant({SETTINGS.first_mean}), "
    f"sigma2 = sv_inverse_gamma({SETTINGS.step_shape}, {SETTINGS.step_rate})",
    "its defaults": "",
}
R_SCRIPT = """
suppressMessages(library(stochvol))
set.seed(1)
y <- scan(commandArgs(TRUE)[1], quiet = TRUE)
seconds <- sum(system.time(fit <- svsample(
  y, draws = {draws}, burnin = {burn_in}, priorspec = specify_priors({priors}),
  keeptime = "last", quiet = TRUE
))[1:2])
cat(seconds, fit$latent[[1]], fit$para[[1]][, "sigma"])
"""


def ours(returns):
    """Return the CPU seconds, and the last log variance and the steps' sd by sweep and chain."""
    problem = Regressions.without_regressors(returns[:, None])
    chains = RegressionChains(problem, np.ones(1), SETTINGS, np.random.default_rng(1))
    chains.advance(1, BURN_IN)
    start = time.process_time()
    log_variances, step_root = chains.advance(SWEEPS, 1).volatility
    seconds = time.process_time() - start
    return seconds, np.reshape([log_variances[0], step_root[0, 0]], (2, SWEEPS, CHAINS))


def stochvol(returns, priors):
    """Return the same of its one long chain, cut into as many pieces; None without it."""
    script = R_SCRIPT.format(draws=SWEEPS * CHAINS, burn_in=BURN_IN, priors=priors)
    if (numbers := run_r(script, returns)) is None:
        return None
    return numbers[0], numbers[1:].reshape(2, CHAINS, SWEEPS).mT


def main():
    rng = np.random.default_rng(0)
    returns = rng.normal(size=PERIODS) * np.exp(0.1 * rng.normal(size=PERIODS).cumsum())
    own = ours(returns)
    for label, priors in PRIORS.items():
        what = f"Effective draws a second against stochvol with {label}"
        if (peer := stochvol(returns, priors)) is None:
            report(what, "not run: needs R with stochvol")
            return
        report(what, "")
        for k, name in enumerate(["the last log variance", "the sd of its steps"]):
            fast, slow = (float(mixing(draws[k])[0]) / seconds for seconds, draws in (own, peer))
            report(f"  {name}", f"{fast:,.0f} against {slow:,.0f}: {fast / slow:.0f} times")
            means = " against ".join(f"{draws[k].mean():.3f}" for _, draws in (own, peer))
            report("    its posterior mean", means)


if __name__ == "__main__":
    main()
