import gzip
import logging
import re
import socket
import ssl
import time
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pandas as pd
import pytest
import trustme
from pydantic import ValidationError

from macropool.errors import SourceError
from macropool.sources.base import Failed, RawFile, Unchanged
from macropool.sources.fred.source import Fred
from macropool.sources.loading import load_archive
from tests.sources import files
from tests.sources.fred_api import KEY, LATEST, Series
from tests.sources.reading import load, wanting
from tests.sources.server import WEB_PAGE, Answer, Server

RATES = files.fred("GS10", pd.Series([4.25, 4.5], pd.period_range("2024-01", periods=2, freq="M")))
ALL_SERIES = "rtdsm:p rtdsm:ruc fred:GS10 fred_md:* fred_qd:* sce:* zew:*"
THIS_YEAR = date.today().year


@pytest.fixture(autouse=True)
def rates_file(tmp_path):
    (tmp_path / "GS10.csv").write_bytes(RATES)


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


@pytest.fixture
def tls(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    with Server(tmp_path, context) as running:
        yield running


def fetch(server, series="fred:GS10", **settings):
    return list(server.sources(**settings)["fred"].fetch(wanting(series)))


def failure(server, series="fred:GS10", **settings):
    (fetched,) = fetch(server, series, **settings)
    assert isinstance(fetched, Failed)
    return str(fetched.error)


def fetch_all(sources, request):
    return [fetched for source in sources.values() for fetched in source.fetch(request)]


def stored(fetched):
    return {file.address: file.validators for file in fetched if isinstance(file, RawFile)}


def test_the_network_gives_what_the_mirror_gives(server, tmp_path):
    files.write_mirror(tmp_path, "1996Q2")
    series, spf = "rtdsm:p rtdsm:ruc fred:GS10", "PGDP TBOND"
    downloaded = load_archive(wanting(series, spf), server.sources())
    mirrored = load(tmp_path, series, spf)
    assert downloaded.calendar == mirrored.calendar
    for name in series.split():
        assert downloaded.series[name].keys.tolist() == mirrored.series[name].keys.tolist()
    pd.testing.assert_frame_equal(downloaded.points["spf", "PGDP"], mirrored.points["spf", "PGDP"])


def test_an_update_with_nothing_new_downloads_nothing(server, real_data):
    server.folder = real_data / "2024"
    wanted = ALL_SERIES.replace("fred_qd", "goyal_welch"), "PGDP TBOND PRGDP"
    first = fetch_all(server.sources(), wanting(*wanted))
    assert all(isinstance(file, RawFile) for file in first)
    server.visits.clear()
    second = fetch_all(server.sources(), wanting(*wanted, validators=stored(first)))
    assert second == [Unchanged(f.name, f.address, taken_for=f.taken_for) for f in first]
    assert server.downloads == []


def test_a_changed_file_is_downloaded_again(server, tmp_path):
    request = wanting("fred:GS10", validators=stored(fetch(server)))
    (tmp_path / "GS10.csv").write_bytes(RATES + b"2024-03-01,4.75\n")
    (file,) = server.sources()["fred"].fetch(request)
    assert file.content.endswith(b"4.75\n")


def test_last_modified_serves_where_there_is_no_etag(server):
    moment = "Mon, 01 Apr 2024 00:00:00 GMT"
    server.faults["*"] = [Answer(200, RATES, {"Last-Modified": moment}), Answer(304)]
    request = wanting("fred:GS10", validators=stored(fetch(server)))
    (file,) = server.sources()["fred"].fetch(request)
    assert isinstance(file, Unchanged)
    assert server.visits[-1].headers["If-Modified-Since"] == moment


def test_a_passing_fault_is_retried_with_growing_pauses(server, pauses):
    server.faults["*"] = [Answer(503), Answer(500)]
    assert fetch(server, backoff=1)[0].content == RATES
    assert pauses == [1, 2]


def test_retries_are_bounded_and_the_error_says_what_to_do(server):
    server.faults["*"] = [Answer(503)] * 9
    message = failure(server)
    assert len(server.visits) == 3
    for part in ("fred:", server.url, "503", "[sources.fred]", "--mirror"):
        assert part in message


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(server, pauses, as_date):
    moment = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    server.faults["*"] = [Answer(429, headers={"Retry-After": moment if as_date else "100"})]
    assert fetch(server)[0].content == RATES
    assert pauses == [pytest.approx(100, abs=30 if as_date else 0)]


def test_a_pause_of_hours_is_not_sat_out(server, pauses):
    server.faults["*"] = [Answer(503, headers={"Retry-After": "7200"})]
    assert "pause of 7200 s" in failure(server)
    assert pauses == []


@pytest.mark.parametrize("status", [403, 404])
def test_a_refusal_is_not_retried(server, status):
    server.faults["*"] = [Answer(status)]
    assert str(status) in failure(server)
    assert len(server.visits) == 1


def test_a_silent_server_times_out(server):
    server.faults["*"] = [Answer(silent=True)] * 9
    message = failure(server, timeout=0.3, retries=1)
    assert message.startswith("fred:")
    assert "after 2 attempts" in message
    assert "timed out" in message


def test_one_file_that_hangs_stops_no_other(server):
    server.faults["gs1.csv"] = [Answer(silent=True)]
    first, second = fetch(server, "fred:GS1 fred:GS10", timeout=1, retries=0)
    assert isinstance(first, Failed)
    assert second.content == RATES


def test_a_host_that_stays_silent_is_given_up(server):
    server.faults["*"] = [Answer(silent=True)] * 9
    fetched = fetch(server, "fred:GS1 fred:GS2 fred:GS3 fred:GS5", timeout=0.3, retries=0)
    assert len(fetched) == 2
    assert "No other file" in str(fetched[1].error)


def test_offline_every_source_says_so_once_and_waits_for_one_file_only(server, pauses):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server.url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        fetched = fetch_all(server.sources(), wanting(ALL_SERIES, "PGDP PRGDP"))
    sources = [str(file.error).partition(":")[0] for file in fetched]
    assert sources == ["spf", "rtdsm", "fred", "fred_md", "fred_qd", "sce", "zew"]
    assert all("cannot be reached" in str(file.error) for file in fetched)
    assert len(pauses) == 2 * len(sources)


@pytest.mark.parametrize(
    ("answer", "problem"),
    [
        (Answer(200, WEB_PAGE), "a web page in place of the file"),
        (Answer(200, b""), "cut short"),
        (Answer(200, RATES[:-3], {"Content-Length": len(RATES)}), "cut short"),
        (Answer(200, RATES[:-3], {"Content-Length": None}), "cut short"),
        (Answer(304), "304"),
    ],
)
def test_what_is_not_the_whole_file_is_refused(server, answer, problem):
    server.faults["*"] = [answer] * 3
    assert problem in failure(server)


@pytest.mark.parametrize("packed", [False, True])
def test_a_file_over_the_size_limit_is_refused(server, packed):
    body = RATES * 1000
    answer = Answer(200, gzip.compress(body), {"Content-Encoding": "gzip"})
    server.faults["*"] = [answer if packed else Answer(200, body)]
    assert "max_megabytes" in failure(server, max_megabytes=0.01)


def test_a_redirect_is_followed(server):
    server.faults["*"] = [Answer(302, headers={"Location": "/moved/GS10.csv"})]
    assert fetch(server)[0].content == RATES


def test_a_redirect_may_not_drop_encryption(tls, server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    tls.faults["*"] = [Answer(302, headers={"Location": f"{server.url}/GS10.csv"})]
    assert "unencrypted" in failure(tls)
    assert server.visits == []


def test_an_unknown_certificate_is_refused_with_a_remedy_and_no_key(tls, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", KEY)
    message = failure(tls, "fred:GDP")
    assert "CA bundle" in message
    assert KEY not in message


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
def test_a_ca_bundle_of_ones_own_is_trusted(tls, tmp_path, monkeypatch, variable):
    monkeypatch.setenv(variable, str(tmp_path / "authority.pem"))
    assert fetch(tls)[0].content == RATES


def test_a_ca_bundle_that_is_not_there_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "lost.pem"))
    assert "lost.pem" in failure(server)


def test_the_proxy_of_the_environment_is_used(server, tmp_path, monkeypatch):
    with Server(tmp_path) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.url)
        assert fetch(server)[0].content == RATES
        assert [visit.target for visit in proxy.visits] == [
            f"{server.url}/fred/fredgraph.csv?id=GS10"
        ]
    assert server.visits == []


