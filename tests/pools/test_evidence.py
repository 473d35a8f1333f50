"""The record's evidence and the widening, on which the headline builds."""

import numpy as np
import pytest
import scoringrules
from scipy import stats

from macropool import pools
from macropool.densities import Mixture, normal
from macropool.evaluation.scores import crps
from macropool.pools.methods.widened import widened
from macropool.pools.recursive import Case, TrackRecord
from macropool.pools.spec import DEFAULT_POOLS
from tests.densities.examples import skewed
from tests.pools.rounds import NOISE, honest_members, newest, rounds_of

RECIPE = DEFAULT_POOLS["headline"].model_copy(update={"method": "widened", "weights": "evidence"})


def through_time(rounds, horizon=0):
    record = TrackRecord(rounds)
    return [record.pool("p", RECIPE, one.origin)[horizon] for one in rounds]


@pytest.mark.parametrize("horizon", [0, 2])
def test_weights_follow_the_stated_formula(horizon):
    sds = np.array([1, 1.1, 1.3])
    rounds = honest_members(lambda *_: dict(zip("abc", sds, strict=True)), 40, horizons=(horizon,))
    known = len(rounds) - 1 - horizon
    losses = scoringrules.crps_normal(0, sds * NOISE[:known, :3], sds, backend="numpy")
    units = np.maximum(1.1 / np.sqrt(np.pi), np.median(losses, axis=1, keepdims=True) / 3)
    importance = 0.99 ** np.arange(known)[::-1]
    totals = importance @ np.minimum(losses / units, 6)
    t = np.log(totals / totals.min()) / 0.4 * np.sqrt(importance.sum() / (horizon + 1))
    weights = list(newest(rounds, RECIPE, horizon).weights.values())
    assert weights == pytest.approx(stats.norm.pdf(t) / stats.norm.pdf(t).sum(), abs=1e-3)


def test_members_of_equal_skill_cost_little_against_equal_weights():
    rng = np.random.default_rng(2)
    signal, noise = rng.normal(size=(2, 200))
    rounds = rounds_of(
        lambda t, _: {str(k): normal(signal[t] + 0.5 * NOISE[t, k], 1.1) for k in range(5)},
        signal + noise,
    )
    cases = [one.cases[0] for one in rounds]
    ours = [crps(p.density, c.outturn) for p, c in zip(through_time(rounds), cases, strict=True)]
    equal = [crps(pools.linear([*c.members.values()], np.ones(5)), c.outturn) for c in cases]
    assert sum(ours) < 1.02 * sum(equal)


def test_a_member_ten_times_as_sharp_at_one_horizon_takes_that_horizon_alone():
    rounds = honest_members(
        lambda _, h: {"a": 1, "b": 1, "nowcast": 2 if h else 0.1}, 30, horizons=(0, 1, 2, 3, 4)
    )
    assert newest(rounds[:5], RECIPE).weights["nowcast"] > 0.99
    assert newest(rounds, RECIPE, 1).weights["nowcast"] < 0.05


def test_a_lead_at_neighbouring_horizons_breaks_a_tie():
    def weight(horizons):
        rounds = honest_members(lambda _, h: {"a": 1 if h else 0.6, "b": 1}, horizons=horizons)
        return newest(rounds, RECIPE, 1).weights["a"]

    assert weight((0, 1)) > weight((1,)) + 0.05


def test_the_sharper_of_two_sharp_members_wins_among_blunt_ones():
    rounds = honest_members(lambda *_: {"a": 1, "b": 1, "c": 1, "near": 0.1, "exact": 0.03}, 20)
    assert newest(rounds, RECIPE).weights["exact"] > 0.99


