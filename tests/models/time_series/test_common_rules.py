"""What holds for every member that is fitted to the target's own history."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.models.needs import History
from macropool.models.time_series.ar import Ar
from macropool.models.time_series.factor_regression import FactorRegression
from macropool.models.time_series.gap_var import GapVar
from macropool.models.time_series.kernel import Kernel
from macropool.models.time_series.quantile_regression import QuantileRegression
from tests.models.made_up import TARGET, ar1, forecast, moments, quarters

WITH_PREDICTORS = [FactorRegression(), QuantileRegression(), GapVar(gaps=("hp", "bn"))]
MEMBERS = [Ar(), Kernel(), *WITH_PREDICTORS]
PREDICTOR = Variable(series="user:x")


def each(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: type(model).__name__)


def with_predictor(model, history, predictor):
    target = TARGET.model_copy(update={"predictors": (PREDICTOR,)})
    return forecast(model, history, target=target, inputs={History(PREDICTOR): predictor})


@each(MEMBERS)
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-9), (0, 1e12), (1e6, 1)])
def test_forecasts_follow_the_units_of_the_series(model, shift, scale):
    history = quarters(ar1(150))
    means, sds = moments(forecast(model, shift + scale * history)).T
    plain = moments(forecast(model, history))
    assert_allclose(np.column_stack([means - shift, sds]) / scale, plain, atol=1e-5)


@each(MEMBERS)
def test_horizons_stay_tied_to_the_calendar_when_the_last_quarter_is_missing(model):
    history = quarters(ar1(150))
    late = forecast(model, history, origin="2020Q2")
    assert list(late.densities) == list(range(9))
    if isinstance(model, Ar | Kernel):
        assert_allclose(moments(late)[:-1], moments(forecast(model, history))[1:])
    else:
        assert late.densities[0].sd > 1.1 * forecast(model, history).densities[0].sd


@each(MEMBERS)
@pytest.mark.parametrize("length", [1, 3, 12])
def test_a_short_history_is_a_skip_that_names_the_series(model, length):
    with pytest.raises(Skip, match="user:y is too short"):
        forecast(model, quarters(ar1(length)))


@each(MEMBERS)
@pytest.mark.parametrize("value", [0, 0.1, 1e9])
def test_a_constant_is_a_skip_that_names_the_series(model, value):
    with pytest.raises(Skip, match="user:y is constant"):
        forecast(model, quarters(np.full(150, value)))


@each([Ar(), *WITH_PREDICTORS])
def test_an_exact_trend_is_a_skip_that_names_the_series(model):
    with pytest.raises(Skip, match="user:y is constant or follows an exact rule"):
        forecast(model, quarters(0.3 * np.arange(150)))


@each(MEMBERS)
def test_years_at_zero_give_a_density_near_zero(model):
    history = quarters(np.append(np.abs(3 + ar1(122, 0.9)).round(1), np.zeros(28)))
    nowcast = forecast(model, history).densities[0]
    assert 0.01 < nowcast.sd < 2
    assert abs(nowcast.mean) < 2 * nowcast.sd


@each(MEMBERS)
def test_the_pandemic_leaves_no_trace_in_later_forecasts(model):
    calm = quarters(ar1(150), end="2023Q4")
    wild = calm.copy()
    wild["2020Q2":"2020Q4"] = [-40, 40, 10]
    assert_allclose(moments(forecast(model, wild)), moments(forecast(model, calm)))
    if not isinstance(model, Ar):
        keeping = model.model_copy(update={"leave_out": ()})
        assert not np.allclose(moments(forecast(keeping, wild)), moments(forecast(keeping, calm)))


@each(MEMBERS)
def test_a_calendar_year_target_is_a_skip(model):
    yearly = Target(name="y", series="user:y", transform="annual_average")
    assert not model.suits(yearly)
    with pytest.raises(Skip, match="is yearly"):
        forecast(model, quarters(ar1(150)), target=yearly)


@each(WITH_PREDICTORS)
def test_a_leading_predictor_sharpens_the_nowcast(model):
    lead = ar1(151, 0)
    history = quarters(lead[:-1] + 0.1 * ar1(150, 0, seed=1))
    nowcast = with_predictor(model, history, quarters(lead[1:])).densities[0]
    assert nowcast.mean == pytest.approx(lead[-1], abs=0.1)
    assert nowcast.sd < 0.2


@each(WITH_PREDICTORS)
def test_a_predictor_that_comes_out_late_enters_with_its_lag(model):
    lead = ar1(152, 0)
    history = quarters(lead[:-2] + 0.1 * ar1(150, 0, seed=1))
    nowcast = with_predictor(model, history, quarters(lead[1:-1], end="2019Q3")).densities[0]
    assert nowcast.mean == pytest.approx(lead[-2], abs=0.1)


@each(WITH_PREDICTORS)
@pytest.mark.parametrize("slope", [0, 2])
def test_a_constant_or_collinear_predictor_changes_nothing(model, slope):
    history = quarters(ar1(150))
    padded = with_predictor(model, history, 1 + slope * history)
    assert_allclose(moments(padded), moments(forecast(model, history)), atol=1e-6)


@each(WITH_PREDICTORS)
@pytest.mark.parametrize(
    ("predictor", "reason"),
    [(quarters(ar1(100), end="2015Q1"), "is stale"), (quarters(ar1(10)), "is too short")],
)
def test_an_unusable_predictor_is_a_skip_that_names_it(model, predictor, reason):
    with pytest.raises(Skip, match=f"user:x .* {reason}"):
        with_predictor(model, quarters(ar1(150)), predictor)


def test_quarters_to_leave_out_are_checked():
    assert Kernel(leave_out=["q1 2020"]).leave_out == ("2020Q1",)
    with pytest.raises(ValidationError, match="a quarter such as"):
        Kernel(leave_out=["2020"])
