import numpy as np
import pytest
import scoringrules
from scipy import optimize, stats

from macropool import pools
from macropool.densities import normal
from macropool.evaluation.scores import crps
from macropool.pools import Record
from macropool.pools.registry import WEIGHTINGS
from macropool.pools.spec import Pool
from macropool.pools.weightings.optimal_kernel import dss_loss, log_loss
from tests.densities.examples import skewed
from tests.pools.rounds import newest, rounds_of

LEARNING = [name for name in WEIGHTINGS if name != "equal"]
# `informed` also reads the day's own forecasts, and lets a sharp newcomer lead at once.
FROM_THE_RECORD = [name for name in LEARNING if name != "informed"]


def simulated(seed, members, rounds=40):
    rng = np.random.default_rng(seed)
    y = rng.standard_t(4, rounds)
    noise = rng.normal(size=(rounds, members)) * rng.uniform(0.3, 1.5, members)
    sds = rng.uniform(0.4, 2, members) * rng.uniform(0.8, 1.2, (rounds, members))
    return y, 0.6 * y[:, None] + noise, sds


def record_of(y, means, sds):
    return Record.of([list(map(normal, *row)) for row in zip(means, sds, strict=True)], y)


def weighting(name):
    """The public function of a record, or the registry's where the weighting reads a pool too."""
    return getattr(pools, name, lambda record: WEIGHTINGS[name](record, Pool()))


def solved(loss, size):
    return optimize.minimize(
        loss,
        np.full(size, 1 / size),
        method="SLSQP",
        bounds=[(0, 1)] * size,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        options={"ftol": 1e-13, "maxiter": 500},
    ).x


def losses(y, means, sds):
    errors, (rounds, size) = y[:, None] - means, means.shape

    def dss(w):
        variance = (sds**2 + errors**2) @ w - (errors @ w) ** 2
        return np.mean(np.log(variance) + (errors @ w) ** 2 / variance)

    def shrunk_mse(w):
        share = size / (size + rounds)
        return np.mean((1 - share) * (errors @ w) ** 2 + share * errors**2 @ w**2)

    def mean_crps(w):
        return scoringrules.crps_mixnorm(
            y, means, sds, np.tile(w, (rounds, 1)), backend="numpy"
        ).mean()

    return {
        "optimal_log": lambda w: -np.log(stats.norm.pdf(errors, 0, sds) @ w).mean(),
        "optimal_dss": dss,
        "optimal_crps": mean_crps,
        "bates_granger": shrunk_mse,
    }


@pytest.mark.parametrize("name", ["optimal_log", "optimal_dss", "optimal_crps", "bates_granger"])
@pytest.mark.parametrize(("seed", "size"), [(0, 2), (1, 3), (2, 6), (3, 11)])
def test_optimal_weights_match_a_general_solver(name, seed, size):
    data = simulated(seed, size)
    weights = getattr(pools, name)(record_of(*data))
    assert weights.min() >= 0
    assert weights == pytest.approx(solved(losses(*data)[name], size), abs=2e-4)


def test_crps_weights_of_grids_match_a_scalar_search():
    y, means, _ = simulated(4, 2, rounds=12)
    forecasts = [[skewed(a), normal(b, 0.7)] for a, b in means]

    def loss(w):
        pooled = [pools.linear(members, [w, 1 - w]) for members in forecasts]
        return sum(map(crps, pooled, y))

    found = optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-3}).x
    assert pools.optimal_crps(Record.of(forecasts, y))[0] == pytest.approx(found, abs=0.01)


@pytest.mark.parametrize("name", ["optimal_log", "optimal_dss"])
def test_compiled_losses_have_the_derivatives_of_the_plain_ones(name):
    y, means, sds = simulated(5, 3)
    errors, shares = y[:, None] - means, np.full(40, 1 / 40)
    w, step = np.array([0.5, 0.3, 0.2]), 1e-4 * np.array([1, -3, 2])
    loss, gradient, hessian = (
        dss_loss(w, shares, errors, sds**2)
        if name == "optimal_dss"
        else log_loss(w, shares, stats.norm.pdf(errors, 0, sds))
    )
    before, at, after = map(losses(y, means, sds)[name], (w - step, w, w + step))
    expected = (at, (after - before) / 2, before - 2 * at + after)
    assert (loss, gradient @ step, step @ hessian @ step) == pytest.approx(expected, rel=1e-4)


