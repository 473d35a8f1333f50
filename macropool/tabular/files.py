"""Read a user's file in the format that its content shows, whatever the file is called."""

import io
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from macropool.errors import UsageError, suggestion
from macropool.tabular.delimited import text_sheet
from macropool.tabular.hints import Hints
from macropool.tabular.json_stat import json_stat_sheet
from macropool.tabular.limits import MOST_CELLS, MOST_ROWS, check_size, unpacking
from macropool.tabular.sheet import Sheet
from macropool.tabular.workbook import Workbook, is_workbook

_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_JSON = re.compile(rb'\s*(\[\s*)*\{\s*"')


def read_sheets(file: str, content: bytes, hints: Hints) -> Iterable[Sheet]:
    """Read every sheet of a file, or the one that the hints name."""
    wanted = hints.sheet
    if is_workbook(content):
        book = Workbook(file, content, hints)
        names = [name for name in book.names if wanted is None or name.lower() == wanted.lower()]
        if not names:
            hint = suggestion(wanted or "", book.names)
            raise UsageError(f'--sheet: {file} has no sheet "{wanted}". {hint}')
        return map(book.sheet, names)
    if wanted is not None:
        raise UsageError(f"--sheet: {file} is not a workbook.")
    if _JSON.match(content):
        return [json_stat_sheet(file, content, hints)]
    if _STATA.match(content):
        return [_stata_sheet(file, content, hints)]
    read = _columnar_sheet if content.startswith((b"PAR1", b"ARROW1")) else text_sheet
    return [read(file, content, hints)]


def _stata_sheet(file: str, content: bytes, hints: Hints) -> Sheet:
    with unpacking(file, "a Stata file"):
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
            width = len(reader.variable_labels())
            frame = reader.read(min(MOST_ROWS, MOST_CELLS // width) + 1)  # type: ignore[attr-defined]
        check_size(file, *frame.shape)
        # By way of its shortest digits, a 101.1 in single precision stays 101.1.
        single = frame.select_dtypes("float32").columns
        frame[single] = frame[single].astype(str).astype(float)
        cells = np.vstack([frame.columns, frame.astype(object).where(frame.notna(), "")])
    return Sheet(file, None, cells, hints)


def _columnar_sheet(file: str, content: bytes, hints: Hints) -> Sheet:
    """Read Parquet or Arrow, in which hubs keep model output."""
    with unpacking(file, "a Parquet or Arrow table"):
        if content.startswith(b"PAR1"):
            parquet = pq.ParquetFile(pa.BufferReader(content))
            check_size(file, parquet.metadata.num_rows, parquet.metadata.num_columns)
            table = parquet.read(use_threads=False)
        else:
            table = pa.ipc.open_file(content).read_all()
            check_size(file, *table.shape)
        cells = np.empty((1 + table.num_rows, table.num_columns), dtype=object)
        cells[0] = table.column_names
        for position, column in enumerate(table.columns):
            plain = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
            cells[1:, position] = (column if plain else column.cast(pa.string())).to_numpy()
            cells[1:, position][column.is_null().to_numpy()] = ""
    return Sheet(file, None, cells, hints)
