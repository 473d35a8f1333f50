"""The locally adaptive kernel density estimate of Shimazaki and Shinomoto (2010).

A bandwidth is chosen at each point by cross-validation within a boxcar window, whose length is
tied to the bandwidth by a stiffness. The stiffness is then chosen by cross-validation too.
Everything is computed on a lattice, in units of its bins.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from macropool.arrays import Floats, Integers
from macropool.densities import QuantileGrid
from macropool.densities.base import normalized, vectors

_BINS, _PADDING = 256, 40
_RANGE = _BINS - 1 - 2 * _PADDING
_LATTICE = np.arange(_BINS)
_BANDWIDTHS = np.geomspace(0.85, _RANGE, 24)
_STIFFNESSES = np.linspace(0.1, 1, 10)[:, None]
_PEAK = 1 / math.sqrt(2 * math.pi)
# Where each window starts and ends. A boxcar with sd W reaches sqrt(3) W to either side.
_HALF_WIDTHS = np.round(math.sqrt(3) * _BANDWIDTHS).astype(np.int64)[:, None]
_STARTS = np.maximum(_LATTICE - _HALF_WIDTHS, 0)
_ENDS = np.minimum(_LATTICE + _HALF_WIDTHS + 1, _BINS)


def adaptive_margin(sample: ArrayLike, weights: ArrayLike | None = None) -> QuantileGrid:
    """Estimate the density of a sample of shape (T,), smoothing most where it is sparse."""
    sample, weights = vectors(
        sample=sample, weights=np.ones(np.shape(sample)) if weights is None else weights
    )
    # Ties count as one heavier observation, or cross-validation would put a spike on each.
    values, which = np.unique(sample, return_inverse=True)
    if len(values) < 2:
        raise ValueError("the sample must hold at least two different values")
    shares = np.bincount(which, normalized(weights))
    width = (values[-1] - values[0]) / _RANGE
    bins = np.round((values - values[0]) / width).astype(np.int64) + _PADDING
    counts, own = (np.bincount(bins, shares**power, _BINS).astype(float) for power in (1, 2))

    spectra, spill = _kernels()
    fixed = np.fft.irfft(spectra * np.fft.rfft(counts, 2 * _BINS))[:, :_BINS].clip(0)
    bandwidths = _local_bandwidths(_costs(fixed, _BANDWIDTHS[:, None], counts, own))

    # The estimate at a point is that of the fixed bandwidth there, read off between two rungs.
    rungs = np.interp(np.log(bandwidths), np.log(_BANDWIDTHS), np.arange(len(_BANDWIDTHS)))
    lower = np.minimum(rungs.astype(np.int64), len(_BANDWIDTHS) - 2)
    fraction = rungs - lower
    estimates = (1 - fraction) * fixed[lower, _LATTICE] + fraction * fixed[lower + 1, _LATTICE]
    before = np.interp(rungs[:, 0], np.arange(len(_BANDWIDTHS)), spill.dot(counts))
    after = np.interp(rungs[:, -1], np.arange(len(_BANDWIDTHS)), spill.dot(counts[::-1].copy()))
    totals = before + estimates.sum(axis=1) + after
    best = _costs(estimates / totals[:, None], bandwidths, counts, own).sum(axis=1).argmin()

    cdf = np.concatenate([[before[best]], estimates[best]]).cumsum() / totals[best]
    edges = values[0] + width * (np.arange(_BINS + 1) - _PADDING - 0.5)
    return QuantileGrid.from_cdf(edges, cdf)


def _costs(estimates: Floats, bandwidths: Floats, counts: Floats, own: Floats) -> Floats:
    """Split the integrated squared error by bin, with no observation predicting itself."""
    return estimates * (estimates - 2 * counts) + 2 * _PEAK * own / bandwidths


def _local_bandwidths(costs: Floats) -> Floats:
    """Return a row for each stiffness, from the costs of the fixed bandwidths."""
    running = np.zeros((_BINS + 1, len(_BANDWIDTHS)))
    running[1:] = costs.T.cumsum(axis=0)
    best = [
        (running.take(ends, axis=0) - running.take(starts, axis=0)).argmin(axis=1)
        for starts, ends in zip(_STARTS, _ENDS, strict=True)
    ]
    ratios = _BANDWIDTHS[best] / _BANDWIDTHS[:, None]
    # The longest window whose best bandwidth is at least the stiffness times its length.
    reachable = np.maximum.accumulate(ratios[::-1], axis=0)
    windows = (reachable >= _STIFFNESSES[:, :, None]).sum(axis=1) - 1
    # Nadaraya-Watson smoothing of stiffness x window, each point reaching as far as its window.
    heights = 1 / _BANDWIDTHS[windows]
    smooth = _covering(windows, np.ones(windows.shape)) / _covering(windows, heights)
    return np.asarray(np.maximum(_STIFFNESSES * smooth, _BANDWIDTHS[0]))


def _covering(windows: Integers, heights: Floats) -> Floats:
    """Sum at each point the heights of the windows that cover it."""
    offsets, size = (_BINS + 1) * np.arange(len(windows))[:, None], (_BINS + 1) * len(windows)
    opened, closed = (
        np.bincount((bounds[windows, _LATTICE] + offsets).ravel(), heights.ravel(), size)
        for bounds in (_STARTS, _ENDS)
    )
    return np.asarray((opened - closed).reshape(len(windows), -1).cumsum(axis=1)[:, :_BINS])


@cache
def _kernels() -> tuple[Floats, Floats]:
    """Return each bandwidth's spectrum, and each bin's mass beyond the lattice's start."""
    lags = np.fft.fftfreq(2 * _BINS, 1 / (2 * _BINS))
    sds = _BANDWIDTHS[:, None]
    spectra = np.fft.rfft(_PEAK / sds * np.exp(-0.5 * (lags / sds) ** 2)).real
    return spectra, ndtr(-(_LATTICE + 0.5) / sds)
