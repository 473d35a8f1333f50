"""Packing numbers, and writing the file."""

import base64
import subprocess
import sys
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.errors import MacropoolError
from macropool.report.packing import packed, rounded
from macropool.tasks.report import write_report
from macropool.warehouse.layout import Layout


@given(st.floats(-1e100, 1e100), st.floats(1e-100, 1e100) | st.just(0.0))
def test_rounding_moves_a_number_by_at_most_half_the_tolerance(value, tolerance):
    assert abs(rounded(value, tolerance) - value) <= tolerance / 2


def test_packing_loses_nothing():
    array = np.array([[np.nan, -0.1, 1e300], [0.0, 5e-324, np.pi]])
    result = packed(array)
    planes = np.frombuffer(zlib.decompress(base64.b64decode(result["bytes"])), np.uint8)
    restored = planes.reshape(8, -1).T.copy().view("<f8").reshape(result["shape"])
    np.testing.assert_array_equal(restored, array)


def test_a_rounded_number_packs_into_three_letters():
    numbers = np.random.default_rng(0).standard_normal(100_000)
    assert len(packed(rounded(numbers, 1e-3))["bytes"]) < 3 * len(numbers)


def test_the_same_warehouse_gives_the_same_file_without_prefect_or_numba(workspace, tmp_path):
    layout = Layout(tmp_path)
    layout.published.write_bytes(workspace.published.read_bytes())
    script = (
        "import sys; from macropool.warehouse.reporting import Layout, write_report;"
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
