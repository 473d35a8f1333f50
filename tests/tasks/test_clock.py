"""A clock that runs backwards, or far past the servers' own dates."""

import shutil
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pytest
import time_machine

from macropool.errors import MacropoolError, UsageError
from macropool.sources.http.clocks import ServerClocks
from macropool.tasks.removing import remove_future_runs
from macropool.warehouse.layout import Layout
from tests.pipeline import SMALL, configure, rows, stages, value
from tests.sources.server import Server

CONFIG = SMALL.replace('"2000Q1"', '"2003Q1"') + "[pools.headline]\n"
TODAY, AHEAD = datetime(2004, 9, 20, 9, tzinfo=UTC), datetime(2004, 11, 20, 9, tzinfo=UTC)
SEEN = [
    "FROM latest_outlooks ORDER BY ALL",
    "FROM latest_forecasts ORDER BY ALL",
    "FROM outturns ORDER BY ALL",
    "FROM scores ORDER BY ALL",
    "SELECT * EXCLUDE issued_at FROM issued_outlooks ORDER BY ALL",
    "SELECT * EXCLUDE issued_at FROM issued_forecasts ORDER BY ALL",
]


def update(workspace, now, mirror=None, **options):
    with time_machine.travel(now):
        return stages(workspace, mirror, command="update", **options)


def test_a_run_of_a_clock_that_was_ahead_stops_later_runs_until_it_is_withdrawn(tmp_path, mirror):
    here, twin = (configure(tmp_path / name, CONFIG) for name in ("here", "twin"))
    for workspace in here, twin:
        update(workspace, TODAY, mirror)
    update(here, AHEAD)
    assert value(here, "SELECT max(origin) FROM issued_forecasts") == "2004Q4"
    tomorrow, told = TODAY + timedelta(1), []
    with pytest.raises(MacropoolError, match=r"before run 2 \(update\).*remove --future-runs"):
        update(here, tomorrow)
    with time_machine.travel(tomorrow):
        remove_future_runs(Layout(here), told.extend)
        with pytest.raises(UsageError, match="No run is dated in the future"):
            remove_future_runs(Layout(here), told.extend)
    assert "dated 2004-11-20" in told[0]
    assert value(here, "SELECT max(as_of) FROM latest_outlooks") <= TODAY.date()
    assert value(here, "SELECT status FROM runs WHERE run_id = 2") == "withdrawn"
    for now in tomorrow + timedelta(1), AHEAD:
        for workspace in here, twin:
            update(workspace, now)
        for query in SEEN:
            assert rows(here, query) == rows(twin, query), query


def test_a_vintage_that_the_wrong_clock_dated_is_fetched_anew(tmp_path, mirror):
    mirror = shutil.copytree(mirror, tmp_path / "mirror")
    (mirror / "BILLS.csv").write_text((mirror / "TB3MS.csv").read_text().replace("TB3MS", "BILLS"))
    config = CONFIG.replace("[targets.tbill]", '[targets.tbill]\nfeeds = ["fred:BILLS"]')
    update(configure(tmp_path, config), AHEAD, mirror)
    fetched = "SELECT DISTINCT known_from FROM store.vintages WHERE name LIKE 'fetched%'"
    assert rows(tmp_path, fetched) == [(AHEAD.date(),)]
    with time_machine.travel(TODAY):
        remove_future_runs(Layout(tmp_path), list)
    assert rows(tmp_path, fetched) == []
    update(tmp_path, TODAY + timedelta(1), mirror)
    assert rows(tmp_path, fetched) == [(date(2004, 9, 21),)]


@pytest.mark.parametrize("lead", [60, -60])
def test_servers_stop_a_clock_that_is_ahead_and_warn_of_one_behind(
    workspace, mirror, monkeypatch, capsys, lead
):
    theirs = format_datetime(datetime.now(UTC) - timedelta(lead), usegmt=True)
    before = (workspace / "macropool.duckdb").read_bytes()
    with Server(mirror) as server:
        configure(workspace, SMALL + server.config())
        with monkeypatch.context() as patch:
            patch.setattr("tests.sources.server._Handler.date_time_string", lambda _: theirs)
            if lead > 0:
                with pytest.raises(
                    MacropoolError, match=r"publishers' servers.*Nothing was stored"
                ):
                    stages(workspace, offline=False)
                assert (workspace / "macropool.duckdb").read_bytes() == before
            else:
                stages(workspace, offline=False)
                assert "Warning: The clock says" in capsys.readouterr().err
        assert stages(workspace, offline=False).status == "succeeded"
    assert "The clock" not in capsys.readouterr().err


def test_one_server_that_agrees_or_a_caches_age_vouches_for_the_clock():
    def disagreement(*answers):
        clocks = ServerClocks()
        for days, age in answers:
            clocks.note(format_datetime(datetime.now(UTC) - timedelta(days)), age)
        clocks.note("no date", "")
        return clocks.disagreement

    assert disagreement((30, "")).days == 30
    assert disagreement() is disagreement((30, ""), (0, "")) is None
    assert disagreement((30, str(30 * 86400))) is None
