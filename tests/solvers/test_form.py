import math

import pytest
from scipy import stats

import histsim as hs

NORMALS = "x ~ normal(0, 1)\ny ~ normal(0, 1)\n"
tail = stats.norm.sf


def solved(text, method="form"):
    return hs.solve(hs.parse(text), method=method)


def variables(result, name="pf"):
    table = result.tables[f"{name}.design_point"]
    return {row[0]: dict(zip(table.columns, row, strict=True)) for row in table.rows}


def test_a_linear_margin_gives_the_textbook_design_values_and_factors():
    result = solved("R ~ normal(100, 8)\nS ~ normal(60, 6)\npf = probability(R < S)\ncheck pf < 0.1")
    assert result["pf"].beta == pytest.approx(4, abs=1e-4)
    assert (result["pf"].interval, result["pf"].lower, result["pf"].upper) == ("none", None, None)
    assert result.checks[0].status == "undecided"
    assert not result.warnings
    resistance, load = variables(result)["R"], variables(result)["S"]
    assert [resistance["alpha"], load["alpha"], load["importance"]] == pytest.approx(
        [0.8, -0.6, 0.36], abs=1e-4
    )
    assert [resistance["design value"], load["design value"]] == pytest.approx([74.4, 74.4], rel=1e-4)
    assert resistance["partial factor"] == pytest.approx((100 - 1.6449 * 8) / 74.4, rel=1e-4)
    assert load["partial factor"] == pytest.approx(74.4 / (60 + 1.6449 * 6), rel=1e-4)


def test_correlated_variables_of_equal_spread_are_equally_important():
    result = solved("R ~ normal(7, 1)\nS ~ normal(4, 1)\ncorrelation(R, S) = 0.5\npf = probability(R < S)")
    assert result["pf"].beta == pytest.approx(3, abs=1e-4)
    assert [row["importance"] for row in variables(result).values()] == pytest.approx([0.5, 0.5], abs=1e-4)


def test_a_failing_origin_gives_a_negative_beta():
    assert solved(f"{NORMALS}pf = probability(x + y < 2)")["pf"].beta == pytest.approx(
        -math.sqrt(2), abs=1e-4
    )


def test_the_second_order_formulas_on_a_parabola():
    result = solved(f"{NORMALS}pf = probability(2.5 - (x + y)/sqrt(2) + 0.1*(x - y)^2 < 0)", "sorm")
    _, beta, first, second, breitung = result.tables["pf.indices"].rows[0]
    hazard = stats.norm.pdf(2.5) / tail(2.5)
    assert [beta, first, breitung] == pytest.approx([2.5, tail(2.5), tail(2.5) / math.sqrt(2)], rel=1e-3)
    assert result["pf"].value == second == pytest.approx(tail(2.5) / math.sqrt(1 + 0.4 * hazard), rel=1e-3)


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(
    ("condition", "truth"),
    [
        ("x > 3 and y > 3", tail(3) ** 2),
        ("x > 1 or y > 1", 1 - (1 - tail(1)) ** 2),
        ("if(x <= 6, 1, -1) < 0", tail(6)),
        ("x^2 > 25", 2 * tail(5)),
    ],
)
def test_corners_unions_and_steps_of_planes_are_exact(method, condition, truth):
    assert solved(f"{NORMALS}pf = probability({condition})", method)["pf"].value == pytest.approx(
        truth, rel=2e-3
    )


def test_several_design_points_are_listed_and_warned_of():
    result = solved(f"{NORMALS}pf = probability(abs(x*y) > 12.5)")
    assert [row[1] for row in result.tables["pf.indices"].rows] == pytest.approx([5] * 4, abs=1e-3)
    assert "4 design points" in result.warnings[0]


def test_a_poor_approximation_is_pointed_out():
    result = solved(f"{NORMALS}pf = probability(2 - y + 256*x^4 < 0)")
    assert result["pf"].beta == pytest.approx(2, abs=1e-3)
    assert "looks poor" in result.warnings[0]


def test_quantiles_of_a_product_of_lognormals():
    laws = "a ~ lognormal(mu_log=0, sigma_log=0.3)\nb ~ lognormal(mu_log=0, sigma_log=0.4)\n"
    result = solved(f"{laws}high = exceedance(a*b, 1e-9)\nlow = quantile(a/b, 1e-5)")
    assert result["high"].value == pytest.approx(stats.lognorm.isf(1e-9, 0.5), rel=1e-3)
    assert result["low"].value == pytest.approx(stats.lognorm.ppf(1e-5, 0.5), rel=1e-3)


def test_a_histogram_with_an_atom_at_its_median_and_an_empty_bar():
    load = hs.variable(hs.Histogram.from_bars([0, 0, 1, 2], [0, 1, 2, 3], [700, 299, 0, 1]))
    assert (load > 2.5).probability(method="form").value == pytest.approx(5e-4, rel=0.01)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("probability(floor(x + y) >= 5)", "did not converge"),
        ("probability(x^2 + y^2 < 0)", "did not converge"),
        ("probability(x == 1)", "did not converge"),
        ("mean(x)", "probabilities and quantiles"),
    ],
)
def test_what_has_no_design_point_is_refused(query, message):
    with pytest.raises(hs.MethodError, match=message):
        solved(f"{NORMALS}pf = {query}")


def test_the_second_order_formula_is_refused_on_a_circle():
    with pytest.raises(hs.MethodError, match="too tightly"):
        solved(f"{NORMALS}pf = probability(x^2 + y^2 > 25)", "sorm")
