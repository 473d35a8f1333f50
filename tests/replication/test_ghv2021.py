from dataclasses import replace

import numpy as np
import pytest

from macropool.densities import from_samples
from macropool.models.time_series.gap_var import GapVar
from macropool.pools.spec import Pool
from macropool.replication import ghv2021
from macropool.replication.ghv2021_forecasts import (
    ORIGINS,
    Inflation,
    members,
    pooled,
    with_margin,
)
from macropool.replication.ghv2021_simulation import Experiment, simulate
from macropool.replication.study import Options
from macropool.sources.loading import load_archive


def test_the_empirical_pool_gains_more_with_each_horizon(real_data):
    """Cut down to four of the 28 VARs."""
    archive = load_archive(replace(ghv2021.STUDY.request, mirror=real_data / "2024"))
    data, model = Inflation(archive), GapVar(gaps=("hp",), start="1970Q1", leave_out=())
    linear = members(archive, {"LOP": model}, ORIGINS, Options())["LOP"]
    transformed = data.scores(pooled(data, linear, Pool(method="empirical")))["crps"]
    ratios = transformed.mean(axis=1) / data.scores(linear)["crps"].mean(axis=1)
    assert (ratios <= [0.97, 0.92, 0.85, 0.80]).all()
    assert (np.diff(ratios) < 0).all()
    # The variants that are built by hand start from the same dates as the recursive pool.
    assert data.scores(with_margin(data, linear))["crps"] == pytest.approx(transformed, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "low", "high"), [("gaussian", 0.97, 1.03), ("skewed", 0.8, 0.96)]
)
def test_the_transform_gains_only_where_the_experts_have_the_wrong_margin(shape, low, high):
    skewed = from_samples(np.random.default_rng(0).lognormal(0, 0.8, 2000))
    (linear, _), (empirical, _), _ = simulate(Experiment(shape, 250, 0, skewed, 0))
    assert low < empirical / linear < high
