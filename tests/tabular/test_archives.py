import gzip

import pytest

from macropool.errors import SourceError, UsageError
from macropool.tabular import limits
from tests.exchange.reading import workbook
from tests.sources import files

TABLE = b"date,value\n2024Q1,1.5\n"


def zipped(**members):
    return files.zipped({".".join(name.rsplit("_", 1)): one for name, one in members.items()})


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("mine.csv.gz", gzip.compress(TABLE)),
        ("mine.zip", zipped(a_csv=TABLE, a_MetaData_csv=TABLE + b"2024Q2,9\n", notes_pdf=b"%PDF")),
        ("mine.zip", zipped(a_xlsx=workbook(Data=[["date", "value"], ["2024Q1", 1.5]]))),
    ],
    ids=["gzip", "zip with notes", "zipped workbook"],
)
def test_an_archive_gives_its_table(read, file, content):
    imported = read(content, file)
    assert [(one.series, *one.values) for one in imported.records] == [("user:mine", 1.5)]
    assert len(imported.understood) == 1 and imported.files[0].content == content


def test_several_tables_need_a_choice(read):
    content = zipped(a_csv=TABLE, b_csv=TABLE.replace(b"1.5", b"2"))
    with pytest.raises(UsageError, match=r"a\.csv, b\.csv.*--sheet"):
        read(content)
    assert read(content, sheet="b.csv").records[0].values == [2]


@pytest.mark.parametrize("pack", [gzip.compress, lambda table: zipped(a_csv=table)])
def test_the_limits_hold_for_what_is_unpacked(read, monkeypatch, pack):
    with pytest.raises(SourceError, match="limit is 2,000,000"):
        read(pack(TABLE + b"\n" * 2_000_000))
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    with pytest.raises(SourceError, match="unpacked, it is larger than the limit"):
        read(pack(TABLE + b"\n" * 1000))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(TABLE)[:-6], "cut short"),
        (zipped(a_pdf=b"%PDF"), "holds no CSV"),
        (b"%PDF-1.7", "PDF"),
        (b'[{"data": "01/01/2024", "valor": "1.5"}]', "JSON"),
    ],
    ids=["cut gzip", "zip without a table", "pdf", "json"],
)
def test_what_is_no_table_is_refused_for_what_it_is(read, content, cause):
    with pytest.raises(SourceError, match=cause):
        read(content)
