import threading
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.sources.fred import panel_files
from macropool.sources.sce import charts
from macropool.sources.sce.source import Sce
from macropool.tasks.ingest import ingest
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from tests.pipeline import SMALL, configure, rows, value
from tests.sources import files
from tests.sources.server import Answer, Server

LAST_YEAR = date.today().year - 1
TBOND = 'default_targets = false\nextra_series = {}\n[targets.tbond]\nfeeds = []\nmodels = ["ar"]\n'
RATES = pd.Series([4.25, 4.5], pd.period_range("2024-01", periods=2, freq="M"))


@pytest.fixture
def served(tmp_path):
    (tmp_path / "served").mkdir()
    (tmp_path / "served" / "GS10.csv").write_bytes(files.fred("GS10", RATES))
    return tmp_path / "served"


@pytest.fixture
def server(served):
    with Server(served) as running:
        yield running


def ingested(workspace, **options):
    with open_run("ingest", Options(str(workspace), workers=1, **options)) as run:
        ingest.fn(run)
        return close_run(run)


def test_bad_vintages_are_not_downloaded_again_and_a_correction_wins_for_good(
    tmp_path, served, server, capsys
):
    def archive(year, members):
        name = f"historical-vintages-of-fred-md-2015-01-to-{year}-12.zip"
        (served / name).write_bytes(files.zipped(members))

    def levels():
        query = "SELECT DISTINCT value FROM store.revisions WHERE series = 'fred_md:A' "
        return sorted(level for (level,) in rows(tmp_path, query + "AND value IS NOT NULL"))

    def succeeds():
        return ingested(tmp_path, sources=["fred_md"]).status == "succeeded"

    month = f"{LAST_YEAR}-08"
    configure(tmp_path, TBOND.format(["fred_md:*"]) + server.config() + "\n")
    (served / "historical_fred-md.zip").write_bytes(
        files.zipped({"2000-01.csv": files.short_panel("2000-01")})
    )
    archive(LAST_YEAR - 1, {"2015-01.csv": files.short_panel("2015-01"), "2015-02.csv": b"sasdate"})
    (served / f"{month}-md.csv").write_bytes(files.short_panel(month, 5.0).replace(b",A", b""))
    assert succeeds()
    assert capsys.readouterr().err.count("This vintage is left out") == 2
    server.visits.clear()
    assert succeeds()
    assert (server.downloads, levels()) == ([], [1])

    (served / f"{month}-md.csv").write_bytes(files.short_panel(month, 5.0))
    assert succeeds()
    assert levels() == [1, 5]
    (served / f"{LAST_YEAR}-rev-08-md.csv").write_bytes(files.short_panel(month, 7.0))
    assert succeeds()
    assert levels() == [1, 7]
    archive(LAST_YEAR, {f"{month}.csv": files.short_panel(month, 5.0)})
    assert succeeds()
    assert levels() == [1, 7]


@pytest.mark.parametrize("extra", ["zew:*", "fred:GS1", "rtdsm:pcon", "spf:RECESS"])
def test_a_file_that_no_target_needs_only_warns(tmp_path, server, capsys, extra):
    configure(tmp_path, TBOND.format([extra]) + server.config())
    summary = ingested(tmp_path)
    assert (summary.status, summary.files_stored) == ("succeeded", 1)
    assert "Error" not in capsys.readouterr().err
    failed = value(tmp_path, "SELECT count(*) FROM downloads WHERE status = 'failed'")
    assert failed == summary.files_failed > 0
    assert ingested(tmp_path, sources=[extra.partition(":")[0]]).status == "failed"


def test_a_needed_file_fails_the_run_though_its_host_was_given_up_over_another(tmp_path, server):
    config = TBOND.format(["spf:CPI"]).replace('"ar"', '"spf_cross_section"')
    configure(tmp_path, config + server.config())
    server.faults["spf-release-dates.txt"] = [Answer(200, b"1991 Q1  2/16/91  2/21/91")]
    server.faults["individual_cpi.xlsx"] = [Answer(503, headers={"Retry-After": "7200"})]
    summary = ingested(tmp_path)
    assert (summary.status, summary.files_failed) == ("failed", 2)


def test_what_an_earlier_version_of_a_source_stored_is_mended_even_offline(
    tmp_path, served, monkeypatch
):
    (served / "frbny-sce-data.xlsx").write_bytes(
        files.sce({"2013-06": 3, "2014-01": 4, "2014-05": 5})
    )
    configure(tmp_path, TBOND.format(["sce:*"]))
    query = "SELECT known_from::VARCHAR FROM observations WHERE series = 'sce:inflation_1y'"
    with monkeypatch.context() as earlier:
        earlier.setattr(Sce, "version", 1)
        earlier.setattr(charts, "_FIRST_RELEASE", np.datetime64("2000-01-01"))
        ingested(tmp_path, mirror=str(served), as_of=date(2014, 3, 1))
    assert sorted(rows(tmp_path, query)) == [("2013-07-15",), ("2014-02-15",)]
    assert ingested(tmp_path, offline=True).files_stored == 1
    assert sorted(rows(tmp_path, query)) == [("2014-01-13",), ("2014-02-15",)]
    assert ingested(tmp_path, offline=True).files_stored == 0


