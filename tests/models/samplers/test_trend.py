import numpy as np
import pytest

from macropool.models.samplers import trend_kernel
from macropool.models.samplers.starts import volatility_prior
from macropool.models.samplers.trend import TrendChains
from macropool.models.samplers.trend_moves import FIRST_TREND_VARIANCE
from macropool.models.time_series.ucsv import Ucsv
from tests.models.samplers import twins
from tests.models.samplers.ranks import smallest_p_value
from tests.models.samplers.replay import Replay


@pytest.mark.parametrize("outliers", [False, True])
def test_a_sweep_equals_its_twin(outliers):
    rng, settings = np.random.default_rng(0), Ucsv(outliers=outliers, offset=0.02)
    values = rng.normal(size=45).cumsum() + rng.normal(size=45)
    values[[5, 40]] = np.nan
    if outliers:
        values[20:] += 25
        values[35] -= 30
    chains = TrendChains(values, 0.0, 1.0, settings, rng)
    start = chains.paths[..., 11], chains.step_variances[:, 11]
    twin = twins.Trend(values, volatility_prior(settings), outliers, *start)
    twin.sweep(Replay(chains.stream, 11))
    chains.advance(1, 1)
    np.testing.assert_allclose(chains.paths[..., 11], twin.paths, atol=2e-3)
    np.testing.assert_allclose(chains.step_variances[:, 11], twin.step_variances, rtol=1e-3)
    np.testing.assert_array_equal(chains.inflations[..., 11], twin.inflations)
    assert (twin.inflations > 1).any() == outliers


def calibration(assumed, repetitions):
    periods = 40

    def experiment(rng):
        step_variances = 0.45 / rng.standard_gamma(10, 2)
        steps = rng.normal(size=(2, periods)) * np.sqrt(step_variances)[:, None]
        steps[:, 0] = rng.normal(size=2)
        paths = steps.cumsum(axis=1)
        cases = rng.choice(9, periods, p=trend_kernel.CASE_PROBABILITIES)
        sds = np.sqrt(np.exp(paths) * trend_kernel.CASE_INFLATIONS[:, cases])
        sds[1, 0] = np.sqrt(FIRST_TREND_VARIANCE)
        noise, changes = rng.normal(size=(2, periods)) * sds
        values = changes.cumsum() + noise
        values[[3, -2]] = np.nan
        draws = TrendChains(values, 0.0, 1.0, assumed, rng).advance(1, 60)
        trend = rng.normal(draws.mean, np.sqrt(draws.variance))
        drawn = [trend, *draws.volatility.log_variances, *draws.volatility.step_root.sum(axis=1)]
        return [changes.sum(), *paths[:, -1], *np.sqrt(step_variances)], np.array(drawn)

    return smallest_p_value(experiment, repetitions)


def test_sampler_is_calibrated():
    assert calibration(Ucsv(first_variance=1, offset=1e-9), 400) > 0.01


def test_calibration_fails_under_a_wrong_prior():
    assert calibration(Ucsv(first_variance=1, offset=1e-9, step_rate=0.6), 80) < 0.001


def test_recovers_simulated_volatility_and_trend():
    rng = np.random.default_rng(1)
    paths = np.array([np.linspace(2, -2, 600), np.linspace(-3, -1, 600)])
    noise, changes = rng.normal(size=(2, 600)) * np.exp(paths / 2)
    settings = Ucsv(outliers=False, step_rate=0.1)
    chains = TrendChains(changes.cumsum() + noise, 0.0, 1.0, settings, rng)
    draws = chains.advance(1, 600)
    errors = chains.paths.mean(axis=-1) - paths
    assert np.sqrt(np.mean(errors**2)) < 0.6
    assert abs(draws.mean.mean() - changes.sum()) < 3 * np.sqrt(draws.variance.mean())
