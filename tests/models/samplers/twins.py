"""Each kernel as one chain in plain NumPy and SciPy, with precision matrices for its filters.

They take their random numbers in the kernels' order, so with a `Replay` they give the same draws.
"""

import numpy as np
from scipy import linalg, stats

from macropool.models.samplers import (
    outliers,
    regression_kernel,
    trend_kernel,
    trend_moves,
    volatility,
)
from macropool.models.samplers.regression_kernel import LINK_VARIANCE, OVERSHOOT

_WEIGHTS, _MEANS, _VARIANCES = (
    values.astype(float) for values in (volatility.WEIGHTS, volatility.MEANS, volatility.VARIANCES)
)


def choose(odds, rng):
    cumulative = np.cumsum(np.atleast_2d(odds), axis=1)
    return (cumulative < rng.random(len(cumulative))[:, None] * cumulative[:, -1:]).sum(axis=1)


def random_walk(values, precisions, first_mean, step_variances, normals):
    """Given noisy values. The first of `step_variances` is the variance of the first state."""
    steps = 1 / step_variances
    onward = np.append(steps[1:], 0)
    upper = linalg.cholesky_banded([-steps, precisions + steps + onward], check_finite=False)
    weighted = precisions * values
    weighted[0] += steps[0] * first_mean
    mean = linalg.cho_solve_banded((upper, False), weighted, check_finite=False)
    return mean + linalg.solve_banded((0, 1), upper, normals[::-1], check_finite=False)


def components(log_squares, path, rng, observed=1.0):
    """Return the measurements of the path, and their precisions."""
    gaps = (log_squares - path)[:, None] - _MEANS
    chosen = choose(_WEIGHTS / np.sqrt(_VARIANCES) * np.exp(-0.5 * gaps**2 / _VARIANCES), rng)
    return log_squares - _MEANS[chosen], observed / _VARIANCES[chosen]


def volatility_path(measured, precisions, step_variance, first, rng):
    """`first` is the mean and variance of the first log variance."""
    variances = np.full(len(measured), step_variance)
    variances[0] = first[1]
    normals = rng.standard_normal(len(measured))
    return random_walk(measured, precisions, first[0], variances, normals)


def noisy_walk_covariance(step_variances, noise_variances, seen):
    totals = step_variances.cumsum()[seen]
    return np.minimum.outer(totals, totals) + np.diag(noise_variances)


def log_density(gaps, covariance):
    return -0.5 * (np.linalg.slogdet(covariance)[1] + gaps @ np.linalg.solve(covariance, gaps))


def measurement_covariance(precisions, step_variance, prior):
    steps = np.r_[prior.first_variance, np.full(len(precisions) - 1, step_variance)]
    return noisy_walk_covariance(steps, 1 / precisions[precisions > 0], precisions > 0)


def moved_step_variance(measured, precisions, variance, shape, rate, prior, rng):
    def posterior(variance):
        covariance = measurement_covariance(precisions, variance, prior)
        fit = log_density(measured[precisions > 0] - prior.first_mean, covariance)
        return fit + stats.invgamma.logpdf(variance, shape, scale=rate) + np.log(variance)

    proposal = variance * np.exp(volatility.STEP_PROPOSAL_SD * rng.standard_normal(1)[0])
    return proposal if accepts(posterior(proposal) - posterior(variance), rng) else variance


def accepts(log_odds, rng):
    return np.log(rng.random(1)[0]) < log_odds


def step_variance(path, prior, rng):
    squares = np.sum(np.diff(path) ** 2)
    return (prior.rate + squares / 2) / rng.standard_gamma(prior.shape + (len(path) - 1) / 2)


