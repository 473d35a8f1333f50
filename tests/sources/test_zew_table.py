"""The ZEW's monthly table. No real copy is at hand, so these follow a description of its layout."""

from datetime import date

import pytest
from fpdf import FPDF

from tests.pipeline import configure, rows, stages
from tests.sources import files
from tests.sources.server import Server

PLACES = {
    "Eurozone": (20.0, 55.5, 24.5),
    "Germany (ZEW Indicator)": (29.4, 40.7, 29.9),
    "USA": (11.0, 44.0, 45.0),
    "China": (30.0, 60.0, 10.0),
}
HEADINGS = [
    "Current economic situation",
    "Economic expectations",
    "Inflation rate",
    "Short-term interest rates",
    "Long-term interest rates",
    "Stock market indices",
]
CONFIG = """
start = "2003Q1"
default_targets = false
default_pools = false
extra_series = []
[targets.tbill]
models = ["ar", "carlson_parkin"]
"""


def table(month, old="", new=""):
    """The title and the Indicator's row are bold, which is done by printing them three times."""
    lines = [f"Results {month}"]
    for heading in HEADINGS:
        lines.append(f"{heading} up no change down balance")
        for place, (up, same, down) in PLACES.items():
            lines.append(
                f"{place} {up} (-32.9) {same} (+ 7.0) {down} (+/- 0.0) {up - down:.1f} (-58.8)"
            )
    pdf = FPDF()
    pdf.add_page()
    pdf.set_font("helvetica", size=8)
    for row, line in enumerate(lines):
        for shift in (0, 0.05, 0.1) if row == 0 or "ZEW" in line else (0,):
            pdf.text(10 + shift, 10 + 6 * row, line.replace(old, new))
    return bytes(pdf.output())


@pytest.fixture
def site(tmp_path):
    balances = {date(2023, 9, 12): (-0.5, -0.5), date(2023, 11, 14): (-0.5, -0.5)}
    (tmp_path / "konjunktur.xlsx").write_bytes(files.zew(balances))
    with Server(tmp_path) as server:
        configure(tmp_path / "workspace", CONFIG + server.config())
        yield server


def ingest(site):
    stages(site.folder / "workspace", offline=False, command="ingest", sources=["zew"])
    query = "SELECT known_from::VARCHAR, value FROM observations WHERE series = ? ORDER BY 1"
    return rows(site.folder / "workspace", query, "shares:zew_us_short_rate.down")


def test_shares_count_from_the_workbooks_day_of_release_and_earlier_months_are_fetched(site):
    (site.folder / "e_current_table.pdf").write_bytes(table("November 2023"))
    (site.folder / "e_09_2023_Tabelle.pdf").write_bytes(table("September 2023"))
    assert ingest(site) == [("2023-09-12", 0.45), ("2023-11-14", 0.45)]
    site.visits.clear()
    ingest(site)
    assert [visit.status for visit in site.visits] == [304, 304]


@pytest.mark.parametrize(
    ("month", "old", "new", "problem"),
    [
        ("November 2023", "USA 11.0", "USA 17.0", "do not add up to 100"),
        ("November 2023", "-34.0", "34.0", "does not follow from its shares"),
        (
            "November 2023",
            "29.4 (-32.9) 40.7 (+ 7.0) 29.9 (+/- 0.0) -0.5",
            "30.4 (-32.9) 39.7 (+ 7.0) 29.9 (+/- 0.0) 0.5",
            "the workbook's -0.5",
        ),
        ("December 2023", "", "", "the workbook lacks 2023-12"),
        ("November 2023", "Inflation rate", "Prices", "second row"),
        ("November 2023", "USA", "America", "found no row for us_growth"),
    ],
)
def test_a_table_that_fails_a_check_is_left_out(site, capsys, month, old, new, problem):
    (site.folder / "e_current_table.pdf").write_bytes(table(month, old, new))
    assert ingest(site) == []
    assert problem in capsys.readouterr().err
