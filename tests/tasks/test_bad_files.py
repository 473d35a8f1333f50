import hashlib
import shutil

import pytest

from tests.pipeline import SMALL, assert_same_results, configure, rows, stages, value
from tests.sources.server import WEB_PAGE, Answer, Server

DAMAGE = {
    "empty": lambda content, other: b"",
    "cut short": lambda content, other: content[: len(content) // 2],
    "a web page": lambda content, other: WEB_PAGE,
    "another series": lambda content, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_bad_file_stores_nothing_loses_nothing_and_fails_the_run(
    workspace, finished, mirror, tmp_path, capsys, damage
):
    broken = shutil.copytree(mirror, tmp_path / "broken")
    path = broken / "pQvQd.xlsx"
    path.write_bytes(DAMAGE[damage](path.read_bytes(), (broken / "routputQvQd.xlsx").read_bytes()))
    summary = stages(workspace, broken)
    assert (summary.status, summary.files_failed) == ("failed", 1)
    assert capsys.readouterr().err.count("Error: pQvQd.xlsx") == 1
    assert_same_results(workspace, finished)
    assert len(list((workspace / "raw").iterdir())) == len(list((finished / "raw").iterdir()))


def test_file_that_fails_halfway_leaves_none_of_its_records(workspace, mirror, monkeypatch):
    from macropool.sources.fred.source import Fred

    whole = Fred.parse

    def halfway(self, file, calendar):
        yield from whole(self, file, calendar)
        yield from whole(self, file, calendar)
        raise KeyError("a reader's own fault")

    monkeypatch.setattr(Fred, "parse", halfway)
    configure(workspace, SMALL + "[sources.fred]\nunrevised_lag_days = 50\n")
    before = rows(workspace, "FROM observations ORDER BY ALL")
    assert stages(workspace, mirror).files_failed == 2
    assert rows(workspace, "FROM observations ORDER BY ALL") == before


def test_raw_bytes_are_kept_under_their_hash(finished, mirror):
    content = (mirror / "pQvQd.xlsx").read_bytes()
    sha256 = value(finished, "SELECT sha256 FROM downloads WHERE name = 'pQvQd.xlsx'")
    assert sha256 == hashlib.sha256(content).hexdigest()
    assert (finished / "raw" / sha256).read_bytes() == content


def test_file_that_a_mirror_lacks_is_a_warning_and_its_cells_are_skipped(tmp_path, mirror, capsys):
    partial = shutil.copytree(mirror, tmp_path / "m", ignore=shutil.ignore_patterns("*_PGDP*"))
    summary = stages(configure(tmp_path), partial, targets=["inflation"], first="2004Q4")
    assert summary.status == "succeeded"
    assert "Individual_PGDP.xlsx, from https://" in capsys.readouterr().err
    assert "PGDP is not stored" in value(tmp_path, "SELECT DISTINCT reason FROM skipped")


def test_over_http_only_changed_files_are_sent_and_a_dead_one_stops_no_other(
    tmp_path, older_mirror, mirror
):
    with Server(older_mirror) as server:
        configure(tmp_path, SMALL + server.config())
        stages(tmp_path, offline=False, first="2004Q1", models=["ar"])
        sent = len(server.downloads)
        assert stages(tmp_path, offline=False, first="2004Q1", models=["ar"]).files_stored == 0
        assert len(server.downloads) == sent > 0

        server.folder = mirror
        server.faults["pqvqd.xlsx"] = [Answer(500)] * 20
        assert stages(tmp_path, offline=False, first="2004Q1", models=["ar"]).status == "failed"
    newest = "SELECT DISTINCT target, origin FROM latest_forecasts ORDER BY ALL"
    assert rows(tmp_path, newest) == [("inflation", "2004Q3"), ("tbill", "2004Q4")]
