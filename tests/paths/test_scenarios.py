import numpy as np
import pandas as pd
import pytest

from macropool.errors import UsageError
from macropool.paths.conditions import Condition
from macropool.paths.scenarios import scenario
from tests.paths import worlds


def given(*texts):
    conditions = [Condition.parse(text) for text in texts]
    bounds = {"jobless": (0, 100)}
    return scenario(worlds.true_outlook(), conditions, np.random.default_rng(0), bounds)


@pytest.fixture(scope="module")
def truth():
    paths = worlds.simulate(np.random.default_rng(1), 400_000, 6)
    return paths["growth"], paths["jobless"], worlds.yearly(paths["growth"], 3)


@pytest.mark.parametrize(
    ("texts", "meets"),
    [
        (["jobless 2027Q1 > 6"], lambda g, u, y: u[:, 2] > 6),
        (
            ["jobless 2027Q1 > 5", "growth 2026Q3 > 3"],
            lambda g, u, y: (u[:, 2] > 5) & (g[:, 0] > 3),
        ),
        (
            ["jobless 2026Q4 > 5.2", "jobless 2026Q4 < 5.6"],
            lambda g, u, y: abs(u[:, 1] - 5.4) < 0.2,
        ),
        (["yearly 2027Q2 < 0"], lambda g, u, y: y < 0),
        (["jobless 2027Q1 = 5.5"], lambda g, u, y: abs(u[:, 2] - 5.5) < 0.02),
        (["yearly 2027Q2 = 4"], lambda g, u, y: abs(y - 4) < 0.05),
    ],
)
def test_paths_and_probability_are_those_of_the_simulated_economy(truth, texts, meets):
    found, met = given(*texts), meets(*truth)
    for name, paths in zip(("growth", "jobless"), truth, strict=False):
        ours, theirs, scale = found.paths[name].to_numpy(), paths[met], worlds.SDS[name]
        assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), abs=0.1 * scale)
        assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), abs=0.1 * scale)
    assert found.probability == (None if "=" in texts[0] else pytest.approx(met.mean(), rel=0.05))


def test_a_set_value_holds_in_every_path_and_conditions_the_probability(truth):
    growth, jobless, _ = truth
    found = given("jobless 2026Q3 = 5.3", "growth 2026Q3 < 0")
    assert found.paths["jobless"]["2026Q3"].to_numpy() == pytest.approx(5.3)
    near = abs(jobless[:, 0] - 5.3) < 0.02
    assert found.probability == pytest.approx((growth[near, 0] < 0).mean(), abs=0.015)
    assert [*found.percentiles.values()] == pytest.approx([0.8413], abs=1e-4)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["jobless 2027Q1 < -1"], "impossible: jobless cannot be below 0"),
        (["jobless 2027Q1 = 101"], "impossible: jobless cannot be above 100"),
        (["jobless 2027Q1 > 6", "jobless 2027Q1 < 5"], "impossible: the conditions contradict"),
        (["jobless 2027Q1 = 5", "jobless 2027Q1 = 5.1"], "impossible: the conditions contradict"),
        (["jobless 2026Q2 > 6"], "already settled.*from 2026Q3 to 2027Q4"),
        (["jobless 2028Q1 > 6"], "beyond the forecast"),
        (["jobless 2027 > 6"], "wrong kind of period"),
        (["jobles 2027Q1 > 6"], 'Did you mean "jobless"'),
        (["jobless 2027Q1 > 9"], "too rare"),
        (["jobless 2027Q1 = 9"], "too rare"),
        (["yearly 2027Q2 = 30"], "too rare"),
        (["jobless 2027Q3 = 6", "jobless 2027Q4 = 4"], "too rare"),
        (["jobless 2027Q3 > 6", "jobless 2027Q4 < 4"], "too rare"),
        (["jobless 2027Q1 above 6"], "Cannot read"),
        (["jobless 2027Q5 > 6"], "Cannot read"),
        (["jobless 2027Q1 > 6,5"], "Cannot read"),
        (["jobless 2027Q1 > nan"], "Cannot read"),
    ],
)
def test_a_condition_that_cannot_be_used_says_why(texts, message):
    with pytest.raises(UsageError, match=message):
        given(*texts)


@pytest.mark.parametrize("text", ["x 2026Q4 < -.5", " x  2026q4<-0.5% ", "x 2026-Q4 <= -5e-1"])
def test_conditions_are_read_as_people_write_them(text):
    assert Condition.parse(text) == ("x", pd.Period("2026Q4"), "<", -0.5)
