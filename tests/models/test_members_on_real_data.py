import numpy as np
import pandas as pd
import pytest
from scipy.stats import iqr

from macropool.data.targets import Target
from macropool.models.needs import Published, SurveyAnswers
from macropool.models.outlook import Outlook
from macropool.models.registry import MODELS
from macropool.models.surveys.carlson_parkin import CarlsonParkin
from macropool.sources.base import Request
from macropool.sources.loading import load_archive
from tests.models.made_up import forecast, moments

GDP = Target(name="gdp", series="rtdsm:routput", transform="annualized_growth", spf="RGDP")
TBILL = Target(name="tbill", series="fred:TB3MS", spf="TBILL")
PRODUCTION = Target(name="production", series="fred_md:INDPRO", transform="annualized_growth")
TIME_SERIES = ["ar", "gap_var", "kernel", "quantile_regression", "factor_regression"]


@pytest.fixture(scope="module")
def archive(real_data):
    series = frozenset({GDP.series, TBILL.series, "fred_md:*"})
    return load_archive(Request(series, frozenset({"RGDP", "TBILL"}), mirror=real_data / "2024"))


@pytest.mark.parametrize("origin", ["2014Q1", "2020Q3", "2020Q4", "2023Q1"])
def test_time_series_members_stay_sane_through_zero_rates_and_2020(archive, origin):
    this_round = Outlook(archive, archive.calendar.round(pd.Period(origin)))
    widest = 30 if origin.startswith("2020") else 8
    for name in TIME_SERIES:
        for target, least in ((GDP, 1), (PRODUCTION, 1), (TBILL, 0.02)):
            means, sds = moments(this_round.forecast(target, name, MODELS[name]())).T
            assert len(sds) == 9
            assert least < sds.min() <= sds[:5].max() < widest, (name, target.name)
            assert np.abs(means[:5]).max() < 60, (name, target.name)


@pytest.mark.parametrize("target", [GDP, TBILL], ids=["gdp", "tbill"])
def test_carlson_parkin_recovers_the_mean_and_spread_of_real_spf_answers(archive, target):
    """Each forecaster says "same" within a fixed band around the survey's median."""
    band, errors, ratios = {"gdp": 0.4, "tbill": 0.2}[target.name], [], []
    for origin in pd.period_range("1990Q3", "2009Q4", freq="Q"):
        this_round = Outlook(archive, archive.calendar.round(origin))
        answers = this_round.read(SurveyAnswers(target.spf, target.transform)).value[2].dropna()
        lower, upper = answers.median() - band, answers.median() + band
        columns = {"up": (answers >= upper).mean(), "down": (answers < lower).mean()}
        columns |= {"same": 1 - sum(columns.values()), "lower": lower, "upper": upper}
        inputs = {
            Published(f"shares:{target.name}.{name}"): pd.Series([value], [origin])
            for name, value in columns.items()
        }
        history = pd.Series([0.0], [origin - 1])
        model = CarlsonParkin(thresholds="level")
        density = forecast(model, history, target=target, inputs=inputs).densities[2]
        errors.append(abs(density.mean - answers.mean()) / answers.std())
        ratios.append(density.sd / np.array([answers.std(), iqr(answers, scale="normal")]))
    assert np.median(errors) < 0.15
    # Three shares cannot see the few far-off answers that swell the sd, so it falls short of that.
    to_sd, to_central_spread = np.median(ratios, axis=0)
    assert to_central_spread == pytest.approx(1, abs=0.1)
    assert 0.7 < to_sd < 1