@pytest.mark.parametrize(("sd", "least", "most"), [(0.3, 0.9, 1), (4, 0, 0.01)])
def test_a_newcomer_has_an_equal_share_and_then_what_it_earns(sd, least, most):
    rounds = honest_members(lambda t, _: {"a": 1, "b": 1} | ({"new": sd} if t >= 52 else {}))
    assert newest(rounds[:53], RECIPE).weights["new"] == pytest.approx(1 / 3)
    assert least <= newest(rounds, RECIPE).weights["new"] <= most


def test_a_rare_backcast_borrows_the_record_of_the_nowcasts():
    rounds = honest_members(lambda *_: {"blunt": 1, "sharp": 0.1}, 20)
    rounds[-1].cases[-1] = Case(rounds[-1].cases[0].members)
    assert newest(rounds, RECIPE, -1).weights == {"blunt": 0, "sharp": 1}


def test_one_huge_outturn_hardly_moves_the_weights_and_widens_for_a_while():
    outturns = np.zeros(80)
    outturns[54] = 1000
    calm, shaken = (
        through_time(honest_members(lambda *_: {"a": 1, "b": 1.1, "c": 2}, outturns=y))
        for y in (np.zeros(80), outturns)
    )
    assert shaken[55].weights == pytest.approx(calm[55].weights, abs=0.1)
    assert 1.2 < shaken[55].parameters["widening"] < 2
    assert shaken[79].parameters == pytest.approx(calm[79].parameters, abs=0.02)


def test_intervals_catch_up_with_a_rise_in_volatility():
    shocks = np.random.default_rng(3).normal(size=200) * np.where(np.arange(200) < 100, 1, 2)
    pooled = through_time(rounds_of(lambda *_: {"a": normal(0, 1)}, shocks))
    covered = [abs(one.density.cdf(y) - 0.5) < 0.45 for one, y in zip(pooled, shocks, strict=True)]
    assert np.mean(np.abs(shocks[100:]) < 1.645) < 0.65
    assert np.mean(covered[100:]) > 0.8
    assert np.mean(covered[:100]) < 0.97


def test_widening_stretches_the_90_percent_interval_and_keeps_the_median():
    members, weights = [normal(0, 1), skewed(1, 2)], [2, 1]
    levels = [0.01, 0.05, 0.5, 0.95, 0.99]
    plain = pools.linear(members, weights).quantile(levels)
    expected = plain[2] + 1.5 * (plain - plain[2])
    assert widened(members, weights, 1.5).quantile(levels) == pytest.approx(expected, abs=0.02)


def test_the_median_lies_among_the_members_to_the_last_bit():
    rng = np.random.default_rng(4)
    for _ in range(50):
        members = [Mixture(*rng.uniform(0.1, 3, (3, 4))) for _ in range(3)]
        medians = [member.quantile(0.5) for member in members]
        median = widened(members, rng.dirichlet([0.02] * 3), 2).quantile(0.5)
        assert min(medians) <= median <= max(medians)


@pytest.mark.parametrize(("unit", "level"), [(1e-6, 0), (1e6, 0), (1, 1e4)])
def test_the_forecast_does_not_depend_on_units(unit, level):
    def quantiles(unit, level):
        def forecasts(t, _):
            sds = enumerate([1, 1.2, 5])
            return {str(k): normal(level + unit * sd * NOISE[t, k], unit * sd) for k, sd in sds}

        rounds = rounds_of(forecasts, level + 2 * unit * NOISE[:40, 3])
        return (newest(rounds, RECIPE).density.quantile([0.05, 0.5, 0.95]) - level) / unit

    assert quantiles(unit, level) == pytest.approx(quantiles(1, 0), abs=1e-3)


def test_bounds_say_how_much_probability_they_moved():
    pooled = newest(rounds_of(lambda *_: {"a": normal(0.5, 1)}, [0.0]), RECIPE).within(0, 2)
    assert pooled.parameters["beyond_bounds"] == pytest.approx(stats.norm.cdf([-0.5, -1.5]).sum())
    assert pooled.density.quantile([0.001, 0.999]) == pytest.approx([0, 2], abs=1e-6)
