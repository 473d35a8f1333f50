"""Write CSV that is safe to open in a spreadsheet. Importing this module does not load pandas."""

from pathlib import Path
from typing import TYPE_CHECKING

from macropool.atomic_write import replacing
from macropool.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Write UTF-8, with numbers in full. Only an earlier copy of the same table is replaced."""
    from pandas import Series

    safe = frame.rename(columns=_safe_cell)
    for column in safe.select_dtypes(["object", "string", "category"]):
        safe[column] = Series(map(_safe_cell, safe[column].tolist()), safe.index, dtype=object)
    header = safe.head(0).to_csv(index=False).strip().encode()
    if path.exists() and _first_line(path) != header:
        raise UsageError(f"{path} exists and holds something else. Move it, or export elsewhere.")
    with replacing(path) as draft:
        safe.to_csv(draft, index=False, lineterminator="\n")


def _safe_cell(cell: object) -> object:
    if isinstance(cell, str):
        return spreadsheet_safe(cell)
    # A long array would print with its middle left out.
    return cell.tolist() if hasattr(cell, "tolist") else cell


def _first_line(path: Path) -> bytes | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return file.readline(100_000).strip()
