import math
from pathlib import Path

import pytest

import histsim as hs

FORMULAS = Path(__file__).parents[2] / "formulas"


def assert_holds(estimate, truth, doubt=0.0):
    """Within about four standard errors."""
    assert abs(estimate.value - truth) <= estimate.upper - estimate.lower + doubt


@pytest.mark.parametrize("path", sorted(FORMULAS.glob("*.hsim")), ids=lambda path: path.stem)
def test_each_is_described_and_reads_without_warnings(path):
    assert path.read_text(encoding="utf-8").startswith("# ")
    assert not hs.load(path).warnings


@pytest.mark.parametrize("name", ["beam", "steel-beam"])
def test_the_checks_pass(name):
    text = (FORMULAS / f"{name}.hsim").read_text(encoding="utf-8")
    with_its_check = text.replace("# pf =", "pf =").replace("# check pf", "check pf")
    result = hs.solve(hs.parse(with_its_check), method="mc", samples=4 * 10**6)
    assert [check.status for check in result.checks] == ["passed"]


def test_r_minus_s():
    assert_holds(hs.solve(hs.load(FORMULAS / "r-minus-s.hsim"), samples=10**6)["pf"], 1 / 128)


def test_the_concrete_beams_margin():
    result = hs.solve(hs.load(FORMULAS / "concrete-beam.hsim"), samples=10**6)
    assert_holds(result["margin_mean"], 98.62, doubt=0.005)
    assert_holds(result["margin_sd"], 11.75, doubt=0.01)
    assert math.isclose(result["margin_mean"].value / result["margin_sd"].value, 8.39, abs_tol=0.03)