class Trend:
    def __init__(self, values, prior, with_outliers, paths, step_variances):
        self.seen, self.values = ~np.isnan(values), np.nan_to_num(values)
        self.prior, self.with_outliers = prior, with_outliers
        self.paths, self.step_variances = np.array(paths, float), np.array(step_variances, float)
        self.inflations = np.ones((2, len(values)))
        self.observed = np.array([self.seen, np.arange(len(values)) > 0])

    def sweep(self, rng):
        for turn in range(trend_kernel.PASSES):
            self._gibbs(max(len(self.values) - 1 - trend_kernel.RECENT, 0) if turn else 0, rng)
            self._shift(not turn, rng)
            for kind in range(0 if turn else 2):
                self._stretch(kind, rng)

    def _gibbs(self, start, rng):
        prior, periods = self.prior, len(self.values)
        if self.with_outliers:
            self._draw_outliers(start, rng)
        noise, steps = self._variances(self.paths)
        # The trend is drawn backward, so its end does not depend on the normals that are left out.
        normals = np.zeros(periods)
        count = periods - max(start - 1, 0)
        normals[:count] = rng.standard_normal(count)
        trend = random_walk(self.values, self.seen / noise, 0.0, steps, normals)
        for kind, shocks in enumerate([self.values - trend, np.diff(trend, prepend=trend[0])]):
            path, variance = self.paths[kind], self.step_variances[kind]
            logs = np.log(shocks**2 / self.inflations[kind] + prior.offset)
            measured = components(logs[start:], path[start:], rng, self.observed[kind, start:])
            if start:
                path[start:] = volatility_path(
                    *measured, variance, (path[start - 1], variance), rng
                )
            else:
                variance = moved_step_variance(*measured, variance, *prior[:2], prior, rng)
                path[:] = volatility_path(*measured, variance, prior[2:4], rng)
                self.step_variances[kind] = step_variance(path, prior, rng)

    def _shift(self, whole, rng):
        periods, length = len(self.values), trend_moves.SHORTEST
        while whole or length <= trend_moves.REACH:
            start, rise = max(periods - length, 0), length // 2
            for kind, information in enumerate(trend_moves.INFORMATION):
                spread = self.step_variances[kind] * rise if start else self.prior.first_variance
                sd = 2 / np.sqrt(1 / spread + information * (periods - start))
                ramp = np.interp(range(periods), [start - 1, start - 1 + rise], [0, 1])
                paths = self.paths.copy()
                paths[kind] += sd * rng.standard_normal(1) * (ramp if start else 1)
                self._offer(paths, self.step_variances, 0.0, rng)
            if not start:
                break
            length *= 2

    def _stretch(self, kind, rng):
        change = trend_moves.STRETCH_SD * rng.standard_normal(1)[0]
        paths, step_variances = self.paths.copy(), self.step_variances.copy()
        paths[kind] = paths[kind].mean() + np.exp(change) * (paths[kind] - paths[kind].mean())
        step_variances[kind] *= np.exp(2 * change)
        self._offer(paths, step_variances, (len(self.values) - 1 + 2) * change, rng)

    def _offer(self, paths, step_variances, log_jacobian, rng):
        now = self._posterior(self.paths, self.step_variances)
        if accepts(self._posterior(paths, step_variances) - now + log_jacobian, rng):
            self.paths, self.step_variances = paths, step_variances

    def _posterior(self, paths, step_variances):
        prior = self.prior
        return (
            self._likelihood(paths)
            - prior.offset / 2 * np.exp(-paths[self.observed]).sum()
            + stats.norm.logpdf(paths[:, 0], prior.first_mean, np.sqrt(prior.first_variance)).sum()
            + stats.norm.logpdf(np.diff(paths), 0, np.sqrt(step_variances)[:, None]).sum()
            + stats.invgamma.logpdf(step_variances, prior.shape, scale=prior.rate).sum()
        )

    def _variances(self, paths):
        noise, steps = np.exp(paths) * self.inflations
        steps[0] = trend_moves.FIRST_TREND_VARIANCE
        return noise, steps

    def _likelihood(self, paths):
        noise, steps = self._variances(paths)
        covariance = noisy_walk_covariance(steps, noise[self.seen], self.seen)
        return log_density(self.values[self.seen], covariance)

    def _draw_outliers(self, start, rng):
        """Draw each period's case from the likelihood of all the values, by brute force."""
        for t in range(start, len(self.values)):
            logs = []
            for case in trend_kernel.CASE_INFLATIONS.T:
                self.inflations[:, t] = case
                logs.append(self._likelihood(self.paths))
            odds = trend_kernel.CASE_PROBABILITIES * np.exp(logs - np.max(logs))
            self.inflations[:, t] = trend_kernel.CASE_INFLATIONS[:, choose(odds, rng)[0]]


def normal_given_precision(precision, weighted, rng):
    noise = np.linalg.solve(np.linalg.cholesky(precision).T, rng.standard_normal(len(weighted)))
    return np.linalg.solve(precision, weighted) + noise


