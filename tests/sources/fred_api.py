"""FRED's API with its documented limits, in the JSON that it speaks."""

import time
from dataclasses import dataclass
from datetime import date

KEY = "0123456789abcdef0123456789abcdef"
EARLIEST, LATEST = "1776-07-04", "9999-12-31"


@dataclass
class Series:
    frequency: str
    vintages: list
    rows: list
    """Each row has a date, realtime_start, realtime_end and value, all as text."""


class FredApi:
    def __init__(self):
        self.series = {}
        self.most_rows = 100_000
        self.most_dates = 10_000
        self.most_vintages = 2000
        self.most_a_second = None
        self._served = []

    def answer(self, path, query):
        """Return the status and the reply."""
        if query.get("api_key") != KEY:
            return _error(400, f"The value {query.get('api_key')} for api_key is not registered.")
        now = time.monotonic()
        self._served = [moment for moment in self._served if moment > now - 1]
        if self.most_a_second and len(self._served) >= self.most_a_second:
            return _error(429, "Too Many Requests.  Exceeded Rate Limit")
        self._served.append(now)
        name = query["series_id"]
        if name not in self.series or query.get("file_type") != "json":
            return _error(400, "Bad Request.  The series does not exist.")
        series = self.series[name]
        if path == "series":
            about = {"id": name, "frequency": "As stated", "frequency_short": series.frequency}
            return 200, {"seriess": [about | {"popularity": 93}]}
        if path == "series/observations" and "realtime_start" not in query:
            today = dict.fromkeys(["realtime_start", "realtime_end"], str(date.today()))
            return self._observations(series, query | today)
        if not series.vintages:
            return _error(400, "The series does not exist in ALFRED but may exist in FRED.")
        if path == "series/vintagedates":
            window = {"realtime_start": EARLIEST, "realtime_end": LATEST}
            return _page(window, "vintage_dates", series.vintages, query, self.most_dates)
        return self._observations(series, query)

    def _observations(self, series, query):
        start, end = query["realtime_start"], query["realtime_end"]
        if sum(start <= day <= end for day in series.vintages) > self.most_vintages:
            return _error(400, "This exceeds the maximum number of vintage dates allowed.")
        rows = [row for row in series.rows if row[1] <= end and row[2] >= start]
        window = {"realtime_start": start, "realtime_end": end}
        status, reply = _page(window, "observations", rows, query, self.most_rows)
        reply["observations"] = [
            {
                "realtime_start": max(first, start),
                "realtime_end": min(last, end),
                "date": period,
                "value": value,
            }
            for period, first, last, value in reply["observations"]
        ]
        return status, reply


def _page(window, key, items, query, most):
    offset, limit = int(query.get("offset", 0)), min(int(query.get("limit", most)), most)
    paging = {"count": len(items), "offset": offset, "limit": limit}
    return 200, window | paging | {key: items[offset : offset + limit]}


def _error(status, message):
    return status, {"error_code": status, "error_message": message}
