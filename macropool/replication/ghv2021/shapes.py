"""The paper's results on shapes: the normality of inflation, and the skew of its nowcasts."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from macropool.arrays import Floats
from macropool.densities import Density
from macropool.evaluation.events import brier_score
from macropool.replication.ghv2021.data import EVALUATED, InflationData
from macropool.replication.study import Entry, table_row

MEAN_INFLATION = 2.6
"""This is the threshold of the paper's event probabilities."""
_SKEW_DRAWS = 1000
"""The paper does not state the sample size of its test for skew."""
_UNTIL_2005 = EVALUATED.year <= 2005


def skew_p_value(density: Density, draws: int = _SKEW_DRAWS) -> float:
    """Apply D'Agostino's test of no skew to evenly spaced quantiles in place of random draws."""
    return float(stats.skewtest(density.quantile((np.arange(draws) + 0.5) / draws)).pvalue)


def normality(data: InflationData) -> Iterator[Entry]:
    """Apply the Shapiro-Wilk test in each round, to the paper's sample for F and to ours."""
    samples: dict[str, list[list[float]]] = {
        "vintages": [data.vintage(origin).dropna().tolist() for origin in EVALUATED],
        "outturns": [[data.outturns[p][0] for p in data.published(o)] for o in EVALUATED],
    }
    for row, each in samples.items():
        p_values = np.array([stats.shapiro(sample).pvalue for sample in each])
        values = {"largest_p_value": p_values.max(), "rejected_at_1%": (p_values < 0.01).mean()}
        yield from table_row("shapiro_wilk", row, values, values.values())


def skew_tests(nowcasts: Mapping[str, list[Density]]) -> Iterator[Entry]:
    """Give the share of nowcasts whose skew is significant at 5%, by the test's sample size."""
    for name, densities in nowcasts.items():
        for draws in (100, _SKEW_DRAWS):
            skewed = np.array([skew_p_value(density, draws) < 0.05 for density in densities])
            shares = {
                "to_2005": skewed[_UNTIL_2005].mean(),
                "from_2006": skewed[~_UNTIL_2005].mean(),
            }
            yield from table_row("skew_test", f"{name}_{draws}", shares, shares.values())


def mean_shapes(nowcasts: Mapping[str, list[Density]], y: Floats) -> Iterator[Entry]:
    """Average the nowcasts' widths, skews and probabilities of low inflation."""
    for name, densities in nowcasts.items():
        skews = np.array([density.skewness for density in densities])
        values: dict[str, ArrayLike] = {
            "width_90": [np.ptp(density.quantile([0.05, 0.95])) for density in densities],
            "skew_to_2005": skews[_UNTIL_2005],
            "skew_from_2006": skews[~_UNTIL_2005],
            "prob_below_2.6": [density.cdf(MEAN_INFLATION) for density in densities],
            "share_below_2.6": y <= MEAN_INFLATION,
            "brier": list(map(partial(brier_score, below=MEAN_INFLATION), densities, y)),
        }
        yield from table_row("shape", name, values, [np.asarray(v).mean() for v in values.values()])
