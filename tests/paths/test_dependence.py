from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import special

from macropool.data.gate import Embargoed
from macropool.paths.dependence import Dynamics, across_horizons
from macropool.paths.events import Event
from macropool.paths.joint import JointForecast, Quarters, spreads
from tests.paths import worlds

NO_PAST = np.empty((0, 5))


def quarters(values):
    return pd.Series(values, pd.period_range(end="2026Q2", periods=len(values), freq="Q"))


def dynamics(*slopes):
    return Dynamics(np.array(slopes))


def test_without_past_outlooks_the_structure_is_the_targets_own():
    found = across_horizons(dynamics(0.9), spreads(worlds.margins("jobless", 5)), NO_PAST)
    assert found == pytest.approx(worlds.correlation("jobless", 5), abs=1e-6)


def test_a_quarter_that_is_nearly_known_passes_little_on():
    found = across_horizons(dynamics(1.0), np.array([0.01, 0.5]), NO_PAST[:, :2])
    assert found[0, 1] == pytest.approx(0.01 / 0.5)


@pytest.mark.parametrize("widths", [[0.3, 1e-9, 0, 0.2, 0.5], [0] * 5])
def test_densities_that_pile_up_at_a_bound_still_give_a_valid_correlation(widths):
    found = across_horizons(dynamics(1.0), np.array(widths), NO_PAST)
    assert np.linalg.eigvalsh(found).min() > 0.01


def test_a_long_ragged_record_overrules_a_wrong_structure():
    truth = worlds.correlation("jobless", 5)
    scores = np.random.default_rng(0).multivariate_normal(np.zeros(5), truth, 6000)
    scores[3000:, 3:] = np.nan
    assert across_horizons(dynamics(0.0), np.ones(5), special.ndtr(scores)) == pytest.approx(
        truth, abs=0.04
    )


def test_a_short_record_is_shrunk_hard_and_stays_far_from_singular():
    scores = np.ones((8, 10))
    scores[:, 5:] = np.nan
    found = across_horizons(dynamics(0.0), np.ones(10), special.ndtr(scores))
    assert found[0, 1] == pytest.approx(8 / 48) and found[0, 5] == pytest.approx(0)
    assert np.linalg.eigvalsh(found).min() > 0.8


def test_pits_count_from_the_day_of_their_outturn():
    known_from = np.array([["2020-01-30", "2020-04-30"]], "datetime64[D]")
    past = Embargoed(np.array([[0.8, 0.1]]), known_from)
    np.testing.assert_array_equal(past.on(date(2020, 4, 29)), [[0.8, np.nan]])
    np.testing.assert_array_equal(past.on(date(2020, 4, 30)), [[0.8, 0.1]])


def test_a_seasonal_pattern_is_not_taken_for_dynamics():
    plain = worlds.simulate(np.random.default_rng(1), 1, 80)["growth"][0]
    seasonal = plain + np.tile([12, -3, 1, -10], 20)
    first, second = (Dynamics.fit(quarters(x)).slopes for x in (plain, seasonal))
    assert second == pytest.approx(first)


def test_a_pandemic_does_not_erase_persistence():
    calm = worlds.simulate(np.random.default_rng(1), 1, 80)["jobless"][0]
    shaken = calm + np.eye(80)[60] * 9
    first, second = (Dynamics.fit(quarters(x)).loadings(3) for x in (calm, shaken))
    assert second == pytest.approx(first, abs=0.1)


@pytest.mark.parametrize("values", [[], [1.0] * 5, [0.0] * 90, [np.nan, 1.0] * 45, [*range(90)]])
def test_a_history_that_says_nothing_still_gives_valid_correlations(values):
    fitted = Dynamics.fit(quarters(np.array(values, dtype=float)))
    found = across_horizons(fitted, np.ones(5), NO_PAST)
    assert np.linalg.eigvalsh(found).min() > 0 and np.diag(found) == pytest.approx(1)


def test_dependence_estimated_from_a_record_recovers_the_true_chance_of_an_event():
    rng, event = np.random.default_rng(2), Event(target="jobless", above=5.3, consecutive=3)
    truth = event.probability(worlds.simulate(rng, 200_000, 5)["jobless"])
    margins, found = worlds.margins("jobless", 5), []
    for _ in range(20):
        fitted = [Dynamics.fit(quarters(x[0])) for x in worlds.simulate(rng, 1, 80).values()]
        past = (worlds.simulate(rng, 100, 5)["jobless"] - 5) / spreads(margins)
        own = Quarters(
            worlds.FIRST, margins, across_horizons(fitted[1], spreads(margins), special.ndtr(past))
        )
        paths = JointForecast({"jobless": own}, np.eye(5)).draw(rng)["jobless"]
        found.append(event.probability(paths.to_numpy()))
    assert np.mean(found) == pytest.approx(truth, abs=0.01)
    apart = JointForecast({"jobless": Quarters(worlds.FIRST, margins, np.eye(5))}, np.eye(5))
    assert event.probability(apart.draw(rng)["jobless"].to_numpy()) < truth / 2
