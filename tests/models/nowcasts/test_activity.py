import numpy as np
import pytest

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.nowcasts.activity import ActivityNowcast
from macropool.models.nowcasts.indicators import Indicators
from macropool.models.nowcasts.monthly import Monthly
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    GROWTH,
    MONTHS,
    forecast,
    growth,
    published,
    quarterly,
    record,
    width,
)

GDP = Target(name="gdp", series="rtdsm:routput", transform=GROWTH)
JOBLESS = Target(name="unemployment", series="rtdsm:ruc")
MEMBER = ActivityNowcast()
CYCLE = ar1(len(MONTHS), 0.7, 0.002, seed=0)


def index(cycle, loading, sd, seed):
    return 100 * np.exp(np.cumsum(0.002 + loading * cycle + ar1(len(MONTHS), 0, sd, seed)))


def economy(cycle=CYCLE, **options):
    """The records, and the outturns of GDP growth."""
    consumption, production = index(cycle, 1, 0.003, 1), index(cycle, 2, 0.004, 2)
    output = quarterly(consumption**0.6 * production**0.2) * np.exp(ar1(160, 1, 0.001, seed=3))
    records = [
        published("rtdsm:routput", output.to_numpy(), "Q", lag=30),
        published("fred_md:DPCERA3M086SBEA", consumption, lag=28),
        published("fred_md:INDPRO", production, lag=15, **options),
    ]
    return records, growth(output)


@pytest.mark.parametrize(("month", "share"), [(1, 0.8), (2, 0.5), (3, 0.3)])
def test_the_error_of_gdp_falls_through_the_quarter_and_intervals_cover(month, share):
    records, outturns = economy()
    rmse, covered = record(MEMBER, GDP, records, outturns, month, first="1992Q1")
    assert rmse < share * outturns.std()
    assert 0.8 < covered < 0.98


def test_a_collapse_shows_at_once_and_is_forgotten_in_three_years():
    shock = np.zeros(len(MONTHS))
    shock[np.searchsorted(MONTHS, np.datetime64("2010-04")) :][:3] = -0.14, 0.04, 0.04
    records, outturns = economy(CYCLE + shock)
    nowcast = forecast(MEMBER, GDP, records, "2010-06-30")[0]
    assert outturns["2010Q2"] < -25
    assert nowcast.mean == pytest.approx(outturns["2010Q2"], abs=6)
    later, usual = (forecast(MEMBER, GDP, one, "2013-08-31")[0] for one in (records, economy()[0]))
    assert later.mean == pytest.approx(usual.mean, abs=0.5)
    assert later.sd < 1.4 * usual.sd


def test_the_backcast_uses_all_three_months():
    records, outturns = economy()
    backcast = forecast(MEMBER, GDP, records, "2010-07-29")[-1]
    assert width(backcast) == pytest.approx(0.4, rel=0.4)
    assert backcast.mean == pytest.approx(outturns["2010Q2"], abs=1)


def test_indicators_that_lead_unemployment_improve_on_its_own_past():
    rate = 6 - 60 * np.cumsum(np.roll(CYCLE, 1)) + ar1(len(MONTHS), 1, 0.05, seed=4)
    records = [published("rtdsm:ruc", rate), published("fred_md:PAYEMS", index(CYCLE, 1, 1e-4, 5))]
    ours, alone = (
        record(member, JOBLESS, records, quarterly(rate), 2, first="2000Q1")
        for member in (MEMBER, Monthly())
    )
    assert ours[0] < 0.9 * alone[0]
    assert ours[1] > 0.85


def test_stale_indicators_are_not_used():
    with pytest.raises(Skip, match="neither payrolls nor industrial production is current"):
        forecast(MEMBER, GDP, economy(until="2009-06")[0], "2010-06-30")


def test_the_ragged_edge_is_filled_as_a_joint_normal_would_fill_it():
    rng = np.random.default_rng(6)
    changes = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 3000)
    changes = np.vstack([changes, [2, np.nan], [np.nan, np.nan]])
    assert Indicators.continued(changes, np.ones(2, bool)).changes[-2, 1] == pytest.approx(
        1.2, abs=0.2
    )


def test_variances_are_those_of_the_var_run_forward():
    changes = np.column_stack([ar1(300, 0.6, 1, seed=7), ar1(300, 0.3, 2, seed=8)])
    var = Indicators.continued(np.vstack([changes, np.full((15, 2), np.nan)]), np.ones(2, bool))
    rng = np.random.default_rng(9)
    derivatives, paths = rng.normal(size=(1, 15, 2)), np.zeros((20_000, 27, 2))
    for step, covariance in enumerate(var.covariances):
        paths[:, 12 + step] = paths[:, step : 12 + step].reshape(-1, 24) @ var.lags.T
        paths[:, 12 + step] += rng.multivariate_normal([0, 0], covariance, len(paths))
    simulated = np.sum(paths[:, 12:] * var.sizes * derivatives, axis=(1, 2)).var()
    assert var.variances(derivatives) == pytest.approx(simulated, rel=0.03)
