import numpy as np
import pytest

from macropool.paths.events import Event
from tests.paths import worlds

RECESSION = Event(target="growth", below=0, consecutive=2, within=4)
OPEN = np.nan


def test_probability_is_that_of_the_simulated_economy():
    rng = np.random.default_rng(0)
    falls = worlds.simulate(rng, 200_000, 5)["growth"] < 0
    paths = worlds.true_outlook(5).draw(rng, 20_000)["growth"].to_numpy()
    truth = (falls[:, 1:] & falls[:, :-1]).any(axis=1).mean()
    assert RECESSION.probability(paths) == pytest.approx(truth, abs=0.008)


def test_base_rate_counts_whole_windows():
    assert RECESSION.base_rate(np.array([OPEN, -1, -1, 1, 1, 1, 1, 1])) == 1 / 3
    assert RECESSION.base_rate(np.ones(4)) is None


def test_both_thresholds_make_a_band():
    band = Event(target="x", above=1, below=3, within=0)
    assert band.probability(np.array([[0.0], [2], [3], [4]])) == 1 / 4


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({}, "give below"),
        ({"below": 1, "above": 2}, "no value"),
        ({"below": 0, "consecutive": 6}, "do not fit"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(keys, reason):
    with pytest.raises(ValueError, match=reason):
        Event(target="x", **keys)


@pytest.mark.parametrize(
    ("ongoing", "published", "backcast", "chance"),
    [(False, -5, None, 0), (True, -5, None, 0.75), (True, 2, None, 0), (True, OPEN, -1, 0.75)],
)
def test_a_run_that_has_begun_counts_where_the_event_says_so(ongoing, published, backcast, chance):
    draws = {0: np.array([-30.0, -20, -10, 1])} | {h: np.ones(4) for h in range(1, 5)}
    draws |= {} if backcast is None else {-1: np.full(4, backcast)}
    event = RECESSION.model_copy(update={"ongoing": ongoing})
    assert event.chance(draws, [published] * ongoing) == chance
