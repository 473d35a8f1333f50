"""Tables in other languages and shapes, and the flags that describe any table."""

import pytest

from macropool.errors import SourceError, UsageError
from macropool.exchange.web import SeriesFile
from tests.exchange.importers.series.test_offices import MONTHS, QUARTERS, YEARS, by_name, outline

IN_2023 = ("Q", 4, "2023Q1", 101.1, "2023Q4", 102.3)


@pytest.mark.parametrize(
    ("file", "flags", "count", "name", "expected"),
    [
        ("chinese_months_gbk", {"encoding": "gb18030"}, 1, "甲指数", MONTHS),
        ("chinese_quarters_across", {}, 2, "甲产出", IN_2023),
        ("polish_year_month_long", {"encoding": "cp1250"}, 2, "Wariant A", MONTHS),
        (
            "year_space_quarter",
            {"frequency": "quarterly"},
            2,
            "Aland",
            ("Q", 6, "2022Q1", 101.1, "2023Q2", 102.8),
        ),
        ("pxweb_label_and_year", {}, 1, "Snitt", YEARS),
        (
            "year_above_months_indonesian",
            {},
            2,
            "KOTA A",
            ("M", 12, "2023-01", 101.1, "2023-12", 102.2),
        ),
        ("fiscal_year_by_month", {"name": "x"}, 1, "x", ("M", 36, "2021-04", 100, "2024-03", 107)),
        ("fiscal_years", {"fiscal_start": 4}, 1, "Output", YEARS),
        ("fiscal_years", {"fiscal_start": 10}, 1, "Output", ("Y", 6, "2019", 101.1, "2024", 102.8)),
        ("rows_quoted_whole", {}, 2, "Price", ("D", 6, "2023-01-16", 1100.5, "2023-01-23", 1105.5)),
        (
            "several_quotes_a_day",
            {"repeats": "last"},
            2,
            "sell",
            ("D", 5, "2023-01-16", 5.13, "2023-01-20", 5.21),
        ),
        (
            "half_months",
            {"frequency": "monthly", "repeats": "mean"},
            1,
            "XX1",
            ("M", 12, "2023-01", 101.25, "2023-12", 103.45),
        ),
    ],
)
def test_a_foreign_layout(sample, file, flags, count, name, expected):
    found = by_name(sample(f"{file}.csv", **flags))
    assert len(found) == count and outline(found[name]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("chinese_months_gbk", "--encoding. That name is read as gb18030"),
        ("fiscal_years", "line 2.*fiscal years --fiscal-start"),
        ("several_quotes_a_day", "line 3.*times of day.*--repeats"),
        ("../../forecasts/samples/forecasts_danish_labels", '--use "vintage=Udgivet"'),
    ],
)
def test_a_refusal_prints_the_flag_that_settles_it(read, request, file, cause):
    with pytest.raises(SourceError, match=cause):
        read((request.path.parent / "samples" / f"{file}.csv").read_bytes())


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (
            "p,x\nK1 av 2022,101.1\nK2 av 2022,1\nK3 av 2022,2\nK4 av 2022,102.3",
            {"date_format": "K%q av %Y"},
        ),
        (
            "n,K1 av 2022,K2 av 2022,K3 av 2022,K4 av 2022\nx,101.1,1,2,102.3",
            {"date_format": "K%q*%Y"},
        ),
        (
            "x,a,b\n101.1,1,2022\n1,2,2022\n2,3,2022\n102.3,4,2022",
            {"use": {"date": "b+2"}, "date_format": "%Y %q"},
        ),
        ("2020Q1,7\ndate,x\n2022Q1,101.1\n2022Q2,1\n2022Q3,2\n2022Q4,102.3", {"header": 2}),
        ("year,quarter,x\n2022,2,101.1\n2022,3,1\n2022,4,2\n2023,1,102.3", {"fiscal_start": -10}),
        ("FY,Q,x\n2021-22,Q4,101.1\n2022-23,Q1,1\n,Q2,2\n,Q3,102.3", {"fiscal_start": 4}),
    ],
)
def test_flags_describe_a_table_as_they_do_in_the_config(read, text, flags):
    assert outline(by_name(read(text, **flags))["x"]) == QUARTERS
    assert all(getattr(SeriesFile(**flags).options, flag) == flags[flag] for flag in flags)


def test_any_column_can_hold_the_vintages(read):
    text = "tid,ute,x\n2022Q1,2022-05-01,1\n2022Q1,2022-08-01,2\n2022Q2,2022-08-01,3"
    [series] = read(text, use={"vintage": "ute"}).records
    assert series.release_dates.astype(str).tolist() == ["2022-05-01", "2022-08-01"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"use": {"date": "dat"}}, 'no column "dat". Did you mean "date"'),
        ({"use": {"date": "7"}}, "run from 1 to 2"),
        ({"date_format": "%d.%Y"}, "expected %Y, with %m"),
        ({"fiscal_start": 13}, "a month from 1 to 12"),
    ],
)
def test_a_wrong_description_is_refused(read, flags, message):
    with pytest.raises(UsageError, match=message):
        read("date,x\n2022Q1,1\n2022Q2,2", **flags)


@pytest.mark.parametrize(
    ("file", "count", "name", "expected"),
    [
        ("estat_zmi2020s.csv", 78, "All items", ("M", 658, "1970-01", 30.3, "2024-10", 109.5)),
        (
            "statcan_1810000401-eng.csv",
            15,
            "All-items",
            ("M", 47, "2022-01", 145.3, "2025-11", 165.4),
        ),
        (
            "destatis_61111-0002_de_flat.csv",
            1,
            "2020=100",
            ("M", 406, "1991-01", 60.5, "2024-10", 120.2),
        ),
    ],
)
def test_an_offices_own_file(read, real_data, file, count, name, expected):
    found = by_name(read((real_data / "offices" / file).read_bytes(), file))
    assert len(found) == count and outline(found[name]) == expected


def test_a_fiscal_year_whose_months_are_shuffled_needs_its_start(read):
    text = "Year,Mar,Apr,May,Jan\n2021-22,4,1,2,3\n2022-23,8,5,6,7"
    with pytest.raises(SourceError, match="--fiscal-start"):
        read(text)
    [series] = read(text, fiscal_start=4, frequency="monthly").records
    assert outline(series) == ("M", 8, "2021-04", 1, "2023-03", 8)
