"""The laws by the names and parameters that engineers use, checked and put in standard form."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from histsim._errors import InputError, suggest
from histsim._variables.families import FAMILIES
from histsim._variables.histogram import Histogram
from histsim._variables.parametric import Parametric

_GUMBEL_SCALE_PER_SD = math.sqrt(6) / math.pi


def _positive(value: float, what: str) -> float:
    if value <= 0:
        raise InputError(f"{what} must be above zero, not {value:g}")
    return value


def _bounded(family: str, low: float, mode: float, high: float) -> Parametric | float:
    if not low <= mode <= high:
        order = "low <= high" if family == "uniform" else "low <= mode <= high"
        raise InputError(f"{family} needs {order}", "Put the parameters in rising order.")
    return low if low == high else Parametric(family, low, high - low, (mode - low) / (high - low), low, high)


def _lognormal(mean: float, sd: float) -> Parametric:
    variance_of_log = math.log1p((sd / _positive(mean, "the mean of a lognormal")) ** 2)
    return Parametric("lognormal", 0, mean * math.exp(-variance_of_log / 2), math.sqrt(variance_of_log))


def _gumbel(mean: float, signed_sd: float) -> Parametric:
    scale = signed_sd * _GUMBEL_SCALE_PER_SD
    return Parametric("gumbel", mean - np.euler_gamma * scale, scale)


def _weibull(mean: float, sd: float) -> Parametric:
    from scipy.optimize import brentq

    cov, moments = sd / _positive(mean, "the mean of a weibull"), FAMILIES["weibull"].mean_and_variance
    if not 1e-4 <= cov <= 100:
        raise InputError(f"a weibull's cov must lie in 0.0001..100, not {cov:g}", "Give shape= and scale=.")
    shape = brentq(lambda k: math.sqrt(moments(k)[1]) / moments(k)[0] - cov, 0.05, 1e5, xtol=1e-14)
    return Parametric("weibull", 0, mean / moments(shape)[0], shape)


def _gamma(mean: float, sd: float) -> Parametric:
    return Parametric("gamma", 0, sd**2 / _positive(mean, "the mean of a gamma"), (mean / sd) ** 2)


def _by_shape(family: str) -> Callable[[float, float], Parametric]:
    return lambda shape, scale: Parametric(family, 0, _positive(scale, "scale"), _positive(shape, "shape"))


def _by_mode(sign: int) -> Callable[[float, float], Parametric]:
    return lambda mode, alpha: Parametric("gumbel", mode, sign / _positive(alpha, "alpha"))


_Forms = dict[tuple[str, ...], Callable[..., Parametric | float]]


def _by_moments(make: Callable[[float, float], Parametric]) -> _Forms:
    def by_sd(mean: float, sd: float) -> Parametric | float:
        if sd < 0:
            raise InputError("sd and cov cannot be negative")
        return make(mean, sd) if sd else mean

    def by_cov(mean: float, cov: float) -> Parametric | float:
        if mean == 0:
            raise InputError("cov says nothing about a variable whose mean is 0", "Give sd instead.")
        return by_sd(mean, cov * abs(mean))

    return {("mean", "sd"): by_sd, ("mean", "cov"): by_cov}


# Each law's sets of parameters. The first set may also be given by position.
LAWS: dict[str, _Forms] = {
    "uniform": {("low", "high"): lambda low, high: _bounded("uniform", low, low, high)},
    "triangular": {("low", "mode", "high"): lambda *ends: _bounded("triangular", *ends)},
    "exponential": {("mean",): lambda mean: Parametric("exponential", 0, _positive(mean, "the mean"))},
    "normal": _by_moments(lambda mean, sd: Parametric("normal", mean, sd)),
    "lognormal": {
        **_by_moments(_lognormal),
        ("mu_log", "sigma_log"): lambda mu, sigma: Parametric(
            "lognormal", 0, math.exp(mu), _positive(sigma, "sigma_log")
        ),
    },
    "gumbel": {**_by_moments(_gumbel), ("mode", "alpha"): _by_mode(1)},
    "gumbel_min": {**_by_moments(lambda mean, sd: _gumbel(mean, -sd)), ("mode", "alpha"): _by_mode(-1)},
    "weibull": {**_by_moments(_weibull), ("shape", "scale"): _by_shape("weibull")},
    "gamma": {**_by_moments(_gamma), ("shape", "scale"): _by_shape("gamma")},
}


def make_law(name: str, positional: Sequence[float], keywords: Mapping[str, float]) -> Parametric | Histogram:
    """The law `name(*positional, **keywords)`. One without spread is a histogram of one point."""
    if name not in LAWS:
        raise InputError(f"there is no law called {name}", suggest(name, LAWS))
    forms = LAWS[name]
    usage = "Write " + " or ".join(f"{name}({', '.join(f'{key}=' for key in form)})" for form in forms) + "."
    first = next(iter(forms))
    given = dict(zip(first, positional, strict=False))
    if len(positional) > len(first) or given.keys() & keywords.keys():
        raise InputError(f"{name} has too many parameters", f"{usage} Decimals take a point: 10.8.")
    given |= keywords
    known = [*(key for form in forms for key in form), "min", "max"]
    for key, value in given.items():
        if key not in known:
            raise InputError(f"{name} has no parameter {key}", suggest(key, known))
        if not math.isfinite(value):
            raise InputError(f"{name}'s {key} is not a finite number")
    low, high = given.pop("min", -math.inf), given.pop("max", math.inf)
    form = next((form for form in forms if set(form) == given.keys()), None)
    if form is None:
        raise InputError(f"{name} cannot be made from {' and '.join(given) or 'no parameters'}", usage)
    try:
        law = forms[form](*(given[key] for key in form))
        usable = not isinstance(law, Parametric) or 0 < law.var() < math.inf
    except (OverflowError, ZeroDivisionError):
        usable = False
    if not usable:
        raise InputError(f"{name}'s parameters are too large or too small to compute with", "Change units.")
    return truncated(law if isinstance(law, Parametric) else Histogram.from_points([law], [1]), low, high)


def truncated(law: Parametric | Histogram, low: float, high: float) -> Parametric | Histogram:
    """The law, given that its value lies in low..high."""
    if low >= high:
        raise InputError(f"min ({low:g}) must be below max ({high:g})")
    start, end = law.support()
    if low <= start and end <= high:
        return law
    if isinstance(law, Histogram):
        lows, highs = np.maximum(law.lows, low), np.minimum(law.highs, high)
        widths = law.highs - law.lows
        shares = np.divide(highs - lows, widths, out=(lows == highs).astype(float), where=widths > 0)
        if (law.counts[kept := shares > 0] > 0).any():
            return Histogram.from_bars(lows[kept], highs[kept], (law.counts * shares)[kept], law.description)
    else:
        cut = replace(law, low=max(low, start), high=min(high, end), truncated=True)
        if cut.cut[1] > 1e-200:
            return cut
    raise InputError(f"the law has no probability between min = {low:g} and max = {high:g}", "Widen them.")


def scaled(law: Parametric | Histogram, factor: float) -> Parametric | Histogram:
    """The law of factor*X."""
    if not math.isfinite(factor):
        raise InputError("a law's factor must be a finite number")
    if factor == 0:
        return Histogram.from_points([0], [1])
    if isinstance(law, Histogram):
        with np.errstate(over="ignore"):
            lows, highs = np.sort([law.lows * factor, law.highs * factor], axis=0)
        return Histogram.from_bars(lows, highs, law.counts, law.description)
    low, high = sorted([law.low * factor, law.high * factor])
    return replace(law, shift=law.shift * factor, scale=law.scale * factor, low=low, high=high)
