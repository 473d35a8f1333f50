"""Read the text file of the SPF's deadlines and release dates."""

import re
from datetime import date

import pandas as pd

from macropool.errors import Refusal
from macropool.tabular.delimited import decode
from macropool.time.calendar import Calendar, SurveyDates

_ROW_START = re.compile(r"(\d{4})?[\s:]*Q\d\b|.*\d/\d+/\d")
_DATE = r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)[\s*]*"
_ROW = re.compile(rf"(\d{{4}})?[\s:]*Q([1-4])[\s*]+{_DATE}\s{_DATE}")
_LONGEST_DELAY_DAYS = 270


def read_release_dates(file: str, content: bytes) -> Calendar:
    """Read the rows above the starred footnotes. They give the year only where it changes."""
    surveys: dict[pd.Period, SurveyDates] = {}
    previous: pd.Period | None = None
    for number, line in enumerate(map(str.strip, decode(file, content).splitlines()), 1):
        if line.startswith("*") and surveys:
            break
        if not _ROW_START.match(line):
            continue
        try:
            previous, dates = _row(line, previous)
        except ValueError as error:
            raise Refusal(f"{file}, line {number}", f'{error}, found "{line[:60]}"') from None
        surveys[previous] = dates
    if not surveys:
        raise Refusal(file, 'found no row such as "1991 Q1  2/16/91  2/21/91"')
    return Calendar(surveys, "spf")


def _row(line: str, previous: pd.Period | None) -> tuple[pd.Period, SurveyDates]:
    row = _ROW.fullmatch(line)
    year = row and (row[1] or (previous and previous.year))
    if not row or not year:
        raise ValueError('expected a row such as "1991 Q1  2/16/91  2/21/91"')
    origin = pd.Period(f"{year}Q{row[2]}")
    if previous is not None and origin <= previous:
        raise ValueError(f"expected a survey after {previous}")
    start = origin.start_time.date()
    deadline, release = _date(start, *row.groups()[2:5]), _date(start, *row.groups()[5:])
    if not start <= deadline <= release or (release - start).days > _LONGEST_DELAY_DAYS:
        raise ValueError(f"expected the deadline of {origin} and then its release")
    return origin, SurveyDates(deadline, release)


def _date(start: date, month: str, day: str, year: str) -> date:
    full_year = int(year) if len(year) == 4 else start.year + (int(year) - start.year) % 100
    return date(full_year, int(month), int(day))
