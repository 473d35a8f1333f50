import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from macropool.errors import Skip
from macropool.models.needs import SurveyAnswers
from macropool.models.surveys.spf_cross_section import SpfCrossSection
from tests.models.made_up import CPI, ar1, forecast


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
