import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool import Forecast, Freshest, Model, normal, open_workspace
from macropool.data.revisions import Revisions
from tests import economy
from tests.pipeline import assert_same_results, configure, frame, macropool, rows, stages, value

CONFIG = """
start = "2002Q1"
outlook_start = "2003Q1"
default_targets = false
default_pools = false
extra_series = []

[targets.inflation]
models = ["ar", "kernel", "spf_cross_section"]

[targets.tbond]
feeds = ["user:daily"]
models = ["ar", "spf_cross_section", "last_day", "at_rounds"]

[models.last_day]
path = "tests.tasks.test_outlooks:LastDay"
[models.at_rounds]
path = "tests.tasks.test_outlooks:AtRounds"

[pools.headline]
[pools."linear.equal"]
[pools."centered.equal"]
"""
DAYS = [date(2004, 12, day) for day in (3, 10, 17)]
SCHEDULED = "FROM outlooks WHERE schedule <> 'ad_hoc' ORDER BY ALL"


class LastDay(Model):
    any_day = True

    def needs(self, target):
        return [Freshest(target)]

    def forecast(self, info, rng):
        last = info[Freshest(info.target)].iloc[-1]
        return Forecast({h: normal(last, 0.1 * (h + 2)) for h in info.horizons})


class AtRounds(Model):
    """A model as the first release's manual describes it."""

    def forecast(self, info, rng):
        assert info.as_of.month % 3 == 2 and info.as_of.day == 15
        return Forecast({h: normal(info.history.iloc[-1] + h, 1) for h in range(5)})


def daily(mirror, until=date(2005, 1, 20), factor=1):
    """Yields around the made-up monthly ones, known on the next day."""
    monthly = pd.read_csv(mirror / "GS10.csv", index_col=0, parse_dates=True).iloc[:, 0]
    days = pd.bdate_range("1980-01-01", "2005-01-20")
    values = monthly.reindex(days, method="ffill").to_numpy()
    values = factor * (values + np.random.default_rng(0).normal(0, 0.05, len(days)))
    starts = days.to_numpy().astype("datetime64[D]")
    return Revisions.from_lag("user:daily", "D", starts, values, lag_days=1, revised=False).until(
        until
    )


def prepared(folder, *records):
    economy.store(configure(folder, CONFIG), records)
    return folder


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory, mirror):
    folder = prepared(tmp_path_factory.mktemp("backfilled"), daily(mirror))
    assert stages(folder, mirror).status == "succeeded"
    return folder


@pytest.fixture(scope="module")
def updated(tmp_path_factory, mirror):
    """Three updates in one month, and then the same backfill."""
    folder = prepared(tmp_path_factory.mktemp("updated"), daily(mirror))
    said = [stages(folder, mirror, command="update", as_of=day).changes for day in DAYS]
    stages(folder, mirror)
    return folder, said


def test_rounds_and_month_ends_are_scheduled_until_the_data_end(backfilled):
    query = "SELECT DISTINCT as_of, schedule FROM outlooks WHERE target = 'inflation' ORDER BY 1"
    dates = frame(backfilled, query).groupby("schedule")["as_of"].apply(list)
    assert dates["month_end"] == list(pd.date_range("2003-01-31", "2004-11-30", freq="ME"))
    assert len(dates["round"]) == 12 and len(dates) == 2


def test_no_stored_median_of_the_headline_lies_outside_its_members(backfilled):
    strays = """
        SELECT target FROM outlooks GROUP BY target, as_of, horizon
        HAVING any_value(q50) FILTER (model = 'headline') NOT BETWEEN
               min(q50) FILTER (kind = 'member') AND max(q50) FILTER (kind = 'member')
    """
    assert rows(backfilled, strays) == []


