"""Gneiting and Ranjan's (2013) three experts, with a target that is skewed like inflation."""

from typing import Literal, NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.densities import Density, normal
from macropool.evaluation.calibration import rossi_sekhposyan
from macropool.evaluation.scores import crps
from macropool.models.base import generator
from macropool.pools.record import Record
from macropool.pools.registry import METHODS
from macropool.pools.spec import Pool
from macropool.pools.weightings.optimal import optimal_log

POOLS = {"LOP": "linear", "EtLOP": "empirical", "BLOP": "beta_linear"}

_SLOPES = np.array([1, 1, 1.1])
_VARIANCE = 2 + _SLOPES @ _SLOPES

Shape = Literal["gaussian", "skewed", "unscaled"]
"""Unscaled has inflation's distribution; skewed its shape, with the Gaussian's mean and sd."""


class Experiment(NamedTuple):
    shape: Shape
    size: int
    number: int
    inflation: Density
    seed: int


def simulate(experiment: Experiment) -> Floats:
    """For each pool, fitted to one sample: its mean CRPS and its calibration p-value in another."""
    rng = generator(experiment.seed, *map(str, experiment[:3]))
    experts, outturns = _sample(experiment, rng)
    weights = optimal_log(Record.of(experts, outturns))
    past = Record.of(experts, outturns, weights)
    experts, outturns = _sample(experiment, rng)
    rows = []
    for name in POOLS.values():
        method = METHODS[name]
        fitted = method.fit(past, Pool(method=name, beta_prior=0)) if method.fit else {}
        pools = [method.combine(three, weights, **fitted) for three in experts]
        losses, pits = np.transpose(
            [(crps(p, y), p.cdf(y)) for p, y in zip(pools, outturns, strict=True)]
        )
        rows.append([losses.mean(), rossi_sekhposyan(pits, 0, rng).p_value])
    return np.array(rows)


def _sample(experiment: Experiment, rng: np.random.Generator) -> tuple[list[list[Density]], Floats]:
    """Y = X0 + a'X + e. Expert i sees X0 and Xi, and is calibrated for that Y."""
    common, noise = rng.normal(size=(2, experiment.size))
    signals = _SLOPES * rng.normal(size=(experiment.size, len(_SLOPES)))
    sds = np.sqrt(_VARIANCE - 1 - _SLOPES**2)
    experts: list[list[Density]] = [
        list(map(normal, row, sds)) for row in common[:, None] + signals
    ]
    y = common + signals.sum(axis=1) + noise
    if experiment.shape == "gaussian":
        return experts, y
    inflation = experiment.inflation
    y = inflation.quantile((y.argsort().argsort() + 1) / (experiment.size + 1))
    if experiment.shape == "skewed":
        y = (y - inflation.mean) / inflation.sd * np.sqrt(_VARIANCE)
    return experts, y
