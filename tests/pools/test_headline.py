from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy import stats

from macropool.densities import normal
from macropool.pools.methods.guarded import guarded
from macropool.pools.recursive import TrackRecord
from macropool.pools.spec import DEFAULT_POOLS
from tests.pools.rounds import NOISE, honest_members, newest, rounds_of

HEADLINE = DEFAULT_POOLS["headline"]
LEVELS = np.array([0.001, 0.05, 0.25, 0.5, 0.75, 0.95, 0.999])


def first_fan(forecasts, last=8):
    """The headline by horizon, before any outturn is known."""
    (one,) = rounds_of(lambda _, h: forecasts(h), np.zeros(last + 1), range(last + 1))
    return TrackRecord([one]).pool("p", HEADLINE, one.origin)


def test_toward_a_bound_the_density_is_lognormal_and_away_from_it_unchanged():
    found = guarded([normal(4, 3)], [1], lower=0).quantile(LEVELS)
    below, above = stats.lognorm(3 / 4, scale=4).ppf(LEVELS), stats.norm(4, 3).ppf(LEVELS)
    assert found == pytest.approx(np.where(LEVELS < 0.5, below, above), rel=0.03)


def test_toward_a_remote_bound_half_the_median_is_as_likely_as_twice():
    density = guarded([normal(4, 3)], [1], lower=0, remote=True)
    assert density.quantile(LEVELS) * density.quantile(1 - LEVELS) == pytest.approx(16, rel=0.03)


@pytest.mark.parametrize("mean", [-50, 0, 0.1, 5, 99.9, 400])
def test_no_probability_lies_on_or_beyond_a_bound(mean):
    density = guarded([normal(mean, 4)], [1], 2, 2, lower=0, upper=100)
    assert 0 < density.quantile(0.5) < 100
    assert density.cdf([-1e-6, 100 + 1e-6]) == pytest.approx([0, 1], abs=1e-12)


def test_misses_on_one_side_widen_that_tail_alone():
    rounds = rounds_of(lambda *_: {"a": normal(0, 1)}, np.full(20, 2.5))
    low, middle, high = newest(rounds, HEADLINE).density.quantile([0.05, 0.5, 0.95])
    assert (low, middle) == pytest.approx((-1.645, 0), abs=0.01) and high == pytest.approx(
        1.5 * 1.645, 0.01
    )


def test_intervals_catch_up_with_a_rise_in_volatility():
    shocks = np.random.default_rng(3).normal(size=200) * np.where(np.arange(200) < 100, 1, 1.5)
    record = TrackRecord(rounds := rounds_of(lambda *_: {"a": normal(0, 1)}, shocks))
    pooled = [record.pool("p", HEADLINE, one.origin)[0].density for one in rounds]
    covered = [abs(one.cdf(y) - 0.5) < 0.45 for one, y in zip(pooled, shocks, strict=True)]
    uncorrected = np.mean(np.abs(shocks[100:]) < 1.645)
    assert np.mean(covered[100:]) > uncorrected + 0.05
    assert np.mean(covered[100:]) > 0.85 and np.mean(covered[:100]) < 0.97


def test_stress_in_markets_widens_at_once_by_its_square_root():
    rounds = honest_members(lambda *_: {"a": 1, "b": 1}, 20)
    calm, shaken = (
        newest([*rounds[:-1], replace(rounds[-1], stress=stress)], HEADLINE).density
        for stress in (1, 4)
    )
    distances = [one.quantile(LEVELS) - calm.quantile(0.5) for one in (calm, shaken)]
    assert distances[1] == pytest.approx(2 * distances[0], abs=1e-6)


def test_a_member_that_knows_the_period_leads_before_any_outturn():
    fan = first_fan(lambda h: {"a": normal(2, 2), "b": normal(2, 2), "read": normal(12, h or 0.05)})
    assert fan[0].weights["read"] == 1
    assert fan[1].weights["read"] == pytest.approx(2 / 3)


def test_a_member_that_only_claims_to_know_loses_to_the_record():
    rounds = rounds_of(
        lambda t, _: {"a": normal(0, 1), "b": normal(3 * NOISE[t, 1], 0.3)}, NOISE[:40, 0]
    )
    assert newest(rounds, HEADLINE).weights["b"] < 0.01


