"""The opening screen and the top of a target's page, against the warehouse."""

import numpy as np
import pytest

from tests.report.reader import written

NEWEST, BEFORE = "2024-06-12", "2024-05-31"


@pytest.fixture
def headline(sql):
    def read(column, target, day, period):
        place = "model = 'headline' AND target = ? AND as_of = ? AND target_period = ?"
        return sql(f"SELECT {column} FROM outlooks WHERE {place}", target, day, period)[0][0]

    return read


def test_it_opens_with_the_economy_year_over_year(open_report, workspace, headline):
    reader = open_report(workspace.report)
    assert not reader.page.is_visible("#subject")
    assert reader.text("#economy-edition").startswith("As of 12 Jun 2024. Some targets' outlooks")
    titles = reader.page.locator(".card h3").all_text_contents()
    assert titles[:3] == ["Real GDP growth", "Prices (yearly)", "Chance of deflation"]
    low, median, high = (
        written(headline(name, "prices_yoy", NEWEST, "2025Q2"), 1) for name in ("q05", "q50", "q95")
    )
    assert reader.text(".card:nth-child(2) .figure") == f"{median}% in 2025Q2 ({low} to {high})"
    assert reader.text(".card:nth-child(3) .figure") == "35% by 2025Q2 (was 30%)"
    year = written(headline("q50", "prices_yoy", NEWEST, "2025Q4"), 1)
    assert reader.table("#years")["Prices (yearly) in Q4"]["2025"].startswith(f"{year} ")
    reader.page.get_by_role("link", name="Prices (yearly)").first.click()
    reader.page.wait_for_selector("#fan")
    assert not reader.page.locator(".fold[open]").count()


def test_what_changed_is_in_the_cards_terms_with_what_came_out(reader, headline):
    reader.go()
    row = reader.table("#changes")["Prices (yearly)"]
    now, was = (headline("q50", "prices_yoy", day, "2024Q2") for day in (NEWEST, BEFORE))
    move = row["Nowcast, and its change"].replace("\N{MINUS SIGN}", "-")
    assert move == f"2024Q2 {now:.2f}{now - was:+.2f}"
    assert row["What moved it"] == "May's prices came out at 0.40 (0.20 expected)"
    reader.go(target="prices")
    assert reader.table("#nowcast")["12 Jun 2024"]["What came out"].endswith("expected): +0.31")


def test_a_member_that_dropped_out_is_flagged_at_the_top(reader):
    reader.go()
    assert "last outlook: spf_sv in Prices" in reader.text("#economy-notices details.warning")
    for target in ("prices", "prices_yoy"):
        reader.go(target=target)
        assert "spf_sv, last on 31 May 2024: the survey is late." in reader.text("#notices")
    reader.go(target="prices", as_of=BEFORE)
    assert "spf_sv" not in reader.text("#notices")


def test_the_views_keep_the_date(reader, headline):
    reader.go(target="prices", as_of="2024-06-05")
    reader.click("Year over year", "#views")
    assert reader.link == {"target": "prices_yoy", "as_of": BEFORE}
    reader.click("Calendar year (Q4 over Q4)", "#views")
    shown = {period: row["Median"] for period, row in reader.table("#horizons").items()}
    periods = ("2024Q4", "2025Q4")
    assert shown == {p: written(headline("q50", "prices_yoy", BEFORE, p), 1) for p in periods}


@pytest.mark.parametrize(
    ("choices", "day"), [({}, BEFORE), ({"against": "2024-02-15"}, "2024-02-15")]
)
def test_an_earlier_outlook_lies_over_the_fan_period_by_period(reader, headline, choices, day):
    reader.go(target="prices", **choices)
    assert reader.page.locator("#fan path.earlier, #fan path.earlier-range").count() == 3
    table = reader.csv("#fan").set_index(["as_of", "period"])
    for one in (NEWEST, day):
        expected = headline("q95", "prices", one, "2024Q3")
        assert table.loc[(one, "2024Q3"), "q95"] == pytest.approx(expected, abs=0.001)
    row = reader.table("#horizons")["2024Q3"]
    (was,) = (cell for title, cell in row.items() if title.startswith("On "))
    assert was == written(headline("q50", "prices", day, "2024Q3"), 1)


