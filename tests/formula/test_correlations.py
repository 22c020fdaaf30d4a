from pathlib import Path

import pytest

import histsim as hs
from histsim._formula.load import parse_model

NORMALS = "".join(f"{name} ~ normal(0, 1)\n" for name in "ABCDE")


def test_a_copula_for_each_connected_group():
    stated = "correlation(A, B) = 0.5\ncorrelation(D, E) = r\ncorrelation(C, B) = 0.2\ncorrelation(A, D) = 0"
    copulas = parse_model(f"{NORMALS}{stated}\nr = -1/4").copulas
    assert [[variable.name for variable in copula.variables] for copula in copulas] == [
        list("ABC"),
        list("DE"),
    ]
    assert copulas[0].matrix.tolist() == [[1, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 1]]
    assert copulas[1].matrix[0, 1] == -0.25


@pytest.mark.parametrize(("formula", "sign"), [("A", 1), ("3*A + 1", 1), ("2 - A/4", -1), ("-(A*-2 - 1)", 1)])
def test_a_shifted_multiple_stands_for_its_variable(formula, sign):
    model = parse_model(f"{NORMALS}g = {formula}\ncorrelation(g, B) = 0.5")
    assert model.copulas[0].variables == (model.definitions["A"], model.definitions["B"])
    assert model.copulas[0].matrix[0, 1] == 0.5 * sign


@pytest.mark.parametrize("definition", ["k = 3", "k ~ normal(3, 0)", "k = 0*A"])
def test_a_constant_drops_out_with_a_warning(definition):
    model = parse_model(f"{NORMALS}{definition}\ncorrelation(k, B) = 0.5")
    assert not model.copulas
    assert "k is constant" in model.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("g = A + C\ncorrelation(g, B) = 0.5", "g is a formula"),
        ("g = 1/A\ncorrelation(g, B) = 0.5", "g is a formula"),
        ("correlation(A, B) = 0.5\nrank_correlation(B, A) = 0.5", "stated twice"),
        ("correlation(A, B) = 1", "write one as a formula of the other"),
        ("correlation(A, B) = C", "must be constant"),
        ("correlation(A, b) = 0.5", "Did you mean B"),
    ],
)
def test_refused(text, words, refusal):
    assert words in str(refusal(NORMALS + text))


def test_contradicting_correlations_get_their_feasible_ranges():
    with pytest.raises(hs.HistsimError) as caught:
        hs.load(Path(__file__).parents[1] / "cases" / "dependence" / "impossible.hsim")
    # 0.8*0.8 -+ 0.6*0.6, and 0 -+ 0.6*1.
    assert "correlation(B, C) must lie strictly between 0.28 and 1" in str(caught.value)
    assert "correlation(A, C) must lie strictly between -0.6 and 0.6" in str(caught.value)


def test_sampled_histograms_have_the_stated_correlation():
    model = parse_model("a ~ Short1\nb ~ 2*Short1\ncorrelation(a, b) = 0.6\nproduct = mean(a*b)")
    a, b = (model.definitions[name].law for name in "ab")
    product = hs.solve(model, samples=10**6)["product"]
    expected = a.mean() * b.mean() + 0.6 * a.std() * b.std()
    assert abs(product.value - expected) < product.upper - product.lower < 0.01 * expected
