"""The controls, the labels that keep a reader from being misled, and odd workspaces."""

import re
from datetime import UTC, date, datetime

import pytest

from macropool.tasks import report
from macropool.warehouse import reporting
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.lookup import find_forecast
from tests.report.simulated import MARKUP, ODD_NAMES, TARGETS, Made, simulate


def test_choices_go_into_a_link_that_shows_the_same_page(reader, open_report, workspace):
    reader.pick(target="annual", horizon=0, as_of="2021-08-15", side="below", score="log_score")
    reader.page.fill("#threshold", "1.25")
    assert "for 2021 was" in reader.text("#sentence")
    assert reader.link["target"] == "annual" and reader.link["as_of"] == "2021-08-15"
    other = open_report(workspace.report, **reader.link)
    assert other.page.is_visible("#score") and not other.page.is_visible("#models .lead")
    other.unfold()
    assert other.text("#subject") == reader.text("#subject")


def test_a_link_to_what_is_not_there_shows_the_default(reader):
    opening = reader.text("#subject")
    reader.go(target="gdp", origin="1066Q1", horizon="x", pool="constructor", score="toString")
    assert reader.text("#subject") == opening
    reader.go(as_of="soon", against="never", quarters="5", sample="constructor")
    assert reader.text("#subject") == opening


def test_the_keyboard_alone_changes_origin_and_threshold(reader):
    keys = reader.page.keyboard
    reader.page.focus("#as_of")
    for key in ("ArrowDown", "Tab", "Enter", "Enter", "Tab", "Enter"):
        keys.press(key)
        reader.wait()
    assert reader.link == {"target": "gdp", "as_of": "2023-11-15"}
    before = reader.chances()
    reader.page.focus("#slider")
    keys.press("ArrowRight")
    reader.wait()
    assert all(now < then for now, then in zip(reader.chances(), before, strict=True))


def test_a_click_on_a_chart_chooses_the_origin(reader):
    reader.page.locator("#record circle", has_text="2018Q3").click()
    assert reader.link == {"target": "gdp", "as_of": "2017-08-15"}


def test_a_threshold_is_read_as_typed_or_refused(reader):
    reader.page.fill("#threshold", "1.5")
    above = reader.chances()
    for typed in ("1,5", " 1.5 %", "+15e-1"):
        reader.page.fill("#threshold", typed)
        assert reader.chances() == above
    reader.pick(side="below")
    assert reader.chances() == pytest.approx([1 - chance for chance in above], abs=1e-4)
    for typed, answer in {"1e9": ">99%", "-1e9": "<1%"}.items():
        reader.page.fill("#threshold", typed)
        assert reader.text("#probability data") == answer
    for typed in ("", "two", "1,500", "1.2.3", "1e999"):
        reader.page.fill("#threshold", typed)
        assert reader.text("#probability").startswith("Type a number")
        reader.check()


def test_a_threshold_outlasts_the_origin_but_not_the_target(reader):
    reader.page.fill("#threshold", "7.5")
    reader.pick(as_of="2023-05-15")
    assert reader.page.input_value("#threshold") == "7.5"
    reader.pick(target="steady")
    assert float(reader.page.input_value("#threshold")) == pytest.approx(1e6)


def test_names_stay_text(reader):
    reader.pick(target=ODD_NAMES[3], rival=ODD_NAMES[2])
    assert reader.text("#answer-title") == MARKUP and MARKUP in reader.page.title()
    assert "<b>" in reader.text("#sentence")
    for section in ("#models", "#leaderboard", "#weights"):
        assert set(ODD_NAMES) <= set(reader.table(section))
    assert MARKUP in reader.table("#freshness table:not(.sources)")
    assert reader.page.locator("img, main script").count() == 0


