"""ucsv, spf_sv, spf_nowcast_sv and bvar_sv, from a history to densities."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.models.needs import FirstReleases, History, Published, SurveyMeans
from macropool.models.outlook import Outlook
from macropool.models.surveys.spf_nowcast_sv import SpfNowcastSv
from macropool.models.surveys.spf_sv import SpfSv, survey_news
from macropool.models.time_series.bvar_sv import BvarSv
from macropool.models.time_series.ucsv import Ucsv
from macropool.sources.base import Request
from macropool.sources.loading import load_archive
from tests.models.made_up import TARGET, ar1, forecast, moments, quarters
from tests.surveyed import archive_from, spf_calendar

SURVEYED = Target(name="y", series="user:y", spf="UNEMP")
ALL = [Ucsv, SpfSv, SpfNowcastSv, BvarSv]
NEWS_SDS = np.array([1.0, 0.6, 0.5, 0.4, 0.3])


def rational_survey(length, seed=0):
    """Each quarter's value gets independent news in each of the five rounds before its release."""
    news = np.random.default_rng(seed).normal(size=(length + 1, 6)) * [*NEWS_SDS, 1]
    beliefs = news[:, ::-1].cumsum(axis=1)[:, ::-1]
    means = [np.roll(beliefs[:, 1 + horizon], -horizon) for horizon in range(5)]
    origins = pd.period_range(end="2020Q1", periods=length + 1, freq="Q")
    return quarters(beliefs[:-1, 0]), pd.DataFrame(np.transpose(means), origins)


def run(model, history, means):
    inputs = {FirstReleases(SURVEYED): history, SurveyMeans("UNEMP", "level"): means}
    return forecast(model, history, target=SURVEYED, origin="2020Q1", inputs=inputs)


def test_spf_sv_is_centred_on_the_survey_with_the_variance_of_the_news_to_come():
    history, means = rational_survey(500)
    means.iloc[[1, 2, 3, 5, 23], 4] = np.nan
    result = moments(run(SpfSv(outliers=False, step_shape=100, step_rate=0.01), history, means))
    np.testing.assert_allclose(result[:, 0], means.iloc[-1])
    np.testing.assert_allclose(result[:, 1], np.sqrt(np.cumsum(NEWS_SDS**2)), rtol=0.12)


def test_spf_nowcast_sv_follows_the_recent_errors():
    history, means = rational_survey(200)
    history.iloc[-40:] += 3 * (history - means[0]).dropna().iloc[-40:]
    ((mean, sd),) = moments(run(SpfNowcastSv(outliers=False), history, means))
    assert mean == pytest.approx(means.iloc[-1, 0], abs=1e-4)
    assert 2.8 < sd < 6


def test_a_horizon_that_the_survey_lacks_gets_no_density():
    history, means = rational_survey(60)
    means.iloc[-1, [0, 4]] = np.nan
    assert list(run(SpfSv(), history, means).densities) == [1, 2, 3]
    with pytest.raises(Skip, match="no UNEMP nowcast"):
        run(SpfNowcastSv(), history, means)


@pytest.mark.parametrize("model", [SpfSv(), SpfNowcastSv()])
def test_survey_members_need_a_survey(model):
    assert (model.suits(SURVEYED), model.suits(TARGET)) == (True, False)
    with pytest.raises(Skip, match="names no SPF variable"):
        forecast(model, quarters(ar1(60)))


@pytest.mark.parametrize("kind", ALL)
@pytest.mark.parametrize("unit", [1e-4, 1e5])
def test_units_do_not_matter(kind, unit):
    history, means = rational_survey(60)
    plain = moments(run(kind(), history, means))
    scaled = moments(run(kind(), unit * (300 + history), unit * (300 + means))) / unit
    np.testing.assert_allclose(scaled - [300, 0], plain, atol=0.06 * plain[:, 1].min())


@pytest.mark.parametrize("kind", ALL)
def test_a_pandemic_does_not_wreck_later_forecasts(kind):
    history, means = rational_survey(80)
    calm = moments(run(kind(), history, means))[0, 1]
    history.iloc[-7:-5] += [-50, 40]
    guarded = moments(run(kind(), history, means))[0, 1]
    assert guarded < 2 * calm
    assert moments(run(kind(outliers=False, extensions=0), history, means))[0, 1] > 2 * guarded


@pytest.mark.parametrize("kind", ALL)
def test_years_of_an_unchanged_rate_give_a_narrow_but_proper_density(kind):
    history, means = rational_survey(80)
    history.iloc[-28:] = means.iloc[-29:] = 0.0
    mean, sd = moments(run(kind(), history, means))[0]
    assert 0.003 < sd < 0.3
    assert abs(mean) < sd


@pytest.mark.parametrize("kind", ALL)
def test_short_and_degenerate_histories_are_skipped_by_name(kind):
    with pytest.raises(Skip, match=r"(user:y|UNEMP) has \d+ usable observations"):
        run(kind(), *rational_survey(12))
    for slope in (0, 0.1):
        line = quarters(0.25 + slope * np.arange(61), end="2020Q1")
        foreseen = pd.DataFrame({horizon: line + slope * horizon for horizon in range(5)})
        with pytest.raises(Skip, match=r"(user:y|UNEMP) is constant or follows an exact rule"):
            run(kind(), line.iloc[:-1], foreseen)


