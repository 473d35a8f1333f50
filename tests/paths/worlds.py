"""A small economy with known dependence, and its true outlook."""

import numpy as np
import pandas as pd

from macropool.densities import normal
from macropool.paths.derived import Derivation
from macropool.paths.joint import Derived, JointForecast, Quarters, as_margin

FIRST = pd.Period("2026Q3")
SLOPES = {"growth": 0.5, "jobless": 0.9}
MEANS = {"growth": 2.0, "jobless": 5.0}
SDS = {"growth": 2.0, "jobless": 0.3}
SHOCKS = np.array([[1, -0.6], [-0.6, 1]])


def simulate(rng, draws, quarters):
    """Each target is an AR(1) that starts from its mean. Paths are draws by quarters."""
    shocks = rng.multivariate_normal([0, 0], SHOCKS, (draws, quarters))
    for step in range(1, quarters):
        shocks[:, step] += shocks[:, step - 1] * [*SLOPES.values()]
    return {name: MEANS[name] + SDS[name] * shocks[..., k] for k, name in enumerate(SLOPES)}


def covariance(name, quarters):
    steps = np.arange(quarters)
    loadings = np.tril(SLOPES[name] ** np.abs(steps[:, None] - steps))
    return SDS[name] ** 2 * loadings @ loadings.T


def margins(name, quarters):
    return [as_margin(normal(MEANS[name], v**0.5)) for v in np.diag(covariance(name, quarters))]


def correlation(name, quarters):
    sds = np.diag(covariance(name, quarters)) ** 0.5
    return covariance(name, quarters) / np.outer(sds, sds)


def true_outlook(quarters=6, noise=0.0):
    """`growth` is in logs, and its level has been flat, so `yearly` is easy to work out."""
    flat = Derivation("log_growth", "year_over_year", FIRST, np.ones(8))
    return JointForecast(
        {n: Quarters(FIRST, margins(n, quarters), correlation(n, quarters)) for n in SLOPES},
        np.kron(SHOCKS, np.eye(quarters)),
        {"yearly": Derived("growth", flat, np.full(quarters, noise))},
    )


def yearly(growth, step):
    return 100 * np.expm1(growth[:, max(step - 3, 0) : step + 1].sum(axis=1) / 400)
