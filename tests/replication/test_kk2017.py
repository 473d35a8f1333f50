from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macropool.densities import normal
from macropool.errors import SourceError
from macropool.pools.recursive import Case
from macropool.replication.kk2017 import tables
from macropool.replication.kk2017.equity import equity_cases, equity_data
from macropool.replication.study import Options, table_row
from macropool.sources.loading import load_archive

SHORT = {"draws": 160, "burn_in": 40, "extensions": 0}


@pytest.fixture(scope="module")
def archive(real_data):
    return load_archive(replace(tables.STUDY.request, mirror=real_data / "2024"))


@pytest.fixture(scope="module")
def nowcasts(archive):
    """The draft's table 2 on the whole sample, with short chains."""
    cases = tables.nowcast_cases(archive, Options(), SHORT)
    assert {row: len(each) for row, each in cases.items()} == {
        "GDP": 115,
        "INF": 115,
        "TBI": 90,
        "UNE": 115,
    }
    return {row: means("nowcast", row, each) for row, each in cases.items()}


def means(table, row, cases):
    columns = tables.pool_measures(cases).mean()
    entries = tables.STUDY.beside_paper(table_row(table, row, columns.index, columns))
    return {entry.column: entry for entry in entries}


@pytest.mark.parametrize("row", ["GDP", "INF", "TBI", "UNE"])
def test_the_linear_pool_is_too_wide_and_centering_helps(nowcasts, row):
    ours = {column: entry.ours for column, entry in nowcasts[row].items()}
    assert ours["V_LP"] > ours["MSE"]
    assert ours["DSS_CLP"] < ours["DSS_LP"]


@pytest.mark.parametrize("row", ["GDP", "INF"])
def test_nowcasts_of_growth_and_inflation_score_like_the_drafts(nowcasts, row):
    error, *scores = (nowcasts[row][column] for column in ("MSE", "DSS_LP", "DSS_CLP"))
    assert error.ours == pytest.approx(error.paper, rel=0.25)
    assert [e.ours for e in scores] == pytest.approx([e.paper for e in scores], abs=0.3)


@pytest.mark.parametrize(("row", "survey"), [("TBI", 0.021), ("UNE", 0.019)])
def test_nowcasts_of_the_rates_err_about_as_much_as_the_survey(nowcasts, row, survey):
    """The draft's errors are far below the SPF's own, and are not reproduced."""
    assert nowcasts[row]["MSE"].ours == pytest.approx(survey, rel=0.25)


def test_columns_follow_the_drafts_definitions():
    case = Case({"a": normal(0, 1), "b": normal(2, 3)}, 4.0, date(2000, 5, 15))
    row = tables.pool_measures({pd.Period("2000Q1"): case}).iloc[0]
    assert row.to_dict() == pytest.approx(
        {"V_LP": 6, "avg_variance": 5, "disagreement": 1, "MSE": 9}
        | {"DSS_LP": np.log(6) + 9 / 6, "DSS_CLP": np.log(5) + 9 / 5}
    )


def test_the_crash_of_1987_reaches_the_predictors_a_month_later(archive):
    returns, predictors = equity_data(archive)
    assert predictors.shape == (552, 14)
    assert predictors.notna().all(axis=None)
    assert returns.idxmin() == pd.Period("1987-10")
    assert returns.min() == pytest.approx(-24.8, abs=0.5)
    assert predictors["svar"].idxmax() == predictors["dp"].diff().idxmax() == pd.Period("1987-11")


def test_an_equity_forecast_sees_only_earlier_returns(archive):
    def first_month(function, jobs, description):
        assert jobs[0][0].index[-1] == pd.Period("1989-12")
        return [function(jobs[0])] * len(jobs)

    case = equity_cases(archive, Options(map=first_month), SHORT)[pd.Period("1990-01")]
    assert len(case.members) == 14
    assert all(3 < density.sd < 6 and abs(density.mean) < 2 for density in case.members.values())


def test_a_workbook_without_a_column_is_refused(archive):
    series = {name: each for name, each in archive.series.items() if name != "goyal_welch:ntis"}
    with pytest.raises(SourceError, match="lacks values of ntis"):
        equity_data(replace(archive, series=series))


def test_equity_scores_are_the_drafts(archive):
    """The 14 members hardly disagree, so two of them stand for all."""

    def two_predictors(function, jobs, description):
        return [function((returns, x[["dp", "tbl"]], *rest)) for returns, x, *rest in jobs]

    cases = equity_cases(archive, Options(map=two_predictors), SHORT)
    entries = means("equity", "returns", cases)
    for column in ("DSS_LP", "DSS_CLP"):
        assert entries[column].ours == pytest.approx(entries[column].paper, abs=0.06)
