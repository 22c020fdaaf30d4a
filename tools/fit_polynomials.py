"""Write histsim/_kernel/llvm/polynomials.py: Chebyshev fits in 60-digit arithmetic.

Run from the root of the checkout: python tools/fit_polynomials.py
"""

import struct
from itertools import count
from pathlib import Path

import mpmath as mp

mp.mp.dps = 60
TARGET = Path(__file__).parents[1] / "histsim/_kernel/llvm/polynomials.py"


def quantile_ratio(w):
    """z/(1 - 2t), where z is exceeded with probability t and w = -ln(4t(1 - t))."""
    width = mp.sqrt(-mp.expm1(-w))
    log_tail = -w - mp.log(2 * (1 + width))
    return mp.findroot(lambda z: mp.log(mp.ncdf(-z)) - log_tail, mp.sqrt(2 * w)) / width


def far_quantile_ratio(log_w):
    return quantile_ratio(mp.exp(log_w)) / mp.exp(log_w / 2)


def scaled_tail(u):
    a = 1 / u - 5
    return mp.ncdf(-a) * mp.exp(a * a / 2) / u


def of_square(function):
    return lambda square: function(mp.sqrt(square))


def powers_of_two():
    """2^(j/16), with j taken off the top of its mantissa; and its relative rounding error."""
    for j in range(16):
        exact = mp.mpf(2) ** (mp.mpf(j) / 16)
        yield from_bits(bits_of(float(exact)) - (j << 48)), float(exact / float(exact) - 1)


def logarithms():
    """1/c and ln c for a c near the middle of each sixteenth of the mantissas.

    By Gal's accurate tables: c is chosen so that ln c is short and 1/c is a double to within 2^-63.
    """
    for j in range(16):
        middle = round(mp.log(from_bits(bits_of(LOWEST_MANTISSA) + (2 * j + 1 << 47))) * 2**SHORT_BITS)
        candidates = (mp.mpf(middle + k) / 2**SHORT_BITS for k in count())
        logarithm = next(c for c in candidates if abs(float(mp.exp(-c)) * mp.exp(c) - 1) < 2.0**-63)
        yield float(mp.exp(-logarithm)), float(logarithm)


def bits_of(number):
    return struct.unpack("<Q", struct.pack("<d", number))[0]


def from_bits(bits):
    return struct.unpack("<d", struct.pack("<Q", bits))[0]


# 1 then lies in the middle of a sixteenth, where ln c is 0 and nothing cancels.
LOWEST_MANTISSA = 45 / 64
SHORT_BITS = 37
LOG_RANGE = ((1 - LOWEST_MANTISSA) / (1 + LOWEST_MANTISSA)) ** 2 * 1.001
TABLES = {
    "POWERS_OF_TWO": ("2^(j/16) less j in its top four mantissa bits, and its relative error", powers_of_two),
    "LOGARITHMS": ("1/c and ln c, for each sixteenth of the mantissas", logarithms),
}
# name: (what it approximates, function, start, end, centre, largest relative error)
FITS = {
    "EXP": ("(exp(r) - 1 - r)/r^2", lambda r: mp.hyp1f1(1, 3, r) / 2, -0.0217, 0.0217, 0, 3e-16),
    "LOG": ("(ln(1 + r) - r)/r^2", lambda r: -mp.hyp2f1(1, 2, 3, -r) / 2, -0.0295, 0.0313, 0, 2e-15),
    "LOG_REST": (
        "(2 atanh(s) - 2s - 2s^3/3)/s^5, in s^2",
        of_square(lambda s: (2 * mp.atanh(s) - 2 * s - 2 * s**3 / 3) / s**5), 0, LOG_RANGE, 0, 1e-16,
    ),
    "SIN": ("(sin(r) - r)/r^3, in r^2", of_square(lambda r: (mp.sin(r) - r) / r**3), 0, 0.62, 0, 2e-16),
    "COS": ("(cos(r) - 1)/r^2, in r^2", of_square(lambda r: (mp.cos(r) - 1) / r**2), 0, 0.62, 0, 5e-17),
    "ATAN": ("(atan(t) - t)/t^3, in t^2", of_square(lambda t: (mp.atan(t) - t) / t**3), 0, 0.1716, 0, 3e-16),
    "SINH": ("(sinh(x) - x)/x^3, in x^2", of_square(lambda x: (mp.sinh(x) - x) / x**3), 0, 4, 0, 1e-16),
    "NORMAL_CENTRE": (
        "z/(1 - 2t) for the normal z with tail t, in w - 3.125, where w = -ln(4t(1 - t)) <= 6.25",
        quantile_ratio, 0, 6.25, 3.125, 2e-16,
    ),
    "NORMAL_FAR": (
        "z/((1 - 2t) sqrt(w)) for w from 6.25 to 44, in ln(w) - 2.8",
        far_quantile_ratio, 1.83, 3.785, 2.8, 2e-16,
    ),
    "NORMAL_FARTHEST": (
        "the same for w from 44 to 750, in ln(w) - 5.2",
        far_quantile_ratio, 3.78, 6.625, 5.2, 2e-16,
    ),
    "NORMAL_TAIL": (
        "P(Z > a) exp(a^2/2)/u for a from 0 to 38, in u - 0.125, where u = 1/(a + 5)",
        scaled_tail, 1 / mp.mpf(43), 0.2, 0.125, 2e-16,
    ),
}  # fmt: skip


def fit(function, start, end, centre, tolerance):
    """The coefficients, lowest power first, of the lowest degree that meets the tolerance."""
    shifted = mp.memoize(lambda x: function(x + centre))
    points = [start - centre + (end - start) * (k + mp.mpf("0.01")) / 60.02 for k in range(61)]
    for terms in range(5, 60):
        nodes = [(start + end) / 2 - centre + (end - start) / 2 * mp.cospi((k + 0.5) / mp.mpf(terms))
                 for k in range(terms)]  # fmt: skip
        powers = mp.matrix([[x**k for k in range(terms)] for x in nodes])
        coefficients = list(mp.lu_solve(powers, [function(x + centre) for x in nodes]))
        values = (sum(c * x**k for k, c in enumerate(coefficients)) / shifted(x) for x in points)
        if max(abs(value - 1) for value in values) < tolerance:
            return [float(c) for c in coefficients]
    raise ArithmeticError("no polynomial meets the tolerance")


def main():
    lines = [
        '"""Coefficients, lowest power first, and small tables. Written by tools/fit_polynomials.py."""',
        "",
        "# fmt: off",
    ]
    for name, (meaning, function, *numbers) in FITS.items():
        coefficients = fit(function, *map(mp.mpf, numbers))
        rows = [" ".join(f"{c!r}," for c in coefficients[k : k + 4]) for k in range(0, len(coefficients), 4)]
        lines += [f"# {meaning}", f"{name} = (", *(f"    {row}" for row in rows), ")"]
    lines += [f"LOWEST_MANTISSA = {LOWEST_MANTISSA}", f"SHORT_BITS = {SHORT_BITS}"]
    for name, (meaning, rows) in TABLES.items():
        lines += [f"# {meaning}", f"{name} = (", *(f"    {row!r}," for row in rows()), ")"]
    TARGET.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
