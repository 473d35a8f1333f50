"""An ensemble of small VARs in the target and an output gap."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from macropool.arrays import Floats
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.densities import Mixture
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet
from macropool.models.estimation.autoregression import Autoregression, normals
from macropool.models.estimation.output_gaps import Gap, output_gaps
from macropool.models.estimation.samples import (
    FittedModel,
    Quarter,
    Sample,
    predictor_histories,
    quarterly_history,
    steps_ahead,
    unless_stale,
)
from macropool.models.needs import History, Need


class GapVar(FittedModel):
    """The equal-weight pool of VARs for each gap and lag (Garratt, Henckel and Vahey 2021)."""

    any_day = True
    adjusts_seasons = True

    output: str | None = None
    """The US series whose gaps are taken, in place of the one with the role `output`."""
    gaps: tuple[Gap, ...] = Field(default=get_args(Gap), min_length=1)
    """The measures of the gap."""
    max_lags: int = Field(default=4, ge=1, le=12)
    """Each gap gets a VAR with 1, 2 and so on up to this many lags."""
    start: Quarter | None = None
    """The first quarter of the expanding sample, such as "1970Q1"; by default the data's first."""
    store_parts: bool = False
    """Whether each VAR is also stored as a member, under a name such as `gap_var.hp_1`."""

    @field_validator("output")
    @classmethod
    def _canonical(cls, series: str | None) -> str | None:
        return series and Variable(series=series).series

    def suits(self, target: Target) -> bool:
        return super().suits(target) and "output" in target.home.roles

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [
            History(variable) for variable in (target, self._output(target), *target.predictors)
        ]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        moments = self._moments(info)
        means, sds = np.transpose(list(moments.values()), (1, 2, 0))
        weights = np.full(len(moments), 1 / len(moments))
        pooled = {
            h: Mixture(weights, means[k], sds[k]).compressed() for k, h in enumerate(info.horizons)
        }
        kept = moments if self.store_parts else {}
        parts = {name: normals(info.horizons, *pair) for name, pair in kept.items()}
        return Forecast(pooled, parts=parts)

    def _moments(self, info: InformationSet) -> dict[str, tuple[Floats, Floats]]:
        """Give each VAR's means and standard deviations, by horizon."""
        history = self._from_start(info.target.series, quarterly_history(info))
        others, steps, moments = predictor_histories(info), steps_ahead(info), {}
        output = self._output(info.target)
        for name, gap in self._gaps(info, output).items():
            columns = {info.target.series: history, f"the {name} gap of {output.series}": gap}
            sample = Sample.of(columns | others, self.leave_out)
            for lags in range(1, self.max_lags + 1):
                var = Autoregression.fit(sample, lags, self.min_rows)
                moments[f"{name}_{lags}"] = var.moments(steps)
        return moments

    def _gaps(self, info: InformationSet, output: Variable) -> pd.DataFrame:
        name = output.series
        levels = unless_stale(name, info[History(output)], info.origin)
        return info.shared(
            ("gaps", name, self.gaps, self.start, self.leave_out),
            lambda _: output_gaps(name, self._from_start(name, levels), self.gaps, self.leave_out),
        )

    def _from_start(self, name: str, series: "pd.Series[float]") -> "pd.Series[float]":
        if self.start is None:
            return series
        if series.index[-1] < pd.Period(self.start):
            raise Skip(f"{name} ends before {self.start}, where the sample starts")
        return series[series.index >= pd.Period(self.start)]

    def _output(self, target: Target) -> Variable:
        named = self.output if target.home.is_default else None
        return Variable(series=named or target.home.role("output").series)
