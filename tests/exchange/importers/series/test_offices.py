"""Made-up files in the layouts of statistical offices, and the offices' own downloads."""

import numpy as np
import pandas as pd
import pytest

from macropool.errors import SourceError, UsageError

MONTHS = ("M", 6, "2023-01", 101.1, "2023-06", 102.8)
QUARTERS = ("Q", 4, "2022Q1", 101.1, "2022Q4", 102.3)
YEARS = ("Y", 6, "2018", 101.1, "2023", 102.8)
DAYS = ("D", 5, "2023-01-02", 101.1, "2023-01-06", 102.2)


@pytest.fixture
def office(read, real_data):
    return lambda file, **flags: read((real_data / "offices" / file).read_bytes(), file, **flags)


def outline(series):
    values = series.as_of(series.known_from.max().item())
    ends = [part for at in (0, -1) for part in (str(values.index[at]), values.iloc[at])]
    return series.frequency, len(values), *ends


def by_name(imported):
    return {series.series.removeprefix("user:"): series for series in imported.records}


@pytest.mark.parametrize(
    ("file", "flags", "count", "name", "expected"),
    [
        ("bundesbank_last_update.csv", {}, 1, "BBXX1.M.DE.A", MONTHS),
        ("insee_last_update.csv", {}, 1, "Indice A", MONTHS),
        ("bls_year_by_month.xlsx", {}, 1, None, ("M", 27, "2021-01", 100, "2023-03", 105.2)),
        ("ecb_portal_yearly.csv", {}, 1, None, YEARS),
        ("ons_timeseries.csv", {}, 1, "ABCD", MONTHS),
        (
            "ons_timeseries.csv",
            {"frequency": "quarterly"},
            1,
            None,
            ("Q", 2, "2023Q1", 101.5, "2023Q2", 102.4),
        ),
        ("abs_workbook.xlsx", {}, 2, "A0000001A", QUARTERS),
        ("rba_table.csv", {}, 2, "ZAAA", MONTHS),
        ("japan_estat.csv", {"encoding": "cp932"}, 2, "All items", MONTHS),
        ("eurostat_wide.tsv", {}, 2, "AA", MONTHS),
        ("eurostat_wide.tsv", {}, 2, "BB", ("M", 3, "2023-03", 99.1, "2023-05", 99.4)),
        ("worldbank_wide.csv", {"column": "Aland"}, 1, "Aland", YEARS),
        ("imf_weo.xls", {}, 1, None, YEARS),
        ("bea_dates_across.xlsx", {}, 2, "Total", QUARTERS),
        ("statcan_table.csv", {}, 1, "All-items", MONTHS),
        ("statcan_table_no_footnote.csv", {}, 1, "All-items", MONTHS),
        ("sdmx_two_countries.csv", {}, 2, "AA", QUARTERS),
        ("sdmx_two_countries.csv.gz", {}, 2, "BB", ("Q", 4, "2022Q1", 111.1, "2022Q4", 112.3)),
        ("sdmx_years_and_quarters.csv", {"frequency": "quarterly"}, 1, None, QUARTERS),
        ("destatis_table.csv", {}, 2, "Index", ("M", 8, "2023-01", 101.1, "2024-02", 104.4)),
        ("bloomberg_na.xlsx", {}, 2, "AAA Index", DAYS),
        ("bloomberg_na.xlsx", {}, 2, "BBB Index", ("D", 3, "2023-01-04", 7.5, "2023-01-06", 9.5)),
        (
            "rate_change_days.csv",
            {"frequency": "daily"},
            1,
            None,
            ("D", 6, "2023-08-17", 2.5, "2023-12-21", 3.75),
        ),
        ("stata.dta", {}, 1, "x", QUARTERS),
        ("months_portuguese.csv", {}, 1, None, MONTHS),
        ("haver.xlsx", {}, 2, "AAA@DB", MONTHS),
        ("yearly_target.csv", {}, 1, None, ("Y", 30, "1990", 1, "2019", 2)),
        ("known_month.csv", {"lag": 10}, 1, None, ("M", 300, "2001-11", 100.32, "2026-10", 191.4)),
        ("short_series.csv", {}, 1, None, ("Q", 12, "2023Q4", 2, "2026Q3", 2.3)),
        ("seasonal_index.csv", {}, 1, None, ("Q", 100, "2001Q4", 98.88, "2026Q3", 168.57)),
        ("already_a_rate.csv", {}, 1, None, ("M", 120, "2016-10", 0.52, "2026-09", 0.47)),
    ],
)
def test_a_layout_without_vintages(sample, file, flags, count, name, expected):
    found = by_name(sample(file, **flags))
    series = found[name or next(iter(found))]
    assert (len(found), outline(series), series.real_time) == (count, expected, False)


