import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from macropool.errors import Skip
from macropool.models.samplers.autoregression import var_projection
from macropool.models.samplers.outliers import INFLATIONS, PROBABILITIES
from macropool.models.samplers.projection import Volatility
from macropool.models.samplers.regression import RegressionDraws
from macropool.models.samplers.sampling import Sampling
from macropool.models.samplers.stopping import sample_forecasts
from macropool.models.samplers.trend import TrendDraws

LAGS = np.array([[[0.5, 0.2], [-0.3, 0.8]], [[0.1, 0.0], [0.2, -0.2]]])
INTERCEPTS, IMPACT, VARIANCES = (
    np.array([1.0, -0.5]),
    np.array([[1, 0], [0.7, 1]]),
    np.array([2, 0.5]),
)
START = np.array([[0.3, 1.0], [-1.0, 2.0]])
PEER = VARProcess(LAGS, None, IMPACT * VARIANCES @ IMPACT.T)
MEANS = forecast(START, LAGS, INTERCEPTS[None], 5, np.ones((5, 1))).ravel()
DRAWS = RegressionDraws(
    np.column_stack([INTERCEPTS, *LAGS])[..., None],
    IMPACT[..., None],
    Volatility(np.log(VARIANCES)[:, None], np.zeros((2, 2, 1))),
)


def test_var_forecasts_and_variances_agree_with_statsmodels():
    projection = var_projection(DRAWS, START, np.full((5, 2), np.nan), list(np.ndindex(5, 2)))
    np.testing.assert_allclose(projection.means[:, 0], MEANS)
    variances = np.diagonal(PEER.mse(5), axis1=1, axis2=2).ravel()
    np.testing.assert_allclose(projection.exposures.sum(axis=(1, 2, 3)), variances)


def test_a_ragged_edge_is_conditioned_on():
    later = np.array([[np.nan, 3.0], [0.5, np.nan], [np.nan, np.nan]])
    responses = PEER.ma_rep(2)
    loadings = sum(np.kron(np.eye(3, k=-lag), responses[lag]) for lag in range(3))
    covariance = loadings @ np.kron(np.eye(3), PEER.sigma_u) @ loadings.T
    means, known = MEANS[:6], [1, 2]
    gains = covariance[4:, known] @ np.linalg.inv(covariance[np.ix_(known, known)])
    projection = var_projection(DRAWS, START, later, [(2, 0), (2, 1)])
    np.testing.assert_allclose(
        projection.means[:, 0], means[4:] + gains @ ([3, 0.5] - means[known])
    )
    variances = np.diag(covariance[4:, 4:] - gains @ covariance[known, 4:])
    np.testing.assert_allclose(projection.exposures.sum(axis=(1, 2, 3)), variances)


class KnownTrend:
    """Chains whose draws are all the same, but for the means."""

    def __init__(self, means):
        self.means, self.sweeps = means, 0

    def advance(self, kept, thin):
        self.sweeps += kept * thin
        ones = np.ones(16 * kept)
        volatility = Volatility(np.outer([0, -1], ones), 0.4 * np.eye(2)[..., None] * ones)
        return TrendDraws(np.tile(self.means, kept), 0.3 * ones, volatility)


def forecast_of(chains, **settings):
    rng = np.random.default_rng(0)
    return sample_forecasts(chains, lambda d: d.projection([4]), [3], Sampling(**settings), rng)[0]


@pytest.mark.parametrize("outliers", [False, True])
def test_density_is_that_of_simulated_futures(outliers):
    rng, shape = np.random.default_rng(1), (400_000, 4, 2)
    variances = np.exp([0, -1] + 0.4 * rng.normal(size=shape).cumsum(axis=1))
    if outliers:
        variances *= rng.choice(INFLATIONS, shape, p=PROBABILITIES)
    sds = np.sqrt(0.3 + variances[:, -1, 0] + variances[..., 1].sum(axis=1))
    density = forecast_of(KnownTrend(np.zeros(16)), outliers=outliers).densities[3]
    assert density.variance == pytest.approx(np.mean(sds**2), rel=0.03)
    for x in (-1, -3, -6):
        assert density.cdf(x) == pytest.approx(stats.norm.cdf(x / sds).mean(), rel=0.1)


def test_chains_that_disagree_run_longer_and_are_reported():
    agreeing, apart = KnownTrend(np.zeros(16)), KnownTrend(np.arange(16.0))
    assert forecast_of(agreeing, draws=320, burn_in=5, extensions=3).diagnostics.r_hat < 1.01
    assert forecast_of(apart, draws=320, burn_in=5, extensions=3).diagnostics.r_hat > 1.1
    assert (agreeing.sweeps, apart.sweeps) == (25, 85)


class Spiky:
    """Independent draws, in which rare huge variances make up much of the forecast's."""

    def __init__(self):
        self.rng, self.means, self.variances = np.random.default_rng(4), [], []

    def advance(self, kept, thin):
        means = 5 + self.rng.normal(size=16 * kept)
        variances = np.where(self.rng.random(16 * kept) < 1e-3, 1e5, 1.0)
        variances[-1] = 1e5 if len(self.means) == 1 else variances[-1]
        self.means.append(means)
        self.variances.append(variances)
        still = Volatility(np.zeros((2, 16 * kept)), np.zeros((2, 2, 16 * kept)))
        return TrendDraws(means, variances, still)


def test_long_chain_holds_few_draws_and_yet_all_count_for_mean_and_variance():
    chains = Spiky()
    forecast = forecast_of(chains, outliers=False)
    means, variances = np.concatenate(chains.means[1:]), np.concatenate(chains.variances[1:])
    assert len(means) > 500_000 > 8 * forecast.diagnostics.effective_draws
    density, whole = forecast.densities[3], means.var() + variances.mean() + 5
    assert (density.mean, density.variance) == pytest.approx((means.mean(), whole), rel=2e-3)
    independent = 0.5 * variances.std() / whole / np.sqrt(len(means))
    assert forecast.diagnostics.sd_error == pytest.approx(independent, rel=0.1)
    assert forecast.diagnostics.sd_error < 0.02


def test_a_diverged_chain_gives_no_density():
    with pytest.raises(Skip, match="diverged"):
        forecast_of(KnownTrend(np.full(16, np.nan)))
