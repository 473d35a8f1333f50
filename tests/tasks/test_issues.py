"""What was published, the house view, others beside it, and a user's own pool."""

import re
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

import macropool as mp
from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.importing import import_file
from macropool.warehouse.layout import Layout
from tests.desk import CONFIG, DAY, add
from tests.pipeline import edit_config, frame, macropool, rows, update, value

ISSUES = (
    "SELECT DISTINCT issue, issued_on FROM outlook_issues WHERE target = 'inflation' ORDER BY 1"
)


def show(workspace, *arguments):
    result = macropool("show", *arguments, "--workspace", workspace)
    assert result.returncode == 0, result.stderr
    return result.stdout


def bring(workspace, text, **flags):
    (workspace / "staff.csv").write_text(text)
    import_file(
        Layout(workspace), workspace / "staff.csv", ImportOptions(target="inflation", **flags)
    )


def test_an_issue_stays_whole_when_its_outlook_is_restated(desk):
    workspace, flags = mp.open_workspace(desk), ("inflation", "--above", 3, "--issued", DAY)
    text, table, paths = show(desk, *flags), workspace.outlook("inflation"), workspace.paths()
    first, chance = (
        rows(desk, "FROM issued_outlooks ORDER BY ALL"),
        workspace.density("inflation", 4, as_of=DAY).cdf(3),
    )
    assert "restated" not in show(desk, "inflation")

    bring(desk, "origin,horizon,mean,sd\n2004Q3,1,9,0.5\n")
    update(desk, as_of=DAY)
    update(desk, as_of=DAY + timedelta(1))

    assert show(desk, *flags) == text and "restated" in show(desk, "inflation")
    assert rows(desk, "FROM issued_outlooks ORDER BY ALL") == first
    assert rows(desk, ISSUES) == [(1, DAY), (2, DAY)]
    assert workspace.outlook("inflation", issued=DAY)["q95"].equals(table["q95"])
    assert not workspace.outlook("inflation")["q95"].equals(table["q95"])
    assert workspace.density("inflation", 4, issued=DAY).cdf(3) == chance
    pd.testing.assert_frame_equal(workspace.paths(issued=DAY), paths)
    assert value(desk, "SELECT config FROM run_configs WHERE run_id = 1") == CONFIG
    assert '"issued":' in (desk / "report.html").read_text("utf-8")


def test_a_later_republication_stands_from_its_own_day(desk):
    bring(desk, "origin,horizon,mean,sd\n2004Q3,1,9,0.5\n")
    update(desk, as_of=DAY + timedelta(2))
    numbers = [show(desk, "inflation", "--issued", DAY + timedelta(days)) for days in (1, 2)]
    assert "Issue 1" in numbers[0] and "Issue 2" in numbers[1]
    with pytest.raises(mp.MacropoolError, match=f"first issue is of {DAY}"):
        mp.open_workspace(desk).outlook("inflation", issued="2004-01-01")


def test_issues_are_scored_once_their_outturns_are_out(desk, mirror):
    assert rows(desk, "FROM issued_scores") == []
    update(desk, mirror, as_of=date(2004, 11, 20))
    ((outturn, crps),) = rows(
        desk, "SELECT outturn, crps FROM issued_scores WHERE target = 'inflation'"
    )
    assert (
        crps == mp.score(mp.open_workspace(desk).density("inflation", 0, issued=DAY), outturn).crps
    )


def test_a_house_scenario_is_issued_once_and_agrees_with_its_paths(desk):
    update(desk, as_of=DAY + timedelta(1))
    table = frame(desk, "FROM scenario_outlooks WHERE target_period = '2005Q2'").set_index("target")
    paths = mp.open_workspace(desk).paths(given="tight")
    medians = paths[paths["target_period"] == "2005Q2"].groupby("target")["value"].median()
    assert table["q50"].to_dict() == pytest.approx(medians.to_dict()) and table["q05"]["tbill"] > 5
    assert value(desk, "SELECT count(DISTINCT run_id) FROM store.issued_scenarios") == 1
    assert {*frame(desk, "FROM outlooks")} <= {*table.reset_index()}
    assert re.search(
        r"tight: given tbill 2005Q2 > 5, which had a chance of \d", show(desk, "tight")
    )


