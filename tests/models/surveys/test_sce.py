import numpy as np
import pandas as pd
import pytest

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.needs import Published
from macropool.models.surveys.sce import Sce
from tests.models.made_up import CPI, ar1, forecast, quarters


def households(inflation, expectation, uncertainty=2.0, origin="2020Q1"):
    """The expectations are of each quarter's first month; the other months hold noise."""
    months = pd.period_range(end="2020-01", periods=3 * len(expectation), freq="M")
    median = pd.Series(50 * ar1(len(months), seed=4), months)
    median.iloc[2::3] = expectation
    spread = pd.Series(np.repeat(np.broadcast_to(uncertainty, len(expectation)), 3), months)
    columns = {"": median, "_p25": median - 1, "_p75": median + 2, "_uncertainty": spread}
    inputs = {Published(f"sce:inflation_1y{end}"): series for end, series in columns.items()}
    return forecast(Sce(), quarters(inflation), target=CPI, origin=origin, inputs=inputs).densities


def test_sce_learns_the_bias_and_the_slope():
    expectation = np.append(4 + ar1(400), 7)
    nowcast = households(0.5 * expectation[:-1] + 0.3 * ar1(400, 0, seed=1), expectation)[0]
    assert (nowcast.mean, nowcast.sd) == pytest.approx((3.5, 0.3), abs=0.06)


def test_with_little_history_sce_is_the_expectation_less_its_mean_bias():
    expectation, inflation = np.append(3 + 0.05 * ar1(10), 4), 2 + 0.2 * ar1(10, 0, seed=1)
    densities = households(inflation, expectation)
    assert densities[0].mean == pytest.approx(4 - (expectation[:-1] - inflation).mean(), abs=0.05)
    assert list(densities) == [0, 1, 2]


def test_sce_widens_when_households_uncertainty_has_foretold_large_errors():
    uncertainty = np.exp(0.5 * ar1(400, 0, seed=2))
    inflation = 3 + np.sqrt(uncertainty) * ar1(400, 0, seed=1)
    calm, wary = (
        households(inflation, np.full(401, 4), np.append(uncertainty, u))[0] for u in (0.5, 2)
    )
    assert wary.sd / calm.sd == pytest.approx(2, rel=0.2)


def test_a_short_or_stale_sce_is_a_skip():
    with pytest.raises(Skip, match="sce:inflation_1y is too short"):
        households(ar1(5), 3 + ar1(6))
    with pytest.raises(Skip, match="sce:inflation_1y is stale"):
        households(ar1(30), 3 + ar1(31), origin="2020Q3")


def test_sce_suits_only_us_consumer_price_inflation():
    assert Sce().suits(CPI)
    assert not Sce().suits(Target(name="level", series="rtdsm:cpi"))
    assert not Sce().suits(Target(name="cpi", series="user:cpi", transform="annualized_growth"))
