"""Find which columns of a table hold the periods, the series and their vintages."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.exchange.importers import labels
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.names import folded, key_of
from macropool.exchange.importers.series.header import Header
from macropool.exchange.importers.series.keys import codes_of, find_keys, grouped_rows, names_of
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import Cells, text_of
from macropool.tabular.date_columns import DateLine, read_periods
from macropool.tabular.date_formats import from_codes, looks_like_date, parse_date
from macropool.tabular.numbers import is_number
from macropool.time.spans import Spacing

_DATE_LABELS = ("(observation_|obs_)?date", labels.DATE, labels.MONTH, labels.QUARTER, labels.YEAR)


class SeriesCells(NamedTuple):
    """One series lies at some positions among the table's rows, in some columns of the sheet."""

    names: list[str]
    """The label comes first, and then any codes and descriptions."""
    rows: Integers
    columns: list[int]
    vintages: DateLine | None
    """A triangle has its vintages in the header."""
    values: Floats = np.empty((0, 0))
    frequency: Spacing | None = None
    """This is set where it is coarser than that of the table's rows."""


def _is_dated(cell: object) -> bool:
    return looks_like_date(cell) or (is_number(cell) and len(text_of(cell)) >= len("202401"))


def _is_day(cell: object) -> bool:
    return (written := parse_date(cell)) is not None and written.unit in ("D", "any order")


