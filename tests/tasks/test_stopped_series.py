"""A target's own series stops, and its feed goes on."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from macropool.data.outturns import first_releases
from macropool.data.revisions import Revisions
from tests import economy
from tests.pipeline import configure, macropool, rows, stages, value

LEVELS = 100 * np.exp(np.random.default_rng(0).normal(0.003, 0.002, len(economy.MONTHS)).cumsum())
STOP = date(2002, 8, 20)
CONFIG = """
start = "2002Q1"
outlook_start = "2004Q4"
default_targets = false
default_pools = false
extra_series = []
[targets.prices]
series = "user:own"
transform = "annualized_growth"
feeds = ["user:feed"]
models = ["ar", "kernel"]
[pools.headline]
"""


def copies(feed=LEVELS / 2):
    return economy.monthly("user:own", LEVELS, 40), economy.monthly("user:feed", feed, 10)


def settled(own, feed):
    return first_releases(own, [feed], "annualized_growth")


def test_the_feeds_first_release_settles_what_the_series_lacks_four_months_on():
    own, feed = copies()
    whole, table = settled(own, feed), settled(own.until(STOP), feed)
    assert whole["settled_by"].isna().all()
    np.testing.assert_allclose(table["value"], whole["value"])
    marked = table[table["settled_by"] == "user:feed"]
    assert [str(marked.index[at]) for at in (0, -1)] == ["2002Q3", "2004Q4"]
    assert marked["known_from"].iloc[0].date() == date(2002, 10, 10) + timedelta(120)


def test_a_settled_outturn_stays_when_the_series_catches_up_and_none_sees_the_future():
    own, feed = copies(np.round(LEVELS, 2))
    paused = (own.known_from > np.datetime64(STOP)) & (own.known_from < np.datetime64("2003-07"))
    days = np.where(paused, np.datetime64("2003-07-01"), own.known_from)
    own = Revisions.from_releases("user:own", "M", own.periods, days, own.values, revised=False)
    whole = settled(own, feed)
    assert whole["settled_by"].dropna().index.astype(str).tolist() == ["2002Q3", "2002Q4"]
    for day in pd.date_range("2002-07", "2004-01", freq="23D"):
        then = settled(own.until(day.date()), feed.until(day.date()))
        ours, theirs = (table[table["known_from"] <= day] for table in (then, whole))
        pd.testing.assert_frame_equal(ours.fillna(""), theirs.fillna(""), check_dtype=False)


@pytest.mark.parametrize("fault", ["another quantity", "revised"])
def test_a_feed_that_could_not_stand_in_settles_nothing(fault):
    own, feed = copies(LEVELS**3)
    if fault == "revised":
        feed = Revisions.from_lag(
            "user:feed", "M", economy.MONTHS, LEVELS, lag_days=9, revised=True
        )
    assert str(settled(own.until(STOP), feed).index[-1]) == "2002Q2"


def test_scores_and_learning_go_on_and_every_command_says_why(tmp_path, capsys):
    own, feed = copies()
    economy.store(configure(tmp_path, CONFIG), [own.until(STOP), feed])
    stages(tmp_path)
    warning = "Warning: user:own, the series of prices, has had no release since 2002-08-09"
    assert warning in capsys.readouterr().err
    assert value(tmp_path, "SELECT max(target_period) FROM scores") == "2004Q4"
    first = "SELECT settled_by, min(target_period) FROM outturns GROUP BY 1 ORDER BY 2"
    assert rows(tmp_path, first) == [(None, "1990Q2"), ("user:feed", "2002Q3")]
    weights = "SELECT count(DISTINCT weight) FROM weights WHERE origin >= '2004' AND horizon = 0"
    assert value(tmp_path, f"{weights} AND member = 'ar'") >= 4
    assert warning in macropool("status", "--workspace", tmp_path).stdout
    shown = macropool("show", "prices", "--origin", "2004Q1", "--workspace", tmp_path).stdout
    assert "first releases of user:feed" in shown
