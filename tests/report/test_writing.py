"""Packing numbers, and writing the file."""

import base64
import subprocess
import sys
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.densities import QuantileGrid
from macropool.errors import MacropoolError
from macropool.report.packing import packed, rounded
from macropool.report.thinning import thinned
from macropool.tasks.report import write_report
from macropool.warehouse.layout import Layout


@given(st.floats(-1e100, 1e100), st.floats(1e-100, 1e100) | st.just(0.0))
def test_rounding_moves_a_number_by_at_most_half_the_tolerance(value, tolerance):
    assert abs(rounded(value, tolerance) - value) <= tolerance / 2


def test_packing_loses_nothing():
    array = np.array([[np.nan, -0.1, 1e300], [0.0, 5e-324, np.pi]])
    result = packed(array)
    content = np.frombuffer(zlib.decompress(base64.b64decode(result["bytes"])), np.uint8)
    restored = np.full(result["shape"], np.nan)
    present = np.unpackbits(content[:1], count=6).reshape(result["shape"]) == 1
    restored[present] = content[1:].reshape(8, -1).T.copy().view("<f8").ravel()
    np.testing.assert_array_equal(restored, array)


def test_thinning_halves_grids_and_keeps_their_probabilities():
    z = np.linspace(-6, 6, 101)
    at_bound = (np.r_[-9, -8, z[45:]], np.r_[-1, 0, 1e-7 + z[45:] - z[45]])
    grids = [(z, np.sinh(z / 2)), at_bound, (z[:2], z[:2]), (z, z + 2 * np.tanh(4 * z))]
    ends = (np.concatenate(part) for part in zip(*grids, strict=True))
    probits, values, sizes = thinned(*ends, np.array([len(nodes) for nodes, _ in grids]))
    assert sizes.sum() == len(probits) < 130
    cuts = np.cumsum(sizes)[:-1]
    for whole, *thin in zip(grids, np.split(probits, cuts), np.split(values, cuts), strict=True):
        x = np.r_[whole[1], np.linspace(-12, 12, 5001)]
        assert np.abs(QuantileGrid(*thin).cdf(x) - QuantileGrid(*whole).cdf(x)).max() < 8e-4


def test_a_page_that_would_be_too_large_loses_its_oldest_rounds(workspace, tmp_path, monkeypatch):
    layout, whole = Layout(tmp_path), workspace.report.stat().st_size
    layout.published.write_bytes(workspace.published.read_bytes())
    monkeypatch.setattr("macropool.tasks.report._MOST_BYTES", whole - 1000)
    text = write_report(layout).read_text("utf-8")
    assert len(text) < whole - 1000 and 'id="shortened"' in text and '"2024-06-12"' in text


def test_a_rounded_number_packs_into_three_letters():
    numbers = np.random.default_rng(0).standard_normal(100_000)
    assert len(packed(rounded(numbers, 1e-3))["bytes"]) < 3 * len(numbers)


def test_the_same_warehouse_gives_the_same_file_without_prefect_or_numba(workspace, tmp_path):
    layout = Layout(tmp_path)
    layout.published.write_bytes(workspace.published.read_bytes())
    script = (
        "import sys; from macropool.tasks.report import Layout, write_report;"
        "write_report(Layout.at(sys.argv[1])); assert not {'prefect', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)
    assert layout.report.read_bytes() == workspace.report.read_bytes()


def test_a_damaged_warehouse_leaves_the_last_report(tmp_path):
    layout = Layout(tmp_path)
    layout.published.write_bytes(b"not a database")
    layout.report.write_text("the last report")
    with pytest.raises(MacropoolError, match="cannot be opened"):
        write_report(layout)
    assert layout.report.read_text() == "the last report"


def test_a_missing_asset_is_blamed_on_the_install(workspace, monkeypatch):
    monkeypatch.setattr("macropool.report.page._STYLES", ["lost"])
    with pytest.raises(MacropoolError, match=r"lacks .*lost\.css\. Install macropool again"):
        write_report(workspace)
