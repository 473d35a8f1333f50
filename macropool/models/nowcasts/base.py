"""Each nowcast gives a mean and a variance, and they all make a density of those alike."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.data.targets import Target
from macropool.densities import Mixture
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.estimation.samples import require_quarterly
from macropool.models.needs import Need
from macropool.models.nowcasts.hindsight import RevisionVariance
from macropool.time.frequency import MONTHLY

# A scale mixture with fat tails. Its central 90% are those of the standard normal.
_WEIGHTS = np.array([0.55, 0.39, 0.055, 0.005])
_SDS = np.array([0.7, 1.163, 2.16, 5.66])


class Moments(NamedTuple):
    """For each horizon wanted, the mean and the variance in ordinary times."""

    means: Floats
    variances: Floats


class Nowcaster(Model):
    """A member that is run on every day with new inputs."""

    any_day: ClassVar[bool] = True
    spread: ClassVar[float] = 1.0
    """How much larger errors are in real time than those of a fit to revised data."""
    forecasts_months: ClassVar[bool] = False
    """Whether it also serves monthly targets, from the same path as their quarters."""

    def suits(self, target: Target) -> bool:
        return super().suits(target) or (self.forecasts_months and target.frequency is MONTHLY)

    @abstractmethod
    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        """List the needs of `moments`."""

    @abstractmethod
    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        """Forecast the periods with these ordinals. One that is wholly known has no variance."""

    def horizons(self, info: InformationSet) -> Sequence[int]:
        """List the horizons on which the method has something to say."""
        return info.horizons

    def shared_moments(self, info: InformationSet, wanted: Integers) -> Moments:
        """Give `moments`, worked out once for all the members that build on them."""
        periods = info.origin.ordinal + np.array(self.horizons(info))
        every = info.shared((self, info.target), lambda _: self.moments(info, periods))
        rows = np.searchsorted(periods, wanted)
        return Moments(every.means[rows], every.variances[rows])

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [*self.inputs(target), RevisionVariance(target)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        if not (self.forecasts_months and info.target.frequency is MONTHLY):
            require_quarterly(info.target.name, info.target)
        horizons = self.horizons(info)
        means, variances = self.shared_moments(info, info.origin.ordinal + np.array(horizons))
        sds = np.sqrt(self.spread**2 * variances + info[RevisionVariance(info.target)])
        return Forecast(
            {h: fat_tailed(mean, sd) for h, mean, sd in zip(horizons, means, sds, strict=True)}
        )


def fat_tailed(mean: float, sd: float) -> Mixture:
    """Make a density with the 90% interval of N(mean, sd²), a higher peak and longer tails."""
    return Mixture(_WEIGHTS, np.full(len(_WEIGHTS), mean), sd * _SDS)
