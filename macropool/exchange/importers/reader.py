"""Turn a user's file into records: their own series, others' forecasts, or survey shares."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from macropool.data.records import Record
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.errors import Refusal, SourceError, UsageError, suggestion
from macropool.exchange.hubverse.model_output import model_output
from macropool.exchange.importers.described import as_described
from macropool.exchange.importers.forecasts.layouts import fewest_sheets, find_forecasts
from macropool.exchange.importers.forecasts.levels import in_units_of
from macropool.exchange.importers.forecasts.reader import ForecastReader, describe, holds_forecasts
from macropool.exchange.importers.labels import is_label
from macropool.exchange.importers.names import listed
from macropool.exchange.importers.options import ImportOptions, Kind
from macropool.exchange.importers.series.dates_across import with_dates_down
from macropool.exchange.importers.series.ecb_vintages import monthly_files, replayed_log
from macropool.exchange.importers.series.reader import read_series
from macropool.exchange.importers.series.split_dates import (
    in_calendar_time,
    with_whole_dates,
    without_grid,
)
from macropool.exchange.importers.shares import holds_shares, read_shares
from macropool.exchange.importers.table import Table
from macropool.sources.base import RawFile
from macropool.tabular import limits
from macropool.tabular.archives import unpacked
from macropool.tabular.files import read_sheets
from macropool.tabular.sheet import Sheet
from macropool.time.calendar import Calendar

_MOST_LAG_DAYS = 3650
_SHEETS_OF_NOTES = "index|contents|notes?|read_?me|meta_?data.*|summary|about|info(rmation)?"
_GARBLED = re.compile(r"[^ -~]{3}|[ÃÂ][^ -~]|[‰ƒ•¹²³¶]|\ufffd")
_FLAGS_OF: dict[str, tuple[Kind, ...]] = {
    "target": ("forecasts", "shares"),
    "rival": ("forecasts",),
    "lag": ("series",),
    "unrevised": ("series",),
    "repeats": ("series",),
}


class FileContents(NamedTuple):
    records: list[Record]
    files: list[RawFile]
    """One file was read, or all of a hub's model output."""
    understood: list[str]
    """These sentences tell the user how the file was taken."""


def read_import(
    path: Path, options: ImportOptions, targets: Mapping[str, Target], calendar: Calendar
) -> FileContents:
    """Read all of a file or a hub, or raise an error that says what to change."""
    _check_values(options, targets)
    if options.rival and options.kind is None:
        options = replace(options, kind="forecasts")
    try:
        return _read(path, options, targets, calendar)
    except Refusal as fault:
        raise SourceError(f"{fault.cause}. Nothing was stored.") from None


def _read(
    path: Path, options: ImportOptions, targets: Mapping[str, Target], calendar: Calendar
) -> FileContents:
    if path.is_dir():
        _check_flags(options, "forecasts")
        tables = ((file, _table(file, options)) for file in map(_read_file, model_output(path)))
        return _read_forecasts(path, tables, options, targets, calendar)
    file = _read_file(path)
    table = _table(file, options)
    kind = _kind(table)
    _check_flags(options, kind)
    if kind == "forecasts":
        return _read_forecasts(path, [(file, table)], options, targets, calendar)
    series = list((read_shares if kind == "shares" else read_series)(table, targets, calendar))
    notes = table.notes + _encoding_notes(table, [each.series for each in series])
    return FileContents([*series], [file], list(dict.fromkeys(notes)))


def read_one_series(file: RawFile, options: ImportOptions) -> tuple[Revisions, list[str]]:
    """Read a file that must give one series, and say how it was taken."""
    table = _table(file, replace(options, kind="series"))
    series = list(read_series(table, {}, Calendar()))
    if len(series) > 1:
        names = listed([one.series.removeprefix("user:") for one in series])
        raise Refusal(file.name, f"it has the series {names}; choose one with `column`")
    return series[0], list(dict.fromkeys(table.notes))


def _check_values(options: ImportOptions, targets: Mapping[str, Target]) -> None:
    if options.target is not None and options.target not in targets:
        hint = suggestion(options.target, targets)
        raise UsageError(f'--target: unknown target "{options.target}". {hint}')
    if not 0 <= options.lag <= _MOST_LAG_DAYS:
        raise UsageError(f"--lag: expected 0 to {_MOST_LAG_DAYS} days, found {options.lag}.")
    name = options.name
    if name is not None and not (name and name == name.strip() and name.isprintable()):
        raise UsageError("--name: expected one line of text, with no space at either end.")


