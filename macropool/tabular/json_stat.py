"""Read JSON-stat 2, in which Eurostat and several national offices answer, as a long table."""

import json
import math
from typing import Any

import numpy as np

from macropool.errors import Refusal
from macropool.tabular.hints import Hints
from macropool.tabular.limits import check_size
from macropool.tabular.sheet import Sheet


def json_stat_sheet(file: str, content: bytes, hints: Hints) -> Sheet:
    """Give a row for each value, with its code in each dimension."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Refusal(file, f"this JSON is broken or cut short ({error})") from None
    if not isinstance(document, dict) or not document.keys() >= {"id", "dimension", "value"}:
        raise Refusal(file, "this is JSON, but not JSON-stat; download the data as CSV or Excel")
    try:
        return Sheet(file, None, _cells(file, document), hints)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise Refusal(file, f"this JSON-stat contradicts itself ({error})") from None


def _cells(file: str, document: dict[str, Any]) -> Any:
    names, values = document["id"], document["value"]
    codes = [_codes(document["dimension"][name]["category"]) for name in names]
    shape = list(map(len, codes))
    if isinstance(values, list):
        if len(values) != math.prod(shape):
            raise ValueError(f"{len(values)} values for {math.prod(shape)} cells")
        values = dict(enumerate(values))
    check_size(file, len(values), len(names) + 1)
    filled = sorted((int(place), value) for place, value in values.items() if value is not None)
    places = np.unravel_index(np.array([place for place, _ in filled], dtype=np.int64), shape)
    columns = [np.array(own, dtype=object)[at] for own, at in zip(codes, places, strict=True)]
    times = document.get("role", {}).get("time", ["time"])
    header = [*("TIME_PERIOD" if name in times else name for name in names), "OBS_VALUE"]
    numbers = np.array([x if isinstance(x, str) else float(x) for _, x in filled], dtype=object)
    return np.vstack([np.array(header, dtype=object), np.column_stack([*columns, numbers])])


def _codes(category: dict[str, Any]) -> list[str]:
    """List a dimension's codes in order. One with a single code may give just its label."""
    index = category.get("index") or list(category["label"])
    return sorted(index, key=index.__getitem__) if isinstance(index, dict) else list(index)
