"""The compiled operators against 40-digit arithmetic, and against NumPy at the awkward values."""

import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histsim._kernel import reference, stream
from histsim._kernel.evaluator import Evaluator, normal_scores, standard_normals
from histsim._kernel.llvm import jit
from histsim._model.graph import Constant, Lookup, Random, apply
from histsim._model.operators import OPERATORS
from histsim._model.program import linearise
from histsim._variables.catalogue import make_law

X, Y, Z = (Random(name, make_law("normal", [0, 1], {})) for name in "xyz")
AWKWARD = [0.0, -0.0, 1.0, -1.0, 0.5, -0.5, 2.0, -2.0, 3.0, -3.0, 1e-310, -1e-310, 1e-200, 1e200, -1e200,
           1.7e308, 709.7, 710.3, -745.0, -800.0, 1e7, 2.0**53, np.inf, -np.inf, np.nan]  # fmt: skip


def compiled_and_reference(node, *rows):
    program = linearise([X, Y, Z, node])
    inputs = np.array([*rows, *[np.zeros(len(rows[0]))] * (3 - len(rows))], dtype=float)
    evaluator = Evaluator(program)
    assert evaluator.runs_in_one_loop
    return evaluator.outputs(inputs, allow_undefined=True)[3], reference.evaluate(program, inputs)[3]


def worst_ulps(values, exact):
    return max(
        float(abs(mpmath.mpf(v) - e) / np.spacing(abs(float(e)))) for v, e in zip(values, exact, strict=True)
    )


def spread(rng, low, high):
    """Evenly over the range, and over many magnitudes towards zero."""
    even = rng.uniform(low, high, 400)
    return np.append(even, even * 10 ** rng.uniform(-8, 0, 400))


@pytest.mark.parametrize(
    ("operator", "exact", "ranges", "ulps"),
    [
        ("exp", mpmath.exp, [(-700, 700)], 1.5),
        ("ln", mpmath.log, [(0, 3)], 1.5),
        ("ln", mpmath.log, [(0, 1.1)], 1.5),
        ("ln", mpmath.log, [(0, 1e300)], 1.5),
        ("log10", mpmath.log10, [(0, 3)], 1),
        ("^", mpmath.power, [(0, 30), (-25, 25)], 1),
        ("^", mpmath.power, [(0.9, 1.5), (-20, 20)], 1),
        ("sin", mpmath.sin, [(-3e6, 3e6)], 2),
        ("cos", mpmath.cos, [(-3e6, 3e6)], 2),
        ("tan", mpmath.tan, [(-100, 100)], 4),
        ("asin", mpmath.asin, [(-1, 1)], 4),
        ("acos", mpmath.acos, [(-1, 1)], 4),
        ("atan", mpmath.atan, [(-20, 20)], 3),
        ("atan2", mpmath.atan2, [(-2, 2), (-2, 2)], 3),
        ("sinh", mpmath.sinh, [(-30, 30)], 4),
        ("cosh", mpmath.cosh, [(-700, 700)], 4),
        ("tanh", mpmath.tanh, [(-10, 10)], 5),
        ("erf", mpmath.erf, [(-6, 6)], 8),
        ("erfc", mpmath.erfc, [(-5, 26)], 8),
        ("erfinv", mpmath.erfinv, [(-1, 1)], 8),
        ("normal_cdf", mpmath.ncdf, [(-37, 8)], 8 if jit.host().has("fma") else 9),
        ("gamma_function", mpmath.gamma, [(0, 170)], 64),
        ("round", lambda x: mpmath.sign(x) * mpmath.floor(abs(mpmath.mpf(x)) + 0.5), [(-1e3, 1e3)], 0),
    ],
)
def test_error_in_ulps(operator, exact, ranges, ulps):
    rng = np.random.default_rng(1)
    rows = [spread(rng, *ends) for ends in ranges]
    values, _ = compiled_and_reference(apply(operator, *[X, Y][: len(rows)]), *rows)
    with mpmath.workdps(40):
        assert worst_ulps(values, [exact(*arguments) for arguments in zip(*rows, strict=True)]) <= ulps


def test_normal_quantile_error_in_ulps():
    rng = np.random.default_rng(2)
    levels = np.append(rng.uniform(0, 1, 300), 10 ** rng.uniform(-19, -1, 300))
    with mpmath.workdps(50):
        exact = [mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(p) - 1) for p in levels]
        assert worst_ulps(normal_scores(levels), exact) <= 4


def test_gumbel_error_in_ulps():
    """From a normal z through its tail, away from the zero at which any relative error is large."""
    z = np.append(
        np.random.default_rng(3).uniform(0.5, 8, 300), np.random.default_rng(4).uniform(-8, -1.5, 300)
    )
    program = linearise([Random("w", make_law("gumbel", [], {"mode": 0, "alpha": 1}))])
    with mpmath.workdps(50):
        exact = [-mpmath.log(-mpmath.log(mpmath.ncdf(value))) for value in z]
        assert worst_ulps(Evaluator(program).from_normal(z[None])[0], exact) <= 6


