import numpy as np
import pandas as pd

from macropool.sources.base import RawFile, Request
from macropool.sources.fred.panels import FredMd
from macropool.warehouse.files import open_working
from macropool.warehouse.layout import Layout
from macropool.warehouse.records import read_archive, store_records
from tests.sources import files
from tests.sources.reading import read


def test_a_withdrawal_outlasts_the_storing_of_later_vintages(tmp_path):
    """B is in the first vintage only, and the archive is long enough to come in two chunks."""
    vintages = {}
    for month in pd.period_range("2000-01", periods=40, freq="M"):
        levels = pd.DataFrame({"A": 1.0, "B": 2.0}, pd.period_range(end=month - 1, periods=3))
        vintages[f"{month}.csv"] = files.panel(levels[["A"]] if vintages else levels)
    content = files.zipped(vintages)
    with open_working(Layout(tmp_path)) as database:
        store_records(database, FredMd().parse(RawFile("md.zip", "", content), Request()))
        stored = read_archive(database).series
        for name, expected in read("fred_md", "md.zip", content).series.items():
            np.testing.assert_array_equal(stored[name].keys, expected.keys)
            np.testing.assert_array_equal(stored[name].values, expected.values)