def test_a_new_bound_redoes_the_headline_alone_and_holds_in_sql(backfilled, mirror, tmp_path):
    folder = shutil.copytree(backfilled, tmp_path / "bounded")
    medians = "SELECT median(q50) FROM outlooks WHERE target = 'tbond' AND model = 'headline'"
    bound = round(rows(folder, medians)[0][0], 2)
    configure(folder, CONFIG.replace("[targets.tbond]", f"[targets.tbond]\nlower = {bound}"))
    stages(folder, mirror)
    lowest = "SELECT min(q05) FROM outlooks WHERE target = 'tbond' AND model = 'headline'"
    assert rows(folder, lowest)[0][0] == pytest.approx(bound, abs=1e-6)
    chance = f"prob_above(target, origin, horizon, model, {bound - 1e-3})"
    query = f"SELECT min({chance}) FROM forecasts WHERE target = 'tbond' AND model = 'headline'"
    assert rows(folder, query)[0][0] == pytest.approx(1)
    redone = "SELECT DISTINCT model FROM store.cells WHERE run_id = (SELECT max(run_id) FROM runs)"
    assert rows(folder, redone) == [("headline",)]


def test_a_round_is_the_outlook_of_its_day(backfilled):
    rounds = "SELECT * EXCLUDE (as_of, schedule, made_on) FROM outlooks"
    rounds += " JOIN rounds USING (origin, as_of)"
    assert rows(backfilled, f"{rounds} WHERE horizon BETWEEN 0 AND 4 ORDER BY ALL") == rows(
        backfilled, "FROM forecasts ORDER BY ALL"
    )


def test_month_ends_change_no_member_at_a_round(backfilled, mirror, tmp_path):
    folder = prepared(tmp_path, daily(mirror))
    stages(configure(folder, CONFIG.replace("2003Q1", "2100Q1")), mirror)
    query = "FROM forecasts WHERE model <> 'headline' ORDER BY ALL"
    assert rows(folder, query) == rows(backfilled, query)
    assert rows(folder, "SELECT DISTINCT schedule FROM outlooks") == [("round",)]


def test_the_backcast_is_there_just_while_the_last_quarter_is_unpublished(backfilled):
    query = "SELECT min(horizon), max(horizon) FROM outlooks"
    query += " WHERE model = 'headline' AND target = ? AND as_of = ?"
    assert rows(backfilled, query, "inflation", "2004-01-31") == [(-1, 7)]
    assert rows(backfilled, query, "inflation", "2004-02-29") == [(0, 8)]
    assert rows(backfilled, query, "tbond", "2004-01-31") == [(0, 8)]


def test_unchanged_inputs_are_carried_forward_by_target_period(backfilled):
    query = "SELECT as_of::VARCHAR, made_on::VARCHAR, horizon, mean FROM outlooks WHERE target = ?"
    query += " AND model = ? AND target_period = '2004Q2'"
    query += " AND as_of BETWEEN '2003-11-01' AND '2004-02-01'"
    for target, model in (
        ("inflation", "ar"),
        ("tbond", "at_rounds"),
        ("tbond", "spf_cross_section"),
    ):
        _, made_on, horizons, means = zip(
            *rows(backfilled, f"{query} ORDER BY 1", target, model), strict=True
        )
        assert (set(made_on), horizons, len(set(means))) == ({"2003-11-15"}, (2, 2, 2, 1), 1)
    refitted = rows(backfilled, f"{query} ORDER BY 1", "tbond", "ar")
    assert [made_on for _, made_on, *_ in refitted] == [*["2003-11-15"] * 3, "2004-01-31"]


def test_other_default_pools_run_at_the_rounds_horizons_only(backfilled):
    query = "SELECT DISTINCT model FROM outlooks WHERE kind = 'pool'"
    query += " AND (schedule <> 'round' OR horizon NOT BETWEEN 0 AND 4) ORDER BY 1"
    assert rows(backfilled, query) == [("headline",), ("linear.equal",)]


