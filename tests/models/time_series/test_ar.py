import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg

from macropool.errors import Skip
from macropool.models.time_series.ar import Ar
from tests.models.made_up import ar1, forecast, moments, quarters


def test_ar_is_statsmodels_ar4_on_the_last_80_quarters():
    values = ar1(200)
    peer = AutoReg(values[-80:], 4).fit().get_prediction(80, 88)
    means, sds = moments(forecast(Ar(), quarters(values))).T
    assert_allclose(means, peer.predicted_mean)
    assert_allclose(sds, peer.se_mean * np.sqrt(76 / 71))


def test_ar_leaves_out_the_rows_that_touch_the_pandemic():
    history = quarters(ar1(80), end="2023Q4")
    rows = np.lib.stride_tricks.sliding_window_view(history.to_numpy(), 5)
    ends = history.index[4:]
    kept = rows[(ends < "2020Q2") | (ends > "2021Q4")]
    peer = OLS(kept[:, 4], np.column_stack([np.ones(len(kept)), kept[:, :4]])).fit()
    nowcast = forecast(Ar(), history).densities[0]
    assert nowcast.mean == pytest.approx(peer.params @ [1, *history.iloc[-4:]])
    assert nowcast.variance == pytest.approx(peer.scale)


def test_a_hole_among_the_newest_quarters_is_a_skip():
    values = ar1(100)
    values[-2] = np.nan
    with pytest.raises(Skip, match="user:y lacks one of its last 4 quarters"):
        forecast(Ar(), quarters(values))
