"""The generator against its published output, and compiled draws against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats

from histsim._kernel import stream
from histsim._kernel.alias import AliasTable
from histsim._kernel.evaluator import Evaluator, standard_normals
from histsim._kernel.inputs import NumpyInputs, _alias_stage
from histsim._kernel.pipeline import call_stage, padded_copy
from histsim._model.graph import Random
from histsim._model.model import Copula
from histsim._model.program import linearise
from histsim._variables.catalogue import make_law, scaled
from histsim._variables.foreign import ScipyLaw
from histsim._variables.histogram import Histogram

RAGGED = np.random.default_rng(0).integers(0, 50, 300) * (np.arange(300) % 7 > 0)
LAWS = {
    "uniform": make_law("uniform", [0.9, 1.1], {}),
    "triangular": make_law("triangular", [1, 2, 5], {}),
    "exponential": make_law("exponential", [3], {}),
    "normal": make_law("normal", [5, 2], {}),
    "lognormal": make_law("lognormal", [300, 60], {}),
    "gumbel": make_law("gumbel", [10, 2], {}),
    "gumbel_min": make_law("gumbel_min", [10, 2], {}),
    "weibull": make_law("weibull", [10, 3], {}),
    "gamma": make_law("gamma", [0.5, 0.6], {}),
    "skewed gamma": make_law("gamma", [], {"shape": 0.02, "scale": 1}),
    "cut normal": make_law("normal", [1, 0.0667], {"min": 0.8, "max": 1.2}),
    "far normal": make_law("normal", [0, 1], {"min": 12}),
    "cut mirrored lognormal": scaled(make_law("lognormal", [3, 1], {"min": 2}), -2),
    "cut gumbel": make_law("gumbel", [10, 2], {"max": 11}),
    "even bars": Histogram(np.linspace(0.8, 1, 301), RAGGED),
    "uneven bars": Histogram.from_bars([0, 0, 2, 5], [0, 1, 2.5, 9], [6, 1, 1e-9, 3]),
    "flat bars": Histogram([1, 2, 3], [4, 4]),
    "points": Histogram.from_points([0.1, 0.2, 0.7, 3], [1, 1, 0, 2]),
    "scipy": ScipyLaw(stats.logistic(3, 2)),
}


def test_xoshiro_gives_the_reference_output():
    """The authors' xoshiro256plusplus.c from the state 1, 2, 3, 4."""
    state = np.array([[1], [2], [3], [4]], dtype=np.uint64)
    assert [int(stream.xoshiro_next(state)[0]) for _ in range(6)] == [
        41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162,
    ]  # fmt: skip


def test_splitmix_gives_the_reference_output():
    states = np.uint64(1234567) + np.arange(1, 4, dtype=np.uint64) * np.uint64(stream.GOLDEN)
    assert stream.splitmix(states).tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize("name", LAWS)
def test_compiled_draws_equal_numpy_draws_and_follow_the_law(name):
    law, count = LAWS[name], 40 * stream.BLOCK
    program = linearise([Random("x", law)])
    evaluator = Evaluator(program)
    draws = evaluator.draw(7, 3 * stream.BLOCK, 3 * stream.BLOCK + count)[0]
    expected = NumpyInputs(program).draw(evaluator.keys(7), 3, count)[0]
    np.testing.assert_allclose(draws, expected, rtol=1e-11 if "gamma" in name else 1e-14, atol=1e-14)
    points = law.ppf(np.linspace(0.01, 0.99, 50))
    seen = np.searchsorted(np.sort(draws), points, "right") / count
    # Dvoretzky, Kiefer and Wolfowitz: a larger distance has a chance below 1e-5.
    assert abs(seen - law.cdf(points)).max() < np.sqrt(np.log(2e5) / (2 * count))


