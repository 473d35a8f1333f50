import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.needs import SurveyHistograms
from macropool.models.surveys.histogram_fits import beta_shapes, closed_edges, fitted_cdfs
from macropool.models.surveys.spf_histogram import SpfHistogram
from tests.models.made_up import forecast
from tests.surveyed import archive_from, spf_calendar

EDGES = np.array([-np.inf, 0, 1, 2, 3, 4, np.inf])


def histogram(answers, variable="PRPGDP", origin="2010Q3", years=("2010",)):
    rows = [
        (forecaster, year, low, high, share)
        for forecaster, shares in answers.items()
        for year in years
        for low, high, share in zip(EDGES[:-1], EDGES[1:], shares, strict=True)
    ]
    columns = ["forecaster", "target_period", "bin_low", "bin_high", "probability"]
    table = pd.DataFrame(rows, columns=columns).astype({"forecaster": "Int64"})
    target = Target(name="y", series="rtdsm:p", transform="annual_growth", spf_histogram=variable)
    inputs = {SurveyHistograms(variable): table}
    return forecast(SpfHistogram(), target=target, origin=origin, inputs=inputs).densities


def test_open_bins_are_closed_by_their_neighbours_width():
    assert_allclose(closed_edges(np.array([-np.inf, 1, 3, 4, np.inf]), 1.5), [-2, 1, 3, 4, 5.5])


@pytest.mark.parametrize(
    ("edges", "shares", "low", "high"),
    [
        ([0, 1, 2, 3], [0, 1, 0], 1, 2),
        ([0, 1, 2, 3], [0.5, 0.5, 0], 0, 2),
        ([0, 1, 2, 3], [0, 0.125, 0.875], 5 / 3, 3),
        ([0, 1, 5, 6], [0.5, 0.5, 0], 0, 2),
    ],
)
def test_one_or_two_bins_give_the_widest_triangle_with_their_shares(edges, shares, low, high):
    x = np.linspace(-1, 6, 71)
    ours = fitted_cdfs(np.array(edges, float), np.array([shares], float), x)[0]
    assert_allclose(ours, stats.triang(0.5, low, high - low).cdf(x), atol=1e-12)


def test_the_bins_of_a_beta_give_that_beta_back():
    edges, truth = np.array([-3.0, -1, 0, 0.5, 2, 3, 5]), stats.beta(2.5, 4, -1, 4)
    x = np.linspace(-2, 4, 31)
    assert_allclose(
        fitted_cdfs(edges, np.diff(truth.cdf(edges))[None], x)[0], truth.cdf(x), atol=1e-6
    )


def test_beta_shapes_fit_as_well_as_scipys_least_squares():
    shares = np.random.default_rng(0).dirichlet([1, 2, 4, 2, 1], 40)
    edges = np.linspace(0, 1, 6)
    for row, ours in zip(shares, beta_shapes(np.tile(edges, (40, 1)), shares), strict=True):

        def misses(shapes, row=row):
            return stats.beta.cdf(edges[1:], *shapes) - row.cumsum()

        peer = optimize.least_squares(misses, [2, 2], bounds=(1.001, 200))
        assert misses(ours) @ misses(ours) <= 2 * peer.cost + 1e-6


def test_the_pool_has_the_respondents_variance_and_their_disagreement():
    density = histogram({1: [0, 1, 0, 0, 0, 0], 2: [0, 0, 0, 0.5, 0.5, 0]})[0]
    assert density.mean == pytest.approx(1.75, abs=0.01)
    assert density.variance == pytest.approx(1.03 * ((1 / 24 + 4 / 24) / 2 + 1.25**2), rel=0.01)


def test_an_outturn_in_an_empty_bin_is_scored_by_the_wide_normal():
    density = histogram({1: [0, 0.5, 0.5, 0, 0, 0]})[0]
    rule = np.log(0.01) + stats.norm.logpdf(2.5, 1, 2 * np.sqrt(4 / 24))
    assert density.logpdf(2.5) == pytest.approx(rule, abs=0.3)
    assert np.isfinite(density.logpdf([-50, 50])).all()


def test_the_published_mean_serves_only_without_individual_answers():
    mean, answer = [0, 0.1, 0.2, 0.7, 0, 0], [0, 1, 0, 0, 0, 0]
    assert_allclose(histogram({None: mean})[0].cdf([1, 1.5, 2]), [0.1, 0.2, 0.3], atol=0.01)
    assert histogram({None: mean, 1: answer})[0] == histogram({1: answer})[0]


def test_histogram_horizons_count_years():
    assert list(histogram({1: [0, 1, 0, 0, 0, 0]}, years=("2011", "2012"))) == [1, 2]


@pytest.mark.parametrize(
    ("variable", "origin", "reason"), [("PRGDP", "1981Q2", "nominal"), ("PRCCPI", "2010Q1", "Q4")]
)
def test_histograms_of_another_quantity_are_a_skip(variable, origin, reason):
    with pytest.raises(Skip, match=reason):
        known = Known(archive_from([]), spf_calendar().round(pd.Period(origin)))
        SurveyHistograms(variable).read(known)
