"""The parametric families in standard form, with at most one shape parameter each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from histsim._arrays import Floats


@dataclass(frozen=True)
class Family:
    """`tails(y, shape)` gives P(Y <= y) and P(Y > y); `invert(p, q, shape)` goes back."""

    support: tuple[float, float]
    tails: Callable[[Floats, float], tuple[Floats, Floats]]
    invert: Callable[[Floats, Floats, float], Floats]
    mean_and_variance: Callable[[float], tuple[float, float]]


def _special() -> Any:
    import scipy.special

    return scipy.special


def _normal_tails(y: Floats, _: float = 0) -> tuple[Floats, Floats]:
    return _special().ndtr(y), _special().ndtr(-y)


def _normal_invert(p: Floats, q: Floats, _: float = 0) -> Floats:
    return np.copysign(_special().ndtri(np.minimum(p, q)), p - q)


def _hazard_tails(hazard: Floats) -> tuple[Floats, Floats]:
    return -np.expm1(-hazard), np.exp(-hazard)


def _hazard(p: Floats, q: Floats) -> Floats:
    return np.where(p < q, -np.log1p(-p), -np.log(q))


def _triangular_tails(y: Floats, mode: float) -> tuple[Floats, Floats]:
    rising = (y < mode) | (mode == 1)
    p = np.where(rising, y * y / mode, mode + (y - mode) * (2 - y - mode) / (1 - mode))
    return p, np.where(rising, 1 - mode + (mode - y) * (mode + y) / mode, (1 - y) ** 2 / (1 - mode))


def _triangular_invert(p: Floats, q: Floats, mode: float) -> Floats:
    # The falling side is 1 - sqrt(q (1 - mode)), written so that nothing cancels near zero.
    return np.where(p < mode, np.sqrt(p * mode), (p + q * mode) / (1 + np.sqrt(q * (1 - mode))))


def _gamma_invert(p: Floats, q: Floats, shape: float) -> Floats:
    y, low = np.empty(np.shape(p)), np.asarray(p < q)
    y[low] = _special().gammaincinv(shape, np.asarray(p)[low])
    y[~low] = _special().gammainccinv(shape, np.asarray(q)[~low])
    return y


def _weibull_moments(shape: float) -> tuple[float, float]:
    first, second = math.lgamma(1 + 1 / shape), math.lgamma(1 + 2 / shape)
    return math.exp(first), math.exp(2 * first) * math.expm1(second - 2 * first)


FAMILIES = {
    "uniform": Family((0, 1), lambda y, _: (y, 1 - y), lambda p, q, _: p, lambda _: (1 / 2, 1 / 12)),
    "triangular": Family(
        (0, 1), _triangular_tails, _triangular_invert, lambda c: ((1 + c) / 3, (1 - c + c * c) / 18)
    ),
    "normal": Family((-math.inf, math.inf), _normal_tails, _normal_invert, lambda _: (0, 1)),
    "lognormal": Family(
        (0, math.inf),
        lambda y, sigma: _normal_tails(np.log(y) / sigma),
        lambda p, q, sigma: np.exp(sigma * _normal_invert(p, q)),
        lambda sigma: (math.exp(sigma**2 / 2), math.exp(sigma**2) * math.expm1(sigma**2)),
    ),
    "exponential": Family(
        (0, math.inf), lambda y, _: _hazard_tails(y), lambda p, q, _: _hazard(p, q), lambda _: (1, 1)
    ),
    "gumbel": Family(
        (-math.inf, math.inf),
        lambda y, _: _hazard_tails(np.exp(-y))[::-1],
        lambda p, q, _: -np.log(_hazard(q, p)),
        lambda _: (np.euler_gamma, math.pi**2 / 6),
    ),
    "weibull": Family(
        (0, math.inf),
        lambda y, shape: _hazard_tails(y**shape),
        lambda p, q, shape: _hazard(p, q) ** (1 / shape),
        _weibull_moments,
    ),
    "gamma": Family(
        (0, math.inf),
        lambda y, shape: (_special().gammainc(shape, y), _special().gammaincc(shape, y)),
        _gamma_invert,
        lambda shape: (shape, shape),
    ),
}