@pytest.mark.parametrize("kind", [Ucsv, BvarSv])
def test_horizons_are_tied_to_the_calendar_and_holes_are_stepped_over(kind):
    history = quarters(ar1(90, slope=0.95))
    history.iloc[[20, 21, -3]] = np.nan
    on_time = moments(forecast(kind(), history))
    late = moments(forecast(kind(), history, origin="2020Q2"))
    np.testing.assert_allclose(late[:-1], on_time[1:], rtol=0.05, atol=0.05)
    assert late[0, 1] > 1.15 * on_time[0, 1]


def test_ucsv_can_fit_first_releases():
    revised, first = quarters(ar1(60)), quarters(ar1(60) + 20)
    result = forecast(Ucsv(first_releases=True), revised, inputs={FirstReleases(TARGET): first})
    assert result.densities[0].mean > 15


def test_bvar_sv_learns_from_a_predictor_and_from_its_newer_value():
    leader, noise = ar1(300, slope=0), ar1(300, slope=0, seed=1)
    leader[-1] = 3
    history = quarters(np.roll(leader, 1) + 0.2 * noise)
    target = TARGET.model_copy(update={"predictors": (Variable(series="user:x"),)})
    inputs = {History(target.predictors[0]): quarters(leader)}
    for known in (history, history.iloc[:-1]):
        result = forecast(BvarSv(), known, target=target, origin="2020Q1", inputs=inputs)
        assert moments(result)[0] == pytest.approx([3, 0.25], abs=0.15)


def test_bvar_sv_sharpens_its_nowcast_with_the_first_month():
    months = pd.period_range(end="2020-01", periods=602, freq="M")
    monthly = pd.Series(ar1(602, slope=0.98), months)
    monthly.iloc[-1] += 4
    history = monthly.groupby(months.asfreq("Q")).mean().iloc[1:-1]
    model, inputs = BvarSv(first_months=["user:y"]), {Published("user:y"): monthly}
    (mean, sd), *_ = moments(forecast(model, history, inputs=inputs))
    assert mean == pytest.approx(monthly.iloc[-1], abs=0.8)
    assert sd < 0.65 * forecast(BvarSv(), history).densities[0].sd
    with pytest.raises(Skip, match="user:y is not one"):
        forecast(model, history, inputs={Published("user:y"): history})


def test_bvar_sv_survives_a_predictor_that_repeats_the_target():
    history = quarters(ar1(100))
    target = TARGET.model_copy(update={"predictors": (Variable(series="user:x"),)})
    inputs = {History(target.predictors[0]): 2 * history}
    twice = moments(forecast(BvarSv(), history, target=target, inputs=inputs))
    np.testing.assert_allclose(twice, moments(forecast(BvarSv(), history)), rtol=0.3, atol=0.3)


def test_bvar_sv_backcasts_just_the_late_variable_of_its_core_in_any_order():
    starts = quarters(np.zeros(120)).index.start_time.to_numpy()
    late, prompt = (Target(name=name, series=f"user:{name}") for name in ("late", "prompt"))
    archive = archive_from(
        Revisions.from_lag(one.series, "Q", starts, ar1(120, seed=lag), lag_days=lag, revised=False)
        for one, lag in ((late, 60), (prompt, 5))
    )
    model, results = BvarSv(variables=(late.variable, prompt.variable), draws=800), []
    for order in ([late, prompt], [prompt, late]):
        outlook = Outlook(archive, spf_calendar().round(pd.Period("2020Q1")))
        results.append({one.name: outlook.forecast(one, "bvar_sv", model) for one in order})
    assert results[0] == results[1]
    assert [min(results[0][name].densities) for name in ("late", "prompt")] == [-1, 0]


def test_bvar_sv_fits_its_core_once_and_in_any_order():
    names = ["user:a", "user:b"]
    days = quarters(ar1(60)).index.to_timestamp().to_numpy().astype("datetime64[D]")
    archive = archive_from(
        Revisions.from_lag(name, "Q", days, ar1(60, seed=seed), lag_days=30, revised=False)
        for seed, name in enumerate(names)
    )
    model = BvarSv(variables=[*names, "user:absent"])
    a, b = (Target(name=name, series=name, seasonal=False) for name in names)
    round_, other = (
        Outlook(archive, archive.calendar.round(pd.Period("2020Q1"))) for _ in range(2)
    )
    round_.forecast(a, "bvar_sv", model)
    assert len(round_.information(b, model).round_cache) == 1
    shared, alone = round_.forecast(b, "bvar_sv", model), other.forecast(b, "bvar_sv", model)
    assert len(round_.information(b, model).round_cache) == 1
    np.testing.assert_array_equal(moments(shared), moments(alone))


def test_settings_can_be_read_without_numba():
    modules = ", ".join(kind.__module__ for kind in ALL)
    code = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_survey_news_is_close_to_that_of_clark_mccracken_and_mertens(real_data):
    request = Request(frozenset({"rtdsm:p"}), frozenset({"PGDP"}), mirror=real_data / "2024")
    target = Target(name="inflation", series="rtdsm:p", transform="annualized_growth", spf="PGDP")
    round_ = Outlook(load_archive(request), spf_calendar().round(pd.Period("2018Q1")))
    means = round_.read(SurveyMeans("PGDP", target.transform)).value
    ours = survey_news(means, round_.read(FirstReleases(target)).value.reindex(means.index))
    theirs = pd.read_csv(real_data / "reference" / "cmm_eta_PGDP.csv", index_col=0).to_numpy()[1:]
    # Their forecasts are log growth, and ours discrete growth.
    assert (np.nanmean(np.abs(ours - theirs), axis=0) < 0.12 * np.nanstd(theirs, axis=0)).all()
    assert np.isnan(ours).sum(axis=0).tolist() == [0, 0, 0, 0, 5]
