import pytest

from macropool.errors import SourceError
from tests.sources import files
from tests.sources.reading import read


def test_goyal_and_welchs_renamed_columns_keep_their_names_and_added_ones_do_no_harm(caplog):
    rows = [["yyyymm", "price", "d12", "ret", "mine", "notes", ""], [202001, 1, 2, 3, 4, "ok", 5]]
    series = read("goyal_welch", "Data2023.xlsx", files.workbook({"Monthly": rows})).series
    values = {name.partition(":")[2]: one.values.item() for name, one in series.items()}
    assert values == {"Index": 1, "D12": 2, "CRSP_SPvw": 3, "mine": 4}
    assert '"notes"' in caplog.text


def test_a_bad_cell_in_one_of_goyal_and_welchs_own_columns_is_refused():
    content = files.workbook({"Monthly": [["yyyymm", "Index"], [202001, "1x"]]})
    with pytest.raises(SourceError, match="sheet Monthly, cell B2"):
        read("goyal_welch", "PredictorData.xlsx", content)
