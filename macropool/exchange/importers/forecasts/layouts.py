"""Recognise the layouts that only forecasts have, before any other reading is tried."""

from collections.abc import Sequence

from macropool.exchange.importers.forecasts.fan_blocks import read_fan_blocks
from macropool.exchange.importers.forecasts.periods_across import (
    read_periods_across,
    without_copies,
)
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.sheet import Sheet

_TEALBOOK_SHEETS = {
    "gdp": "gRGDP",
    "inflation": "gPGDP",
    "unemployment": "UNEMP",
    "cpi": "gPCPI",
    "core_cpi": "gPCPIX",
    "pce": "gPPCE",
    "core_pce": "gPPCEX",
}


def find_forecasts(sheet: Sheet, options: ImportOptions) -> Table | None:
    """Give a table with one forecast a row, or None if the sheet has none of these layouts."""
    if options.kind not in (None, "forecasts"):
        return None
    return read_fan_blocks(sheet, options) or read_periods_across(sheet, options)


def fewest_sheets(tables: Sequence[Table], options: ImportOptions) -> list[Table]:
    """Narrow a workbook to the target's own sheet, or to those that repeat no other."""
    wanted = _TEALBOOK_SHEETS.get(options.target or "")
    kept = [table for table in tables if wanted and table.sheet.name == wanted]
    kept = kept or without_copies(tables)
    if len(kept) == 1 < len(tables):
        kept[0].notes.append(f'The sheet "{kept[0].sheet.name}" is read (--sheet).')
    return kept
