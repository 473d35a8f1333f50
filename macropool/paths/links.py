"""How an economy's targets move together, by one VAR of them and of their predictors.

Each target's errors are a sum of independent innovations, one for each quarter. The VAR says how
the innovations of different targets correlate, in the same quarter and with any delay.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from macropool.arrays import Flags, Floats
from macropool.paths.dependence import floored, unit_diagonal
from macropool.time.frequency import QUARTERLY

QUARTERS, LAGS = 160, 4
_FEWEST_ROWS = 20
# The Minnesota prior's sd of a first lag, for series in units of their usual shock. The usual 0.2
# suits forecasts of means, and would shrink away the common trend of price indices.
_TIGHTNESS = 0.4
# A quarter in which any series changes by this many times its 90th percentile is left out.
_OUTLYING = 4.0
# Against a weak correlation of shocks, independence counts as much as this many quarters.
_PRIOR_QUARTERS = 10
# Two densities' widths may differ by this factor without either saying that more is known.
_TOLERANCE = 2.0
# A series that ends more quarters than this before the newest says nothing about the present.
_STALE_QUARTERS = 4


class Forecasts(NamedTuple):
    """A target's column among the histories, and the widths of its densities from a quarter on."""

    column: str
    first: pd.Period
    spreads: Floats


def innovation_links(histories: pd.DataFrame, targets: Sequence[Forecasts]) -> Floats:
    """Give the correlation of all innovations, by target and then by quarter.

    `histories` has consecutive quarters by series, with NaN for what is unknown. A target whose
    history is too short or stale is independent of the others.
    """
    sizes = [len(one.spreads) for one in targets]
    starts, links = np.cumsum([0, *sizes]), np.eye(sum(sizes))
    values = histories.iloc[-QUARTERS - LAGS :]
    current = values.iloc[-_STALE_QUARTERS:].notna().any() & (values.diff().std() > 0)
    values = values.loc[:, current & (values.count() >= _FEWEST_ROWS + LAGS)]
    linked = [k for k, one in enumerate(targets) if one.column in values]
    if len(linked) < 2:
        return links
    cells = [
        (targets[k].first.ordinal + step, list(values).index(targets[k].column))
        for k in linked
        for step in range(sizes[k])
    ]
    loadings = _loadings(values, cells)
    innovations, unknown = [], []
    for k, own in zip(
        linked, np.split(loadings, np.cumsum([sizes[k] for k in linked])), strict=False
    ):
        basis, triangle = np.linalg.qr(own.T)
        innovations.append((basis * np.sign(np.diag(triangle))).T)
        unknown.append(_unknown_shares(targets[k], np.linalg.norm(own, axis=1), values.index[-1]))
    stacked, logs = np.vstack(innovations), np.log(np.concatenate(unknown))
    # A shock builds up through its quarter, so two errors share only what both still lack.
    found = stacked @ stacked.T * np.exp(-np.abs(logs[:, None] - logs))
    rows = np.concatenate([np.arange(starts[k], starts[k + 1]) for k in linked])
    # Two targets of one series would otherwise make the matrix singular.
    links[np.ix_(rows, rows)] = 0.999 * found
    np.fill_diagonal(links, 1)
    return links


def _unknown_shares(target: Forecasts, sds: Floats, last: pd.Period) -> Floats:
    """Say what share of the VAR's sd is left in each quarter that has begun, by the densities."""
    ratios = target.spreads / np.maximum(sds, 1e-12)
    begun = target.first.ordinal + np.arange(len(sds)) <= last.ordinal + 1
    if begun.all():
        return np.ones(len(sds))
    shares = _TOLERANCE * ratios / np.median(ratios[~begun][: QUARTERLY.per_year])
    return np.where(begun, shares.clip(1e-3, 1), 1.0)


