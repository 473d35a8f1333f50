"""The pool methods and the weightings, by their names in the config."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from macropool.densities import Density
from macropool.errors import suggestion
from macropool.pools.learning import Learning
from macropool.pools.members import Members
from macropool.pools.methods.adaptive import adaptive, fit_adaptive
from macropool.pools.methods.beta import beta_centered, beta_linear, fit_beta
from macropool.pools.methods.empirical import empirical, fit_empirical
from macropool.pools.methods.guarded import fit_guarded, guarded
from macropool.pools.methods.linear import centered, linear
from macropool.pools.methods.logarithmic import logarithmic
from macropool.pools.methods.quantile import quantile_average
from macropool.pools.methods.spread import fit_spread, spread_centered, spread_linear
from macropool.pools.methods.variance_unbiased import fit_unbiased, variance_unbiased
from macropool.pools.methods.widened import fit_widened, widened
from macropool.pools.record import Record
from macropool.pools.weightings.closed_form import best, equal, inverse_mse, log_score
from macropool.pools.weightings.evidence import evidence
from macropool.pools.weightings.informed import informed
from macropool.pools.weightings.newcomers import Weighting, by_seniority
from macropool.pools.weightings.optimal import bates_granger, optimal_crps, optimal_dss, optimal_log
from macropool.pools.weightings.shrunk_crps import shrunk_crps_across_horizons


class Method(NamedTuple):
    combine: Callable[..., Density]
    """combine(members, weights, **fitted). With nothing fitted it does not recalibrate."""
    fit: Callable[[Record, Learning], Mapping[str, float | Density]] | None = None
    """It learns those arguments, or raises Skip. The numbers among them are stored."""


METHODS: dict[str, Method] = {
    "linear": Method(linear),
    "centered": Method(centered),
    "spread_linear": Method(spread_linear, partial(fit_spread, center=False)),
    "spread_centered": Method(spread_centered, partial(fit_spread, center=True)),
    "beta_linear": Method(beta_linear, partial(fit_beta, center=False)),
    "beta_centered": Method(beta_centered, partial(fit_beta, center=True)),
    "variance_unbiased": Method(variance_unbiased, fit_unbiased),
    "log": Method(logarithmic),
    "quantile": Method(quantile_average),
    "empirical": Method(empirical, fit_empirical),
    "adaptive": Method(adaptive, fit_adaptive),
    "widened": Method(widened, fit_widened),
    "guarded": Method(guarded, fit_guarded),
}

WEIGHTINGS: dict[str, Weighting] = {
    "equal": lambda record, _: equal(record),
    "inverse_mse": by_seniority(inverse_mse),
    "bates_granger": by_seniority(bates_granger),
    "log_score": by_seniority(log_score),
    "best": by_seniority(best),
    "optimal_log": by_seniority(optimal_log),
    "optimal_crps": by_seniority(optimal_crps),
    "optimal_dss": by_seniority(optimal_dss),
    "shrunk_crps": shrunk_crps_across_horizons,
    "evidence": evidence,
    "informed": informed,
}


def pool(
    members: Members | Mapping[str, Density],
    weights: ArrayLike | Mapping[str, float] | None = None,
    method: str = "linear",
    **recalibration: float | Density,
) -> Density:
    """Pool n densities by a method's name, with n weights that are equal by default.

    Densities may come in a dict, and their weights then too. A method that recalibrates takes what
    it would otherwise learn, such as `kappa=1.2`.
    """
    if method not in METHODS:
        raise ValueError(f'unknown method "{method}". {suggestion(method, METHODS)}')
    if METHODS[method].fit is not None and not recalibration:
        learnt = list(inspect.signature(METHODS[method].combine).parameters)[2:]
        raise ValueError(
            f"{method} learns from a track record, and there is none here. Give its parameters "
            f"({', '.join(learnt)}), or have them learnt: `macropool import` the forecasts."
        )
    densities = list(members.values()) if isinstance(members, Mapping) else members
    if isinstance(weights, Mapping):
        names = list(members) if isinstance(members, Mapping) else []
        if weights.keys() != set(names):
            raise ValueError(f"the weights name {list(weights)}, and the densities {names}.")
        weights = [weights[name] for name in names]
    shares = [1] * len(densities) if weights is None else weights
    return METHODS[method].combine(densities, shares, **recalibration)
