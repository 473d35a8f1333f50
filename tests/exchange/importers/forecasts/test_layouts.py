"""Made-up files in the layouts of central banks, and the banks' own."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.errors import SourceError, UsageError
from tests.exchange.reading import workbook

TWO_DATES = {
    ("2024-03-08", "2024Q1"): 1.5,
    ("2024-03-08", "2024Q2"): 2.5,
    ("2024-04-19", "2024Q1"): 1.25,
    ("2024-04-19", "2024Q2"): 2.0,
}
FAN = [
    ["Date", "", "", "2020Q1", "2020Q2", "2020Q3"],
    [2020, "February", "Market mode", 1, 2],
    ["", "", "Uncertainty", 0.5, 0.6],
    ["", "", "Skew", 0, 0.25],
    ["", "", "Mode", 3, 4],
    ["", "June", "Market mode", "", 5, 6],
    ["", "", "Uncertainty", "", 0.5, 0.6],
    ["", "", "Skew", "", 0, -0.25],
]


@pytest.fixture
def real(read, real_data):
    def first_match(pattern, **flags):
        path = next(real_data.glob(pattern))
        return read(path.read_bytes(), path.name, **flags)

    return first_match


def centres(imported):
    """Each point or mean, by its day or round and its period."""
    return {
        (str(one.known_from or one.origin), str(one.period)): getattr(one.value, "mean", one.value)
        for one in imported.records[0].forecasts
    }


@pytest.mark.parametrize(
    "content",
    [
        "Forecast Date,2024Q1,2024Q2\n2024-03-08,1.5,2.5\n2024-04-19,1.25,2\nSource: ours,,",
        "forecast_date;t-1;t+0;t+1\n08.03.2024;;1,5;2,5\n19.04.2024;1,25;2;#N/A",
        "A title\nForecast date,Reference quarter,Backcast,Nowcast,Forecast (next quarter)\n"
        "2024-03-08,2024Q1,,1.5,2.5\n2024-04-19,2024Q2,1.25,2,",
        "DATE,xB2,xB1,xF0,xF1,GBdate\n2024.1,9,,1.5,2.5,20240308\n2024.2,9,1.25,2,,20240419",
        "Forecast Date,Quarter being forecasted,GDP Nowcast\n3/8/24,3/31/24,1.5\n"
        "3/8/24,6/30/24,2.5\n4/19/24,3/31/24,1.25\n4/19/24,6/30/24,2\n4/19/24,6/30/24,2",
        "date,vintage_date,horizon,value\n2024Q1,2024-03-08,0,1.5\n2024Q2,2024-03-08,1,2.5\n"
        "2024Q1,2024-04-19,-1,1.25\n2024Q2,2024-04-19,0,2",
        "origin_date,horizon,output_type,output_type_id,value\n2024-03-08,0,mean,,1.5\n"
        "2024-03-08,1,mean,,2.5\n2024-04-19,-1,mean,,1.25\n2024-04-19,0,mean,,2",
    ],
)
def test_points_in_any_layout_keep_their_dates_and_periods(read, content):
    assert centres(read(content, target="gdp")) == TWO_DATES


def test_a_vintage_beside_the_forecasts_own_date_is_left_out(read):
    content = "date,vintage,horizon,mean,sd\n2024-03-08,2024-01-31,1,2.5,1"
    assert centres(read(content, target="gdp")) == {("2024-03-08", "2024Q2"): 2.5}


def test_column_names_the_points(read):
    content = "origin,horizon,ours,theirs\n2024Q1,0,1,2"
    with pytest.raises(SourceError, match="--column"):
        read(content, target="gdp")
    assert centres(read(content, target="gdp", column="theirs")) == {("2024Q1", "2024Q1"): 2}


def test_a_fault_is_named_by_its_cell_in_the_file(read):
    content = workbook(One=[["Forecast date", "2024Q1", "2024Q2"], [date(2024, 3, 8), 1, "two"]])
    with pytest.raises(SourceError, match=r'cell C2.*"two"'):
        read(content, "mine.xlsx", target="gdp")


def test_of_two_sheets_only_a_copy_is_dropped(read):
    def book(other):
        header, day = ["Forecast date", "2024Q1", "2024Q2"], date(2024, 3, 8)
        return workbook(Part=[header, [day, other, 2]], All=[[*header, "2024Q3"], [day, 1, 2, 3]])

    assert len(centres(read(book(1), "mine.xlsx", target="gdp"))) == 3
    with pytest.raises(UsageError, match="--sheet"):
        read(book(9), "mine.xlsx", target="gdp")


def test_the_tealbook_is_always_a_rival(sample):
    imported = sample("greenbook_rows.xlsx", kind="forecasts", target="cpi")
    found = centres(imported)
    assert (len(found), found["2010-01-20", "2009Q4"], found["2010-03-10", "2010Q2"]) == (9, 5, 5.3)
    assert imported.records[0].rival
    assert "9 point forecasts" in imported.understood[0]
    assert "rounds 2010Q1 to 2010Q2" in imported.understood[0]


def test_points_by_vintage_are_those_of_two_models(sample):
    imported = sample("point_forecasts_by_vintage.csv")
    assert [(one.model, one.target) for one in imported.records] == [("a", "cpi"), ("b", "cpi")]
    assert centres(imported) == {("2024-03-31", f"2024Q{n + 1}"): 2 + n / 10 for n in range(3)}


def test_fan_charts_in_blocks_or_rows(sample):
    found = centres(sample("boe_fan_parameters.xlsx", kind="forecasts", target="cpi"))
    assert [origin for origin, _ in found] == ["2020Q1"] * 3 + ["2020Q2"] * 2
    assert list(found.values()) == pytest.approx([1.5, 1.8, 2.05, 1.2, 1.4])
    found = centres(sample("fan_parameters_tidy.csv", target="cpi"))
    assert found == pytest.approx({("2024Q1", "2024Q1"): 2.2})


def test_one_scenario_of_a_fan_chart_is_read(read):
    content = workbook(Fan=FAN)
    assert centres(read(content, "fan.xlsx", target="cpi")) == pytest.approx(
        {
            ("2020Q1", "2020Q1"): 1,
            ("2020Q1", "2020Q2"): 2.25,
            ("2020-06-30", "2020Q2"): 5,
            ("2020-06-30", "2020Q3"): 5.75,
        }
    )
    other = centres(read(content, "fan.xlsx", target="cpi", column="unnamed"))
    assert list(other.values()) == pytest.approx([3, 4.25])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([FAN[0], ["", *FAN[1][1:]], *FAN[2:]], "C2.*year and month"),
        ([FAN[0], [2019, *FAN[1][1:]], *FAN[2:]], "D2.*write its year"),
        (FAN[:6], "C6.*uncertainty and skew"),
    ],
)
def test_a_faulty_block_is_refused(read, rows, message):
    with pytest.raises(SourceError, match=message):
        read(workbook(Fan=rows), "fan.xlsx", target="cpi")


def test_tied_quantiles_have_an_ordinary_log_score(sample):
    [forecast] = sample("tied_quantiles.csv", target="cpi").records[0].forecasts
    assert np.abs(forecast.value.logpdf([0, -0.1])).max() < 5


def test_the_bank_of_englands_fans_have_its_published_medians(real, real_data):
    path = "offices/boe_fan_cpiinternet.xls"
    forecasts = real(path, target="cpi").records[0].forecasts
    sheet = pd.read_excel(real_data / path, "CPI Forecast", header=4, engine="calamine")
    medians = sheet[sheet.iloc[:, 3] == "Market Median"].set_index(
        pd.period_range("2004Q1", "2013Q4", freq="Q")
    )
    missed = [
        one.value.quantile(0.5) - medians.loc[one.origin, str(one.period)] for one in forecasts
    ]
    assert len(missed) == 360 and np.abs(missed).max() < 0.02


def test_the_tealbook_gives_the_targets_own_sheet(real):
    found = centres(real("rivals/GBweb*", target="gdp"))
    assert [found["1984-10-31", period] for period in ("1984Q3", "1984Q4")] == [2.7, 3.4]
    assert found["2020-12-04", "2022Q4"] == 2.8


def test_the_new_york_feds_early_nowcasts_are_not_real_time(real):
    imported = real("rivals/New-York*", target="gdp")
    assert centres(imported)["2016-01-08", "2015Q4"] == 1.56
    forecasts = imported.records[0].forecasts
    assert all(one.real_time == (one.period.year >= 2016) for one in forecasts)


def test_gdpnow_has_many_forecasts_a_quarter(real):
    found = centres(real("rivals/*gdpnow.csv", target="gdp"))
    assert (len(found), found["2014-05-02", "2014Q2"]) == (1801, 4.2)
