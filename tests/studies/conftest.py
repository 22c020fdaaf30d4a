from pathlib import Path

import pytest


@pytest.fixture
def written(tmp_path):
    """Writes a formula file from statements with semicolons between them."""

    def write(text, name="model.hsim"):
        (tmp_path / name).write_text(text.replace("; ", "\n"), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def agrees():
    """Whether the truth is within twice an estimate's 95 % interval: about four standard errors."""

    def within(estimate, exact):
        value, lower, upper = estimate.value, estimate.lower, estimate.upper
        return value - 2 * (value - lower) <= exact <= value + 2 * (upper - value)

    return within
