from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.data.known import Known
from macropool.errors import SourceError
from macropool.sources.sce.source import Sce
from tests.sources import files
from tests.sources.reading import known, load, read

MEDIANS = {"2020-01": 2.5, "2020-02": 3.0}
MICRODATA = "FRBNY-SCE-Public-Microdata-latest"
ANSWER = [10, 0, 0, 60, 0, 0, 0, 0, 0, 30]


def test_an_sce_month_is_known_in_the_middle_of_the_next():
    series = read("sce", "frbny-sce-data.xlsx", files.sce(MEDIANS)).series
    assert {name: known(one, date(2020, 2, 15)) for name, one in series.items()} == {
        "sce:inflation_1y": {"2020-01": 2.5},
        "sce:inflation_1y_p25": {"2020-01": 1.5},
        "sce:inflation_1y_p75": {"2020-01": 4.5},
        "sce:inflation_1y_uncertainty": {"2020-01": 1.25},
    }
    assert known(series["sce:inflation_1y"], date(2020, 2, 14)) == {}


def test_no_sce_month_is_known_before_the_first_results_came_out():
    content = files.sce({"2013-06": 3.1, "2013-11": 3.2, "2013-12": 3.3})
    for series in read("sce", "frbny-sce-data.xlsx", content).series.values():
        assert series.known_from.astype(str).tolist() == ["2014-01-13", "2014-01-13", "2014-01-15"]


def test_sce_columns_are_found_by_label_wherever_they_are():
    labels = ["Median one-year ahead uncertainty", "Mean of news", *reversed(files.SCE_INFLATION)]
    sheets = {
        "Chart 1": files.sce_sheet("Home prices", ["Median uncertainty"], {"2020-01": [9]}),
        "Chart 2": files.sce_sheet("Inflation", labels, {"2020-01": [1, 2, 3, 4, 5]})[1:],
    }
    series = read("sce", "frbny-sce-data.xlsx", files.workbook(sheets)).series
    assert {name[4:]: one.values.item() for name, one in series.items()} == {
        "home_prices_uncertainty": 9,
        "inflation_1y_uncertainty": 1,
        "inflation_1y_p75": 3,
        "inflation_1y_p25": 4,
        "inflation_1y": 5,
    }


def test_an_sce_workbook_without_inflation_is_refused():
    sheet = files.sce_sheet("Inflation", files.SCE_INFLATION, {"2020-01": [1, 2, 3]})
    with pytest.raises(SourceError, match="no column for sce:inflation_1y_uncertainty"):
        read("sce", "frbny-sce-data.xlsx", files.workbook({"Inflation": sheet}))


def test_microdata_are_weighted_histograms_known_a_year_after_their_results():
    archive = read("sce", MICRODATA, files.sce_microdata([[202001, 70000220, 1.5, *ANSWER]]))
    assert (
        Known(archive, archive.calendar.round(pd.Period("2020Q4")))
        .histograms("sce", "inflation_1y")
        .empty
    )
    rows = Known(archive, archive.calendar.round(pd.Period("2021Q1"))).histograms(
        "sce", "inflation_1y"
    )
    held = rows[rows["probability"] > 0][["bin_low", "bin_high", "probability"]]
    assert held.to_numpy().tolist() == [[-np.inf, -12, 0.3], [2, 4, 0.6], [12, np.inf, 0.1]]
    keys = ["origin", "forecaster", "target_period", "weight", "known_from"]
    assert rows[keys].drop_duplicates().to_numpy().tolist() == [
        [pd.Period("2020Q1"), 70000220, "2021-01", 1.5, pd.Timestamp("2021-02-15")]
    ]


def test_unusable_answers_are_left_out_and_counted(caplog):
    answers = [
        [202001, 1, 1, *ANSWER],
        [202001, 2, "", *ANSWER],
        [202001, 3, 1, *[5] * 10],
        [202001, 4, 1, *[""] * 10],
    ]
    rows = read("sce", MICRODATA, files.sce_microdata(answers)).histograms["sce", "inflation_1y"]
    assert set(rows["forecaster"]) == {1}
    assert "2 of 3 answers" in caplog.text


def test_microdata_are_off_by_default(tmp_path):
    (tmp_path / "frbny-sce-data.xlsx").write_bytes(files.sce(MEDIANS))
    (tmp_path / MICRODATA).write_bytes(files.sce_microdata([[202001, 1, 1, *ANSWER]]))
    assert not load(tmp_path, "sce:*").histograms
    assert load(tmp_path, "sce:*", sce=Sce(microdata=True)).histograms
