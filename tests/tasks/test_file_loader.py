"""Feeds, as the file loader stores them from a FRED on loopback."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from macropool.data.snapshots import feed_copies
from macropool.sources.base import RawFile, Request
from macropool.tasks.file_loader import FileLoader
from macropool.tasks.options import Options
from macropool.tasks.run import open_run
from macropool.warehouse.records import read_archive
from tests.sources import files
from tests.sources.fred_api import KEY, LATEST, Series
from tests.sources.reading import known
from tests.sources.server import WEB_PAGE, Answer, Server

CPI, APART = "fred:CPIAUCSL", "fred:CPIAUCSL@fetched"
MARCH, APRIL, MAY = date(2020, 3, 11), date(2020, 4, 10), date(2020, 5, 12)
FEED, BOTH = {"feeds": {CPI}}, {"series": {CPI}, "feeds": {CPI}}


class Bench:
    """A workspace and its server. `series` is what was stored after the last fetch."""

    def __init__(self, folder, server):
        self.folder, self.server = folder, server

    def serve(self, *values, name="CPIAUCSL", frequency="M"):
        months = pd.period_range("2020-01", periods=len(values), freq=frequency)
        (self.folder / f"{name}.csv").write_bytes(files.fred(name, pd.Series(values, months)))

    def fetch(self, day, series=(), feeds=(), as_of=None):
        """Returns the number of failures that would fail the run."""
        source = self.server.sources()["fred"].model_copy(update={"requests_per_minute": 1e6})
        options = Options(str(self.folder / "workspace"), workers=1, as_of=as_of)
        with open_run("ingest", options) as run:
            loader = FileLoader(run, Request(frozenset(series), feeds=frozenset(feeds)))
            fetched = [
                replace(file, fetched_on=day) if isinstance(file, RawFile) else file
                for file in source.fetch(loader.request)
            ]
            failures = loader.take_all(source, fetched)
            self.series = dict(read_archive(run.database).series)
            self.parsed = bool(loader.stored_from)
        return len(failures)

    def history(self, name=CPI):
        one = self.series[name]
        return {v.known_from: list(known(one, v.known_from).values()) for v in one.vintages}


@pytest.fixture
def fred(tmp_path):
    with Server(tmp_path) as server:
        bench = Bench(tmp_path, server)
        bench.serve(1, 2)
        yield bench


def test_each_download_that_differs_is_a_vintage_of_its_day_and_no_earlier(fred):
    fred.fetch(MARCH, **FEED)
    assert known(fred.series[CPI], date(2020, 3, 10)) == {}
    fred.fetch(date(2020, 3, 12), **FEED)
    assert (fred.server.visits[-1].status, fred.parsed) == (304, False)
    fred.serve(1.0, 2.0)
    fred.fetch(date(2020, 3, 13), **FEED)
    fred.serve(10, 25, 30)
    fred.fetch(APRIL, **FEED)
    assert fred.history() == {MARCH: [1, 2], APRIL: [10, 25, 30]}
    assert feed_copies(CPI, fred.series) == [CPI]


@pytest.mark.parametrize("fault", ["stale", "quarterly", "another series", "a page", "an error"])
def test_a_bad_feed_only_warns_and_leaves_its_history_alone(fred, capsys, fault):
    fred.serve(1, 2, 3)
    fred.fetch(APRIL, **FEED)
    fred.serve(7, 8, frequency="Q" if fault == "quarterly" else "M")
    answers = {
        "another series": Answer(200, b"DATE,UNRATE\n2020-01-01,1\n2020-02-01,2\n"),
        "a page": Answer(200, WEB_PAGE),
        "an error": Answer(500),
    }
    fred.server.faults["*"] = [answers[fault]] * 3 if fault in answers else []
    assert fred.fetch(MAY, **FEED) == 0
    assert capsys.readouterr().err.startswith("Warning: ")
    assert (list(fred.series), fred.history()) == ([CPI], {APRIL: [1, 2, 3]})


def test_failing_feeds_do_not_cost_a_needed_series_its_host(fred):
    fred.serve(4, 5, name="TB3MS")
    feeds = {f"fred:A{number}" for number in range(7)}
    fred.server.faults = {f"a{number}.csv": [Answer(500)] * 3 for number in range(7)}
    assert fred.fetch(MAY, series={"fred:TB3MS"}, feeds=feeds) == 0
    assert list(fred.series) == ["fred:TB3MS"]


@pytest.mark.parametrize("first", [FEED, {"series": {CPI}}, BOTH])
def test_a_series_that_is_also_a_feed_keeps_both_histories(fred, first):
    fred.fetch(MARCH, **first)
    fred.fetch(date(2020, 3, 20), **BOTH)
    fred.serve(1, 2.5, 3)
    fred.fetch(APRIL, **BOTH)
    fred.serve(1, 2.5, 3, 4)
    fred.fetch(MAY, **FEED)
    own = fred.series[CPI]
    assert (own.dating, own.values.tolist()) == ("revised", [1, 2.5, 3])
    assert own.known_from.astype(str).tolist() == ["2020-03-16", "2020-04-14", "2020-05-15"]
    assert fred.history(APART) == {MARCH: [1, 2], APRIL: [1, 2.5, 3], MAY: [1, 2.5, 3, 4]}
    assert feed_copies(CPI, fred.series) == [APART]


def test_a_key_brings_alfreds_dates_and_the_snapshots_stay(fred, monkeypatch):
    fred.fetch(MARCH, **FEED)
    monkeypatch.setenv("FRED_API_KEY", KEY)
    rows = [("2020-01-01", "2020-02-13", LATEST, "1"), ("2020-02-01", "2020-03-09", LATEST, "2")]
    fred.server.api.series["CPIAUCSL"] = Series("M", ["2020-02-13", "2020-03-09"], rows)
    fred.fetch(APRIL, **FEED)
    monkeypatch.delenv("FRED_API_KEY")
    fred.serve(1, 2, 3)
    fred.fetch(MAY, **FEED)
    assert fred.history() == {date(2020, 2, 13): [1], date(2020, 3, 9): [1, 2]}
    assert fred.history(APART) == {MARCH: [1, 2], MAY: [1, 2, 3]}
    assert feed_copies(CPI, fred.series) == [CPI, APART]


def test_a_snapshot_after_the_as_of_date_waits_and_keeps_the_day_of_its_fetch(fred):
    fred.fetch(APRIL, **FEED, as_of=MARCH)
    assert fred.series == {}
    fred.fetch(MAY, **FEED)
    assert fred.history() == {APRIL: [1, 2]}