@pytest.mark.parametrize(
    ("file", "expected", "days"),
    [
        (
            "vintage_quarter_with_release_day.xlsx",
            ("Q", 4, "2022Q4", 200.2, "2023Q3", 202.6),
            "05-30 09-04 12-01",
        ),
        (
            "ons_realtime_month_stage.xlsx",
            ("Q", 4, "2022Q3", 500100, "2023Q2", 503000),
            "05-31 06-30 08-31",
        ),
        ("ons_realtime_star.xlsx", ("Q", 2, "2022Q4", 501200, "2023Q2", 503000), "05-31 08-31"),
        ("sdmx_editions.csv", ("Q", 2, "2022Q4", 100.2, "2023Q1", 101.1), "05-31 08-31"),
    ],
)
def test_a_layout_with_vintages(sample, file, expected, days):
    [series] = sample(file).records
    assert outline(series) == expected
    assert series.release_dates.astype(str).tolist() == [f"2023-{day}" for day in days.split()]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("ons_realtime_quarter_stage.xlsx", "cell B4.*not when it came out"),
        ("rate_change_days.csv", "line 5.*--frequency daily"),
    ],
)
def test_a_refusal_names_its_cause_and_remedy(sample, file, cause):
    with pytest.raises(SourceError, match=cause) as refusal:
        sample(file)
    assert "fetch it again" not in str(refusal.value)


@pytest.mark.parametrize(
    ("file", "column", "name"),
    [
        ("worldbank_wide.csv", "BBB", "Bland"),
        ("worldbank_wide.csv", "blan", "Bland"),
        ("rba_table.csv", "rate b", "ZBBB"),
        ("sdmx_two_countries.csv", "I15,bb", "BB"),
        ("haver.xlsx", "second", "BBB@DB"),
    ],
)
def test_column_takes_a_code_or_a_part_of_a_label(sample, file, column, name):
    assert list(by_name(sample(file, column=column))) == [name]


def test_column_lists_the_series_that_fit(sample):
    with pytest.raises(UsageError, match=r"several series.*\n  Aland \(AAA\)\n  Bland \(BBB\)"):
        sample("worldbank_wide.csv", column="land")


@pytest.mark.parametrize(
    ("file", "count", "column", "expected"),
    [
        (
            "abs_640101.xls",
            27,
            "index numbers australia",
            ("Q", 284, "1948Q3", 3.7, "2019Q2", 114.8),
        ),
        ("bcb_sgs_433.csv", 1, None, ("M", 180, "2010-01", 0.75, "2024-12", 0.52)),
        ("buba_WU5500.csv", 1, None, ("M", 825, "1950-01", 34.73, "2018-09", 1199.198)),
        (
            "destatis_61111-0002_de.csv",
            3,
            "preisindex",
            ("M", 406, "1991-01", 60.5, "2024-10", 120.2),
        ),
        ("ecb_portal_a.csv", 33, "N.AT.", ("Y", 30, "1995", 68.583, "2024", 79.903)),
        ("eurostat_irt_lt_mcby_m.tsv", 30, "AT", ("M", 490, "1985-01", 8, "2025-10", 2.9352)),
        ("ons_series_171121.csv", 1, None, ("M", 893, "1947-06", 28.9, "2021-10", 1230.8)),
    ],
)
def test_an_offices_own_download(office, file, count, column, expected):
    assert len(office(file).records) == count
    [series] = office(file, column=column).records
    assert (outline(series), series.real_time) == (expected, False)


@pytest.mark.parametrize(
    ("file", "key"),
    [
        ("eurostat_hicp.csv.gz", "coicop"),
        ("eurostat_namq_page_linear.csv.gz", "geo"),
        ("oecd_sdmx_gap.csv", "REF_AREA"),
    ],
)
def test_a_real_sdmx_file_has_the_values_that_pandas_finds(office, real_data, file, key):
    frame = pd.read_csv(real_data / "offices" / file)
    frame = frame[frame["TIME_PERIOD"].str.len() > 4].dropna(subset="OBS_VALUE")
    for series, (_, rows) in zip(office(file).records, frame.groupby(key, sort=False), strict=True):
        expected = rows.sort_values("TIME_PERIOD")["OBS_VALUE"]
        np.testing.assert_allclose(series.values, expected, rtol=1e-12)


def test_the_world_banks_file_has_the_values_that_pandas_finds(office, real_data):
    frame = pd.read_csv(real_data / "offices/wb_gdp_growth.csv", skiprows=4, index_col=0)
    frame = frame.filter(regex=r"^\d{4}$").dropna(how="all")
    found = by_name(office("wb_gdp_growth.csv"))
    assert list(found) == [" ".join(name.split()) for name in frame.index]
    for series, (_, row) in zip(found.values(), frame.iterrows(), strict=True):
        np.testing.assert_allclose(series.values, row.dropna(), rtol=1e-12)


def test_eurostats_vintages_come_back_one_by_one(office, real_data):
    imported = office("eurostat_gdp_vintages.csv.gz")
    frame = pd.read_csv(real_data / "offices/eurostat_gdp_vintages.csv.gz")
    for day, rows in frame.groupby("revdate"):
        known = imported.records[0].as_of(pd.Timestamp(day).date()).rename(str)
        periods = rows["TIME_PERIOD"].str.replace("-", "")
        np.testing.assert_allclose(known[periods], rows["OBS_VALUE"], rtol=1e-12)
    [warning] = [line for line in imported.understood if line.startswith("Warning")]
    assert "2019-01-11" in warning


def test_a_table_of_fan_charts_is_not_taken_for_series(read, real_data):
    content = (real_data / "offices/boe_fan_cpiinternet.xls").read_bytes()
    with pytest.raises(SourceError):
        read(content, kind="series")
