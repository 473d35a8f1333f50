"""Choose the SPF's files for the variables that are needed, and tell which kind each is."""

import logging
import re
from collections.abc import Iterator

from macropool.data.records import Record
from macropool.errors import Refusal
from macropool.sources.base import Failed, Fetched, File, RawFile, Request
from macropool.sources.http.transport import Transport, file_name, is_absent
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import PHILADELPHIA_FED, Publisher, Url, missing
from macropool.sources.spf.bins import BinEra, bin_table
from macropool.sources.spf.quirks import SPF
from macropool.sources.spf.release_dates import read_release_dates
from macropool.sources.spf.tables import SurveyTable
from macropool.tabular.workbook import Workbook

log = logging.getLogger(__name__)

_DATES = "spf-release-dates.txt"
_ALL_INDIVIDUALS = r"SPFmicrodata\.xlsx?"
_ALL_MEANS = r"meanLevel\.xlsx?"
_MEAN_HISTOGRAMS = r"prob\.xlsx?"
_INDIVIDUALS = r"Individual_({})\.xlsx?"
_MEANS = r"Mean_({})_Level\.xlsx?"
_ANY = r"\w+"
_MEANS_SUFFICE = ("PRCCPI", "PRCPCE", "RECESS")
"""Where the individual answers to these are absent, their means in prob.xlsx are enough."""
_LONG_RUN = r"\w+(10|5YR|F5)|UBAR"


class Spf(Publisher):
    """The Survey of Professional Forecasters."""

    name = "spf"

    url: Url = f"{PHILADELPHIA_FED}/survey-of-professional-forecasters"
    """The folder that holds spf-release-dates.txt, data-files and historical-data."""
    bins: tuple[BinEra, ...] = ()
    """Further eras of histogram bins, each a table of variable, first, years and edges."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        yield from self._copies(mirror.find(_DATES), missing(f"{self.url}/{_DATES}"), request)
        variables = _variables(request)
        patterns = [_ALL_INDIVIDUALS] if variables or request.everything else []
        if request.everything or not all(map(self._has_bins, variables)):
            patterns.append(_ALL_MEANS)
        if request.everything or any(map(self._is_probability, variables)):
            patterns.append(_MEAN_HISTOGRAMS)
        names = list(map(re.escape, variables))
        if request.everything:
            names.append(rf"(?!(?:{_LONG_RUN})(?:_Level)?\.){_ANY}")
        if names:
            patterns += [pattern.format("|".join(names)) for pattern in (_INDIVIDUALS, _MEANS)]
        for pattern in patterns:
            yield from read_all(mirror.find(pattern))

        held = {v for v in variables if mirror.find(_INDIVIDUALS.format(re.escape(v)))}
        if not mirror.find(_ALL_INDIVIDUALS):
            held.update(_MEANS_SUFFICE if mirror.find(_MEAN_HISTOGRAMS) else ())
            lacking = [name for name in variables if not _is_served(name, held, request)]
            yield from (missing(self._individuals_url(name)) for name in lacking)

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        if request.spf or request.ids("rtdsm"):
            yield transport.file(_DATES, f"{self.url}/{_DATES}")
        held, absent = set(), {}
        for variable in _variables(request):
            url = self._individuals_url(variable)
            fetched = transport.file(file_name(url), url)
            if is_absent(fetched):
                absent[variable] = fetched
                continue
            if not isinstance(fetched, Failed):
                held.add(variable)
            yield fetched
        for variable, fetched in absent.items():
            spare = variable in _MEANS_SUFFICE or _is_served(variable, held, request)
            yield from _unless_spare(fetched, spare=spare)

        means: dict[str, list[str]] = {}
        for variable in sorted(map(str.upper, request.spf)):
            means.setdefault(self._means_url(variable), []).append(variable)
        for url, variables in means.items():
            spare = all(_is_served(variable, held, request) for variable in variables)
            yield from _unless_spare(transport.file(file_name(url), url), spare=spare)

    def parse(self, file: RawFile, request: Request) -> Iterator[Record]:
        if file.name.lower() == _DATES:
            yield read_release_dates(file.name, file.content)
            return
        book = Workbook(file.name, file.content)
        individual = file.name.lower().startswith(("individual_", "spfmicrodata."))
        if single := _variable_in(file.name):
            table = SurveyTable.read(*book.table("year"), single, individual=individual)
            if not table.has_horizons:
                raise table.sheet.error(f"{table.variable} is no forecast for a quarter or a year")
            yield self._record(table)
            return
        found = False
        for sheet in book.sheets():
            header = sheet.find_header("year")
            if header is not None:
                variable = str(sheet.name).strip().upper()
                table = SurveyTable.read(sheet, header, variable, individual=individual)
                if table.has_horizons:
                    found = True
                    yield self._record(table)
        if not found:
            raise Refusal(file.name, "no sheet holds forecasts under YEAR and QUARTER")

    def serves(self, file: File, request: Request) -> bool:
        if single := _variable_in(file.name):
            return single in _variables(request)
        return bool(request.spf or (file.name.lower() == _DATES and request.ids("rtdsm")))

    def _record(self, table: SurveyTable) -> Record:
        has_bins = self._has_bins(table.variable)
        return table.histograms(bin_table(self.bins)) if has_bins else table.points()

    def _has_bins(self, variable: str) -> bool:
        return bool(bin_table(self.bins).eras(variable))

    def _is_probability(self, variable: str) -> bool:
        return variable == "RECESS" or self._has_bins(variable)

    def _individuals_url(self, variable: str) -> str:
        return f"{self.url}/data-files/files/Individual_{variable}.xlsx"

    def _means_url(self, variable: str) -> str:
        if self._is_probability(variable):
            return f"{self.url}/historical-data/prob.xlsx"
        return f"{self.url}/data-files/files/Mean_{variable}_Level.xlsx"


def _variable_in(file: str) -> str | None:
    """Return the variable that a file is named for, unless the file is for many."""
    named = re.fullmatch(f"{_INDIVIDUALS}|{_MEANS}".format(_ANY, _ANY), file, re.IGNORECASE)
    return (named[1] or named[2]).upper() if named else None


def _variables(request: Request) -> list[str]:
    asked = set(map(str.upper, request.spf))
    return sorted(asked.union(*(SPF.sums.get(variable, ()) for variable in asked)))


def _is_served(variable: str, held: set[str], request: Request) -> bool:
    """Tell whether the variable is covered, given the variables whose individual files are held."""
    if variable in held or variable not in map(str.upper, request.spf):
        return True
    return variable in SPF.sums and held.issuperset(SPF.sums[variable])


def _unless_spare(fetched: Fetched, *, spare: bool) -> Iterator[Fetched]:
    """Yield the file. If it is absent and other files cover it, only warn."""
    if spare and is_absent(fetched):
        log.warning("The SPF has no %s: its other files are used instead.", fetched.name)
    else:
        yield fetched
