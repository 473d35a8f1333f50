"""Fetch and read the ECB's Survey of Professional Forecasters, and the dates of its rounds."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.data.archive import Survey
from macropool.data.records import Histograms, PointForecasts, Record
from macropool.errors import Refusal
from macropool.sources.base import Fetched, RawFile, Request
from macropool.sources.http.transport import Transport
from macropool.sources.mirror import Mirror
from macropool.sources.publisher import Publisher, Url, missing
from macropool.tabular import limits
from macropool.tabular.delimited import decode
from macropool.tabular.pdf import pdf_lines
from macropool.tabular.sheet import Sheet
from macropool.time.calendar import Calendar, SurveyDates
from macropool.time.frequency import QUARTERLY

ECB_SPF = Survey(Calendar(survey="ecb_spf"))

_DATES = "SPF_rounds_dates.pdf"
_ANSWERS = ("SPF_individual_forecasts_by_round.zip", "SPF_individual_forecasts.zip")
_VARIABLES = {"INFLATION": "HICP", "CORE": "CORE", "GROWTH": "RGDP", "EXPECTED": "UNEM"}
_HEADER = ["TARGET_PERIOD", "FCT_SOURCE", "POINT"]
_ROUND = re.compile(r"(\d{4}Q[1-4]) \S+ (\d\d/\d\d/\d{4}) (\d\d/\d\d/\d{4}|not published)")
_BIN = re.compile(r"(?:F(N?\d+_\d))?(?:TN?\d+_\d)?")
# Bins hold values that are rounded to one decimal, so each starts this much below its label.
_ROUNDING = 0.05


class EcbSpf(Publisher):
    """The ECB's survey: inflation (HICP and CORE), growth (RGDP) and unemployment (UNEM)."""

    name = "ecb_spf"

    url: Url = "https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files"
    """The folder that holds the zip of all rounds, and the PDF of their dates."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        for names in ((_DATES,), _ANSWERS) if request.ids(self.name) else ():
            paths = mirror.find("|".join(names))
            yield from self._copies(paths, missing(f"{self.url}/{names[0]}"), request)

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        for names in ((_DATES,), _ANSWERS) if request.ids(self.name) else ():
            yield transport.first_of([f"{self.url}/{name}" for name in names])[1]

    def parse(self, file: RawFile, request: Request) -> Iterator[Record]:
        if file.name.lower() == _DATES.lower():
            yield _calendar(file)
            return
        # Until 2002 results came out after the middle of the quarter, which is the usual guess.
        if (self.name, _DATES.lower()) not in request.files:
            raise Refusal(file.name, f"its rounds cannot be dated without {_DATES}")
        points: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
        bins: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
        for origin, sheet in _rounds(file):
            for variable, header, rows in _sections(sheet):
                answers, histograms = _answers(sheet, header, rows)
                points[variable].append(answers.assign(origin=origin.ordinal))
                bins[variable].append(histograms.assign(origin=origin.ordinal))
        if not points:
            raise Refusal(file.name, "found no round such as 2024Q1.csv with the ECB's sections")
        for variable in points:
            yield PointForecasts(self.name, variable, _joined(points[variable]))
            yield Histograms(self.name, variable, _joined(bins[variable]))


def _joined(rounds: list[pd.DataFrame]) -> pd.DataFrame:
    rows = pd.concat(rounds, ignore_index=True)
    return rows.assign(origin=QUARTERLY.periods(rows["origin"].to_numpy()))


def _calendar(file: RawFile) -> Calendar:
    """Read the rounds' dates. One that was not published counts from the first that was."""
    rounds, release = {}, None
    lines = filter(None, map(_ROUND.match, pdf_lines(file.name, file.content)))
    for origin, *days in sorted((line.groups() for line in lines), reverse=True):
        deadline, *own = (datetime.strptime(d, "%d/%m/%Y").date() for d in days if "/" in d)
        if release := own[0] if own else release:
            if release < deadline:
                raise Refusal(file.name, f"{origin} is published before its deadline")
            rounds[pd.Period(origin)] = SurveyDates(deadline, release)
    if not rounds:
        raise Refusal(file.name, "found no line with a round and its three dates")
    return Calendar(rounds, EcbSpf.name)


