"""Read a table's densities: quantiles, samples, a mean and an sd, a fan chart, or just points."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from macropool.arrays import Flags, Floats, Integers
from macropool.densities import Density, QuantileGrid, from_samples, normal
from macropool.exchange.importers.forecasts.two_piece import half_sds, two_piece_normal
from macropool.exchange.importers.names import listed
from macropool.exchange.importers.table import Table
from macropool.tabular.numbers import read_number

FEWEST_SAMPLES = 10
POINTS = "points"

_OUTPUT_TYPES = ("quantile", "sample", "mean", "median", "cdf", "pmf")
_VALUE = "value|prediction|predicted|forecast"
_POINT = ("point", "mean|mu", "median", "(.+_)?(nowcast|forecast|projection)", "mode")
_SAMPLE = r"sample|draw|sim(ulation)?|path"
_SD = r"sd|std|st(d|andard)?_?dev(iation)?\.?|sigma"
_LEVEL_LABEL = re.compile(
    r"(?P<mark>q|p|quantile|percentile)?_?(?P<digits>\d*[.,]?\d+)_?(?P<pc>%)?"
)


class DensityForm(NamedTuple):
    """A form says which columns of a table give its densities, and how."""

    name: str
    columns: list[int]
    used: Flags
    """These rows of the table hold part of a density."""
    density: Callable[[Integers], Density | float]
    """This makes a density, or a point, from the positions of one forecast's rows."""


def read_density_form(table: Table, one_a_row: bool) -> DensityForm:
    """Recognise the form by the labels. If most forecasts are `one_a_row`, values are points."""
    if table.options.column is not None and "mode" not in table.keys:
        return _points(table, *table.chosen([[label] for label in table.labels]))
    value, kind = table.column(_VALUE), table.column("output_type")
    level = table.column("(quantile_)?level", "quantile|probability|prob|percentile|tau|q|p")
    labelled = {at: found for at, key in enumerate(table.keys) if (found := _level(key))}
    draws = [at for at, key in enumerate(table.keys) if re.fullmatch(rf"({_SAMPLE}|s)_?\d+", key)]
    mean, sd = table.column("mean|mu", _VALUE), table.column(_SD, "var(iance)?")
    index = table.column(rf"({_SAMPLE})(_id|_index|_number)?")
    if value is not None and kind is not None:
        return _hubverse(table, kind, value)
    if value is not None and level is not None:
        return _long_quantiles(table, level, value)
    if len(labelled) > 1:
        return _wide_quantiles(table, labelled)
    if mean is not None and sd is not None:
        return _normal(table, mean, sd)
    if draws:
        return _wide_samples(table, draws)
    if value is not None and (index is not None or not one_a_row):
        return _long_samples(table, index, value)
    if fan := _two_piece(table):
        return fan
    if (point := table.column(_VALUE, *_POINT)) is not None:
        return _points(table, point)
    raise table.error(
        'expected forecasts: a column "value", or "mean" and "sd", or "level" and "value", or '
        'quantiles such as "q05", "q50" and "q95", or "mode", "uncertainty" and "skew"; '
        "--column names a column of point forecasts"
    )


def _level(key: str) -> float | None:
    """Read q05, p2.5, 95% or 0.05. Three digits are thousandths, as in q025 and q975."""
    if key == "median":
        return 0.5
    match = _LEVEL_LABEL.fullmatch(key)
    if match is None:
        return None
    number = read_number(match["digits"].replace(",", "."), "point")
    if match["digits"].isdigit() and not match["pc"] and len(match["digits"]) == 3:
        return number / 1000 if match["mark"] else None
    fraction = number < 1 and not match["pc"]
    return number if fraction else number / 100 if number <= 100 else None


def _hubverse(table: Table, kind: int, value: int) -> DensityForm:
    """Read a hub's quantiles, or else its samples, means or medians."""
    index = table.column("output_type_id")
    if index is None:
        raise table.error('expected a column "output_type_id" beside this', kind)
    kinds = np.char.lower(table.texts(kind, "an output type"))
    table.refuse(~np.isin(kinds, _OUTPUT_TYPES), kind, f"one of {listed(_OUTPUT_TYPES)}")
    found = sorted(set(kinds.tolist()))
    best = next((name for name in _OUTPUT_TYPES[:4] if name in found), None)
    if best is None:
        raise table.error(
            f"expected quantiles, samples or points, found only {listed(found)}", kind
        )
    if others := [name for name in found if name != best]:
        table.notes.append(f"Output types left out: {listed(others)}.")
    rows = np.flatnonzero(kinds == best)
    long = {"quantile": _long_quantiles, "sample": _long_samples}.get(best)
    form = long(table.within(rows), index, value) if long else _points(table.within(rows), value)
    used = np.isin(np.arange(len(kinds)), rows[form.used])
    return DensityForm(
        f"hubverse {form.name}" if long else form.name,
        [kind, index, value],
        used,
        lambda part: form.density(np.searchsorted(rows, part)),
    )


def _long_quantiles(table: Table, level: int, value: int) -> DensityForm:
    levels, values = (table.numbers([column])[:, 0] for column in (level, value))
    levels = levels / 100 if np.median(levels) > 1 else levels
    table.refuse(~((levels >= 0) & (levels <= 1)), level, "a level between 0 and 1")
    table.refuse(np.isnan(values), value, "a quantile")

    def density(part: Integers) -> Density:
        return _grid(table, levels[part], values[part], table.rows[part], np.full(len(part), value))

    return DensityForm("quantiles", [level, value], np.full(len(values), True), density)


