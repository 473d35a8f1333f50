"""The interface of every predictive density."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from macropool.arrays import Floats

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


class Moments(NamedTuple):
    mean: float
    variance: float
    skewness: float


class Density(ABC):
    """An immutable distribution on the real line.

    Its functions give a number for a number, and an array of the same shape for an array.
    """

    _parameters: ClassVar[tuple[str, ...]]

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Floats: ...
    def pdf(self, x: ArrayLike) -> float | Floats:
        return _elementwise(self._pdf, x)

    @overload
    def logpdf(self, x: float) -> float: ...
    @overload
    def logpdf(self, x: ArrayLike) -> Floats: ...
    def logpdf(self, x: ArrayLike) -> float | Floats:
        """Return log f(x), which is finite even where the density is too small for a float."""
        return _elementwise(self._logpdf, x)

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: ArrayLike) -> float | Floats:
        return _elementwise(self._cdf, x)

    @overload
    def quantile(self, level: float) -> float: ...
    @overload
    def quantile(self, level: ArrayLike) -> Floats: ...
    def quantile(self, level: ArrayLike) -> float | Floats:
        """Return the inverse of the CDF, which is infinite at levels 0 and 1."""
        return _elementwise(self._quantile, probabilities("levels", level))

    @cached_property
    def mean(self) -> float:
        return self._moments.mean

    @cached_property
    def variance(self) -> float:
        return self._moments.variance

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    @property
    def skewness(self) -> float:
        return self._moments.skewness

    def sample(
        self, n: int, rng: np.random.Generator | int | None = None, *, seed: int | None = None
    ) -> Floats:
        """Return independent draws, of shape (n,), from a NumPy generator or a seed."""
        if rng is not None and seed is not None:
            raise ValueError("give a generator or a seed, not both")
        return self._sample(n, np.random.default_rng(seed if rng is None else rng))

    def shift(self, by: float) -> Self:
        """Return the density of X + by."""
        if not math.isfinite(by):
            raise ValueError(f"a shift must be finite, found {by}")
        return self._moved(by, 1.0) if by else self

    def scale(self, factor: float) -> Self:
        """Stretch the density about its mean, so that the variance grows by factor²."""
        if not 0 < factor < math.inf:
            raise ValueError(f"a scale factor must be positive and finite, found {factor}")
        return self._moved((1 - factor) * self.mean, factor) if factor != 1 else self

    def _moved(self, intercept: float, slope: float) -> Self:
        """Return the density of intercept + slope X, whose moments need no integral."""
        moved, (mean, variance, skewness) = self._affine(intercept, slope), self._moments
        mean, variance = intercept + slope * mean, slope**2 * variance
        moved.__dict__.update(
            _moments=Moments(mean, variance, skewness), mean=mean, variance=variance
        )
        return moved

    @cached_property
    def _moments(self) -> Moments:
        return self._integrate_moments()

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> Floats: ...
    @abstractmethod
    def _integrate_moments(self) -> Moments: ...
    @abstractmethod
    def _affine(self, intercept: float, slope: float) -> Self: ...
    @abstractmethod
    def _pdf(self, x: Floats) -> Floats: ...
    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...
    @abstractmethod
    def _cdf(self, x: Floats) -> Floats: ...
    @abstractmethod
    def _quantile(self, levels: Floats) -> Floats: ...

    @classmethod
    def _unchecked(cls, *arrays: Floats) -> Self:
        """Skip the checks for a valid density that was only moved, or stored and read again."""
        return object.__new__(cls)._hold(*arrays)

    def _hold(self, *arrays: Floats) -> Self:
        for name, array in zip(self._parameters, arrays, strict=True):
            array.setflags(write=False)
            self.__dict__[name] = array
        return self

    def _arrays(self) -> tuple[Floats, ...]:
        return tuple(getattr(self, name) for name in self._parameters)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arrays()

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            map(np.array_equal, self._arrays(), other._arrays())
        )

    def __hash__(self) -> int:
        last = self.__dict__[self._parameters[-1]]
        return hash((len(last), last.item(0), last.item(-1)))

    def _repr_html_(self) -> str:
        """Show its curve and quantiles in a notebook."""
        x = np.linspace(self.quantile(0.002), self.quantile(0.998), 161)
        heights = self.pdf(x)
        curve = " ".join(
            f"{2 * k},{80 - 78 * y / heights.max():.1f}" for k, y in enumerate(heights)
        )
        levels = {"5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75, "95%": 0.95}
        figures = {"mean": self.mean, "sd": self.sd} | {
            k: self.quantile(q) for k, q in levels.items()
        }
        heads = "".join(f"<th>{name}</th>" for name in figures)
        cells = "".join(f"<td>{value:.4g}</td>" for value in figures.values())
        return (
            '<svg width="320" height="96" font-size="11" fill="currentColor">'
            f'<polygon points="0,80 {curve} 320,80" fill="#0072B2" opacity="0.5"/>'
            f'<text y="94">{x[0]:.4g}</text>'
            f'<text x="320" y="94" text-anchor="end">{x[-1]:.4g}</text>'
            f"</svg><table><tr>{heads}</tr><tr>{cells}</tr></table>"
        )

    def __repr__(self) -> str:
        size = len(self._arrays()[0])
        return f"{type(self).__name__}(mean={self.mean:.6g}, sd={self.sd:.6g}, size={size})"


def vectors(**named: ArrayLike) -> list[Floats]:
    """Copy the arguments, which must be lists of finite numbers, all of one length."""
    arrays = [np.array(values, dtype=float, ndmin=1) for values in named.values()]
    for name, array in zip(named, arrays, strict=True):
        if array.ndim != 1 or not array.size:
            raise ValueError(f"{name} must be a list of numbers, found shape {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError(f"{name} must be finite, found {array[~np.isfinite(array)][0]}")
        if len(array) != len(arrays[0]):
            raise ValueError(f"{' and '.join(named)} must be of one length")
    return arrays


def probabilities(name: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    valid = (array >= 0) & (array <= 1)
    if not valid.all():
        raise ValueError(f"{name} must lie between 0 and 1, found {array[~valid][0]}")
    return array


def normalized(weights: ArrayLike) -> Floats:
    """Make weights sum to 1. Those that do already keep every bit, as stored ones must."""
    array = np.array(weights, dtype=float, ndmin=1)
    numbers = array.tolist() if array.ndim == 1 else []
    # An exact sum, so that the order of the weights cannot matter.
    total = math.fsum(numbers) if numbers and min(numbers) >= 0 else 0.0
    if not 0 < total < math.inf:
        raise ValueError("weights must be a list of finite numbers, none negative and not all zero")
    return array if abs(total - 1) < 1e-13 else array / total


def _elementwise(function: Callable[[Floats], Floats], x: ArrayLike) -> float | Floats:
    array = np.asarray(x, dtype=float)
    result = function(array.ravel())
    return result.reshape(array.shape) if array.ndim else float(result[0])
