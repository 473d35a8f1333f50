import numpy as np
import pytest
from scipy import stats

from macropool.evaluation.multiple import (
    best_shares,
    model_confidence_set,
    superior_predictive_ability,
    worst_shares,
)
from tests.evaluation.simulated import overlapping, rejected

BOTH = pytest.mark.parametrize("test", [superior_predictive_ability, model_confidence_set])


def p_values(test, losses, **options):
    return [result.p_value for result in test(losses, 0, np.random.default_rng(0), **options)]


@pytest.fixture
def losses():
    noise = np.random.default_rng(1).standard_normal((600, 5))
    return noise - noise.mean(axis=0) + np.array([0, 0.05, 0.09, 0.13, 0.4])


def test_confidence_set_starts_with_the_better_of_archs_two_tests_at_half_the_level(losses):
    from arch.bootstrap import MCS

    found = []
    for method in ("R", "max"):
        peer = MCS(losses[:, :4], 0.1, 4000, 1, method, "circular", seed=0)
        peer.compute()
        found.append(peer.pvalues["Pvalue"].min())
    assert 0.02 < min(found) < 0.4
    ours = p_values(model_confidence_set, losses[:, :4], block=1, draws=20000)
    assert min(ours) == pytest.approx(2 * min(found), abs=0.03)


def test_confidence_set_of_two_independent_records_is_students_paired_test(losses):
    pair = losses[:30, [0, 4]] + [0, 0.3]
    expected = stats.ttest_rel(pair[:, 1], pair[:, 0])
    best, worst = model_confidence_set(pair, 0, np.random.default_rng(0), block=1)
    assert (worst.statistic, worst.p_value) == pytest.approx(expected[:2])
    assert best.p_value == 1


def test_spa_matches_arch(losses):
    from arch.bootstrap import SPA

    options = {"block_size": 3, "reps": 4000, "bootstrap": "circular", "seed": 0}
    ours = p_values(superior_predictive_ability, losses, block=3, draws=4000)
    for model in np.argsort(losses.mean(axis=0))[1:3]:
        spa = SPA(losses[:, model], np.delete(losses, model, axis=1), **options)
        spa.compute()
        assert ours[model] == pytest.approx(spa.pvalues["consistent"], abs=0.03)


@BOTH
def test_identical_models_share_a_p_value_and_move_no_other(test, losses):
    alone = p_values(test, losses)
    assert p_values(test, losses[:, [0, 1, 2, 3, 4, 0, 3]]) == [*alone, alone[0], alone[3]]


@BOTH
def test_scale_and_order_do_not_matter(test, losses):
    assert p_values(test, losses[:, ::-1] * 1e-10) == pytest.approx(p_values(test, losses)[::-1])


@BOTH
def test_best_model_stays_and_poor_model_goes(test, losses):
    found = p_values(test, losses)
    assert found[losses.mean(axis=0).argmin()] == 1
    assert found[4] < 0.01


@BOTH
def test_model_that_is_always_worse_by_one_is_degenerate(test, losses):
    results = test(np.column_stack([losses, losses[:, 0] + 1]), 0, np.random.default_rng(0))
    assert results[-1].p_value is None and results[-1].note.startswith("degenerate")
    assert results[0].p_value is not None


@BOTH
@pytest.mark.parametrize(
    ("table", "n", "reason"),
    [
        ([[1, 2, 3]], 1, "too few periods: 1"),
        ([[1, np.nan], [np.nan, 2]], 0, "too few periods: 0"),
        (np.arange(30)[:, None], 30, "no other model"),
        (np.arange(30)[:, None] + [0, 0, 1], 30, "degenerate"),
        ([[1, np.inf]] * 30, 30, "infinite"),
    ],
)
def test_reason_stands_in_for_a_p_value(test, table, n, reason):
    results = test(table, 0, np.random.default_rng(0))
    assert len(results) == np.shape(table)[1]
    assert all(r.n == n and r.p_value is None and reason in r.note for r in results)


def test_shares_split_ties_and_use_shared_periods():
    table = [[1, 2, 3], [1, 1, 3], [5, 2, 3], [0, np.nan, 9], [4, 4, 1]]
    assert [(r.n, r.statistic) for r in best_shares(table)] == [(4, 0.375), (4, 0.375), (4, 0.25)]
    assert [r.statistic for r in worst_shares(table)] == [0.375, 0.125, 0.5]


@pytest.mark.parametrize("horizon", [0, 4])
def test_size_of_spa_is_about_nominal(horizon):
    rng = np.random.default_rng(2)
    tables = (np.abs(overlapping(rng, 5, 150, horizon)).T for _ in range(600))
    results = (superior_predictive_ability(table, horizon, rng, draws=200) for table in tables)
    assert 0.03 < rejected(result for table in results for result in table) < 0.07


def crowd(rng, kind, periods=56, horizon=4):
    """The losses of 25 equally good models."""
    errors = overlapping(rng, 26, periods, horizon).T
    if kind == "independent":
        return np.abs(errors[:, 1:])
    losses = np.abs(errors[:, :1] + errors[:, 1:] / 2)
    if kind == "pandemic":
        losses[periods // 2 :][: horizon + 1] *= 10
    return losses


def dropped(losses, rng, horizon=4):
    return np.array(
        [r.p_value < 0.1 for r in model_confidence_set(losses, horizon, rng, draws=200)]
    )


@pytest.mark.parametrize("kind", ["independent", "correlated", "pandemic"])
def test_size_of_the_confidence_set_holds_for_25_models_on_56_origins(kind):
    rng = np.random.default_rng(3)
    assert np.mean([dropped(crowd(rng, kind), rng).any() for _ in range(150)]) <= 0.1


@pytest.mark.parametrize(("factor", "least"), [(1000, 0.95), (5, 0.5)])
def test_power_of_the_confidence_set_among_25_models_on_56_origins(factor, least):
    rng = np.random.default_rng(4)
    scale = np.append(factor, np.ones(24))
    out = np.array([dropped(crowd(rng, "independent") * scale, rng) for _ in range(100)])
    assert out[:, 0].mean() >= least
    assert out[:, 1:].any(axis=1).mean() <= 0.1


def test_power_of_spa_among_25_models_on_56_origins():
    rng = np.random.default_rng(4)
    tables = (crowd(rng, "independent") * np.append(1000, np.ones(24)) for _ in range(50))
    assert rejected(superior_predictive_ability(t, 4, rng, draws=200)[0] for t in tables) > 0.8


def test_one_wild_loss_does_not_shelter_another_model():
    rng = np.random.default_rng(5)
    losses = crowd(rng, "correlated", 190, 2)
    losses[:, 0] *= 2
    losses[100, 1] = 1e6
    assert dropped(losses, rng, 2)[0]


def test_confidence_set_says_not_tested_where_it_could_have_no_power():
    rng = np.random.default_rng(6)
    results = model_confidence_set(crowd(rng, "independent", 36), 4, rng)
    assert {r.note for r in results} == {"not tested, too few periods: 36, and the test needs 37"}
