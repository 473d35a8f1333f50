import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.needs import Published, SurveyAnswers, SurveyHistograms
from macropool.models.surveys.histogram_fits import beta_shapes, closed_edges, fitted_cdfs
from macropool.models.surveys.sce import Sce
from macropool.models.surveys.spf_cross_section import SpfCrossSection
from macropool.models.surveys.spf_histogram import SpfHistogram
from tests.models.made_up import ar1, forecast, quarters

CPI = Target(name="cpi", series="rtdsm:cpi", transform="annualized_growth", spf="CPI")
EDGES = np.array([-np.inf, 0, 1, 2, 3, 4, np.inf])


def cross_section(columns):
    table = pd.DataFrame(columns).reindex(columns=range(5))
    inputs = {SurveyAnswers("CPI", "annualized_growth"): table}
    return forecast(SpfCrossSection(), target=CPI, origin="2010Q1", inputs=inputs).densities


def test_the_cross_section_is_scipys_kernel_density():
    points, grid = ar1(45).round(1), np.linspace(-5, 5, 21)
    peer = stats.gaussian_kde(points, 1.06 * 45**-0.2)
    assert_allclose(cross_section({0: points})[0].pdf(grid), peer(grid), atol=1e-4)


def test_a_horizon_with_few_or_equal_answers_gets_no_density():
    few = [1, 2, 3, np.nan, np.nan, np.nan]
    assert list(cross_section({0: [0.1] * 6, 1: few, 2: np.arange(6)})) == [2]
    with pytest.raises(Skip, match="CPI answers are too few, or all the same"):
        cross_section({0: [0.1] * 6, 1: few})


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
        histogram({1: [0, 1, 0, 0, 0, 0]}, variable, origin)


def households(inflation, expectation, uncertainty=2.0, origin="2020Q1"):
    """The expectations are of each quarter's first month; the other months hold noise."""
    months = pd.period_range(end="2020-01", periods=3 * len(expectation), freq="M")
    median = pd.Series(50 * ar1(len(months), seed=4), months)
    median.iloc[2::3] = expectation
    spread = pd.Series(np.repeat(np.broadcast_to(uncertainty, len(expectation)), 3), months)
    columns = {"": median, "_p25": median - 1, "_p75": median + 2, "_uncertainty": spread}
    inputs = {Published(f"sce:inflation_1y{end}"): series for end, series in columns.items()}
    return forecast(Sce(), quarters(inflation), target=CPI, origin=origin, inputs=inputs).densities


def test_sce_learns_the_bias_and_the_slope():
    expectation = np.append(4 + ar1(400), 7)
    nowcast = households(0.5 * expectation[:-1] + 0.3 * ar1(400, 0, seed=1), expectation)[0]
    assert (nowcast.mean, nowcast.sd) == pytest.approx((3.5, 0.3), abs=0.06)


def test_with_little_history_sce_is_the_expectation_less_its_mean_bias():
    expectation, inflation = np.append(3 + 0.05 * ar1(10), 4), 2 + 0.2 * ar1(10, 0, seed=1)
    densities = households(inflation, expectation)
    assert densities[0].mean == pytest.approx(4 - (expectation[:-1] - inflation).mean(), abs=0.05)
    assert list(densities) == [0, 1, 2]


def test_sce_widens_when_households_uncertainty_has_foretold_large_errors():
    uncertainty = np.exp(0.5 * ar1(400, 0, seed=2))
    inflation = 3 + np.sqrt(uncertainty) * ar1(400, 0, seed=1)
    calm, wary = (
        households(inflation, np.full(401, 4), np.append(uncertainty, u))[0] for u in (0.5, 2)
    )
    assert wary.sd / calm.sd == pytest.approx(2, rel=0.2)


def test_a_short_or_stale_sce_is_a_skip():
    with pytest.raises(Skip, match="sce:inflation_1y is too short"):
        households(ar1(5), 3 + ar1(6))
    with pytest.raises(Skip, match="sce:inflation_1y is stale"):
        households(ar1(30), 3 + ar1(31), origin="2020Q3")


def test_sce_suits_only_us_consumer_price_inflation():
    assert Sce().suits(CPI)
    assert not Sce().suits(Target(name="level", series="rtdsm:cpi"))
    assert not Sce().suits(Target(name="cpi", series="user:cpi", transform="annualized_growth"))
