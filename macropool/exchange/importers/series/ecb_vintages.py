"""Rewrite the ECB's two layouts of vintages as long tables, which the reader knows."""

import csv
import re

import numpy as np
import pandas as pd

from macropool.errors import Refusal
from macropool.exchange.importers.names import key_of
from macropool.exchange.importers.options import ImportOptions
from macropool.tabular import limits
from macropool.tabular.delimited import decode
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import ZIP_MARK

_LOG = ("time_period", "obs_value", "action", "valid_from", "valid_to")
_MONTHS_FILE = re.compile(r"(?:.*/)?[a-z]+_(\d{4})(\d\d)\.csv")
_HEADER_ROWS = 4


def replayed_log(sheet: Sheet) -> Sheet:
    """Give each value of a log of revisions its first and last day. Other sheets stay as they are.

    A series may be deleted and entered again within a day, so the full time stamps give the order.
    """
    labels = list(map(key_of, sheet.labels(0))) if len(sheet.cells) else []
    if not {*_LOG} <= {*labels}:
        return sheet
    period, value, action, start, end = map(labels.index, _LOG)
    key, rows = labels.index("key") if "key" in labels else action, np.arange(1, len(sheet.cells))
    cells = sheet.cells[rows]
    deletes = cells[:, action] == "Delete"
    unknown = ~deletes & (cells[:, action] != "Replace")
    sheet.refuse_cells(unknown[:, None], rows, [action], "Replace or Delete")
    written = np.where(deletes, cells[:, end], cells[:, start])
    stamps = pd.to_datetime(written, errors="coerce", utc=True, format="ISO8601")
    sheet.refuse_cells(
        np.asarray(stamps.isna())[:, None] & np.column_stack([~deletes, deletes]),
        rows,
        [start, end],
        "a time stamp",
    )
    log = pd.DataFrame({"key": cells[:, key] if key != action else "", "period": cells[:, period]})
    log = log.assign(stamp=stamps, replaces=~deletes, day=stamps.normalize())
    log = log.sort_values(["stamp", "replaces"], kind="stable")
    log = log.drop_duplicates(["key", "period", "day"], keep="last")
    last_days = log.groupby(["key", "period"])["day"].shift(-1) - pd.Timedelta(days=1)
    long = sheet.take(np.append(0, rows[log.index])[:, None], [period, start, end, value, key])
    long.cells[0] = "date", "realtime_start", "realtime_end", "value", "series"
    long.cells[1:, 1] = log["day"].dt.strftime("%Y-%m-%d")
    long.cells[1:, 2] = last_days.dt.strftime("%Y-%m-%d").fillna("9999-12-31")
    long.cells[1:, 3] = np.where(log["replaces"], long.cells[1:, 3], "")
    long.cells[1:, 4] = log["key"]
    return long


def monthly_files(file: str, content: bytes, options: ImportOptions) -> Sheet | None:
    """Gather one column from a zip that has a file for each month's vintage, if this is one."""
    if not content.startswith(ZIP_MARK) or options.sheet or not options.column:
        return None
    archive = limits.open_zip(file, content, "a workbook or a zip archive")
    members = [one for one in archive.infolist() if _MONTHS_FILE.fullmatch(one.filename)]
    if len(members) < 2:
        return None
    limits.check_bytes(file, sum(one.file_size for one in members), "unpacked, it is")
    rows: list[tuple[str, ...]] = [("date", "vintage", options.column)]
    for member in members:
        with limits.unpacking(file, "a zip archive"):
            text = decode(member.filename, archive.read(member))
        table = list(csv.reader(text.splitlines()))
        wanted = key_of(options.column)
        found = {
            at for row in table[:_HEADER_ROWS] for at, c in enumerate(row) if key_of(c) == wanted
        }
        if len(found) != 1:
            raise Refusal(f"{file}, {member.filename}", f'expected one column "{options.column}"')
        at, month = found.pop(), _MONTHS_FILE.sub(r"\1-\2", member.filename)
        values = (
            (row[0].strip(), row[at].strip()) for row in table[_HEADER_ROWS:] if len(row) > at
        )
        rows += [(period, month, value) for period, value in values if value not in ("", "NA")]
    return Sheet(file, None, np.array(rows, dtype=object), options.hints)
