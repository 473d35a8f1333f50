"""The base of the members that model the SPF's past errors."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from macropool.data.targets import Target
from macropool.models.base import InformationSet, Model
from macropool.models.needs import FirstReleases, History, Need, means_of
from macropool.models.samplers.sampling import Sampling


class SurveyErrorModel(Sampling, Model):
    def suits(self, target: Target) -> bool:
        return super().suits(target) and target.is_asked_by_quarter

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [means_of(target), _outturns(target)] if target.spf else []

    def _record(self, info: InformationSet) -> tuple[pd.DataFrame, "pd.Series[float]"]:
        """Give the SPF's means by origin and horizon, and the outturn of each origin's quarter."""
        means = info[means_of(info.target)]
        return means, info[_outturns(info.target)].reindex(means.index)


def _outturns(target: Target) -> Need["pd.Series[float]"]:
    return History(target) if target.outturn == "latest" else FirstReleases(target)
