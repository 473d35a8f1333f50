"""The page answers the question that was asked, and stays where the reader put it."""

import re
from io import BytesIO

import pdfplumber
import pytest

from macropool.tasks.report import write_report
from macropool.warehouse.files import open_working, publish
from tests.report.simulated import TARGETS, simulate
from tests.report.test_downloads import texts

TOP = "id => document.getElementById(id).getBoundingClientRect().top"


def step(reader, button="#earlier"):
    reader.page.evaluate("id => document.querySelector(id).click()", button)
    reader.pick()
    reader.wait()


def test_the_fourth_quarter_is_followed_through_time_and_from_date_to_date(reader):
    reader.go(target="prices_yoy", quarters=4, horizon=2, threshold=2)
    assert set(reader.csv("#risk")["period"]) == {"2024Q4"}
    assert reader.page.locator("#risk text.middle:not(.chosen)").count() > 2
    for _ in range(6):
        step(reader)
        assert "for 2024Q4 was" in reader.text("#sentence")


def test_a_phone_holds_still_while_the_date_steps_and_the_slider_moves(open_report, workspace):
    reader = open_report(workspace.report, width=360, target="prices")
    reader.page.evaluate("document.getElementById('slider').scrollIntoView({ block: 'center' })")
    reader.page.focus("#slider")
    before = reader.page.evaluate(TOP, "slider")
    for act in (lambda: step(reader), lambda: reader.page.keyboard.press("End")) * 2:
        act()
        reader.wait()
        assert reader.page.evaluate(TOP, "slider") == pytest.approx(before, abs=1.5)


def test_links_keep_the_threshold_and_the_list_keeps_the_date(reader):
    reader.go(target="prices", as_of="2024-02-15")
    reader.page.fill("#threshold", "3.3")
    reader.wait()
    reader.click("Year over year", "#views")
    reader.click("Go to the newest", "#notices")
    assert reader.link == {"target": "prices_yoy", "threshold": "3.3"}
    reader.pick(as_of="2024-02-15", target="gdp")
    assert reader.link == {"target": "gdp", "as_of": "2024-02-15"}


def test_back_undoes_one_choice_and_a_link_keeps_what_is_unfolded(open_report, workspace):
    reader = open_report(workspace.report, target="gdp")
    reader.pick(horizon=1, side="below")
    reader.page.go_back()
    reader.page.wait_for_function("document.getElementById('side').value === 'above'")
    assert reader.link == {"target": "gdp", "horizon": "1"}
    reader.page.click("#leaderboard summary")
    reader.page.wait_for_url(re.compile("open=leaderboard"))
    other = open_report(workspace.report, target="gdp", open="leaderboard")
    assert other.page.is_visible("#leaderboard table")


def test_an_unknown_target_is_named(reader):
    reader.go(target="gone")
    assert "no target “gone”" in reader.text("#unknown") and not reader.page.is_visible("#subject")


def test_only_held_periods_are_offered_and_a_missing_outturn_is_explained(reader):
    reader.go(target="prices", as_of="2022-02-15")
    assert reader.page.locator("#horizon option").count() == 5
    assert "holds only the nearer periods" in reader.text("#horizons")
    reader.go(target="prices", as_of="2024-02-15")
    assert "no outturn yet" in reader.text("#sentence") and "2024Q1" in reader.text("#sentence")


def test_an_events_card_opens_on_its_own_number_and_defines_it(reader):
    reader.go()
    assert "below 1% in 2 quarters in a row" in reader.text(".card:nth-child(3) .note")
    reader.click("Chance of deflation", "#cards")
    assert reader.text("#sentence").startswith("Chance of deflation: 35%")


def test_a_cards_picture_has_its_legend_unit_answer_and_date(reader):
    reader.go()
    with reader.page.expect_download() as download:
        reader.page.locator(".card .downloads").first.get_by_text("SVG").click()
    said = " ".join(filter(None, texts(download.value.path().read_bytes())))
    assert download.value.suggested_filename == "gdp-fan-2024-05-15.svg"
    assert all(part in said for part in ("growth, %:", "90% range", "in 2025Q2"))
    reader.go(target="gdp", threshold=2)
    assert "above 2% is" in " ".join(filter(None, texts(reader.download("#density", "SVG"))))


def test_each_economy_has_a_sentence_one_fan_of_prices_and_two_legible_pages(open_report, tmp_path):
    layout = simulate(tmp_path, *TARGETS[:4], TARGETS[6])
    roles = {"gdp": "deflator", "prices": "prices", "prices_yoy": None}
    with open_working(layout) as database:
        for name, role in roles.items():
            change = "UPDATE store.targets SET economy = 'x', role = ? WHERE target = ?"
            database.connection.execute(change, [role, name])
        publish(layout, database)
    reader = open_report(write_report(layout))
    assert re.match(
        r"For 2025Q2, the central forecast has inflation at .*90% ranges", reader.text("#outlook")
    )
    assert reader.page.locator(".card h3").all_text_contents() == [
        "Prices (yearly)",
        "Chance of deflation",
    ]
    with pdfplumber.open(BytesIO(reader.page.pdf(format="A4"))) as printed:
        assert len(printed.pages) == 4
        (heading, *_) = printed.pages[1].search("What moved it")
        assert heading["chars"][0]["size"] >= 8


def test_a_report_as_of_a_past_day_judges_staleness_from_that_day(open_report, tmp_path):
    reader = open_report(write_report(simulate(tmp_path, TARGETS[0])))
    assert "Made as of 2024-06-01" in reader.text("header")
    assert "17 days old" in reader.text("#freshness") and "Stale." not in reader.text("#notices")
