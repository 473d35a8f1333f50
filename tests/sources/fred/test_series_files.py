import os
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.errors import SourceError
from macropool.sources.loading import load_archive
from tests.sources import files
from tests.sources.reading import known, read, wanting


@pytest.mark.parametrize(
    "text",
    [
        "observation_date,GS10\n2024-01-01,4.25\n2024-02-01,\n2024-03-01,4.5\n",
        "DATE,GS10\r\n2024-01-01,4.25\r\n2024-02-01,.\r\n2024-03-01,4.5",
        "DATE,VALUE\n3/1/2024,4.5\n2/1/2024,#N/A\n1/1/2024,4.25\n",
        "\ufeffYields\n\nDATE;GS10\n01.01.2024;4,25\n01.02.2024;\n01.03.2024;4,5\n;\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_freds_file_is_read_however_it_was_saved(text, encoding):
    mark = "\ufeff" * (encoding != "utf-8" and text[0] != "\ufeff")
    revisions = read("fred", "GS10.csv", (mark + text).encode(encoding)).series["fred:GS10"]
    assert known(revisions, date(2024, 4, 5)) == {"2024-01": 4.25, "2024-03": 4.5}
    assert known(revisions, date(2024, 4, 4)) == {"2024-01": 4.25}


@pytest.mark.parametrize("layout", ["{0.month}/1/{1:02}", "1/{0.month}/{1:02}"])
def test_order_and_spacing_settle_two_digit_years(layout):
    months = pd.period_range("1948-01", "2026-04", freq="M")
    rows = [[layout.format(month, month.year % 100), 1] for month in months]
    revisions = read("fred", "X.csv", files.delimited([["DATE", "X"], *rows])).series["fred:X"]
    assert list(known(revisions, date.max)) == list(map(str, months))


def test_a_series_that_is_revised_is_pseudo_real_time_without_vintages():
    content = files.fred("GDP", pd.Series(1.0, pd.period_range("2020Q1", periods=2, freq="Q")))
    revisions = read("fred", "GDP.csv", content).series["fred:GDP"]
    assert not revisions.real_time
    assert revisions.release_dates[0] == np.datetime64("2020-03-31") + np.timedelta64(45, "D")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("DATE,TB3MS\n2024-01-01,1\n2024-02-01,2\n", "it holds TB3MS"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-0", "line 3: expected 2 cells"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-01,1,5\n", "line 3: expected 2 cells"),
        ("DATE,GS10\n2024-01-01,1\n2024-02-30,2\n", "line 3, column 1: expected a date"),
        ("DATE,GS10\n1/2/2024,1\n1/3/2024,2\n1/1/2024,2\n1/2/2024,2\n", "repeats the date"),
        ("DATE,GS10\n2024-01-01,.\n2024-02-01,.\n", "every value is missing"),
        ("DATE;GS10\n2024-01-01;950\n2024-02-01;1.025\n", '"1.025" can be read in two ways'),
        ("DATE,GS10 20240301\n2024-01-01,1\n2024-02-01,2\n", "line 1, column 2: expected a series"),
        ("DATE,GS10\n", "no data below the header"),
    ],
)
def test_a_wrong_fred_file_is_refused(text, problem):
    with pytest.raises(SourceError, match=problem):
        read("fred", "GS10.csv", text.encode())


@pytest.mark.parametrize(
    ("series", "dates"),
    [
        # A Thursday, the Friday before Labor Day, and the days around Independence Day 2020.
        ("DGS10", {"2024-08-29": "2024-08-30", "2024-08-30": "2024-09-03"}),
        ("DGS3MO", {"2020-07-01": "2020-07-02", "2020-07-02": "2020-07-06"}),
        ("DTB3", {"2024-12-30": "2024-12-31", "2024-12-31": "2025-01-02"}),
        ("VIXCLS", {"2024-03-07": "2024-03-08", "2024-03-08": "2024-03-11"}),
        ("DFF", {"2024-03-09": "2024-03-11", "2024-03-10": "2024-03-11"}),
        ("GASREGW", {"2024-03-04": "2024-03-05", "2024-03-11": "2024-03-12"}),
        # Labor Day puts the pump price off by a day, since it comes out on Tuesdays.
        ("GASREGW", {"2025-08-25": "2025-08-26", "2025-09-01": "2025-09-03"}),
        ("DCOILWTICO", {"2020-04-20": "2020-04-28", "2020-04-21": "2020-04-29"}),
        ("GS10", {"2024-01-01": "2024-02-05", "2024-02-01": "2024-03-05"}),
    ],
)
def test_market_prices_are_real_time_from_the_day_on_which_fred_has_them(series, dates):
    content = files.delimited([["observation_date", series], *([day, -1.5] for day in dates)])
    found = read("fred", f"{series}.csv", content).series[f"fred:{series}"]
    assert found.dating == "unrevised"
    assert dict(zip(found.periods.astype(str), found.known_from.astype(str), strict=True)) == dates


def test_a_lag_of_ones_own_also_dates_daily_prices():
    content = b"DATE,DGS10\n2024-03-07,4\n2024-03-08,4\n"
    found = read("fred", "DGS10.csv", content, unrevised_lag_days=10).series["fred:DGS10"]
    assert found.known_from.astype(str).tolist() == ["2024-03-17", "2024-03-18"]


def test_a_mirrors_feed_is_dated_today_whatever_its_timestamp_and_may_be_absent(tmp_path, caplog):
    (tmp_path / "UNRATE.csv").write_bytes(b"DATE,UNRATE\n2020-01-01,3.5\n2020-02-01,3.6\n")
    os.utime(tmp_path / "UNRATE.csv", (1e9, 1e9))
    before = date.today()
    feeds = frozenset({"fred:UNRATE", "fred:PCEPI"})
    (found,) = load_archive(wanting(mirror=tmp_path, feeds=feeds)).series.values()
    assert (found.series, found.dating) == ("fred:UNRATE", "vintages")
    assert before <= found.known_from.min().item() <= date.today()
    assert "PCEPI.csv cannot be had" in caplog.text
