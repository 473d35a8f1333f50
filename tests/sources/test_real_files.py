"""The publishers' own files, against reads that share no code with ours."""

import csv
import io
import re
import zipfile
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from macropool.data.known import Known
from macropool.data.outturns import outturns
from macropool.sources.loading import load_archive
from macropool.sources.spf.bin_checks import warn_of_wrong_bins
from tests.sources import files
from tests.sources.reading import known, load, read, wanting

REAL_TIME = {"p": "PQvQd", "routput": "ROUTPUTQvQd", "cpi": "cpiQvMd", "ruc": "rucQvMd"}
LATE = {"1996Q1": date(1996, 3, 2), "2013Q4": date(2013, 11, 18), "2019Q1": date(2019, 3, 12)}


@pytest.fixture(scope="module")
def archive(real_data):
    series = " ".join(f"rtdsm:{name}" for name in REAL_TIME)
    return load(real_data / "2024", f"{series} fred:GS10 sce:* zew:* goyal_welch:*", "UNEMP PRPGDP")


def excel(path, **options):
    return pd.read_excel(path, engine="calamine", **options)


def from_xml(path):
    """An xlsx file's first sheet as text by column letter and row, without any Excel library."""
    with zipfile.ZipFile(path) as book:
        shared = ElementTree.fromstring(book.read("xl/sharedStrings.xml"))
        sheet = book.read("xl/worksheets/sheet1.xml").decode()
    texts = ["".join(item.itertext()) for item in shared]
    columns = {}
    for letters, row, rest, value in re.findall(r'<c r="([A-Z]+)(\d+)"([^>]*)><v>([^<]*)<', sheet):
        columns.setdefault(letters, {})[row] = texts[int(value)] if 't="s"' in rest else value
    return columns


@pytest.mark.parametrize("series", REAL_TIME)
def test_every_vintage_comes_back_exactly(archive, real_data, series):
    columns = from_xml(real_data / "2024" / "rtdsm" / f"{REAL_TIME[series]}.xlsx")
    labels = columns.pop("A")
    days = {
        row: f"{text[:4]}-{3 * int(text[6]) - 2 if 'Q' in text else int(text[5:]):02}-01"
        for row, text in labels.items()
        if row != "1"
    }
    assert len(columns) >= 234
    for column in columns.values():
        year, quarter = map(int, column.pop("1")[-4:].split("Q"))
        year += 1900 if year >= 65 else 2000
        day = LATE.get(f"{year}Q{quarter}", date(year, 3 * quarter - 1, 15))
        expected = {days[row]: float(text) for row, text in column.items() if text != "#N/A"}
        periods, values = archive.series[f"rtdsm:{series}"].snapshot(day)
        assert dict(zip(periods.astype(str).tolist(), values.tolist(), strict=True)) == expected


def test_a_value_can_be_withdrawn_and_come_back(archive):
    output = archive.series["rtdsm:routput"]
    days = [date(1991, 11, 15), date(1992, 2, 15), date(1993, 2, 15)]
    assert ["1947Q1" in known(output, day) for day in days] == [True, False, True]


def test_a_late_vintage_is_not_known_at_mid_quarter(archive):
    assert "2018Q4" not in known(archive.series["rtdsm:routput"], date(2019, 2, 27))
    assert archive.calendar.as_of(pd.Period("2019Q1")) == date(2019, 3, 22)


def test_outturns_are_the_banks_own_first_releases(archive, real_data):
    bank = excel(real_data / "samples" / "p_first_second_third.xlsx", sheet_name="DATA", header=4)
    bank.index = pd.PeriodIndex(bank["Date"].str.replace(":", ""), freq="Q")
    ours = outturns(archive.series["rtdsm:p"], "annualized_growth", "first")["value"]
    gaps = (ours - bank["First"]).dropna().abs()
    assert len(gaps) >= 209
    assert gaps.max() < 1e-3


def test_gdp_growth_in_2008q4_is_as_first_published(archive):
    output = archive.series["rtdsm:routput"]
    first, latest = (outturns(output, "annualized_growth", r)["value"] for r in ("first", "latest"))
    assert (round(first["2008Q4"], 2), round(latest["2008Q4"], 2)) == (-3.80, -8.47)


def test_interest_rates_are_known_five_days_after_their_month(archive):
    rates = archive.series["fred:GS10"]
    assert rates.real_time
    assert [max(known(rates, date(2020, 2, day))) for day in (4, 5)] == ["2019-12", "2020-01"]


