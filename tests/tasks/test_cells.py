import shutil
from datetime import date

import pytest

from macropool.errors import UsageError
from tests.pipeline import (
    SMALL,
    assert_same_results,
    configure,
    edit_config,
    recomputed,
    rows,
    stages,
    value,
)

MEMBERS = {"ar", "kernel", "spf_cross_section"}


def test_every_round_has_every_model_at_every_horizon(finished):
    assert value(finished, "SELECT count(*) FROM forecasts") == 2 * 20 * 6 * 5
    assert rows(finished, "SELECT min(origin), max(origin) FROM rounds") == [("2000Q1", "2004Q4")]


def test_second_run_computes_no_cell_and_stores_no_file(workspace, finished, mirror):
    summary = stages(workspace, mirror)
    assert (summary.cells_computed, summary.cells_skipped, summary.files_stored) == (0, 0, 0)
    assert_same_results(workspace, finished)


def test_new_round_costs_that_round_alone_and_equals_one_backfill(
    tmp_path, finished, older_mirror, mirror
):
    stages(configure(tmp_path), older_mirror)
    issued = rows(tmp_path, "FROM issued_forecasts ORDER BY ALL")
    stages(tmp_path, mirror)
    assert set(recomputed(tmp_path)["origin"]) == {"2004Q4"}
    assert_same_results(tmp_path, finished)
    assert rows(tmp_path, "FROM issued_forecasts WHERE origin = '2004Q3' ORDER BY ALL") == issued
    assert value(tmp_path, "SELECT count(*) FROM issued_forecasts") == 2 * len(issued) > 0


def test_older_files_remove_nothing(workspace, finished, older_mirror):
    assert stages(workspace, older_mirror).cells_computed == 0
    assert_same_results(workspace, finished)


def test_updates_as_of_earlier_days_add_up_to_one_backfill(tmp_path, finished, mirror):
    stages(configure(tmp_path), mirror, as_of=date(2002, 5, 14))
    assert value(tmp_path, "SELECT max(origin) FROM forecasts") == "2002Q1"
    assert value(tmp_path, "SELECT max(known_from) FROM observations") <= date(2002, 5, 14)
    stages(tmp_path, mirror)
    assert_same_results(tmp_path, finished)


def test_early_as_of_loses_no_later_result(workspace, finished, mirror):
    stages(workspace, mirror, as_of=date(2002, 5, 14))
    assert_same_results(workspace, finished)


def test_corrected_value_redoes_just_the_cells_that_read_it(workspace, mirror, tmp_path):
    corrected = shutil.copytree(mirror, tmp_path / "corrected")
    lines = (corrected / "TB3MS.csv").read_text().splitlines(keepends=True)
    text = "".join("2004-02-01,9.99\n" if one.startswith("2004-02") else one for one in lines)
    (corrected / "TB3MS.csv").write_text(text)
    issued = rows(workspace, "FROM issued_forecasts ORDER BY ALL")
    stages(workspace, corrected)

    cells = recomputed(workspace)
    assert set(cells["target"]) == {"tbill"}
    assert set(cells["origin"]) == {"2004Q2", "2004Q3", "2004Q4"}
    assert "spf_cross_section" not in set(cells["model"])
    assert rows(workspace, "FROM issued_forecasts ORDER BY ALL") == issued
    stages(configure(tmp_path / "fresh"), corrected)
    assert_same_results(workspace, tmp_path / "fresh")


def test_survey_that_arrives_after_the_vintage_completes_its_round(
    tmp_path, finished, older_mirror, mirror
):
    early = shutil.copytree(mirror, tmp_path / "early")
    shutil.copy(older_mirror / "Individual_PGDP.xlsx", early)
    folder = configure(tmp_path / "workspace")
    stages(folder, early)
    assert rows(folder, "SELECT origin, model FROM skipped") == [("2004Q4", "spf_cross_section")]
    pooled = "SELECT sd FROM {} WHERE target = 'inflation' AND origin = '2004Q4' AND horizon = 0"
    pooled += " AND model = 'linear.equal'"
    first = value(folder, pooled.format("forecasts"))

    stages(folder, mirror)
    assert_same_results(folder, finished)
    assert value(folder, pooled.format("issued_forecasts")) == first
    assert value(folder, pooled.format("forecasts")) != first


def test_changed_setting_redoes_its_member_and_the_pools(workspace):
    configure(workspace, SMALL + "[models.kernel]\nbandwidth = 2.0\n")
    stages(workspace)
    assert set(recomputed(workspace)["model"]) & MEMBERS == {"kernel"}
    assert len(recomputed(workspace)) == 2 * 20 * 4