def _check_flags(options: ImportOptions, kind: Kind) -> None:
    """Refuse a flag that has no effect, since the file is then not read as its user meant."""
    if options.kind not in (None, kind):
        raise UsageError(f"--kind {options.kind} needs a file. Only a hub is read as a folder.")
    for flag, kinds in _FLAGS_OF.items():
        if kind not in kinds and getattr(options, flag) != getattr(ImportOptions, flag):
            raise UsageError(
                f"--{flag} is for {' and '.join(kinds)}, and this file is read as {kind}. "
                "Leave it out, or give --kind."
            )


def _table(file: RawFile, options: ImportOptions) -> Table:
    """Find the file's one table of data, and ask for --sheet where it has several."""
    gathered = monthly_files(file.name, file.content, options)
    sheets = (
        [gathered]
        if gathered
        else read_sheets(file.name, *unpacked(file.name, file.content, options.hints))
    )
    tables = [
        table
        for sheet in sheets
        if (table := _find_table(as_described(replayed_log(sheet), options), options))
    ]
    if not tables:
        raise Refusal(
            file.name,
            "found no column of dates, nor a row of them, with numbers beside it; "
            "say which columns hold the date with --use date=COLUMN, and how it is written with "
            '--date-format, such as "%d.%m.%Y". Fiscal years need --fiscal-start, and dates in '
            "a script that is not UTF-8 need --encoding",
        )
    # A sheet of notes or contents can hold dates and numbers too.
    tables = [
        table for table in tables if not is_label(_SHEETS_OF_NOTES, table.sheet.name)
    ] or tables
    tables = [table for table in tables if len(table.rows) > 1] or tables
    tables = fewest_sheets(tables, options)
    if len(tables) > 1:
        names = listed([str(table.sheet.name) for table in tables], 30)
        raise UsageError(f"{file.name} has data on the sheets {names}. Choose one with --sheet.")
    tables[0].check_undated_rows()
    return tables[0]


def _find_table(sheet: Sheet, options: ImportOptions) -> Table | None:
    """Find a sheet's table. One of series may first be transposed, or have its dates joined."""
    table = find_forecasts(sheet, options) or Table.find(sheet, options)
    if (_kind(table) if table else options.kind) not in (None, "series"):
        return table
    notes: list[str] = []
    straight = without_grid(sheet, notes, options.fiscal_start)
    if straight is sheet and options.fiscal_start:
        straight = in_calendar_time(sheet, options.fiscal_start, notes)
    straight = with_whole_dates(straight)
    if straight is sheet and (turned := with_dates_down(sheet, notes)) is not sheet:
        straight = with_whole_dates(without_grid(turned, notes))
    table = table if straight is sheet else Table.find(straight, options)
    return table and replace(table, notes=notes)


def _kind(table: Table) -> Kind:
    if table.options.kind:
        return table.options.kind
    return "shares" if holds_shares(table) else "forecasts" if holds_forecasts(table) else "series"


def _read_file(path: Path) -> RawFile:
    try:
        with path.open("rb") as file:
            content = file.read(limits.MOST_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}.") from None
    limits.check_bytes(path.name, len(content))
    return RawFile(path.name, str(path.resolve()), content)


def _encoding_notes(table: Table, names: Iterable[str]) -> list[str]:
    """Say that the encoding was guessed, or refuse the file if the guess garbles a name."""
    if not (guess := table.sheet.guessed_encoding):
        return []
    # A few words do not tell one non-Latin encoding from another, so such a name needs the flag.
    for name in names:
        if _GARBLED.search(name) or not (guess == "cp1252" or name.isascii()):
            problem = f'the file is not UTF-8, and "{name}" may be garbled; give its --encoding'
            raise Refusal(table.sheet.file, f"{problem}. That name is read as {guess}")
    known_as = "Windows-1252" if guess == "cp1252" else guess
    return [f"The file is not UTF-8, and was read as {known_as} (--encoding)."]


def _read_forecasts(
    path: Path,
    tables: Iterable[tuple[RawFile, Table]],
    options: ImportOptions,
    targets: Mapping[str, Target],
    calendar: Calendar,
) -> FileContents:
    forecasts, files = ForecastReader(targets, calendar), []
    notes: dict[str, None] = {}
    guessed: list[Table] = []
    for file, table in tables:
        forecasts.add(table := in_units_of(targets.get(options.target or ""), table))
        files.append(file)
        notes |= dict.fromkeys(table.notes)
        guessed += [table] if table.sheet.guessed_encoding else []
    records = list(forecasts.records(options.name, options.rival))
    if not records:
        wanted = f" of {options.target}" if options.target else ""
        raise Refusal(path.name, f"found no forecast{wanted} at a horizon from -1 to 8")
    models = {record.model for record in records}
    notes |= {note: None for table in guessed for note in _encoding_notes(table, models)}
    return FileContents([*records], files, [*describe(records), *forecasts.notes(), *notes])
