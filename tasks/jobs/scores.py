"""Scores of stored forecasts, and the tests that rest on them."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from macropool.evaluation.scores import Scores, score
from macropool.evaluation.tables import tests_by_horizon
from macropool.models.base import generator
from macropool.warehouse.rows import DENSITY_COLUMNS, densities_of
from macropool.warehouse.scores import Tests


def score_rows(forecasts: pa.Table) -> pa.Table:
    """Each row has a density and its outturn; the scores take the density's place."""
    outturns = forecasts["outturn"].to_pylist()
    scores = np.array(
        [score(*pair) for pair in zip(densities_of(forecasts), outturns, strict=True)]
    )
    rows = forecasts.drop_columns(list(DENSITY_COLUMNS))
    for name, column in zip(Scores._fields, scores.T, strict=True):
        rows = rows.append_column(name, pa.array(column))
    return rows


def run_tests(target: str, fingerprint: str, losses: pd.DataFrame, seed: int) -> Tests:
    tables = tests_by_horizon(losses, partial(generator, seed, target))
    return Tests(target, fingerprint, list(tables))
