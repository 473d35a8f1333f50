import numpy as np
import pandas as pd
import pytest

from macropool.data.economies import Economy
from macropool.data.records import PointForecasts
from macropool.data.targets import Target
from macropool.models.surveys.spf_annual import Mean, SpfAnnual, smoothest
from tests.models.made_up import ar1
from tests.models.nowcasts.world import MONTHS, forecast, published, quarterly, record

JOBLESS = Target(name="u", series="rtdsm:ruc", spf="UNEM").within(
    Economy(name="x", survey="ecb_spf")
)
RATES = 6 + ar1(len(MONTHS), 0.98, 0.15, seed=0)


def annual_survey(error):
    """A panel that gives no quarters, and knows each year's mean but for an error of this sd."""
    years, rng = quarterly(RATES).groupby(lambda p: p.year).mean(), np.random.default_rng(1)
    rows = [
        (origin, str(year), years[year] + error * rng.normal())
        for origin in pd.period_range("1985Q1", "2016Q4", freq="Q")
        for year in range(origin.year, origin.year + 4)
    ]
    table = pd.DataFrame(rows, columns=["origin", "target_period", "value"])
    table["forecaster"] = pd.array([None] * len(table), "Int64")
    return [published(JOBLESS.series, RATES), PointForecasts("ecb_spf", "UNEM", table)]


def years(weights, *values):
    return [Mean(4 * year + 7, weights, value) for year, value in enumerate(values)]


def test_a_path_keeps_what_is_given_and_meets_the_years():
    path = smoothest(np.r_[4, 4, 4, 4, 5, [np.nan] * 11], years(np.full(4, 0.25), 6, 7, 5))
    assert path[:5].tolist() == [4, 4, 4, 4, 5]
    assert path[4:].reshape(3, 4).mean(axis=1) == pytest.approx([6, 7, 5], abs=0.07)


def test_quarterly_growth_compounds_to_the_growth_of_the_years_means():
    path = smoothest(
        np.r_[1, 1, 2, 0, [np.nan] * 12], years(np.array([1, 2, 3, 4, 3, 2, 1]) / 16, 2, 3, 1.5)
    )
    means = np.cumprod((1 + path / 100) ** 0.25).reshape(4, 4).mean(axis=1)
    assert 100 * (means[1:] / means[:-1] - 1) == pytest.approx([2, 3, 1.5], abs=0.06)


def test_annual_figures_alone_give_every_quarter_with_honest_ranges():
    records = annual_survey(0.3)
    assert list(forecast(SpfAnnual(), JOBLESS, records, "2005-05-15")) == list(range(9))
    error, covered = record(SpfAnnual(), JOBLESS, records, quarterly(RATES), 2, 6, last="2015Q4")
    assert error < 0.65 * quarterly(RATES).diff(7).std() and 0.8 < covered < 0.98