def _loadings(values: pd.DataFrame, cells: Sequence[tuple[int, int]]) -> Floats:
    """Give the error of each cell, a quarter and a series, as a sum of independent unit shocks."""
    slopes, covariance = _fit(values.to_numpy(dtype=float))
    count, quarters = len(covariance), pd.PeriodIndex(values.index).asi8
    published = values.notna().to_numpy()
    ends = [quarters[own][-1] + 1 for own in published.T]
    first = min(*ends, *(quarter for quarter, _ in cells))
    steps = max(*ends, *(quarter + 1 for quarter, _ in cells)) - first
    responses = np.zeros((LAGS + steps, count, steps * count))
    for step in range(steps):
        responses[LAGS + step] = slopes @ responses[step : LAGS + step].reshape(-1, steps * count)
        responses[LAGS + step, :, step * count : (step + 1) * count] = np.linalg.cholesky(
            covariance
        )
    errors = np.array([responses[LAGS + quarter - first, series] for quarter, series in cells])
    # What some series have published beyond the others is no longer uncertain.
    out = {(q, series) for series, end in enumerate(ends) for q in range(first, end)} - {*cells}
    if out:
        known = np.linalg.qr(np.array([responses[LAGS + q - first, s] for q, s in sorted(out)]).T)[
            0
        ]
        errors -= errors @ known @ known.T
    return errors


def _fit(values: Floats) -> tuple[Floats, Floats]:
    """Give the slopes, as series by lags (the oldest first) and series, and the shocks' covariance.

    The residuals are those of fits without their own quarter, so that many series cannot make
    each other look predictable.
    """
    changes = np.diff(values, axis=0)
    walks = np.nanstd(changes, axis=0) < np.nanstd(values, axis=0)
    sizes = np.abs(np.where(walks, changes, values[1:] - np.nanmedian(values, axis=0)))
    usual = np.nanquantile(sizes, 0.9, axis=0)
    values = values / (np.where(usual > 0, usual, np.nanmax(sizes, axis=0)) / 1.645)
    count, ordinary = values.shape[1], _ordinary(values)
    # Before a series starts it stands still, and so tells nothing.
    filled = pd.DataFrame(values).ffill().bfill().to_numpy()
    x = sliding_window_view(filled[:-1], LAGS, axis=0).transpose(0, 2, 1).reshape(-1, LAGS * count)
    prior_variances = np.repeat(_TIGHTNESS / np.arange(LAGS, 0, -1), count) ** 2
    slopes, errors = np.zeros((count, LAGS * count)), np.full((len(x), count), np.nan)
    slopes[:, -count:] = np.diag(walks)
    for series, y in enumerate(values[LAGS:].T):
        rows = np.flatnonzero(ordinary & ~np.isnan(y))
        if len(rows) < _FEWEST_ROWS:
            continue
        # An intercept for each quarter of the year keeps seasons from passing for dynamics.
        own, seasons = x[rows] - x[rows].mean(axis=0), rows % QUARTERLY.per_year
        signal = own * prior_variances @ own.T + 100.0 * (seasons[:, None] == seasons)
        rest, noise = y[rows] - x[rows] @ slopes[series], 1.0
        for _ in range(3):
            inverse = np.linalg.inv(signal + noise * np.eye(len(rows)))
            duals = inverse @ (rest - rest.mean())
            errors[rows, series] = duals / np.diag(inverse)
            noise = max(float(np.mean(errors[rows, series] ** 2)), 1e-4)
        slopes[series] += prior_variances * (own.T @ duals)
    present, errors = np.isfinite(errors).astype(float), np.nan_to_num(errors)
    squares, shared = errors.T**2 @ present + 1e-9, present.T @ present + 1
    sample = errors.T @ errors / np.sqrt(squares * squares.T)
    # A correlation r has the variance (1 - r²)² / n, so a strong one needs little shrinking.
    shrunk = sample / (1 + _PRIOR_QUARTERS * (1 - sample**2) ** 2 / shared)
    np.fill_diagonal(shrunk, 1)
    sds = np.sqrt(np.where(present.any(axis=0), np.diag(squares / shared), 1.0))
    return slopes, unit_diagonal(floored(shrunk, 0.01)) * np.outer(sds, sds)


def _ordinary(values: Floats) -> Flags:
    """Mark the quarters from the fifth on in which, and in whose lags, nothing extreme happened."""
    changes = np.abs(np.diff(values, axis=0))
    usual = np.maximum(np.nanquantile(changes, 0.9, axis=0), 1.0)
    largest = np.nan_to_num(changes / usual).max(axis=1)
    return np.asarray(sliding_window_view(largest, LAGS).max(axis=1) <= _OUTLYING)
