"""Reading a user's file into records: their own series, others' forecasts, or survey shares."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from macropool.data.records import Record
from macropool.data.targets import Target
from macropool.errors import UsageError, suggestion
from macropool.exchange.files import encoding_notes, read_file, read_sheets
from macropool.exchange.forecasts import Forecasts, describe, holds_forecasts
from macropool.exchange.names import listed
from macropool.exchange.options import ImportOptions, Kind
from macropool.exchange.series import read_series
from macropool.exchange.shares import holds_shares, read_shares
from macropool.exchange.table import Table
from macropool.sources.base import RawFile
from macropool.sources.formats import MEGABYTE
from macropool.sources.sheets import refusal
from macropool.time.calendar import Calendar

MOST_HUB_FILES = 50_000
MOST_HUB_BYTES = 1000 * MEGABYTE

_MOST_LAG_DAYS = 3650
_MODEL_OUTPUT_SUFFIXES = (".csv", ".parquet", ".arrow")
_FLAGS_OF: dict[str, tuple[Kind, ...]] = {
    "target": ("forecasts", "shares"),
    "column": ("series", "shares"),
    "lag": ("series",),
    "unrevised": ("series",),
}


class Imported(NamedTuple):
    records: list[Record]
    files: list[RawFile]
    """Those that were read: one, or a hub's model output."""
    understood: list[str]
    """Sentences that tell the user how the file was taken."""


def read_import(
    path: Path, options: ImportOptions, targets: Mapping[str, Target], calendar: Calendar
) -> Imported:
    """All of a file or a hub, or a `SourceError` or `UsageError` that says what to change."""
    _check_values(options, targets)
    if path.is_dir():
        _check_flags(options, "forecasts")
        tables = ((file, _table(file, options)) for file in map(read_file, _model_output(path)))
        return _read_forecasts(path, tables, options, targets, calendar)
    file = read_file(path)
    table = _table(file, options)
    kind = options.kind or _kind(table)
    _check_flags(options, kind)
    if kind == "forecasts":
        return _read_forecasts(path, [(file, table)], options, targets, calendar)
    series = list((read_shares if kind == "shares" else read_series)(table, targets, calendar))
    notes = table.notes + encoding_notes(file, [each.series for each in series], options)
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
    found = (Table.find(sheet, options) for sheet in read_sheets(file, options))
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


def _model_output(folder: Path) -> list[Path]:
    """Of a hub, of its folder of model output, or of one model's folder in that."""
    admin = folder / "hub-config" / "admin.json"
    if admin.exists():
        try:
            folder /= json.loads(read_file(admin).content).get("model_output_dir", "model-output")
        except (ValueError, TypeError, AttributeError) as error:
            raise refusal(str(admin), f"not a hub's settings ({error})") from None
    elif (folder / "model-output").is_dir():
        folder /= "model-output"
    paths = sorted(
        path
        for pattern in ("[0-9]*", "*/[0-9]*")
        for path in folder.glob(pattern)
        if path.suffix.lower() in _MODEL_OUTPUT_SUFFIXES and path.is_file()
    )
    if not paths:
        raise UsageError(
            f"{folder} holds no model output, such as team-model/2024-05-15-team-model.csv. "
            "Name a hub, or a single file."
        )
    if len(paths) > MOST_HUB_FILES or sum(path.stat().st_size for path in paths) > MOST_HUB_BYTES:
        limits = f"{MOST_HUB_FILES:,} files and {MOST_HUB_BYTES // MEGABYTE} MB"
        raise UsageError(f"{folder} is past the limits of {limits}. Import one model at a time.")
    return paths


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
    notes |= {note: None for file in files for note in encoding_notes(file, models, options)}
    return Imported([*records], files, [*describe(records), *forecasts.notes(), *notes])
