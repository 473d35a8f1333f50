"""Read a text table with commas, semicolons, tabs or bars between its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
from charset_normalizer import from_bytes
from pyarrow import csv as arrow_csv

from macropool.errors import Refusal, UsageError
from macropool.tabular.date_formats import parse_date
from macropool.tabular.hints import Hints
from macropool.tabular.limits import MOST_CELLS, check_is_data, check_size
from macropool.tabular.numbers import is_number
from macropool.tabular.sheet import Sheet

_DELIMITERS = "\t;|,"
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_PROSE = re.compile(r"[^\W\d]{2}\S* \S*[^\W\d]")
_QUOTED_ROW = re.compile(r'^"(\d[^",;\n]*[,;](?:[^"\n]|"")*)"(?=\r?$)', re.MULTILINE)
_NON_LATIN = ["gb18030", "cp932", "cp949", "big5", "cp1251", "cp1253"]
_SAMPLED_LINES = 200
_DECIMALS = re.compile(r"\s*-?\d+[.,]?(\d*)")
_ROWS_THAT_SHOW_A_FORMAT = 12


def decode(file: str, content: bytes, encoding: str | None = None) -> str:
    """Decode as Unicode, or else by a guess. A wrong guess can garble only labels."""
    check_is_data(file, content)
    try:
        text = content.decode(encoding or _unicode_form(content))
    except LookupError:
        raise UsageError(f'--encoding: "{encoding}" is unknown. Try cp1252 or utf-8.') from None
    except UnicodeError as error:
        if encoding:
            raise Refusal(file, f"not in the --encoding {encoding} ({error})") from None
        text = content.decode(guessed_encoding(content), errors="replace")
    if "\0" in text:
        raise Refusal(file, "expected text in UTF-8, found binary data")
    return text.removeprefix("\ufeff").removesuffix("\x1a")


def guessed_encoding(content: bytes) -> str:
    """Take Windows-1252, unless whole words are outside ASCII, as in Cyrillic or Chinese.

    A detector often mistakes one Latin code page for another, so it is asked only about the rest.
    """
    if not re.search(rb"[\x80-\xff]{4}", content):
        return "cp1252"
    best = from_bytes(content, cp_isolation=_NON_LATIN).best()
    return best.encoding if best else "cp1252"


def text_sheet(file: str, content: bytes, hints: Hints | None = None) -> Sheet:
    """Read a text table. A user's, which has hints, may be ragged; a publisher's may not."""
    text = decode(file, content, hints.encoding if hints else None)
    check_size(file, max(text.count("\n"), text.count("\r")), 1)
    text = _unwrapped(text) if hints else text
    delimiter = _delimiter(text)
    if (count := text.count(delimiter)) > MOST_CELLS:
        raise Refusal(file, f"it has over {count:,} cells, and the limit is {MOST_CELLS:,}")
    rows = _rows(file, text, delimiter)
    if hints is None:
        _refuse_cut_rows(file, rows, ends_whole=text.endswith(("\n", "\r")))
    shape = len(rows), max(map(len, rows), default=0)
    check_size(file, *shape)
    cells = np.full(shape, "", dtype=object)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = row
    stated = b"\0" in content or (hints and hints.encoding)
    guessed = not stated and content.decode(errors="ignore").encode() != content
    encoding = guessed_encoding(content) if guessed else None
    return Sheet(file, None, cells, hints, "comma" if delimiter == ";" else "point", encoding)


def number_sheet(file: str, content: bytes) -> Sheet:
    """Read as `text_sheet` does, but far faster where only the first row and column are text."""
    labels = content.partition(b"\n")[0].decode(errors="replace").rstrip("\r").split(",")
    if len(labels) < 2 or not content.endswith(b"\n") or not content.isascii() or b'"' in content:
        return text_sheet(file, content)
    names = [str(column) for column in range(len(labels))]
    kinds = dict.fromkeys(names, pa.float64()) | {names[0]: pa.string()}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(use_threads=False, skip_rows=1, column_names=names),
            arrow_csv.ParseOptions(ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=kinds, null_values=[""]),
        )
    except pa.ArrowInvalid:
        return text_sheet(file, content)
    values = np.column_stack([column.to_numpy() for column in table.columns[1:]])
    cells = np.empty((1 + len(values), len(labels)), dtype=object)
    cells[0], cells[1:, 0], cells[1:, 1:] = labels, table[0].to_pylist(), values
    return Sheet(file, None, cells)


def _unwrapped(text: str) -> str:
    """Undo a spreadsheet's saving of each whole row as one quoted cell."""
    if 2 * len(_QUOTED_ROW.findall(text)) <= text.count("\n"):
        return text
    return _QUOTED_ROW.sub(lambda row: row[1].replace('""', '"'), text)


def _unicode_form(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-16-le" if re.match(rb"([\t-~]\0){8}", content) else "utf-8"


def _rows(file: str, text: str, delimiter: str) -> list[list[str]]:
    """Split text into cells. Stray quotation marks are forgiven in prose, such as a footnote."""
    lines = io.StringIO(text, newline=None).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    done = 0
    while True:
        try:
            for row in reader:
                rows.append(row)
                done = reader.line_num
            return rows
        except csv.Error as error:
            cells = [cell.strip('"\n ') for cell in lines[done].split(delimiter)]
            has_data = any(map(parse_date, cells[:1])) or is_number(cells[-1])
            if reader.line_num > done + 1 or has_data or not _PROSE.search(lines[done]):
                problem = f"a quotation mark is out of place, or this is no table ({error})"
                raise Refusal(f"{file}, line {done + 1}", problem) from None
            rows.append([lines[done]])
            done += 1


def _delimiter(text: str) -> str:
    """Take the first mark that splits most lines. Commas come last, as numbers hold them too."""
    lines = list(filter(str.strip, islice(io.StringIO(text, newline=None), _SAMPLED_LINES)))
    if lines and (stated := _STATED_DELIMITER.match(lines[0])):
        return stated[1]
    numeric = [line for line in lines if re.search(r"\d", line)] or lines
    bare = [re.sub(r'"[^"]*"', "0", line) for line in numeric]
    counts = Counter(mark for line in bare for mark in _DELIMITERS if mark in line.strip())
    return next(m for m in _DELIMITERS if counts[m] >= 0.8 * max(counts.values(), default=0))


def _refuse_cut_rows(file: str, rows: list[list[str]], *, ends_whole: bool) -> None:
    """Refuse rows of data of unequal length, and a last number with fewer decimals than usual."""
    data = [(line, row) for line, row in enumerate(rows, 1) if row and row[0].strip()[:1].isdigit()]
    width = len(data[0][1]) if data else 0
    for line, row in data:
        if len(row) != width:
            problem = f"expected {width} cells as on line {data[0][0]}, found {len(row)}"
            raise Refusal(f"{file}, line {line}", problem)
    numbers = [_DECIMALS.fullmatch(row[-1]) for _, row in data[-_ROWS_THAT_SHOW_A_FORMAT - 1 :]]
    decimals = [len(number[1]) for number in numbers if number]
    if ends_whole or len(decimals) <= _ROWS_THAT_SHOW_A_FORMAT or data[-1][0] != len(rows):
        return
    if len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]:
        problem = "the last number looks cut short; if it is whole, add a line break after it"
        raise Refusal(f"{file}, line {len(rows)}", problem)
