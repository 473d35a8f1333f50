import json
import logging
import time
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.data.merging import merge
from macropool.errors import SourceError, UsageError
from macropool.sources.base import Failed, Unchanged
from macropool.sources.fred.api import Api
from macropool.sources.fred.api_replies import read_replies
from macropool.sources.fred.source import Fred
from tests.exchange.reading import rows as rows_of
from tests.sources.fred_api import KEY, LATEST, FredApi, Series
from tests.sources.reading import known, load, wanting
from tests.sources.server import WEB_PAGE, Answer

SMALL = Series(
    "Q",
    ["2020-04-30", "2020-05-28", "2020-06-25", "2020-07-30"],
    [
        ("2020-01-01", "2020-04-30", "2020-05-27", "10"),
        ("2020-01-01", "2020-05-28", LATEST, "11"),
        ("2020-04-01", "2020-07-30", LATEST, "20"),
    ],
)


@pytest.fixture(autouse=True)
def key(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", KEY)


def alfred(server, **settings):
    return Fred(**server.settings()["fred"] | {"requests_per_minute": 1e6} | settings)


def history(source, request):
    (file,) = source.fetch(request)
    (revisions,) = source.parse(file, wanting())
    return file, revisions


def test_all_of_a_series_beyond_freds_limits_arrives_with_no_revision_at_the_seams(server):
    """2,050 vintages and 250,000 rows; the first window alone needs three replies."""
    days = (np.datetime64("2000-01-01") + np.arange(2050)).astype(str).tolist()
    periods = (np.datetime64("1990-01-01") + np.arange(125)).astype(str).tolist()
    rows = [
        (period, day, day if number < 1999 else LATEST, str(number))
        for period in periods
        for number, day in enumerate(days[:2000])
    ]
    server.api.series["BIG"] = Series("D", days, rows)
    _, revisions = history(alfred(server, vintages_per_request=2000), wanting("fred:BIG"))
    assert rows_of(revisions) == [(period, day, float(value)) for period, day, _, value in rows]
    assert [vintage.name for vintage in revisions.vintages] == days


def test_the_recorded_history_of_gdp_is_the_same_in_windows_and_pages(server, real_data, tmp_path):
    paths = sorted((real_data / "samples" / "fred-api").iterdir())
    observations, _, dates = replies = [json.loads(path.read_bytes()) for path in paths]
    rows = [
        (row["date"], row["realtime_start"], row["realtime_end"], row["value"])
        for row in observations["observations"]
    ]
    server.api.series["GDP"] = Series("Q", dates["vintage_dates"], rows)
    server.api.most_rows, server.api.most_dates = 300, 100
    _, paged = history(alfred(server, vintages_per_request=70), wanting("fred:GDP"))
    (tmp_path / "GDP.alfred.json").write_text(json.dumps(replies))
    whole = load(tmp_path, "fred:GDP").series["fred:GDP"]
    np.testing.assert_array_equal(paged.keys, whole.keys)
    np.testing.assert_array_equal(paged.values, whole.values)
    assert paged.vintages == whole.vintages
    for day in dates["vintage_dates"][::8]:
        current = {p: float(v) for p, first, last, v in rows if first <= day <= last and v != "."}
        periods, values = paged.snapshot(date.fromisoformat(day))
        assert dict(zip(periods.astype(str), values, strict=True)) == current


class Direct:
    """A transport straight to the stand-in for the API."""

    def __init__(self, series):
        self.api = FredApi()
        self.api.series["X"], self.api.most_rows = series, 4

    def content(self, url, secret):
        path, _, query = url.removeprefix("api/").partition("?")
        status, reply = self.api.answer(path, dict(pair.split("=") for pair in query.split("&")))
        assert status == 200
        return json.dumps(reply).encode()


@given(
    st.lists(st.lists(st.sampled_from(["1", "2", ".", None]), min_size=6, max_size=6), max_size=4),
    st.integers(1, 6),
)
def test_any_window_gives_back_every_vintage(table, at_once):
    """A value may be withdrawn by a dot or by ending with no successor."""
    table = [["7"] * 6, *table]
    days = [f"2020-01-1{number}" for number in range(6)]
    rows = []
    for year, values in enumerate(table, 2000):
        starts = [n for n in range(6) if n == 0 or values[n] != values[n - 1]]
        ends = [*(days[n - 1] for n in starts[1:]), LATEST]
        spans = zip(starts, ends, strict=True)
        rows += [(f"{year}-01-01", days[n], end, values[n]) for n, end in spans if values[n]]
    api = Api("api", None, Direct(Series("A", days, rows)), 0)
    revisions = read_replies("X", api.transcript("X", api.vintage_dates("X"), at_once)[0])
    for number, day in enumerate(days):
        column = {str(year): values[number] for year, values in enumerate(table, 2000)}
        expected = {year: float(text) for year, text in column.items() if text not in (".", None)}
        assert known(revisions, date.fromisoformat(day)) == expected
    assert [row for row in rows_of(revisions) if row[2] == 7] == [("2000-01-01", days[0], 7)]


def test_an_update_asks_only_for_the_new_vintages(server):
    source = alfred(server)
    server.api.series["GDP"] = Series("Q", SMALL.vintages[:2], SMALL.rows[:2])
    file, held = history(source, wanting("fred:GDP"))
    state = {
        "validators": {file.address: file.validators},
        "newest": {"fred:GDP": date(2020, 5, 28)},
    }
    server.visits.clear()
    (same,) = source.fetch(wanting("fred:GDP", **state))
    assert same == Unchanged(file.name, file.address, taken_for=("fred:GDP",))
    assert len(server.visits) == 1

    server.api.series["GDP"] = SMALL
    _, news = history(source, wanting("fred:GDP", **state))
    assert "realtime_start=2020-05-28" in server.visits[-1].target
    assert rows_of(merge(held, news).series) == [(p, day, float(v)) for p, day, _, v in SMALL.rows]


def test_a_series_that_was_stored_without_a_key_gets_its_whole_history(server):
    server.api.series["GDP"] = SMALL
    _, revisions = history(alfred(server), wanting("fred:GDP", newest={"fred:GDP": date.max}))
    assert len(revisions.vintages) == 4


@pytest.fixture
def clock(monkeypatch):
    """Sleeping moves the clock on at once."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: now.__setitem__(0, now[0] + seconds))


@pytest.mark.parametrize(("pace", "is_limited"), [(110, False), (1e6, True)])
def test_six_series_arrive_under_a_rate_limit(server, clock, pace, is_limited):
    server.api.series = dict.fromkeys("ABCDEF", SMALL)
    server.api.most_a_second = 2
    source = alfred(server, requests_per_minute=pace, backoff=0.5)
    fetched = source.fetch(wanting(" ".join(f"fred:{name}" for name in "ABCDEF")))
    series = [revisions for file in fetched for revisions in source.parse(file, wanting())]
    assert [len(revisions.values) for revisions in series] == [3] * 6
    assert any(visit.status == 429 for visit in server.visits) == is_limited


def test_the_key_is_in_no_log_address_content_or_error(server, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    server.api.series["GDP"] = SMALL
    file, unknown = alfred(server).fetch(wanting("fred:GDP fred:NONE"))
    assert "The series does not exist" in str(unknown.error)
    assert KEY not in f"{file} {file.content} {unknown} {unknown.error} {caplog.text}"

    monkeypatch.setenv("FRED_API_KEY", "f" * 32)
    (refused,) = alfred(server).fetch(wanting("fred:GDP"))
    assert "not registered" in str(refused.error)
    assert "f" * 32 not in f"{refused.error} {caplog.text}"
    assert refused.error.__context__ is None


def test_the_key_may_be_in_a_file(server, tmp_path, monkeypatch):
    monkeypatch.delenv("FRED_API_KEY")
    server.api.series["GDP"] = SMALL
    source = alfred(server, api_key_file=str(tmp_path / "key"))
    with pytest.raises(UsageError, match="api_key_file"):
        list(source.fetch(wanting("fred:GDP")))
    (tmp_path / "key").write_text(f"{KEY}\n")
    assert history(source, wanting("fred:GDP"))[1].dating == "vintages"


@pytest.mark.parametrize(("series", "dating"), [("GS10", "unrevised"), ("LOCAL", "revised")])
def test_the_keyless_file_serves_interest_rates_and_what_alfred_lacks(
    server, tmp_path, series, dating
):
    server.api.series = {"GS10": SMALL, "LOCAL": Series("M", [], [])}
    (tmp_path / f"{series}.csv").write_text(f"DATE,{series}\n2020-01-01,1\n2020-02-01,2\n")
    assert history(alfred(server), wanting(f"fred:{series}"))[1].dating == dating


@pytest.mark.parametrize("status", [200, 403, 404, 503])
def test_a_web_page_in_place_of_the_keyless_file_falls_back_to_the_api(server, status):
    months = [(f"2020-0{month}-01", "2020-04-01", LATEST, "1.5") for month in (1, 2, 3)]
    server.api.series["GS10"] = Series("M", ["2020-04-01"], months)
    server.faults["gs10.csv"] = [Answer(status, WEB_PAGE)] * 3
    assert history(alfred(server), wanting("fred:GS10"))[1].values.tolist() == [1.5] * 3


def test_losing_the_key_is_not_silent(server, monkeypatch, caplog):
    server.api.series["GDP"] = SMALL
    file, _ = history(alfred(server), wanting("fred:GDP"))
    monkeypatch.delenv("FRED_API_KEY")
    state = {"validators": {file.address: file.validators}, "newest": {"fred:GDP": date.max}}
    list(alfred(server).fetch(wanting("fred:GDP", **state)))
    assert "no vintage after 2020-07-30: set FRED_API_KEY" in caplog.text


@pytest.mark.parametrize(
    "body", [b"{]", b"[]", b"{}", b'{"count": 9, "observations": []}', b'{"observations": 1}']
)
def test_a_broken_reply_fails_that_series(server, body):
    server.api.series["GDP"] = SMALL
    server.faults["observations"] = [Answer(200, body)]
    (fetched,) = alfred(server).fetch(wanting("fred:GDP"))
    assert isinstance(fetched, Failed)
    assert "series_id=GDP" in str(fetched.error)


def test_replies_that_lack_a_page_are_refused(server):
    server.api.series["GDP"], server.api.most_rows = SMALL, 2
    file, _ = history(alfred(server), wanting("fred:GDP"))
    with pytest.raises(SourceError, match="2 of the 3 rows"):
        read_replies(file.name, json.dumps(json.loads(file.content)[:-1]).encode())
