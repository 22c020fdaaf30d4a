"""What every law of one random variable can do, under SciPy's names."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from histsim._arrays import Floats


class Law(ABC):
    """The distribution of one random variable. Both tails keep their relative accuracy."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x)."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""

    @abstractmethod
    def _invert(self, p: Floats, q: Floats) -> Floats:
        """The smallest x with P(X <= x) >= p, where p + q = 1 and the smaller of the two is exact."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The lowest and the highest possible value."""

    @abstractmethod
    def mean(self) -> float:
        """The expected value."""

    @abstractmethod
    def var(self) -> float:
        """The variance."""

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def ppf(self, p: ArrayLike) -> Floats:
        """The quantile: the smallest x with P(X <= x) >= p."""
        p = np.asarray(p, dtype=float)
        return self._invert_levels(p, 1 - p)

    def isf(self, q: ArrayLike) -> Floats:
        """The value exceeded with probability q: `ppf(1 - q)` without losing a tiny q."""
        q = np.asarray(q, dtype=float)
        return self._invert_levels(1 - q, q)

    def rvs(
        self, size: int | tuple[int, ...] = (), random_state: int | np.random.Generator | None = None
    ) -> Floats:
        """Independent draws."""
        return from_normal(self, np.random.default_rng(random_state).standard_normal(size))

    def _invert_levels(self, p: Floats, q: Floats) -> Floats:
        valid = (p >= 0) & (q >= 0)
        x = self._invert(np.where(valid, p, 0.5), np.where(valid, q, 0.5))
        return np.where(valid, x, np.nan)[()]


def from_tails(law: Law, p: Floats, q: Floats) -> Floats:
    """The value with probability p below it and q = 1 - p above it."""
    return law._invert(p, q)


def from_normal(law: Law, z: ArrayLike) -> Floats:
    """The value of the same rank as the standard normal z; finite for every finite z."""
    from scipy.special import ndtr

    z = np.clip(z, -FARTHEST_NORMAL, FARTHEST_NORMAL)
    return law._invert(ndtr(z), ndtr(-z))[()]


# The normal tail underflows soon after this, at a probability near 1e-300.
FARTHEST_NORMAL = 37.0
