from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import optimize, stats

from macropool.densities import normal
from macropool.errors import Skip
from macropool.pools import beta_parameters
from macropool.pools.recursive import Case, PoolRound, TrackRecord
from macropool.pools.registry import METHODS, WEIGHTINGS
from macropool.pools.spec import DEFAULT_POOLS, Pool
from tests.pools.rounds import START, changing_rounds, newest, rounds_of

ROUNDS = changing_rounds()
WINDOWS = [{}, {"window": "rolling", "window_length": 6}, {"window": "discounted"}]
EVERY_POOL = {
    f"{method}.{weights}": Pool(
        method=method, weights=weights, min_history=4, **WINDOWS[(i + j) % 3]
    )
    for i, method in enumerate(METHODS)
    for j, weights in enumerate(WEIGHTINGS)
}


def garbled_after(day):
    def garbled(round_, case):
        members = case.members if round_.as_of <= day else {"other": normal(1e3, 9)}
        return Case(members, case.outturn if case.published <= day else -1e6, case.published)

    return [
        replace(round_, cases={h: garbled(round_, case) for h, case in round_.cases.items()})
        for round_ in ROUNDS
    ]


@pytest.fixture(scope="module")
def shared():
    return TrackRecord(ROUNDS)


@pytest.mark.parametrize("name", EVERY_POOL)
def test_a_round_depends_on_its_past_alone_however_it_is_computed(name, shared):
    pool, now = EVERY_POOL[name], ROUNDS[11]
    batch = {round_.origin: shared.pool(name, pool, round_.origin) for round_ in ROUNDS[::-1]}
    issued = {
        origin: {h: dict(reversed(pooled.weights.items())) for h, pooled in by_horizon.items()}
        for origin, by_horizon in batch.items()
    }
    without_future = TrackRecord(garbled_after(now.as_of))
    incremental = TrackRecord(ROUNDS[11::-1], {name: issued})
    assert without_future.pool(name, pool, now.origin) == batch[now.origin]
    assert incremental.pool(name, pool, now.origin) == batch[now.origin]
    assert not pool.learns or batch[now.origin][2].history >= pool.min_history


@pytest.mark.parametrize("name", DEFAULT_POOLS)
def test_a_pool_reads_earlier_rounds_exactly_if_it_says_that_it_learns(name):
    pool = DEFAULT_POOLS[name]
    assert (newest(ROUNDS, pool).density != newest(ROUNDS[-1:], pool).density) == pool.learns
    assert pool.learns or newest(ROUNDS, pool) == newest(ROUNDS[-1:], pool)


def month_ends(days, scheduled=True):
    """The same cases some days later, with every member moved and two more horizons."""

    def moved(case):
        return replace(case, members={n: one.shift(len(n)) for n, one in case.members.items()})

    return [
        PoolRound(
            one.origin,
            one.as_of + timedelta(days),
            {new: moved(one.cases[old]) for new, old in {-1: 0, 0: 0, 2: 2, 5: 2}.items()},
            place=1,
            scheduled=scheduled,
        )
        for one in ROUNDS
    ]


@pytest.mark.parametrize("name", ["adaptive.shrunk_crps", "beta_linear.best"])
def test_other_places_horizons_and_ad_hoc_days_change_no_round(name, shared):
    pool, now, ends = EVERY_POOL[name], ROUNDS[-1], month_ends(10)
    wider = [
        replace(one, cases={**end.cases, **one.cases})
        for one, end in zip(ROUNDS, ends, strict=True)
    ]
    record = TrackRecord(wider + ends + month_ends(5, scheduled=False))
    pooled = record.pool(name, pool, now.as_of)
    assert {h: pooled[h] for h in (0, 2)} == shared.pool(name, pool, now.origin)
    assert record.pool(name, pool, ends[-1].as_of) == TrackRecord(ends).pool(
        name, pool, ends[-1].as_of
    )


def test_an_ad_hoc_day_learns_from_the_scheduled_ones_at_its_place():
    pool, ends, day = Pool(weights="inverse_mse"), month_ends(10), month_ends(5, False)[-1]
    record = TrackRecord([*ROUNDS, *ends, day])
    assert record.pool("p", pool, day.as_of) == record.pool("p", pool, ends[-1].as_of)
    assert record.pool("p", pool, day.as_of)[0].history == 13


