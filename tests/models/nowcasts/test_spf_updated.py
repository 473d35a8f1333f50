from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.data.archive import Archive
from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.nowcasts.base import Moments
from macropool.models.nowcasts.monthly import Monthly
from macropool.models.nowcasts.spf_updated import PastNowcasts, SpfUpdated, updated
from macropool.time.forecast_date import ForecastDate
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    MONTHS,
    archive_of,
    forecast,
    published,
    quarterly,
    record,
    survey,
)
from tests.surveyed import archive_from, published_by

TARGET = Target(name="y", series="user:y", spf="UNEMP")
WALK = 50 + ar1(len(MONTHS), 1, 1, seed=0)
OUTTURNS = quarterly(WALK)


def records(noise, last="2018Q4"):
    """A survey that knows the future, but for noise."""
    ahead = pd.DataFrame({h: OUTTURNS.shift(-h) for h in range(5)}).loc["1985Q1":last]
    ahead += np.random.default_rng(1).normal(0, noise, ahead.shape)
    return [published("user:y", WALK), survey("UNEMP", ahead)]


def test_it_learns_to_trust_a_good_survey_and_to_ignore_a_bad_one():
    case = {"outturns": OUTTURNS, "month": 2, "horizon": 1, "first": "2005Q1"}
    alone, _ = record(Monthly(), TARGET, records(0), **case)
    good, covered = record(SpfUpdated(), TARGET, records(0.5), **case)
    assert good < 0.5 * alone
    assert covered > 0.85
    assert record(SpfUpdated(), TARGET, records(6), **case)[0] < 1.3 * alone


def test_the_regression_finds_a_survey_that_all_news_should_move():
    private, news, rest = np.random.default_rng(2).normal(0, [[1], [0.5], [0.3]], (3, 60))
    private[-1], news[-1] = 1, 0.8
    then, now = Moments(0 * news, np.ones(60)), Moments(news, np.ones(60))
    mean, variance = updated(private, then, now, private + news + rest, 1e-9)
    assert 1.3 < mean < 1.8
    assert variance < 0.6


def test_a_quarter_that_is_wholly_known_owes_the_survey_nothing():
    then, now = Moments(np.zeros(9), np.ones(9)), Moments(np.full(9, 3.0), np.zeros(9))
    assert updated(np.full(9, 7.0), then, now, np.full(9, 3.0), 1e-4) == (3, 0)


def test_before_the_round_it_moves_last_quarters_survey():
    assert list(forecast(SpfUpdated(), TARGET, records(1), "2010-04-05")) == [-1, 0, 1, 2, 3]
    assert list(forecast(SpfUpdated(), TARGET, records(1), "2010-05-15")) == [0, 1, 2, 3, 4]


def test_a_survey_that_has_ended_is_not_carried_on():
    with pytest.raises(Skip, match="no UNEMP forecast for 2010Q2"):
        forecast(SpfUpdated(), TARGET, records(1, last="2010Q1"), "2010-05-15")


@pytest.mark.parametrize("day", ["2010-04-05", "2010-05-15", "2010-06-30"])
def test_neither_later_data_nor_later_forecasts_change_it(day):
    whole, cut = archive_of(records(1), TARGET), date.fromisoformat(day)
    forecast(SpfUpdated(), TARGET, whole, "2012-06-30")
    known = [published_by(one, cut) for one in records(1)]
    assert forecast(SpfUpdated(), TARGET, whole, day) == forecast(SpfUpdated(), TARGET, known, day)


def test_each_past_nowcast_is_made_once(monkeypatch):
    archive, days, moments = archive_from(records(1)), [], Monthly.moments

    def counted(self, info, wanted):
        days.append(info.as_of)
        return moments(self, info, wanted)

    monkeypatch.setattr(Monthly, "moments", counted)
    for year in (2009, 2010):
        PastNowcasts(TARGET).read(Known(archive, ForecastDate(date(year, 6, 30))))
    assert len(days) == len(set(days)) > 100


def test_a_later_day_cannot_be_recalled():
    known = Known(Archive(), ForecastDate(date(2010, 6, 30)))
    with pytest.raises(ValueError, match="cannot be recalled"):
        known.recall(PastNowcasts(TARGET), date(2010, 7, 1))