def test_a_scenario_that_time_has_settled_is_left_out_with_its_reason(desk, capsys):
    edit_config(desk, "2005Q2", "2003Q2")
    assert update(desk, as_of=DAY).status == "succeeded"
    assert "The scenario tight is left out" in capsys.readouterr().err
    assert "already settled" in macropool("show", "tight", "--workspace", desk).stderr


def test_a_scenario_prints_one_table_and_the_chance_of_its_own_tail(desk):
    high = mp.open_workspace(desk).outlook("tbill").loc[3]
    text = show(desk, "tbill", "--given", f"tbill 2005Q2 = {high['q95']}")
    assert text.count("horizon") == 1 and re.search(r"2005Q2 > [\d.]+ was 5.0%", text)
    *_, usual, difference = next(line for line in text.splitlines() if "  2005Q2" in line).split()
    assert (float(usual), float(difference)) == pytest.approx(
        (high["q50"], high["q95"] - high["q50"]), abs=0.006
    )


def test_a_rivals_bare_point_and_the_surveys_mean_stand_beside_the_headline(desk):
    points = "forecast_date,target_period,value\n2004-06-01,2005Q1,7.11\n2004-08-01,2005Q1,7.22\n"
    bring(desk, points + "2004-09-01,2005Q1,7.33\n", rival=True)
    lines = show(desk, "inflation").splitlines()
    assert any(line.split()[-2:] == ["staff", "survey"] for line in lines)
    survey = "SELECT mean FROM latest_outlooks WHERE model = 'spf_cross_section' AND horizon = 2"
    row = next(line for line in lines if "  2005Q1" in line).split()
    assert list(map(float, row[-2:])) == pytest.approx([7.22, value(desk, survey)], abs=0.006)


def test_the_manuals_trimmed_pool_is_on_the_leaderboard_and_an_edit_redoes_it(desk):
    page = (Path(__file__).parents[2] / "docs" / "extending.md").read_text("utf-8")
    code, table = re.findall(r"```\w+\n(.*?)```", page.partition("# Your own pool")[2], re.DOTALL)[
        :2
    ]
    (desk / "trimmed.py").write_text(code)
    add(desk, table)
    flags = ("backfill", "--offline", "--as-of", DAY, "--workspace", desk)
    assert macropool(*flags, "--workers", 2).returncode == 0
    assert len(code.splitlines()) <= 20 and rows(desk, "FROM leaderboard WHERE model = 'trimmed'")
    members = mp.open_workspace(desk).densities("inflation")
    members = members[(members["as_of"] == "2004-08-15") & (members["horizon"] == 2)]
    ours = "SELECT mean FROM outlooks WHERE model = 'trimmed'"
    ours += " AND target = 'inflation' AND as_of = '2004-08-15' AND horizon = 2"
    assert value(desk, ours) == pytest.approx(sorted(one.mean for one in members["density"])[1])
    (desk / "trimmed.py").write_text("def pool(members, weights):\n    return 1\n")
    assert macropool(*flags, "--workers", 1).returncode == 1
    assert "must return a density" in value(
        desk, "SELECT max(reason) FROM skipped WHERE model = 'trimmed'"
    )


def test_outlook_weights_hold_every_outlook_and_agree_with_the_rounds(desk):
    columns = "SELECT target, origin, horizon, model, member, weight FROM"
    at_rounds = f"{columns} outlook_weights WHERE schedule = 'round' AND horizon BETWEEN 0 AND 4"
    assert sorted(rows(desk, at_rounds)) == sorted(rows(desk, f"{columns} weights"))
    assert rows(desk, "FROM outlook_weights WHERE schedule = 'month_end' AND horizon = 7")
