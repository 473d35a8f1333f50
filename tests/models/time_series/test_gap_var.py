import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg, UnobservedComponents
from statsmodels.tsa.filters.api import bkfilter, cffilter, hpfilter

from macropool.data.revisions import Revisions, Vintage
from macropool.errors import Skip
from macropool.models.estimation.output_gaps import output_gaps
from macropool.models.estimation.trend_cycle import TrendCycle
from macropool.models.estimation.trend_cycle_kernel import deviance
from macropool.models.outlook import Outlook
from macropool.models.time_series.gap_var import GapVar
from tests.models.made_up import OUTPUT, TARGET, ar1, forecast, moments, output, quarters
from tests.surveyed import archive_from, spf_calendar

LOG_OUTPUT = 100 * np.log(output().to_numpy())


@pytest.fixture(scope="module")
def gaps():
    return output_gaps("gdp", output(), GapVar().gaps, ())


def growth_forecasts(log_output, steps):
    return AutoReg(np.diff(log_output), 8).fit().forecast(steps)


def structural(values):
    """The plain twin of the kernel."""
    return UnobservedComponents(
        values, "smooth trend", cycle=True, stochastic_cycle=True, damped_cycle=True
    )


def with_known_start(values, parts):
    """statsmodels would treat the cycle's start as unknown too."""
    model = structural(values)
    variances = [1e7, 1e7, *[1 / (1 - parts.damping**2)] * 2]
    model.ssm.initialize_known(np.zeros(4), np.diag(variances))
    return model.smooth([parts.noise, parts.slope_shock, 1, parts.frequency, parts.damping])


def plain_deviance(values, parts):
    result = with_known_start(values, parts).filter_results
    counted = np.flatnonzero(~np.isnan(values))[2:]
    errors, variances = (
        result.forecasts_error[0, counted],
        result.forecasts_error_cov[0, 0, counted],
    )
    return np.log(np.mean(errors**2 / variances)) + np.mean(np.log(variances))


def test_filters_agree_with_statsmodels(gaps):
    time = np.arange(160)
    extended = np.append(LOG_OUTPUT, LOG_OUTPUT[-1] + growth_forecasts(LOG_OUTPUT, 200).cumsum())
    assert_allclose(
        gaps["quadratic"], LOG_OUTPUT - np.polyval(np.polyfit(time, LOG_OUTPUT, 2), time)
    )
    assert_allclose(gaps["hp"], hpfilter(LOG_OUTPUT, 1600)[0])
    assert_allclose(gaps["hp_forecast"], hpfilter(extended, 1600)[0][:160], atol=1e-3)
    assert_allclose(gaps["cf"], cffilter(LOG_OUTPUT, 6, 32, drift=True)[0])
    assert_allclose(gaps["bk"].iloc[12:], bkfilter(extended[:172], 6, 32, 12))


def test_the_beveridge_nelson_trend_is_the_far_forecast_less_its_drift(gaps):
    path = growth_forecasts(LOG_OUTPUT, 500)
    assert gaps["bn"].iloc[-1] == pytest.approx(-(path - path[-1]).sum())


@pytest.mark.parametrize("missing", [[], [50, 51, 52, 159]])
def test_the_likelihood_is_that_of_statsmodels_kalman_filter(missing):
    values, parts = LOG_OUTPUT - LOG_OUTPUT[0], TrendCycle(0.2, 0.01, 0.3, 0.9)
    values[missing] = np.nan
    assert deviance(values, *parts) == pytest.approx(plain_deviance(values, parts), abs=1e-6)


def test_the_cycle_is_that_of_statsmodels_kalman_smoother(gaps):
    peer = with_known_start(LOG_OUTPUT - LOG_OUTPUT[0], TrendCycle.fit(LOG_OUTPUT))
    assert_allclose(gaps["uc"], peer.cycle.smoothed, atol=1e-3)


def test_the_fit_is_at_least_as_likely_as_statsmodels_own():
    values = LOG_OUTPUT - LOG_OUTPUT[0]
    with warnings.catch_warnings(action="ignore"):
        noise, slope, cycle, frequency, damping = structural(values).fit(disp=False).params
    peer = deviance(values, noise / cycle, slope / cycle, frequency, damping)
    assert deviance(values, *TrendCycle.fit(values)) <= peer + 1e-5


def test_the_28_vars_have_statsmodels_forecasts_and_covariances(gaps):
    history = quarters(0.3 * gaps["hp"].shift(1, fill_value=0).to_numpy() + ar1(160))
    result = forecast(GapVar(store_parts=True), history)
    assert len(result.parts) == 28
    for name, densities in result.parts.items():
        gap, _, lags = name.rpartition("_")
        data = pd.concat([history, gaps[gap]], axis=1).dropna().to_numpy()
        peer = VAR(data).fit(int(lags))
        assert_allclose(
            [d.mean for d in densities.values()], peer.forecast(data, 9)[:, 0], atol=1e-7
        )
        assert_allclose([d.variance for d in densities.values()], peer.mse(9)[:, 0, 0])
    pooled = np.mean([densities[2].pdf(0.5) for densities in result.parts.values()])
    assert result.densities[2].pdf(0.5) == pytest.approx(pooled)


def test_the_sample_can_start_late():
    history, model = quarters(ar1(160)), GapVar(gaps=("hp",))
    cut = forecast(model, history["1990Q1":], inputs={OUTPUT: output()["1990Q1":]})
    assert (moments(forecast(GapVar(gaps=("hp",), start="1990Q1"), history)) == moments(cut)).all()


@pytest.mark.parametrize(
    "levels", [quarters(np.full(160, 5)), quarters(1.01 ** np.arange(160)), output(20), -output()]
)
def test_degenerate_output_is_a_skip_that_names_it(levels):
    with pytest.raises(Skip, match="rtdsm:routput"):
        forecast(GapVar(), quarters(ar1(160)), inputs={OUTPUT: levels})


def test_gaps_use_no_later_vintage():
    def round_with(later):
        origin, starts = pd.Period("2015Q1"), output().index.to_timestamp().to_numpy()
        then = output().where(output().index < origin)
        stamps = [Vintage(pd.Timestamp(day).date(), day) for day in ("2015-02-15", "2020-02-15")]
        records = [
            Revisions.from_triangle("rtdsm:routput", "Q", starts, stamps, np.c_[then, later]),
            Revisions.from_lag("user:y", "Q", starts, ar1(160), lag_days=30, revised=False),
        ]
        outlook = Outlook(archive_from(records), spf_calendar().round(origin))
        return moments(outlook.forecast(TARGET, "g", GapVar()))

    assert (round_with(output()) == round_with(np.exp(ar1(160)))).all()