def test_every_individual_answer_is_kept(archive, real_data):
    sheet = excel(real_data / "2024" / "spf" / "Individual_UNEMP.xlsx")
    rows = archive.points["spf", "UNEMP"].dropna(subset="forecaster")
    assert len(rows) == sheet.filter(like="UNEMP").count().sum()
    nowcasts = rows[rows["target_period"] == rows["origin"].astype(str)]
    assert nowcasts["value"].tolist() == sheet["UNEMP2"].dropna().tolist()
    assert nowcasts["forecaster"].tolist() == sheet["ID"][sheet["UNEMP2"].notna()].tolist()


def test_individual_histograms_average_to_the_published_ones_in_every_era(archive):
    rows = archive.histograms["spf", "PRPGDP"]
    keys = ["origin", "target_period", "bin_low", "bin_high"]
    published = rows[rows["forecaster"].isna()].set_index(keys)["probability"]
    averaged = rows.dropna(subset="forecaster").groupby(keys)["probability"].mean()
    assert averaged.index.isin(published.index).all()
    assert (averaged - published).abs().max() < 0.002
    assert set(rows["target_period"][rows["origin"] == "1979Q2"]) == {"1980"}
    assert not rows["origin"].isin([pd.Period("1985Q1"), pd.Period("1986Q1")]).any()


def test_histograms_agree_with_point_forecasts_until_an_era_of_bins_is_wrong(real_data, caplog):
    folder = real_data / "2024" / "spf"
    histograms = (folder / "prob.xlsx").read_bytes()
    means = read("spf", "meanLevel.xlsx", (real_data / "samples" / "meanLevel.xlsx").read_bytes())
    assert {("spf", name) for name in ("PGDP", "RGDP", "CORECPI", "TBOND")} <= means.points.keys()
    means.histograms.update(read("spf", "prob.xlsx", histograms).histograms)
    warn_of_wrong_bins(means)
    assert caplog.text == ""
    missed = {"variable": "PRPGDP", "first": "2014Q1", "years": 2, "edges": range(8, -1, -1)}
    means.histograms.update(read("spf", "prob.xlsx", histograms, bins=[missed]).histograms)
    warn_of_wrong_bins(means)
    assert "PRPGDP histograms of 2014Q1, 2014Q2" in caplog.text


@pytest.mark.parametrize(
    ("archive_name", "months"),
    [
        ("historical_fred-md.zip", ["1999-10", "2003-01", "2014-10"]),
        (
            "historical-vintages-of-fred-md-2015-01-to-2024-12.zip",
            ["2016-04", "2016-07", "2024m04"],
        ),
    ],
)
def test_fred_md_vintages_come_back_exactly(real_data, archive_name, months):
    with zipfile.ZipFile(real_data / "2024" / "fred-md" / archive_name) as whole:
        paths = [next(path for path in whole.namelist() if month in path) for month in months]
        members = {path: whole.read(path) for path in paths}
    series = read("fred_md", archive_name, files.zipped(members)).series
    for month, content in zip(months, members.values(), strict=True):
        (_, *names), _, *rows = csv.reader(io.StringIO(content.decode()))
        days = pd.to_datetime([row[0] for row in rows]).to_numpy("datetime64[D]")
        end = pd.Period(month.replace("m", "-")).end_time.date()
        for name, revisions in series.items():
            column = name.removeprefix("fred_md:")
            cells = (
                [row[1 + names.index(column)].strip() for row in rows] if column in names else []
            )
            periods, values = revisions.snapshot(end)
            assert values.tolist() == [float(cell) for cell in cells if cell]
            assert periods.tolist() == [days[n].item() for n, cell in enumerate(cells) if cell]


def test_fred_qd_is_dated_by_the_start_of_the_quarter(real_data):
    panel = load(real_data / "samples", "fred_qd:*")
    levels, codes = Known(panel, panel.calendar.round(pd.Period("2024Q2"))).panel(
        "fred_qd", allow_later=False
    )
    assert levels["GDPC1"].iloc[[0, -1]].to_dict() == {
        pd.Period("1959Q1"): 3352.129,
        pd.Period("2024Q1"): 22768.866,
    }
    assert panel.series["fred_qd:GDPC1"].periods[0] == np.datetime64("1959-01-01")
    assert (codes["GDPC1"], codes["A014RE1Q156NBEA"]) == (5, 1)


