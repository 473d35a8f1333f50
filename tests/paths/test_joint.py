import numpy as np
import pytest
from scipy import stats

from macropool.densities import Mixture, normal
from macropool.evaluation.scores import crps
from macropool.paths.joint import JointForecast, Quarters, as_margin, density_of
from tests.paths import worlds


def test_each_quarters_draws_are_its_densitys_quantiles():
    skewed = Mixture([0.8, 0.2], [0, 3], [0.5, 2])
    own = Quarters(worlds.FIRST, [as_margin(skewed)] * 2, np.array([[1, 0.7], [0.7, 1]]))
    paths = JointForecast({"x": own}, np.eye(len(own.margins))).draw(np.random.default_rng(0))["x"]
    for period in paths:
        assert stats.kstest(paths[period], skewed.cdf).statistic < 0.003
    assert paths.corr("kendall").iloc[0, 1] == pytest.approx(2 / np.pi * np.arcsin(0.7), abs=0.02)


def test_the_copula_is_that_of_the_simulated_economy():
    truth = np.hstack([*worlds.simulate(np.random.default_rng(1), 200_000, 6).values()])
    ours = worlds.true_outlook().correlation[:12, :12]
    assert ours == pytest.approx(np.corrcoef(truth.T), abs=0.01)


def test_derived_draws_are_their_parents_plus_the_stated_noise():
    paths = worlds.true_outlook(noise=0.2).draw(np.random.default_rng(2))
    gap = paths["yearly"]["2027Q3"] - worlds.yearly(paths["growth"].to_numpy(), 4)
    assert (gap.mean(), gap.std()) == pytest.approx((0, 0.2), abs=0.005)


def test_the_density_of_draws_scores_like_their_source():
    draws = np.random.default_rng(3).normal(2, 0.5, 4000)
    for outturn in (0, 2, 2.7):
        assert crps(density_of(draws), outturn) == pytest.approx(
            crps(normal(2, 0.5), outturn), 0.03
        )
    assert density_of(np.where(draws > 1.5, draws, np.nan)) is None
