import numpy as np
from numpy.testing import assert_allclose
from statsmodels.nonparametric.kernel_density import KDEMultivariateConditional

from macropool.models.time_series.kernel import Kernel
from tests.models.made_up import ar1, forecast, quarters


def test_kernel_is_statsmodels_conditional_density_with_scotts_bandwidth():
    values = ar1(200)
    x, y = values[-112:-2], values[-110:]
    width = y.std(ddof=1) * 110 ** (-1 / 6)
    peer = KDEMultivariateConditional([y], [x], "c", "c", bw=[width, width], rng=0)
    grid = np.linspace(-4, 4, 17)
    ours = forecast(Kernel(), quarters(values)).densities[1]
    assert_allclose(ours.pdf(grid), peer.pdf(grid, np.full(17, values[-1])), rtol=0.01, atol=1e-4)


def test_far_from_all_past_values_several_neighbours_still_count():
    history = quarters(np.append(ar1(150, 0), 60), end="2020Q2")
    plain = forecast(Kernel(min_neighbours=1), history).densities[0]
    guarded = forecast(Kernel(), history).densities[0]
    assert plain.weights.max() > 0.99
    assert guarded.weights.max() < 0.5
    assert guarded.sd > 1.3 * plain.sd
