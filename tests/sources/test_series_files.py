"""The real-time data set and FRED's downloads."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from macropool.errors import SourceError
from macropool.time.calendar import Calendar, SurveyDates
from tests.sources import files
from tests.sources.reading import known, load, read

TRIANGLE = pd.DataFrame(
    [[10, 11], [np.nan, 12]],
    pd.period_range("2029Q4", periods=2, freq="Q"),
    pd.period_range("2030Q1", periods=2, freq="Q"),
)


@settings(max_examples=20)
@given(
    arrays(float, (4, 5), elements=st.sampled_from([np.nan, 0, 1.5, -2.25, 1e-9])),
    st.sampled_from("QM"),
    st.sampled_from("QM"),
)
def test_any_triangle_comes_back_column_by_column(values, vintages, data):
    values[0] = 7
    triangle = pd.DataFrame(
        values,
        pd.period_range("1998-01", periods=4, freq=data),
        pd.period_range("1999-10", periods=5, freq=vintages),
    )
    archive = read("rtdsm", f"m1{vintages}v{data}d.xlsx", files.rtdsm("m1", triangle))
    for vintage, column in triangle.items():
        day = (
            date(vintage.year, vintage.month - 1, 15)
            if vintages == "Q"
            else vintage.end_time.date()
        )
        revisions = archive.series["rtdsm:m1"]
        assert known(revisions, day) == column.dropna().rename(str).to_dict()
        assert np.datetime64(day) in revisions.release_dates


def test_a_late_survey_dates_its_vintage():
    late = Calendar({pd.Period("2030Q1"): SurveyDates(date(2030, 3, 5), date(2030, 3, 9))})
    revisions = read("rtdsm", "pQvQd.xlsx", files.rtdsm("p", TRIANGLE), late).series["rtdsm:p"]
    assert revisions.release_dates.tolist() == [date(2030, 3, 5), date(2030, 5, 15)]


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (2, 2, "12,3x", 'pQvQd.xlsx, sheet P, cell C3: expected a number or #N/A, found "12,3x". '),
        (1, 1, True, "cell B2: expected a number"),
        (0, 2, "ROUTPUT30Q2", "cell C1: expected a vintage such as P65Q4"),
        (0, 2, "P30Q1", "appears twice"),
        (2, 0, "2030:01", "cell A3: expected a period"),
        (2, 0, "2029:Q4", "cell A3: this row repeats"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, message):
    rows = files.rtdsm_rows("p", TRIANGLE)
    rows[row][column] = cell
    with pytest.raises(SourceError, match=message):
        read("rtdsm", "pQvQd.xlsx", files.workbook({"P": rows}))


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,GS10\n2024-01-01,4.25\n2024-02-01,\n2024-03-01,4.5\n",
        "DATE,GS10\r\n2024-01-01,4.25\r\n2024-02-01,.\r\n2024-03-01,4.5",
        "DATE,VALUE\n3/1/2024,4.5\n2/1/2024,#N/A\n1/1/2024,4.25\n",
        "\ufeffYields\n\nDATE;GS10\n01.01.2024;4,25\n01.02.2024;\n01.03.2024;4,5\n;\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_freds_file_is_read_however_it_was_saved(text, encoding):
    mark = "\ufeff" * (encoding != "utf-8" and text[0] != "\ufeff")
    revisions = read("fred", "GS10.csv", (mark + text).encode(encoding)).series["fred:GS10"]
    assert known(revisions, date(2024, 4, 5)) == {"2024-01": 4.25, "2024-03": 4.5}
    assert known(revisions, date(2024, 4, 4)) == {"2024-01": 4.25}


@pytest.mark.parametrize("layout", ["{0.month}/1/{1:02}", "1/{0.month}/{1:02}"])
def test_order_and_spacing_settle_two_digit_years(layout):
    months = pd.period_range("1948-01", "2026-04", freq="M")
    rows = [[layout.format(month, month.year % 100), 1] for month in months]
    revisions = read("fred", "X.csv", files.delimited([["DATE", "X"], *rows])).series["fred:X"]
    assert list(known(revisions, date.max)) == list(map(str, months))


def test_a_series_that_is_revised_is_pseudo_real_time_without_vintages():
    content = files.fred("GDP", pd.Series(1.0, pd.period_range("2020Q1", periods=2, freq="Q")))
    revisions = read("fred", "GDP.csv", content).series["fred:GDP"]
    assert not revisions.real_time
    assert revisions.release_dates[0] == np.datetime64("2020-03-31") + np.timedelta64(45, "D")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("DATE,TB3MS\n2024-01-01,1\n2024-02-01,2\n", "it holds TB3MS"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-0", "line 3: expected 2 cells"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-01,1,5\n", "line 3: expected 2 cells"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-30,2\n", "line 3, column 1: expected a date"),
        ("DATE,GS10\n1/2/2024,1\n1/3/2024,2\n1/1/2024,2\n1/2/2024,2\n", "repeats the date"),
        ("DATE,GS10\n2024-01-01,.\n2024-02-01,.\n", "every value is missing"),
        ("DATE;GS10\n2024-01-01;950\n2024-02-01;1.025\n", '"1.025" may mark thousands'),
        ("DATE,GS10 20240301\n2024-01-01,1\n2024-02-01,2\n", "line 1, column 2: expected a series"),
        ("DATE,GS10\n", "no data below the header"),
    ],
)
def test_a_wrong_fred_file_is_refused(text, problem):
    with pytest.raises(SourceError, match=problem):
        read("fred", "GS10.csv", text.encode())


def test_a_mirror_is_searched_at_any_depth_and_in_any_letter_case(tmp_path):
    (tmp_path / "a" / "b").mkdir(parents=True)
    (tmp_path / "a" / "b" / "gs10.CSV").write_text("DATE,GS10\n2024-01-01,1\n2024-02-01,2\n")
    (tmp_path / "fredgraph (1).csv").write_text("DATE,GS1,GS2\n2024-01-01,1,2\n2024-02-01,3,4\n")
    series = load(tmp_path, "fred:GS10 fred:GS2").series
    assert [series[name].values.tolist() for name in ("fred:GS10", "fred:GS2")] == [[1, 2], [2, 4]]
    with pytest.raises(SourceError, match=r"lacks these files.*\n  GS5.csv: https://"):
        load(tmp_path, "fred:GS5")