def _rounds(file: RawFile) -> Iterator[tuple[pd.Period, Sheet]]:
    archive = limits.open_zip(file.name, file.content)
    limits.check_bytes(
        file.name, sum(one.file_size for one in archive.infolist()), "unpacked, it is"
    )
    for member in sorted(archive.namelist()):
        if named := re.fullmatch(r"(?:.*/)?(\d{4}Q[1-4])\.csv", member):
            with limits.unpacking(file.name, "a zip archive"):
                text = decode(member, archive.read(member))
            cells = pd.DataFrame(csv.reader(text.splitlines()), dtype=object).fillna("").to_numpy()
            yield pd.Period(named[1]), Sheet(f"{file.name}, {member}", None, cells)


def _sections(sheet: Sheet) -> Iterator[tuple[str, int, list[int]]]:
    """Give each variable with its header and its rows. A section may be a title alone."""
    first = sheet.cells[:, 0].tolist()
    titles = [row for row, text in enumerate(first) if text[:1].isalpha() and text != _HEADER[0]]
    for title, end in zip(titles, [*titles[1:], len(first)], strict=True):
        filled = [row for row in range(title + 1, end) if first[row]]
        if (variable := _VARIABLES.get(first[title].split()[0])) and len(filled) > 1:
            if sheet.labels(filled[0])[:3] != _HEADER:
                raise sheet.unexpected(f"the header {','.join(_HEADER)}", filled[0], 0)
            yield variable, filled[0], filled[1:]


def _answers(sheet: Sheet, header: int, rows: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the points, and the histograms that have no negative bin and add up within a point."""
    lows = _lower_edges(sheet, header)
    numbers = sheet.numbers(rows, range(1, len(_HEADER) + len(lows)))
    labels = pd.Series(sheet.cells[rows, 0], dtype=str)
    unknown = ~labels.str.fullmatch(r"\d{4}(Q[1-4]|[A-Z][a-z]{2})?").to_numpy()
    sheet.refuse_cells(unknown[:, None], rows, [0], "a period such as 2027, 2027Q2 or 2027Mar")
    months = {
        x: f"{datetime.strptime(x, '%Y%b'):%Y-%m}" for x in labels.unique() if x[4:].isalpha()
    }
    keys = pd.DataFrame({"forecaster": pd.Series(numbers[:, 0]).astype("Int64")})
    keys["target_period"] = labels.replace(months)
    sheet.refuse_repeats(rows, list(keys.itertuples(index=False)), "forecaster and the period")
    shares = np.nan_to_num(numbers[:, 2:])
    totals = shares.sum(axis=1)
    sound = np.flatnonzero((np.abs(totals - 100) <= 1) & (shares >= 0).all(axis=1))
    histograms = keys.iloc[sound.repeat(len(lows))].assign(
        bin_low=np.tile(lows, len(sound)),
        bin_high=np.tile(np.append(lows, np.inf)[1:], len(sound)),
        probability=(shares[sound] / totals[sound, None]).ravel(),
        weight=1.0,
    )
    return keys.assign(value=numbers[:, 1]).dropna(), histograms


def _lower_edges(sheet: Sheet, header: int) -> Floats:
    """Read where each bin starts. Ends are written in two ways, so the next start serves."""
    lows: list[float] = []
    for column, label in enumerate(sheet.labels(header)[len(_HEADER) :], len(_HEADER)):
        if not label:
            break
        written = _BIN.fullmatch(label)
        low = -np.inf
        if written and written[1]:
            low = round(float(written[1].replace("N", "-").replace("_", ".")) - _ROUNDING, 2)
        if not written or (lows and low <= lows[-1]):
            raise sheet.unexpected("the next bin, such as F1_5T1_9", header, column)
        lows.append(low)
    return np.array(lows)
