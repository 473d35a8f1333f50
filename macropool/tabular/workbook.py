"""Read an `.xlsx` or `.xls` file, which is recognised by its content."""

import io
import re
from collections.abc import Iterator
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook

from macropool.errors import Refusal
from macropool.tabular import limits
from macropool.tabular.hints import Hints
from macropool.tabular.sheet import Sheet

ZIP_MARK = b"PK\x03\x04"
_KIND = "an Excel workbook"
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0"))


class Workbook:
    """A workbook reads a sheet when it is asked for."""

    def __init__(self, file: str, content: bytes, hints: Hints | None = None) -> None:
        self.file, self._hints = file, hints
        limits.check_is_data(file, content)
        with limits.unpacking(file, _KIND):
            if content.startswith(ZIP_MARK):
                archive = limits.open_zip(file, content, _KIND)
                if hints:
                    _check_extent(file, archive)
                # Calamine verifies no checksum, so a flipped bit could pass for another number.
                if damaged := archive.testzip():
                    raise Refusal(file, f"the workbook is damaged in its part {damaged}")
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names = self._book.sheet_names

    def sheet(self, name: str) -> Sheet:
        with limits.unpacking(self.file, _KIND):
            rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return Sheet(self.file, name, np.array(rows or [[""]], dtype=object), self._hints)

    def sheets(self) -> Iterator[Sheet]:
        return map(self.sheet, self.names)

    def table(self, *first_labels: str) -> tuple[Sheet, int]:
        """Find the first sheet with a header that starts with one of these labels, and that row."""
        for sheet in self.sheets():
            if (header := sheet.find_header(*first_labels)) is not None:
                return sheet, header
        raise Refusal(self.file, f'no sheet has a header row that starts with "{first_labels[0]}"')


def _check_extent(file: str, archive: ZipFile) -> None:
    """Refuse a sheet whose rectangle is too large: one stray cell far out can cost gigabytes."""
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_UNZIPPED_BYTES:
        limit = limits.MOST_UNZIPPED_BYTES // limits.MEGABYTE
        raise Refusal(file, f"it would unzip to more than the limit of {limit} MB")
    for part in archive.namelist():
        rows, last = 0, b""
        for cell in _FILLED_CELL.finditer(archive.read(part) if "worksheets/" in part else b""):
            rows, last = max(rows, int(cell[2])), max(last, cell[1].rjust(3, b"@"))
        columns = sum((letter - ord("@")) * 26**power for power, letter in enumerate(last[::-1]))
        limits.check_size(file, rows, columns)
