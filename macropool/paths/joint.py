"""One outlook's densities for all targets and periods, tied together by a Gaussian copula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy import special

from macropool.arrays import Floats
from macropool.densities import Density, Mixture, QuantileGrid
from macropool.densities.grid import strictly_rising
from macropool.paths.derived import Derivation

DRAWS = 4000

_REACH, _NODES = 4.5, 400
_TABULATED = np.linspace(-4, 4, 81)
_HALF = np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.4, 2.9])
# The nodes thin out where a sample holds few draws, so that the density stays smooth.
_SAMPLED = np.concatenate([-_HALF[::-1], [0], _HALF])
# Most revisions are small and a few are large, so their noise is a t with variance 1.
_FREEDOM = 5
_NOISE = QuantileGrid(
    _TABULATED, special.stdtrit(_FREEDOM, special.ndtr(_TABULATED)) * np.sqrt(1 - 2 / _FREEDOM)
)
_LEAST_DEFINED = 0.99


@dataclass(frozen=True, eq=False)
class Quarters:
    """A target's densities for consecutive quarters, and the correlation of their normal scores."""

    first: pd.Period
    margins: Sequence[QuantileGrid]
    correlation: Floats


@dataclass(frozen=True, eq=False)
class Derived:
    """A derived target, with the standard deviation of each period's revisions to come."""

    parent: str
    derivation: Derivation
    noise: Floats
    bounds: tuple[float, float] = (-np.inf, np.inf)

    def draw(self, paths: Floats, rng: np.random.Generator) -> Floats:
        """Turn the parent's draws into draws by periods, with random revisions."""
        revisions = np.tile(_NOISE.value_at(_strata(len(paths))), (len(self.noise), 1))
        return self.values(paths, rng.permuted(revisions, axis=1).T)

    def values(self, paths: Floats, revisions: Floats) -> Floats:
        """Turn the parent's draws, and revisions of variance 1, into draws by periods."""
        return np.asarray(
            (self.derivation.apply(paths) + self.noise * revisions).clip(*self.bounds)
        )


@dataclass(frozen=True, eq=False)
class JointForecast:
    """Every target as a function of correlated normal scores.

    A quarterly target has one score for each quarter, and a derived one for each period's revision.
    """

    quarterly: Mapping[str, Quarters]
    links: Floats
    """The correlation of the quarterly targets' innovations, in the order of their scores."""
    derived: Mapping[str, Derived] = field(default_factory=dict)

    @cached_property
    def periods(self) -> dict[str, pd.PeriodIndex]:
        """Each target's periods."""
        spans = {name: (one.first, len(one.margins)) for name, one in self.quarterly.items()}
        for name, one in self.derived.items():
            spans[name] = (one.derivation.first_period, len(one.noise))
        return {name: pd.period_range(first, periods=n) for name, (first, n) in spans.items()}

    @cached_property
    def columns(self) -> dict[str, range]:
        """Each target's positions among the normal scores."""
        ends = np.cumsum([0, *map(len, self.periods.values())]).tolist()
        return dict(zip(self.periods, map(range, ends, ends[1:]), strict=True))

    @cached_property
    def correlation(self) -> Floats:
        """The correlation of all scores. Each target's own block is the one that it came with."""
        size = sum(map(len, self.columns.values()))
        loadings, shocks = np.eye(size), np.eye(size)
        for name, one in self.quarterly.items():
            own = self.columns[name]
            loadings[np.ix_(own, own)] = np.linalg.cholesky(one.correlation)
        shocks[: len(self.links), : len(self.links)] = self.links
        return np.asarray(loadings @ shocks @ loadings.T)

    def draw(self, rng: np.random.Generator, draws: int = DRAWS) -> dict[str, pd.DataFrame]:
        """Draw each target's paths, as draws by periods. The same row is the same future.

        A quarter's draws are its quantiles at (k + 1/2) / `draws`, in the copula's order.
        """
        values = self.draw_quarters(rng, draws)
        for name, one in self.derived.items():
            values[name] = one.draw(values[one.parent], rng)
        return {name: pd.DataFrame(values[name], columns=self.periods[name]) for name in values}

    def draw_quarters(self, rng: np.random.Generator, draws: int = DRAWS) -> dict[str, Floats]:
        """Draw the paths of the quarterly targets alone, as arrays."""
        size = sum(len(one.margins) for one in self.quarterly.values())
        root = np.linalg.cholesky(self.correlation[:size, :size])
        orders = (root @ rng.standard_normal((size, draws))).argsort(axis=1)
        values = {}
        for name, own in self.quarterly.items():
            values[name] = np.empty((draws, len(own.margins)), order="F")
            for step, column in enumerate(self.columns[name]):
                values[name][orders[column], step] = own.margins[step].value_at(_strata(draws))
        return values

    def paths(self, scores: Floats) -> dict[str, pd.DataFrame]:
        """Turn draws-by-columns normal scores into each target's draws by periods."""
        return {
            name: pd.DataFrame(self.values(name, scores), columns=periods)
            for name, periods in self.periods.items()
        }

    def values(self, target: str, scores: Floats) -> Floats:
        """Compute one target's draws by periods. Only its own and its parent's scores are read."""
        columns = self.columns[target]
        own = scores[:, columns.start : columns.stop]
        if target in self.derived:
            one = self.derived[target]
            return one.values(self.values(one.parent, scores), _NOISE.value_at(own))
        margins = self.quarterly[target].margins
        return np.array([one.value_at(z) for one, z in zip(margins, own.T, strict=True)]).T


@lru_cache(maxsize=1)
def _strata(draws: int) -> Floats:
    return np.asarray(special.ndtri((np.arange(draws) + 0.5) / draws))


def as_margin(density: Density) -> QuantileGrid:
    """Tabulate a mixture's CDF once, so that thousands of draws cost little and need no numba."""
    if isinstance(density, QuantileGrid):
        return density
    assert isinstance(density, Mixture)
    steps = np.linspace(-_REACH, _REACH, max(9, _NODES // len(density.means)))
    x = np.unique(density.means[:, None] + density.sds[:, None] * steps)
    z = special.ndtri(density.cdf(x))
    inner = np.abs(z) <= _REACH + 0.5
    return QuantileGrid(strictly_rising(z[inner], 1e-12), x[inner])


def spreads(margins: Sequence[QuantileGrid]) -> Floats:
    """Measure each density's width by its central 68%, which fat tails do not move."""
    return np.array([np.ptp(margin.value_at(np.array([-1.0, 1.0]))) / 2 for margin in margins])


def density_of(draws: Floats) -> QuantileGrid | None:
    """Give the density through the quantiles of one period's draws, or None if they are undefined.

    Growth is undefined where history has a gap, or where a level is not positive.
    """
    ordered = np.sort(draws[np.isfinite(draws)])
    if len(ordered) < _LEAST_DEFINED * len(draws):
        return None
    places = special.ndtr(_SAMPLED) * len(ordered) - 0.5
    values = np.interp(places, np.arange(len(ordered)), ordered)
    return QuantileGrid(_SAMPLED, strictly_rising(values))
