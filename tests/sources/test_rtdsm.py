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
from tests.sources.reading import known, read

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
        (2, 0, "2030:01", "cell A3: expected a quarter"),
        (2, 0, "2029:Q4", "cell A3: this row repeats"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, message):
    rows = files.rtdsm_rows("p", TRIANGLE)
    rows[row][column] = cell
    with pytest.raises(SourceError, match=message):
        read("rtdsm", "pQvQd.xlsx", files.workbook({"P": rows}))
