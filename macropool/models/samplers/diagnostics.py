"""How well chains have mixed (Gelman and others 2013, chapter 11).

Arrays of draws end with the axes of iterations and chains.
"""

import numpy as np
from scipy import fft

from macropool.arrays import Floats


def mixing(draws: Floats) -> tuple[Floats, Floats]:
    """The effective sample size and split R-hat. A constant counts as perfectly mixed."""
    length = draws.shape[-2] // 2
    halves = np.concatenate([draws[..., :length, :], draws[..., -length:, :]], axis=-1)
    # Single precision is faster, and enough for draws that are scaled to lie within -1 and 1.
    halves -= halves[..., :1, :1].copy()
    reach = np.abs(halves).max(axis=(-2, -1), keepdims=True)
    varies = reach[..., 0, 0] > 0
    halves = (halves / np.where(reach > 0, reach, 1)).astype(np.float32)
    means = halves.mean(axis=-2, keepdims=True)
    padded = fft.next_fast_len(2 * length, real=True)
    spectra = fft.rfft(halves - means, padded, axis=-2)
    power = np.vecdot(spectra, spectra).real / halves.shape[-1]
    covariances = fft.irfft(power.astype(float), padded)[..., :length] / length
    within = covariances[..., :1] * length / (length - 1)
    overall = covariances[..., :1] + means.var(axis=-1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlations = 1 - (within - covariances) / overall
        r_hat = np.sqrt(overall / within)[..., 0]
    correlations[..., 0] = 1
    # Geyer's rule: sums of neighbouring correlations are positive and fall.
    pairs = correlations[..., 0 : length - 1 : 2] + correlations[..., 1::2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=-1).sum(axis=-1) - 1
    count = length * halves.shape[-1]
    return count / np.where(varies, np.maximum(time, 1), 1), np.where(varies, r_hat, 1)


def sd_error(means: Floats, variances: Floats) -> Floats:
    """The Monte Carlo standard error of a mixture's sd, as a share of it."""
    axes = (-2, -1)
    squares = variances + (means - means.mean(axis=axes, keepdims=True)) ** 2
    variation = squares.std(axis=axes) / squares.mean(axis=axes)
    return np.asarray(0.5 * variation / np.sqrt(mixing(squares)[0]))
