"""Heteroskedasticity and autocorrelation consistent (HAC) covariances, many series at a time.

Arrays of moments are (..., periods, components). The estimators equal those of R's sandwich with
`adjust = FALSE`, and both kernels keep the result positive semi-definite.
"""

import numpy as np
from scipy import fft

from macropool.arrays import Floats, Integers

# A fitted autoregression at or beyond a unit root has no finite long-run variance.
_LARGEST_ROOT = 0.97


def long_run_covariance(
    moments: Floats, lags: int | None = None, importance: Floats | None = None
) -> Floats:
    """Sum k(j) Gamma_j over lags j for moments of mean zero, as (..., components, components).

    With `lags`, k is Bartlett's kernel (Newey and West 1987). Without, it is the quadratic spectral
    kernel with the bandwidth of Andrews (1991), in which each component counts by its `importance`.
    """
    n = moments.shape[-2]
    if lags is None:
        weights = _quadratic_spectral(np.arange(n), _andrews_bandwidth(moments, importance))
    elif lags < 0:
        raise ValueError(f"lags must not be negative, found {lags}")
    else:
        weights = 1 - np.arange(min(lags + 1, n)) / (lags + 1)
    autocovariances = _autocovariances(moments)[..., : weights.shape[-1], :, :]
    half = np.einsum("...j,...jab->...ab", weights, autocovariances)
    return np.asarray(half + half.swapaxes(-1, -2) - autocovariances[..., 0, :, :])


def long_run_variance(series: Floats, lags: int | None = None, prewhiten: bool = False) -> Floats:
    """Estimate n times the variance of the mean of each (..., periods) series.

    `prewhiten` takes out an AR(1) first and puts it back after (Andrews and Monahan 1992).
    """
    centered = series - series.mean(axis=-1, keepdims=True)
    if not prewhiten:
        return long_run_covariance(centered[..., None], lags)[..., 0, 0]
    before, after = centered[..., :-1], centered[..., 1:]
    root = _slope(before, after, axis=-1)
    residuals = after - root[..., None] * before
    white = long_run_covariance(residuals[..., None], lags)[..., 0, 0]
    return np.asarray(white * residuals.shape[-1] / series.shape[-1] / (1 - root) ** 2)


def _autocovariances(moments: Floats) -> Floats:
    n = moments.shape[-2]
    padded = fft.next_fast_len(2 * n, real=True)
    spectrum = np.fft.rfft(moments, padded, axis=-2)
    products = spectrum[..., :, None] * spectrum[..., None, :].conj()
    return np.asarray(np.fft.irfft(products, padded, axis=-3)[..., :n, :, :] / n)


def _andrews_bandwidth(moments: Floats, importance: Floats | None) -> Floats:
    """Take 1.3221 (n alpha)^(1/5), with alpha from an AR(1) fitted to each component."""
    before, after = (
        part - part.mean(axis=-2, keepdims=True)
        for part in (moments[..., :-1, :], moments[..., 1:, :])
    )
    root = _slope(before, after, axis=-2)
    noise = np.mean((after - root[..., None, :] * before) ** 2, axis=-2)
    share = noise**2 / (1 - root) ** 4 * (1 if importance is None else importance)
    # An exact autoregression leaves no noise to weigh the components by.
    share = np.where(share.sum(axis=-1, keepdims=True) > 0, share, 1)
    alpha = np.average(4 * root**2 / (1 - root) ** 4, weights=share, axis=-1)
    return np.asarray(1.3221 * (moments.shape[-2] * alpha) ** 0.2)


def _slope(before: Floats, after: Floats, axis: int) -> Floats:
    spread = np.sum(before**2, axis=axis)
    slope = np.sum(before * after, axis=axis) / np.where(spread > 0, spread, 1)
    return np.asarray(np.clip(slope, -_LARGEST_ROOT, _LARGEST_ROOT))


def _quadratic_spectral(lags: Integers, bandwidth: Floats) -> Floats:
    angle = 1.2 * np.pi * lags[1:] / np.maximum(bandwidth[..., None], 1e-9)
    weights = 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    return np.concatenate([np.ones((*bandwidth.shape, 1)), weights], axis=-1)
