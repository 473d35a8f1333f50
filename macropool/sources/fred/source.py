"""Choose where a FRED series comes from: the keyless file, or ALFRED's vintages."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from urllib.parse import quote

import numpy as np
from pydantic import Field

from macropool.arrays import Dates, Floats
from macropool.data.names import APART
from macropool.data.revisions import Revisions
from macropool.data.snapshots import snapshot
from macropool.errors import Refusal, SourceError, UsageError
from macropool.sources.base import Failed, Fetched, RawFile, Request, Unchanged, Validators, ids_of
from macropool.sources.fred.api import Api, Transcript
from macropool.sources.fred.api_replies import read_replies
from macropool.sources.fred.market_dates import market_release_days
from macropool.sources.fred.series_files import read_fred, series_ids
from macropool.sources.http.redaction import redacted
from macropool.sources.http.transport import Transport, is_absent
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import Publisher, Url, missing
from macropool.time.periods import USUAL_LAG_DAYS
from macropool.time.spans import Spacing, last_days

log = logging.getLogger(__name__)

_REPLIES = ".alfred.json"
_LATEST = ".fred.json"
_ENDING = r"\.(csv|xlsx?|(al)?fred\.json)"
_GRAPH = rf"(al)?fredgraph.*{_ENDING}"
"""The two sites give a download this name, whichever series it holds."""

_UNREVISED = (
    *("TB3MS", "TB6MS", "GS1", "GS2", "GS3", "GS5", "GS7", "GS10", "GS20", "GS30"),
    *("DTB3", "DGS1", "DGS2", "DGS5", "DGS10", "DGS30", "FEDFUNDS", "DFF", "AAA", "BAA"),
    *("DGS1MO", "DGS3MO", "DGS6MO", "DGS3", "DGS7", "DGS20", "VIXCLS", "GASREGW", "DCOILWTICO"),
)
_UNREVISED_LAG_DAYS = 5


class Fred(Publisher):
    """FRED, and with FRED_API_KEY the vintages of ALFRED."""

    name = "fred"
    version = 3

    url: Url = "https://fred.stlouisfed.org/graph"
    """The folder of fredgraph.csv, which needs no key."""
    api_url: Url = "https://api.stlouisfed.org/fred"
    """FRED's API, which gives a series with all its vintages to those who have a key."""
    api_key_file: str | None = None
    """A file whose first line is the key, in place of the variable FRED_API_KEY."""
    requests_per_minute: float = Field(default=110, gt=0)
    """The pace of requests to the API, which allows 120."""
    vintages_per_request: int = Field(default=500, ge=1, le=2000)
    """The API allows 2,000, but is slow to answer for so many."""
    unrevised: tuple[str, ...] = _UNREVISED
    """Series that are never revised, and so are real-time without vintages."""
    unrevised_lag_days: int = Field(default=_UNREVISED_LAG_DAYS, ge=0, le=1000)
    """Days from the end of a period until an unrevised series' value is known. Daily and weekly
    market prices have dates of their own, unless this is changed."""
    revised_lag_days: int = Field(default=USUAL_LAG_DAYS, ge=0, le=1000)
    """The same for any other series without vintages, which is pseudo-real-time."""

    def look_up(self, request: Request, mirror: Mirror) -> Iterator[Fetched]:
        wanted = _requested(request)
        taken = wanted | set(map(str.upper, self.unrevised)) if request.everything else wanted
        if not taken:
            return
        served: set[str] = set()
        ids = "|".join(map(re.escape, sorted(taken)))
        for file in read_all(mirror.find(rf"({ids})(_\d+)?{_ENDING}|{_GRAPH}")):
            held = _ids_held(file) & taken
            own = {name for name in taken if _is_named_for(name, file.name)}
            # A file with a requested name and other content is passed on, so that parsing says so.
            if held or own & wanted:
                served |= held | own
                yield self._with_purpose(file, held | own, request)
        for series in sorted(wanted - served):
            yield self._with_purpose(
                missing(self._keyless_url(series), f"{series}.csv"), [series], request
            )

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        # What is needed comes first, before failing feeds can make us give the host up.
        needed = _requested(request.essentials())
        wanted = sorted(needed) + sorted(_requested(request) - needed)
        # An unrevised series is real-time from its start, long before ALFRED's first vintage.
        revised = [
            one for one in wanted if self._is_revised(one) or self._complete_until(one, request)
        ]
        api = self._api(transport) if revised else None
        keyless_failed = False
        for series in wanted:
            fetched = self._vintages(series, api, request) if series in revised else None
            if fetched is None and not keyless_failed:
                fetched = transport.file(f"{series}.csv", self._keyless_url(series))
                if isinstance(fetched, Failed):
                    api = api or self._api(transport)
                    if api is not None:
                        log.warning("fred: %s failed, so the API is asked.", fetched.address)
                        # A web page may be the answer to just this name, or maintenance.
                        fetched, keyless_failed = None, not is_absent(fetched)
            if fetched is None and api is not None:
                fetched = self._api_file(series, _LATEST, partial(api.latest, series))
            if fetched is not None:
                yield self._with_purpose(fetched, [series], request)

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        dated = partial(self._dated, file)
        if file.name.lower().endswith(_REPLIES):
            series = [read_replies(file.name, file.content)]
        elif file.name.lower().endswith(_LATEST):
            today = read_replies(file.name, file.content)
            name = today.series.removeprefix("fred:")
            series = list(dated(name, today.frequency, *today.snapshot(date.max)))
        else:
            series = read_fred(file.name, file.content, dated)
        ids = ids_of(self.name, {revisions.series.removesuffix(APART) for revisions in series})
        is_graph = re.fullmatch(_GRAPH, file.name, re.IGNORECASE)
        if not is_graph and not any(_is_named_for(name, file.name) for name in ids):
            raise Refusal(file.name, f"it holds {', '.join(ids)}, not the series of its name")
        yield from series

    def _with_purpose(self, file: Fetched, ids: Iterable[str], request: Request) -> Fetched:
        """Set the file's `taken_for`: each id is wanted for its history, as a feed, or for both."""
        series, feeds = (
            {name.upper() for name in part} for part in (request.series, request.feeds)
        )
        names = []
        for one in sorted(ids):
            is_feed = f"FRED:{one}" in feeds and self._is_revised(one)
            names += [f"fred:{one}"] if f"FRED:{one}" in series or not is_feed else []
            names += [f"fred:{one}{APART}"] if is_feed else []
        return replace(file, taken_for=tuple(names))

    def _dated(
        self, file: RawFile, series: str, frequency: Spacing, periods: Dates, values: Floats
    ) -> Iterator[Revisions]:
        """Date values that have no vintage: by a lag, and for a feed by the day of the fetch."""
        name, revised = f"fred:{series}", self._is_revised(series)
        is_feed = name + APART in file.taken_for
        if name in file.taken_for or not is_feed:
            days = self._release_days(series, last_days(periods, frequency))
            yield Revisions.from_releases(name, frequency, periods, days, values, revised=revised)
        if is_feed:
            place = name + APART if name in file.taken_for else name
            yield snapshot(place, frequency, periods, values, file.fetched_on)

    def _release_days(self, series: str, ends: Dates) -> Dates:
        revised = self._is_revised(series)
        is_usual = not revised and self.unrevised_lag_days == _UNREVISED_LAG_DAYS
        if is_usual and (days := market_release_days(series, ends)) is not None:
            return days
        lag = self.revised_lag_days if revised else self.unrevised_lag_days
        return np.asarray(ends + np.timedelta64(lag, "D"))

    def _api(self, transport: Transport) -> Api | None:
        if not self.api_key_file and not os.environ.get("FRED_API_KEY", "").strip():
            return None
        key_file = Path(self.api_key_file).expanduser() if self.api_key_file else None
        try:
            return Api(self.api_url, key_file, transport, 60 / self.requests_per_minute)
        except (OSError, UnicodeDecodeError):
            raise UsageError(f"[sources.fred], api_key_file: {key_file} cannot be read.") from None

    def _vintages(self, series: str, api: Api | None, request: Request) -> Fetched | None:
        """Fetch the vintages from the newest stored one on. None calls for the keyless file."""
        held = self._complete_until(series, request)
        if api is None:
            if held:
                log.warning("fred:%s gets no vintage after %s: set FRED_API_KEY.", series, held)
            return None

        def new_vintages() -> Transcript | None:
            days = api.vintage_dates(series)
            if held and days[-1] <= held:
                return None
            since = [day for day in days if day >= (held or date.min)]
            return api.transcript(series, since, self.vintages_per_request)

        fetched = self._api_file(series, _REPLIES, new_vintages)
        if isinstance(fetched, Failed) and "not exist in ALFRED" in str(fetched.error):
            log.warning("ALFRED has no vintages of fred:%s: its newest values are used.", series)
            return None
        return fetched

    def _api_file(
        self, series: str, ending: str, replies: Callable[[], Transcript | None]
    ) -> Fetched:
        """Turn the API's replies into a file. `replies` returns None if nothing is new."""
        name, address = series + ending, self._api_address(series, ending)
        try:
            answer = replies()
        except SourceError as error:
            return Failed(name, address, error)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            problem = f"FRED's reply cannot be read ({type(error).__name__}: {error})"
            return Failed(name, address, Refusal(f"{self.name}: {address}", problem))
        return RawFile(name, address, *answer) if answer else Unchanged(name, address)

    def _api_address(self, series: str, ending: str) -> str:
        address = redacted(f"{self.api_url}/series/observations?series_id={quote(series)}")
        return address if ending == _REPLIES else f"{address}#latest"

    def _complete_until(self, series: str, request: Request) -> date | None:
        """Return the day up to which the API's vintages are stored. A file's may have gaps."""
        newest = request.newest.get(f"fred:{series}")
        asked = request.validators.get(self._api_address(series, _REPLIES), Validators()).etag
        return min(newest, date.fromisoformat(asked)) if newest and asked else None

    def _is_revised(self, series: str) -> bool:
        return series not in map(str.upper, self.unrevised)

    def _keyless_url(self, series: str) -> str:
        return f"{self.url}/fredgraph.csv?id={quote(series)}"


def _requested(request: Request) -> set[str]:
    return set(map(str.upper, request.ids("fred"))) - {"*"}


def _is_named_for(series: str, file: str) -> bool:
    """Tell whether a file has the series' name, to which ALFRED adds a number: GDPC1_2.xls."""
    return bool(re.fullmatch(rf"{re.escape(series)}(_\d+)?{_ENDING}", file, re.IGNORECASE))


def _ids_held(file: RawFile | Failed) -> set[str]:
    with suppress(SourceError):
        return series_ids(file.name, file.content) if isinstance(file, RawFile) else set()
    return set()
