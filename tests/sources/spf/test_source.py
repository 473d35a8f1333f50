from datetime import date

import numpy as np
import pytest

from macropool.errors import SourceError
from macropool.sources.base import Missing
from macropool.sources.spf.source import Spf
from tests.sources import files
from tests.sources.reading import load, read, wanting

DATES = {"1999Q4": (date(1999, 11, 13), date(1999, 11, 19))}
DATES["2000Q1"] = (date(2000, 2, 12), date(2000, 2, 22))


def histograms(variable, answers, **settings):
    name = f"Individual_{variable}.xlsx"
    return read("spf", name, files.spf(variable, answers), **settings).histograms["spf", variable]


def mass(rows):
    held = rows[rows["probability"] > 0]
    return held[["target_period", "bin_low", "bin_high", "probability"]].to_numpy().tolist()


def test_release_dates_cross_the_century():
    calendar = read("spf", "spf-release-dates.txt", files.release_dates(DATES)).calendar
    assert {str(origin): tuple(days) for origin, days in calendar.surveys.items()} == DATES


@pytest.mark.parametrize("wrong", [b"2/32/00", b"2/1/00", b"2/22"])
def test_a_wrong_release_date_is_named_by_line(wrong):
    with pytest.raises(SourceError, match="line 4"):
        read("spf", "spf-release-dates.txt", files.release_dates(DATES).replace(b"2/22/00", wrong))


def test_columns_become_target_periods_in_quarters_and_years():
    content = files.spf("CPI", {("2020Q1", 7): [1, 2, np.nan, 4, 5]}, [1, 2, 3, "A", "B"])
    rows = read("spf", "individual_cpi.xlsx", content).points["spf", "CPI"]
    assert rows[["target_period", "value"]].to_numpy().tolist() == [
        ["2019Q4", 1],
        ["2020Q1", 2],
        ["2020", 4],
        ["2021", 5],
    ]
    assert set(rows["forecaster"]) == {7}


def test_the_workbook_of_all_individuals_serves_every_variable(tmp_path):
    sheets = {
        "Notes": [["Some words"]],
        "PGDP": files.spf_rows("PGDP", {("2020Q1", 7): [100, 101]}),
        "CPI10": files.spf_rows("CPI10", {("2020Q1", 7): [2]}, [""]),
        "PRPGDP": files.spf_rows("PRPGDP", {("2020Q1", 7): [100] + [0] * 19}),
    }
    (tmp_path / "SPFmicrodata.xlsx").write_bytes(files.workbook(sheets))
    (tmp_path / "spf-release-dates.txt").write_bytes(files.release_dates(DATES))
    archive = load(tmp_path, spf="PGDP PRPGDP")
    assert (list(archive.points), list(archive.histograms)) == (
        [("spf", "PGDP")],
        [("spf", "PRPGDP")],
    )


def test_the_spread_and_the_bill_rate_stand_in_for_the_bond_rate(tmp_path):
    def lacking():
        fetched = Spf().fetch(wanting(spf="TBOND", mirror=tmp_path))
        return [file.name for file in fetched if isinstance(file, Missing)]

    (tmp_path / "Individual_TBILL.xlsx").touch()
    assert lacking() == ["spf-release-dates.txt", "Individual_TBOND.xlsx"]
    (tmp_path / "Individual_SPR_TBOND_TBILL.xlsx").touch()
    assert lacking() == ["spf-release-dates.txt"]


@pytest.mark.parametrize(
    ("variable", "origin", "bins", "years", "highest", "lowest"),
    [
        ("PRGDP", "1973Q1", 15, ["1973"], 10, -3),
        ("PRGDP", "1973Q4", 15, ["1974"], 12, -1),
        ("PRPGDP", "1981Q2", 15, ["1981"], 16, 3),
        ("PRGDP", "1981Q3", 6, ["1981", "1982"], 6, -2),
        ("PRGDP", "2009Q1", 10, ["2009", "2010"], 6, -2),
        ("PRGDP", "2020Q1", 11, ["2020", "2021", "2022", "2023"], 6, -3),
        ("PRGDP", "2020Q2", 11, ["2020", "2021", "2022", "2023"], 16, -12),
        ("PRGDP", "2024Q2", 11, ["2024", "2025", "2026", "2027"], 9, -5.1),
        ("PRPGDP", "1985Q2", 6, ["1985", "1986"], 10, 2),
        ("PRPGDP", "2014Q1", 10, ["2014", "2015"], 4, 0),
        ("PRUNEMP", "2024Q2", 10, ["2024", "2025", "2026", "2027"], 9.9, 3.1),
    ],
)
def test_the_first_column_is_the_highest_bin_of_its_era(
    variable, origin, bins, years, highest, lowest
):
    block = [75, *[0] * (bins - 2), 25]
    expected = [
        row
        for year in years
        for row in ([year, -np.inf, lowest, 0.25], [year, highest, np.inf, 0.75])
    ]
    assert mass(histograms(variable, {(origin, 1): block * len(years)})) == expected


def test_a_block_of_zeros_is_no_answer():
    rows = histograms("PRPGDP", {("2020Q1", 1): [0] * 10 + [100] + [0] * 9})
    assert set(rows["target_period"]) == {"2021"}


def test_new_bins_are_refused_until_the_config_has_them():
    answers = {("2030Q1", 1): [0] * 21 + [100]}
    with pytest.raises(SourceError, match=r"cell Z2.*\[sources.spf\] bins"):
        histograms("PRPGDP", answers)
    era = {"variable": "PRPGDP", "first": "2030Q1", "years": 2, "edges": range(10, 0, -1)}
    assert mass(histograms("PRPGDP", answers, bins=[era])) == [["2031", -np.inf, 1, 1]]


@pytest.mark.parametrize(
    ("name", "rows", "problem"),
    [
        ("Individual_CPI", files.spf_rows("RGDP", {("2020Q1", 1): [1]}), "a column of CPI"),
        ("Individual_CPI", files.spf_rows("CPI", {"2020Q1": [1]}), "YEAR, QUARTER and ID"),
        ("Mean_CPI_Level", files.spf_rows("CPI", {("2020Q1", 1): [1]}), "and no ID"),
        ("Mean_CPI_Level", [["YEAR", "QUARTER", "CPI1"], [2020, 5, 1]], "cell B2"),
        ("Mean_CPI_Level", [["YEAR", "QUARTER", "CPI1"], *[[2020, 1, 1]] * 2], "A3.*repeats"),
        ("Individual_PRCCPI", files.spf_rows("PRCCPI", {("2020Q1", 1): [3] * 20}), "add up to 30"),
    ],
)
def test_a_wrong_table_is_refused(name, rows, problem):
    with pytest.raises(SourceError, match=problem):
        read("spf", f"{name}.xlsx", files.workbook({"Sheet1": rows}))
