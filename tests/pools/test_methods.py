import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from macropool import pools
from macropool.densities import Mixture, QuantileGrid, normal
from macropool.evaluation.scores import score
from macropool.pools.registry import METHODS
from tests.densities.examples import EXAMPLES, LEVELS, integral, knots, plain_cdf, skewed

MEMBERS = [EXAMPLES["volatile"], skewed(1.5, 0.7), normal(-1, 2)]
WEIGHTS = np.array([0.5, 0.3, 0.2])
# A standard normal that no pool can recognise as one.
THREE_NODES = QuantileGrid([-1, 0, 1], [-1, 0, 1])
X = np.linspace(-12, 12, 2401)
# What each method might have learnt, so that its recalibration is tested too.
FITTED = {
    "spread": {"kappa": 0.6},
    "beta": {"alpha": 0.7, "beta": 2.0},
    "variance": {"expected_disagreement": 0.5},
    "empirical": {"forecasts": EXAMPLES["volatile"].scale(3), "outturns": skewed(1, 2)},
}

members = st.builds(
    lambda name, shift, factor: EXAMPLES[name].scale(factor).shift(shift),
    st.sampled_from(sorted(EXAMPLES)),
    st.floats(-30, 30),
    st.floats(0.05, 5),
)
lineups = st.lists(st.tuples(members, st.floats(0.001, 1)), min_size=2, max_size=5)
examples = settings(max_examples=15, deadline=None, derandomize=True, database=None)


def combined(name, lineup):
    return METHODS[name].combine(*zip(*lineup, strict=True), **FITTED.get(name.split("_")[0], {}))


@pytest.mark.parametrize("name", METHODS)
@examples
@given(lineups)
def test_every_pool_is_a_distribution_whatever_the_order_of_members(name, lineup):
    pooled = combined(name, lineup)
    edges = knots(pooled)
    assert integral(pooled.pdf, edges) == pytest.approx(1, abs=1e-6)
    assert (np.diff(pooled.cdf(edges)) >= -1e-15).all()
    assert pooled.cdf(pooled.quantile(LEVELS)) == pytest.approx(LEVELS, abs=1e-6)
    assert np.isfinite(score(pooled, pooled.mean + 40 * pooled.sd)).all()
    assert combined(name, lineup[::-1]).cdf(edges) == pytest.approx(pooled.cdf(edges), abs=1e-9)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("member", EXAMPLES.values(), ids=EXAMPLES)
def test_one_member_is_given_back(name, member):
    assert METHODS[name].combine([member], [1]) == member
    assert METHODS[name].combine([normal(9, 1), member], [0, 3]) == member


@examples
@given(lineups)
def test_linear_variance_is_average_variance_plus_disagreement(lineup):
    parts, weights = zip(*lineup, strict=True)
    means = np.array([part.mean for part in parts])
    mean = np.average(means, weights=weights)
    average = np.average([part.variance for part in parts], weights=weights)
    disagreement = np.average((means - mean) ** 2, weights=weights)
    assert pools.decomposition(parts, weights) == pytest.approx((mean, average, disagreement))
    for pool, variance in ((pools.linear, average + disagreement), (pools.centered, average)):
        assert pool(parts, weights).mean == pytest.approx(mean, abs=1e-9)
        assert pool(parts, weights).variance == pytest.approx(variance, rel=1e-9)


def test_linear_pool_of_small_mixtures_is_exact_and_weights_are_normalised():
    pooled = pools.linear([normal(0, 1), normal(1, 2)], [2, 2])
    assert pooled == Mixture([0.5, 0.5], [0, 1], [1, 2])


def test_a_large_linear_pool_is_a_small_close_grid():
    parts = [EXAMPLES["volatile"].shift(k / 2) for k in range(6)]
    pooled = pools.linear(parts, np.ones(6))
    assert isinstance(pooled, QuantileGrid)
    assert len(pooled.values) <= 100
    assert pooled.cdf(X) == pytest.approx(np.mean([part.cdf(X) for part in parts], 0), abs=2e-4)


@pytest.mark.parametrize("name", METHODS)
def test_a_pool_of_two_standard_normals_keeps_the_far_tail(name):
    for member, tolerance in ((normal(0, 1), 0.001), (THREE_NODES, 1)):
        pooled = METHODS[name].combine([member, member], [1, 1])
        assert score(pooled, 50).log_score == pytest.approx(1250.919, abs=tolerance)


def test_spread_scales_the_average_variance_alone():
    _, average, disagreement = pools.decomposition(MEMBERS, WEIGHTS)
    assert pools.spread_linear(MEMBERS, WEIGHTS, 0.5).variance == pytest.approx(
        average / 4 + disagreement
    )
    assert pools.spread_centered(MEMBERS, WEIGHTS, 0.5).variance == pytest.approx(average / 4)


