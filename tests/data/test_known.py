from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.data.known import Known
from macropool.data.records import PointForecasts
from macropool.data.revisions import Revisions
from macropool.data.surveys import survey_answers, survey_means
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.time.calendar import Calendar, SurveyDates
from macropool.time.forecast_date import ForecastDate
from tests.data.histories import PERIODS, published
from tests.sources import files
from tests.sources.reading import load, read
from tests.surveyed import archive_from, published_by, spf_calendar

Y = Variable(series="user:y")


def at(origin, *records):
    return Known(archive_from(records), spf_calendar().round(pd.Period(origin)))


def points(variable, answers):
    individual = isinstance(next(iter(answers)), tuple)
    name = f"Individual_{variable}.xlsx" if individual else f"Mean_{variable}_Level.xlsx"
    rows = read("spf", name, files.spf(variable, answers)).points["spf", variable]
    return PointForecasts("spf", variable, rows.drop(columns="known_from"))


def everything(known):
    variables = [
        Variable(series="rtdsm:p", transform="annualized_growth"),
        Variable(series="rtdsm:ruc", transform="annual_average"),
        Variable(series="fred:GS10"),
    ]
    tables = [
        *(method(one) for one in variables for method in (known.history, known.first_releases)),
        known.panel("fred_md", allow_later=False)[0],
        survey_answers(known, ("spf", "PGDP"), "annualized_growth"),
        survey_means(known, ("spf", "PGDP"), "annualized_growth"),
    ]
    return [table.to_csv() for table in tables]


def test_a_round_sees_just_what_the_files_of_its_day_held(tmp_path):
    wanted = "rtdsm:p rtdsm:ruc fred:GS10 fred_md:*", "PGDP"
    then = load(files.write_mirror(tmp_path / "then", "2000Q2"), *wanted)
    later = load(files.write_mirror(tmp_path / "later", "2001Q1"), *wanted)
    origin = pd.Period("2000Q2")
    assert everything(Known(later, later.calendar.round(origin))) == everything(
        Known(then, then.calendar.round(origin))
    )
    assert everything(Known(later, later.calendar.round(origin + 1))) != everything(
        Known(later, later.calendar.round(origin))
    )


def test_history_is_the_newest_vintage_and_first_releases_are_not():
    known = at("2000Q3", published({"2000-05-15": [1], "2000-08-15": [2, 3], "2000-08-16": [9, 9]}))
    assert (known.history(Y).tolist(), known.first_releases(Y).tolist()) == ([2, 3], [1, 3])


def test_projections_in_a_file_are_no_history():
    known = at("2000Q2", published({"2000-05-15": [1, 2, 3]}))
    assert known.history(Y).tolist() == known.first_releases(Y).tolist() == [1]


def test_a_series_that_has_ended_has_no_news():
    vintages = published({"2000-05-15": [1], "2000-08-15": [1]})
    plain = Revisions.from_lag("user:y", "Q", PERIODS[:2], np.ones(2), lag_days=5, revised=False)
    for series in (vintages, plain):
        news = [at(f"2000Q{quarter}", series).has_news(Y) for quarter in (1, 2, 3, 4)]
        assert news == [False, True, True, False]


def test_reading_revised_data_ends_real_time():
    plain = Revisions.from_lag("user:y", "Q", PERIODS, np.ones(4), lag_days=5, revised=True)
    known = at("2001Q1", plain)
    assert known.real_time
    known.history(Y)
    assert not known.real_time


def test_what_is_absent_or_not_yet_published_is_a_skip():
    with pytest.raises(Skip, match="not stored"):
        at("2000Q1").history(Y)
    with pytest.raises(Skip, match="no values"):
        at("2000Q1", published({"2000-05-15": [1]})).history(Y)


def test_a_panel_is_borrowed_only_on_request_and_never_used_stale():
    levels = pd.DataFrame({"A": 1.0}, pd.period_range("1999-01", "1999-12", freq="M"))
    archive = read("fred_md", "2000-01.csv", files.panel(levels))
    early = Known(archive, archive.calendar.round(pd.Period("1999Q3")))
    frame, _ = early.panel("fred_md", allow_later=True)
    assert (str(frame.index[-1]), early.real_time) == ("1999-06", False)
    with pytest.raises(Skip, match="stale"):
        Known(archive, archive.calendar.round(pd.Period("2000Q4"))).panel(
            "fred_md", allow_later=True
        )


def test_the_published_mean_comes_before_the_mean_of_the_answers():
    answers = {(origin, n): [100, 100 + n] for origin in ("2000Q1", "2000Q2") for n in (1, 3)}
    known = at("2000Q2", points("PGDP", answers), points("PGDP", {"2000Q1": [100, 101]}))
    nowcasts = survey_means(known, ("spf", "PGDP"), "annualized_growth")[0]
    assert nowcasts.tolist() == pytest.approx([100 * (1.01**4 - 1), 100 * (1.02**4 - 1)])


def test_a_forecasters_bond_rate_is_their_spread_plus_their_bill_rate():
    bills = points("TBILL", {("2000Q1", 1): [4, 5], ("2000Q1", 2): [4, 6]})
    known = at("2000Q1", bills, points("SPR_TBOND_TBILL", {("2000Q1", 2): [1, 1.5]}))
    assert survey_answers(known, ("spf", "TBOND"), "level")[0].to_dict() == {2: 7.5}


def test_a_survey_is_cut_off_until_its_round_has_closed():
    record = points("CPI", {"2000Q1": [1], "2000Q2": [2]})
    kept = [len(published_by(record, date(2000, 5, day)).rows) for day in (14, 15)]
    assert kept == [1, 2]


def test_the_survey_of_1990q2_is_known_only_from_its_release_in_august():
    answers = points("CPI", {origin: [4, 4] for origin in ("1990Q1", "1990Q2", "1990Q4")})
    with pytest.raises(Skip, match="no CPI forecast for 1990Q2"):
        survey_means(at("1990Q2", answers), ("spf", "CPI"), "annualized_growth")
    later = survey_means(at("1990Q4", answers), ("spf", "CPI"), "annualized_growth")
    assert later.loc[pd.Period("1990Q2"), 0] == 4


@pytest.mark.parametrize(
    ("day", "newest"), [("04-01", 1), ("05-14", 1), ("05-15", 2), ("07-31", 2)]
)
def test_a_day_between_rounds_sees_the_survey_that_was_out(day, newest):
    archive = archive_from([points("CPI", {"2000Q1": [0, 1], "2000Q2": [0, 2]})])
    known = Known(archive, ForecastDate(date.fromisoformat(f"2000-{day}")))
    assert survey_means(known, ("spf", "CPI"), "annualized_growth")[0].iloc[-1] == newest


def test_each_survey_is_dated_by_its_own_calendar():
    ours = points("CPI", {"2000Q1": [0, 1]})
    theirs = Calendar(
        {pd.Period("2000Q1"): SurveyDates(date(2000, 1, 9), date(2000, 1, 26))}, "ecb"
    )
    archive = archive_from([ours, PointForecasts("ecb", "CPI", ours.rows), theirs])
    days = {key: rows["known_from"].max().date() for (key, _), rows in archive.points.items()}
    assert days == {"spf": date(2000, 2, 15), "ecb": date(2000, 1, 26)}
