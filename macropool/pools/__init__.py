"""Ways to combine densities, and to weight them by their record."""

from macropool.pools.members import decomposition
from macropool.pools.methods.adaptive import adaptive
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.methods.beta import beta_centered, beta_linear, beta_parameters
from macropool.pools.methods.empirical import empirical
from macropool.pools.methods.linear import centered, linear
from macropool.pools.methods.logarithmic import logarithmic
from macropool.pools.methods.quantile import quantile_average
from macropool.pools.methods.spread import spread_centered, spread_linear
from macropool.pools.methods.variance_unbiased import variance_unbiased
from macropool.pools.record import Record
from macropool.pools.weightings.closed_form import best, equal, inverse_mse, log_score
from macropool.pools.weightings.optimal import bates_granger, optimal_crps, optimal_dss, optimal_log
from macropool.pools.weightings.shrunk_crps import shrunk_crps

__all__ = [
    "Record",
    "adaptive",
    "adaptive_margin",
    "bates_granger",
    "best",
    "beta_centered",
    "beta_linear",
    "beta_parameters",
    "centered",
    "decomposition",
    "empirical",
    "equal",
    "inverse_mse",
    "linear",
    "log_score",
    "logarithmic",
    "optimal_crps",
    "optimal_dss",
    "optimal_log",
    "quantile_average",
    "shrunk_crps",
    "spread_centered",
    "spread_linear",
    "variance_unbiased",
]
