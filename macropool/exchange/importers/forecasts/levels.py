"""Read forecasts of levels, as in the Bank of England's data for forecast evaluation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from macropool.data.targets import Target
from macropool.data.transforms import apply_transform
from macropool.errors import UsageError
from macropool.exchange.importers.forecasts.tidy import tidy_table
from macropool.exchange.importers.names import listed
from macropool.exchange.importers.table import Table

_LABELS = ("vintage_date", "date", "source", "value", "variable", "metric")


def in_units_of(target: Target | None, table: Table) -> Table:
    """Turn the levels of the variable that `--column` names into the target, vintage by vintage."""
    if not {*_LABELS} <= {*table.keys}:
        return table
    vintage, period, source, value, variable, metric = map(table.keys.index, _LABELS)
    variables = table.texts(variable, "a variable")
    if target is None or table.options.column not in variables:
        raise UsageError(
            f"{table.sheet.file} has forecasts of {listed(sorted({*variables.tolist()}))}. "
            "Name one with --column, and its target with --target."
        )
    if target.annual or target.transform == "year_over_year":
        raise UsageError(
            f"These forecasts start a quarter back, too late for {target.name}. Name its parent."
        )
    table = table.within(np.flatnonzero(variables == table.options.column))
    table.refuse(table.texts(metric, "a metric") != "levels", metric, "levels")
    cells = table.sheet.cells[table.rows]
    rows = pd.DataFrame({"source": cells[:, source], "vintage": cells[:, vintage]})
    rows["quarter"] = pd.PeriodIndex(cells[:, period], freq="Q").asi8
    rows["level"] = table.numbers([value])[:, 0]
    levels = rows.set_index(["source", "vintage", "quarter"])["level"]
    table.refuse(
        levels.index.duplicated(), period, "one forecast for each source, vintage and date"
    )
    before = levels.reindex(
        pd.MultiIndex.from_frame(rows.iloc[:, :3].assign(quarter=rows["quarter"] - 1))
    )
    values = apply_transform(np.column_stack([before, levels]), target.transform)[:, -1]
    notes = [f"The levels of {table.options.column} were turned into {target.transform}."]
    if target.plays("unemployment") and levels.max() < 1:
        values, notes = 100 * values, ["The fractions were turned into per cent."]
    kept = table.rows[np.isfinite(values)]
    labels = {"forecast_date": vintage, "target_date": period, "model": source, "value": value}
    columns = [(label, kept, at) for label, at in labels.items()]
    written = {"value": values[np.isfinite(values)].tolist()}
    options = replace(table.options, column=None)
    return tidy_table(table.sheet, options, table.header or 0, columns, written, notes)
