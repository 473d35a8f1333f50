import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, ndtr

from macropool.densities import Mixture, QuantileGrid, from_samples, normal
from macropool.densities.blend import Blend, as_grid
from tests.densities.examples import EXAMPLES, LEVELS, plain_cdf, volatile


def test_mixture_weights_are_normalised():
    assert Mixture([2, 2, 0], [0, 1, 2], [1, 1, 1]).weights.tolist() == [0.5, 0.5]


def test_compiled_normal_tails_keep_twelve_digits():
    z = np.linspace(-37, 37, 20001)
    below, above = Blend([normal(0, 1)], np.ones(1)).tails(z)
    np.testing.assert_allclose(below, ndtr(z), rtol=1e-12)
    np.testing.assert_allclose(above, ndtr(-z), rtol=1e-12)


def test_compiled_log_density_equals_scipy():
    mixture, x = EXAMPLES["volatile"], np.linspace(-900, 900, 1001)
    terms = stats.norm.logpdf(x[:, None], mixture.means, mixture.sds)
    np.testing.assert_allclose(mixture.logpdf(x), logsumexp(terms, 1, mixture.weights), rtol=1e-13)


@pytest.mark.parametrize("kind", ["sampler", "scales", "kernel"])
def test_compression_keeps_mean_variance_and_tails(kind):
    rng = np.random.default_rng(3)
    means, variances = {
        "sampler": volatile(rng, draws=3000),
        "scales": (np.zeros(3000), volatile(rng, draws=3000)[1]),
        "kernel": (rng.standard_t(3, 110), np.full(110, 0.2)),
    }[kind]
    full = Mixture(np.ones(len(means)), means, np.sqrt(variances))
    small = Mixture.from_draws(means, variances)
    assert len(small.weights) <= 32
    assert (small.mean, small.variance) == pytest.approx((full.mean, full.variance), abs=1e-12)
    assert small.cdf(full.quantile(LEVELS)) == pytest.approx(LEVELS, abs=5e-4)
    far = full.quantile([1e-6, 1e-4, 1 - 1e-4, 1 - 1e-6])
    assert small.logpdf(far) == pytest.approx(full.logpdf(far), abs=0.1)


def test_identical_draws_compress_to_one_normal():
    mixture = Mixture.from_draws(np.full(500, 0.1), 4.0)
    assert (*mixture.means, *mixture.sds) == pytest.approx((0.1, 2))


def test_samples_become_a_density_with_their_moments_and_shape():
    draws = np.random.default_rng(4).gamma(4, size=20000)
    density = from_samples(draws)
    assert (density.mean, density.variance) == pytest.approx((draws.mean(), draws.var()))
    assert density.cdf(stats.gamma.ppf(LEVELS, 4)) == pytest.approx(LEVELS, abs=0.01)


def test_two_quantiles_make_an_exact_normal():
    grid = QuantileGrid.from_quantiles([0.9, 0.2], stats.norm.ppf([0.9, 0.2], 1, 2))
    assert (grid.mean, grid.sd, grid.skewness) == pytest.approx((1, 2, 0), abs=1e-12)
    assert grid.logpdf(101) == pytest.approx(stats.norm.logpdf(101, 1, 2))


def test_levels_zero_and_one_and_tied_quantiles_give_finite_numbers():
    grid = QuantileGrid.from_quantiles([0, 0.1, 0.1 + 0.2, 0.5, 0.9, 1], [-9, 0, 0, 1, 2, 9])
    assert grid.quantile([0.1, 0.3, 0.5, 0.9]) == pytest.approx([0, 0, 1, 2], abs=1e-5)
    assert np.isfinite([grid.mean, grid.sd, *grid.logpdf([-5, 0, 5])]).all()


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-3])
@pytest.mark.parametrize("side", [1, -1])
def test_close_outer_quantiles_leave_a_tail_a_third_as_wide_as_the_whole(gap, side):
    values = np.sort(side * np.array([0, gap, 2 * gap, 0.25, 0.75]))
    grid = QuantileGrid.from_quantiles([0.05, 0.25, 0.5, 0.75, 0.95], values)
    edge = stats.norm.ppf(0.95)
    sd = 0.75 / (2 * edge) / 3
    assert grid.logpdf(-0.1 * side) == pytest.approx(stats.norm.logpdf(-0.1, edge * sd, sd), 1e-4)
    assert grid.quantile([0.05, 0.25, 0.5, 0.75, 0.95]) == pytest.approx(values, abs=2e-6)
    assert grid.with_wide_tails() == grid


