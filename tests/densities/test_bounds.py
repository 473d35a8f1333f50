import math

import numpy as np
import pytest
from scipy import stats

from macropool.densities import normal
from macropool.densities.bounds import censored
from macropool.evaluation.scores import crps
from tests.densities.examples import EXAMPLES

LEVELS = np.array([1e-12, 0.001, 0.05, 0.33, 0.52, 0.67, 0.95, 0.999, 1 - 1e-12])


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize(
    "bounds", [(0, math.inf), (-math.inf, 1), (-0.5, 0.5), (300, 301), (-301, -300)]
)
def test_quantiles_are_clipped_to_the_bounds(name, bounds):
    density = EXAMPLES[name]
    quantiles = censored(density, *bounds).quantile(LEVELS)
    assert bounds[0] <= quantiles.min() <= quantiles.max() <= bounds[1]
    expected = density.quantile(LEVELS[2:-2]).clip(*bounds)
    assert quantiles[2:-2] == pytest.approx(expected, abs=0.02 * density.sd)


def test_a_censored_normal_has_its_known_mean_and_crps():
    density = censored(normal(0.3, 1), lower=0)
    assert density.mean == pytest.approx(0.3 * stats.norm.cdf(0.3) + stats.norm.pdf(0.3), abs=1e-6)
    x = np.linspace(0, 9, 900_001)
    expected = np.trapezoid((stats.norm.cdf(x, 0.3) - (x >= 0.5)) ** 2, x)
    assert crps(density, 0.5) == pytest.approx(expected, abs=1e-4)
    assert density.logpdf(0.5) == pytest.approx(stats.norm.logpdf(0.5, 0.3))


def test_an_outturn_beyond_a_wrong_bound_has_a_large_but_not_absurd_log_score():
    assert 30 < -censored(normal(0.3, 1), lower=0).logpdf(-0.5) < 50


def test_a_distant_bound_changes_nothing():
    assert censored(normal(50, 1), lower=0) == normal(50, 1)
