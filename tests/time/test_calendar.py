from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.time.calendar import SurveyDates
from tests.surveyed import spf_calendar

ORIGIN = pd.Period("2030Q1")


@pytest.mark.parametrize(
    ("deadline", "release", "vintage", "as_of"),
    [
        ((2, 7), (2, 10), (2, 15), (2, 15)),
        ((2, 16), (2, 21), (2, 15), (2, 21)),
        ((3, 2), (3, 11), (3, 2), (3, 11)),
        ((5, 23), (5, 31), (2, 15), (2, 15)),
    ],
)
def test_a_round_closes_at_mid_quarter_or_with_its_survey(deadline, release, vintage, as_of):
    calendar = spf_calendar({ORIGIN: SurveyDates(date(2030, *deadline), date(2030, *release))})
    assert calendar.vintage_date(ORIGIN) == date(2030, *vintage)
    assert calendar.as_of(ORIGIN) == date(2030, *as_of)


def test_late_rounds_are_dated_without_the_file_of_release_dates():
    assert spf_calendar().vintage_date(pd.Period("2019Q1")) > date(2019, 2, 28)


@given(st.integers(0, 50), st.integers(0, 8), st.integers(0, 120))
def test_a_round_sees_its_own_vintage_and_is_the_newest_from_its_close(deadline, delay, days):
    closes = date(2030, 2, 1) + timedelta(deadline)
    calendar = spf_calendar({ORIGIN: SurveyDates(closes, closes + timedelta(delay))})
    assert calendar.vintage_date(ORIGIN) <= calendar.as_of(ORIGIN)
    day = date(2030, 1, 1) + timedelta(days)
    newest = calendar.newest_origin(day)
    assert calendar.as_of(newest) <= day < calendar.as_of(newest + 1)
