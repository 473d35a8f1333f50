"""Read and write the text of TOML files."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from macropool.data.targets import Target
from macropool.errors import UsageError

Table = dict[str, Any]

BUILT_IN = "built_in_economies"
"""TOML lets no key be both a list and a table, so `economies = [...]` is read under this name."""
_LIST_OF_ECONOMIES = re.compile(r"^([ \t]*)economies(?=[ \t]*=[ \t]*[^ \t{])", re.MULTILINE)
_COMMENT_ALONE = re.compile(r"""([^"'#\x80-\uffff]|"[ !#-~]*"|'[ -&(-~]*')*#""")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: Path, text: str | None = None) -> Table:
    try:
        return tomllib.loads(_LIST_OF_ECONOMIES.sub(rf"\1{BUILT_IN}", text or read_text(path), 1))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f'{path} is not valid TOML: {error}. Text goes in straight quotes, as in key = "text".'
        ) from None


def read_text(path: Path) -> str:
    """Read text as editors save it, with any byte-order mark and any line ending."""
    if not path.exists():
        return ""
    content = path.read_bytes()
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    try:
        text = content.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError:
        # In a comment, the legacy encoding that an editor chose makes no difference.
        text = content.decode("cp1252", "replace")
        for number, line in enumerate(text.splitlines(), start=1):
            if not line.isascii() and not _COMMENT_ALONE.match(line):
                raise UsageError(f"{path}, line {number}: not UTF-8. Save it as UTF-8.") from None
    if "\0" in text:
        raise UsageError(f"{path} is not UTF-8 text. Save it as UTF-8.")
    return re.sub(r"\r+\n?", "\n", text)


def toml_table(header: str, table: Table) -> str:
    return "".join(
        [f"[{header}]\n", *(f"{key} = {toml_value(item)}\n" for key, item in table.items())]
    )


def imported_table(target: Target) -> str:
    """Write the table by which an import makes its series a target."""
    keys = {key: getattr(target, key) for key in ("series", "transform", "economy", "role")}
    return toml_table(f'targets."{target.name}"', {k: v for k, v in keys.items() if v})


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key} = {toml_value(item)}" for key, item in value.items() if item is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
