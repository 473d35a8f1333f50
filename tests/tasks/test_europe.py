"""The built-in European economies, on their publishers' files and with no US file."""

import shutil
from datetime import date

import duckdb
import pytest

from macropool.exchange.importers.options import ImportOptions
from macropool.tasks.importing import import_file
from macropool.warehouse.layout import Layout
from tests.pipeline import configure, macropool, rows, stages, value
from tests.tasks.test_look_ahead import FORECASTS, GARBAGE

CONFIG = """
economies = ["ea", "de", "uk"]
start = "2018Q3"
outlook_start = "2019Q1"
[models.bvar_sv]
draws = 160
extensions = 0
[models.ucsv]
enabled = false
"""
CLOSED = "2019-02-15"


@pytest.fixture(scope="module")
def clean_and_dirty(real_data, tmp_path_factory):
    clean = configure(tmp_path_factory.mktemp("clean"), CONFIG)
    assert stages(clean, real_data / "europe", first="2100Q1", scored=False).status == "succeeded"
    dirty = shutil.copytree(clean, tmp_path_factory.mktemp("dirty"), dirs_exist_ok=True)
    with duckdb.connect(dirty / "working.duckdb") as client:
        client.execute(GARBAGE.format(closed=CLOSED))
    for workspace in (clean, dirty):
        stages(workspace, as_of=date(2019, 3, 31), scored=workspace is clean)
    return clean, dirty


@pytest.fixture
def europe(clean_and_dirty):
    return clean_and_dirty[0]


def test_garbage_after_a_date_changes_no_forecast_up_to_it_and_does_change_later_ones(
    clean_and_dirty,
):
    clean, dirty = (rows(one, FORECASTS, CLOSED) for one in clean_and_dirty)
    assert len(clean) > 3000 and clean == dirty
    later = "SELECT target, mean FROM outlooks WHERE as_of = '2019-03-31' AND model = 'headline'"
    clean, dirty = (
        rows(one, later + " AND horizon = 1 AND target LIKE '%gdp'") for one in clean_and_dirty
    )
    assert len(clean) == 3 and not {*clean} & {*dirty}


def test_every_target_has_a_headline_and_the_members_that_its_economy_can_feed(europe):
    query = "SELECT target, list(DISTINCT model) FROM outlooks WHERE as_of = ? GROUP BY 1"
    models = {target: {*own} for target, own in rows(europe, query, CLOSED)}
    assert len(models) == 30 and all("headline" in own for own in models.values())
    assert {"spf_annual", "inflation_nowcast", "monthly"} <= models["ea_hicp"]
    assert all("activity_nowcast" in models[f"{one}_gdp"] for one in ("ea", "de", "uk"))
    assert "spf_histogram" in models["ea_unemployment_annual"]
    assert rows(europe, "FROM store.cells WHERE status = 'failed'") == []


@pytest.mark.parametrize(
    ("target", "period", "quarterly", "day"),
    [
        ("ea_gdp", "2009Q1", -2.5, "2009-06-30"),
        ("ea_gdp", "2018Q4", 0.2, "2019-01-31"),
        ("de_gdp", "2009Q1", -3.8, "2009-05-15"),
        ("de_gdp", "2020Q2", -10.1, "2020-07-30"),
    ],
)
def test_gdp_is_scored_against_what_the_offices_first_announced(
    europe, target, period, quarterly, day
):
    query = "SELECT value, known_from::VARCHAR, real_time FROM outturns"
    query += " WHERE target = ? AND target_period = ?"
    ((annualised, known, real_time),) = rows(europe, query, target, period)
    assert 100 * (1 + annualised / 100) ** 0.25 - 100 == pytest.approx(quarterly, abs=0.06)
    assert (known, real_time) == (day, True)


def test_the_ecbs_survey_has_its_bins_its_days_and_the_means_that_it_published(europe):
    where = "WHERE survey = 'ecb_spf' AND variable = 'HICP'"
    where += " AND origin = '2024Q4' AND target_period = '2025'"
    ((mean, day),) = rows(
        europe, f"SELECT avg(value), max(known_from) FROM survey_forecasts {where}"
    )
    assert (round(mean, 1), day) == (1.9, date(2024, 10, 18))
    bins = f"SELECT bin_low, bin_high, probability FROM survey_histograms {where}"
    first = rows(europe, bins + " AND forecaster = 1 AND probability > 0 ORDER BY 1")
    assert first == [(1.25, 1.75, 0.1), (1.75, 2.25, 0.8), (2.25, 2.75, 0.1)]
    assert value(europe, "SELECT min(known_from) FROM survey_forecasts") == date(1999, 12, 9)


def test_commands_group_by_economy_and_quote_inflation_over_a_year(europe):
    for command in ("show", "changes", "status"):
        text = macropool(command, "--workspace", europe).stdout
        assert (
            text.index("Germany") < text.lower().index("de_unemployment") < text.index("Euro area")
        )
    assert "ea_hicp_yoy" in macropool("show", "ea", "--workspace", europe).stdout
    assert macropool("show", "uk_cpi", "--workspace", europe).stdout.startswith(
        "UK CPI inflation (year over"
    )


def test_the_bank_of_englands_forecasts_import_as_rivals(europe, real_data, tmp_path):
    here, folder = shutil.copytree(europe, tmp_path / "here"), real_data / "europe" / "boe"
    for file, target, column in [
        ("fer_forecasts.parquet", "uk_gdp", "gdpkp"),
        ("fer_forecasts.parquet", "uk_unemployment", "unemp"),
        ("cpiinternet.xls", "uk_cpi_yoy", None),
    ]:
        import_file(
            Layout(here), folder / file, ImportOptions(target=target, column=column, rival=True)
        )
    query = "SELECT point FROM store.outside_forecasts WHERE model = 'mpr'"
    query += " AND known_from = '2020-06-30' AND target_period = '2020Q2' ORDER BY target"
    (growth,), (jobless,) = rows(here, query)
    # In May 2020 the Bank expected output to fall by a quarter, and unemployment of 9%.
    assert (1 + growth / 100) ** 0.25 == pytest.approx(0.75, abs=0.005)
    assert jobless == pytest.approx(9, abs=0.1)
    assert (
        value(here, "SELECT count(DISTINCT target) FROM store.outside_forecasts WHERE rival") == 3
    )
