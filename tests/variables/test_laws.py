import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from histsim import Histogram, InputError
from histsim._variables.catalogue import make_law, scaled, truncated

PEERS = [
    (make_law("uniform", [1, 5], {}), stats.uniform(1, 4)),
    (make_law("triangular", [1, 2, 5], {}), stats.triang(0.25, 1, 4)),
    (make_law("triangular", [0, 0, 1], {}), stats.triang(0)),
    (make_law("triangular", [0, 1, 1], {}), stats.triang(1)),
    (make_law("exponential", [3], {}), stats.expon(0, 3)),
    (make_law("normal", [-5], {"cov": 0.1}), stats.norm(-5, 0.5)),
    (make_law("lognormal", [], {"mu_log": 1, "sigma_log": 0.4}), stats.lognorm(0.4, 0, math.e)),
    (make_law("gumbel", [], {"mode": 0.2, "alpha": 8}), stats.gumbel_r(0.2, 1 / 8)),
    (make_law("gumbel_min", [], {"mode": 0.2, "alpha": 8}), stats.gumbel_l(0.2, 1 / 8)),
    (make_law("weibull", [], {"shape": 2.5, "scale": 3}), stats.weibull_min(2.5, 0, 3)),
    (make_law("gamma", [], {"shape": 0.7, "scale": 3}), stats.gamma(0.7, 0, 3)),
    (make_law("normal", [0, 1], {"min": -1, "max": 2}), stats.truncnorm(-1, 2)),
    (make_law("normal", [0, 1], {"min": 9}), stats.truncnorm(9, np.inf)),
    (scaled(make_law("weibull", [], {"shape": 2, "scale": 1}), -3), stats.weibull_max(2, 0, 3)),
    (Histogram([0, 1, 3, 4], [1, 2, 5]), stats.rv_histogram(([1, 2, 5], [0, 1, 3, 4]), density=False)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS)
def test_laws_agree_with_scipy(law, peer):
    levels = np.array([1e-6, 0.01, 0.3, 0.5, 0.9])
    x = np.concatenate([peer.ppf(levels), peer.isf(levels)])
    np.testing.assert_allclose(np.concatenate([law.ppf(levels), law.isf(levels)]), x, rtol=1e-7, atol=1e-15)
    np.testing.assert_allclose([law.cdf(x), law.sf(x)], [peer.cdf(x), peer.sf(x)], rtol=1e-7)
    np.testing.assert_allclose([law.mean(), law.std()], [peer.mean(), peer.std()], rtol=1e-8)
    np.testing.assert_allclose(law.support(), peer.support())
    assert stats.kstest(law.rvs(2000, random_state=1), peer.cdf).pvalue > 1e-4


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "gumbel_min", "weibull", "gamma"])
def test_mean_and_sd_are_the_variables_own_and_far_tails_are_exact(name):
    law = make_law(name, [30, 6], {})
    x = law.ppf((np.arange(200_000) + 0.5) / 200_000)
    assert (x.mean(), x.std()) == pytest.approx((30, 6), rel=1e-4)
    assert (law.sf(law.isf(1e-30)), law.cdf(law.ppf(1e-30))) == pytest.approx((1e-30, 1e-30), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "positional", "keywords", "words"),
    [
        ("normal", [1, -1], {}, "negative"),
        ("normal", [0], {"cov": 0.1}, "mean is 0"),
        ("normal", [10, 5, 2], {}, "10.8"),
        ("normal", [1], {"sdd": 1}, "Did you mean sd"),
        ("normal", [1, 1], {"cov": 1}, "cannot be made"),
        ("normal", [0, 1], {"min": 50}, "no probability"),
        ("normal", [0, 1], {"min": 1, "max": 0}, "below max"),
        ("lognormal", [-1, 1], {}, "above zero"),
        ("lognormal", [], {"mu_log": 1e4, "sigma_log": 1}, "too large"),
        ("uniform", [2, 1], {}, "rising order"),
    ],
)
def test_bad_parameters_are_explained(name, positional, keywords, words):
    with pytest.raises(InputError, match=words):
        make_law(name, positional, keywords)


def test_a_histogram_with_an_empty_bar():
    gap = Histogram([10, 11, 12, 13], [1, 0, 3])
    assert gap.ppf([0, 0.25, 0.5, 1]) == pytest.approx([10, 11, 12 + 1 / 3, 13])
    assert gap.cdf([9, 11.9, 14]).tolist() == [0, 0.25, 1]
    assert gap.moment(2) == pytest.approx((11**3 - 10**3) / 12 + (13**3 - 12**3) / 4)
    assert np.isnan(gap.ppf(1.5))


def test_points_keep_their_ties():
    tenths = Histogram.from_points(range(1, 11), [1] * 10)
    assert tenths.ppf(np.arange(1, 11) / 10).tolist() == [*range(1, 11)]
    assert (tenths.cdf(3), tenths.sf(3), tenths.isf(0.3)) == (0.3, 0.7, 7)
    assert tenths.var() == pytest.approx(99 / 12)


def test_a_tiny_bar_keeps_its_mass():
    histogram = Histogram([0, 1, 2], [1, 1e-18])
    assert histogram.sf(1.5) == pytest.approx(5e-19, rel=1e-12, abs=0)
    assert histogram.isf(2.5e-19) == pytest.approx(1.75)


def test_a_histogram_is_truncated_and_mirrored():
    cut = scaled(truncated(Histogram([0, 1, 3], [1, 2]), 0.5, 2), -2)
    assert cut.support() == (-4, -1)
    assert cut.cdf(-2) == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("edges", "counts", "words"),
    [
        ([0, 1], [1, 1], "3 edges"),
        ([0, 1], [0], "empty"),
        ([0, 1], [-1], "negative"),
        ([1, 0], [1], "backwards"),
    ],
)
def test_bad_histograms_are_refused(edges, counts, words):
    with pytest.raises(InputError, match=words):
        Histogram(edges, counts)


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 5)), min_size=1).filter(
        lambda b: any(c for _, c in b)
    ),
    st.floats(1e-9, 1),
)
def test_the_quantile_is_the_smallest_value_that_reaches_its_level(bars, level):
    widths, counts = zip(*bars, strict=True)
    histogram = Histogram(np.cumsum([0, *widths]), counts)
    x = histogram.ppf(level)
    assert histogram.cdf(x - 1e-6) < level <= histogram.cdf(x) + 1e-12
    assert histogram.cdf(x) + histogram.sf(x) == pytest.approx(1)
