from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.data.known import Known
from macropool.errors import Skip, SourceError
from macropool.sources.base import RawFile
from macropool.sources.fred.panels import FredMd
from macropool.tabular.delimited import number_sheet, text_sheet
from tests.sources import files
from tests.sources.reading import known, load, read, wanting


def levels(vintage, frequency="M", **columns):
    index = pd.period_range(end=pd.Period(vintage, frequency) - 1, periods=3)
    return pd.DataFrame(columns or {"A": [1.0, 2.0, 3.0]}, index)


def panel_at(archive, origin):
    return Known(archive, archive.calendar.round(pd.Period(origin))).panel(
        "fred_md", allow_later=False
    )


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("fred_md", "2019-03.csv"),
        ("fred_md", "2019-03-MD.csv"),
        ("fred_md", "2019-rev-03-md.csv"),
        ("fred_md", "FRED-MD_2019m03.csv"),
        ("fred_qd", "2019-03.csv"),
        ("fred_qd", "2019-03-qd.csv"),
        ("fred_qd", "FRED-QD_2019m3.csv"),
    ],
)
@pytest.mark.parametrize("in_zip", [False, True])
def test_a_vintage_under_any_name_is_known_at_the_end_of_its_month(tmp_path, source, name, in_zip):
    content = files.panel(levels("2019-03", source[-2].upper()))
    if in_zip:
        extras = {"notes.pdf": b"%PDF", f"__MACOSX/._{name}": b"\0"}
        name, content = f"Vintages of {source}.zip", files.zipped({f"a/{name}": content} | extras)
    (tmp_path / name).write_bytes(content)
    series = load(tmp_path, f"{source}:A").series
    assert list(series) == [f"{source}:A"]
    assert known(series[f"{source}:A"], date(2019, 3, 30)) == {}
    assert list(known(series[f"{source}:A"], date(2019, 3, 31)).values()) == [1, 2, 3]


def test_a_mid_february_round_sees_januarys_vintage_and_its_codes():
    vintages = {
        "2020-01.csv": files.panel(levels("2020-01"), {"A": 2}),
        "2020-02.csv": files.panel(levels("2020-02", A=[9, 9, 9]), {"A": 6}),
    }
    archive = read("fred_md", "md.zip", files.zipped(vintages))
    frame, codes = panel_at(archive, "2020Q1")
    assert (frame["A"].tolist(), codes) == ([1, 2, 3], {"A": 2})
    with pytest.raises(Skip, match="no fred_md vintage"):
        panel_at(archive, "2019Q4")


@pytest.mark.parametrize("after", [b"", b",,\n", b"\n", b"1/1/2020,,\n,,\n"])
def test_a_partly_filled_newest_month_is_kept(after):
    content = files.panel(levels("2020-01", A=[1, 2, 3], B=[4, 5, np.nan])) + after
    frame, _ = panel_at(read("fred_md", "2020-01.csv", content), "2020Q1")
    assert frame.index[-1] == pd.Period("2019-12")
    np.testing.assert_array_equal(frame.iloc[-1], [3, np.nan])


def test_a_series_is_withdrawn_by_a_later_file_that_lacks_it(tmp_path):
    early = files.zipped({"2020-01.csv": files.panel(levels("2020-01", A=1.0, B=2.0))})
    (tmp_path / "historical_fred-md.zip").write_bytes(early)
    (tmp_path / "2020-04-md.csv").write_bytes(files.panel(levels("2020-04")))
    archive = load(tmp_path, "fred_md:*")
    assert len(known(archive.series["fred_md:B"], date(2020, 4, 29))) == 3
    assert known(archive.series["fred_md:B"], date(2020, 4, 30)) == {}
    assert list(panel_at(archive, "2020Q2")[0]) == ["A"]


def test_a_stored_series_is_withdrawn_by_a_new_vintage_that_lacks_it(tmp_path):
    (tmp_path / "2020-04-md.csv").write_bytes(files.panel(levels("2020-04")))
    request = wanting("fred_md:*", mirror=tmp_path, newest={"fred_md:B": date(2020, 1, 31)})
    (file,) = FredMd().fetch(request)
    _, gone = FredMd().parse(file, request)
    assert (gone.series, len(gone.values), len(gone.vintages)) == ("fred_md:B", 0, 1)


def test_a_correction_replaces_its_vintage(tmp_path):
    (tmp_path / "2020-rev-01-md.csv").write_bytes(files.panel(levels("2020-01", A=7.0)))
    (tmp_path / "FRED-MD_2020m01.csv").write_bytes(files.panel(levels("2020-01")))
    assert load(tmp_path, "fred_md:*").series["fred_md:A"].values.tolist() == [7, 7, 7]


def test_a_repeated_header_is_passed_over_and_the_first_holds():
    rows = files.panel_rows(levels("2022-06", "Q"))
    rows.insert(3, ["sasdate", "other"])
    series = read("fred_qd", "FRED-QD_2022m06.csv", files.delimited(rows)).series
    assert {name: one.values.tolist() for name, one in series.items()} == {"fred_qd:A": [1, 2, 3]}