def test_an_outturn_on_a_tie_has_the_highest_tied_level_and_an_ordinary_density():
    grid = QuantileGrid.from_quantiles([0.05, 0.25, 0.5, 0.75, 0.95], [0, 0, 0, 0.25, 0.75])
    assert grid.cdf(0) == pytest.approx(0.5)
    assert grid.logpdf(0) == pytest.approx(stats.norm.logpdf(0, 0, 0.25 / stats.norm.ppf(0.75)))


def test_a_cdf_that_ends_abruptly_does_not_rule_out_what_lies_beyond():
    x = np.linspace(0, 1, 10_001)
    assert QuantileGrid.from_cdf(x, x).logpdf([-0.1, 1.1]).min() > -20


@pytest.mark.parametrize("rise", [0, 1e-18, 1e-14])
def test_a_nearly_flat_end_of_a_cdf_is_not_continued_as_a_tail(rise):
    x = np.linspace(-8, 6, 141)
    cdf = np.maximum(stats.norm.cdf(x), 1e-9 + rise * np.arange(141))
    grid = QuantileGrid.from_cdf(x, cdf)
    assert (grid.sd, grid.skewness) == pytest.approx((1, 0), abs=1e-3)


def test_a_tabulated_cdf_is_followed_with_few_nodes():
    x, truth = np.linspace(-1, 2, 3001), stats.beta(2, 5)
    grid = QuantileGrid.from_cdf(x, truth.cdf(x))
    assert len(grid.values) <= 100 + 2  # One more node for each tail.
    assert grid.cdf(x) == pytest.approx(truth.cdf(x), abs=3e-4)
    assert (grid.mean, grid.sd) == pytest.approx((truth.mean(), truth.std()), rel=1e-3)


@pytest.mark.parametrize("other", EXAMPLES)
@pytest.mark.parametrize("one", ["volatile", "skewed", "spike"])
def test_the_grid_of_a_blend_has_its_cdf_mean_and_variance(one, other):
    parts, weights = [EXAMPLES[one], EXAMPLES[other].shift(1)], np.array([0.6, 0.4])
    grid = Blend(parts, weights).as_grid()
    x = np.concatenate([part.quantile(np.linspace(1e-4, 1 - 1e-4, 700)) for part in parts])
    assert np.abs(grid.cdf(x) - weights @ [plain_cdf(part, x) for part in parts]).max() < 7e-4
    mean = weights @ [part.mean for part in parts]
    square = weights @ [part.variance + part.mean**2 for part in parts]
    assert (grid.mean, grid.variance) == pytest.approx((mean, square - mean**2), rel=1e-11)


def test_a_grid_keeps_the_log_density_of_a_heavy_tail():
    mixture = EXAMPLES["volatile"]
    x = mixture.mean + mixture.sd * np.array([-100, -40, -10, 10, 40, 100])
    assert as_grid(mixture).logpdf(x) == pytest.approx(mixture.logpdf(x), rel=0.03)


def test_exact_moments_do_not_displace_a_near_point_mass():
    tied = QuantileGrid.from_quantiles([0.1, 0.3, 0.6, 0.9], [-0.1, 0, 0, 0.2])
    parts, x = [tied, EXAMPLES["volatile"].shift(8)], tied.quantile(LEVELS)
    exact = np.mean([plain_cdf(part, x) for part in parts], axis=0)
    assert Blend(parts, np.full(2, 0.5)).as_grid().cdf(x) == pytest.approx(exact, abs=7e-4)
