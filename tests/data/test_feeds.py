from datetime import date

import numpy as np
import pytest

from macropool.config.loading import load_config
from macropool.data.known import Known
from macropool.data.revisions import Revisions
from macropool.data.snapshots import snapshot
from macropool.data.variables import Variable
from macropool.time.forecast_date import ForecastDate
from tests.surveyed import archive_from

MONTHS = np.arange("1990-01", "2001-01", dtype="datetime64[M]")
LEVELS = 100 * np.exp(np.random.default_rng(0).normal(0.003, 0.002, len(MONTHS)).cumsum())
GROWTH = Variable(series="user:slow", transform="annualized_growth", feeds=("user:fast",))
LEVEL = GROWTH.model_copy(update={"transform": "level"})
DAY = ForecastDate(date(2000, 4, 20))


def known(values=LEVELS, *, months=MONTHS, revised=False, lag=10, when=DAY):
    slow = Revisions.from_lag("user:slow", "M", MONTHS, LEVELS, lag_days=45, revised=False)
    fast = Revisions.from_lag("user:fast", "M", months, values, lag_days=lag, revised=revised)
    return Known(archive_from([slow, fast]), when)


def test_the_copy_that_reaches_furthest_is_read_whole_whatever_its_base():
    plain, rebased = known(), known(LEVELS / 2)
    assert str(plain.history(GROWTH).index[-1]) == "2000Q1"
    np.testing.assert_allclose(rebased.history(GROWTH), plain.history(GROWTH))
    np.testing.assert_allclose(rebased.freshest(GROWTH), LEVELS[:123] / 2)
    assert rebased.feed_faults(GROWTH) == []


def test_a_feed_that_reaches_no_further_leaves_the_history_alone():
    noisy = LEVELS + np.random.default_rng(1).normal(0, 0.01, len(LEVELS))
    later = ForecastDate(date(2000, 5, 20))
    assert known(noisy, when=later).history(LEVEL).equals(known(when=later).history(LEVEL))


@pytest.mark.parametrize(
    ("feed", "fault"),
    [
        ({"values": LEVELS * 1.07}, "as on another base"),
        ({"values": LEVELS[-18:], "months": MONTHS[-18:]}, "too few periods"),
        ({"revised": True}, "without their vintages"),
        (
            {"values": LEVELS[:100], "months": MONTHS[:100]},
            "is late, with nothing since 1998-05-10",
        ),
        ({"lag": 9000}, "is missing"),
    ],
)
def test_a_bad_feed_is_named_and_never_read(feed, fault):
    faulty, alone = known(**feed), LEVEL.variable
    assert faulty.history(LEVEL).equals(faulty.history(alone))
    assert faulty.freshest(LEVEL).equals(faulty.freshest(alone))
    assert faulty.real_time
    (said,) = faulty.feed_faults(LEVEL)
    assert fault in said


def test_a_short_feed_does_not_cut_a_long_history():
    short = known(LEVELS[68:], months=MONTHS[68:], when=ForecastDate(date(2001, 1, 20)))
    assert str(short.freshest(LEVEL).index[-1]) == "2000-12"
    assert str(short.history(LEVEL).index[0]) == "1990Q1"


def test_a_target_with_another_series_does_not_inherit_the_default_feeds(tmp_path):
    (tmp_path / "macropool.toml").write_text(
        '[targets.cpi]\nseries = "user:hicp"\n[targets.gdp]\nunit = ""'
    )
    targets = load_config(tmp_path / "macropool.toml").targets
    assert targets["cpi"].feeds == () != targets["gdp"].feeds


def test_snapshots_serve_from_their_day_where_the_feeds_own_name_is_pseudo_real_time():
    variable = Variable(series="user:slow", feeds=("fred:X",))
    slow = Revisions.from_lag("user:slow", "M", MONTHS, LEVELS, lag_days=45, revised=False)
    revised = Revisions.from_lag("fred:X", "M", MONTHS, LEVELS, lag_days=1, revised=True)
    fetched = snapshot("fred:X@fetched", "M", MONTHS[:123], LEVELS[:123], DAY.day)
    archive = archive_from([slow, revised, fetched])
    before, after = Known(archive, ForecastDate(date(2000, 4, 19))), Known(archive, DAY)
    assert str(before.freshest(variable).index[-1]) == "2000-02"
    assert str(after.freshest(variable).index[-1]) == "2000-03"
    assert (before.real_time, after.real_time, after.feed_faults(variable)) == (True, True, [])


def test_feeds_and_what_members_can_do_without_are_not_needed_but_a_predictor_is(tmp_path):
    (tmp_path / "macropool.toml").write_text('[targets.gdp]\npredictors = ["fred:UNRATE"]')
    request = load_config(tmp_path / "macropool.toml").request()
    assert {"fred:UNRATE", "fred:CPIAUCSL", "rtdsm:routput_monthly"} <= request.feeds
    needed = {name for name in request.essentials().series if name.startswith("fred:")}
    assert needed == {"fred:UNRATE", "fred:TB3MS", "fred:GS10", "fred:DFF", "fred:DCOILWTICO"}
    assert "fred:CPIAUCSL" not in request.series
