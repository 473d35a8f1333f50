import re
from datetime import date

import pandas as pd
import pytest
from hubdata import connect_hub
from hubdata.connect_target_data import connect_target_data
from hubdata.create_target_data_schema import TargetType

from macropool.densities import Mixture
from macropool.errors import MacropoolError, UsageError
from macropool.exchange.hubverse.writer import HUB_LEVELS, write_hub
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.reader import read_import
from macropool.time.calendar import SurveyDates
from tests.exchange.reading import TARGETS
from tests.surveyed import spf_calendar

CALENDAR = spf_calendar({pd.Period("2024Q1"): SurveyDates(date(2024, 2, 13), date(2024, 2, 22))})
MODELS = {
    "linear.equal": "macropool-linear_equal",
    "linear_equal": "macropool-linear_equal_2",
    "=Bank é/..": "macropool-Bank",
}
CELL = ("target", "origin", "as_of", "horizon", "target_period", "model")
OUTTURNS = pd.DataFrame(
    [("gdp", "2024Q1", -1.5, date(2024, 5, 15)), ("gdp_annual", "2023", 2.0, date(2024, 2, 15))],
    columns=["target", "target_period", "value", "known_from"],
)


@pytest.fixture(scope="module")
def quantiles():
    cells = [
        (name, str(origin), CALENDAR.as_of(origin), h, str(TARGETS[name].period(origin, h)), model)
        for name in ("gdp", "gdp_annual")
        for origin in pd.period_range("2023Q4", "2024Q1", freq="Q")
        for h in (0, 1)
        for model in MODELS
    ]
    values = Mixture([0.7, 0.3], [0, -2], [1, 3]).quantile(HUB_LEVELS)
    return pd.DataFrame(
        [
            (*cell, level, value + number / 7)
            for number, cell in enumerate(cells)
            for level, value in zip(HUB_LEVELS, values, strict=True)
        ],
        columns=[*CELL, "level", "value"],
    )


@pytest.fixture
def hub(tmp_path, quantiles):
    write_hub(tmp_path, quantiles.sample(frac=1, random_state=0), OUTTURNS, TARGETS)
    return tmp_path


def test_hubdata_loads_every_forecast_and_outturn(hub, quantiles):
    loaded = connect_hub(hub).to_table().to_pandas()
    expected = quantiles.assign(model_id=quantiles["model"].map(MODELS)).rename(
        columns={"as_of": "origin_date", "level": "output_type_id"}
    )
    keys = ["model_id", "target", "origin_date", "horizon", "output_type_id", "value"]
    assert len(loaded) == len(quantiles) == len(loaded.merge(expected, on=keys))
    oracle = connect_target_data(hub, TargetType.ORACLE_OUTPUT).to_table().to_pydict()
    assert oracle["target_end_date"] == [date(2024, 3, 31), date(2023, 12, 31)]
    series = connect_target_data(hub, TargetType.TIME_SERIES).to_table().to_pydict()
    assert oracle["oracle_value"] == series["observation"] == [-1.5, 2]


def test_files_follow_the_hubs_own_settings(hub):
    connection = connect_hub(hub)
    loaded = connection.to_table().to_pandas()
    for name, allowed in connection.tasks["rounds"][0]["model_tasks"][0]["task_ids"].items():
        assert set(loaded[name].astype(str)) <= set(map(str, allowed["optional"]))
    for path in hub.glob("model-output/*/*"):
        day, model = re.fullmatch(r"([\d-]{10})-(\w+-\w+)\.parquet", path.name, re.ASCII).groups()
        assert model == path.parent.name and (hub / f"model-metadata/{model}.yml").exists()
        assert set(pd.read_parquet(path)["origin_date"].astype(str)) == {day}


@pytest.mark.parametrize("calendar", [CALENDAR, spf_calendar()])
def test_imported_again_it_gives_the_same_quantiles(hub, quantiles, calendar):
    imported = read_import(hub, ImportOptions(), TARGETS, calendar)
    found = {
        (record.model, record.target, str(origin), horizon): density.quantile(HUB_LEVELS)
        for record in imported.records
        for origin, _, period, density, _ in record.forecasts
        for horizon in [(period - origin.asfreq(period.freq)).n]
    }
    groups = quantiles.groupby([quantiles["model"].map(MODELS), "target", "origin", "horizon"])
    assert len(found) == len(groups) and len(imported.files) == 6
    for key, group in groups:
        assert found[key] == pytest.approx(group["value"].to_numpy(), abs=1e-12)


def test_one_models_folder_imports_alone(hub):
    options = ImportOptions(name="theirs", target="gdp")
    [record] = read_import(hub / "model-output/macropool-Bank", options, TARGETS, CALENDAR).records
    assert (record.model, record.target, len({one.origin for one in record.forecasts})) == (
        "theirs",
        "gdp",
        2,
    )


def test_a_new_export_replaces_the_old_and_nothing_else(hub, quantiles):
    mine = hub / "model-output/macropool-linear_equal/README.md"
    mine.write_text("mine")
    write_hub(hub, quantiles[quantiles["model"] == "=Bank é/.."], OUTTURNS[:0], TARGETS)
    assert set(connect_hub(hub).to_table()["model_id"].to_pylist()) == {"macropool-Bank"}
    assert mine.read_text() == "mine"


def test_someone_elses_hub_is_left_as_it_is(tmp_path, quantiles):
    theirs = tmp_path / "hub-config/tasks.json"
    theirs.parent.mkdir()
    theirs.write_text("{}")
    with pytest.raises(UsageError, match=r"tasks\.json exists"):
        write_hub(tmp_path, quantiles, OUTTURNS, TARGETS)
    assert sorted(tmp_path.rglob("*")) == [theirs.parent, theirs] and theirs.read_text() == "{}"


def test_nothing_to_export_or_import_is_said(tmp_path, quantiles):
    with pytest.raises(MacropoolError, match="no forecasts"):
        write_hub(tmp_path, quantiles[:0], OUTTURNS, TARGETS)
    with pytest.raises(UsageError, match="no model output"):
        read_import(tmp_path, ImportOptions(), TARGETS, CALENDAR)
