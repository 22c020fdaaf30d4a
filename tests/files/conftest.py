from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _no_search_path(monkeypatch):
    monkeypatch.delenv("HISTSIM_PATH", raising=False)


@pytest.fixture
def stored():
    return Path(__file__).parents[1] / "stored"


@pytest.fixture
def saved(tmp_path):
    """Save text (as UTF-8) or bytes exactly as given, and return the path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
