import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri, owens_t

from histsim._errors import InputError
from histsim._variables.catalogue import make_law
from histsim._variables.dependence import Correlation, gaussian_copulas
from histsim._variables.histogram import Histogram
from histsim._variables.law import from_normal

NORMAL = make_law("normal", [3, 2], {})


def normal_correlation(first, second, value, of_ranks=False):
    ((_, matrix),) = gaussian_copulas([("a", first), ("b", second)], [Correlation(0, 1, value, of_ranks)])
    return matrix[0, 1]


def coin(p):
    return Histogram.from_points([0, 1], [1 - p, p])


def coin_correlation(p, q, r):
    """By Owen's formula for the bivariate normal, for p and q below one half."""
    h, k, root = ndtri(p), ndtri(q), math.sqrt(1 - r * r)
    both = (
        (ndtr(h) + ndtr(k)) / 2 - owens_t(h, (k - r * h) / (h * root)) - owens_t(k, (h - r * k) / (k * root))
    )
    return (both - p * q) / math.sqrt(p * (1 - p) * q * (1 - q))


@pytest.mark.parametrize(("first", "second", "value"), [(0.1, 0.3, 0.5), (1, 2, -0.2), (3, 3, 0.999)])
def test_lognormals(first, second, value):
    laws = [make_law("lognormal", [5], {"cov": cov}) for cov in (first, second)]
    exact = math.log1p(value * first * second) / math.sqrt(math.log1p(first**2) * math.log1p(second**2))
    assert normal_correlation(*laws, value) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("bars", [1, 7, 50_000])
def test_a_uniform_histogram_with_a_normal(bars):
    uniform = Histogram(np.linspace(1e6, 1e6 + 1, bars + 1), np.ones(bars))
    assert normal_correlation(uniform, NORMAL, -0.9) == pytest.approx(-0.9 * math.sqrt(math.pi / 3), abs=1e-7)


@pytest.mark.parametrize("of_ranks", [False, True])
@pytest.mark.parametrize(
    ("p", "q", "r", "tolerance"),
    [(0.4, 0.1, 0.6, 1e-7), (0.4, 0.3, -0.9, 1e-7), (1e-6, 1e-5, 0.9, 1e-7), (0.3, 0.3, 0.99, 1e-7),
     (0.3, 0.3, 0.9999, 1e-4), (0.3, 0.29, 0.9995, 1e-3)],
)  # fmt: skip
def test_atoms(p, q, r, tolerance, of_ranks):
    """A coin's mid-rank is linear in its value, so both kinds of correlation are the same."""
    wanted = coin_correlation(p, q, r)
    found = normal_correlation(coin(p), coin(q), wanted, of_ranks)
    assert coin_correlation(p, q, found) == pytest.approx(wanted, abs=tolerance)


def test_ranks_of_continuous_laws_do_not_depend_on_the_laws():
    gap = Histogram([0, 1, 5, 6], [1, 0, 3])
    found = normal_correlation(gap, make_law("gumbel", [1, 1], {}), 0.5, of_ranks=True)
    assert 6 / math.pi * math.asin(found / 2) == pytest.approx(0.5)


@pytest.mark.parametrize("of_ranks", [False, True])
def test_atoms_bars_and_gaps_against_sampling(of_ranks):
    laws = Histogram.from_bars([0, 0, 0, 3], [0, 0, 1, 4], [3, 3, 1, 3]), Histogram([0, 1, 5, 6], [1, 0, 3])
    r = normal_correlation(*laws, 0.4, of_ranks)
    u, v = np.random.default_rng(1).standard_normal((2, 400_000))
    samples = [from_normal(laws[0], u), from_normal(laws[1], r * u + math.sqrt(1 - r * r) * v)]
    if of_ranks:
        samples = [sum(np.searchsorted(np.sort(x), x, side) for side in ("left", "right")) for x in samples]
    assert np.corrcoef(samples)[0, 1] == pytest.approx(0.4, abs=4 / math.sqrt(len(u)))


def test_an_unattainable_correlation_gets_the_range():
    # Coins of 0.5 and 0.2 reach +-sqrt(0.2/0.8).
    with pytest.raises(InputError, match=r"correlation\(a, b\) = 0.6 .* between -0.5 and 0.5"):
        normal_correlation(coin(0.5), coin(0.2), 0.6)
    # Two standard lognormals reach down to -1/e.
    law = make_law("lognormal", [], {"mu_log": 0, "sigma_log": 1})
    with pytest.raises(InputError, match=r"between -0\.3678 and 1"):
        normal_correlation(law, law, -0.4)


def test_a_tail_too_heavy_for_the_quadrature_is_refused():
    law = make_law("lognormal", [], {"mu_log": 0, "sigma_log": 8})
    with pytest.raises(InputError, match="rank_correlation"):
        normal_correlation(law, law, 0.1)


def test_the_feasible_range_is_in_the_users_terms():
    variables = [(name, make_law("uniform", [0, 1], {})) for name in "abcd"]
    stated = [Correlation(0, 1, 0.8), Correlation(0, 2, 0.8), Correlation(2, 3, 0.1)]
    with pytest.raises(InputError, match="correlations of a, b, c contradict") as caught:
        gaussian_copulas(variables, stated)
    r = 2 * math.sin(math.pi * 0.8 / 6)
    least = 6 / math.pi * math.asin((2 * r * r - 1) / 2)
    assert (
        f"correlation(b, c) must lie strictly between {math.ceil(least * 1e4) / 1e4} and 1"
        in caught.value.fix
    )


def test_a_set_that_no_one_pair_can_mend_gets_a_factor():
    stated = [Correlation(i, j, -0.45) for i in range(3) for j in range(i)]
    stated += [Correlation(i, 3, -0.99) for i in range(3)]
    with pytest.raises(InputError, match="not positive definite") as caught:
        gaussian_copulas([(name, NORMAL) for name in "abcd"], stated)
    # The least eigenvalue of the off-diagonal part solves x^2 + 0.9 x = 3*0.99^2.
    assert "about 0.44 of their size" in caught.value.fix
