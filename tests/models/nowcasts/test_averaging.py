import numpy as np
import pytest
from scipy.stats import norm

from macropool.data.transforms import apply_transform
from macropool.models.nowcasts.averaging import by_period
from macropool.models.nowcasts.base import fat_tailed
from macropool.models.nowcasts.paths import to_quarters
from macropool.models.nowcasts.ridge import ridge

LEVELS = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0.01, 0.02, 24)))
QUARTERS, WANTED = np.arange(24) // 3, np.array([5, 7])


@pytest.mark.parametrize(
    "transform",
    ["level", "annualized_growth", "log_growth", "year_over_year", "growth", "difference"],
)
def test_quarters_match_the_outturns_transform_and_its_numerical_derivatives(transform):
    def exact(levels):
        return apply_transform(levels.reshape(-1, 3).mean(axis=1), transform)[WANTED]

    means, derivatives = by_period(LEVELS, QUARTERS, transform, WANTED)
    steps = 1e-7 * np.diag(np.ones(24) if transform in ("level", "difference") else LEVELS)
    numerical = np.array([exact(LEVELS + step) - exact(LEVELS - step) for step in steps]).T / 2e-7
    assert means == pytest.approx(exact(LEVELS))
    assert derivatives == pytest.approx(numerical, abs=1e-4)


def test_monthly_growth_adds_up_to_that_of_quarterly_geometric_means():
    logs = np.log(LEVELS)
    expected = np.diff(logs.reshape(-1, 3).mean(axis=1))
    assert to_quarters(np.diff(logs, prepend=0))[1:] == pytest.approx(expected)


def test_the_fat_tailed_density_has_the_normals_90_percent_interval():
    density = fat_tailed(2.0, 3.0)
    assert density.quantile([0.05, 0.95]) == pytest.approx(norm.interval(0.9, 2, 3), abs=0.06)
    assert density.logpdf(20.0) > norm.logpdf(20, 2, 3) + 10


def test_ridge_lies_between_least_squares_and_its_prior_in_any_units():
    rng = np.random.default_rng(1)
    x, weights = rng.normal(size=(50, 1)), np.ones(50)
    y = 2 * x[:, 0] + rng.normal(size=50)
    least_squares = np.linalg.lstsq(x, y)[0]
    assert ridge(x, y, weights, 1, 50) == pytest.approx((least_squares + 1) / 2)
    assert ridge(1e6 * x, y, weights, 1e-6, 50) == pytest.approx((least_squares + 1) / 2e6)
    assert ridge(0 * x, y, weights, 0.7, 50) == pytest.approx(0.7)