def test_the_sce_as_known_in_2016_is_what_its_workbook_of_2016_says(archive, real_data):
    """The Bank restated some series in June 2016, so today's values were not known before."""
    old = load(real_data / "samples", "sce:*").series
    assert len(old) >= 20
    day = date(2016, 4, 15)
    for name, then in old.items():
        if now := known(archive.series[name], day):
            assert now == pytest.approx(known(then, day), abs=0.0051)
    assert known(archive.series["sce:inflation_1y"], day)["2016-03"] == pytest.approx(
        2.53, abs=0.01
    )
    assert known(archive.series["sce:inflation_1y_uncertainty"], day) == {}


def test_zew_balances_are_dated_by_release(archive):
    assert known(archive.series["zew:expectations"], date(1991, 12, 20)) == {"1991-12": -59}
    situation = archive.series["zew:situation"]
    assert list(known(situation, date(2022, 9, 12)).items())[-1] == ("2022-08", -47.6)


def test_goyal_and_welchs_monthly_sheet_is_read_whole(archive, real_data):
    sheet = excel(real_data / "2024" / "goyal" / "PredictorData2018.xlsx", index_col=0)
    for label, column in sheet.items():
        assert archive.series[f"goyal_welch:{label}"].values.tolist() == column.dropna().tolist()


def test_downloads_from_alfred_are_vintages(real_data):
    series = load(real_data / "samples", "fred:GDPC1 fred:PAYEMS_CHG").series
    assert known(series["fred:GDPC1"], date(1996, 2, 23))["1995Q4"] == 6783.8
    assert known(series["fred:GDPC1"], date(1996, 2, 22)) == {}
    for label, column in pd.read_csv(
        real_data / "samples" / "alfredgraph.csv", index_col=0, na_values="."
    ).items():
        _, values = series["fred:PAYEMS_CHG"].snapshot(date.fromisoformat(label[-8:]))
        assert values.tolist() == column.dropna().tolist()


def test_the_demo_is_statsmodels_data_as_pseudo_real_time():
    from statsmodels.datasets import macrodata

    series = load(None, "demo:cpi").series
    for name in ("realgdp", "cpi", "unemp", "tbilrate"):
        revisions = series[f"demo:{name}"]
        assert revisions.values == pytest.approx(macrodata.load().data[name].to_numpy(), rel=1e-15)
        assert not revisions.real_time


def test_the_fred_qd_vintage_with_a_repeated_header_is_read_under_its_first(real_data):
    (path,) = real_data.glob("2026/fred-md/*fred-qd*.zip")
    with zipfile.ZipFile(path) as packed:
        (name,) = [name for name in packed.namelist() if "2022m06" in name]
        content = packed.read(name)
    series = read("fred_qd", "FRED-QD_2022m06.csv", content).series
    table = pd.read_csv(io.BytesIO(content), skiprows=[1, 2, 3], index_col=0)
    for label, column in table.items():
        assert series[f"fred_qd:{label}"].values == pytest.approx(column.dropna().to_numpy())


def test_real_monthly_vintages_hold_the_workbooks_columns_from_each_months_end(real_data):
    series = load(real_data / "2026", "rtdsm:routput_monthly").series["rtdsm:routput_monthly"]
    sheet = excel(real_data / "2026" / "rtdsm" / "routputMvQd.xlsx", index_col=0)
    for label, day in ("ROUTPUT09M1", date(2009, 1, 31)), ("ROUTPUT20M6", date(2020, 7, 30)):
        assert series.as_of(day).tolist() == sheet[label].dropna().tolist()


@pytest.mark.parametrize("way", ["mirror", "network"])
def test_the_spfs_core_prices_and_chances_of_a_fall_load_without_individuals(
    real_data, server, way
):
    server.folder = real_data / "2026"
    mirror = server.folder if way == "mirror" else None
    archive = load_archive(
        wanting(spf="COREPCE RECESS PRCPCE PRCCPI", mirror=mirror), server.sources()
    )
    falls = archive.points["spf", "RECESS"].groupby("origin").get_group(pd.Period("2008Q4"))
    row = excel(server.folder / "spf" / "prob.xlsx", sheet_name="RECESS")
    row = row.query("YEAR == 2008 and QUARTER == 4").iloc[0]
    periods = ["2008Q4", "2009Q1", "2009Q2", "2009Q3", "2009Q4"]
    expected = {period: row[f"RECESS{number}"] for number, period in enumerate(periods, 1)}
    assert dict(zip(falls["target_period"], falls["value"], strict=True)) == expected
    assert archive.points["spf", "COREPCE"]["forecaster"].notna().any()
    for variable in "PRCPCE", "PRCCPI":
        masses = archive.histograms["spf", variable].groupby(["origin", "target_period"])
        assert masses["probability"].sum().to_numpy() == pytest.approx([1] * 140)
