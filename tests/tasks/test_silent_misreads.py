"""Files that could be stored as wrong numbers without a word. Each is read right or refused."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.importing import import_file
from macropool.warehouse.layout import Layout
from tests import economy
from tests.exchange.reading import rows as rows_of
from tests.pipeline import SMALL, assert_same_results, configure, frame, rows, stages, value

IMPORTERS = Path(__file__).parents[1] / "exchange" / "importers"
EMPTY = "default_targets = false\ndefault_pools = false\nextra_series = []\n"


@pytest.fixture
def here(tmp_path):
    return configure(tmp_path / "here", EMPTY)


def sample(name):
    (path,) = IMPORTERS.rglob(f"{name}.csv")
    return path


def bring(workspace, path, transform=None, **flags):
    outcome = import_file(Layout(workspace), path, ImportOptions(**flags), transform)
    return " ".join(outcome.understood)


def stored(workspace):
    table = frame(workspace, "SELECT period, value FROM observations ORDER BY period")
    return table.set_index(table["period"].dt.strftime("%Y-%m"))["value"]


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_a_rebased_download_is_linked_and_keeps_every_growth_rate(here, capsys, order):
    paths = [sample(f"rebase_download_{number}") for number in order]
    *_, said = (bring(here, path, "annualized_growth", name="p", lag=10) for path in paths)
    assert "has changed its base: in the 11 periods" in capsys.readouterr().err
    assert "too short" not in said
    old, new = (pd.read_csv(path, index_col=0)["value"] for path in sorted(paths))
    expected = pd.concat([old.pct_change()[:"2025-10"], new.pct_change()[1:]])
    assert len(stored(here)) == 202 and stored(here)["2025-10":].tolist() == new.tolist()
    np.testing.assert_allclose(stored(here).pct_change(), expected, atol=1e-12)
    assert value(here, "SELECT min(value) FROM outturns") > -3


@pytest.mark.parametrize(
    ("values", "outcome"),
    [
        ({"2026-07": 148.6, "2026-08": 148.9, "2026-09": 149.2}, "silent"),
        ({"2026-08": 102.54, "2026-09": 102.94}, "refused"),
        ({"2026-07": 80, "2026-08": 102.54, "2026-09": 102.94}, "refused"),
        ({"2026-09": 102.94, "2026-10": 103.06}, "warned"),
    ],
)
def test_a_break_that_no_factor_explains_is_refused_and_a_revision_is_not(
    here, capsys, values, outcome
):
    bring(here, sample("rebase_download_1"), name="p")
    pd.Series(values, name="value").rename_axis("date").to_csv(here / "more.csv")
    if outcome == "refused":
        with pytest.raises(SourceError, match=r"no one factor.*Nothing was stored"):
            bring(here, here / "more.csv", name="p")
        assert stored(here).iloc[-1] == 148.74
        return
    bring(here, here / "more.csv", name="p")
    assert stored(here)["2010-01"] == 100
    assert ("Warning: user:p jumps in 2026-09" in capsys.readouterr().err) == (outcome == "warned")


def test_a_short_vintage_on_another_base_is_linked(here):
    yoy = '[targets.over_a_year]\nof = "rebase"\ntransform = "year_over_year"\n'
    said = bring(here, sample("rebased_short_vintage"), "annualized_growth", name="rebase")
    assert "quarterly, 2000Q1 to 2026Q3, 107 periods" in said and "3 vintages" in said
    assert "Warning: the vintage of 2026-10-30" in said and "on another base" in said
    configure(here, (here / "macropool.toml").read_text() + yoy)
    stages(here, models=["ar"], first="2026Q3", scored=False)
    query = "SELECT value FROM outturns WHERE target = 'over_a_year' AND target_period = '2026Q3'"
    assert value(here, query) == pytest.approx(1.93, abs=0.005)
    assert value(here, "SELECT min(value) FROM latest_values") > -10
    assert 0 < value(here, "SELECT min(mean) FROM latest_outlooks") < 5


def test_a_mistyped_year_is_refused_by_its_row(here):
    with pytest.raises(SourceError, match=r"line 314.*not far in the future.*2062-01"):
        bring(here, sample("mistyped_year"), name="p")
    assert not (here / "macropool.duckdb").exists()


def test_a_stored_mistyped_year_gives_way_to_the_mended_file(here, capsys):
    wrong, mended = (
        pd.read_csv(sample(name), index_col=0)["value"]
        for name in ("mistyped_year", "mistyped_year_mended")
    )
    months = wrong.index.to_numpy().astype("datetime64[D]")
    economy.store(
        here,
        [Revisions.from_lag("user:p", "M", months, wrong.to_numpy(), lag_days=5, revised=True)],
    )
    bring(here, sample("mistyped_year_mended"), name="p")
    assert stored(here).to_dict() == mended.to_dict()
    said = capsys.readouterr().err
    assert "a value for 2062-01, far in the future, which was dropped" in said
    assert "filled gaps" not in said


def test_a_publishers_mistyped_year_is_refused_too(workspace, finished, mirror, tmp_path, capsys):
    broken = shutil.copytree(mirror, tmp_path / "broken")
    with (broken / "TB3MS.csv").open("a") as file:
        file.write("2062-01-01,4.5\n")
    assert stages(workspace, broken).files_failed == 1
    assert "TB3MS.csv" in (said := capsys.readouterr().err) and "2062-01" in said
    assert_same_results(workspace, finished)


def test_projections_are_left_out_with_a_note(read):
    years = range(2000, date.today().year + 3)
    found = read("year,value\n" + "".join(f"{year},{year % 7}\n" for year in years))
    assert len(found.records[0].values) == len(years) - 2
    assert "left out 2 projections" in " ".join(found.understood)


def test_forecasts_of_months_are_not_taken_for_their_quarters(read):
    with pytest.raises(SourceError, match=r"forecasts of months.*the target is quarterly"):
        read(sample("forecast_of_a_month").read_bytes(), kind="forecasts", target="cpi")


def test_shares_dated_on_the_first_count_from_the_months_end(read):
    found = read(sample("zew_shares_by_month").read_bytes(), kind="shares")
    assert len({series.series.partition(".")[0] for series in found.records}) == 2
    ends = pd.date_range("2019-01", periods=6, freq="ME").strftime("%Y-%m-%d").tolist()
    assert all([known for _, known, _ in rows_of(series)] == ends for series in found.records)
    assert "Left out for having no shares" in " ".join(found.understood)


@pytest.mark.parametrize("flags", [{}, {"frequency": "quarterly"}])
def test_a_quarterly_column_in_a_monthly_sheet_is_quarterly(read, flags):
    content = sample("quarterly_column_in_monthly_sheet").read_bytes()
    (series,) = read(content, column="output", **flags).records
    first, *_, last = ((period, number) for period, _, number in rows_of(series))
    assert (series.frequency, len(series.values)) == ("Q", 63)
    assert (first, last) == (("2011-01-01", 99.77), ("2026-07-01", 136.7))
    assert [series.frequency for series in read(content).records] == ["Q", "M"]


def test_three_million_columns_are_refused_before_any_is_looked_at(read, monkeypatch):
    monkeypatch.setattr("macropool.exchange.importers.table.find_header", lambda *_: 1 / 0)
    with pytest.raises(SourceError, match="3,000,001 columns, and the limit is 40,000"):
        read("date" + ",a" * 3_000_000 + "\n2020" + ",1" * 3_000_000)


def test_issued_rows_say_that_their_target_is_now_another_quantity(tmp_path, mirror):
    config = SMALL.replace('"2000Q1"', '"2004Q1"') + "[pools.headline]\n"
    stages(configure(tmp_path, config), mirror, command="update")
    changed = '[targets.inflation]\ntransform = "log_growth"'
    stages(configure(tmp_path, config.replace("[targets.inflation]", changed)), command="update")
    for view in "issued_outlooks", "issued_forecasts":
        query = f"SELECT DISTINCT target, transform, redefined FROM {view} ORDER BY ALL"
        assert rows(tmp_path, query) == [
            ("inflation", "annualized_growth", True),
            ("inflation", "log_growth", False),
            ("tbill", "level", False),
        ]


def test_a_renamed_target_keeps_its_results_and_leaves_the_newest(workspace):
    renamed = '[targets.bill]\nseries = "fred:TB3MS"\nspf = "TBILL"'
    stages(configure(workspace, SMALL.replace("[targets.tbill]", renamed)), first="2004Q4")

    def targets(view):
        return value(workspace, f"SELECT list(DISTINCT target ORDER BY target) FROM {view}")

    assert targets("latest_outlooks") == targets("latest_forecasts") == ["bill", "inflation"]
    assert targets("outlooks") == ["bill", "inflation", "tbill"]
    stages(configure(workspace), first="2004Q4")
    assert targets("latest_outlooks") == ["inflation", "tbill"]


def test_an_import_may_take_the_name_of_a_newer_default_target(tmp_path):
    bring(configure(tmp_path, ""), sample("rebase_download_1"), "log_growth", name="oil")
    assert value(tmp_path, "SELECT series FROM targets WHERE target = 'oil'") == "user:oil"