def test_closed_form_weights_follow_their_formulas():
    y, means, sds = simulated(6, 3, rounds=10)
    record, likelihoods = record_of(y, means, sds), stats.norm.pdf(y[:, None], means, sds).prod(0)
    precisions = 1 / ((y[:, None] - means) ** 2).mean(0)
    assert pools.inverse_mse(record) == pytest.approx(precisions / precisions.sum())
    assert pools.log_score(record) == pytest.approx(likelihoods / likelihoods.sum())
    assert pools.best(record).tolist() == (likelihoods == likelihoods.max()).tolist()


@pytest.mark.parametrize("name", ["inverse_mse", "bates_granger"])
def test_perfect_members_share_all_the_weight(name):
    record = Record.of([[normal(0, 1), normal(0, 1), normal(2, 1)]] * 12, np.zeros(12))
    assert getattr(pools, name)(record) == pytest.approx([0.5, 0.5, 0], abs=1e-6)


@pytest.mark.parametrize("name", FROM_THE_RECORD)
def test_weights_ignore_order_and_units_and_twins_get_the_same(name):
    y, means, sds = simulated(7, 3)
    weigh, twice = weighting(name), [0, 1, 2, 0, 1, 2]
    weights = weigh(record_of(y, means, sds))
    for unit in (1e-8, 1e8):
        turned = record_of(unit * y, unit * means[:, ::-1], unit * sds[:, ::-1])
        assert weigh(turned)[::-1] == pytest.approx(weights, abs=1e-5)
    doubled = weigh(record_of(y, means[:, twice], sds[:, twice]))
    assert doubled[:3] == pytest.approx(doubled[3:], abs=1e-4)


@pytest.mark.parametrize("name", FROM_THE_RECORD)
def test_an_outturn_far_in_every_tail_leaves_proper_weights(name):
    y, means, sds = simulated(8, 4)
    y[5] = 500
    weights = weighting(name)(record_of(y, means, sds))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)


def joined_at(entry, newcomer_sd, turbulent=False):
    """Two old members, one good and one poor, and a newcomer whose errors have this sd."""
    rng = np.random.default_rng(9)
    scale = np.where(np.arange(80) < entry, 10 if turbulent else 1, 1)
    noise = rng.normal(size=(80, 3)) * scale[:, None]

    def forecasts(t, _):
        sds = {"good": 1, "poor": 3} | ({"new": newcomer_sd} if t >= entry else {})
        return {n: normal(sd * noise[t, k], sd * scale[t]) for k, (n, sd) in enumerate(sds.items())}

    return rounds_of(forecasts, np.zeros(80))


@pytest.mark.parametrize("name", FROM_THE_RECORD)
def test_a_newcomer_has_an_equal_share_and_costs_the_others_none_of_their_record(name):
    pooled = newest(joined_at(75, 0.1), Pool(weights=name))
    alone = newest(joined_at(75, 0.1), Pool(weights=name, members=("good", "poor"))).weights
    expected = {member: 2 / 3 * weight for member, weight in alone.items()} | {"new": 1 / 3}
    assert pooled.weights == pytest.approx(expected, abs=1e-5)
    assert pooled.note == "an equal share for new: under 10 outturns"


@pytest.mark.parametrize("name", LEARNING)
def test_a_newcomer_is_judged_on_shared_rounds_alone(name):
    assert newest(joined_at(55, 0.3), Pool(weights=name)).weights["new"] > 0.6
    assert newest(joined_at(55, 3, turbulent=True), Pool(weights=name)).weights["new"] < 0.3
