import hashlib
import json
import shutil
import zipfile
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import time_machine

from macropool.errors import MacropoolError
from macropool.warehouse.backups import back_up, damage_in, restore
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import writing
from macropool.warehouse.tables import RECORDS
from tests.desk import DAY
from tests.exchange.test_web import PRICES, table
from tests.pipeline import configure, macropool, rows, update, value
from tests.tasks.test_issues import bring

OUTLOOKS = "FROM outlooks WHERE schedule <> 'ad_hoc' ORDER BY ALL"


@pytest.fixture
def archive(desk, tmp_path):
    back_up(Layout(desk), tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def records(workspace):
    return {name: repr(rows(workspace, f"FROM store.{name} ORDER BY ALL")) for name in RECORDS}


def test_a_restored_workspace_has_every_record_and_then_every_outlook(desk, tmp_path):
    bring(desk, "origin,horizon,mean,sd\n2004Q3,1,3,0.5\n")
    update(desk, as_of=DAY)
    before, outlooks, file = records(desk), rows(desk, OUTLOOKS), tmp_path / "desk.zip"
    with writing(Layout(desk), "update"):
        assert macropool("backup", file, "--workspace", desk).returncode == 0
    shutil.rmtree(desk)
    assert macropool("restore", file, "--workspace", desk).returncode == 0
    assert records(desk) == before and damage_in(Layout(desk))[0] == []
    update(desk, as_of=DAY)
    assert rows(desk, OUTLOOKS) == outlooks
    assert records(desk)["issued_outlooks"] == before["issued_outlooks"]


def test_a_workspace_that_holds_anything_is_not_overwritten(desk, archive):
    with pytest.raises(MacropoolError, match="Restore into an empty"):
        restore(Layout(desk), archive)


def assert_refused(archive, tmp_path):
    with pytest.raises(MacropoolError, match="Nothing was restored"):
        restore(Layout(tmp_path / "new"), archive)
    assert {path.name for path in (tmp_path / "new").iterdir()} <= {
        "macropool.lock",
        "last-run.json",
    }


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("cut", [False, True])
def test_a_damaged_backup_is_refused(archive, tmp_path, share, cut):
    content = bytearray(archive.read_bytes())
    content[(at := int(share * len(content))) : None if cut else at + 200] = bytes(200)
    archive.write_bytes(content)
    assert_refused(archive, tmp_path)


def repacked(archive, files):
    with zipfile.ZipFile(archive) as old:
        contents = {name: old.read(name) for name in old.namelist()} | files
    manifest = json.loads(contents.pop("backup.json"))
    manifest["files"] = {name: hashlib.sha256(one).hexdigest() for name, one in contents.items()}
    with zipfile.ZipFile(archive, "w") as new:
        for name, content in (contents | {"backup.json": json.dumps(manifest)}).items():
            new.writestr(name, content)


@pytest.mark.parametrize(
    "name", ["../outside", "raw/../../outside", "model.py", "code/../m.py", "working.duckdb"]
)
def test_no_name_in_an_archive_chooses_where_a_file_goes(archive, tmp_path, name):
    repacked(archive, {name: b"x"})
    assert_refused(archive, tmp_path)
    assert not (tmp_path / "outside").exists()


def test_a_strangers_python_and_addresses_are_not_put_to_work(archive, tmp_path):
    config = b'[models.m]\npath = "theirs:M"\n[alerts]\nto = ["json://127.0.0.1:9/x"]\n'
    repacked(archive, {"code/theirs.py": b"x = 1", "macropool.toml": config})
    said = "\n".join(restore(Layout(tmp_path / "new"), archive))
    assert "theirs:M" in said and "If you trust it" in said
    assert [path.parent.name for path in (tmp_path / "new").rglob("*.py")] == ["restored-code"]
    assert "127.0.0.1" not in (tmp_path / "new" / "macropool.toml").read_text()


@pytest.mark.parametrize("pattern", ["macropool.duckdb", "working.duckdb", "raw/*"])
def test_check_names_a_damaged_file_and_its_remedy(desk, pattern):
    assert damage_in(Layout(desk))[0] == []
    path = min(desk.glob(pattern))
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    result = macropool("check", "--workspace", desk)
    assert result.returncode == 1 and result.stdout.count("is damaged") == 1
    assert path.name in result.stdout and not result.stderr


DAILY = """
economies = []
keep_days = 5
start = "2025Q1"
default_pools = false
[pools.headline]
[series.rate]
file = "rate.csv"
lag = 1
[series.prices]
file = "prices.csv"
[targets.rate]
series = "web:rate"
models = ["monthly"]
"""


def test_pruning_takes_old_ad_hoc_outlooks_and_downloads_and_no_record(tmp_path):
    here, mirror = configure(tmp_path / "here", DAILY), tmp_path / "mirror"
    days = pd.period_range("2020-01-01", "2025-10-31", freq="D")
    rate = pd.Series(5 + np.random.default_rng(0).normal(0, 0.03, len(days)).cumsum(), days)
    mirror.mkdir()
    for day, month in (
        (date(2025, 10, 1), 7),
        (date(2025, 10, 8), 8),
        (date(2025, 10, 10), 8),
        (date(2025, 10, 12), 8),
    ):
        (mirror / "rate.csv").write_text(table(rate[: str(day - timedelta(1))]))
        (mirror / "prices.csv").write_text(table(PRICES[: f"2025-{month:02}"]))
        with time_machine.travel(f"{day} 12:00"):
            update(here, mirror)
    ad_hoc = (
        "SELECT list(DISTINCT day(as_of) ORDER BY day(as_of)) FROM {} WHERE schedule = 'ad_hoc'"
    )
    assert value(here, ad_hoc.format("outlooks")) == [8, 10, 12]
    assert value(here, ad_hoc.format("issued_outlooks")) == [1, 8, 10, 12]
    files = rows(here, "SELECT name, sha256 FROM downloads ORDER BY name, run_id")
    held = [(name, *(p.suffix for p in here.glob(f"raw/{sha}*"))) for name, sha in files]
    prices, rates = [("prices.csv", ".xz"), ("prices.csv", "")], [(), (".xz",), (".xz",), ("",)]
    assert held == prices + [("rate.csv", *one) for one in rates]
    assert damage_in(Layout(here))[0] == []
