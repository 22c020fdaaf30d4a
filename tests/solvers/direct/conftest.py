import pytest

from histsim._solvers._direct import rounds


@pytest.fixture(autouse=True)
def no_rounds_beyond_the_tolerance(monkeypatch):
    """The rounds that come free to one run add up over hundreds of tests."""
    monkeypatch.setattr(rounds, "_FREE_WORK", 0)


@pytest.fixture
def small_budget(monkeypatch):
    for module in ("rounds", "effort"):
        monkeypatch.setattr(f"histsim._solvers._direct.{module}.BUDGET", 30_000_000)
