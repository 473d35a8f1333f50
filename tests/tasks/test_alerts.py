"""Alerts, to a webhook on loopback."""

import zipfile
from datetime import date

import pytest

from macropool.config.secrets import without_alert_secrets
from macropool.errors import UsageError
from macropool.warehouse.backups import back_up
from macropool.warehouse.layout import Layout
from tests.desk import DAY, add
from tests.pipeline import edit_config, macropool, update
from tests.sources.server import Answer, Server

SECRET = "s3cr3t-t0ken"


@pytest.fixture
def site(desk, mirror):
    with Server(mirror) as server:
        address = server.url.replace("http://", f"json://desk:{SECRET}@")
        add(desk, server.config(retries=0) + f'[alerts]\nto = ["{address}/hook/{SECRET}"]\n')
        update(desk, offline=False, as_of=DAY)
        server.posts.clear()
        yield server


def alerts(site, desk, offline=False, as_of=DAY):
    site.posts.clear()
    update(desk, offline=offline, as_of=as_of)
    return [post["message"] for post in site.posts]


def test_a_failing_source_alerts_once_and_once_more_when_it_recovers(site, desk):
    site.faults["spf-release-dates.txt"] = [Answer(403)] * 2
    (first,) = alerts(site, desk)
    assert "The source spf failed" in first and "403" in first
    assert alerts(site, desk, offline=True) == alerts(site, desk) == []
    assert alerts(site, desk) == ["The source spf works again."]
    assert alerts(site, desk) == []


def test_an_alert_that_cannot_be_sent_fails_nothing_shows_no_secret_and_is_sent_later(
    site, desk, capsys, tmp_path
):
    add(desk, "moves = { tbill = 1e-9 }\n")
    site.post_status = 500
    assert update(desk, offline=False, as_of=DAY).status == "succeeded"
    said = capsys.readouterr().err
    assert "could not be sent to address 1" in said and SECRET not in said
    site.post_status = 200
    (moved,) = alerts(site, desk)
    assert moved.startswith("tbill 200") and alerts(site, desk) == []
    back_up(Layout(desk), tmp_path / "backup.zip")
    assert SECRET not in zipfile.ZipFile(tmp_path / "backup.zip").read("macropool.toml").decode()
    configs = macropool("sql", "from run_configs", "--format", "csv", "--workspace", desk).stdout
    assert "json://***" in configs and SECRET not in configs
    holding = [
        one.name for one in desk.rglob("*") if one.is_file() and SECRET.encode() in one.read_bytes()
    ]
    assert holding == ["macropool.toml"]


def test_stale_data_alert_once_and_status_can_fail_on_them(site, desk):
    update(desk, offline=False, as_of=date(2004, 12, 31))
    (stale,) = alerts(site, desk, as_of=date(2005, 9, 1))
    assert "inflation is stale" in stale and alerts(site, desk, as_of=date(2005, 9, 2)) == []
    codes = [
        macropool("status", "--workspace", desk, *flag).returncode
        for flag in ([], ["--fail-if-stale"])
    ]
    assert codes == [0, 1]


def test_a_run_that_stops_alerts_once_even_for_a_wrong_config(site, desk):
    edit_config(desk, "start =", "strat =")
    for _ in range(2):
        with pytest.raises(UsageError):
            update(desk)
    assert len(site.posts) == 1 and 'unknown key "strat"' in site.posts[0]["message"]
    edit_config(desk, "strat =", "start =")
    assert alerts(site, desk) == ["Runs go through again."]


@pytest.mark.parametrize(
    "text",
    [
        f'[alerts]\nto = "https://hooks.example/{SECRET}"',
        f"alerts.to = [\n  'mailto://me:{SECRET}@example.org', # slack://{SECRET}/x\n]",
        f'[alerts]\n# to = ["https://hooks.example/{SECRET}"]',
        f'[alerts]\nto = ["https://hooks.example/\\u0041{SECRET}"]',
        f'[alerts]\nto = ["{SECRET}"]',
    ],
)
def test_no_way_of_writing_an_address_keeps_its_secret(text):
    assert SECRET not in without_alert_secrets(text)
