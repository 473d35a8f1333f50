from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macropool.errors import SourceError, UsageError
from macropool.time.calendar import SurveyDates
from tests.surveyed import spf_calendar

LATE_SURVEY = spf_calendar({pd.Period("2024Q1"): SurveyDates(date(2024, 2, 13), date(2024, 2, 22))})
NORMAL = "origin,horizon,mean,sd\n2024Q1,0,1,2\n"


def means(imported):
    """The newest forecast's mean, by round and horizon."""
    [record] = imported.records
    return {
        (str(one.origin), (one.period - one.origin).n): one.value.mean for one in record.forecasts
    }


def only(imported):
    [forecast] = imported.records[0].forecasts
    return forecast.value


@pytest.mark.parametrize("content", [NORMAL, "Round,h,Forecast,Variance\nQ1 2024,0,1,4\n"])
def test_mean_and_sd_give_a_normal(read, content):
    imported = read(content, target="gdp", name="bank")
    assert (imported.records[0].model, imported.records[0].target) == ("bank", "gdp")
    assert (only(imported).mean, only(imported).sd) == (1, 2)


@pytest.mark.parametrize(
    "content",
    [
        "origin,horizon,q025,q50,q975\n2024Q1,0,-1,0.5,3",
        "origin,horizon,p97.5,median,p2.5,mean\n2024Q1,0,3,0.5,-1,9",
        "origin,horizon,2.5%,50%,97.5%\n2024Q1,0,-1,0.5,3",
        "origin;horizon;0;0,025;0,5;0,975;1.0\n2024Q1;0;-8;-1;0,5;3;",
        "origin,h,level,value\n2024Q1,0,0.975,3\n2024Q1,0,0.025,-1\n2024Q1,0,0.5,0.5\n2024Q1,0,1,9",
        "origin,h,quantile,value\n2024Q1,0,2.5,-1\n2024Q1,0,50,0.5\n2024Q1,0,97.5,3",
        "origin_date;horizon;output_type;output_type_id;value\n2024-02-15;0;mean;NA;7\n"
        "2024-02-15;0;quantile;0.025;-1\n2024-02-15;0;quantile;0.5;0,5\n"
        "2024-02-15;0;quantile;0.975;3",
    ],
)
def test_quantiles_in_any_layout_come_back(read, content):
    assert only(read(content, target="gdp")).quantile([0.025, 0.5, 0.975]) == pytest.approx(
        [-1, 0.5, 3]
    )


def test_samples_in_any_layout_keep_their_mean_and_variance(read):
    draws = np.random.default_rng(0).gamma(3, size=200)
    keys = {"origin": "2024Q1", "horizon": 0}
    for frame in (
        pd.DataFrame({"value": draws, "sample": range(200)} | keys),
        pd.DataFrame([keys | {f"draw_{n}": draw for n, draw in enumerate(draws)}]),
        pd.DataFrame(
            keys | {"output_type": "sample", "output_type_id": range(200), "value": draws}
        ),
    ):
        density = only(read(frame.to_csv(index=False), target="gdp"))
        assert (density.mean, density.sd) == pytest.approx((draws.mean(), draws.std()))


@given(st.dates(date(2023, 10, 1), date(2024, 6, 30)))
def test_a_dated_forecast_enters_the_first_round_that_was_still_open(read, day):
    content = f"origin,horizon,mean,sd\n{day},2,1,1"
    [(origin, horizon)] = means(read(content, target="gdp", calendar=LATE_SURVEY))
    origin = pd.Period(origin)
    assert LATE_SURVEY.as_of(origin - 1) < day <= LATE_SURVEY.as_of(origin)
    assert origin + horizon == pd.Period(day, "Q") + 2


def test_each_forecast_keeps_its_own_date(read):
    lines = ["2024-05-10,0,3,1", "2024-03-01,-2,1,1", "2024-03-01,-1,1,1", "2024-03-01,1,2,1"]
    imported = read("\n".join(["date,horizon,mean,sd", *lines]), target="gdp")
    assert [(str(one.known_from), str(one.period)) for one in imported.records[0].forecasts] == [
        ("2024-03-01", "2023Q4"),
        ("2024-03-01", "2024Q2"),
        ("2024-05-10", "2024Q2"),
    ]
    assert "outside -1 to 8 (to 4 in years): 1" in " ".join(imported.understood)