class Regressions:
    """`designs` and `prior_precisions` are by equation, as are the responses, with no NaN."""

    def __init__(self, responses, missing, designs, prior_precisions, prior, coefficients, paths):
        self.responses, self.missing = np.array(responses, float), missing
        self.designs, self.prior_precisions, self.prior = designs, prior_precisions, prior
        self.coefficients, self.paths = np.array(coefficients, float), np.array(paths, float)
        self.links, self.inflations = np.eye(len(paths)), np.ones(self.paths.shape)
        self.covariance = np.eye(len(paths)) * prior.rate / prior.shape

    def residuals(self):
        return self.responses - np.einsum("ik,ikt->it", self.coefficients, self.designs)

    def sweep(self, rng):
        n, periods = self.paths.shape
        weights, residuals = np.exp(-self.paths) / self.inflations, self.residuals()
        for i in range(1, n):
            weighted = residuals[:i] * weights[i]
            precision = weighted @ residuals[:i].T + np.eye(i) / LINK_VARIANCE
            self.links[i, :i] = normal_given_precision(precision, -weighted @ residuals[i], rng)
        precisions = np.einsum("ia,it,ib->tab", self.links, weights, self.links)
        for j in range(n):
            self._draw_equation(j, precisions, rng)
        for turn in range(regression_kernel.PASSES):
            start = max(periods - regression_kernel.RECENT, 0) if turn else 0
            for i, shocks in enumerate((self.links @ self.residuals())[:, start:]):
                path, inflations = self.paths[i, start:], self.inflations[i, start:]
                variances = np.exp(path)[:, None] * outliers.INFLATIONS
                densities = np.exp(-0.5 * shocks[:, None] ** 2 / variances) / np.sqrt(variances)
                inflations[:] = outliers.INFLATIONS[choose(outliers.PROBABILITIES * densities, rng)]
                measured = components(np.log(shocks**2 / inflations + self.prior.offset), path, rng)
                if not turn:
                    self._move_steps(i, *measured, rng)
                self._draw_path(i, *measured, start, rng)
            if not turn:
                self._draw_steps(rng)

    def _draw_steps(self, rng):
        n, periods = self.paths.shape
        steps = np.diff(self.paths)
        scale = np.linalg.cholesky(steps @ steps.T + 2 * self.prior.rate * np.eye(n))
        bartlett = np.zeros((n, n))
        for i in range(n):
            bartlett[i, :i] = rng.standard_normal(i)
            degrees = 2 * self.prior.shape + periods - 1 + i
            bartlett[i, i] = np.sqrt(2 * rng.standard_gamma(degrees / 2))
        self.root = bartlett @ np.linalg.inv(scale)
        self.covariance = np.linalg.inv(self.root.T @ self.root)

    def _draw_equation(self, j, precisions, rng):
        """Given the other equations' errors, this one's have a known mean and variance."""
        residuals, own = self.residuals(), precisions[:, j, j]
        expected = residuals[j] - np.einsum("ta,at->t", precisions[:, j], residuals) / own
        weighted = self.designs[j] * own * ~self.missing[j]
        precision = weighted @ self.designs[j].T + self.prior_precisions[j]
        mean = np.linalg.solve(precision, weighted @ (self.responses[j] - expected))
        noise = np.sqrt(1 - OVERSHOOT**2) * normal_given_precision(precision, 0 * mean, rng)
        self.coefficients[j] = mean + OVERSHOOT * (mean - self.coefficients[j]) + noise
        gaps = self.missing[j]
        errors = expected[gaps] - rng.standard_normal(gaps.sum()) / np.sqrt(own[gaps])
        self.responses[j, gaps] = self.coefficients[j] @ self.designs[j][:, gaps] + errors

    def _step_regression(self, i):
        """Regress path i's steps on the others'. Return the others, slopes and variance."""
        covariance, others = self.covariance, np.arange(len(self.paths)) != i
        slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, i])
        return others, slopes, covariance[i, i] - slopes @ covariance[others, i]

    def _move_steps(self, i, measured, precisions, rng):
        (others, slopes, variance), prior = self._step_regression(i), self.prior
        walks = self.paths[others] - self.paths[others, :1]
        shape, rate = prior.shape + len(slopes), prior.rate * (1 + slopes @ slopes)
        rest = measured - slopes @ walks
        variance = moved_step_variance(rest, precisions, variance, shape, rate, prior, rng)
        weighted = walks @ np.linalg.inv(measurement_covariance(precisions, variance, prior))
        precision = weighted @ walks.T + 2 * prior.rate / variance * np.eye(len(slopes))
        slopes = normal_given_precision(precision, weighted @ (measured - prior.first_mean), rng)
        across = self.covariance[np.ix_(others, others)] @ slopes
        self.covariance[i, others] = self.covariance[others, i] = across
        self.covariance[i, i] = variance + slopes @ across

    def _draw_path(self, i, measured, precisions, start, rng):
        others, slopes, variance = self._step_regression(i)
        drift = slopes @ (self.paths[others, start:] - self.paths[others, max(start - 1, 0), None])
        first = (self.paths[i, start - 1], variance) if start else self.prior[2:4]
        walk = volatility_path(measured - drift, precisions, variance, first, rng)
        self.paths[i, start:] = walk + drift
