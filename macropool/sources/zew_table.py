"""Read the shares of up, same and down answers in the ZEW's monthly table, which is a PDF."""

import re
from calendar import month_name
from typing import NamedTuple

import numpy as np

from macropool.errors import Refusal
from macropool.tabular.pdf import pdf_lines

_QUESTIONS = {
    "situation": "current economic situation|current situation",
    "growth": "economic expectations",
    "inflation": "inflation",
    "short_rate": "short.term",
    "long_rate": "long.term",
    "": "stock|exchange|currenc|commodit|sector|industr",
}
_AREAS = {"ea": "euro ?(zone|area)", "de": "germany", "us": "usa?\\b|united states"}
_NUMBER = r"[+-]? ?\d+\.\d"
_ROW = re.compile(r"(\D+?)" + rf" ({_NUMBER}) ?\((?:\+/-)? ?{_NUMBER} ?\)" * 4)
_MONTH = re.compile(rf"Results\W+({'|'.join(month_name[1:])})\W+(\d{{4}})")
# Each figure is rounded to one decimal, which is at most this far off.
_ROUNDING = 0.0501
SHARES = (
    *("us_growth", "us_inflation", "us_short_rate", "us_long_rate"),
    *("ea_growth", "ea_inflation", "ea_short_rate", "de_growth", "de_inflation", "de_long_rate"),
)


class Answers(NamedTuple):
    """The shares in per cent, and the first less the third."""

    up: float
    same: float
    down: float
    balance: float


def read_table(file: str, content: bytes) -> tuple[np.datetime64, dict[str, Answers]]:
    """Give the survey's month, and its rows by names such as `us_growth`, if they all add up."""
    lines = [re.sub("[\u2013\u2212]", "-", line) for line in pdf_lines(file, content)]
    if not (title := _MONTH.search(" ".join(lines))):
        raise Refusal(file, 'found no title such as "Results March 2026"')
    rows: dict[str, Answers] = {}
    question = ""
    for line in lines:
        if not (row := _ROW.fullmatch(line)):
            heads = (name for name, words in _QUESTIONS.items() if re.search(words, line.lower()))
            question = next(heads, question)
            continue
        area = next((name for name, words in _AREAS.items() if re.match(words, row[1].lower())), "")
        if area and question:
            one = Answers(*(float(number.replace(" ", "")) for number in row.groups()[1:]))
            if abs(sum(one[:3]) - 100) > 3 * _ROUNDING or min(one[:3]) < 0:
                raise Refusal(file, f'the shares in "{line}" do not add up to 100')
            if abs(one.up - one.down - one.balance) > 3 * _ROUNDING:
                raise Refusal(file, f'the balance in "{line}" does not follow from its shares')
            if rows.setdefault(f"{area}_{question}", one) is not one:
                raise Refusal(file, f'"{line}" is the second row of its table for that place')
    if lacking := [name for name in ("de_situation", *SHARES) if name not in rows]:
        raise Refusal(file, f"found no row for {', '.join(lacking)}; the layout may have changed")
    return np.datetime64(f"{title[2]}-{list(month_name).index(title[1]):02}"), rows
