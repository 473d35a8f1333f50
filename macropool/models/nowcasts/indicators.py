"""A monthly VAR that fills a ragged edge and continues it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from macropool.arrays import Flags, Floats
from macropool.models.nowcasts.ridge import fading, ridge
from macropool.models.nowcasts.volatility import Volatility, outlier_weights, typical_size

_LAGS = 12
_CLIP_SDS = 4.0
_MEAN_HALF_LIFE_YEARS = 10.0
_OWN_PRIOR_ROWS = 10.0
_CROSS_PRIOR_ROWS = 100.0
_CORRELATION_KEPT = 0.9
_CROSS_SPAN = 3


@dataclass(frozen=True)
class Indicators:
    """Monthly changes (months by series) with every missing one forecast."""

    changes: Floats
    missing: Flags
    """Of the months from the first that some series lacks."""
    lags: Floats
    """Series by lags and series, the oldest lag first, in units of `sizes`."""
    covariances: Floats
    """Of the shocks of those months, given the series that each of them has."""
    sizes: Floats

    @classmethod
    def continued(cls, changes: Floats, stationary: Flags) -> Self:
        """Each series follows its own last changes and the others' means over three months.

        `changes` has NaN after each series' end, and nowhere else. In a month that only some series
        have, their surprises move the others. `stationary` series have no drift.
        """
        count, whole = changes.shape[1], int(np.isfinite(changes).all(axis=1).sum())
        medians = np.median(changes[:whole], axis=0)
        sizes = np.array([typical_size(column) or 1.0 for column in (changes[:whole] - medians).T])
        scaled = (changes - medians) / sizes
        weights = outlier_weights(np.sqrt(np.mean(scaled[:whole] ** 2, axis=1)) * 1.0, 12)
        recent = weights * fading(whole, 12 * _MEAN_HALF_LIFE_YEARS)
        drifts = np.average(_clipped(scaled[:whole]), axis=0, weights=recent)
        drifts = np.where(stationary, -medians / sizes, drifts)
        scaled -= drifts
        lags, errors = _fit(scaled[:whole], weights)
        used = _clipped(errors) * np.sqrt(weights[_LAGS:, None])
        moments = used.T @ used + 1e-9 * np.eye(count)
        sds = np.sqrt(np.diag(moments))
        correlation = _CORRELATION_KEPT * moments / np.outer(sds, sds)
        np.fill_diagonal(correlation, 1)
        usual = correlation * np.outer(sds, sds)

        missing = np.isnan(changes[whole:])
        shapes = np.repeat(correlation[None], len(missing), axis=0)
        surprises = np.full(missing.shape, np.nan)
        for step, absent in enumerate(missing):
            month = whole + step
            expected = lags @ _clipped(scaled[month - _LAGS : month]).ravel()
            if not absent.all():
                seen = ~absent
                surprises[step] = scaled[month] - expected
                gain = np.linalg.solve(usual[np.ix_(seen, seen)], usual[seen]).T
                expected += gain @ surprises[step, seen]
                shapes[step] = (usual - gain @ usual[seen]) / np.outer(sds, sds)
            scaled[month, absent] = expected[absent]
        spreads = np.ones(missing.shape)
        for series, own in enumerate(np.vstack([errors, surprises]).T):
            steps = int(missing[:, series].sum())
            variances = Volatility.of(own[: len(own) - steps], 12).ahead(steps)
            spreads[len(missing) - steps :, series] = np.sqrt(variances)
        covariances = shapes * spreads[:, :, None] * spreads[:, None, :]
        return cls(medians + sizes * (scaled + drifts), missing, lags, covariances, sizes)

    def variances(self, derivatives: Floats) -> Floats:
        """Give the variances of quantities from their derivatives, each months by series."""
        steps, count = self.missing.shape
        total = np.zeros((len(derivatives), _LAGS + steps, count))
        total[:, _LAGS:] = derivatives[:, derivatives.shape[1] - steps :] * self.sizes
        # Backwards in time, a month's change also counts through the later ones that it moves.
        for step in reversed(range(steps)):
            total[:, _LAGS + step] *= self.missing[step]
            passed = total[:, _LAGS + step] @ self.lags
            total[:, step : _LAGS + step] += passed.reshape(-1, _LAGS, count)
        by_month = total[:, _LAGS:].transpose(1, 0, 2)
        return np.asarray(np.sum(by_month @ self.covariances * by_month, axis=(0, 2)))


def _clipped(scaled: Floats) -> Floats:
    return np.minimum(np.maximum(scaled, -_CLIP_SDS), _CLIP_SDS)


def _fit(scaled: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Give the coefficients of each lag, and the errors from the thirteenth month on."""
    count = scaled.shape[1]
    windows = np.lib.stride_tricks.sliding_window_view(_clipped(scaled)[:-1], _LAGS, axis=0)
    ages = np.arange(_LAGS, 0, -1)
    own = np.column_stack([ages == 1, ages == 2, np.full(_LAGS, 1 / _LAGS)])
    cross = (ages <= _CROSS_SPAN) / _CROSS_SPAN
    by_own, by_cross = windows @ own, windows @ cross
    lags = np.zeros((count, _LAGS, count))
    for series in range(count):
        rows = np.full(3 + count, _CROSS_PRIOR_ROWS)
        rows[[0, 1, 2, 3 + series]] = _OWN_PRIOR_ROWS
        x = np.hstack([by_own[:, series], by_cross])
        fitted = ridge(x, _clipped(scaled[_LAGS:, series]), weights[_LAGS:], 0, rows)
        lags[series] = np.outer(cross, fitted[3:])
        lags[series, :, series] += own @ fitted[:3]
    flat = lags.reshape(count, -1)
    return flat, scaled[_LAGS:] - windows.transpose(0, 2, 1).reshape(len(windows), -1) @ flat.T