def test_an_exploding_path_is_dropped_but_not_the_one_that_saw_a_crisis():
    others = {name: normal(100, 5) for name in "abc"}
    fan = first_fan(lambda h: others | {"wild": normal(100 * 2**h, 5)})
    assert fan[8].weights["wild"] == 0 and fan[8].density.mean == pytest.approx(100, abs=0.1)
    assert first_fan(lambda _: others | {"saw": normal(300, 5)})[8].weights["saw"] == 0.25
    assert first_fan(lambda h: others | {"unsure": normal(100, 10 + 5 * h)})[8].weights["unsure"]
    assert first_fan(lambda h: others | ({"staff": normal(300, 5)} if h else {}))[8].weights[
        "staff"
    ]


def test_no_horizon_rests_on_a_remnant_of_the_members():
    fan = first_fan(lambda h: {name: normal(0, 1) for name in ("abcdef" if h < 8 else "ab")})
    assert list(fan) == list(range(8))


def test_a_member_that_ends_leaves_its_weight_to_the_path_that_continues_it():
    def forecasts(h):
        return {"high": normal(3, 1), "low": normal(0, 1)} | (
            {"survey": normal(0.1, 1)} if h < 5 else {}
        )

    assert first_fan(forecasts)[5].weights["low"] == pytest.approx((1 / 2 + 2 / 3) / 2)


def test_a_fan_does_not_pinch():
    fan = first_fan(lambda h: {"a": normal(0, 2 if h < 5 else 1)})
    widths = np.array([np.ptp(one.density.quantile([0.05, 0.95])) for one in fan.values()])
    assert widths[5:] / widths[4:-1] == pytest.approx(0.9, abs=0.01)


def test_weights_stay_from_a_round_to_its_months_end_while_no_outturn_comes():
    rounds = honest_members(lambda *_: {"a": 1, "b": 1.3}, 30, horizons=(1, 2))
    swapped = [
        replace(
            one,
            as_of=one.as_of + timedelta(13),
            place=2,
            cases={
                h: replace(case, members=dict(zip("ba", case.members.values(), strict=True)))
                for h, case in one.cases.items()
            },
        )
        for one in rounds
    ]
    record = TrackRecord([*rounds, *swapped])
    at_round, later = (record.pool("p", HEADLINE, own[-1].as_of)[2] for own in (rounds, swapped))
    assert later.weights == pytest.approx(at_round.weights) and at_round.weights["a"] > 0.55


@pytest.mark.parametrize(("unit", "level"), [(1e-6, 0), (1e6, 0), (1, 1e4)])
def test_the_forecast_does_not_depend_on_units(unit, level):
    def quantiles(unit, level):
        def forecasts(t, _):
            sds = enumerate([1, 1.2, 5])
            return {str(k): normal(level + unit * sd * NOISE[t, k], unit * sd) for k, sd in sds}

        rounds = rounds_of(forecasts, level + 2 * unit * NOISE[:40, 3])
        return (newest(rounds, HEADLINE).density.quantile([0.05, 0.5, 0.95]) - level) / unit

    assert quantiles(unit, level) == pytest.approx(quantiles(1, 0), abs=1e-3)


def test_the_components_weight_rises_through_the_quarter_and_yields_to_evidence():
    def share(place, noise):
        errors = np.random.default_rng(0).normal(size=(40, 3)) * [1, 1, noise]
        names = "a", "b", "components"
        rounds = rounds_of(
            lambda t, _: {n: normal(e, 1) for n, e in zip(names, errors[t], strict=True)},
            np.zeros(40),
        )
        placed = [replace(one, place=place) for one in rounds]
        record = TrackRecord(placed)
        first, last = (
            record.pool("headline", DEFAULT_POOLS["headline"], placed[at].as_of)[0]
            for at in (0, -1)
        )
        return first.weights["components"], last.weights["components"]

    assert [share(place, 1)[0] for place in (0, 2, 3)] == pytest.approx([0.02, 0.2, 0.5])
    assert share(3, 5)[1] < 0.05
