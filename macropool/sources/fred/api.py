"""Ask FRED's API for a series and its vintages, within the API's limits."""

import json
import time
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode
from xml.etree.ElementTree import Element, SubElement

from fredapi import Fred

from macropool.sources.base import Validators
from macropool.sources.http.transport import Transport

_ROWS_A_REPLY = 100_000
_DATES_A_REPLY = 10_000

Transcript = tuple[bytes, Validators]


class Api(Fred):  # type: ignore[misc]
    """This is fredapi behind our own transport, as by itself it has no timeout, retries or paging.

    Observations are ours alone, as fredapi drops the day on which a value ceased to be current.
    """

    def __init__(
        self, url: str, key_file: Path | None, transport: Transport, seconds_apart: float
    ) -> None:
        """The key is in the file, or else in FRED_API_KEY."""
        super().__init__(api_key_file=key_file)
        self.api_key: str = self.api_key.strip()
        self.root_url = url
        self._transport = transport
        self._seconds_apart = seconds_apart
        self._next_request = 0.0
        self._replies: list[bytes] = []

    def vintage_dates(self, series: str) -> list[date]:
        """Return the days of a series' vintages, and start a new transcript."""
        self._replies = []
        return sorted(moment.date() for moment in self.get_series_vintage_dates(series))

    def transcript(self, series: str, vintages: Sequence[date], at_once: int) -> Transcript:
        """Return the replies that describe the series in these vintages, as one JSON list."""
        self.get_series_info(series)
        starts = vintages[::at_once]
        ends = [*(start - timedelta(days=1) for start in starts[1:]), vintages[-1]]
        for start, end in zip(starts, ends, strict=True):
            window = {"series_id": series, "realtime_start": str(start), "realtime_end": str(end)}
            self._pages("series/observations", window, "observations", _ROWS_A_REPLY)
        return b"[%b]" % b",\n".join(self._replies), Validators(etag=str(vintages[-1]))

    def latest(self, series: str) -> Transcript:
        """Return the replies that describe the series as it stands today, as one JSON list."""
        self._replies = []
        self.get_series_info(series)
        self._pages("series/observations", {"series_id": series}, "observations", _ROWS_A_REPLY)
        return b"[%b]" % b",\n".join(self._replies), Validators()

    def _Fred__fetch_data(self, url: str) -> Element:
        """This is fredapi's one way to the network. It expects the XML form of a reply."""
        path, _, query = url.removeprefix(f"{self.root_url}/").partition("?")
        parameters = dict(parse_qsl(query))
        root = Element("reply")
        if path == "series":
            for series in self._reply(path, parameters, "seriess")["seriess"]:
                SubElement(root, "series", series)
        else:
            for day in self._pages(path, parameters, "vintage_dates", _DATES_A_REPLY):
                SubElement(root, "vintage_date").text = day
        return root

    def _pages(self, path: str, parameters: dict[str, str], key: str, limit: int) -> list[Any]:
        items: list[Any] = []
        while True:
            page = {"limit": str(limit), "offset": str(len(items))}
            reply = self._reply(path, parameters | page, key)
            items += reply[key]
            if len(items) >= reply["count"]:
                return items
            if not reply[key]:
                raise ValueError(f"it stopped after {len(items)} of {reply['count']} rows")

    def _reply(self, path: str, parameters: dict[str, str], key: str) -> dict[str, Any]:
        query = urlencode(parameters | {"file_type": "json", "api_key": self.api_key})
        time.sleep(max(0, self._next_request - time.monotonic()))
        self._next_request = time.monotonic() + self._seconds_apart
        content = self._transport.content(f"{self.root_url}/{path}?{query}", self.api_key)
        reply: dict[str, Any] = json.loads(content)
        if not isinstance(reply[key], list):
            raise ValueError(f'"{key}" is no list')
        self._replies.append(content)
        return reply
