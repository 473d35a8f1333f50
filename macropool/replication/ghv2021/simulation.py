"""The paper's simulation: Gneiting and Ranjan's (2013) three experts, and a skewed target."""

from collections.abc import Iterator, Mapping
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
from macropool.replication.study import Entry, Options, table_row

POOLS = {"LOP": "linear", "EtLOP": "empirical", "BLOP": "beta_linear"}

_SLOPES = np.array([1, 1, 1.1])
_VARIANCE = 2 + _SLOPES @ _SLOPES

Shape = Literal["gaussian", "skewed", "unscaled"]
"""An unscaled target has inflation's distribution. A skewed one keeps the normal's mean and sd."""

_DESIGNS: list[tuple[Shape, int]] = [
    *(("skewed", size) for size in (100, 150, 200, 250, 500)),
    ("gaussian", 500),
    ("unscaled", 100),
]
_PAPER_SAMPLES = 2000
# By default, each design's samples hold this many forecasts together.
_SIMULATED_FORECASTS = 2000


class Experiment(NamedTuple):
    shape: Shape
    size: int
    number: int
    inflation: Density
    seed: int


def simulate_designs(inflation: Density, options: Options) -> dict[tuple[Shape, int], Floats]:
    """Return an array for each design: samples by pools by CRPS and calibration p-value."""
    jobs = [
        Experiment(shape, size, number, inflation, options.seed)
        for shape, size in _DESIGNS
        for number in range(_PAPER_SAMPLES if options.full else _SIMULATED_FORECASTS // size)
    ]
    results = np.array(list(options.map(simulate, jobs, "Simulation")))
    return {design: results[[job[:2] == design for job in jobs]] for design in _DESIGNS}


def simulation_entries(simulated: Mapping[tuple[Shape, int], Floats]) -> Iterator[Entry]:
    for (shape, size), samples in simulated.items():
        ratios = (samples[:, 1:, 0] / samples[:, :1, 0]).mean(axis=0)
        rejected = (samples[:, :, 1] < 0.05).mean(axis=0)
        columns = [*(f"crps_{name}" for name in [*POOLS][1:]), *(f"rejected_{n}" for n in POOLS)]
        yield from table_row("simulation", f"{shape}_{size}", columns, [*ratios, *rejected])


def simulate(experiment: Experiment) -> Floats:
    """Fit each pool to one sample, and return its mean CRPS and calibration p-value in another."""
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
    """Draw Y = X0 + a'X + e. Expert i sees X0 and Xi, and is calibrated for that Y."""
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