def test_whole_powers_and_logarithms_are_exact():
    pairs = [(b, n) for b in range(-12, 13) for n in range(40) if abs(b) ** n < 2**53]
    values, _ = compiled_and_reference(apply("^", X, Y), *np.transpose(pairs))
    assert values.tolist() == [b**n for b, n in pairs]
    assert compiled_and_reference(apply("log10", X), [float(10**n) for n in range(23)])[0].tolist() == [
        *range(23)
    ]


@pytest.mark.parametrize("operator", OPERATORS)
def test_awkward_values_agree_with_numpy(operator):
    arity = OPERATORS[operator].arity
    domains = [AWKWARD] * arity
    if operator in ("and", "or", "not", "if"):
        domains[: 1 if operator == "if" else arity] = [[0, 1, np.nan]] * (1 if operator == "if" else arity)
    rows = np.transpose(list(itertools.product(*domains)))
    values, expected = compiled_and_reference(apply(operator, *[X, Y, Z][:arity]), *rows)
    np.testing.assert_allclose(values, expected, rtol=2e-15, atol=1e-322)
    used = rows[:1] if operator == "if" else rows
    assert np.isnan(values[np.isnan(used).any(axis=0)]).all()


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, 7, 8, 9, -1, -2, 0.5, 1.5, 2.5, 0.7, -2.3, 4.2])
def test_constant_powers_agree_with_numpy(exponent):
    # Half powers go through the square root, for which minus infinity is undefined like any negative.
    bases = [x for x in AWKWARD if x != -np.inf or exponent not in (1.5, 2.5)]
    np.testing.assert_allclose(
        *compiled_and_reference(apply("^", X, exponent), bases), rtol=2e-15, atol=1e-322
    )


@pytest.mark.parametrize("exponent", [0.7, 1 / 3, -2.9, 1.5, 2.5])
def test_small_constant_powers_error_in_ulps(exponent):
    bases = spread(np.random.default_rng(7), 0, 1e4)
    values, _ = compiled_and_reference(apply("^", X, exponent), bases)
    with mpmath.workdps(40):
        assert worst_ulps(values, [mpmath.power(base, exponent) for base in bases]) <= 2


def test_fourth_roots_of_fourth_powers_are_exact():
    assert compiled_and_reference(apply("^", X, 0.25), np.arange(2000.0) ** 4)[0].tolist() == [*range(2000)]


def test_normal_draws_error_in_ulps_of_their_radius():
    bits = stream.random_bits(stream.numbered_keys(0, 1), 0, 1).reshape(-1, 2, stream.PAIRED)
    drawn = standard_normals(0, 1, 0, stream.BLOCK).reshape(bits.shape)
    with mpmath.workdps(40):
        for radial, angular, z in zip(bits[:, 0].flat, bits[:, 1].flat, drawn[:, 0].flat, strict=True):
            radius = mpmath.sqrt(-2 * mpmath.log(float(int(radial) >> 1 | 1) * 2.0**-63))
            exact = radius * mpmath.cospi((mpmath.mpf(int(angular) >> 12) + 0.5) / 2**53)
            assert abs(abs(z) - exact) <= 3 * np.spacing(float(radius))


def test_lookup_stays_inside_its_table():
    node = Lookup(np.array([10.0, 20.0, 30.0]), operands=(X,))
    for values in compiled_and_reference(node, [0, 1, 2, 1.5, -4, 9e99, np.nan]):
        np.testing.assert_array_equal(values, [10, 20, 30, 20, 10, 30, np.nan])


def formulas(operators):
    def grow(children):
        def arguments(operator):
            return st.tuples(st.just(operator), *[children] * OPERATORS[operator].arity)

        def build(operator, first, *rest):
            return apply(operator, apply(">", first, 0) if operator == "if" else first, *rest)

        return st.sampled_from(operators).flatmap(arguments).map(lambda parts: build(*parts))

    return st.recursive(st.sampled_from([X, Y, Z, Constant(0.0), Constant(1.5)]), grow, max_leaves=12)


DRAWS = np.round(np.random.default_rng(5).normal(size=(3, 200)), 1)
EXACT = ["+", "-", "*", "/", "neg", "<", "<=", "==", "!=", "if", "min", "max", "sqrt", "abs", "floor", "sign"]


@given(formulas(EXACT))
def test_generated_arithmetic_is_identical_on_the_same_draws(node):
    values, expected = compiled_and_reference(node, *DRAWS)
    # NumPy leaves the sign of min(0, -0) open, and with it the sign of one over that.
    finite = ~np.isinf(expected)
    np.testing.assert_array_equal(values[finite], expected[finite])
    assert np.isinf(values[~finite]).all()


@given(formulas(["+", "*", "exp", "ln", "^", "atan", "tanh", "sqrt", "atan2", "max"]))
def test_generated_functions_agree_on_the_same_draws(node):
    values, expected = compiled_and_reference(node, *np.random.default_rng(6).normal(size=(3, 200)))
    np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-12)