def test_every_outlook_with_an_outturn_is_scored_by_its_own_density(backfilled):
    table = frame(
        backfilled,
        """SELECT pit, 1 - outlook_prob_above(target, as_of, target_period, model, o.value) AS below
        FROM outlooks JOIN outturns o USING (target, target_period)
        LEFT JOIN outlook_scores USING (target, as_of, target_period, model, horizon)""",
    )
    assert len(table) == value(backfilled, "SELECT count(*) FROM outlook_scores") > 1000
    np.testing.assert_allclose(table["pit"], table["below"], atol=1e-6)


def test_contributions_sum_to_the_move_of_the_headlines_mean(updated):
    table = frame(
        updated[0],
        """SELECT sum(contribution) AS total, any_value(now.mean - was.mean) AS move
        FROM outlook_changes c
        JOIN outlooks now USING (target, as_of, target_period)
        JOIN outlooks was ON was.target = c.target AND was.as_of = previous_as_of
         AND was.target_period = c.target_period
        WHERE now.model = 'headline' AND was.model = 'headline'
        GROUP BY c.target, c.as_of, c.target_period""",
    )
    assert len(table) > 500 and table["move"].abs().max() > 0.1
    np.testing.assert_allclose(table["total"], table["move"], atol=1e-9)


def test_news_is_laid_at_the_door_of_the_member_that_read_it(updated):
    query = "SELECT arg_max(member, abs(contribution)) FROM outlook_changes"
    query += " WHERE as_of = ? AND member <> 'recalibration' AND target_period = '2004Q4'"
    assert value(updated[0], query, DAYS[1]) == "last_day"
    since = open_workspace(updated[0]).changes("tbond", since=DAYS[0]).sum(axis=1)
    now, then = (
        open_workspace(updated[0]).outlook("tbond", as_of=day).set_index("target_period")["mean"]
        for day in (None, DAYS[0])
    )
    pd.testing.assert_series_equal(since, (now - then).dropna(), check_names=False)


def test_an_update_adds_its_day_for_just_the_targets_with_something_new(updated):
    folder, said = updated
    query = "SELECT target, as_of, mean FROM outlooks WHERE schedule = 'ad_hoc'"
    found = rows(folder, f"{query} AND model = 'headline' AND horizon = 0 ORDER BY as_of")
    assert [row[:2] for row in found] == [("tbond", day) for day in DAYS]
    assert len({mean for *_, mean in found}) == 3
    heading, line = said[2].splitlines()
    assert heading == "As of 2004-12-17, against 2004-12-10:"
    assert line.startswith("  tbond 2004Q4: ") and (
        "; the 10-year yield came in up to 16 December at " in line
    )


def test_ad_hoc_days_change_no_scheduled_outlook(updated, backfilled):
    assert rows(updated[0], SCHEDULED) == rows(backfilled, SCHEDULED)
    assert_same_results(updated[0], backfilled, ["scores", "comparisons"])


def test_an_outlook_is_the_same_with_every_file_cut_off_after_its_day(updated, mirror, tmp_path):
    folder = prepared(tmp_path, daily(mirror, until=DAYS[1]))
    stages(folder, mirror, command="update", as_of=DAYS[1])
    query = "FROM outlooks WHERE as_of = ? ORDER BY ALL"
    assert rows(folder, query, DAYS[1]) == rows(updated[0], query, DAYS[1]) != []


def test_an_outlook_of_a_past_day_carries_nothing_back_from_later_ones(
    backfilled, mirror, tmp_path
):
    day, later = date(2004, 7, 9), shutil.copytree(backfilled, tmp_path / "later")
    then = prepared(tmp_path / "then", daily(mirror, until=day))
    for folder in (later, then):
        stages(folder, mirror, command="update", as_of=day)
    query = "FROM outlooks WHERE as_of = ? ORDER BY ALL"
    assert rows(later, query, day) == rows(then, query, day) != []
    assert rows(later, SCHEDULED) == rows(backfilled, SCHEDULED)


