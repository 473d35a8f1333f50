import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from macropool.errors import UsageError
from macropool.exchange.safe_csv import write_csv

FRAME = pd.DataFrame(
    {"=model": ["=1+1", "+a", "-b", "@c", "\t=d", "e-f", None], "value": [-0.1 - 0.2] * 7}
)


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_csv(FRAME, tmp_path / "table.csv")
    found = pd.read_csv(tmp_path / "table.csv", keep_default_na=False)
    assert found["'=model"].tolist() == ["'=1+1", "'+a", "'-b", "'@c", "'\t=d", "e-f", ""]
    assert found["value"].equals(FRAME["value"])


def test_lists_and_whole_numbers_with_gaps_are_written_in_full(tmp_path):
    frame = pd.DataFrame({"n": [1, None], "list": [np.arange(2000), ["a"]]}, dtype=object)
    write_csv(frame, tmp_path / "table.csv")
    lines = (tmp_path / "table.csv").read_text().splitlines()
    assert lines[1:] == [f'1,"{list(range(2000))}"', ",['a']"]


def test_only_an_earlier_copy_is_replaced(tmp_path):
    path = tmp_path / "table.csv"
    write_csv(FRAME, path)
    write_csv(FRAME[:0], path)
    with pytest.raises(UsageError, match="holds something else"):
        write_csv(FRAME[["value"]], path)
    assert path.read_text() == "'=model,value\n" and list(tmp_path.iterdir()) == [path]


def test_the_light_modules_do_not_load_pandas():
    modules = "macropool.exchange.safe_csv, macropool.exchange.importers.options"
    check = f"import sys, {modules}; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