def test_sources_download_side_by_side_and_are_stored_in_a_fixed_order(tmp_path, served, server):
    """The SPF's dates are held back until the last source has asked, and still date the vintage."""
    late = (date(2005, 3, 8), date(2005, 3, 14))
    (served / "spf-release-dates.txt").write_bytes(files.release_dates({"2005Q1": late}))
    triangle = pd.DataFrame(
        {pd.Period("2005Q1"): 1.0}, pd.period_range(end="2004Q4", periods=2, freq="Q")
    )
    (served / "pQvQd.xlsx").write_bytes(files.rtdsm("p", triangle))
    (served / "konjunktur.xlsx").write_bytes(files.zew({date(2020, 1, 21): (1, 2)}))
    configure(tmp_path, TBOND.format(["rtdsm:p", "zew:*"]) + server.config(timeout=120))
    answer, last_asked = server.answer, threading.Event()

    def held_back(target, headers):
        if "konjunktur" in target:
            last_asked.set()
        elif "release-dates" in target and not last_asked.wait(60):
            return Answer(403)
        return answer(target, headers)

    server.answer = held_back
    assert ingested(tmp_path).files_failed == 0
    order = rows(tmp_path, "SELECT source FROM store.downloads ORDER BY rowid")
    assert order == [("spf",), ("rtdsm",), ("fred",), ("zew",)]
    query = "SELECT DISTINCT known_from FROM observations WHERE series = 'rtdsm:p'"
    assert value(tmp_path, query) == late[0]


def test_a_stored_price_gets_its_new_date_though_that_is_earlier(tmp_path, served, capsys):
    (served / "DGS10.csv").write_bytes(b"DATE,DGS10\n2024-03-07,4\n2024-03-08,4.5\n")
    configure(tmp_path, TBOND.format([]) + "[sources.fred]\nunrevised_lag_days = 9\n")
    ingested(tmp_path, mirror=str(served))
    configure(tmp_path, TBOND.format([]))
    ingested(tmp_path, mirror=str(served))
    query = "SELECT max(known_from) FROM observations WHERE series = 'fred:DGS10'"
    assert value(tmp_path, query) == date(2024, 3, 11)
    assert "filled gaps" not in capsys.readouterr().err


def test_a_new_as_of_reads_only_the_files_and_vintages_with_news_and_loses_nothing(
    tmp_path, older_mirror, mirror, monkeypatch
):
    stepwise, direct = (configure(tmp_path / name, SMALL) for name in ("stepwise", "direct"))
    tables, whole = [], panel_files._table

    def counted(member, frequency):
        tables.append(member.name.label)
        return whole(member, frequency)

    def stored(workspace, day=None, folder=mirror):
        tables.clear()
        ingested(workspace, mirror=str(folder), as_of=day)
        query = "SELECT name FROM downloads WHERE run_id = (SELECT max(run_id) FROM runs)"
        return {name for (name,) in rows(workspace, query)}

    def contents(workspace):
        kinds = "revisions", "vintages", "series", "survey_points"
        return [rows(workspace, f"FROM store.{kind} ORDER BY ALL") for kind in kinds]

    monkeypatch.setattr(panel_files, "_table", counted)
    stored(stepwise, date(2004, 4, 1))
    assert stored(stepwise, date(2004, 4, 4)) == set()
    assert stored(stepwise, date(2004, 4, 5)) == {"GS10.csv", "TB3MS.csv"}
    assert stored(stepwise, date(2004, 4, 30)) == {"historical_fred-md.zip"}
    assert tables == ["2004-04", "2004-07"]
    assert "Individual_PGDP.xlsx" in stored(stepwise, date(2004, 5, 15))
    stored(direct, date(2004, 5, 15))
    assert contents(stepwise) == contents(direct)
    assert value(direct, "SELECT max(known_from) FROM observations") == date(2004, 5, 15)

    stored(stepwise)
    everything = contents(stepwise)
    assert stored(stepwise, date(2001, 1, 1)) == set()
    assert stored(stepwise, date(2002, 1, 1), older_mirror)
    assert contents(stepwise) == everything
    stored(fresh := configure(tmp_path / "fresh", SMALL))
    assert contents(fresh) == everything
