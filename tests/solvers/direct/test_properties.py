"""Generated formulas with repeated variables: the bounds hold, and never widen with refinement."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import histsim as hs
from histsim._kernel.reference import evaluate
from histsim._model.graph import Constant, Random, apply, fold
from histsim._model.model import Model, Query
from histsim._model.program import linearise
from histsim._variables.catalogue import make_law

pytestmark = pytest.mark.usefixtures("small_budget")

POINTS = {"a": [-1, 0, 2], "b": [0.1, 0.2, 0.3, 0.7], "c": np.arange(1, 20) * 0.1}
DISCRETE = [Random(n, hs.Histogram.from_points(v, np.arange(len(v)) + 1)) for n, v in POINTS.items()]
UNARY = ["neg", "abs", "sqrt", "exp", "ln", "sin", "floor", "sign"]
BINARY = ["+", "+", "-", "-", "*", "*", "/", "min", "max", "^"]
RELATIONS = ["<", "<=", ">", ">=", "==", "!="]


def applied(names, *operands):
    return st.builds(apply, st.sampled_from(names), *operands)


def formulas(variables):
    leaves = st.sampled_from([*variables, *variables, Constant(0.3), Constant(2.0)])
    return st.recursive(
        applied(BINARY, leaves, leaves) | leaves,
        lambda inner: st.one_of(
            applied(BINARY, inner, inner),
            applied(UNARY, inner),
            applied(["if"], applied(RELATIONS, inner, leaves), inner, inner),
        ),
        max_leaves=6,
    )


def solved(kind, node, level=0.5, **options):
    return hs.solve(Model({"r": Query(kind, node, level)}), method="direct", **options)["r"]


def enumerated(node):
    """The node's value for every combination of its inputs, and the exact probability of each."""
    program = linearise([node])
    laws = [variable.law for variable in program.inputs]
    cases = list(itertools.product(*(zip(law.lows, law.counts, strict=True) for law in laws)))
    inputs = np.array([[value for value, _ in case] for case in cases]).T.reshape(len(laws), len(cases))
    counts = np.array([int(np.prod([count for _, count in case])) for case in cases])
    return evaluate(program, inputs)[0], counts


@settings(max_examples=120)
@given(applied(RELATIONS, formulas(DISCRETE), formulas(DISCRETE)))
@example(apply("==", apply("+", *DISCRETE[1:]), 0.6))
@example(apply("==", apply("max", *DISCRETE[1:]), DISCRETE[1]))
@example(apply("<", apply("min", *DISCRETE[1:]), DISCRETE[2]))
@example(apply(">=", DISCRETE[0], apply("abs", DISCRETE[0])))
def test_a_probability_holds_the_full_enumeration(condition):
    values, counts = enumerated(condition)
    if np.isnan(values).any():
        with pytest.raises(hs.HistsimError, match="defined"):
            solved("probability", condition)
        return
    estimate = solved("probability", condition)
    assert estimate.lower <= Fraction(int(counts[values == 1].sum()), int(counts.sum())) <= estimate.upper


@settings(max_examples=60)
@given(formulas(DISCRETE).filter(lambda node: np.all(np.abs(enumerated(node)[0]) < 1e9)), st.integers(1, 96))
def test_a_quantile_and_a_mean_hold_the_full_enumeration(node, level):
    values, counts = enumerated(node)
    order = np.argsort(values)
    quantile = values[order][np.searchsorted(97 * np.cumsum(counts[order]), level * counts.sum())]
    estimate = solved("quantile", node, level / 97)
    assert (estimate.lower or -np.inf) <= quantile <= (estimate.upper or np.inf)
    mean = sum(Fraction(value) * int(count) for value, count in zip(values, counts, strict=True))
    estimate, rounding = solved("mean", node), 1e-15 * np.abs(values).max()
    assert estimate.lower - rounding <= mean / int(counts.sum()) <= estimate.upper + rounding


NORMALS = [Random(name, make_law("normal", [0, 1], {})) for name in "xyz"]
TERMS = st.lists(st.tuples(st.integers(0, 2), st.sampled_from([-2, -0.3, 0.7, 1])), min_size=2, max_size=6)


@settings(max_examples=15)
@given(TERMS, st.floats(-2, 7), st.booleans())
def test_the_bounds_hold_a_lognormal_tail_and_never_widen(terms, score, hidden):
    # Hidden inside exponentials, the repeats cannot be collected and have to be conditioned on.
    scaled = [apply("*", weight, NORMALS[k]) for k, weight in terms]
    node = fold("*", [apply("exp", term) for term in scaled]) if hidden else apply("exp", fold("+", scaled))
    sd = np.linalg.norm(np.bincount(*zip(*terms, strict=True)))
    condition = apply(">", node, np.exp(score * sd) if sd > 1e-9 else 2)
    right = stats.norm.sf(score) if sd > 1e-9 else 0
    coarse, fine = (solved("probability", condition, tolerance=tolerance) for tolerance in (0.5, 0.01))
    assert coarse.lower <= fine.lower <= right <= fine.upper <= coarse.upper


def test_a_smaller_tolerance_narrows_the_bounds_on_a_quantile():
    node = apply("*", apply("+", *NORMALS[:2]), NORMALS[2])
    bounds = [solved("quantile", node, 0.9, tolerance=tolerance) for tolerance in (0.5, 0.02, 0.01, 1e-4)]
    assert all(a.lower <= b.lower <= b.upper <= a.upper for a, b in itertools.pairwise(bounds))
    assert bounds[-1].upper - bounds[-1].lower < (bounds[0].upper - bounds[0].lower) / 1.5
