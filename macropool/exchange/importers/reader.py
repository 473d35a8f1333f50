"""A user's file becomes records: their own series, others' forecasts, or survey shares."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from macropool.data.records import Record
from macropool.data.targets import Target
from macropool.errors import UsageError, suggestion
from macropool.exchange.hubverse.model_output import model_output
from macropool.exchange.importers.forecasts.reader import Forecasts, describe, holds_forecasts
from macropool.exchange.importers.names import listed
from macropool.exchange.importers.options import ImportOptions, Kind
from macropool.exchange.importers.series.reader import read_series
from macropool.exchange.importers.shares import holds_shares, read_shares
from macropool.exchange.importers.table import Table
from macropool.sources.base import RawFile
from macropool.tabular import limits
from macropool.tabular.files import read_sheets
from macropool.tabular.sheet import refusal
from macropool.time.calendar import Calendar

_MOST_LAG_DAYS = 3650
_GARBLED = re.compile(r"[^ -~]{3}|[ÃÂ][^ -~]|[‰ƒ•¹²³¶]|\ufffd")
_FLAGS_OF: dict[str, tuple[Kind, ...]] = {
    "target": ("forecasts", "shares"),
    "column": ("series", "shares"),
    "lag": ("series",),
    "unrevised": ("series",),
}


class Imported(NamedTuple):
    records: list[Record]
    files: list[RawFile]
    """One file was read, or all of a hub's model output."""
    understood: list[str]
    """These sentences tell the user how the file was taken."""


def read_import(
    path: Path, options: ImportOptions, targets: Mapping[str, Target], calendar: Calendar
) -> Imported:
    """Read all of a file or a hub, or raise an error that says what to change."""
    _check_values(options, targets)
    if path.is_dir():
        _check_flags(options, "forecasts")
        tables = ((file, _table(file, options)) for file in map(_read_file, model_output(path)))
        return _read_forecasts(path, tables, options, targets, calendar)
    file = _read_file(path)
    table = _table(file, options)
    kind = options.kind or _kind(table)
    _check_flags(options, kind)
    if kind == "forecasts":
        return _read_forecasts(path, [(file, table)], options, targets, calendar)
    series = list((read_shares if kind == "shares" else read_series)(table, targets, calendar))
    notes = table.notes + _encoding_notes(file, [each.series for each in series], options)
    return Imported([*series], [file], list(dict.fromkeys(notes)))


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
    """A flag that has no effect shows that the file is not taken as its user meant."""
    if options.kind not in (None, kind):
        raise UsageError(f"--kind {options.kind} needs a file. Only a hub is read as a folder.")
    for flag, kinds in _FLAGS_OF.items():
        if kind not in kinds and getattr(options, flag) != getattr(ImportOptions, flag):
            raise UsageError(
                f"--{flag} is for {' and '.join(kinds)}, and this file is read as {kind}. "
                "Leave it out, or give --kind."
            )


def _table(file: RawFile, options: ImportOptions) -> Table:
    sheets = read_sheets(file.name, file.content, options.hints)
    found = (Table.find(sheet, options) for sheet in sheets)
    tables = [table for table in found if table is not None]
    if not tables:
        problem = "found no column of dates, such as 2024-01-31 or 2024Q1, with numbers beside it"
        raise refusal(file.name, problem)
    # A sheet of notes can hold a date and a number by chance.
    tables = [table for table in tables if len(table.rows) > 1] or tables
    if len(tables) > 1:
        names = listed([str(table.sheet.name) for table in tables])
        raise UsageError(f"{file.name} has data on the sheets {names}. Choose one with --sheet.")
    return tables[0]


def _kind(table: Table) -> Kind:
    return "shares" if holds_shares(table) else "forecasts" if holds_forecasts(table) else "series"


def _read_file(path: Path) -> RawFile:
    try:
        with path.open("rb") as file:
            content = file.read(limits.MOST_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}.") from None
    if len(content) > limits.MOST_BYTES:
        limit = limits.MOST_BYTES // limits.MEGABYTE
        raise refusal(path.name, f"larger than the limit of {limit} MB")
    return RawFile(path.name, str(path.resolve()), content)


def _encoding_notes(file: RawFile, names: Iterable[str], options: ImportOptions) -> list[str]:
    """No file states its code page. A wrong guess changes no number, but it garbles names."""
    marked = options.encoding is not None or b"\0" in file.content
    if marked or file.content.decode(errors="ignore").encode() == file.content:
        return []
    for name in filter(_GARBLED.search, names):
        problem = f'the file is not UTF-8, and "{name}" looks garbled; give its --encoding'
        raise refusal(file.name, problem)
    return ["The file is not UTF-8, and was read as Windows-1252 (--encoding)."]


def _read_forecasts(
    path: Path,
    tables: Iterable[tuple[RawFile, Table]],
    options: ImportOptions,
    targets: Mapping[str, Target],
    calendar: Calendar,
) -> Imported:
    forecasts, files = Forecasts(targets, calendar), []
    notes: dict[str, None] = {}
    for file, table in tables:
        forecasts.add(table)
        files.append(file)
        notes |= dict.fromkeys(table.notes)
    records = list(forecasts.records(options.name))
    if not records:
        wanted = f" of {options.target}" if options.target else ""
        raise refusal(path.name, f"found no forecast{wanted} at a horizon from 0 to 4")
    models = {record.model for record in records}
    notes |= {note: None for file in files for note in _encoding_notes(file, models, options)}
    return Imported([*records], files, [*describe(records), *forecasts.notes(), *notes])