@pytest.mark.parametrize("key", ["origin", "as_of"])
def test_issued_weights_spare_every_fit_but_the_new_one(key, monkeypatch):
    pool, fits = Pool(method="beta_linear", weights="best", min_history=4), []
    record, weigh = TrackRecord(ROUNDS), WEIGHTINGS["best"]
    issued = {
        getattr(round_, key): {
            h: one.weights for h, one in record.pool("p", pool, round_.origin).items()
        }
        for round_ in ROUNDS[:-1]
    }
    monkeypatch.setitem(WEIGHTINGS, "best", lambda r, p: fits.append(r.horizon) or weigh(r, p))
    TrackRecord(ROUNDS, {"p": issued}).pool("p", pool, ROUNDS[-1].origin)
    assert fits == [0, 2]


def test_a_weighting_sees_every_horizon_as_far_as_it_is_published(monkeypatch):
    seen = []
    monkeypatch.setitem(WEIGHTINGS, "best", lambda record, _: seen.append(record) or np.ones(3))
    newest(ROUNDS, Pool(weights="best"))
    assert {one.horizon: one.outturns for one in seen[0].others(lambda *_: True)} == {0: 13, 2: 11}


def test_until_ten_outturns_weights_are_equal_and_nothing_is_recalibrated():
    pool = Pool(method="spread_linear", weights="inverse_mse")
    early, ready = newest(ROUNDS[:10], pool), newest(ROUNDS[:11], pool)
    assert early.density == newest(ROUNDS[:10], Pool()).density
    assert (early.history, early.parameters) == (9, {})
    assert early.note == "equal weights and no recalibration: 9 of 10 outturns known"
    assert (ready.history, list(ready.parameters)) == (10, ["kappa"])


def two_members(errors, sd=1.0, **options):
    def forecasts(t, _):
        return {"a": normal(errors[t, 0], sd), "b": normal(errors[t, 1], sd)}

    return rounds_of(forecasts, np.zeros(len(errors)), **options)


ERRORS = np.random.default_rng(10).normal(size=(41, 2)) * [1, 2]


@pytest.mark.parametrize(
    ("window", "importance"),
    [
        ({}, np.ones(40)),
        ({"window": "rolling", "window_length": 15}, np.arange(40) >= 25),
        ({"window": "discounted", "discount": 0.9}, 0.9 ** np.arange(39, -1, -1)),
    ],
)
def test_windows_weight_the_past_of_monthly_rounds(window, importance):
    rounds = two_members(ERRORS, start=pd.Period("2000-01", "M"))
    precisions = 1 / (importance @ ERRORS[:-1] ** 2)
    weights = newest(rounds, Pool(weights="inverse_mse", **window)).weights
    assert weights["a"] == pytest.approx(precisions[0] / precisions.sum())


def test_origins_that_share_an_outturn_count_it_once():
    members = {"a": normal(0, 1), "b": normal(0.5, 1)}
    rounds = [
        PoolRound(q, q.start_time.date(), {0: Case(members, 0.0, date(q.year + 1, 1, 1))})
        for q in pd.period_range(START, periods=41)
    ]
    pooled = newest(rounds, Pool(weights="log_score"))
    assert pooled.history == 10
    assert pooled.weights["a"] == pytest.approx(1 / (1 + np.exp(-10 * 0.125)))


@pytest.mark.parametrize("method", ["spread_linear", "spread_centered"])
def test_kappa_maximises_the_past_likelihood(method):
    means = ERRORS[:-1] if method == "spread_linear" else ERRORS[:-1].mean(1, keepdims=True)
    found = optimize.minimize_scalar(
        lambda kappa: -np.log(stats.norm.pdf(0, means, 3 * kappa).mean(1)).sum(), bounds=(0.1, 3)
    )
    pooled = newest(two_members(ERRORS, sd=3), Pool(method=method))
    assert pooled.parameters["kappa"] == pytest.approx(found.x, rel=2e-3)


def test_one_wild_outturn_does_not_wreck_later_recalibrations():
    wild = ERRORS.copy()
    wild[20] = 60
    for method in ("spread_centered", "beta_centered"):
        calm, shaken = (newest(two_members(e), Pool(method=method)).density for e in (ERRORS, wild))
        assert shaken.sd < 1.4 * calm.sd


