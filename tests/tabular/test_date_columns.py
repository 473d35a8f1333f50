from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.errors import SourceError
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.table import Table
from macropool.tabular.date_columns import read_dates, read_periods
from macropool.tabular.delimited import text_sheet
from macropool.tabular.hints import Hints
from tests.exchange.reading import workbook

DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y"]
DAYS += ["%d.%m.%y", "%d-%b-%y", "%d %B %Y", "%b %d %Y", "%Y-%m-%dT00:00:00Z", "%d%b%Y"]
MONTHS = ["%Y-%m", "%YM%m", "%Y:%m", "%m/%Y", "%Y%m", "%b %Y", "%b-%y", "%Y %b", "%B %Y"]
QUARTERS = ["%YQ%q", "%Y-Q%q", "Q%q %Y", "%Y:Q%q", "%Y q%q", "%qQ%y", "%Y:%q", "%YT%q", "%Y%q"]


def periods(read, texts, **flags):
    lines = (f"{text},{number}.5" for number, text in enumerate(texts))
    [series] = read("\n".join(["date,value", *lines]), **flags).records
    return series.frequency, series.periods.astype(str).tolist()


@pytest.mark.parametrize(
    ("frequency", "spellings"),
    [("D", DAYS), ("M", DAYS + MONTHS), ("Q", DAYS + MONTHS + QUARTERS), ("Y", [*DAYS, "%Y"])],
)
@given(data=st.data(), year=st.integers(1950, 1995), n=st.integers(20, 30), late=st.booleans())
def test_any_spelling_gives_the_same_periods(read, frequency, spellings, data, year, n, late):
    spelling = data.draw(st.sampled_from(spellings))
    index = pd.period_range(str(year), periods=n, freq=frequency)
    written = index if spelling in QUARTERS else index.asfreq("D", "end" if late else "start")
    texts = written.strftime(spelling)[:: data.draw(st.sampled_from([1, -1]))]
    assert periods(read, texts) == (frequency, index.start_time.strftime("%Y-%m-%d").tolist())


@pytest.mark.parametrize("first", [1948, 1913])
@pytest.mark.parametrize("spelling", ["{0.month}/1/{0:%y}", "1/{0.month}/{0:%y}"])
def test_order_and_spacing_settle_the_century_and_the_month(read, first, spelling):
    months = pd.date_range(str(first), "2026-04", freq="MS")
    found = periods(read, map(spelling.format, months))
    assert found == ("M", months.strftime("%Y-%m-%d").tolist())


def test_spreadsheet_serials_and_weeks(read):
    assert periods(read, [45292, 45299, 45306]) == ("W", ["2024-01-01", "2024-01-08", "2024-01-15"])


@pytest.mark.parametrize(
    ("texts", "flag", "value", "last"),
    [
        (["1/1/24", "1/2/24", "1/3/24"], "date_order", "dmy", "2024-03-01"),
        (["1/1/24", "1/2/24", "1/3/24"], "date_order", "mdy", "2024-01-03"),
        (["2024:1", "2024:2"], "frequency", "quarterly", "2024-04-01"),
        (["2024-02-15"], "frequency", "quarterly", "2024-01-01"),
        (["2020-04-01", "2021-04-01"], "frequency", "yearly", "2021-01-01"),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(read, texts, flag, value, last):
    with pytest.raises(SourceError, match=f"line 2.*--{flag.replace('_', '-')}"):
        periods(read, texts)
    assert periods(read, texts, **{flag: value})[1][-1] == last


@pytest.mark.parametrize(
    ("texts", "line"),
    [
        (["2024-01-31", "2024-02-30", "2024-03-31"], 3),
        (["2O24Q1", "2024Q2", "2024Q3"], 2),
        (["2024Q1", "2024Q2", "2024Q5"], 4),
        (["2024Q1", "2024Q2", "2024"], 4),
        (["2024Q1", "", "2024Q3"], 3),
        (["2024Q1", "2024Q2", "2024-Q1"], 4),
        (["13/01/2024", "14/01/2024", "01/15/2024"], 4),
    ],
)
def test_a_wrong_date_is_refused_by_its_line(read, texts, line):
    with pytest.raises(SourceError, match=f"mine.csv, line {line},"):
        periods(read, texts)


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    cells = [["date", "value"], [date(2024, 12, 1), 1], ["13/01/2024", 2]]
    with pytest.raises(SourceError, match=r"cell A3.*swapped day and month"):
        read(workbook(Data=cells))


@pytest.mark.parametrize("ahead", [1, 10, 11])
def test_two_digit_years_are_the_same_for_users_and_publishers(ahead):
    last = date.today().year + ahead
    texts = [f"1/1/{year % 100:02}" for year in range(last - 2, last + 1)]
    expected = [f"{year - 100 * (ahead > 10)}-01-01" for year in range(last - 2, last + 1)]
    sheet = text_sheet("x.csv", "".join(f"{text},1\n" for text in texts).encode())
    assert read_dates(sheet, np.arange(3)).astype(str).tolist() == expected
    # Years that have not begun are no data, but they may be the periods of forecasts.
    rows = "".join(f"2020Q1,{text},1\n" for text in texts)
    table = Table.find(
        text_sheet("x.csv", f"origin,target_period,value\n{rows}".encode(), Hints()),
        ImportOptions(),
    )
    assert read_periods([table.line(1)])[0].starts.astype(str).tolist() == expected
