import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.special import ndtri

from macropool.errors import Skip
from macropool.models.estimation.quantile_kernel import quantile_coefficients
from macropool.models.time_series.quantile_regression import (
    QuantileRegression,
    monotone,
    with_normal_tails,
)
from tests.models.made_up import ar1, forecast, quarters

LEVELS = np.arange(1, 200) / 200
KEPT = np.arange(1, 20) / 20


def linear_program(design, y, level):
    """The plain twin: b, and the residuals' positive and negative parts."""
    rows, width = design.shape
    solution = linprog(
        np.r_[np.zeros(width), np.full(rows, level), np.full(rows, 1 - level)],
        A_eq=np.hstack([design, np.eye(rows), -np.eye(rows)]),
        b_eq=y,
        bounds=[(None, None)] * width + [(0, None)] * 2 * rows,
    )
    return solution.x[:width], solution.fun


def problem(width, seed):
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(110), rng.normal(size=(110, width - 1))])
    return design, design.sum(axis=1) + rng.standard_t(3, 110)


@pytest.mark.parametrize("width", [2, 3, 6])
def test_coefficients_are_those_of_the_exact_linear_program(width):
    design, y = problem(width, seed=width)
    ours = quantile_coefficients(design, y, LEVELS)
    for position in range(0, 199, 11):
        assert_allclose(ours[position], linear_program(design, y, LEVELS[position])[0], atol=1e-8)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_ties_and_repeated_rows_still_reach_the_least_loss(width):
    design, y = (np.round(part) for part in problem(width, seed=10 + width))
    design[:40, 1:], y[:40] = 0, 0
    errors = y - quantile_coefficients(design, y, LEVELS) @ design.T
    losses = (errors * (LEVELS[:, None] - (errors < 0))).sum(axis=1)
    least = [linear_program(design, y, level)[1] for level in LEVELS[::11]]
    assert_allclose(losses[::11], least, atol=1e-7)


def test_a_rising_curve_stays_as_it_is():
    assert_allclose(monotone(ndtri(LEVELS), 0), ndtri(KEPT), atol=0.01)


def test_crossed_quantiles_are_rearranged():
    crossed = np.interp(LEVELS, [0, 1], [5, -3])
    quantiles = monotone(crossed, 0)
    assert (np.diff(quantiles) > 0).all()
    assert_allclose(quantiles[[4, 14]], [-1, 3], atol=0.01)


def test_blurring_adds_its_variance():
    assert_allclose(monotone(ndtri(LEVELS), 0.75), 1.25 * ndtri(KEPT), atol=0.03)


def test_each_tail_is_the_normal_through_the_median_and_its_last_quantile():
    probits = ndtri(KEPT)
    density = with_normal_tails(2 + probits * np.where(probits < 0, 1, 3))
    assert_allclose(density.quantile([1e-6, 0.02, 0.98]), 2 + ndtri([1e-6, 0.02, 0.98]) * [1, 1, 3])


def test_the_density_has_the_true_spread_and_skew():
    shocks = np.random.default_rng(0).exponential(size=900)
    nowcast = forecast(QuantileRegression(factors=0, window=900), quarters(shocks)).densities[0]
    levels = np.array([0.1, 0.5, 0.9])
    assert_allclose(nowcast.quantile(levels), -np.log(1 - levels), rtol=0.1, atol=0.05)


def test_a_series_that_all_but_never_moves_is_a_skip():
    values = np.append(ar1(3), np.zeros(108))
    with pytest.raises(Skip, match="user:y"):
        forecast(QuantileRegression(factors=0), quarters(values))
