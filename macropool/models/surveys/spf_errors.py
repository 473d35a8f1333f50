"""The base of the members that model the SPF's past errors."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import InformationSet, Model
from macropool.models.needs import FirstReleases, History, Need, SurveyMeans
from macropool.models.samplers.sampling import Sampling


class SurveyErrorModel(Sampling, Model):
    def suits(self, target: Target) -> bool:
        return super().suits(target) and target.spf is not None

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [_means(target), _outturns(target)] if target.spf else []

    def _record(self, info: InformationSet) -> tuple[pd.DataFrame, "pd.Series[float]"]:
        """Give the SPF's means by origin and horizon, and the outturn of each origin's quarter."""
        means = info[_means(info.target)]
        return means, info[_outturns(info.target)].reindex(means.index)


def _means(target: Target) -> SurveyMeans:
    if target.spf is None:
        raise Skip(f"the target {target.name} names no SPF variable")
    return SurveyMeans(target.spf, target.transform)


def _outturns(target: Target) -> Need["pd.Series[float]"]:
    return History(target) if target.outturn == "latest" else FirstReleases(target)
