import io
import zipfile
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.errors import MacropoolError, SourceError, UsageError
from macropool.tabular import limits
from tests.exchange.reading import rows, workbook

CLEAN = "date,value\n2023Q4,1234.5\n2024Q1,-2.25\n2024Q2,3\n"
CELLS = [["Date", "Value"], [date(2023, 10, 1), 1234.5], ["2024-01-01", "-2.25"], [45383, 3]]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").upper(),
        "sep=;\nDatum;Wert\n2023-Q4;1.234,5\n2024-Q1;-2,25\n2024-Q2;3\n;\n",
        'date, value\nQ4 2023, "1,234.5"\n\nQ1 2024, (2.25)\nQ2 2024, 3.0',
        "Prix à la consommation\nUpdated,2024-05-01\n\n".encode("cp1252") + CLEAN.encode(),
        CLEAN.replace("value\n", "value\n,percent\n") + "Total,1235.25\nSource: Office, 2024\n",
        ",value,note,date\n0,1234.5,,2023Q4\n1,-2.25,est.,2024Q1\n2,3,,2024Q2\n",
        "Year,Quarter,Value\n2023,4,1234.5\n2024,1,-2.25\n2024,2,3\n",
        "year,period,value\n2023,Q4,1234.5\n2024,Q1,-2.25\n2024,Q2,3\n",
        CLEAN.removeprefix("date,value\n"),
        workbook(Notes=[["Made", date(2024, 5, 1), 2]], Data=[["A title"], [], *CELLS]),
    ],
)
def test_a_file_saved_another_way_gives_the_same_series(read, content):
    [series] = read(content).records
    assert series.series == "user:mine"
    assert rows(series) == [
        ("2023-10-01", "2024-02-14", 1234.5),
        ("2024-01-01", "2024-05-15", -2.25),
        ("2024-04-01", "2024-08-14", 3),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<html><body>Sign in</body></html>", "web page"),
        ("date,value\n", "no column of dates"),
        (CLEAN.replace("-2.25", "about 2"), 'line 3, column 2.*"about 2"'),
        (CLEAN.replace("-2.25", "-2,25"), "line 3, column 3.*decimal comma"),
        (CLEAN.replace("-2.25", '"-2.25'), "line 3.*quotation mark"),
        (workbook(Data=CELLS)[:-200], "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, content, message):
    with pytest.raises(SourceError, match=f"mine.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [('"1,234"', 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_needs_the_decimal_mark(read, cell, point, comma):
    content = f"2024Q1,{cell}" if "," in cell else f"2024Q1;{cell}"
    with pytest.raises(SourceError, match="--decimal"):
        read(content)
    assert read(content, decimal="point").records[0].values == [point]
    assert read(content, decimal="comma").records[0].values == [comma]


def test_a_garbled_name_needs_the_encoding(read):
    content = CLEAN.replace("value", "Инфляция").encode("cp1251")
    with pytest.raises(SourceError, match="--encoding"):
        read(content)
    assert read(content, encoding="cp1251").records[0].series == "user:Инфляция"
    with pytest.raises(UsageError, match="--encoding"):
        read(content, encoding="cyrillic-ish")


def test_several_sheets_of_data_need_a_choice(read):
    content = workbook(Old=CELLS[:3], New=CELLS)
    with pytest.raises(UsageError, match=r"Old, New.*--sheet"):
        read(content)
    assert len(read(content, sheet="new").records[0].values) == 3


def test_too_many_rows_are_refused(read):
    with pytest.raises(SourceError, match="limit is 2,000,000"):
        read(CLEAN + "\n" * 2_000_000)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_UNZIPPED_BYTES", "MOST_CELLS"])
def test_each_limit_is_enforced(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 7)
    with pytest.raises(SourceError, match="limit"):
        read(workbook(Data=CELLS))


def test_a_stray_cell_in_the_far_corner_is_refused_unread(read):
    original, content = zipfile.ZipFile(io.BytesIO(workbook(Data=CELLS))), io.BytesIO()
    with zipfile.ZipFile(content, "w") as moved:
        for part in original.namelist():
            moved.writestr(part, original.read(part).replace(b'r="B4"', b'r="XFD1048576"'))
    with pytest.raises(SourceError, match="1,048,576 rows by 16,384 columns"):
        read(content.getvalue())


@pytest.mark.parametrize(
    "clean",
    [
        CLEAN,
        "date,vintage,value\n1/1/24,5/15/24,1\n4/1/24,8/15/24,2\n1/1/24,8/15/24,3\n",
        "date,P24Q2,P24Q3\n2024:1,1,2\n2023:4,,2\n2023:3,1,1\n2023:2,1,1\n",
        "target,origin,horizon,q05,q95\ngdp,2024Q1,0,1,2\ngdp,2024-05-20,1,1,3\n",
        "target,origin,target_period,mean,sd\ngdp,2024Q1,2024Q2,1,2\n",
        "date,gdp,,\n,up,same,down\n2024-01-16,20,50,30\n2024-02-13,25,50,25\n",
    ],
)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, clean, data):
    text = clean
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 12))
        text = text[:at] + data.draw(st.text('0149,;\n".-/Qa ', max_size=3)) + text[at + cut :]
    try:
        assert read(text).records
    except MacropoolError as error:
        assert "mine.csv" in str(error)
