"""Ask FRED's API for a series and its vintages, within the API's limits."""

import json
import time
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import fredapi

from macropool.sources.base import Validators
from macropool.sources.http.transport import Transport

_ROWS_A_REPLY = 100_000
_DATES_A_REPLY = 10_000

Transcript = tuple[bytes, Validators]
"""The replies on one series form a JSON list, whose validator is the newest vintage in it."""


class Api:
    """fredapi finds the key. The requests are ours, since it has no timeout, retries or paging."""

    def __init__(
        self, url: str, key_file: Path | None, transport: Transport, seconds_apart: float
    ) -> None:
        self._key: str = fredapi.Fred(api_key_file=key_file).api_key.strip()
        self._url = url
        self._transport = transport
        self._seconds_apart = seconds_apart
        self._next_request = 0.0
        self._replies: list[bytes] = []

    def vintage_dates(self, series: str) -> list[date]:
        """Return the days of a series' vintages, and start a new transcript."""
        self._replies = []
        query = {"series_id": series}
        days = self._pages("series/vintagedates", query, "vintage_dates", _DATES_A_REPLY)
        if not days:
            raise ValueError("it lists no vintage")
        return sorted(map(date.fromisoformat, days))

    def transcript(self, series: str, vintages: Sequence[date], at_once: int) -> Transcript:
        """Return the replies that hold these vintages, asking for `at_once` of them at a time."""
        self._reply("series", {"series_id": series}, "seriess")
        starts = vintages[::at_once]
        ends = [*(start - timedelta(days=1) for start in starts[1:]), vintages[-1]]
        for start, end in zip(starts, ends, strict=True):
            window = {"series_id": series, "realtime_start": str(start), "realtime_end": str(end)}
            self._pages("series/observations", window, "observations", _ROWS_A_REPLY)
        return b"[%b]" % b",\n".join(self._replies), Validators(etag=str(vintages[-1]))

    def latest(self, series: str) -> Transcript:
        """Return the replies that hold the series as it stands today."""
        self._replies = []
        self._reply("series", {"series_id": series}, "seriess")
        self._pages("series/observations", {"series_id": series}, "observations", _ROWS_A_REPLY)
        return b"[%b]" % b",\n".join(self._replies), Validators()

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
        """Make one request, and add it to the transcript. Its reply has a list under `key`."""
        query = urlencode(parameters | {"file_type": "json", "api_key": self._key})
        time.sleep(max(0, self._next_request - time.monotonic()))
        self._next_request = time.monotonic() + self._seconds_apart
        content = self._transport.content(f"{self._url}/{path}?{query}", self._key)
        reply: dict[str, Any] = json.loads(content)
        if not isinstance(reply[key], list):
            raise ValueError(f'"{key}" is no list')
        self._replies.append(content)
        return reply
