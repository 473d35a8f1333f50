from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from macropool.replication.kk2022 import figures, tables
from macropool.replication.kk2022.simulation import simulate, simulation_entries
from macropool.replication.real_time import dated_outturns
from macropool.replication.study import Options, in_process, table_row
from macropool.sources.loading import load_archive

TOLERANCES = {"LP": 0.025, "CLP": 0.025, "sLP": 0.05, "sCLP": 0.05, "bLP": 0.06, "bCLP": 0.06}


@pytest.fixture(scope="module")
def archive(real_data):
    return load_archive(replace(tables.STUDY.request, mirror=real_data / "2024"))


@pytest.fixture(scope="module")
def table(archive):
    """The whole sample, with short chains."""
    short = {"draws": 800, "burn_in": 60, "extensions": 0}
    models = {name: m.model_copy(update=short) for name, m in tables.members(False).items()}
    return tables.evaluate(
        tables.forecast(archive, models, Options()), dated_outturns(archive, tables.INFLATION)
    )


@pytest.mark.parametrize("score", tables.SCORES)
def test_scores_are_those_of_the_papers_table_3(table, score):
    means = tables.common_sample(table).pivot_table(score, "model", "horizon")
    for pool, tolerance in TOLERANCES.items():
        for entry in tables.STUDY.beside_paper(
            table_row(score, pool, tables.COLUMNS, means.loc[pool])
        ):
            assert entry.ours == pytest.approx(entry.paper, abs=tolerance), entry
    assert (means.loc["CLP"] < means.loc["LP"]).tolist()[2:] == [True] * 3


def test_samples_are_as_stated(table):
    pool = table[table["model"] == "LP"]
    assert pool.groupby("horizon").size().tolist() == [169, 168, 167, 166, 165]
    assert pd.Period("1990Q2") not in set(pool["origin"])
    first = tables.common_sample(pool).groupby("horizon")["origin"].min()
    assert first.tolist() == list(pd.period_range("1978Q4", "1979Q4", freq="Q"))


def test_the_members_are_drawn_at_two_horizons(table):
    pools = table[table["model"].isin(["LP", "CLP"])].rename(columns={"model": "pool"})
    pools = pools.drop(columns="origin").assign(weight=0.5, correlation=0.0)
    drawn = figures.inflation(table, pools.groupby(["horizon", "pool", "weight"]).mean())
    assert [len(figure.axes) for figure in drawn.values()] == [4, 4, 4]


def test_monte_carlo_gives_the_papers_weights_and_propositions():
    def one_job_a_design(function, jobs, description):
        return in_process(function, jobs[::2], description)

    simulated = simulate(Options(map=one_job_a_design))
    for entry in tables.STUDY.beside_paper(simulation_entries(simulated)):
        if entry.paper is None:
            assert entry.ours > 0.1, "with fat tails, disagreement does predict errors"
        else:
            tolerance = 0.06 if entry.column.startswith("bias") else 0.02
            assert entry.ours == pytest.approx(entry.paper, abs=tolerance), entry
    errors = simulated.xs(("gaussian", "LP"))["squared_error"]
    np.testing.assert_allclose(errors, (1 - errors.index) ** 2 + 1.5 * errors.index**2 + 1, 0.02)
    assert [len(figure.axes) for figure in figures.simulation(simulated).values()] == [4, 4]