def test_the_nowcast_goes_through_the_quarter_with_its_releases(reader, headline):
    reader.go(target="prices")
    table = reader.csv("#nowcast").set_index("as_of")
    assert list(table.index) == [
        "2024-01-31",
        "2024-02-15",
        "2024-04-30",
        "2024-05-15",
        BEFORE,
        NEWEST,
    ]
    means = [headline("mean", "prices", day, "2024Q2") for day in table.index]
    assert table["mean"].tolist() == pytest.approx(means, abs=0.001)
    rows = reader.table("#nowcast")
    assert rows["15 May 2024"]["What came out"] == "April's prices came out"
    assert rows["31 May 2024"]["What came out"] == "\N{EN DASH}"
    assert rows["31 May 2024"]["Change"].lstrip("+") == written(means[-2] - means[-3], 2)


def test_the_chance_through_time_is_each_outlooks_own(reader, sql):
    reader.go(target="prices", horizon=1, side="above", threshold=2.5)
    query = "SELECT as_of::VARCHAR, outlook_prob_above(target, as_of, target_period, model, 2.5) "
    query += "FROM outlooks WHERE target = 'prices' AND horizon = 1 AND model = 'headline'"
    shown = reader.csv("#risk").set_index("as_of")["chance"].to_dict()
    assert shown == pytest.approx(dict(sql(query)), abs=0.0015)


def test_an_event_has_its_definition_and_its_score(reader, sql):
    reader.go(target="prices_yoy")
    ((n, brier),) = sql("SELECT n, brier FROM event_scores")
    text = reader.text("#events")
    assert "Prices (annualised) below 1% in 2 quarters in a row, from 2024Q2 to 2025Q2: 35%" in text
    assert f"Over {n} outlooks the Brier score is {brier:.3f}" in text
    reader.go(target="prices", as_of="2024-01-31")
    assert "from 2024Q1 to 2025Q1: 20% as of 31 Jan 2024" in reader.text("#events")


@pytest.mark.parametrize(
    ("target", "opponent", "title", "sample", "where"),
    [
        ("prices", "spf_sv", "The SPF's mean", "all", "true"),
        ("prices", "staff", "staff (rival)", "all", "true"),
        ("gdp", "ar", "An autoregression", "calm", "origin NOT BETWEEN '2019Q4' AND '2020Q4'"),
    ],
)
def test_the_record_against_others_is_on_shared_rounds(
    reader, sql, target, opponent, title, sample, where
):
    reader.go(target=target, sample=sample)
    ((rmse, crps, n),) = sql(
        "SELECT sqrt(sum(a.squared_error) / sum(b.squared_error)), sum(a.crps) / sum(b.crps), "
        "count(*) FROM scores a JOIN scores b USING (target, origin, horizon) "
        f"WHERE target = ? AND horizon = 1 AND a.model = 'headline' AND b.model = ? AND {where}",
        target,
        opponent,
    )
    (row,) = (row for name, row in reader.table("#contests").items() if name.startswith(title))
    assert row["1 quarter ahead"] == f"{rmse:.2f} ({crps:.2f}) n = {n}"


def test_the_newest_fan_starts_from_revised_history_and_a_past_one_from_first_releases(reader, sql):
    for choices, view in (({}, "latest_values"), ({"origin": "2024Q1"}, "outturns")):
        reader.go(target="gdp", **choices)
        shown = reader.csv("#fan").dropna(subset="history").set_index("period")["history"]
        stored = dict(sql(f"SELECT target_period, value FROM {view} WHERE target = 'gdp'"))
        np.testing.assert_allclose(shown, [stored[period] for period in shown.index], atol=0.001)
