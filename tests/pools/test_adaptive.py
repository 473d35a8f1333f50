import numpy as np
import pytest
import scoringrules
from scipy import optimize

from macropool import pools
from macropool.densities import normal
from macropool.evaluation.scores import crps
from macropool.pools.recursive import TrackRecord
from macropool.pools.spec import DEFAULT_POOLS, Pool
from tests.pools.rounds import NOISE, honest_members, newest, rounds_of

ADAPTIVE = Pool(
    method="adaptive", weights="shrunk_crps", window="discounted", discount=0.98, min_history=2
)


def test_weights_minimise_the_stated_loss():
    means, sds = NOISE[:30, :3] * [0.6, 0.8, 1], np.ones((30, 3))
    record = pools.Record.of([[normal(m, 1) for m in row] for row in means], np.zeros(30))

    def loss(w):
        pooled = scoringrules.crps_mixnorm(
            np.zeros(30), means, sds, np.tile(w, (30, 1)), backend="numpy"
        )
        alone = scoringrules.crps_normal(0, means, sds, backend="numpy")
        return np.sqrt(np.pi) * (pooled + alone @ w).sum() + 4 * w @ w

    simplex = {"bounds": [(0, 1)] * 3, "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1}}
    expected = optimize.minimize(loss, np.ones(3) / 3, tol=1e-12, **simplex).x
    assert pools.shrunk_crps(record) == pytest.approx(expected, abs=1e-3)


def test_a_bad_member_is_dropped_and_two_good_ones_are_kept():
    weights = newest(honest_members(lambda *_: {"a": 1, "b": 1, "bad": 4}), ADAPTIVE).weights
    assert weights["bad"] == 0
    assert min(weights["a"], weights["b"]) > 0.25


def test_a_member_in_the_wrong_units_does_not_blur_the_others_records():
    rounds = honest_members(lambda *_: {"good": 1, "poor": 3, "wrong": 1e4})
    assert newest(rounds, ADAPTIVE).weights["good"] > 0.9
    assert newest(rounds[:5], ADAPTIVE).weights["wrong"] == 0


def test_weights_follow_a_change_of_the_best_member():
    rounds = honest_members(lambda t, _: {"a": 1 + 2 * (t >= 60), "b": 3 - 2 * (t >= 60)}, 120)
    assert newest(rounds[:60], ADAPTIVE).weights["a"] > 0.9
    assert newest(rounds, ADAPTIVE).weights["b"] > 0.7


def test_a_good_newcomer_leads_within_three_years():
    rounds = honest_members(lambda t, _: {"a": 1, "b": 1} | ({"new": 0.3} if t >= 48 else {}))
    assert newest(rounds[:49], ADAPTIVE).weights["new"] == pytest.approx(1 / 3)
    assert newest(rounds, ADAPTIVE).weights["new"] > 0.6


def test_a_horizon_learns_most_from_itself_and_then_from_its_neighbours():
    def sds(_, h):
        return {"a": 1.0, "b": 1.0} if h else {"a": 0.5, "b": 1.5}

    rounds = honest_members(sds, horizons=(0, 1, 4))
    own, near, far = (newest(rounds, ADAPTIVE, h).weights["a"] for h in (0, 1, 4))
    assert own > near > far + 0.1


def test_one_huge_outturn_leaves_little_trace():
    outturns = np.zeros(60)
    outturns[54] = 1000
    calm, shaken = (
        newest(honest_members(lambda *_: {"a": 1, "b": 1.3, "c": 2}, outturns=y), ADAPTIVE)
        for y in (None, outturns)
    )
    assert shaken.weights == pytest.approx(calm.weights, abs=0.05)
    assert shaken.density.sd == pytest.approx(calm.density.sd, rel=0.15)
    assert shaken.density.mean == pytest.approx(calm.density.mean, abs=0.15)


def test_one_wild_forecast_does_not_cost_a_member_its_lead():
    rounds = honest_members(lambda t, _: {"good": 1000 if t == 57 else 1, "b": 2, "c": 2})
    assert newest(rounds, ADAPTIVE).weights["good"] > 0.6


def test_a_wild_minority_is_reined_in_and_an_even_split_is_left_alone():
    sane, wild = normal(0, 1), normal(500, 1)
    assert pools.adaptive([sane, wild], [3, 1]) == pools.linear([sane, normal(3, 1)], [3, 1])
    assert pools.adaptive([sane, wild], [1, 1]) == pools.linear([sane, wild], [1, 1])


def test_corrections_count_in_the_pools_sds():
    pooled = pools.adaptive([normal(1, 2), normal(-1, 2)], [1, 0], bias=0.1, lean=0.4, kappa=1.5)
    assert (pooled.mean, pooled.sd) == pytest.approx((1 + 0.1 * 2 + 0.4 * 1, 3))


@pytest.mark.parametrize(("unit", "level"), [(1e-6, 0), (1e6, 0), (1, 1e4)])
def test_the_forecast_does_not_depend_on_units(unit, level):
    def pooled(unit, level):
        def forecasts(t, _):
            return {
                name: normal(level + unit * sd * NOISE[t, k], unit * sd)
                for k, (name, sd) in enumerate({"a": 1, "b": 1.2, "c": 5}.items())
            }

        return newest(rounds_of(forecasts, level + unit * NOISE[:40, 3]), ADAPTIVE).density

    plain, other = pooled(1, 0), pooled(unit, level)
    assert ((other.mean - level) / unit, other.sd / unit) == pytest.approx(
        (plain.mean, plain.sd), rel=1e-6
    )


def test_a_lone_member_that_is_too_low_and_too_sure_is_corrected_part_of_the_way():
    rounds = rounds_of(lambda *_: {"a": normal(0, 1)}, 1.5 + NOISE[:80, 0])
    density = newest(rounds, ADAPTIVE).density
    assert 0.1 < density.mean <= 0.5
    assert 1.2 < density.sd < 1.8


def test_the_pool_leans_past_a_best_member_that_reacts_too_little():
    signal, noise = 2 * NOISE[:, 0], 0.5 * NOISE[:, 1]
    rounds = rounds_of(
        lambda t, _: {"timid": normal(0.7 * signal[t], 0.8), "blind": normal(0, 2)}, signal + noise
    )
    record, later = TrackRecord(rounds), rounds[100:]
    pooled = [record.pool("p", ADAPTIVE, round_.origin)[0] for round_ in later]
    cases = [round_.cases[0] for round_ in later]
    ours = sum(crps(one.density, case.outturn) for one, case in zip(pooled, cases, strict=True))
    assert ours < 0.9 * sum(crps(case.members["timid"], case.outturn) for case in cases)


def test_the_recipes_parts_add_no_default_pool_of_their_own():
    assert len(DEFAULT_POOLS) == 18