@pytest.mark.parametrize("made", TARGETS, ids=range(len(TARGETS)))
def test_every_kind_of_target_draws_the_model_that_show_prints(reader, workspace, made):
    reader.go(target=made.name, origin=made.first, horizon=made.horizons[0])
    reader.check()
    reader.go(target=made.name)
    with open_published(workspace) as database:
        found = find_forecast(database, made.name, as_of=date.max)
    assert reader.text("#edition .name") == found.model
    assert list(reader.table("#horizons")) == [row.target_period for row in found.horizons]
    notices = reader.text("#notices")
    assert ("No headline pool" in notices) == (found.model != "headline")
    assert ("Pseudo-real-time" in notices) == (not made.real_time)
    assert ("†" in reader.text("#leaderboard")) == (not made.real_time)


@pytest.mark.parametrize(
    ("month", "age", "stale"), [(6, "17 days old", False), (10, "139 days old", True)]
)
def test_data_go_stale_by_the_readers_clock(open_report, workspace, month, age, stale):
    reader = open_report(workspace.report, today=datetime(2024, month, 1, 12, tzinfo=UTC))
    assert age in reader.table("#freshness table:not(.sources)")["Real GDP growth"]["Age"]
    assert ("Stale. Each forecast so marked" in reader.text("#economy-notices")) == stale
    # The prices have news four weeks later, and so are still current.
    flagged = reader.page.locator(".card:has(.flag) h3").all_text_contents()
    assert ("Real GDP growth" in flagged) == stale and "Prices (yearly)" not in flagged
    reader.go(target="gdp")
    assert (f"15 May 2024, and are {age}" in reader.text("#notices")) == stale


def test_nothing_is_wider_than_a_phone(open_report, workspace):
    reader = open_report(workspace.report, width=340)
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 340
    reader.go(target="gdp")
    reader.unfold()
    for made in TARGETS:
        reader.go(target=made.name)
        assert reader.page.evaluate("document.documentElement.scrollWidth") == 340, made.name


def test_charts_are_drawn_anew_for_paper_and_for_the_screen(reader):
    widths = reader.page.evaluate_handle("""() => {
        const width = () => document.querySelector("#risk svg").viewBox.baseVal.width;
        const widths = [width()];
        for (const name of ["beforeprint", "afterprint"])
            addEventListener(name, () => widths.push(width()), { once: true });
        return widths;
    }""")
    assert reader.page.pdf(format="A4").startswith(b"%PDF")
    before, paper, after = widths.json_value()
    assert 700 <= paper < before == after


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_briefing_prints_on_two_pages(reader, paper):
    reader.go()
    assert len(re.findall(rb"/Type /Page\b", reader.page.pdf(format=paper))) == 2


def test_a_lone_series_opens_on_its_own_page_and_prints_on_two(open_report, tmp_path):
    reader = open_report(report.write_report(simulate(tmp_path, Made("mine", first="2024Q1"))))
    assert reader.page.is_visible("#fan") and not reader.page.is_visible("#home")
    assert len(re.findall(rb"/Type /Page\b", reader.page.pdf(format="Letter"))) == 2


def test_an_empty_workspace_says_what_to_do(open_report, tmp_path):
    reader = open_report(report.write_report(simulate(tmp_path)))
    assert "macropool update" in reader.text("main")
    assert "not endorsed or certified by the Federal Reserve Bank" in reader.text("footer")


def test_a_workspace_past_the_limits_says_what_was_left_out(
    open_report, workspace, tmp_path, monkeypatch
):
    layout = Layout(tmp_path)
    layout.published.write_bytes(workspace.published.read_bytes())
    monkeypatch.setattr(reporting, "_MOST_TARGETS", 2)
    monkeypatch.setattr(report, "_MOST_OUTLOOKS", 12)
    reader = open_report(report.write_report(layout), target="gdp")
    reader.unfold()
    assert reader.page.locator("#as_of option").count() == 6
    assert "newest 6 outlooks" in reader.text("#shortened")
    assert f"{len(TARGETS) - 2} of the targets" in reader.text("#left-out")
    assert reader.table("#leaderboard")["ar"]["Rounds"] == "29"
    assert len(reader.table("#freshness table:not(.sources)")) == len(TARGETS)
