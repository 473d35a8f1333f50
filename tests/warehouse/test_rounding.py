import numpy as np
import pytest

from macropool.densities import Mixture, QuantileGrid
from macropool.warehouse.rows import densities_of, forecast_fields, forecast_table

_RNG = np.random.default_rng(0)
DENSITIES = {
    "heavy tails": Mixture(0.2 ** np.arange(12), _RNG.normal(size=12), 1.7 ** np.arange(12) / 3),
    "sharp peak": Mixture([1, 2], [np.pi, np.e], [np.pi * 1e-4, np.e]),
    "grid": QuantileGrid(np.sort(_RNG.normal(size=100)), np.sort(_RNG.gamma(2, size=100))),
    "point mass": QuantileGrid.from_quantiles([0.05, 0.25, 0.5, 0.95], [1 / 3, 1 / 3, 1 / 3, 0.7]),
}


def stored(density):
    return densities_of(forecast_table([forecast_fields(density)]))[0]


@pytest.mark.parametrize("name", DENSITIES)
@pytest.mark.parametrize(("level", "unit"), [(0, 1), (0, 1e-7), (3e4, 1), (1e13, 1e11)])
def test_a_stored_density_is_the_same_at_any_scale(name, level, unit):
    density = DENSITIES[name].scale(unit).shift(level)
    points = density.quantile(np.linspace(1e-6, 1 - 1e-6, 500))
    back = stored(density)
    assert back.cdf(points) == pytest.approx(density.cdf(points), abs=7e-7)
    assert back.logpdf(points) == pytest.approx(density.logpdf(points), abs=2e-3)
    assert back.sd == pytest.approx(density.sd, rel=1e-5)


def test_stored_numbers_are_short_decimals():
    grid = stored(QuantileGrid([-np.pi, np.e], [-np.e, np.pi]))
    assert (grid.probits.tolist(), grid.values.tolist()) == (
        [-3.141593, 2.718282],
        [-2.718282, 3.141593],
    )