def test_variance_unbiased_takes_disagreement_off_down_to_the_floor():
    pooled = pools.variance_unbiased([normal(0, 1), normal(4, 3)], [1, 1], 2, floor=0.25)
    assert (pooled.mean, pooled.variance) == pytest.approx((2, (0.25 + 7) / 2))


@pytest.mark.parametrize(("alpha", "beta"), [(2, 3), (0.4, 0.6), (30, 1)])
def test_beta_pool_is_the_beta_cdf_of_the_linear_cdf(alpha, beta):
    expected = stats.beta.cdf(WEIGHTS @ [plain_cdf(part, X) for part in MEMBERS], alpha, beta)
    pooled = pools.beta_linear(MEMBERS, WEIGHTS, alpha, beta)
    assert pooled.cdf(X) == pytest.approx(expected, abs=3e-4)


def test_beta_parameters_are_maximum_likelihood_and_shrink_to_the_identity():
    pits = np.random.default_rng(6).beta(3, 0.6, 40)
    assert pools.beta_parameters(pits) == pytest.approx(
        stats.beta.fit(pits, floc=0, fscale=1)[:2], rel=1e-6
    )
    assert pools.beta_parameters(pits, prior=1e7) == pytest.approx((1, 1), abs=1e-3)


def test_log_pool_is_the_normalised_product():
    x = np.linspace(-25, 25, 200001)
    product = np.exp(WEIGHTS @ [part.logpdf(x) for part in MEMBERS])
    expected = (product.cumsum() - product / 2) / product.sum()
    assert np.abs(pools.logarithmic(MEMBERS, WEIGHTS).cdf(x) - expected).max() < 3e-4


@pytest.mark.parametrize("gap", [1, 300])
def test_log_pool_of_normals_weights_by_precision_however_far_apart(gap):
    for first in (normal(0, 1), THREE_NODES):
        pooled = pools.logarithmic([first, normal(gap, 2)], [1, 1])
        assert (pooled.mean, pooled.variance) == pytest.approx((gap / 5, 1.6), abs=2e-3)


def test_quantile_pool_averages_quantiles():
    average = WEIGHTS @ [part.quantile(LEVELS) for part in MEMBERS]
    assert pools.quantile_average(MEMBERS, WEIGHTS).cdf(average) == pytest.approx(LEVELS, abs=3e-4)
    assert pools.quantile_average([normal(0, 1), normal(2, 3)], [1, 1]) == normal(1, 2)


def test_empirical_pool_maps_quantiles_through_both_margins():
    forecasts, outturns = normal(1, 4), skewed(2, 1.5)
    mapped = outturns.quantile(forecasts.cdf(pools.linear(MEMBERS, WEIGHTS).quantile(LEVELS)))
    pooled = pools.empirical(MEMBERS, WEIGHTS, forecasts, outturns)
    assert pooled.cdf(mapped) == pytest.approx(LEVELS, abs=3e-4)


def test_empirical_pool_keeps_a_thousandth_of_the_linear_tails_beyond_past_outturns():
    pooled = pools.empirical([normal(0, 1)], [1], normal(0, 1), normal(0, 0.01))
    x = np.array([-20, -3, -0.5, 0.5, 3, 20])
    assert pooled.logpdf(x) == pytest.approx(np.log(0.001) + stats.norm.logpdf(x), rel=0.02)
    assert pooled.quantile([0.01, 0.99]) == pytest.approx([-0.02326, 0.02326], rel=1e-3)


def test_adaptive_margin_beats_every_fixed_bandwidth_on_a_peak_with_a_long_tail():
    truth, x = Mixture([0.5, 0.5], [0, 3], [0.15, 2.5]), np.linspace(-8, 14, 2001)
    adaptive, fixed = 0, 0
    for seed in range(5):
        sample = truth.sample(400, np.random.default_rng(seed))
        adaptive += ((pools.adaptive_margin(sample).pdf(x) - truth.pdf(x)) ** 2).sum()
        estimates = [
            Mixture(np.ones(400), sample, np.full(400, w)) for w in (0.05, 0.08, 0.12, 0.2)
        ]
        fixed += np.array([((each.pdf(x) - truth.pdf(x)) ** 2).sum() for each in estimates])
    assert adaptive < fixed.min()


def test_adaptive_margin_is_not_narrowed_by_repeated_values():
    sample = np.random.default_rng(7).normal(size=30)
    once, often = pools.adaptive_margin(sample), pools.adaptive_margin(sample.repeat(4))
    assert often.cdf(X) == pytest.approx(once.cdf(X), abs=1e-4)


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, np.nan]])
def test_unusable_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        pools.linear([normal(0, 1), normal(1, 1)], weights)
