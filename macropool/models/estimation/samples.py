"""The rows on which the time-series members are fitted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from macropool.arrays import Floats, Integers
from macropool.data.variables import Variable
from macropool.errors import Skip, UsageError
from macropool.models.base import InformationSet, Model
from macropool.models.needs import History
from macropool.time.frequency import QUARTERLY
from macropool.time.periods import quarter_label

PANDEMIC = ("2020Q2", "2020Q3", "2020Q4")

# A regressor is stale if it ends more than this many quarters before the origin.
_MAX_AGE = 3


def _label(text: str) -> str:
    try:
        return quarter_label(text)
    except UsageError as error:
        raise ValueError(str(error)) from None


Quarter = Annotated[str, AfterValidator(_label)]


class FittedModel(Model):
    """A member that is fitted to the target's history."""

    leave_out: tuple[Quarter, ...] = PANDEMIC
    """Outlying quarters. Rows that touch one are left out of the fit; [] keeps all."""
    min_rows: int = Field(default=30, ge=5)
    """The fewest rows on which the model is fitted."""


@dataclass(frozen=True)
class Sample:
    """Quarters by series, the target first. Every series has its newest value in the last row."""

    names: tuple[str, ...]
    values: Floats
    fitted: Floats
    """These are the values with NaN in the quarters that are left out of the fit."""

    @classmethod
    def of(cls, columns: Mapping[str, "pd.Series[float]"], leave_out: Sequence[str]) -> Self:
        """Align the series at their ends, so that a late one enters with its present lag."""
        length = len(next(iter(columns.values())))
        values = np.full((length, len(columns)), np.nan)
        fitted = values.copy()
        for column, series in enumerate(columns.values()):
            held = min(length, len(series))
            values[-held:, column] = series.to_numpy()[-held:]
            fitted[-held:, column] = masked(series, leave_out)[-held:]
        return cls(tuple(columns), values, fitted)

    def newest(self, quarters: int) -> Floats:
        """Give the last rows, from which a forecast starts."""
        rows = self.values[-quarters:]
        for name, column in zip(self.names, rows.T, strict=True):
            if np.isnan(column).any():
                raise Skip(f"{name} lacks one of its last {quarters} quarters")
        return rows

    def direct_rows(self, steps: int, window: int, min_rows: int) -> tuple[Floats, Floats]:
        """Pair every series with the target `steps` quarters later, over the last `window`."""
        return self.complete_rows(
            self.fitted[:-steps][-window:], self.fitted[steps:, 0][-window:], min_rows
        )

    def complete_rows(self, x: Floats, y: Floats, min_rows: int) -> tuple[Floats, Floats]:
        """Drop the rows of a regression that have a hole, and skip if too few are left."""
        whole = ~np.isnan(np.column_stack([x, y])).any(axis=1)
        needed = max(min_rows, 2 * (x.shape[1] + 1))
        if whole.sum() < needed:
            shortest = self.names[int(np.isnan(self.fitted).sum(axis=0).argmax())]
            raise Skip(f"{shortest} is too short: {whole.sum()} usable rows, {needed} are needed")
        return x[whole], y[whole]


def masked(series: "pd.Series[float]", quarters: Iterable[str]) -> Floats:
    """Give the values of a quarterly or monthly series, with NaN in the named quarters."""
    values, first = np.array(series, dtype=np.float64), series.index[0]
    size = QUARTERLY.months if first.freqstr == "M" else 1
    for quarter in quarters:
        if (end := (_ordinal(quarter) + 1) * size - first.ordinal) > 0:
            values[max(end - size, 0) : end] = np.nan
    return values


@cache
def _ordinal(quarter: str) -> int:
    return pd.Period(quarter, freq="Q").ordinal


def require_quarterly(name: str, variable: Variable) -> None:
    if variable.frequency is not QUARTERLY:
        raise Skip(f"{name} is {variable.frequency}, and this member is quarterly")


def quarterly_history(info: InformationSet) -> "pd.Series[float]":
    require_quarterly(info.target.name, info.target)
    return info.history


def steps_ahead(info: InformationSet) -> Integers:
    """Count for each horizon the quarters from the target's last value to the target period."""
    return np.asarray(info.steps(info.history.index[-1], 0) + np.array(info.horizons))


def predictor_histories(info: InformationSet) -> dict[str, "pd.Series[float]"]:
    """Give the histories of the target's predictors, by their names in a skip's reason."""
    columns = {}
    for variable in info.target.predictors:
        name = f"the predictor {variable.series} ({variable.transform})"
        require_quarterly(name, variable)
        columns[name] = unless_stale(name, info[History(variable)], info.origin)
    return columns


def unless_stale(name: str, series: "pd.Series[float]", origin: pd.Period) -> "pd.Series[float]":
    """Give the series back, and skip if it is stale."""
    if origin.ordinal - series.index[-1].ordinal > _MAX_AGE:
        raise Skip(f"{name} is stale: it ends in {series.index[-1]}")
    return series
