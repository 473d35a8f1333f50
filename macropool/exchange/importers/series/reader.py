"""Read a user's series: plain, long with a column of vintages, or a triangle of vintages."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from macropool.arrays import Dates, Floats
from macropool.data.bases import with_bases_linked
from macropool.data.revisions import Revisions, row_keys
from macropool.data.strays import last_vintage_day, strays
from macropool.data.targets import Target
from macropool.exchange.importers.names import (
    as_configured,
    counted,
    described,
    listed,
    stored_name,
)
from macropool.exchange.importers.series.layout import SeriesCells, SeriesLayout
from macropool.exchange.importers.series.vintages import NEVER, Releases, vintages_of
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import text_of
from macropool.tabular.date_columns import Periods, read_periods
from macropool.tabular.date_formats import looks_like_date
from macropool.tabular.frequencies import FREQUENCY_NAMES, spacing
from macropool.time.calendar import Calendar
from macropool.time.frequency import QUARTERLY
from macropool.time.spans import Spacing, last_days, period_label, period_starts

_CHANGES_ONLY = "a value holds until a later row changes it"
# Two values may be three months apart by chance, in a monthly series with holes.
_FEWEST_TO_SHOW_A_FREQUENCY = 3
# A rate that is set by decision may change only at the turns of a few quarters.
_FEWEST_QUARTERS = 8


def read_series(
    table: Table, targets: Mapping[str, Target], calendar: Calendar
) -> Iterator[Revisions]:
    used = [each.series for target in targets.values() for each in (target, *target.predictors)]
    layout = SeriesLayout(table)
    parts = _told_apart(table, layout.parts(), layout)
    for part in parts:
        name = stored_name(part.names[0], table.options.name, several=len(parts) > 1)
        name = as_configured(f"user:{name.removeprefix('user:')}", used)
        part = _of_own_frequency(table, _of_one_unit(table, part, layout.periods), layout.periods)
        series, how = _series(layout, part, name, calendar)
        other = parts[-1 if part.names is parts[0].names else 0].names
        about = described(part.names, other).removeprefix(part.names[0])
        table.notes.append(_description(series, about, how, table.options.lag))
        yield series


def _told_apart(table: Table, parts: list[SeriesCells], layout: SeriesLayout) -> list[SeriesCells]:
    """Leave out what is several series under one name, if the file has others that are not."""
    if layout.published is not None or table.options.repeats:
        return parts
    starts = layout.periods.starts
    mixed = [p.names[0] for p in parts if pd.Index(starts[p.rows]).duplicated(keep=False).all()]
    if not 0 < len(mixed) < len(parts):
        return parts
    table.notes.append(
        f"Warning: left out {listed(mixed)}, as no column tells its repeated periods apart."
    )
    return [part for part in parts if part.names[0] not in mixed]


def _of_one_unit(table: Table, part: SeriesCells, periods: Periods) -> SeriesCells:
    """Of months, quarters and years side by side, take those asked for, or else the finest."""
    units = periods.units[part.rows]
    counts = {unit: count for unit in FREQUENCY_NAMES if (count := int(np.sum(units == unit)))}
    if len(counts) == 1:
        return part
    stated = [unit for unit in counts if FREQUENCY_NAMES[unit] == table.options.frequency]
    taken, *_ = stated or counts
    starts = periods.starts[part.rows]
    ends = {unit: last_days(starts[units == unit], unit) for unit in counts}
    # A lone year that ends no quarter of the file is a typing error, and days may be months that a
    # spreadsheet converted. Such a mixture is kept, so that it is refused.
    lone = any(len(days) == 1 and days[0] not in ends[taken] for days in ends.values())
    if not stated and (lone or "D" in counts or counts[taken] == 1):
        return part
    others = " and ".join(FREQUENCY_NAMES[unit] for unit in counts if unit != taken)
    table.notes.append(f"The file's {others} values are left out (--frequency).")
    return part._replace(rows=part.rows[units == taken], values=part.values[units == taken])


def _of_own_frequency(table: Table, part: SeriesCells, periods: Periods) -> SeriesCells:
    """Drop the empty rows of a series that is coarser than its sheet, as GDP beside a survey is."""
    filled = ~np.isnan(part.values).all(axis=1)
    if filled.all() or not filled.any():
        return part
    starts, unit = periods.starts[part.rows], periods.units[part.rows[0]]
    own = _stated(table)
    if own is None and len(np.unique(starts[filled])) >= _FEWEST_TO_SHOW_A_FREQUENCY:
        own = spacing(starts[filled], unit if unit == "D" else "M")
    order, whole = list(FREQUENCY_NAMES), spacing(starts, unit)
    if own is None or whole is None or order.index(own) <= order.index(whole):
        return part
    if table.options.frequency is None and not _one_a_period(starts[filled], own):
        return part
    return part._replace(rows=part.rows[filled], values=part.values[filled], frequency=own)


def _one_a_period(days: Dates, frequency: Spacing) -> bool:
    days = np.unique(days)
    if frequency == "W":
        return bool((np.diff(days).astype(np.int64) % 7 == 0).all())
    return len(np.unique(period_starts(days, frequency))) == len(days)


def _stated(table: Table) -> Spacing | None:
    return next((f for f, name in FREQUENCY_NAMES.items() if name == table.options.frequency), None)


def _series(
    layout: SeriesLayout, part: SeriesCells, name: str, calendar: Calendar
) -> tuple[Revisions, str]:
    """Read one series, and say how its vintages are laid out."""
    table, values, today = layout.table.within(part.rows), part.values, date.today()
    frequency, periods = _periods(table, layout.periods.select(part.rows), layout.date, part)
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not len(filled):
        raise table.error(f"every value of {part.names[0]} is missing", part.columns[0])
    table.within(filled).refuse_strays(periods[filled], layout.date, today)
    if layout.published is not None and layout.vintage is not None:
        published = layout.published.select(part.rows)
        days = published.known_from(calendar)
        table.refuse_strays(days, layout.vintage, last_vintage_day(today))
        releases, how = _long(table, periods, days, values[:, 0], layout.until)
    elif part.vintages is not None:
        table.sheet.refuse_repeats(table.rows, periods.tolist(), "period")
        _, published = read_periods([table.line(layout.date), part.vintages])
        days, how = published.known_from(calendar), "a column for each vintage"
        ahead = strays(days, last_vintage_day(today)) & ~np.isnan(values).all(axis=0)
        part.vintages.refuse(ahead, "a vintage that is not far in the future")
        releases = _triangle(table, part, periods, days, values)
    else:
        days = layout.periods.starts[part.rows]
        return _plain(table, name, frequency, periods, days, values[:, 0]), "no vintages"
    series = _with_vintages(table, name, frequency, releases, published, calendar)
    if how == _CHANGES_ONLY and layout.until is None:
        series, notes = with_bases_linked(series)
        table.notes.extend(f"Warning: {note}" for note in notes)
    return series, how


def _periods(table: Table, dated: Periods, column: int, part: SeriesCells) -> tuple[Spacing, Dates]:
    """Find the frequency and the periods. Any day of a month, quarter or year may stand for it."""
    unit, order = dated.units[0], list(FREQUENCY_NAMES)
    table.refuse(
        dated.units != unit, column, "the same kind of date as in the first row, or a --frequency"
    )
    stated = part.frequency or _stated(table)
    if stated and order.index(stated) < order.index(unit):
        raise table.error(f"these dates are too coarse for --frequency {FREQUENCY_NAMES[stated]}")
    frequency = stated or spacing(dated.starts, unit)
    if frequency is None:
        choices = ", ".join(FREQUENCY_NAMES.values())
        problem = f"the spacing of the dates shows no frequency; give --frequency ({choices})"
        raise table.sheet.error(problem, table.rows[0], column)
    starts = period_starts(dated.starts, frequency)
    shared = pd.Index(starts).duplicated() & ~pd.Index(dated.starts).duplicated()
    if not stated and shared.any():
        problem = (
            f"the dates look {FREQUENCY_NAMES[frequency]}, but this one repeats a period; "
            "correct it, or give --frequency daily"
        )
        raise table.sheet.error(problem, table.rows[shared][0], column)
    return frequency, starts


def _plain(
    table: Table, name: str, frequency: Spacing, periods: Dates, days: Dates, values: Floats
) -> Revisions:
    if table.options.repeats:
        written = table.sheet.cells[table.rows, table.date_column].astype(str)
        # Only the text tells the time of day.
        order = np.lexsort([written, days])
        each = pd.Series(values[order]).groupby(periods[order]).agg(table.options.repeats)
        periods, values = each.index.to_numpy("datetime64[D]"), each.to_numpy()
    else:
        what = (
            "period of an earlier one. If the rows are times of day, half months or the like, give "
            "--repeats last or mean. If they are vintages, give --use vintage=COLUMN"
        )
        for row in table.rows[pd.Index(periods).duplicated()][:1]:
            raise table.sheet.error(f"this row repeats the {what}", row)
    ahead = (periods > np.datetime64(date.today())) & ~np.isnan(values)
    if ahead.any():
        first = period_label(periods[ahead].min(), frequency)
        count = counted(ahead.sum(), "projection")
        table.notes.append(f"{name}: left out {count}, from {first}, which has not begun.")
    periods, values = periods[~ahead], values[~ahead]
    if frequency == "M" and _repeats_quarters(periods, values):
        table.notes.append(
            f"Warning: {name} has the same value in all months of each quarter. If it is "
            "quarterly, keep one row a quarter, or nowcasts will see each quarter two months early."
        )
    lag, revised = table.options.lag, not table.options.unrevised
    return Revisions.from_lag(name, frequency, periods, values, lag_days=lag, revised=revised)


def _repeats_quarters(months: Dates, values: Floats) -> bool:
    """Tell whether a monthly series moves with most quarters, and never within one."""
    order = np.argsort(months)
    order = order[~np.isnan(values[order])]
    moves, turns = np.diff(values[order]) != 0, np.diff(QUARTERLY.ordinals(months[order])) > 0
    return bool(not moves[~turns].any() and moves.sum() > max(turns.sum() / 2, _FEWEST_QUARTERS))


def _long(
    table: Table, periods: Dates, known_from: Dates, values: Floats, until: int | None
) -> tuple[Releases, str]:
    keys = row_keys(periods, known_from).tolist()
    table.sheet.refuse_repeats(table.rows, keys, "period and the vintage")
    releases = Releases(periods, known_from, _last_days_held(table, until), values)
    if until is None and releases.are_whole_vintages():
        return releases.until_next_vintage(), "each vintage lists the whole series"
    return releases, _CHANGES_ONLY


def _last_days_held(table: Table, column: int | None) -> Dates:
    """Read the last day on which each value was current. One that still is has 9999, or none."""
    days = np.full(len(table.rows), NEVER)
    if column is not None:
        texts = map(text_of, table.sheet.cells[table.rows, column])
        ended = np.flatnonzero([looks_like_date(text) and "9999" not in text for text in texts])
        if len(ended):
            days[ended] = read_periods([table.within(ended).line(column)])[0].starts
    return days


def _triangle(
    table: Table, part: SeriesCells, periods: Dates, days: Dates, values: Floats
) -> Releases:
    for at, day in enumerate(days):
        if day in days[:at]:
            raise table.error("this vintage repeats an earlier one", part.columns[at])
    row, column = np.nonzero(~np.isnan(values))
    return Releases(periods[row], days[column], days[column], values[row, column])


def _with_vintages(
    table: Table,
    name: str,
    frequency: Spacing,
    releases: Releases,
    published: Periods,
    calendar: Calendar,
) -> Revisions:
    projected = releases.projected(frequency)
    if 2 * projected.sum() > np.sum(~np.isnan(releases.values)):
        raise table.error("most values are older than their periods; are the two dates swapped?")
    if projected.any():
        table.notes.append(
            f"{name}: left out {counted(projected.sum(), 'projection')}, "
            "published before the period was over."
        )
    filled = np.isin(published.known_from(calendar), releases.known_from)
    vintages = vintages_of(published.select(filled), calendar)
    if len(vintages) > 1 and all(vintage.known_from.day == 1 for vintage in vintages):
        table.notes.append(
            "Each vintage counts as known on the 1st, as written. If the dates stand for whole "
            "months, write them as 2024-03, or rounds will see data too early."
        )
    releases = releases.select(~projected)
    for day in releases.early_vintages(frequency):
        table.notes.append(
            f"Warning: the vintage of {day} has a new period of {name} far sooner than any other. "
            "If it is dated too early, correct it, or forecasts of those days see the future."
        )
    return releases.revisions(name, frequency, vintages)


def _description(series: Revisions, about: str, layout: str, lag: int) -> str:
    first, last = (period_label(day, series.frequency) for day in series.periods[[0, -1]])
    count = counted(len(np.unique(series.periods)), "period")
    what = (
        f"{series.series}{about}: {FREQUENCY_NAMES[series.frequency]}, {first} to {last}, {count}"
    )
    if series.vintages:
        days = series.release_dates
        vintages = counted(len(days), "vintage")
        return f"{what}; {vintages}, {days[0]} to {days[-1]} ({layout}): real-time."
    timing = f"{what}; {layout}, so a value counts as known {lag} days after its period (--lag)"
    if series.real_time:
        return f"{timing}; never revised: real-time."
    return f"{timing}. It may be revised: forecasts from it are pseudo-real-time."
