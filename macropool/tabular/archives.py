"""Unpack a user's file that comes in a gzip or zip archive."""

import gzip
import io
import re

from macropool.errors import Refusal, UsageError
from macropool.tabular import limits
from macropool.tabular.hints import Hints
from macropool.tabular.workbook import ZIP_MARK

_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_TABLE = re.compile(r"(?!__MACOSX).*\.(csv|tsv|txt|xls[xmb]?|ods|dta|parquet)", re.IGNORECASE)
_ABOUT_THE_DATA = re.compile(r"meta_?data|read_?me|licen[cs]e|caract", re.IGNORECASE)


def unpacked(file: str, content: bytes, hints: Hints) -> tuple[bytes, Hints]:
    """Take the one table out of an archive. Where there are several, `hints.sheet` names it."""
    if content.startswith(b"\x1f\x8b"):
        with limits.unpacking(file, "a gzip archive"), gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(limits.MOST_BYTES + 1)
        limits.check_bytes(file, len(content), "unpacked, it is")
    elif content.startswith(ZIP_MARK):
        archive = limits.open_zip(file, content, "a workbook or a zip archive")
        if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            member, hints = _member(file, archive.namelist(), hints)
            limits.check_bytes(file, archive.getinfo(member).file_size, "unpacked, it is")
            with limits.unpacking(file, "a zip archive"), archive.open(member) as part:
                content = part.read(limits.MOST_BYTES)
    return content, hints


def _member(file: str, names: list[str], hints: Hints) -> tuple[str, Hints]:
    tables = list(filter(_TABLE.fullmatch, names))
    for name in tables:
        if hints.sheet and hints.sheet.lower() in (name.lower(), name.lower().rpartition("/")[2]):
            return name, hints._replace(sheet=None)
    tables = [name for name in tables if not _ABOUT_THE_DATA.search(name)] or tables
    if not tables:
        raise Refusal(file, "the archive holds no CSV, Excel or Stata file")
    if len(tables) > 1:
        shown = ", ".join(tables[:8]) + ", ..." * (len(tables) > 8)
        raise UsageError(f"{file} holds the files {shown}. Choose one with --sheet.")
    return tables[0], hints