@pytest.mark.parametrize("damage", ["a cell", "a label", "empty", "a packed byte"])
def test_a_bad_member_of_an_archive_costs_only_its_vintage(damage, caplog):
    vintages = {f"2020-0{month}.csv": files.panel(levels(f"2020-0{month}")) for month in (1, 2, 3)}
    good = vintages["2020-02.csv"]
    changes = {"a cell": good.replace(b"2.0", b"2x"), "a label": good.replace(b",A", b",")}
    vintages["2020-02.csv"] = (changes | {"empty": b""}).get(damage, good)
    content = bytearray(files.zipped(vintages))
    if damage == "a packed byte":
        content[content.index(b"2020-02.csv") + 30] ^= 0xFF
    series = read("fred_md", "md.zip", bytes(content)).series["fred_md:A"]
    assert [vintage.name for vintage in series.vintages] == ["2020-01", "2020-03"]
    assert known(series, date(2020, 2, 29)) == {"2019-10": 1, "2019-11": 2, "2019-12": 3}
    (warning,) = caplog.messages
    assert warning.startswith("md.zip, 2020-02.csv")
    assert "Nothing was stored" not in warning


def test_a_correction_inside_an_archive_wins_over_a_single_file(tmp_path):
    corrected = {"2020-rev-01-md.csv": files.panel(levels("2020-01", A=7.0))}
    (tmp_path / "fred-md.zip").write_bytes(files.zipped(corrected))
    (tmp_path / "2020-01-md.csv").write_bytes(files.panel(levels("2020-01")))
    assert load(tmp_path, "fred_md:*").series["fred_md:A"].values.tolist() == [7, 7, 7]


def test_a_long_archive_comes_in_chunks_that_add_up_to_every_vintage():
    rng = np.random.default_rng(0)
    frames = {}
    for month in pd.period_range("2000-01", periods=70, freq="M"):
        present = [name for name in "ABC" if name == "A" or rng.random() < 0.6]
        frames[month] = levels(month, **{name: rng.choice([1.0, 2.0], 3) for name in present})
    content = files.zipped({f"{month}.csv": files.panel(frame) for month, frame in frames.items()})
    records = FredMd().parse(RawFile("md.zip", "", content), wanting())
    assert max(len(record.vintages) for record in records) <= 32
    series = read("fred_md", "md.zip", content).series
    for month, frame in frames.items():
        for name in "ABC":
            expected = frame[name].rename(str).to_dict() if name in frame else {}
            assert known(series[f"fred_md:{name}"], month.end_time.date()) == expected


@pytest.mark.parametrize(
    ("row", "column", "cell", "problem"),
    [
        (
            3,
            1,
            "2x",
            r'md.zip, 2020-01.csv, line 4, column 2: expected a number or #N/A, found "2x"',
        ),
        (3, 1, "inf", "line 4, column 2: expected a number"),
        (1, 1, 9, "line 2, column 2: expected a transform code"),
        (1, 0, "", 'no header row that starts with "transform'),
        (3, 0, "", "line 4, column 1: expected a date"),
        (2, 0, "8/1/2019", "expected a row for each month"),
        (0, 0, "when", 'no header row that starts with "sasdate"'),
    ],
)
def test_a_bad_vintage_is_named_inside_its_archive(row, column, cell, problem):
    rows = files.panel_rows(levels("2020-01"))
    rows[row][column] = cell
    with pytest.raises(SourceError, match=problem):
        read("fred_md", "md.zip", files.zipped({"2020-01.csv": files.delimited(rows)}))


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("2019-06.csv", files.panel(levels("2020-01")), "wrongly named"),
        ("2022-01.csv", files.panel(levels("2020-01")), "cut short"),
        ("2020-01-md.csv", files.panel(levels("2020-01", "Q")), "a row for each month"),
        ("md.zip", files.zipped({"readme.txt": b"Hello"}), "holds no vintage"),
    ],
)
def test_a_file_that_is_not_what_its_name_says_is_refused(name, content, problem):
    with pytest.raises(SourceError, match=problem):
        read("fred_md", name, content)


def test_an_archive_that_would_fill_the_memory_is_refused():
    with pytest.raises(SourceError, match="would unpack to 60 MB"):
        read("fred_md", "md.zip", files.zipped({"2020-01.csv": bytes(60_000_000)}))


NUMBERS = st.floats(allow_nan=False, allow_infinity=False).map(repr) | st.sampled_from(
    ["", "  1.500000000", "+2", "1E3", "-.5", "NaN", "#N/A"]
)


@given(st.lists(st.lists(NUMBERS, min_size=2, max_size=2), min_size=1, max_size=3))
def test_the_quick_reader_agrees_with_the_general_one(table):
    content = files.delimited([["date", "A", "B"], *(["1/1/2000", *row] for row in table)])
    rows = range(1, len(table) + 1)
    quick, general = (f("x", content).numbers(rows, [1, 2]) for f in (number_sheet, text_sheet))
    np.testing.assert_array_equal(quick, general)