def _wide_quantiles(table: Table, labelled: dict[int, float]) -> DensityForm:
    columns, levels = np.array(list(labelled)), np.array(list(labelled.values()))
    if not levels.min() < 0.5 < levels.max():
        problem = "expected quantiles on both sides of the median, labelled like q05 and q95"
        raise table.error(problem, columns[0])
    values = table.numbers(columns)

    def density(part: Integers) -> Density:
        row = _only_row(table, part)
        given = ~np.isnan(values[row])
        rows = np.full(given.sum(), table.rows[row])
        return _grid(table, levels[given], values[row, given], rows, columns[given])

    name = f"quantiles at {listed([f'{level:g}' for level in sorted(levels)])}"
    return DensityForm(name, list(labelled), np.isfinite(values).sum(axis=1) > 0, density)


def _grid(
    table: Table, levels: Floats, values: Floats, rows: Integers, columns: Integers
) -> Density:
    try:
        return QuantileGrid.from_quantiles(levels, values)
    except ValueError as error:
        order = np.argsort(levels, kind="stable")
        faults = (np.diff(values[order]) < 0) | np.isclose(np.diff(levels[order]), 0)
        at = order[np.argmax(faults) + 1] if faults.any() else 0
        raise table.sheet.error(str(error), rows[at], columns[at]) from None


def _normal(table: Table, mean: int, spread: int) -> DensityForm:
    means, spreads = table.numbers([mean, spread]).T
    used = ~(np.isnan(means) & np.isnan(spreads))
    table.refuse(used & np.isnan(means), mean, "a mean")
    table.refuse(used & ~(spreads > 0), spread, "a number above 0")
    what = "variance" if table.keys[spread].startswith("var") else "sd"
    sds = np.sqrt(spreads) if what == "variance" else spreads

    def density(part: Integers) -> Density:
        row = _only_row(table, part)
        return normal(means[row], sds[row])

    return DensityForm(f"normal, from mean and {what}", [mean, spread], used, density)


def _two_piece(table: Table) -> DensityForm | None:
    """Read a mode with an uncertainty and a skew, or with the sd of each half."""
    mode, mean = table.column("mode"), table.column("mean")
    left = table.column(f"({_SD})_?(1|left|low(er)?)")
    right = table.column(f"({_SD})_?(2|right|high|upper)")
    spread, skew = table.column("uncertainty", _SD), table.column("skew(ness)?")
    if mode is None or (spread is None and left is None and right is None):
        return None
    if left is not None and right is not None:
        columns = [mode, left, right]
    elif spread is not None and (shift := mean if skew is None else skew) is not None:
        columns = [mode, spread, shift]
    else:
        raise table.error('expected "uncertainty" and "skew", or "sd_left" and "sd_right"', mode)
    modes, first, second = table.numbers(columns).T
    used, halves = ~np.isnan(modes), columns[1] == left
    table.refuse(~used & ~np.isnan(first), mode, "a mode")
    table.refuse(used & ~(first > 0), columns[1], "a number above 0")
    table.refuse(
        used & ~(second > (0 if halves else -np.inf)),
        columns[2],
        "a number above 0" if halves else "a number",
    )
    if columns[2] == mean:
        second = second - modes
    elif mean is not None and not halves:
        # Others measure skew in other ways. Three numbers rounded to 0.1 miss by 0.1 at most.
        missed = np.abs(table.numbers([mean])[:, 0] - modes - second) > 0.11
        table.refuse(missed, columns[2], "a skew that is the mean less the mode")

    def density(part: Integers) -> Density:
        row = _only_row(table, part)
        given = float(first[row]), float(second[row])
        return two_piece_normal(modes[row], *(given if halves else half_sds(*given)))

    implied = [at for at in (mean, table.column("median")) if at is not None]
    return DensityForm("two-piece normal", [*columns, *implied], used, density)


def _points(table: Table, column: int) -> DensityForm:
    values = table.numbers([column])[:, 0]

    def point(part: Integers) -> float:
        return float(values[_only_row(table, part[:1] if np.ptp(values[part]) == 0 else part)])

    return DensityForm(POINTS, [column], ~np.isnan(values), point)


def _wide_samples(table: Table, columns: list[int]) -> DensityForm:
    values = table.numbers(columns)

    def density(part: Integers) -> Density:
        draws = values[_only_row(table, part)]
        return _smoothed(table, draws[~np.isnan(draws)], part[0], columns[0])

    return DensityForm("samples", columns, np.isfinite(values).sum(axis=1) > 0, density)


def _long_samples(table: Table, index: int | None, value: int) -> DensityForm:
    values = table.numbers([value])[:, 0]
    table.refuse(np.isnan(values), value, "a sample")

    def density(part: Integers) -> Density:
        if index is not None:
            rows = table.rows[part]
            table.sheet.refuse_repeats(rows, table.sheet.cells[rows, index], "sample")
        return _smoothed(table, values[part], part[0], value)

    columns = [value] if index is None else [index, value]
    return DensityForm("samples", columns, np.full(len(values), True), density)


def _smoothed(table: Table, draws: Floats, position: int, column: int) -> Density:
    if len(draws) < FEWEST_SAMPLES or draws.min() == draws.max():
        problem = (
            f"this forecast has {len(set(draws))} different values; a density needs "
            f"{FEWEST_SAMPLES} samples, or quantiles, or a mean and an sd, and a point one row"
        )
        raise table.sheet.error(problem, table.rows[position], column)
    return from_samples(np.sort(draws))


def _only_row(table: Table, part: Integers) -> int:
    """Return the position of a forecast's one row, and refuse a second."""
    if len(part) > 1:
        problem = "this row repeats the model, target, origin and horizon of an earlier one"
        raise table.sheet.error(problem, table.rows[part[1]])
    return int(part[0])