def test_a_password_in_an_address_goes_nowhere_but_to_the_server(server, caplog):
    caplog.set_level(logging.DEBUG)
    server.url = server.url.replace("//", "//me:hunter2@")
    absent, file = fetch(server, "fred:GS1 fred:GS10")
    assert "Authorization" in server.visits[0].headers
    assert "hunter2" not in f"{absent} {absent.error} {file} {caplog.text}"


@pytest.mark.parametrize("url", ["fred.stlouisfed.org", "https://", "http://[", "https://a:port"])
def test_a_malformed_address_is_a_wrong_setting(url):
    with pytest.raises(ValidationError):
        Fred(url=url)


def test_an_unknown_series_names_the_address_that_failed(server):
    server.faults["*"] = [Answer(200, WEB_PAGE)] * 4
    (fetched,) = server.sources()["rtdsm"].fetch(wanting("rtdsm:nothing"))
    assert "nothingQvQd.xlsx" in str(fetched.error)


def test_a_real_time_series_is_found_under_whichever_layout_it_has(server, tmp_path):
    (tmp_path / "employMvMd.xlsx").write_bytes(b"PK")
    source = server.sources()["rtdsm"]
    first = list(source.fetch(wanting("rtdsm:employ")))
    assert [file.name for file in first] == ["employMvMd.xlsx"]
    server.visits.clear()
    list(source.fetch(wanting("rtdsm:employ", validators=stored(first))))
    assert [visit.status for visit in server.visits] == [304]


