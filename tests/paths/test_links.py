import numpy as np
import pandas as pd
import pytest

from macropool.paths.links import Forecasts, innovation_links
from tests.paths import worlds

FIRST = worlds.FIRST


def histories(**columns):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.period_range(end=FIRST - 1, periods=len(table)))


def across(table, spreads=None, steps=4):
    """The correlation of the first target's innovations, in rows, with the second's."""
    own = [Forecasts(name, FIRST, (spreads or {}).get(name, np.ones(steps))) for name in table]
    return innovation_links(table, own[:2])[:steps, steps:]


def economy(seed):
    paths = worlds.simulate(np.random.default_rng(seed), 1, 164)
    return histories(**{name: values[0] for name, values in paths.items()})


def true_spreads():
    return {name: np.diag(worlds.covariance(name, 4)) ** 0.5 for name in worlds.SLOPES}


def test_shocks_of_the_same_quarter_are_recovered():
    found = np.mean([across(economy(seed), true_spreads()) for seed in range(20)], axis=0)
    assert found == pytest.approx(-0.6 * np.eye(4), abs=0.07)


def test_targets_that_start_in_different_quarters_share_shocks_by_quarter():
    table, spreads = economy(0), true_spreads()
    table.iloc[-1, 0] = np.nan
    firsts = {"growth": FIRST - 1, "jobless": FIRST}
    found = innovation_links(table, [Forecasts(n, firsts[n], spreads[n]) for n in table])[:4, 4:]
    assert np.diag(found, -1) == pytest.approx([-0.6] * 3, abs=0.13)
    assert np.abs(np.diag(found)).max() < 0.2


def test_a_link_with_a_delay_counts_and_runs_one_way():
    x, noise = np.random.default_rng(0).normal(size=(2, 165))
    found = across(histories(x=x[1:], y=2 * x[:-1] + 0.3 * noise[1:]), {"y": np.r_[0.3, 2, 2, 2]})
    assert np.diag(found, 1) == pytest.approx(2 / np.hypot(2, 0.3), abs=0.05)
    assert np.abs(np.tril(found)).max() < 0.2


def test_eleven_independent_series_stay_nearly_unlinked():
    walks = np.random.default_rng(1).normal(size=(11, 164)).cumsum(axis=1)
    table = histories(**{f"s{k}": x for k, x in enumerate(walks)})
    links = innovation_links(table, [Forecasts(n, FIRST, np.arange(1, 6) ** 0.5) for n in table])
    assert np.sqrt(np.mean(links[np.triu_indices(55, 1)] ** 2)) < 0.08


def test_a_quarter_that_is_nearly_known_shares_little_with_one_that_is_not():
    spreads = true_spreads()
    spreads["jobless"][0] /= 20
    found = across(economy(0), spreads)
    assert abs(found[0, 0]) < 0.06 and found[1, 1] < -0.45


def test_a_pandemic_leaves_the_links_as_they_were():
    shaken = economy(0)
    shaken.iloc[140:142] += np.array([[60, 9], [-60, 5]])
    assert across(shaken, true_spreads()) == pytest.approx(
        across(economy(0), true_spreads()), abs=0.08
    )


@pytest.mark.parametrize(
    "values",
    [[np.nan] * 164, [1.0] * 164, [*range(100), *[np.nan] * 64], [np.nan] * 160 + [1, 2] * 2],
)
def test_a_history_that_is_empty_flat_stale_or_short_is_linked_to_nothing(values):
    assert not across(economy(0).assign(growth=values)).any()


def test_two_targets_of_one_series_can_be_drawn():
    links = innovation_links(economy(0), [Forecasts("growth", FIRST, np.ones(3))] * 2)
    assert np.linalg.eigvalsh(links).min() > 0 and links[1, 4] > 0.99
