from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.data.revisions import Revisions, Vintage
from macropool.errors import SourceError, UsageError
from macropool.sources.base import RawFile, Request
from macropool.sources.registry import SOURCES
from tests.exchange.reading import rows

TWO = "date,OUTPUT,Prices,note\n2024-01,1,10,a\n2024-02,2,,b\n"


def test_a_plain_file_has_a_stated_lag_and_is_pseudo_real_time(read):
    imported = read("date,value\n2024Q1,1\n")
    assert rows(imported.records[0]) == [("2024-01-01", "2024-05-15", 1)]
    assert not imported.records[0].real_time
    assert all(words in imported.understood[0] for words in ("45 days", "pseudo-real-time"))
    [rate] = read("date,value\n2024Q1,1\n", lag=5, unrevised=True).records
    assert rate.real_time and rows(rate) == [("2024-01-01", "2024-04-05", 1)]


@pytest.mark.parametrize("content", [TWO, "date,series,value\n2024-01,OUTPUT,1\n2024-01,Prices,10"])
@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ({}, ["user:Output", "user:Prices"]),
        ({"name": "uk"}, ["user:uk_OUTPUT", "user:uk_Prices"]),
        ({"column": "prices", "name": "uk"}, ["user:uk"]),
    ],
)
def test_names_follow_the_labels_the_flags_and_the_config(read, content, flags, names):
    assert [series.series for series in read(content, **flags).records] == names


@pytest.mark.parametrize(
    "flags", [{"column": "wages"}, {"lag": -1}, {"name": " "}, {"target": "gdp"}, {"sheet": "A"}]
)
def test_a_flag_that_cannot_apply_is_refused(read, flags):
    with pytest.raises(UsageError, match=f"--{next(iter(flags))}"):
        read(TWO, **flags)


@given(st.integers(0, 1000))
def test_triangle_and_long_layouts_hold_the_same_history(read, seed):
    rng = np.random.default_rng(seed)
    quarters = pd.period_range("2018Q1", periods=12, freq="Q")
    days = [(quarter.end_time + pd.Timedelta(days=30)).date() for quarter in quarters[8:]]
    values = rng.integers(0, 2, (12, 4)).cumsum(axis=1) + 0.5
    values[np.arange(12)[:, None] > 8 + np.arange(4)] = np.nan
    values[: rng.integers(0, 3), rng.integers(1, 4)] = np.nan
    vintages = [Vintage(day, str(day)) for day in days]
    truth = Revisions.from_triangle("", "Q", quarters.start_time.to_numpy(), vintages, values)

    triangle = pd.DataFrame(values, quarters.rename("date"), days)
    whole = triangle.reset_index().melt("date", var_name="vintage").dropna()
    changes = pd.DataFrame(rows(truth), columns=["date", "known_from", "value"])
    for text in (
        triangle.iloc[:, rng.permutation(4)].to_csv(),
        whole.sample(frac=1, random_state=seed).to_csv(index=False),
        changes.to_csv(index=False),
    ):
        [series] = read(text).records
        assert rows(series) == rows(truth) and series.real_time


def test_a_vintage_that_lists_only_new_periods_withdraws_nothing(read):
    lines = ["2024Q1,2024-04-25,1", "2024Q1,2024-05-30,1", "2024Q2,2024-07-25,3"]
    [series] = read("\n".join(["date,vintage,value", *lines])).records
    assert series.as_of(date(2024, 8, 1)).tolist() == [1, 3]


def test_alfred_real_time_periods_withdraw_a_value_that_ends(read):
    [series] = read(
        "observation_date,GDPC1,realtime_start_date,realtime_end_date\n"
        "2023-10-01,1,2024-01-25,2024-04-24\n2024-01-01,2,2024-04-25,2024-05-29\n"
        "2024-01-01,3,2024-05-30,9999-12-31\n"
    ).records
    assert series.series == "user:GDPC1"
    assert [value for *_, value in rows(series)] == [1, None, 2, 3]


@pytest.mark.parametrize(
    ("label", "known"),
    [("2024Q2", "2024-05-15"), ("GDP24M5", "2024-05-31"), ("v2024-05-03", "2024-05-03")],
)
def test_a_vintage_without_a_day_is_dated_like_the_publishers(read, label, known):
    assert rows(read(f"date,{label}\n2024Q1,1\n").records[0]) == [("2024-01-01", known, 1)]


def test_a_projection_never_becomes_a_first_release(read):
    imported = read("date,2024Q2,2024Q3\n2024Q1,1,1\n2024Q2,9,2\n")
    assert rows(imported.records[0])[-1] == ("2024-04-01", "2024-08-15", 2)
    assert "1 projection" in imported.understood[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,2023Q4,2024Q1\n2024Q1,1,\n2024Q2,1,2\n", "swapped"),
        ("date,2024Q2,2024-05-15\n2024Q1,1,2\n", "column 3: this vintage repeats"),
        ("date,2024Q2,latest\n2024Q1,1,2\n", "column 3: expected a vintage"),
        ("date,vintage,value\n2024Q1,2024Q2,1\n2024Q1,2024Q2,2\n", "line 3.*repeats"),
        ("date,a,A\n2024Q1,1,2\n", "two series are called"),
        ("date,a,b_date,b\n2024Q1,1,2020Q1,2\n", "column 3: a second column of dates"),
    ],
)
def test_an_unclear_layout_is_refused(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content)


@pytest.mark.parametrize(
    "file", ["samples/alfredgraph.csv", "samples/GDPC1_2.xls", "2022/fred/TB3MS.csv"]
)
def test_fred_downloads_read_as_the_fred_source_reads_them(read, real_data, file):
    content = (real_data / file).read_bytes()
    name = (real_data / file).name
    [ours] = read(content, name).records
    [theirs] = SOURCES["fred"](unrevised=()).parse(RawFile(name, "", content), Request())
    assert ours.series == theirs.series.replace("fred:", "user:")
    assert rows(ours) == rows(theirs)


def test_a_real_triangle_reads_as_its_own_source_reads_it(read, real_data):
    content = (real_data / "2024/rtdsm/PQvQd.xlsx").read_bytes()
    [theirs] = SOURCES["rtdsm"]().parse(RawFile("PQvQd.xlsx", "", content), Request())
    assert rows(read(content).records[0]) == rows(theirs)
