import os

import pytest

from histsim._errors import InputError
from histsim._files.safe_write import write_whole
from histsim._files.text import read_text


@pytest.mark.parametrize("way", ["same", "dots", "case", "symbolic", "hard"])
def test_an_input_is_never_overwritten(saved, tmp_path, way):
    path = saved("mine", "in/load.csv")
    spellings = {"same": path, "dots": tmp_path / "in/../in/load.csv", "case": path.with_name("LOAD.csv")}
    target = spellings.get(way, tmp_path / "link.csv")
    if way not in spellings:
        try:
            (os.symlink if way == "symbolic" else os.link)(path, target)
        except OSError:
            pytest.skip("links are not allowed here")
    with pytest.raises(InputError, match="would overwrite the input"):
        write_whole(target, "new", [read_text(path, 100)[1]])
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("step", "failure", "raised", "words"),
    [
        ("replace", PermissionError(13, "Access is denied"), InputError, "open in Excel"),
        ("fsync", OSError(28, "No space left on device"), InputError, "no space left"),
        ("fsync", KeyboardInterrupt("stopped"), KeyboardInterrupt, "stopped"),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(
    saved, monkeypatch, step, failure, raised, words
):
    def fail(*_):
        raise failure

    path = saved("old")
    monkeypatch.setattr(os, step, fail)
    monkeypatch.setattr("histsim._files.safe_write._PAUSES", [0])
    with pytest.raises(raised, match=words):
        write_whole(path, "new")
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def test_a_brief_lock_is_waited_out(saved, monkeypatch):
    def locked_once(*_):
        monkeypatch.undo()
        raise PermissionError(13, "Access is denied")

    path = saved("old")
    monkeypatch.setattr(os, "replace", locked_once)
    write_whole(path, "new")
    assert path.read_text() == "new"


def test_replaces_a_file_and_keeps_its_permissions(saved):
    path = saved("old")
    path.chmod(0o640)
    mode = path.stat().st_mode
    write_whole(path, "σ\n")
    assert (path.read_bytes(), path.stat().st_mode) == ("σ\n".encode(), mode)


def test_bad_places(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        write_whole(tmp_path / "missing" / "a.csv", "")
    with pytest.raises(InputError, match="a folder"):
        write_whole(tmp_path, "")