class SeriesLayout:
    """A table has a column of periods, and may have columns of vintages and of their last days."""

    def __init__(self, table: Table) -> None:
        self.table = table
        dates = [at for pattern in _DATE_LABELS for at in self._labelled(pattern)]
        dates = [at for at in dates if looks_like_date(self._cells(at)[0])]
        self.date = (dates or [table.date_column])[0]
        self.until = table.column("realtime_end(_date)?")
        vintages = self._vintage_columns()
        self.periods, *published = read_periods([*map(table.line, [self.date, *vintages[:1]])])
        self.published = published[0] if published else None
        self.vintage = vintages[0] if vintages else None
        self._used = {self.date, self.until, *vintages}

    def parts(self) -> list[SeriesCells]:
        """Find the file's series, or the one that `--column` names, and read their values."""
        table = self.table
        free = [at for at in range(len(table.labels)) if at not in self._used]
        free = [at for at in free if any(self._cells(at) != "") and not self._repeats_dates(at)]
        numeric = {at for at in free if table.has_numbers(at)}
        value = self._value_column(numeric)
        others = [at for at in free if at != value]
        keys = find_keys(table, self.date, others, self.periods, self.published, value)
        for key in (at for at in keys if all(map(_is_day, set(self._cells(at))))):
            label = table.labels[key] or key + 1
            raise table.error(
                f'periods repeat with these dates. For vintages give --use "vintage={label}", and '
                "for forecasts --kind forecasts",
                key,
            )
        columns = self._value_columns(sorted(numeric - {*keys})) if value is None else [value]
        self._refuse_side_by_side(columns)
        texts = [at for at in others if at not in numeric or at in keys]
        parts = list(self._parts(columns, keys, texts))
        parts = self._with_values([parts[at] for at in table.chosen([p.names for p in parts])])
        counts = Counter(folded(part.names[0]) for part in parts)
        for part in parts[::-1]:
            if not part.names[0].isprintable():
                raise table.error(f"{part.names[0]!r} cannot name a series; rename it")
            if counts[folded(part.names[0])] > 1:
                problem = f'two series are called "{part.names[0]}"; rename one'
                raise table.error(problem, part.columns[0])
        # Columns of words are keys, flags and notes, and are not reported as left out.
        table.leave_out(set(range(len(table.labels))) - numeric | {*keys, *columns})
        return parts

    def _parts(
        self, columns: list[int], keys: list[int], texts: list[int]
    ) -> Iterator[SeriesCells]:
        """Yield a series for each column of values, or triangle, and each combination of keys."""
        table = self.table
        wide = Header(table, self.date, columns).series(triangles=self.published is None)
        groups = grouped_rows(table, keys)
        firsts = table.rows[[rows[0] for rows in groups]]
        about = {at: list(map(text_of, table.sheet.cells[firsts, at])) for at in texts}
        only = wide[0].names[0]
        generic = len(wide) == 1 and is_label(f"{labels.VALUE}|", only)
        generic &= key_of(only) != key_of(table.options.column)
        named = [at for label in labels.SERIES for at in self._labelled(label) if at in about][:1]
        if generic and named:
            table.texts(named[0], "the name of a series")
        if keys:
            stated = names_of([about[at] for at in sorted(keys, key=lambda at: at not in named)])
        else:
            stated = about[named[0]] if generic and named else [""]
        for at, (rows, key) in enumerate(zip(groups, stated, strict=True)):
            described = [line[at] for line in about.values()] if keys or len(wide) == 1 else []
            for names, own, vintages in wide:
                name = names[0] if len(wide) > 1 or not (key or generic) else ""
                label = "_".join(filter(None, [key, name])) or table.stem
                yield SeriesCells([label, *filter(None, [*names, *described])], rows, own, vintages)

    def _with_values(self, parts: list[SeriesCells]) -> list[SeriesCells]:
        """Read each column once, and leave out the series that have no value."""
        rows = np.unique(np.concatenate([part.rows for part in parts]))
        numbers = cache(self.table.within(rows).numbers)
        parts = [
            part._replace(values=numbers(tuple(part.columns))[np.searchsorted(rows, part.rows)])
            for part in parts
        ]
        filled = [part for part in parts if not np.isnan(part.values).all()] or parts[:1]
        if empty := len(parts) - len(filled):
            self.table.notes.append(f"Series left out for having no values: {empty}.")
        return filled

    def _cells(self, column: int) -> Cells:
        return np.asarray(self.table.sheet.cells[self.table.rows, column])

    def _labelled(self, pattern: str) -> list[int]:
        return [at for at, label in enumerate(self.table.labels) if is_label(pattern, label)]

    def _vintage_columns(self) -> list[int]:
        """Find the columns of vintages. SDMX may give them twice, as a code and as a label."""
        table, found = self.table, self._labelled(labels.VINTAGE)
        if self.date in found:
            if any(map(looks_like_date, table.labels)):
                return []
            raise table.error('expected a column "date" of periods beside the vintages', self.date)
        found = [at for at in found if any(self._cells(at) != "")]
        # An edition that is named or counted, and not dated, is no vintage.
        editions = self._labelled("edition|edi")
        found = [at for at in found if at not in editions or _is_dated(self._cells(at)[0])]
        for twin in found[1:]:
            if not np.array_equal(codes_of(self._cells(twin)), codes_of(self._cells(found[0]))):
                problem = f'this column cannot be told from "{table.labels[found[0]]}"; remove one'
                raise table.error(problem, twin)
        return found

    def _repeats_dates(self, column: int) -> bool:
        """Tell whether a column gives the periods again, or their years, in whatever form."""
        parts = f"{labels.YEAR}|{labels.MONTH}|{labels.QUARTER}|day"
        if is_label(parts, self.table.labels[column]):
            return not any(re.search(r"[.,]\d*[1-9]", text_of(c)) for c in set(self._cells(column)))
        cells, months = self._cells(column), self.periods.starts.astype("datetime64[M]")
        years = months.astype("datetime64[Y]")
        if (years == years[0]).all() and not looks_like_date(cells[0]):
            return False
        # A spreadsheet's day may as well be a value, so its month has to agree too.
        return all(
            text_of(cell).startswith(str(year)) or str(from_codes([cell])[0]).startswith(str(month))
            for cell, year, month in zip(cells, years, months, strict=True)
        )

    def _value_column(self, numeric: set[int]) -> int | None:
        """Find the one column of values of a long table, unless `--column` names another."""
        found, wanted = self._labelled(labels.VALUE), self.table.options.column
        found = [at for at in found if at in numeric] or found[:1]
        other = wanted and any(self.table.keys[at] == key_of(wanted) for at in numeric - {*found})
        return found[0] if len(found) == 1 and not other else None

    def _value_columns(self, numeric: list[int]) -> list[int]:
        """Find the columns of numbers that are no dates or codes, and have a name above them."""
        table = self.table
        dates = self._labelled(labels.DATE)
        dates += [at for at in self._labelled(".+_date") if looks_like_date(self._cells(at)[0])]
        numeric = [at for at in numeric if at not in dates]
        codes = [at for at in self._labelled(labels.CODE) if at < self.date]
        numeric = [at for at in numeric if at not in codes] or numeric
        if not numeric:
            raise table.error("expected a column of numbers beside the dates")
        above = table.sheet.cells[max(0, table.rows[0] - 3) : table.rows[0]] != ""
        named = [
            at
            for at in numeric
            if table.labels[at]
            or (at > self.date and above[:, at].any() and np.mean(self._cells(at) != "") > 0.9)
        ]
        if not named and len(numeric) > 1:
            raise table.sheet.error("several columns of values need a header row to name them")
        return named or numeric

    def _refuse_side_by_side(self, values: list[int]) -> None:
        """Refuse `date, a, date, b` where the dates differ, since b would get the wrong ones."""
        for column in sorted(set(range(min(values), max(values))) - {*values, *self._used}):
            cells = self._cells(column)
            year = is_label(labels.YEAR, self.table.labels[column])
            if looks_like_date(cells[0]) and not year and any(cells != self._cells(self.date)):
                problem = "a second column of dates; give each table a file of its own"
                raise self.table.error(problem, column)
