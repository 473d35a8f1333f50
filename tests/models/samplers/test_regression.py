import numpy as np
import pytest
from scipy import stats

from macropool.models.samplers.outliers import INFLATIONS, PROBABILITIES
from macropool.models.samplers.regression import RegressionChains, Regressions
from macropool.models.samplers.regression_kernel import LINK_VARIANCE
from macropool.models.samplers.sampling import Sampling
from macropool.models.samplers.starts import volatility_prior
from tests.models.samplers import twins
from tests.models.samplers.ranks import smallest_p_value
from tests.models.samplers.replay import Replay

SHAPES = [
    pytest.param(1, 2, id="one regression"),
    pytest.param(3, 0, id="survey errors"),
    pytest.param(2, 3, id="system"),
]


def simulate(n, k, periods, rng):
    """From the default prior, with a standard normal one for the coefficients."""
    covariance = np.atleast_2d(stats.invwishart.rvs(9 + n, 0.32 * np.eye(n), random_state=rng))
    steps = rng.normal(size=(periods, n)) @ np.linalg.cholesky(covariance).T
    steps[0] = rng.normal(size=n)
    paths = steps.cumsum(axis=0)
    variances = np.exp(paths) * rng.choice(INFLATIONS, (periods, n), p=PROBABILITIES)
    links = np.eye(n) + np.tril(rng.normal(size=(n, n)), -1) * np.sqrt(LINK_VARIANCE)
    errors = (rng.normal(size=(periods, n)) * np.sqrt(variances)) @ np.linalg.inv(links).T
    coefficients, regressors = rng.normal(size=(n, k)), 1 + rng.normal(size=(periods, k))
    responses = regressors @ coefficients.T + errors
    responses[[4, 9], -1] = responses[6] = np.nan
    problem = Regressions(responses, regressors, np.zeros((n, k)), np.ones((n, k)))
    return problem, summary(coefficients, links, paths[-1], covariance)


def summary(coefficients, links, log_variances, covariance):
    n = len(links)
    flat = (row for equation in coefficients for row in equation)
    return [*flat, *links[np.tril_indices(n, -1)], *log_variances, *covariance[np.tril_indices(n)]]


def settings(**changes):
    exact = {"standardize": False, "first_mean": 0, "first_variance": 1, "offset": 1e-9}
    return Sampling(**exact | changes)


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_two_sweeps_equal_their_twin(n, k):
    rng = np.random.default_rng(2)
    responses = rng.standard_t(3, size=(30, n)).cumsum(axis=1)
    responses[3, 0] = responses[8, -1] = responses[12] = np.nan
    problem = Regressions(responses, rng.normal(size=(30, k)), np.zeros((n, k)), np.ones((n, k)))
    chains = RegressionChains(problem, np.ones(n), Sampling(), rng)
    twin = twins.Regressions(
        np.nan_to_num(responses.T),
        np.isnan(responses.T),
        chains.designs.astype(float),
        chains.prior_precisions.astype(float),
        volatility_prior(Sampling()),
        chains.coefficients[..., 5],
        chains.paths[..., 5],
    )
    numbers = Replay(chains.stream, 5)
    twin.sweep(numbers)
    twin.sweep(numbers)
    chains.advance(1, 2)
    for name in ("coefficients", "links", "paths", "root", "inflations"):
        np.testing.assert_allclose(getattr(chains, name)[..., 5], getattr(twin, name), atol=2e-3)
    np.testing.assert_allclose(chains.residuals[..., 5], twin.residuals(), atol=2e-3)


def calibration(n, k, assumed, repetitions):
    def experiment(rng):
        problem, truth = simulate(n, k, 24, rng)
        draws = RegressionChains(problem, np.ones(n), assumed, rng).advance(1, 100)
        links = np.linalg.inv(draws.impact.T).T
        log_variances, root = draws.volatility
        covariance = np.einsum("ikd,jkd->ijd", root, root)
        return truth, np.array(summary(draws.coefficients, links, log_variances, covariance))

    return smallest_p_value(experiment, repetitions)


@pytest.mark.parametrize(("n", "k"), SHAPES)
def test_sampler_is_calibrated(n, k):
    assert calibration(n, k, settings(), 300) > 0.01


def test_calibration_fails_under_a_wrong_prior():
    assert calibration(2, 1, settings(step_rate=0.25), 80) < 0.001


def test_recovers_simulated_truth_from_collinear_regressors_of_any_scale():
    rng = np.random.default_rng(3)
    periods, units = 800, np.array([1e4, 1e-3])
    level = 1000 + rng.normal(size=periods).cumsum()
    regressors = np.column_stack([np.ones(periods), level, level + rng.normal(size=periods)])
    coefficients = np.array([[1, 0.5, -0.5], [-2, 0.2, 0.7]]) * units[:, None]
    impact = np.array([[1, 0], [0.8, 1]])
    paths = np.column_stack([np.linspace(2, -2, periods), np.sin(np.linspace(0, 8, periods))])
    errors = (rng.normal(size=(periods, 2)) * np.exp(paths / 2)) @ impact.T * units
    vague = np.outer(100 * units, np.ones(3)) ** 2
    problem = Regressions(regressors @ coefficients.T + errors, regressors, 0 * vague, vague)
    chains = RegressionChains(problem, units, Sampling(outliers=False), rng)
    chains.advance(1, 150)
    draws = chains.advance(50, 1)
    gaps = np.abs(draws.coefficients.mean(axis=-1) - coefficients)
    assert (gaps < 3.5 * draws.coefficients.std(axis=-1)).all()
    assert (gaps[:, 1:] < 0.12 * units[:, None]).all()
    assert draws.impact[1, 0].mean() * units[0] / units[1] == pytest.approx(0.8, abs=0.08)
    assert np.sqrt(np.mean((chains.paths.mean(axis=-1) - paths.T) ** 2)) < 0.35
