"""Choose where a FRED series comes from: the keyless file, or ALFRED's vintages."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from urllib.parse import quote

from pydantic import Field

from macropool.data.revisions import Revisions
from macropool.errors import SourceError, UsageError
from macropool.sources.base import Failed, Fetched, RawFile, Request, Unchanged, Validators
from macropool.sources.fred.api import Api, Transcript
from macropool.sources.fred.api_replies import read_replies
from macropool.sources.fred.series_files import Lag, read_fred, series_ids
from macropool.sources.http.redaction import redacted
from macropool.sources.http.transport import Transport, is_absent
from macropool.sources.mirror import Mirror, read_all
from macropool.sources.publisher import Publisher, Url, missing
from macropool.tabular.sheet import refusal
from macropool.time.periods import USUAL_LAG_DAYS

log = logging.getLogger(__name__)

_REPLIES = ".alfred.json"
_LATEST = ".fred.json"
_ENDING = r"\.(csv|xlsx?|(al)?fred\.json)"
_GRAPH = rf"(al)?fredgraph.*{_ENDING}"
"""What the sites call a download, whichever series it holds."""

_INTEREST_RATES = (
    *("TB3MS", "TB6MS", "GS1", "GS2", "GS3", "GS5", "GS7", "GS10", "GS20", "GS30"),
    *("DTB3", "DGS1", "DGS2", "DGS5", "DGS10", "DGS30", "FEDFUNDS", "DFF", "AAA", "BAA"),
)


class Fred(Publisher):
    """FRED, and with FRED_API_KEY the vintages of ALFRED."""

    name = "fred"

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
    unrevised: tuple[str, ...] = _INTEREST_RATES
    """Series that are never revised, and so are real-time without vintages."""
    unrevised_lag_days: int = Field(default=5, ge=0, le=1000)
    """Days from the end of a period until an unrevised series' value is known."""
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
            # A file under a requested name is passed on even if wrong, to be refused aloud.
            if held or own & wanted:
                served |= held | own
                yield file
        for series in sorted(wanted - served):
            yield missing(self._keyless_url(series), f"{series}.csv")

    def download(self, request: Request, transport: Transport) -> Iterator[Fetched]:
        wanted = sorted(_requested(request))
        # An unrevised series is real-time from its start, long before ALFRED's first vintage.
        revised = [series for series in wanted if self._lag(series).revised]
        api = self._api(transport) if revised else None
        keyless_failed = False
        for series in wanted:
            fetched = self._vintages(series, api, request) if series in revised else None
            if fetched is None and not keyless_failed:
                fetched = transport.file(f"{series}.csv", self._keyless_url(series))
                if isinstance(fetched, Failed) and not is_absent(fetched):
                    api = api or self._api(transport)
                    if api is not None:
                        log.warning("fred: %s failed, so the API is asked.", fetched.address)
                        fetched, keyless_failed = None, True
            if fetched is not None:
                yield fetched
            elif api is not None:
                yield self._ask(series, _LATEST, partial(api.latest, series))

    def serves(self, file: str, request: Request) -> bool:
        return _may_hold(file, _requested(request))

    def parse(self, file: RawFile, request: Request) -> Iterator[Revisions]:
        if file.name.lower().endswith(_REPLIES):
            series = [read_replies(file.name, file.content)]
        elif file.name.lower().endswith(_LATEST):
            today = read_replies(file.name, file.content)
            lag = self._lag(today.series.removeprefix("fred:"))
            series = [lag.apply(today.series, today.frequency, *today.snapshot(date.max))]
        else:
            series = read_fred(file.name, file.content, self._lag)
        ids = [revisions.series.removeprefix("fred:") for revisions in series]
        if not _may_hold(file.name, ids):
            raise refusal(file.name, f"it holds {', '.join(ids)}, not the series of its name")
        yield from series

    def _api(self, transport: Transport) -> Api | None:
        if not self.api_key_file and not os.environ.get("FRED_API_KEY", "").strip():
            return None
        key_file = Path(self.api_key_file).expanduser() if self.api_key_file else None
        try:
            return Api(self.api_url, key_file, transport, 60 / self.requests_per_minute)
        except (OSError, UnicodeDecodeError):
            raise UsageError(f"[sources.fred], api_key_file: {key_file} cannot be read.") from None

    def _vintages(self, series: str, api: Api | None, request: Request) -> Fetched | None:
        """Fetch the vintages from the newest stored one on; None if the keyless file has to do."""
        held = _newest_from_api(series, self._api_address(series, _REPLIES), request)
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

        fetched = self._ask(series, _REPLIES, new_vintages)
        if isinstance(fetched, Failed) and "not exist in ALFRED" in str(fetched.error):
            log.warning("ALFRED has no vintages of fred:%s: it is pseudo-real-time.", series)
            return None
        return fetched

    def _ask(self, series: str, ending: str, replies: Callable[[], Transcript | None]) -> Fetched:
        """Turn the API's replies into a file; None stands for nothing new."""
        name, address = series + ending, self._api_address(series, ending)
        try:
            answer = replies()
        except SourceError as error:
            return Failed(name, address, error)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            problem = f"FRED's reply cannot be read ({type(error).__name__}: {error})"
            return Failed(name, address, refusal(f"{self.name}: {address}", problem))
        return RawFile(name, address, *answer) if answer else Unchanged(name, address)

    def _api_address(self, series: str, ending: str) -> str:
        address = redacted(f"{self.api_url}/series/observations?series_id={quote(series)}")
        return address if ending == _REPLIES else f"{address}#latest"

    def _lag(self, series: str) -> Lag:
        if series in map(str.upper, self.unrevised):
            return Lag(self.unrevised_lag_days, revised=False)
        return Lag(self.revised_lag_days, revised=True)

    def _keyless_url(self, series: str) -> str:
        return f"{self.url}/fredgraph.csv?id={quote(series)}"


def _requested(request: Request) -> set[str]:
    return set(map(str.upper, request.ids("fred"))) - {"*"}


def _newest_from_api(series: str, address: str, request: Request) -> date | None:
    """Return the vintage up to which none is missing. What a file brought may have gaps."""
    newest = request.newest.get(f"fred:{series}")
    fetched_up_to = request.validators.get(address, Validators()).etag
    return min(newest, date.fromisoformat(fetched_up_to)) if newest and fetched_up_to else None


def _is_named_for(series: str, file: str) -> bool:
    """ALFRED adds a number to the name, as in GDPC1_2.xls."""
    return bool(re.fullmatch(rf"{re.escape(series)}(_\d+)?{_ENDING}", file, re.IGNORECASE))


def _may_hold(file: str, ids: Iterable[str]) -> bool:
    return any(re.fullmatch(_GRAPH, file, re.I) or _is_named_for(name, file) for name in ids)


def _ids_held(file: RawFile | Failed) -> set[str]:
    with suppress(SourceError):
        return series_ids(file.name, file.content) if isinstance(file, RawFile) else set()
    return set()
