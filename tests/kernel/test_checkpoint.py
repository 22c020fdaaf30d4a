import json
import shutil
import threading
from pathlib import Path

import pytest

import histsim as hs
from histsim._kernel import checkpoint

STORED = Path(__file__).parents[1] / "stored"
TEXT = """
X ~ uniform(0, 1)
Y ~ triangular(0, 1, 3)
p = probability(X + Y > 3.5)
q = exceedance(X + Y, 1e-3)
s = std(X*Y)
"""


class Killed(BaseException):
    pass


def kill_after(draws):
    def progress(done, _):
        if done > draws:
            raise Killed

    return progress


@pytest.mark.parametrize("options", [{"samples": 9_000_001}, {}])
def test_a_run_killed_again_and_again_ends_with_the_same_result(tmp_path, monkeypatch, options):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", -1)
    model, path = hs.parse(TEXT), tmp_path / "run.checkpoint"
    for draws in (20_000, 300_000, 2_500_000):
        with pytest.raises(Killed):
            hs.solve(model, checkpoint=path, progress=kill_after(draws), **options)
    reported = []
    resumed = hs.solve(
        model, checkpoint=path, threads=1, progress=lambda done, _: reported.append(done), **options
    )
    assert reported[0] > 2_500_000
    whole = hs.solve(model, method="mc", **options)
    assert (dict(resumed), resumed.samples) == (dict(whole), whole.samples)
    assert dict(hs.solve(model, checkpoint=path, progress=kill_after(0), **options)) == dict(whole)


def test_a_stopped_run_goes_on_to_the_same_result(tmp_path):
    model, path, stop = hs.parse(TEXT), tmp_path / "run.checkpoint", threading.Event()
    part = hs.solve(
        model, samples=8e6, checkpoint=path, stop=stop, progress=lambda n, _: n > 2e6 and stop.set()
    )
    assert json.loads(path.read_text())["done"] == part.samples < 8e6
    assert dict(hs.solve(model, samples=8e6, checkpoint=path)) == dict(hs.solve(model, samples=8e6))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXT.replace("3.5", "3.6"), {}),
        (TEXT.replace("1e-3", "1e-2"), {}),
        (TEXT.replace("1, 3", "1, 4"), {}),
        (TEXT + "correlation(X, Y) = 0.5", {}),
        (TEXT, {"seed": 1}),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(tmp_path, text, options):
    path = tmp_path / "run.checkpoint"
    hs.solve(hs.parse(TEXT), samples=1e5, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(hs.InputError, match="another model"):
        hs.solve(hs.parse(text), samples=1e5, checkpoint=path, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[:100], "not a histsim checkpoint"),
        (lambda text: "[1, 2]", "not a histsim checkpoint"),
        (lambda text: text.replace('"hits": ', '"hits": 1'), "damaged"),
        (lambda text: text.replace("checkpoint 1", "checkpoint 2"), "newer"),
    ],
)
def test_a_damaged_checkpoint_is_refused(tmp_path, damage, words):
    path = tmp_path / "run.checkpoint"
    hs.solve(hs.parse(TEXT), samples=1e5, checkpoint=path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(hs.InputError, match=words):
        hs.solve(hs.parse(TEXT), samples=1e5, checkpoint=path)


def test_a_stored_checkpoint_of_format_1_goes_on(tmp_path):
    path = shutil.copy(STORED / "format-1.checkpoint", tmp_path)
    resumed = hs.solve(hs.parse(TEXT), samples=1e6, checkpoint=path)
    whole = hs.solve(hs.parse(TEXT), samples=1e6)
    assert resumed["p"] == whole["p"]
    assert [resumed[name].value for name in "qs"] == pytest.approx(
        [whole[name].value for name in "qs"], rel=1e-12
    )
