"""Chains for one or several regressions on the same regressors, with stochastic volatility."""

from typing import NamedTuple

import numpy as np

from macropool.arrays import Floats
from macropool.models.base import Forecast
from macropool.models.samplers.lanes import allocate
from macropool.models.samplers.projection import Projection, Volatility
from macropool.models.samplers.regression_kernel import sample_regressions
from macropool.models.samplers.sampling import Sampling, typical_size
from macropool.models.samplers.starts import draws_last, first_path, volatility_prior
from macropool.models.samplers.stopping import sample_forecasts
from macropool.models.samplers.streams import new_stream


class Regressions(NamedTuple):
    """The data, in which NaN is missing, and independent normal priors for the coefficients."""

    responses: Floats
    """Periods by n."""
    regressors: Floats
    """Periods by k."""
    prior_means: Floats
    """n by k."""
    prior_variances: Floats

    @classmethod
    def without_regressors(cls, errors: Floats) -> "Regressions":
        nothing = np.empty((errors.shape[1], 0))
        return cls(errors, errors[:, :0], nothing, nothing)


class RegressionDraws(NamedTuple):
    """The last axis is the draws."""

    coefficients: Floats
    impact: Floats
    """How the n errors move with the n independent shocks."""
    volatility: Volatility


class RegressionChains:
    """`sizes` are each equation's typical error, and the priors' unit if they are standardized."""

    def __init__(
        self, problem: Regressions, sizes: Floats, settings: Sampling, rng: np.random.Generator
    ) -> None:
        (periods, n), k = problem.responses.shape, problem.regressors.shape[1]
        self._settings, self._prior_means = settings, problem.prior_means
        self._units = sizes if settings.standardize else np.ones(n)
        errors = (problem.responses - problem.regressors @ problem.prior_means.T).T
        self._missing = np.ascontiguousarray(np.isnan(errors))
        regressors = np.where(self._missing[..., None], 0, problem.regressors)

        # In this basis the posterior is about round, so collinear regressors do float32 no harm.
        prior_roots = np.eye(k) / np.sqrt(problem.prior_variances)[:, None]
        stacked = np.concatenate([regressors / sizes[:, None, None], prior_roots], axis=1)
        self._basis = np.linalg.inv(np.linalg.qr(stacked, mode="r"))
        designs = (regressors @ self._basis).mT
        roots = prior_roots @ self._basis
        self.designs = (designs / self._units[:, None, None]).astype(np.float32, order="C")
        self.prior_precisions = (roots.mT @ roots).astype(np.float32, order="C")
        start = designs @ np.nan_to_num(errors)[..., None] / sizes[:, None, None] ** 2
        residuals = (errors - (start.mT @ designs)[:, 0]) / self._units[:, None]

        self.stream = new_stream(rng)
        self.coefficients, self._matrices = allocate(n, k), allocate(3, n, n)
        self._series, self._work = allocate(5, n, periods), allocate(3, periods)
        self._square = allocate(max(n + 2, k + 1), max(n, k))
        self.links, self.root, step_precision = self._matrices
        self.residuals, self.paths, self.inflations = self._series[:3]
        self.coefficients[:] = start
        self._matrices[:] = np.eye(n)[..., None]
        step_precision *= settings.step_shape / settings.step_rate
        self.residuals[:] = np.nan_to_num(residuals)[..., None]
        self.paths[:] = [first_path(each, settings.offset, rng) for each in residuals]
        self.inflations[:] = 1

    def advance(self, kept: int, thin: int) -> RegressionDraws:
        n, k, periods = self.designs.shape
        rows = allocate(kept, n, 1 + 2 * n + k)
        sample_regressions(
            self.stream,
            self.designs,
            self.prior_precisions,
            self._missing,
            volatility_prior(self._settings),
            self._settings.outliers,
            self.coefficients,
            self._matrices,
            self._series,
            self._work,
            self._square,
            np.ones(periods, np.float32),
            thin,
            rows,
        )
        last, links, root, coefficients = np.split(draws_last(rows), [1, 1 + n, 1 + 2 * n], axis=1)
        units = self._units[:, None]
        return RegressionDraws(
            self._prior_means[..., None] + self._basis @ coefficients,
            (units / units.T)[..., None] * _invert_lower(links),
            Volatility(last[:, 0] + 2 * np.log(units), _invert_lower(root)),
        )


def forecast_regression(
    problem: Regressions, latest: Floats, name: str, settings: Sampling, rng: np.random.Generator
) -> Forecast:
    """The next value of a single response, as horizon 0, from the regressors `latest`."""
    errors = problem.responses - problem.regressors @ problem.prior_means.T
    sizes = np.array([typical_size(errors, problem.responses, name)])

    def look_ahead(draws: RegressionDraws) -> Projection:
        exposures = draws.volatility.expected(1)[None]
        return Projection(latest @ draws.coefficients, exposures, draws.volatility)

    chains = RegressionChains(problem, sizes, settings, rng)
    return sample_forecasts(chains, look_ahead, [0], settings, rng)[0]


def _invert_lower(matrices: Floats) -> Floats:
    inverse = np.zeros(matrices.shape)
    for i, row in enumerate(matrices):
        inverse[i] = -np.einsum("kd,kjd->jd", row[:i], inverse[:i])
        inverse[i, i] = 1
        inverse[i] /= row[i]
    return inverse