@pytest.mark.parametrize("method", ["beta_linear", "beta_centered"])
def test_beta_is_fitted_to_published_pits_with_four_pseudo_observations_a_step(method):
    means = ERRORS if method == "beta_linear" else ERRORS.mean(1, keepdims=True)
    pits = stats.norm.cdf(0, means[:36], 2).mean(1)
    pooled = newest(two_members(ERRORS, sd=2, horizons=(2,)), Pool(method=method), horizon=2)
    assert tuple(pooled.parameters.values()) == pytest.approx(beta_parameters(pits, prior=12))


def test_expected_disagreement_is_the_mean_of_past_rounds():
    pooled = newest(two_members(ERRORS, sd=3), Pool(method="variance_unbiased"))
    assert pooled.density.variance == pytest.approx(9 - ERRORS[:-1].var(axis=1).mean())
    assert (pooled.average_variance, pooled.disagreement) == pytest.approx((9, ERRORS[-1].var()))


@pytest.mark.parametrize("margin", ["kernel", "gaussian"])
def test_empirical_pool_undoes_a_wrong_level_and_scale(margin):
    rng = np.random.default_rng(11)
    signal = np.append(rng.normal(size=300), 0.5)
    outturns = signal + rng.normal(0, 0.5, 301)
    rounds = rounds_of(lambda t, _: {"a": normal(5 + 2 * signal[t], 1)}, outturns)
    density = newest(rounds, Pool(method="empirical", margin=margin)).density
    assert (density.mean, density.sd) == pytest.approx((0.5, 0.5), abs=0.1)


@pytest.mark.parametrize("name", DEFAULT_POOLS)
def test_a_constant_series_gives_a_forecast(name):
    pooled = newest(two_members(np.zeros((15, 2)), sd=0.01), DEFAULT_POOLS[name])
    assert pooled.density.mean == pytest.approx(0, abs=1e-6)
    assert name != "empirical.equal" or "outturns are all alike" in pooled.note


def test_parts_of_an_ensemble_join_only_where_named():
    means = np.random.default_rng(12).normal(size=(15, 28))
    parts = [f"gap_var.part_{k}" for k in range(28)]

    def forecasts(t, _):
        return {"ar": normal(0, 1)} | {n: normal(means[t, k], 1) for k, n in enumerate(parts)}

    rounds = rounds_of(forecasts, np.zeros(15))
    assert newest(rounds, Pool()).weights == {"ar": 1}
    for name in WEIGHTINGS:
        weights = newest(rounds, Pool(weights=name, members=parts)).weights
        assert (set(weights), sum(weights.values())) == (set(parts), pytest.approx(1))


def test_fixed_weights_are_normalised_among_the_members_present():
    pool = Pool(weights={"steady": 2, "late": 6, "leaving": 2})
    assert newest(ROUNDS, pool).weights == pytest.approx({"late": 0.75, "steady": 0.25})


def test_a_pool_with_no_member_is_skipped():
    with pytest.raises(Skip, match="none of the pool's members"):
        newest(ROUNDS, Pool(members=("leaving",)))


def test_an_outturn_needs_its_date():
    with pytest.raises(ValueError, match="published"):
        Case({}, 1.0)


def test_default_pools_survive_being_written_out_and_read_back():
    assert len(DEFAULT_POOLS) >= 17
    for pool in DEFAULT_POOLS.values():
        assert Pool(**pool.model_dump(exclude_defaults=True)) == pool


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"method": "centred"}, 'Did you mean "centered"'),
        ({"weights": "logscore"}, 'Did you mean "log_score"'),
        ({"weights": {"a": 0}}, "above zero"),
        ({"weights": {"a": -1, "b": 2}}, "negative"),
        ({"weights": {"a": 1}, "members": ["a", "b"]}, "Leave `members` out"),
        ({"members": []}, "empty"),
        ({"members": ["a", "a"]}, "twice"),
        ({"discount": 0.9}, "no effect"),
        ({"window": "rolling", "window_length": 5}, "never holds"),
    ],
)
def test_wrong_settings_are_refused(table, message):
    with pytest.raises(ValidationError, match=message):
        Pool(**table)


@pytest.mark.parametrize("weights", WEIGHTINGS)
def test_lone_member_has_all_the_weight_however_long_its_record(weights):
    rounds = rounds_of(lambda t, h: {"only": normal(0, 1)}, np.sin(np.arange(15)))
    assert newest(rounds, Pool(weights=weights)).weights == {"only": 1.0}
