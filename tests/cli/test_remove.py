import numpy as np
import pandas as pd
import pytest

from tests.pipeline import SMALL, assert_same_results, configure, rows, stages, value

KEPT = ["forecasts", "outlooks", "scores", "observations", "outturns", "comparisons"]


def write_series(path, length=80):
    quarters = pd.period_range(end="2004Q3", periods=length, freq="Q").astype(str)
    values = np.random.default_rng(0).normal(size=length)
    pd.DataFrame({"date": quarters, "value": values}).to_csv(path, index=False)
    return path


@pytest.fixture
def imported(cli, workspace, tmp_path):
    cli("import", write_series(tmp_path / "mine.csv"), "--name", "mine", "--transform", "level")
    stages(workspace, targets=["mine"], models=["ar"], first="2004Q1")
    assert value(workspace, "SELECT count(*) FROM forecasts WHERE target = 'mine'") > 0
    return workspace


@pytest.mark.parametrize("name", ["mine", "user:mine"])
def test_a_series_goes_with_its_target_and_leaves_all_else(cli, imported, finished, name):
    query = "SELECT * EXCLUDE redefined FROM issued_forecasts ORDER BY ALL"
    issued = rows(imported, query)
    code, out, _ = cli("remove", name)
    assert code == 0
    assert "the series user:mine: 80 values" in out and "the results of the target mine" in out
    assert_same_results(imported, finished, KEPT)
    assert rows(imported, query) == issued
    assert "mine" in {row[0] for row in issued}
    assert (imported / "macropool.toml").read_text().strip() == SMALL.strip()
    assert stages(imported).cells_computed == 0


def test_what_the_config_still_names_is_refused(cli, imported):
    text = (imported / "macropool.toml").read_text()
    configure(imported, text.replace("[targets.tbill]", '[targets.tbill]\npredictors = ["mine"]'))
    code, _, err = cli("remove", "mine")
    assert code == 2 and "[targets.tbill], still names user:mine" in err
    assert value(imported, "SELECT count(*) FROM observations WHERE series = 'user:mine'") == 80


def test_an_imported_model_leaves_the_pools_at_the_next_run(cli, workspace, finished, tmp_path):
    (tmp_path / "staff.csv").write_text("origin,horizon,mean,sd\n2004Q1,0,4,1\n2004Q2,1,4,1\n")
    cli("import", tmp_path / "staff.csv", "--target", "tbill")
    stages(workspace)
    assert rows(workspace, "FROM weights WHERE member = 'staff'")
    assert "imported model staff: 2 forecasts" in cli("remove", "staff").out
    assert not rows(workspace, "FROM forecasts WHERE model = 'staff'")
    stages(workspace)
    assert_same_results(workspace, finished)


def test_a_targets_results_go_and_its_publishers_data_stay(cli, workspace, finished):
    assert "enabled = false" in cli("remove", "tbill").out
    assert rows(workspace, "SELECT DISTINCT target FROM outlooks") == [("inflation",)]
    assert cli("remove", "fred:TB3MS").code == 2
    stages(workspace)
    assert_same_results(workspace, finished)


def test_show_says_why_there_is_no_forecast(cli, workspace, tmp_path):
    cli(
        "import", write_series(tmp_path / "short.csv", 9), "--name", "short", "--transform", "level"
    )
    text = (workspace / "macropool.toml").read_text()
    configure(workspace, text + '[targets.lost]\nseries = "user:shorts"\n')
    stages(workspace, targets=["short"], models=["ar"])
    assert "user:short is too short" in cli("show", "short").err
    assert 'user:shorts is not stored. Did you mean "user:short"?' in cli("show", "lost").err


def test_a_removed_target_gets_its_paths_back(cli, workspace):
    configure(workspace, SMALL + "[pools.headline]\n")
    for _ in range(2):
        stages(workspace, scored=False)
        assert value(workspace, "SELECT count(DISTINCT target) FROM paths") == 2
        cli("remove", "tbill")


def test_a_removed_rival_can_return_to_the_leaderboard(cli, workspace, tmp_path):
    (tmp_path / "staff.csv").write_text("origin,horizon,mean,sd\n2004Q1,0,4,1\n2004Q2,0,4,1\n")
    for _ in range(2):
        cli("import", tmp_path / "staff.csv", "--target", "tbill", "--rival")
        stages(workspace)
        assert value(workspace, "SELECT count(*) FROM leaderboard WHERE model = 'staff'") == 1
        cli("remove", "staff")


def test_the_removed_data_of_the_demo_are_read_again(cli, workspace):
    for _ in range(2):
        configure(workspace, SMALL + '[targets.own]\nseries = "demo:cpi"\nmodels = ["ar"]\n')
        stages(workspace, targets=["own"], models=["ar"], first="2009Q1", scored=False)
        assert value(workspace, "SELECT count(*) FROM outlooks WHERE target = 'own'") > 0
        configure(workspace, SMALL)
        assert cli("remove", "demo").code == 0
