from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.multivariate.pca import PCA
from statsmodels.regression.linear_model import OLS

from macropool.data.revisions import Revisions, Vintage
from macropool.errors import Skip
from macropool.models.estimation.factors import principal_components, stationary_quarters
from macropool.models.needs import Panel, PanelVintage
from macropool.models.outlook import Outlook
from macropool.models.time_series.factor_regression import FactorRegression
from tests.models.made_up import TARGET, ar1, forecast, moments, panel, quarters
from tests.surveyed import archive_from, spf_calendar

ORIGIN = pd.Period("2020Q1")
FACTOR = ar1(160)


def first_component(table, outlier_ranges=10):
    return principal_components(table, 1, 110, (), outlier_ranges)[0]


def test_each_code_is_applied_to_months_before_they_are_averaged():
    index = pd.period_range(end="2019-12", periods=6, freq="M")
    x = pd.Series([2.0, 3, 5, 9, 10, 16], index)
    levels = pd.DataFrame(dict.fromkeys("1234567", x))
    log = np.log(x)
    monthly = [
        x,
        x.diff(),
        x.diff().diff(),
        log,
        log.diff(),
        log.diff().diff(),
        x.pct_change().diff(),
    ]
    table = stationary_quarters(PanelVintage(levels, {name: int(name) for name in levels}), ORIGIN)
    assert_allclose(table.loc["2019Q4"], [series.iloc[3:].mean() for series in monthly])


@pytest.mark.parametrize("empty_rows", [0, 1])
def test_a_partly_filled_newest_month_is_kept(empty_rows):
    levels, codes = panel(FACTOR)
    levels = levels.iloc[:-1].copy()
    levels.iloc[-1, 10:] = np.nan
    changes = levels.diff()
    padded = levels.reindex(pd.period_range(levels.index[0], periods=len(levels) + empty_rows))
    newest = stationary_quarters(PanelVintage(padded, codes), ORIGIN).iloc[-1]
    assert newest["S0"] == pytest.approx(changes["S0"].iloc[-2:].mean())
    assert newest["S20"] == pytest.approx(changes["S20"].iloc[-2])


def test_components_are_statsmodels_on_the_window():
    table = stationary_quarters(panel(FACTOR), ORIGIN)
    ours = principal_components(table, 2, 110, (), 0).iloc[-110:]
    peer = PCA(table.iloc[-110:], ncomp=2, normalize=False).factors
    assert_allclose(np.abs(ours), np.abs(peer), atol=1e-8)


def test_the_component_follows_the_true_factor_with_its_sign():
    component = first_component(stationary_quarters(panel(FACTOR), ORIGIN))
    assert np.corrcoef(component, FACTOR)[0, 1] > 0.99


def test_a_ragged_end_or_a_wild_value_hardly_moves_the_newest_factor():
    table = stationary_quarters(panel(np.append(FACTOR[:-1], 4)), ORIGIN)
    ragged, wild = table.copy(), table.copy()
    ragged.iloc[-1, :12], wild.iloc[-1, 0] = np.nan, 1e4
    clean = first_component(table).iloc[-1]
    assert first_component(ragged).iloc[-1] == pytest.approx(clean, rel=0.1)
    assert first_component(wild).iloc[-1] == pytest.approx(clean, rel=0.03)


def test_constant_and_mostly_empty_series_are_dropped():
    table = stationary_quarters(panel(FACTOR), ORIGIN)
    padded = table.assign(constant=1.0, empty=np.nan, young=table["S0"].iloc[-20:])
    assert_allclose(first_component(padded), first_component(table))
    with pytest.raises(Skip, match="too few usable series"):
        first_component(padded[["constant", "empty"]])


@pytest.mark.parametrize("estimation_error", [False, True])
def test_factor_regression_is_least_squares_on_the_last_value_and_the_factor(estimation_error):
    history, vintage = quarters(np.roll(FACTOR, 2) + ar1(160, seed=1)), panel(FACTOR)
    x = np.column_stack(
        [np.ones(160), history, first_component(stationary_quarters(vintage, ORIGIN))]
    )
    peer = OLS(history.to_numpy()[-110:], x[-112:-2]).fit()
    prediction = peer.get_prediction(x[-1:])
    model = FactorRegression(estimation_error=estimation_error)
    ours = forecast(model, history, inputs={Panel(): vintage}).densities[1]
    assert ours.mean == pytest.approx(prediction.predicted_mean[0])
    assert ours.variance == pytest.approx(
        peer.scale + estimation_error * prediction.se_mean[0] ** 2
    )


def archive(vintages):
    """A target, and a panel with the given levels in each vintage, by the day it came out."""
    history = quarters(np.roll(FACTOR, 1) + ar1(160, seed=1))
    starts = history.index.to_timestamp().to_numpy()
    records = [
        Revisions.from_lag("user:y", "Q", starts, history.to_numpy(), lag_days=30, revised=False)
    ]
    stamps = [Vintage(day, f"{day:%Y-%m}", 2) for day in vintages]
    for name in next(iter(vintages.values())):
        triangle = pd.concat([levels[name] for levels in vintages.values()], axis=1)
        months = triangle.index.to_timestamp().to_numpy()
        records.append(
            Revisions.from_triangle(f"fred_md:{name}", "M", months, stamps, triangle.to_numpy())
        )
    return archive_from(records)


def nowcasts(vintages, origin=ORIGIN, **settings):
    return moments(
        Outlook(archive(vintages), spf_calendar().round(origin)).forecast(
            TARGET, "f", FactorRegression(**settings)
        )
    )


def test_a_mid_february_round_never_sees_the_february_vintage():
    january = {date(2020, 1, 31): panel(FACTOR, series=6).levels}
    garbage = panel(ar1(160, seed=9), end="2020-01", series=6).levels
    assert (nowcasts(january | {date(2020, 2, 29): garbage}) == nowcasts(january)).all()
    assert (nowcasts(january | {date(2020, 2, 10): garbage}) != nowcasts(january)).all()


def test_rounds_before_the_first_vintage_need_leave_and_then_use_no_later_month():
    levels, origin = panel(FACTOR, series=6).levels, pd.Period("2015Q1")
    with pytest.raises(Skip, match="no fred_md vintage was published by 2015-02-15"):
        nowcasts({date(2020, 1, 31): levels}, origin)
    garbled = levels.copy()
    garbled.loc["2015-01":] *= -50
    both = [
        nowcasts({date(2020, 1, 31): t}, origin, pseudo_real_time=True) for t in (levels, garbled)
    ]
    assert (both[0] == both[1]).all()
