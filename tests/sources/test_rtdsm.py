from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from macropool.errors import SourceError
from macropool.sources.base import Missing, RawFile
from macropool.sources.loading import load_archive
from macropool.sources.rtdsm import Rtdsm
from macropool.time.calendar import SurveyDates
from tests.sources import files
from tests.sources.reading import known, read, wanting
from tests.surveyed import spf_calendar

TRIANGLE = pd.DataFrame(
    [[10, 11], [np.nan, 12]],
    pd.period_range("2029Q4", periods=2, freq="Q"),
    pd.period_range("2030Q1", periods=2, freq="Q"),
)


@settings(max_examples=20)
@given(
    arrays(float, (4, 5), elements=st.sampled_from([np.nan, 0, 1.5, -2.25, 1e-9])),
    st.sampled_from("QM"),
    st.sampled_from("QM"),
)
def test_any_triangle_comes_back_column_by_column(values, vintages, data):
    values[0] = 7
    triangle = pd.DataFrame(
        values,
        pd.period_range("1998-01", periods=4, freq=data),
        pd.period_range("1999-10", periods=5, freq=vintages),
    )
    archive = read("rtdsm", f"m1{vintages}v{data}d.xlsx", files.rtdsm("m1", triangle))
    for vintage, column in triangle.items():
        day = (
            date(vintage.year, vintage.month - 1, 15)
            if vintages == "Q"
            else vintage.end_time.date()
        )
        revisions = archive.series["rtdsm:m1"]
        assert known(revisions, day) == column.dropna().rename(str).to_dict()
        assert np.datetime64(day) in revisions.release_dates


def test_a_late_survey_dates_its_vintage():
    late = spf_calendar({pd.Period("2030Q1"): SurveyDates(date(2030, 3, 5), date(2030, 3, 9))})
    revisions = read("rtdsm", "pQvQd.xlsx", files.rtdsm("p", TRIANGLE), late).series["rtdsm:p"]
    assert revisions.release_dates.tolist() == [date(2030, 3, 5), date(2030, 5, 15)]


@pytest.mark.parametrize(
    ("row", "column", "cell", "message"),
    [
        (2, 2, "12,3x", 'pQvQd.xlsx, sheet P, cell C3: expected a number or #N/A, found "12,3x". '),
        (1, 1, True, "cell B2: expected a number"),
        (0, 2, "ROUTPUT30Q2", "cell C1: expected a vintage such as P65Q4"),
        (0, 2, "P30Q1", "appears twice"),
        (2, 0, "2030:01", "cell A3: expected a quarter"),
        (2, 0, "2029:Q4", "cell A3: this row repeats"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, message):
    rows = files.rtdsm_rows("p", TRIANGLE)
    rows[row][column] = cell
    with pytest.raises(SourceError, match=message):
        read("rtdsm", "pQvQd.xlsx", files.workbook({"P": rows}))


@pytest.fixture
def both_kinds(tmp_path):
    quarters = pd.period_range("2019Q2", periods=2, freq="Q")
    for name, vintage, level in ("pQvQd", "2019Q4", 1.0), ("pMvQd", "2019-10", 2.0):
        triangle = pd.DataFrame({pd.Period(vintage): level}, quarters)
        (tmp_path / f"{name}.xlsx").write_bytes(files.rtdsm("p", triangle))
    return tmp_path


def vintages_of(archive):
    return {name: one.vintages[0].known_from for name, one in archive.series.items()}


@pytest.mark.parametrize("way", ["mirror", "all of a mirror", "network"])
def test_monthly_vintages_stand_beside_the_quarterly_ones(both_kinds, server, way):
    request = wanting("rtdsm:p", feeds=frozenset({"rtdsm:p_monthly"}))
    (both_kinds / "spf-release-dates.txt").write_bytes(b"1991 Q1  2/16/91  2/21/91")
    if way != "network":
        request = replace(
            request if way == "mirror" else wanting(everything=True), mirror=both_kinds
        )
    expected = {"rtdsm:p": date(2019, 11, 15), "rtdsm:p_monthly": date(2019, 10, 31)}
    assert vintages_of(load_archive(request, server.sources())) == expected


def test_a_lone_file_of_monthly_vintages_serves_both_names_unless_one_is_quarterly(both_kinds):
    (both_kinds / "pQvQd.xlsx").unlink()
    request = wanting("rtdsm:p rtdsm:p_monthly", mirror=both_kinds)
    (file,) = Rtdsm().fetch(request)
    assert [one.series for one in Rtdsm().parse(file, request)] == ["rtdsm:p", "rtdsm:p_monthly"]
    lacking, file = Rtdsm().fetch(replace(request, newest={"rtdsm:p": date(2019, 8, 15)}))
    assert (type(lacking), lacking.name) == (Missing, "pQvQd.xlsx")
    assert file.taken_for == ("rtdsm:p_monthly",)


def test_each_real_file_is_asked_for_once_under_the_banks_own_name(server, real_data):
    server.folder = real_data / "2026"
    names = "routput p cpi ruc pcon pconx pcpi pcpix employ ipt h pcpi_monthly routput_monthly"
    names += " p_monthly pconx_monthly"
    request = wanting(" ".join(f"rtdsm:{name}" for name in names.split()))
    assert all(isinstance(file, RawFile) for file in server.sources()["rtdsm"].fetch(request))
    asked = [visit.target.rpartition("/")[2].replace("PQv", "pQv") for visit in server.visits]
    held = [path.name.replace("PQv", "pQv") for path in (server.folder / "rtdsm").iterdir()]
    assert sorted(asked) == sorted(held)