@pytest.mark.parametrize(
    ("timing", "known"),
    [("2024Q2,2024-04-10", "2024-04-10"), ("2024Q2,2024-01-10", "2024-02-23")],
)
def test_a_forecast_for_a_later_round_stays_out_of_the_one_before(read, timing, known):
    content = f"origin,forecast_date,horizon,mean,sd\n{timing},1,1,1"
    [forecast] = read(content, target="gdp", calendar=LATE_SURVEY).records[0].forecasts
    assert (str(forecast.origin), str(forecast.known_from)) == ("2024Q2", known)


@pytest.mark.parametrize(
    ("day", "calendar", "expected"),
    [
        ("2024-02-22", LATE_SURVEY, ("2024Q1", 1)),
        ("2024-02-23", LATE_SURVEY, ("2024Q2", 0)),
        ("2024-02-22", spf_calendar(), ("2024Q1", 1)),
        ("2024-03-01", spf_calendar(), ("2024Q2", 0)),
    ],
)
def test_naming_a_round_does_not_excuse_a_late_date(read, day, calendar, expected):
    content = f"origin,forecast_date,horizon,mean,sd\n2024Q1,{day},1,1,1"
    assert list(means(read(content, target="gdp", calendar=calendar))) == [expected]


def test_target_periods_give_horizons_in_quarters_or_years(read):
    imported = read(
        "model,target,origin,horizon,target_period,mean,sd\n"
        "a,GDP,2024Q3,3,2025Q1,1,1\nb,gdp_annual,2024Q3,2,2025,1,1\n"
    )
    found = [(r.model, r.target, str(r.forecasts[0].period)) for r in imported.records]
    assert found == [("a", "gdp", "2025Q1"), ("b", "gdp_annual", "2025")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("origin,h,q25,q75\n2024Q1,0,1,2\n2024Q1,1,3,-1", "line 3, column 4: quantiles cross"),
        ("origin,h,level,value\n2024Q1,0,0.25,3\n2024Q1,0,0.75,-1", "line 3.*quantiles cross"),
        ("origin,h,level,value\n2024Q1,0,0.3,1\n2024Q1,0,0.30000000000000004,2", "line 3.*twice"),
        ("origin,h,Q1,Q2,Q3,Q4\n2024Q1,0,1,2,3,4", "both sides of the median"),
        ("origin,horizon,value\n2024Q1,0,1\n2024Q1,0,2", "a density needs"),
        ("origin,horizon,sample,value\n2024Q1,0,1,1", "a density needs"),
        ("origin,h,value\n2024Q1,0,1\n2024Q1,1,1\n2024Q1,2,1\n2024Q1,2,3", "line 5.*repeats"),
        ("origin,h,mode,uncertainty\n2024Q1,0,1,1", '"uncertainty" and "skew"'),
        (
            "origin,h,mode,mean,uncertainty,skew\n2024Q1,0,1,1.1,1,0.6",
            "column 6.*mean less the mode",
        ),
        (NORMAL + "2024Q2,0,1,0", "line 3, column 4.*above 0"),
        (NORMAL + "2024Q2,0.5,1,1", "line 3, column 2.*whole number"),
        (NORMAL + "2024Q1,0,2,2", "line 3.*repeats"),
        ("origin,h,target_period,mean,sd\n2024Q1,6,2024Q3,1,1", "from the origin to the target"),
        ("origin,target_period,mean,sd\n2024Q1,2025,1,1", "a quarter"),
        ("origin,h,location,mean,sd\n2024Q1,0,US,1,1\n2024Q1,1,UK,1,1", "one location"),
        ("origin,horizon,mean,sd\n2024Q1,9,1,1", "no forecast of gdp"),
    ],
)
def test_a_faulty_forecast_is_refused_by_its_row(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content, target="gdp")


def test_the_target_must_be_known_or_given(read):
    with pytest.raises(UsageError, match="--target"):
        read(NORMAL)
    content = "target,origin,horizon,mean,sd\ngdpp,2024Q1,0,1,1\n"
    with pytest.raises(UsageError, match='Did you mean "gdp"'):
        read(content)
    assert means(read(content, target="gdp")) == {("2024Q1", 0): 1}
    assert means(read(content + "cpi,2024Q1,0,2,1", target="cpi")) == {("2024Q1", 0): 2}