def test_new_label_redoes_nothing(workspace):
    edit_config(workspace, "[targets.tbill]", '[targets.tbill]\nlabel = "Bills"')
    assert stages(workspace).cells_computed == 0
    assert value(workspace, "SELECT label FROM targets WHERE target = 'tbill'") == "Bills"


def test_redefined_target_keeps_no_forecast_of_the_old_quantity(workspace):
    edit_config(workspace, "[targets.inflation]", '[targets.inflation]\ntransform = "log_growth"')
    stages(workspace, first="2004Q4", models=["ar"])
    kept = "SELECT DISTINCT origin, model FROM forecasts WHERE target = 'inflation'"
    assert rows(workspace, kept) == [("2004Q4", "ar")]
    assert value(workspace, "SELECT count(*) FROM leaderboard WHERE target = 'inflation'") == 0


def test_mistyped_series_loses_nothing(workspace, finished, capsys):
    edit_config(workspace, "[targets.inflation]", '[targets.inflation]\nseries = "rtdsm:pp"')
    stages(workspace)
    assert 'Did you mean "rtdsm:p"?' in capsys.readouterr().err
    assert_same_results(workspace, finished)


def test_filters_choose_what_is_made_and_never_a_pools_history(tmp_path, finished, mirror):
    chosen = {"first": "2004Q1", "last": "2004Q2", "models": ["linear.inverse_mse"]}
    stages(configure(tmp_path), mirror, targets=["tbill"], **chosen)
    pooled = "FROM forecasts WHERE kind = 'pool'"
    wanted = (
        " AND target = 'tbill' AND model = 'linear.inverse_mse' AND origin IN ('2004Q1', '2004Q2')"
    )
    assert rows(tmp_path, f"{pooled} ORDER BY ALL") == rows(
        finished, f"{pooled}{wanted} ORDER BY ALL"
    )
    stages(tmp_path, mirror)
    assert_same_results(tmp_path, finished)


def test_member_with_a_fixed_weight_of_zero_is_not_computed_for_its_pool(tmp_path, mirror):
    configure(tmp_path, SMALL + "[pools.mine]\nweights = { ar = 1, kernel = 0 }\n")
    stages(tmp_path, mirror, targets=["tbill"], first="2004Q4", models=["mine"])
    assert set(recomputed(tmp_path)["model"]) == {"ar", "mine"}


def test_one_worker_and_two_give_the_same_numbers(tmp_path, mirror):
    sampled = SMALL.replace('"kernel"', '"ucsv"') + "[models.ucsv]\ndraws = 800\n"
    for workers in (1, 2):
        stages(
            configure(tmp_path / str(workers), sampled), mirror, workers=workers, targets=["tbill"]
        )
    assert value(tmp_path / "2", "SELECT count(*) FROM sampler_diagnostics") == 20
    assert_same_results(tmp_path / "1", tmp_path / "2")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"targets": ["inflaton"]}, 'Unknown target "inflaton". Did you mean "inflation"'),
        ({"models": ["uscv"]}, 'Did you mean "ucsv"'),
        ({"last": "1990Q1"}, "before the first round"),
    ],
)
def test_wrong_flags_are_refused(workspace, flags, message):
    with pytest.raises(UsageError, match=message):
        stages(workspace, **flags)


def test_target_that_left_the_config_keeps_its_results_and_comes_last(workspace, finished):
    edit_config(workspace, "[targets.inflation]", "[targets.inflation]\nenabled = false")
    stages(workspace)
    assert rows(workspace, "SELECT target FROM targets") == [("tbill",), ("inflation",)]
    assert_same_results(workspace, finished)


def test_corrected_release_date_moves_a_round_and_redates_its_survey(workspace, mirror, tmp_path):
    corrected = shutil.copytree(mirror, tmp_path / "corrected")
    dates = corrected / "spf-release-dates.txt"
    dates.write_bytes(dates.read_bytes().replace(b"11/14/04", b"11/22/04"))
    stages(workspace, corrected)
    known = "SELECT DISTINCT known_from FROM survey_forecasts WHERE origin = '2004Q4'"
    assert value(workspace, known) == date(2004, 11, 22)
    stages(configure(tmp_path / "fresh"), corrected)
    assert_same_results(workspace, tmp_path / "fresh")


def test_outlooks_that_were_made_without_the_round_before_are_made_whole_later(
    tmp_path, mirror, finished
):
    stages(configure(tmp_path), mirror, first="2004Q3", models=["spf_cross_section", "ar"])
    assert value(tmp_path, "SELECT min(as_of) FROM store.cells") == date(2004, 7, 31)
    stages(tmp_path)
    assert_same_results(tmp_path, finished)
