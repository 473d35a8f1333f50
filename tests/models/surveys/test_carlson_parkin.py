import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from macropool.errors import Skip
from macropool.models.needs import Published
from macropool.models.surveys.carlson_parkin import CarlsonParkin
from tests.models.made_up import forecast, quarters

HISTORY = quarters(np.arange(40) / 3 - 8)
"""It ends at 5, and changes by 1 in three quarters."""


def quantified(survey="2020-01-21", history=HISTORY, settings=(), **columns):
    index = pd.PeriodIndex([pd.Period(survey)])
    inputs = {Published(f"shares:y.{k}"): pd.Series([v], index) for k, v in columns.items()}
    return forecast(
        CarlsonParkin(**dict(settings)), history, origin="2020Q1", inputs=inputs
    ).densities


def shares(lower, upper, mean=5.3, sd=0.8):
    down, up = norm.cdf(lower, mean, sd), norm.sf(upper, mean, sd)
    return {"up": up, "same": 1 - up - down, "down": down}


@pytest.mark.parametrize(
    "arguments",
    [
        shares(4.8, 5.4) | {"lower": 4.8, "upper": 5.4},
        shares(4.8, 5.4) | {"lower": -0.2, "upper": 0.4},
        shares(0, 6) | {"lower": 0, "upper": 6, "settings": {"thresholds": "level"}},
        shares(5.2, 5.4) | {"lower": 0.2, "upper": 0.4, "settings": {"thresholds": "change"}},
        shares(4.9, 5.1) | {"settings": {"band": 0.1}},
        shares(4.5, 5.5),
    ],
    ids=["levels", "changes", "stated levels", "stated changes", "band", "default band"],
)
def test_the_shares_of_a_normal_give_that_normal_back(arguments):
    densities = quantified(**arguments)
    assert list(densities) == [2]
    assert (densities[2].mean, densities[2].sd) == pytest.approx((5.3, 0.8))


@pytest.mark.parametrize(("survey", "horizon"), [("2020-02", 2), ("2020Q1", 2), ("2019-12-10", 1)])
def test_the_horizon_counts_from_the_surveys_quarter(survey, horizon):
    assert list(quantified(survey, **shares(4.5, 5.5))) == [horizon]


def test_a_share_of_zero_counts_as_a_small_one():
    density = quantified(up=0.6, same=0.4, down=0)[2]
    assert density.cdf([4.5, 5.5]) == pytest.approx([0.01 / 1.01, 0.41 / 1.01])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"up": 1, "same": 0, "down": 0}, 'nobody answered "same" in shares:y'),
        (shares(4, 6) | {"survey": "2019-09-30"}, "shares:y is stale"),
        (shares(4, 6) | {"lower": 4}, "shares:y has thresholds, but none for"),
        (shares(4, 6) | {"history": quarters(np.zeros(40))}, "user:y is too short or too still"),
    ],
)
def test_shares_that_fix_no_density_are_a_skip(arguments, reason):
    with pytest.raises(Skip, match=reason):
        quantified(**arguments)
