import csv
import json
import re

import pytest

from macropool import open_workspace
from tests.pipeline import edit_config, macropool, stages


def test_show_gives_the_newest_outlook_its_age_and_the_densitys_probabilities(cli, workspace):
    code, out, _ = cli("show", "inflation", "--above", "2.5", "--below", "2.5")
    assert code == 0
    assert re.search(r"linear.equal, outlook 2004Q4, as of 2004-11-30 .*stale: \d+ years old", out)
    density = open_workspace(workspace).density("inflation", 4, as_of="2004-11-30")
    cells = next(line for line in out.splitlines() if line.split()[:2] == ["4", "2005Q4"]).split()
    assert float(cells[2]) == pytest.approx(density.mean, abs=0.005)
    assert cells[-2:] == [f"{1 - density.cdf(2.5):.1%}", f"{density.cdf(2.5):.1%}"]


def test_show_gives_the_round_of_a_pool_that_runs_at_rounds_only(cli):
    assert "centered.equal, round 2004Q4" in cli("show", "tbill", "--model", "centered.equal").out


def test_show_sets_a_past_forecast_against_what_happened(cli):
    out = cli("show", "tbill", "--origin", "q1 2002", "--model", "ar").out
    assert "ar, round 2002Q1" in out
    assert len(re.findall(r"^200\dQ\d .*x", out, re.MULTILINE)) == 5


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["show", "inflaton"], 2, 'Did you mean "inflation"?'),
        (["show", "tbill", "--origin", "1980Q1"], 2, "from 2000Q1 to 2004Q4"),
        (["show", "tbill", "--origin", "May"], 2, "such as 2024Q2"),
        (["show", "tbill", "--model", "kernal"], 2, 'Did you mean "kernel"?'),
        (["show", "tbill", "--above", "nan"], 2, "finite"),
        (["show", "tbill", "--as-of", "1980-01-01"], 2, "Its first is of 2000-02-15"),
        (["show", "tbill", "--as-of", "2004-01-31", "--origin", "2004Q1"], 2, "not both"),
        (["changes", "tbill"], 1, "tbill has no headline"),
        (["changes", "--since", "May"], 2, "such as 2024-05-15"),
        (["sql", "from forcasts"], 2, "forecasts"),
        (["sql", ""], 2, "empty"),
        (["sql", "DELETE FROM store.scores"], 2, "read-only"),
        (["sql", "select 1", "--workspace", "nowhere"], 1, "There is no warehouse"),
        (["backfill", "--from", "2001Q1", "--to", "2000Q1"], 2, "is after"),
        (["update", "--as-of", "5/15/24"], 2, "such as 2024-05-15"),
        (["update", "--mirror", "nowhere"], 2, "is not a folder"),
        (["ingest", "--source", "fredmd"], 2, 'Did you mean "fred_md"?'),
        (["replicate", "kk2023"], 2, 'Did you mean "kk2022"?'),
        (["export", "out", "--format", "csv", "--view", "score"], 2, 'Did you mean "scores"?'),
    ],
)
def test_mistake_gets_one_message_and_its_exit_code(cli, arguments, code, message):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out) == (code, "")
    assert outcome.err.startswith("Error: ")
    assert message in outcome.err


def test_sql_formats_agree(cli):
    query = (
        "SELECT '=1+1' AS a, -0.1e0 / 3 AS b, NULL AS c, DATE '2024-01-01' AS d, 'inf'::DOUBLE e"
    )
    expected = {"a": "=1+1", "b": -0.1 / 3, "c": None, "d": "2024-01-01", "e": "Infinity"}
    assert json.loads(cli("sql", query, "--format", "json").out) == [expected]
    _, row = csv.reader(cli("sql", query, "--format", "csv").out.splitlines())
    assert row == ["'=1+1", repr(-0.1 / 3), "", "2024-01-01", "inf"]
    assert cli("sql", query).out.split()[-4:] == ["=1+1", "-0.0333", "2024-01-01", "inf"]


def test_status_exits_1_until_a_run_succeeds_again(cli, workspace, tmp_path):
    assert cli("status").code == 0
    (tmp_path / "bad").mkdir()
    (tmp_path / "bad" / "pQvQd.xlsx").write_text("")
    assert cli("ingest", "--mirror", tmp_path / "bad").code == 1
    code, out, _ = cli("status")
    assert code == 1
    assert "Failed files\npQvQd.xlsx" in out
    stages(workspace)
    assert cli("status").code == 0


def test_status_warns_of_poor_samplers(cli, workspace):
    config = (workspace / "macropool.toml").read_text().replace('"kernel"', '"ucsv"')
    (workspace / "macropool.toml").write_text(
        config + "[models.ucsv]\ndraws = 200\nextensions = 0\n"
    )
    stages(workspace, first="2004Q4", models=["ucsv"])
    assert re.search(r"Warning: poor samplers.*\n.*\n.*\nucsv", cli("status").out)


def test_init_never_overwrites(cli, workspace, tmp_path):
    before = (workspace / "macropool.toml").read_text()
    assert cli("init").code == cli("init", "--workspace", tmp_path / "new").code == 0
    assert (workspace / "macropool.toml").read_text() == before
    assert "# [models.ucsv]" in (tmp_path / "new" / "macropool.toml").read_text()


@pytest.mark.parametrize(
    "command", [["show", "tbill", "--above", "1"], ["sql", "from scores"], ["status"], ["report"]]
)
def test_commands_that_read_import_neither_prefect_nor_numba(workspace, command):
    result = macropool(*command, "--workspace", workspace, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0
    imported = set(re.findall(r"\| +(\w+)", result.stderr))
    assert "duckdb" in imported
    assert not imported & {"prefect", "numba"}
    assert "pandas" not in imported or command[0] not in {"show", "sql"}


def test_status_marks_targets_that_are_off_and_lists_just_the_members_asked_for(cli, workspace):
    edit_config(
        workspace, "[targets.tbill]\nmodels = [", '[targets.tbill]\nmodels = ["carlson_parkin", '
    )
    stages(workspace, first="2004Q4", models=["carlson_parkin"])
    assert "shares:tbill.up is not stored" in cli("status").out
    edit_config(workspace, "[targets.tbill]\nmodels = [", "[targets.tbill]\n# [")
    edit_config(workspace, "[targets.inflation]", "[targets.inflation]\nenabled = false")
    out = cli("status").out
    assert "carlson_parkin" not in out
    assert re.search(r"^inflation .* switched off$", out, re.MULTILINE)
    assert re.search(r"^tbill .* years old$", out, re.MULTILINE)
