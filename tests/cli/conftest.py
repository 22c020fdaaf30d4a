import json
from dataclasses import dataclass

import pytest

from histsim._cli.main import main


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def histsim(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("HISTSIM_PATH", raising=False)

    def run(*words):
        return Ran(main(words), *capsys.readouterr())

    return run


@pytest.fixture
def formula(tmp_path):
    """Writes a formula file, by default one where M is uniform on 0..10 and pf is 0.05."""

    def write(
        *more, text="X ~ uniform(0, 1)\nk = 10\nM = k*X\nq = exceedance(M, 0.1)\npf = probability(M > 9.5)"
    ):
        (tmp_path / "model.hsim").write_text("\n".join([text, *more, ""]), encoding="utf-8")
        return "model.hsim"

    return write
