"""Refuse files that are no data, are damaged, or are too large to read."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from macropool.errors import Refusal, SourceError

MEGABYTE = 1_000_000
MOST_BYTES = 100 * MEGABYTE
MOST_UNZIPPED_BYTES = 400 * MEGABYTE
MOST_ROWS = 2_000_000
# A century of days fits across a sheet, and each column costs far more time than a row does.
MOST_COLUMNS = 40_000
MOST_CELLS = 20_000_000
# Publishers' files unpack to under 20 times their size, and a runaway archive to 1,000 times.
_MOST_EXPANSION = 100
_ALWAYS_SAFE_BYTES = 50 * MEGABYTE

_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(!|\?xml|html|head|body|script|meta|title|div|h1)", re.I
)


def is_web_page(content: bytes) -> bool:
    return _WEB_PAGE.match(content) is not None


def check_is_data(file: str, content: bytes) -> None:
    if not content or content.isspace():
        raise Refusal(file, "the file is empty")
    if is_web_page(content):
        raise Refusal(file, "this is a web page, not the data")
    if content.startswith(b"%PDF"):
        raise Refusal(file, "this is a PDF; download the data as CSV or Excel")


def check_bytes(file: str, size: int, what: str = "it is") -> None:
    if size > MOST_BYTES:
        limit = MOST_BYTES // MEGABYTE
        raise Refusal(file, f"{what} larger than the limit of {limit} MB; download fewer series")


def check_size(file: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise Refusal(file, f"it has {rows:,} rows, and the limit is {MOST_ROWS:,}")
    if columns > MOST_COLUMNS:
        raise Refusal(file, f"it has {columns:,} columns, and the limit is {MOST_COLUMNS:,}")
    if rows * columns > MOST_CELLS:
        size = f"{rows:,} rows by {columns:,} columns"
        raise Refusal(file, f"its cells span {size}, and the limit is {MOST_CELLS:,} cells")


@contextmanager
def unpacking(file: str, kind: str) -> Iterator[None]:
    """Turn any failure of a binary format's reader, even calamine's panic, into a refusal."""
    try:
        yield
    except BaseException as error:
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, SourceError) or not failed:
            raise
        raise Refusal(file, f"not {kind}, or damaged or cut short ({error})") from None


def open_zip(file: str, content: bytes, kind: str = "a zip archive") -> zipfile.ZipFile:
    check_is_data(file, content)
    with unpacking(file, kind):
        archive = zipfile.ZipFile(io.BytesIO(content))
    size = sum(member.file_size for member in archive.infolist())
    if size > max(_ALWAYS_SAFE_BYTES, _MOST_EXPANSION * len(content)):
        raise Refusal(file, f"it would unpack to {size // MEGABYTE} MB, too much for its size")
    return archive
