"""Someone else's forecasts, as a member."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from macropool.data.targets import Target
from macropool.densities import QuantileGrid
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import Need, OutsideDensities


class Imported(Model):
    """Gives back the densities that `macropool import` stored under this name."""

    version: ClassVar[int] = 2

    name: str

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [OutsideDensities(self.name, target.name)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        stored = info[OutsideDensities(self.name, info.target.name)]
        # Earlier releases stored quantiles with whatever tails their outer pairs implied.
        return Forecast(
            {
                horizon: one.with_wide_tails() if isinstance(one, QuantileGrid) else one
                for horizon, one in stored.items()
            }
        )
