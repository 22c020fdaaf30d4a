import math

import pytest

from histsim._formula.load import load_model, parse_model
from histsim._model.graph import Random


def write_uniform(path, low, high):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"from,to,count\n{low},{high},1\n")


def law(text, **options):
    variable = parse_model(text, **options).definitions["X"]
    assert isinstance(variable, Random)
    assert variable.name == "X"
    return variable.law


@pytest.mark.parametrize(
    ("text", "support"),
    [
        ("X ~ U1-05", (0.95, 1.05)),
        ("X = U1-05", (0.95, 1.05)),
        ("X = u1−05  # as pasted", (0.95, 1.05)),
        ("X ~ 10*U1-05", (9.5, 10.5)),
        ("X ~ U1-05*1e-1", (0.095, 0.105)),
        ("X ~ -U1-05/2", (-0.525, -0.475)),
        ("X ~ (a-b)*(U1-05)*a\na = 2\nb = 1", (1.9, 2.1)),
        ("X ~ U1-05\nU1 = 7", (0.95, 1.05)),
        ("X ~ histogram(“U1-05”, min=1)", (1, 1.05)),
        ("X ~ 2*Uniform(a, HIGH=a + 1)\na = 3", (6, 8)),
        ("X ~ 2*normal(0, 1, min=-1, max=2)", (-2, 4)),
    ],
)
def test_support(text, support):
    assert law(text).support() == pytest.approx(support)


def test_parameters_are_the_variables_own():
    variable = law("X ~ -2*lognormal(mean_strength(235, v), cov=v)\nv = 0.07")
    assert variable.mean() == pytest.approx(-470 / (1 - 1.645 * 0.07))
    assert variable.std() == pytest.approx(-0.07 * variable.mean())
    assert law("X ~ lognormal(mu_log=0, sigma_log=1)").mean() == pytest.approx(math.exp(0.5))


@pytest.mark.parametrize("name", ["S235-1.5", "2nd-floor", "wind.v2", "sníh", "N1-15a"])
@pytest.mark.parametrize("form", ["X ~ 1*{}", "X = {}"])
def test_odd_histogram_names(name, form, tmp_path):
    write_uniform(tmp_path / f"{name}.csv", 3, 4)
    assert law(form.format(name), folder=tmp_path).support() == (3, 4)


def test_a_windows_path_is_relative_to_the_formula(tmp_path):
    write_uniform(tmp_path / "data" / "new #1.csv", 3, 4)
    (tmp_path / "f.hsim").write_text(r'X ~ histogram("data\new #1.csv")  # \n is no escape')
    model = load_model(tmp_path / "f.hsim")
    assert model.definitions["X"].law.support() == (3, 4)
    assert [source.name for source in model.sources] == [str(tmp_path / "f.hsim"), r"data\new #1.csv"]


def test_keywords_reach_the_reader(tmp_path):
    (tmp_path / "tests.csv").write_text("fy,fu\n250,400\n270,420\n")
    assert law('X ~ histogram("tests.csv", column="fu")', folder=tmp_path).mean() == 410


def test_the_folder_comes_before_extra_folders_and_the_shipped_library(tmp_path):
    write_uniform(tmp_path / "own" / "DEAD1.csv", 3, 4)
    write_uniform(tmp_path / "extra" / "dead1.csv", 5, 6)
    extra = [tmp_path / "extra"]
    assert law("X ~ Dead1", folder=tmp_path / "own", histograms=extra).support() == (3, 4)
    assert law("X ~ Dead1", folder=tmp_path, histograms=extra).support() == (5, 6)
    assert [source.stand_in for source in parse_model("X ~ Dead1\nY ~ dead1").sources] == [True]


def test_two_declarations_are_two_variables():
    names = parse_model("a ~ Dead1\nb = Dead1").definitions
    assert names["a"] is not names["b"]


def test_a_definition_hides_a_histogram_after_an_equals_sign():
    names = parse_model("Dead1 ~ Dead1\na = Dead1").definitions
    assert names["a"] is names["Dead1"]


def test_a_constant_may_share_its_name_with_a_histogram():
    assert law("Long1 = 2\nX ~ Long1*U1-05").support() == pytest.approx((1.9, 2.1))


@pytest.mark.parametrize("text", ["Dead1 ~ uniform(0, 1)\nX ~ 2*Dead1", "dead1 ~ uniform(0, 1)\nX = Dead1"])
def test_a_histogram_that_may_have_been_meant_as_a_variable_is_pointed_out(text):
    assert "histogram" in parse_model(text).warnings[0]


def test_a_name_that_is_also_a_subtraction_is_refused(refusal, value_of):
    assert "U1 - 05" in refusal("U1 = 7\nX = U1-05").fix
    assert value_of(parse_model("U1 = 7\nX = 2*U1-05").definitions["X"]) == 9