@pytest.mark.parametrize("name", LAWS)
def test_compiled_map_from_normals_equals_the_quantile_function(name):
    program = linearise([Random("x", LAWS[name])])
    z = np.concatenate([np.linspace(-9, 9, 4000), [0, 1e-18, -1e-18, 20, -20, 50, -50]])[None]
    values = Evaluator(program).from_normal(z)[0]
    if name == "points":  # 1e-18 is above the median, but its probability rounds to one half.
        values[4001] = 0.2
    np.testing.assert_allclose(values, NumpyInputs(program).from_normal(z)[0], rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("bars", [2, 20, 40, 200, 300])
def test_words_beside_a_threshold_choose_as_in_numpy(bars):
    """Their top halves tie, which happens in one draw of 17 million."""
    histogram = Histogram(np.arange(bars + 1), np.random.default_rng(bars).uniform(0, 1, bars))
    table = AliasTable(histogram)
    rest = np.uint64(64 - table.column_bits)
    own = np.arange(len(table.entries), dtype=np.uint64) << rest
    thresholds = own | (table.entries - (table.entries >> rest << rest))
    words = np.concatenate([thresholds - np.uint64(1), thresholds, thresholds ^ np.uint64(1 << 32)])
    rows = padded_copy(words.view(float)[None])
    call_stage(_alias_stage(histogram), rows, len(words))
    np.testing.assert_allclose(rows[0, : len(words)], table.draw(words), rtol=1e-14)


def test_a_bar_of_mass_1e_12_has_that_share_of_all_words():
    counts = np.append(RAGGED, RAGGED.sum() * 1e-12)
    histogram = Histogram(np.arange(302), counts)
    table = AliasTable(histogram)
    capacity = 2 ** (64 - table.column_bits)
    words = [0] * len(table.entries)
    for column, entry in enumerate(table.entries.tolist()):
        alias, threshold = divmod(entry, capacity)
        words[column] += threshold
        words[alias] += capacity - threshold
    np.testing.assert_allclose(np.array(words[:301], float) / 2.0**64, histogram.masses, rtol=1e-7)
    assert not any(words[301:])
    inside = table.draw(np.uint64(300 * capacity) + np.arange(0, 100_000, dtype=np.uint64))
    assert stats.kstest(inside, "uniform", (300, 1)).statistic < 1e-3


def test_the_extreme_words_reach_both_far_tails():
    p, q = stream.tails(np.array([0, 2**64 - 1], dtype=np.uint64))
    assert (p[0], q[1]) == (2.0**-64, 2.0**-64)


def test_a_variable_keeps_its_draws_in_any_model_and_any_stretch():
    x, y = Random("x", LAWS["normal"]), Random("y", LAWS["gumbel"])
    alone, together = Evaluator(linearise([x])), Evaluator(linearise([y, x]))
    np.testing.assert_array_equal(alone.draw(1, 0, 5000)[0, 1500:3001], together.draw(1, 1500, 3001)[1])


def test_streams_are_uncorrelated_across_variables_lanes_blocks_and_seeds():
    z = np.vstack([standard_normals(seed, 3, 0, 200_000) for seed in (0, 1)])
    shifted = [np.roll(z[0], lag) for lag in (1, stream.LANES, stream.PAIRED, stream.BLOCK)]
    rows = np.array([*z, *shifted])
    correlations = np.array([np.corrcoef(rows), np.corrcoef(rows**2)]) - np.eye(10)
    assert abs(correlations).max() < 4.5 / np.sqrt(200_000)


def test_a_copula_correlates_the_normal_scores():
    variables = tuple(Random(name, LAWS[name]) for name in ("lognormal", "even bars", "scipy"))
    matrix = np.array([[1, 0.6, 0], [0.6, 1, -0.5], [0, -0.5, 1]])
    program = linearise(variables[::-1], [Copula(variables, matrix)])
    evaluator = Evaluator(program)
    draws = evaluator.draw(0, 0, 50 * stream.BLOCK)
    np.testing.assert_allclose(
        draws, NumpyInputs(program).draw(evaluator.keys(0), 0, draws.shape[1]), atol=1e-9
    )
    scores = [
        stats.norm.ppf(variable.law.cdf(row)) for variable, row in zip(variables, draws[::-1], strict=True)
    ]
    np.testing.assert_allclose(np.corrcoef(scores), matrix, atol=4 / np.sqrt(draws.shape[1]))
