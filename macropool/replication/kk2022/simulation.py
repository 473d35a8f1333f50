"""The paper's Monte Carlo study, in which Y = X1 + X2 + U and forecaster i knows Xi."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.special import gammaincinv

from macropool.arrays import Floats, Integers
from macropool.densities import Mixture, normal
from macropool.models.base import generator
from macropool.pools.members import decomposition
from macropool.pools.methods.linear import centered, linear
from macropool.pools.methods.variance_unbiased import variance_unbiased
from macropool.replication.study import Entry, Options, table_row

POOLS = ("LP", "CLP", "VULP")
WEIGHTS = np.linspace(0, 1, 21).round(2)
# Each job draws ten of the paper's samples, which hold this many observations together.
_SAMPLES, _OBSERVATIONS = 10, 100_000
# A pool's shape depends on the gap between the means alone. With the gaps on a lattice, each pool
# is formed once for many observations. The rounding adds 0.2% to the gap's variance.
_LATTICE = 0.2


class Design(NamedTuple):
    second_variance: float
    """This is the variance of X2. X1 and U have variance 1."""
    degrees_of_freedom: int | None
    """X1, X2 and both forecasts have a t distribution. With None they are normal."""

    @property
    def best_weight(self) -> float:
        """Give the weight on the first forecast that has the least mean squared error."""
        return 1 / (1 + self.second_variance)

    def standard(self) -> Mixture:
        """Return the shape with mean 0 and variance 1. A t distribution is a mixture of normals."""
        if self.degrees_of_freedom is None:
            return normal(0, 1)
        levels = (np.arange(_OBSERVATIONS) + 0.5) / _OBSERVATIONS
        variances = 1 / gammaincinv(self.degrees_of_freedom / 2, levels)
        return Mixture.from_draws(0, variances / variances.mean())


DESIGNS = {"gaussian": Design(1.5, None), "fat_tails": Design(1.0, 5)}


def simulate(options: Options) -> pd.DataFrame:
    """Return averages by design, pool and first weight. A full run has ten million draws."""
    jobs = [(name, options.seed, i) for name in DESIGNS for i in range(100 if options.full else 2)]
    tables = pd.concat(options.map(_one_job, jobs, "Monte Carlo"))
    return tables.groupby(["design", "pool", "weight"]).mean()


def _one_job(job: tuple[str, int, int]) -> pd.DataFrame:
    name, seed, number = job
    design, rng = DESIGNS[name], generator(seed, "kk2022", name, str(number))
    shape = design.standard()
    x1, x2 = (shape.sample(_OBSERVATIONS, rng) * sd for sd in np.sqrt([1, design.second_variance]))
    gaps = np.round((x1 - x2) / _LATTICE) * _LATTICE
    # Everything is measured from the second forecast's mean, X2.
    outturns = x2 + gaps + rng.standard_normal(_OBSERVATIONS)
    groups = {gap: np.flatnonzero(gaps == gap) for gap in np.unique(gaps)}
    rows = [row for weight in WEIGHTS for row in _averages(design, shape, weight, groups, outturns)]
    return pd.DataFrame(rows).assign(design=name)


def _averages(
    design: Design, shape: Mixture, weight: float, groups: dict[float, Integers], outturns: Floats
) -> Iterator[dict[str, float | str]]:
    first, second = shape.scale(np.sqrt(design.second_variance + 1)), shape.scale(np.sqrt(2))
    weights = [weight, 1 - weight]
    expected_disagreement = weight * (1 - weight) * (design.second_variance + 1)
    totals = np.zeros((len(POOLS), 3))
    disagreements, squared_errors = both = np.empty((2, _OBSERVATIONS))
    for gap, rows in groups.items():
        members, y = [first.shift(gap), second], outturns[rows]
        mean, _, disagreements[rows] = decomposition(members, weights)
        squared_errors[rows] = (y - mean) ** 2
        unbiased = variance_unbiased(members, weights, expected_disagreement)
        for i, pool in enumerate([linear(members, weights), centered(members, weights), unbiased]):
            dss = -normal(pool.mean, pool.sd).logpdf(y).sum()
            totals[i] += len(y) * pool.variance, dss, -pool.logpdf(y).sum()
    correlations = (np.ravel(np.corrcoef(sample))[1] for sample in np.split(both, _SAMPLES, axis=1))
    shared = {
        "weight": weight,
        "disagreement": disagreements.mean(),
        "squared_error": squared_errors.mean(),
        "correlation": sum(correlations) / _SAMPLES if all(weights) else np.nan,
    }
    for name, (variance, dss, log_score) in zip(POOLS, totals / _OBSERVATIONS, strict=True):
        yield {"pool": name, "variance": variance, "dss": dss, "log_score": log_score} | shared


def simulation_entries(simulated: pd.DataFrame) -> Iterator[Entry]:
    """Give the optimal first weights, and both propositions at the weight with the least error."""
    fine = np.linspace(0, 1, 1001)
    for name in DESIGNS:
        for pool in POOLS:
            scores = simulated.xs((name, pool))[["dss", "log_score"]]
            best = fine[CubicSpline(WEIGHTS, scores)(fine).argmin(axis=0)]
            yield from table_row(f"optimal_weight_{name}", pool, scores.columns, best)
    for name, design in DESIGNS.items():
        at_best = simulated.xs((name, design.best_weight), level=("design", "weight"))
        bias = (at_best["variance"] - at_best["squared_error"]) / at_best["disagreement"]
        yield from table_row("propositions", name, [f"bias_{p}" for p in POOLS], bias[list(POOLS)])
        yield Entry("propositions", name, "corr_D_S", at_best["correlation"].iloc[0])
