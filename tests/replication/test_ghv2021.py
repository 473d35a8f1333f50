from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, softmax

from macropool.densities import Mixture, from_samples, normal
from macropool.models.time_series.gap_var import GapVar
from macropool.pools.spec import Pool
from macropool.replication.ghv2021 import tables
from macropool.replication.ghv2021.data import EVALUATED, ORIGINS, InflationData
from macropool.replication.ghv2021.forecasts import recalibrated, weighted_pool, with_margin
from macropool.replication.ghv2021.shapes import normality, skew_p_value
from macropool.replication.ghv2021.simulation import Experiment, simulate
from macropool.replication.study import Options
from macropool.sources.loading import load_archive


@pytest.fixture(scope="module")
def data(real_data):
    return InflationData(load_archive(replace(tables.STUDY.request, mirror=real_data / "2024")))


@pytest.fixture(scope="module")
def forecasts(data):
    """Cut down to four of the 28 VARs."""
    model = GapVar(gaps=("hp",), start="1970Q1", leave_out=(), store_parts=True)
    found = data.members({"LOP": model}, ORIGINS, Options())
    return found | {"EtLOP": recalibrated(data, found["LOP"], Pool(method="empirical"))}


def test_the_empirical_pool_gains_more_with_each_horizon(data, forecasts):
    linear, transformed = forecasts["LOP"], data.scores(forecasts["EtLOP"])["crps"]
    ratios = transformed.mean(axis=1) / data.scores(linear)["crps"].mean(axis=1)
    assert (ratios <= [0.97, 0.92, 0.85, 0.80]).all()
    assert (np.diff(ratios) < 0).all()
    # The variants that bypass the recursive pool start from the same dates as it.
    assert data.scores(with_margin(data, linear))["crps"] == pytest.approx(transformed, abs=1e-3)


def test_the_gain_in_crps_is_significant(data, forecasts):
    losses = [data.scores(forecasts[name]) for name in ("EtLOP", "LOP")]
    entries = tables.significance(*losses)
    p_values = [entry.ours for entry in entries if entry.row == "CRPS"]
    assert len(p_values) == 8
    assert max(p_values) < 0.05


def test_no_transformed_nowcast_has_a_wild_skew(forecasts):
    assert max(abs(forecasts["EtLOP"][period, 0].skewness) for period in EVALUATED) < 3


def test_recursive_weights_are_the_likelihoods_of_published_outturns(data, forecasts):
    experts = {name: each for name, each in forecasts.items() if "." in name}
    origin = pd.Period("2000Q1")
    # The second release of 1999Q3 is the newest in this round.
    past = pd.period_range(ORIGINS[0], "1999Q3")
    totals = [sum(e[p, 0].logpdf(data.outturns[p][0]) for p in past) for e in experts.values()]
    mean = softmax(totals) @ [expert[origin, 0].mean for expert in experts.values()]
    assert weighted_pool((data, experts, "log_score"))[origin, 0].mean == pytest.approx(mean)


def test_inflation_is_not_normal_in_any_round(data):
    entries = normality(data)
    largest = [entry.ours for entry in entries if entry.column == "largest_p_value"]
    assert len(largest) == 2
    assert max(largest) < 0.05


def test_the_skews_p_value_is_near_that_of_normal_theory():
    """A sample's skewness has a variance of about 6 / n."""
    skewed = Mixture([0.8, 0.2], [0, 0.85], [1, 1.15])
    z = skewed.skewness * np.sqrt(1000 / 6)
    assert skew_p_value(skewed, 1000) == pytest.approx(2 * ndtr(-z), abs=0.01)
    assert skew_p_value(normal(3, 2)) > 0.2


@pytest.mark.parametrize(
    ("shape", "low", "high"), [("gaussian", 0.97, 1.03), ("skewed", 0.8, 0.96)]
)
def test_the_transform_gains_only_where_the_experts_have_the_wrong_margin(shape, low, high):
    skewed = from_samples(np.random.default_rng(0).lognormal(0, 0.8, 2000))
    (linear, _), (empirical, _), _ = simulate(Experiment(shape, 250, 0, skewed, 0))
    assert low < empirical / linear < high
