import numpy as np
import pytest
from scipy.integrate import quad

from macropool.exchange.importers.forecasts.two_piece import half_sds, two_piece_normal


@pytest.mark.parametrize(("uncertainty", "skew"), [(0.6, 0.2), (1.5, -0.8), (0.3, 0)])
def test_the_density_is_that_of_the_banks_formula(uncertainty, skew):
    left, right = half_sds(uncertainty, skew)
    assert left**-2 + right**-2 == pytest.approx(2 / uncertainty**2)

    def pdf(x):
        sd = left if x < 2 else right
        return np.sqrt(2 / np.pi) / (left + right) * np.exp(-(((x - 2) / sd) ** 2) / 2)

    density = two_piece_normal(2, left, right)
    assert density.mean == pytest.approx(2 + skew)
    assert quad(lambda x: x * pdf(x), -20, 20, points=[2])[0] == pytest.approx(2 + skew)
    for x in 2 + uncertainty * np.array([-3, -1, 0, 0.5, 3]):
        assert density.cdf(x) == pytest.approx(quad(pdf, -20, x)[0], abs=2e-4)


@pytest.mark.parametrize(
    ("labels", "values"),
    [("mode,sd_left,sd_right", "2,1,2"), ("mode,uncertainty,mean", "2,1.264911,2.797885")],
)
def test_a_fan_may_give_its_halves_or_its_mean(read, labels, values):
    imported = read(f"origin,horizon,{labels}\n2024Q1,0,{values}", target="cpi")
    assert imported.records[0].forecasts[0].value.cdf(2) == pytest.approx(1 / 3, abs=2e-4)