def test_what_an_update_issued_is_never_rewritten(updated, tmp_path):
    folder = shutil.copytree(updated[0], tmp_path / "workspace")
    issued = rows(folder, "FROM issued_outlooks ORDER BY ALL")
    days = rows(
        folder, "SELECT DISTINCT as_of FROM issued_outlooks WHERE target = 'tbond' ORDER BY 1"
    )
    assert days == [(day,) for day in DAYS]
    configure(folder, CONFIG.replace('"spf_cross_section", "last_day"', '"last_day"'))
    assert stages(folder, command="update", as_of=DAYS[2]).cells_computed > 0
    assert rows(folder, "FROM issued_outlooks ORDER BY ALL") == issued


def test_an_update_on_old_data_makes_no_outlook_of_its_own_day(backfilled, tmp_path):
    folder = shutil.copytree(backfilled, tmp_path / "workspace")
    summary = stages(folder, command="update")
    assert (summary.cells_computed, summary.changes) == (0, "Nothing new has moved an outlook.")


def test_a_range_of_origins_gives_the_numbers_of_the_whole_backfill(backfilled, mirror, tmp_path):
    folder = prepared(tmp_path, daily(mirror))
    stages(folder, mirror, first="2004Q2", last="2004Q2", models=["linear.equal"])
    query = "FROM outlooks WHERE origin = '2004Q2' AND model = 'linear.equal' ORDER BY ALL"
    assert rows(folder, query) == rows(backfilled, query)
    stages(folder, mirror)
    assert_same_results(folder, backfilled)


def test_a_feed_on_another_base_is_left_out_with_a_warning(mirror, tmp_path, capsys):
    absent, rebased = prepared(tmp_path / "a"), prepared(tmp_path / "b", daily(mirror, factor=100))
    for folder, fault in ((absent, "is missing"), (rebased, "as on another base")):
        stages(folder, mirror, command="update", as_of=DAYS[0], targets=["tbond"])
        warning = capsys.readouterr().err
        assert "user:daily, a feed of fred:GS10" in warning and fault in warning
    assert_same_results(absent, rebased, ["outlooks"])


def test_the_history_that_a_feed_adds_is_kept_apart_from_the_outturns(mirror, tmp_path):
    short = shutil.copytree(mirror, tmp_path / "short")
    lines = (mirror / "GS10.csv").read_text().splitlines()
    (short / "GS10.csv").write_text("\n".join([lines[0], *(x for x in lines if x < "2004-04")]))
    feed = daily(mirror)
    folder = prepared(tmp_path / "workspace", feed)
    stages(folder, short, command="update", as_of=DAYS[0], targets=["tbond"])
    assert (
        value(folder, "SELECT max(target_period) FROM outturns WHERE settled_by IS NULL")
        == "2004Q1"
    )
    query = "SELECT value FROM store.history WHERE release = 'freshest' AND period = '2004-07-01'"
    third = pd.Series(feed.values, pd.DatetimeIndex(feed.periods))["2004-07":"2004-09"]
    assert value(folder, query) == pytest.approx(third.resample("MS").mean().mean(), abs=0.01)


def test_a_member_that_drops_out_is_named_with_its_reason(older_mirror, mirror, tmp_path):
    early = shutil.copytree(mirror, tmp_path / "early")
    shutil.copy(older_mirror / "Individual_PGDP.xlsx", early)
    folder = prepared(tmp_path / "workspace")
    said = stages(folder, early, command="update", as_of=date(2004, 11, 16), targets=["inflation"])
    assert "2004Q3's GDP deflator came out at " in said.changes
    assert said.changes.endswith("; spf_cross_section dropped out")
    details = macropool("changes", "inflation", "--workspace", folder).stdout
    assert "Dropped out: spf_cross_section: the SPF has no individual PGDP forecasts" in details
