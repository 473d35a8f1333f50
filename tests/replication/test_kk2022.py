from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from macropool.replication import kk2022, kk2022_figures
from macropool.replication.kk2022_simulation import simulate, simulation_entries
from macropool.replication.study import Options, in_process
from macropool.sources.loading import load_archive

TOLERANCES = {"LP": 0.025, "CLP": 0.025, "sLP": 0.05, "sCLP": 0.05, "bLP": 0.06, "bCLP": 0.06}


@pytest.fixture(scope="module")
def table(real_data):
    """The whole sample, with short chains."""
    archive = load_archive(replace(kk2022.STUDY.request, mirror=real_data / "2024"))
    short = {"draws": 800, "burn_in": 60, "extensions": 0}
    models = {name: m.model_copy(update=short) for name, m in kk2022.members(False).items()}
    return kk2022.evaluate(kk2022.forecast(archive, models, Options()), kk2022.POOLS)


@pytest.mark.parametrize("score", kk2022.SCORES)
def test_scores_are_those_of_the_papers_table_3(table, score):
    means = kk2022.common_sample(table).pivot_table(score, "model", "horizon")
    for pool, tolerance in TOLERANCES.items():
        for entry in kk2022.PAPER.row(score, pool, kk2022.COLUMNS, means.loc[pool]):
            assert entry.ours == pytest.approx(entry.paper, abs=tolerance), entry
    assert (means.loc["CLP"] < means.loc["LP"]).tolist()[2:] == [True] * 3


def test_samples_are_as_stated(table):
    pool = table[table["model"] == "LP"]
    assert pool.groupby("horizon").size().tolist() == [169, 168, 167, 166, 165]
    assert pd.Period("1990Q2") not in set(pool["origin"])
    first = kk2022.common_sample(pool).groupby("horizon")["origin"].min()
    assert first.tolist() == list(pd.period_range("1978Q4", "1979Q4", freq="Q"))
    assert len(kk2022_figures.forecasts(table).axes) == 4


def test_monte_carlo_gives_the_papers_weights_and_propositions():
    def one_job_a_design(function, jobs, description):
        return in_process(function, jobs[::2], description)

    simulated = simulate(Options(map=one_job_a_design))
    for entry in simulation_entries(simulated, kk2022.PAPER):
        if entry.paper is None:
            assert entry.ours > 0.1, "with fat tails, disagreement does predict errors"
        else:
            tolerance = 0.06 if entry.column.startswith("bias") else 0.02
            assert entry.ours == pytest.approx(entry.paper, abs=tolerance), entry
    errors = simulated.xs(("gaussian", "LP"))["squared_error"]
    np.testing.assert_allclose(errors, (1 - errors.index) ** 2 + 1.5 * errors.index**2 + 1, 0.02)
    assert len(kk2022_figures.simulated_variances(simulated).axes) == 4
