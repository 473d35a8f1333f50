from datetime import date

import numpy as np
import pytest

from macropool.data.seasonality import is_seasonal
from macropool.models.base import InformationSet
from macropool.models.needs import History
from macropool.models.outlook import run_model
from macropool.models.time_series.ar import Ar
from macropool.models.time_series.kernel import Kernel
from macropool.models.time_series.ucsv import Ucsv
from tests.models.made_up import TARGET, ar1, moments, quarters

PATTERN = np.array([3.0, -1.0, -4.0, 2.0])


def forecast(model, values, **settings):
    target, history = TARGET.model_copy(update=settings), quarters(values)
    inputs = {History(target): history}
    info = InformationSet(target, history.index[-1] + 1, date(2020, 2, 15), inputs)
    return moments(run_model("member", model, info))


@pytest.mark.parametrize("slope", [0, 0.7, 1])
@pytest.mark.parametrize("length", [24, 100])
def test_the_test_seldom_finds_a_pattern_that_is_not_there(slope, length):
    found = [is_seasonal(quarters(ar1(length, slope, seed=seed))) for seed in range(200)]
    assert np.mean(found) <= 0.03


@pytest.mark.parametrize(("length", "size"), [(32, 1), (100, 0.3)])
def test_the_test_finds_a_pattern_that_matters(length, size):
    pattern = size * np.resize(PATTERN, length)
    found = [is_seasonal(quarters(ar1(length, seed=seed) + pattern)) for seed in range(50)]
    assert np.mean(found) >= 0.95


@pytest.mark.parametrize("values", [np.ones(40), np.arange(40.0), np.resize(PATTERN, 12)])
def test_a_constant_a_trend_and_a_short_series_have_no_pattern(values):
    assert not is_seasonal(quarters(values))


@pytest.mark.parametrize("model", [Kernel(), Ucsv(draws=800)])
def test_a_member_forecasts_the_pattern_on_top_of_the_rest(model):
    rest = ar1(120)
    seasonal = rest + np.resize(PATTERN, 120)
    seasonal[50] = rest[50] = np.nan
    plain, restored = forecast(model, rest), forecast(model, seasonal)
    assert restored[:, 0] == pytest.approx(plain[:, 0] + np.resize(PATTERN, 9), abs=0.6)
    assert restored[:, 1] == pytest.approx(plain[:, 1], rel=0.2)
    assert forecast(model, seasonal, seasonal=False)[1, 1] > 1.2 * restored[1, 1]


def test_the_setting_replaces_the_test_and_the_benchmark_ignores_it():
    values = ar1(120)
    assert (forecast(Kernel(), values) == forecast(Kernel(), values, seasonal=False)).all()
    assert (forecast(Kernel(), values) != forecast(Kernel(), values, seasonal=True)).all()
    assert (forecast(Ar(), values) == forecast(Ar(), values, seasonal=True)).all()
