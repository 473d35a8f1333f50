"""The model confidence set, by random rotations of the losses' slowest cosine waves.

Where models are equally good, the mean of a loss difference and its first few cosine coefficients
are close to independent normals of one variance. A random rotation of these numbers, the same for
all differences, is then as likely as the sample, however the models are correlated. For one
difference this is the t test of Lazarus, Lewis, Stock and Watson (2018).
"""

import numpy as np
from scipy import fft, special

from macropool.arrays import Floats
from macropool.evaluation.results import ROUNDING

FEWEST_WAVES = 4
"""With fewer degrees of freedom, a test that keeps its size drops almost no model."""


def wave_count(n: int, horizon: int, block: int | None = None) -> int:
    """Count the cosine waves from which variances are estimated: the degrees of freedom.

    This is one less than the number of blocks, whose default length is n^(1/3) + `horizon`.
    """
    return int(n / (block or np.cbrt(max(n, 1)) + horizon)) - 1


def eliminate(
    losses: Floats, waves: int, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Drop the worst model until one is left. Return each model's t statistic and p-value.

    Each step makes both tests of Hansen, Lunde and Nason (2011), at half the level each. A model
    against the average of the set has power in short samples. A model against each other one
    keeps its power where one wild record makes that average noisy.
    """
    # Copies of one model count once, so that they do not tilt the average.
    distinct, copies = np.unique(losses, axis=1, return_inverse=True)
    n, models = distinct.shape
    spectra = fft.dct(distinct, axis=0, norm="ortho")[: waves + 1].T
    noise = ROUNDING * np.sqrt(n) * np.abs(distinct).max(axis=0)
    rotations = _directions(rng.standard_normal((draws, waves + 1)), 0).T
    pairs = _directions(spectra[:, None] - spectra, np.maximum(noise[:, None], noise))
    rotated_pairs = pairs.astype(np.float32) @ rotations.astype(np.float32)
    cosines, p_values = np.zeros(models), np.ones(models)
    left, highest = np.arange(models), 0.0
    while len(left) > 1:
        among = np.ix_(left, left)
        excess = _directions(spectra[left] - spectra[left].mean(axis=0), noise[left].max())
        tests = [
            _worst(excess[:, 0], (excess @ rotations).max(axis=0), waves),
            _worst(pairs[among][..., 0].max(axis=1), rotated_pairs[among].max(axis=(0, 1)), waves),
        ]
        p_value, cosine, worst = min(tests, key=lambda test: (test[0], -test[1]))
        # Between the last two models, the two tests are one.
        highest = max(highest, min(1, p_value * min(2, len(left) - 1)))
        cosines[left[worst]], p_values[left[worst]] = cosine, highest
        left = np.delete(left, worst)
    return _t_statistics(cosines, waves)[copies.ravel()], p_values[copies.ravel()]


def _worst(cosines: Floats, rotated: Floats, waves: int) -> tuple[float, float, int]:
    """Find the worst model's p-value, cosine and position, from each rotation's largest cosine."""
    worst = int(cosines.argmax())
    # The draws cannot resolve tiny p-values, and none is below that of this difference alone.
    alone = 2 * special.stdtr(waves, -_t_statistics(cosines, waves)[worst])
    drawn = np.mean(rotated >= cosines[worst])
    return float(alone if len(cosines) == 2 else max(drawn, alone / 2)), cosines[worst], worst


def _directions(vectors: Floats, noise: Floats | float) -> Floats:
    """Scale the last axis to length one. A vector that is only rounding becomes zero."""
    lengths = np.linalg.norm(vectors, axis=-1)
    return np.asarray(vectors / np.where(lengths > noise, lengths, np.inf)[..., None])


def _t_statistics(cosines: Floats, waves: int) -> Floats:
    """Turn the mean's share of a vector's length into its ratio to the waves' root mean square."""
    rest = 1 - cosines**2
    with np.errstate(divide="ignore"):
        return np.asarray(cosines * np.sqrt(waves / np.where(rest > ROUNDING, rest, 0)))
