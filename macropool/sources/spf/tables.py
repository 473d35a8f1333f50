"""Read a sheet of the SPF, which has a row for each survey or for each of its forecasters."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from macropool.arrays import Flags, Floats, Integers
from macropool.data.records import Histograms, PointForecasts
from macropool.sources.spf.bins import BinEra, BinTable
from macropool.tabular.sheet import Sheet

_KEYS = ("YEAR", "QUARTER", "ID", "INDUSTRY")
_YEAR_LETTERS = "ABCDEF"
_QUARTERS = np.array(["Q1", "Q2", "Q3", "Q4"])
# The questionnaires of these surveys asked about last year and this one, not this and the next.
_YEARS_START_EARLY = ("1985Q1", "1986Q1", "1990Q1")
_PERCENT_TOLERANCE = 5


@dataclass(frozen=True, eq=False)
class SurveyTable:
    sheet: Sheet
    header: int
    variable: str
    rows: Integers
    origins: Integers
    """Each row's survey is counted in quarters from 1970Q1."""
    forecasters: Integers | None
    columns: dict[str, int]
    """Each column of answers is listed by what follows the variable's name in its label."""

    @classmethod
    def read(cls, sheet: Sheet, header: int, variable: str, *, individual: bool) -> Self:
        labels = {label.upper(): column for label, column in sheet.columns(header, 0).items()}
        if "QUARTER" not in labels or ("ID" in labels) != individual:
            expected = "YEAR, QUARTER and ID" if individual else "YEAR and QUARTER, and no ID"
            raise sheet.error(f"expected the columns {expected}, as the file's name says", header)
        columns = {}
        for label, column in labels.items():
            if answer := re.fullmatch(rf"{re.escape(variable)}_?(\d*|[{_YEAR_LETTERS}])", label):
                columns[answer[1]] = column
            elif label not in _KEYS:
                raise sheet.unexpected(f"a column of {variable}", header, column)
        if not columns:
            raise sheet.error(f"found no column of {variable}", header)
        rows = sheet.rows_below(header)
        years = sheet.integers(rows, labels["YEAR"], "a year", 1900, 2200)
        quarters = sheet.integers(rows, labels["QUARTER"], "a quarter from 1 to 4", 1, 4)
        origins = 4 * (years - 1970) + quarters - 1
        if not individual:
            sheet.refuse_repeats(rows, origins.tolist(), "survey")
            return cls(sheet, header, variable, rows, origins, None, columns)
        ids = sheet.integers(rows, labels["ID"], "a forecaster's number", 0, 2**31 - 1)
        sheet.refuse_repeats(rows, ((origins << 32) + ids).tolist(), "survey and forecaster")
        return cls(sheet, header, variable, rows, origins, ids, columns)

    @property
    def has_horizons(self) -> bool:
        """This is false for a long-run forecast, such as CPI10, which has no target period."""
        return "" not in self.columns

    def points(self) -> PointForecasts:
        annual = np.array([suffix.isalpha() for suffix in self.columns])
        horizons = np.array([self._horizon(suffix) for suffix in self.columns])
        values = self.sheet.numbers(self.rows, list(self.columns.values()))
        row, column = np.nonzero(~np.isnan(values))
        early = annual[column] & np.isin(self.origins[row], _ordinals(_YEARS_START_EARLY))
        quarters = self.origins[row] + horizons[column]
        years = self.origins[row] // 4 + horizons[column] - early
        names = np.char.add((1970 + quarters // 4).astype(str), _QUARTERS[quarters % 4])
        periods = np.where(annual[column], (1970 + years).astype(str), names)
        answers = {"target_period": pd.array(periods, dtype="str"), "value": values[row, column]}
        return PointForecasts("spf", self.variable, pd.DataFrame(self._keys(row) | answers))

    def histograms(self, table: BinTable) -> Histograms:
        if list(self.columns) != [str(number + 1) for number in range(len(self.columns))]:
            expected = f"{self.variable}1, {self.variable}2 and so on"
            raise self.sheet.error(f"expected the columns {expected}, in order", self.header)
        percent = self.sheet.numbers(self.rows, list(self.columns.values()))
        self._refuse_cells((percent < 0) | (percent > 100.5), "a percentage from 0 to 100")
        percent[np.isin(self.origins, _ordinals(table.unconfirmed))] = np.nan
        eras = table.eras(self.variable)
        era_of = np.searchsorted(_ordinals([era.first for era in eras]), self.origins, "right") - 1
        widths = np.array([*(era.years * (len(era.edges) + 1) for era in eras), 0])[era_of]
        self._refuse_cells(
            (percent > 0) & (np.arange(percent.shape[1]) >= widths[:, None]),
            "no answer beyond the survey's known bins (new ones go under [sources.spf] bins)",
        )
        blocks = [
            block
            for number, era in enumerate(eras)
            for block in self._blocks(percent, np.flatnonzero(era_of == number), era, table)
        ]
        rows = pd.concat(blocks, ignore_index=True)
        rows = rows.sort_values(["origin", "forecaster", "target_period", "bin_low"])
        return Histograms("spf", self.variable, rows.reset_index(drop=True))

    def _blocks(
        self, percent: Floats, rows: Integers, era: BinEra, table: BinTable
    ) -> Iterator[pd.DataFrame]:
        """Yield the answered histograms of an era's rows, for each of its target years."""
        edges = np.array([np.inf, *era.edges, -np.inf])
        bins = len(edges) - 1
        if len(rows) and percent.shape[1] < era.years * bins:
            expected = f"{era.years * bins} columns of {self.variable} for surveys from {era.first}"
            raise self.sheet.error(f"expected {expected}", self.header)
        for ahead in range(era.years):
            block = np.nan_to_num(percent[rows, ahead * bins : (ahead + 1) * bins])
            totals = block.sum(axis=1)
            answered = totals > 0
            wrong = answered & (np.abs(totals - 100) > _PERCENT_TOLERANCE)
            if wrong.any():
                raise self.sheet.error(
                    f"the {bins} bins from here add up to {totals[wrong][0]:g}, not 100 "
                    "(new bins go under [sources.spf] bins)",
                    self.rows[rows[wrong][0]],
                    self.columns[str(ahead * bins + 1)],
                )
            origins = self.origins[rows[answered]]
            years = 1970 + origins // 4 + ahead + np.isin(origins, _ordinals(table.next_year))
            answers = {
                "target_period": pd.array(np.repeat(years.astype(str), bins), dtype="str"),
                "bin_low": np.tile(edges[1:], len(origins)),
                "bin_high": np.tile(edges[:-1], len(origins)),
                "probability": (block[answered] / totals[answered, None]).ravel(),
                "weight": 1.0,
            }
            yield pd.DataFrame(self._keys(np.repeat(rows[answered], bins)) | answers)

    def _keys(self, rows: Integers) -> dict[str, object]:
        ids = (self.origins if self.forecasters is None else self.forecasters)[rows]
        return {
            "origin": pd.PeriodIndex.from_ordinals(self.origins[rows], freq="Q"),
            "forecaster": pd.arrays.IntegerArray(ids, np.full(len(ids), self.forecasters is None)),
        }

    def _horizon(self, suffix: str) -> int:
        if suffix.isalpha():
            return _YEAR_LETTERS.index(suffix)
        if not 1 <= int(suffix) <= 6:
            expected = f"{self.variable}1 to {self.variable}6, or a year's letter"
            raise self.sheet.unexpected(expected, self.header, self.columns[suffix])
        # The chance of a decline is not asked for the quarter that is already over.
        return int(suffix) - (1 if self.variable == "RECESS" else 2)

    def _refuse_cells(self, faults: Flags, expected: str) -> None:
        self.sheet.refuse_cells(faults, self.rows, list(self.columns.values()), expected)


def _ordinals(quarters: Sequence[str]) -> Integers:
    return np.array([pd.Period(quarter).ordinal for quarter in quarters], dtype=np.int64)
