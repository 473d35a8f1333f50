"""The spread of the professional forecasters' point forecasts, read as a density."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat

from macropool.arrays import Floats
from macropool.data.targets import Target
from macropool.densities import Density, Mixture
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import Need, SurveyAnswers, spf_variable


class SpfCrossSection(Model):
    """A kernel density of the SPF's individual forecasts (Krüger and Nolte 2011)."""

    bandwidth: PositiveFloat = 1.06
    """The kernel's sd is this times sd n^(-1/5)."""
    min_answers: int = Field(default=5, ge=2)
    """A horizon with fewer answers gets no density."""

    def suits(self, target: Target) -> bool:
        return target.is_asked_by_quarter and not target.annual

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [SurveyAnswers(target.spf, target.transform)] if target.spf else []

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        table = info[SurveyAnswers(spf_variable(info.target), info.target.transform)]
        answers = {h: table[h].dropna().to_numpy() for h in info.horizons if h in table}
        densities = {
            h: self._density(points) for h, points in answers.items() if self._has_spread(points)
        }
        if not densities:
            raise Skip(f"the SPF's {info.target.spf} answers are too few, or all the same")
        return Forecast(densities)

    def _has_spread(self, points: Floats) -> bool:
        return len(points) >= self.min_answers and bool(
            np.ptp(points) > 1e-9 * np.abs(points).max()
        )

    def _density(self, points: Floats) -> Density:
        width = self.bandwidth * points.std(ddof=1) * len(points) ** -0.2
        centers, counts = np.unique(points, return_counts=True)
        return Mixture(counts / len(points), centers, np.full(len(centers), width)).compressed()
