"""The paper's target and sample periods, and what was published of inflation in each round."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.data.archive import Archive
from macropool.evaluation.scores import Scores, score
from macropool.models.base import Model
from macropool.models.needs import History
from macropool.pools.spec import Pool
from macropool.replication.real_time import (
    Forecasts,
    Outturns,
    PaperTarget,
    dated_outturns,
    member_forecasts,
    pool_forecasts,
    round_of,
)
from macropool.replication.study import Options

INFLATION = PaperTarget(name="inflation", series="rtdsm:p", transform="log_growth", outturn=2)
SAMPLE_START = pd.Period("1970Q1")
ORIGINS = pd.period_range("1980Q1", "2020Q2", freq="Q")
EVALUATED = pd.period_range("1990Q1", "2020Q2", freq="Q")
HORIZONS = (0, 1, 2, 3)
SCORED_ORIGINS = pd.period_range(EVALUATED[0] - HORIZONS[-1], EVALUATED[-1])

# These origins and horizons are scored. They are ordered by horizon, and then by target period.
CELLS = [(period - horizon, horizon) for horizon in HORIZONS for period in EVALUATED]
_QUARTERS = list(ORIGINS)


@dataclass(frozen=True)
class InflationData:
    """The archive, with the study's ways to read it, to forecast from it and to score."""

    archive: Archive

    @cached_property
    def outturns(self) -> Outturns:
        return dated_outturns(self.archive, INFLATION)

    def vintage(self, origin: pd.Period) -> "pd.Series[float]":
        history: pd.Series[float] = round_of(self.archive, origin).read(History(INFLATION)).value
        return history[history.index >= SAMPLE_START]

    def members(
        self, models: Mapping[str, Model], origins: pd.PeriodIndex, options: Options
    ) -> dict[str, Forecasts]:
        """Return each model's forecasts, and those of its parts, at the paper's horizons."""
        found = member_forecasts(self.archive, [INFLATION], models, origins, options)
        return {
            name: {(o, h): density for (o, h), density in each.items() if h in HORIZONS}
            for name, each in found[INFLATION.name].items()
        }

    def pool(
        self, members: Mapping[str, Forecasts], pool: Pool, origins: pd.PeriodIndex
    ) -> Forecasts:
        as_of = self.archive.calendar.as_of
        return pool_forecasts(members, {"pool": pool}, self.outturns, as_of, origins)["pool"]

    def published(self, origin: pd.Period) -> list[pd.Period]:
        """Return the quarters from 1980 whose outturns were known in this round."""
        as_of = self.archive.calendar.as_of(origin)
        return [period for period in _QUARTERS if self.outturns[period][1] <= as_of]

    def scores(self, forecasts: Forecasts) -> dict[str, Floats]:
        """Return each score as horizons by evaluated quarters."""
        rows = [score(forecasts[o, h], self.outturns[o + h][0]) for o, h in CELLS]
        columns = np.reshape(np.transpose(rows), (-1, len(HORIZONS), len(EVALUATED)))
        return dict(zip(Scores._fields, columns, strict=True))