def test_a_panel_is_its_archives_and_the_months_since(server, tmp_path, caplog):
    last_year = THIS_YEAR - 1
    served = {
        "historical_fred-md.zip": files.zipped({"2000-01.csv": files.short_panel("2000-01")}),
        f"historical-vintages-of-fred-md-2015-01-to-{last_year - 1}-12.zip": files.zipped(
            {"2015-01.csv": files.short_panel("2015-01")}
        ),
        f"{last_year}-01-md.csv": files.short_panel(f"{last_year}-01"),
        f"{last_year}-rev-03-md.csv": files.short_panel(f"{last_year}-03"),
    }
    for name, content in served.items():
        (tmp_path / name).write_bytes(content)
    series = load_archive(wanting("fred_md:A"), server.sources()).series["fred_md:A"]
    names = [one.name for one in series.vintages]
    assert names == ["2000-01", "2015-01", f"{last_year}-01", f"{last_year}-03"]
    assert f"monthly/{last_year}-02-md.csv" in caplog.text


def test_nothing_is_fetched_that_nobody_asked_for(server):
    assert fetch_all(server.sources(), wanting(everything=True)) == []
    assert server.visits == []


def test_loading_names_every_file_that_failed(server):
    with pytest.raises(SourceError, match=r"(?s)GS1\b.*konjunktur"):
        load_archive(wanting("fred:GS1 zew:*"), server.sources())


def test_the_user_agent_starts_with_the_librarys_token_and_can_be_set(server):
    fetch(server)
    fetch(server, user_agent="bank/1.0 (research)")
    usual, chosen = (visit.headers["User-Agent"] for visit in server.visits)
    assert re.fullmatch(r"python-httpx/\S+ macropool/\S+", usual)
    assert chosen == "bank/1.0 (research)"
    with pytest.raises(ValidationError):
        Fred(user_agent="two\nlines")


@pytest.mark.parametrize("served", [["xls"], ["xlsx"], ["xls", "xlsx"]])
def test_the_zews_workbook_is_found_in_either_format_and_the_newer_wins(server, tmp_path, served):
    for ending in served:
        (tmp_path / f"konjunktur.{ending}").write_bytes(files.zew({date(2020, 1, 21): (1, 2)}))
    (file,) = server.sources()["zew"].fetch(wanting("zew:*"))
    assert (file.name, type(file)) == (f"konjunktur.{served[-1]}", RawFile)


@pytest.mark.parametrize("fault", [Answer(silent=True), Answer(403)])
def test_with_a_key_the_api_stands_in_for_a_keyless_host_that_fails(server, monkeypatch, fault):
    monkeypatch.setenv("FRED_API_KEY", KEY)
    expected = load_archive(wanting("fred:GS10"), server.sources()).series["fred:GS10"]
    rows = [(f"2024-0{n}-01", "2024-06-01", LATEST, v) for n, v in [(1, "4.25"), (2, "4.5")]]
    server.api.series = {"GS1": Series("M", [], rows), "GS10": Series("M", ["2024-06-01"], rows)}
    with Server() as keyless:
        keyless.faults["*"] = [fault] * 9
        settings = {"url": keyless.url, "timeout": 1, "retries": 0, "requests_per_minute": 1e6}
        source = Fred(**server.settings()["fred"] | settings)
        series = load_archive(wanting("fred:GS1 fred:GS10"), {"fred": source}).series
        assert len(keyless.visits) == 1
    for found in series["fred:GS1"], series["fred:GS10"]:
        assert (found.dating, found.values.tolist()) == ("unrevised", [4.25, 4.5])
        assert found.keys.tolist() == expected.keys.tolist()
