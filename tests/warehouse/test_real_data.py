import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.pipeline import assert_same_results, configure, connect, recomputed, stages, value

FILES = {"p": "PQvQd", "routput": "ROUTPUTQvQd", "cpi": "cpiQvMd", "ruc": "rucQvMd"}
QUICK = """
start = "2020Q1"
default_pools = false
extra_series = []
[pools."linear.inverse_mse"]
""" + "".join(
    f'[targets.{name}]\nmodels = ["ar", "spf_cross_section"]\n'
    for name in ("inflation", "gdp", "cpi", "unemployment")
)
TARGETS = ["inflation", "gdp", "cpi", "unemployment"]


@pytest.fixture(scope="module")
def loaded(real_data, tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("real"), QUICK)
    stages(folder, real_data / "2024", targets=TARGETS)
    return folder


@pytest.mark.parametrize("series", FILES)
def test_as_of_gives_back_every_vintage_column(loaded, real_data, series):
    (path,) = (
        p for p in (real_data / "2024").rglob("*.xlsx") if p.stem.lower() == FILES[series].lower()
    )
    header, *lines = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    starts = [pd.Period(line[0].replace(":", "-")).start_time.date() for line in lines]
    with connect(loaded) as client:
        closing = dict(client.sql("SELECT origin, as_of FROM store.calendar").fetchall())
        for column, label in enumerate(header[1:], start=1):
            year = int(label[-4:-2])
            origin = f"{year + (1900 if year > 60 else 2000)}{label[-2:]}"
            cells = zip(starts, (line[column] for line in lines), strict=True)
            expected = {start: cell for start, cell in cells if isinstance(cell, float)}
            query = "SELECT period, value FROM as_of(?) WHERE series = ?"
            found = client.execute(query, [closing[origin], f"rtdsm:{series}"]).fetchall()
            assert dict(found) == expected, label
    assert column > 200


def test_growth_in_2008q4_is_its_first_release(loaded):
    query = "SELECT value FROM {} WHERE target = 'gdp' AND target_period = '2008Q4'"
    found = [value(loaded, query.format(view)) for view in ("outturns", "latest_values")]
    assert np.round(found, 2).tolist() == [-3.80, -8.47]


def test_files_of_2022_and_then_of_2024_equal_those_of_2024_alone(loaded, real_data, tmp_path):
    stages(configure(tmp_path, QUICK), real_data / "2022", targets=TARGETS)
    assert set(recomputed(tmp_path)["origin"]) >= {"2020Q1", "2022Q1"}
    stages(tmp_path, real_data / "2024", targets=TARGETS)
    assert_same_results(tmp_path, loaded)
