"""start.py, and the command's first moments."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]


def started(preparation, *words):
    code = f"import sys\n{preparation}\nfrom histsim.__main__ import start\nsys.exit(start())"
    command = [sys.executable, "-c", code, *words]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


def test_ctrl_c_during_the_imports_is_quiet():
    press = (
        "import signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def press(event, details):\n"
        "    if event == 'import' and details[0] in ('numpy', 'click'):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(press)"
    )
    done = started(press, "run", "formulas/beam.hsim")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(("kilobytes", "status", "words"), [(200_000, 3, "ulimit -v"), (600_000, 0, "Msd =")])
def test_a_limited_address_space_gives_an_answer_or_a_refusal(kilobytes, status, words):
    limit = f"import resource\nresource.setrlimit(resource.RLIMIT_AS, ({kilobytes} * 1024,) * 2)"
    done = started(limit, "run", "formulas/beam.hsim", "--samples", "1e5", "--threads", "1")
    assert done.returncode == status
    assert words in done.stdout + done.stderr


def set_up(folder, monkeypatch):
    """Run the folder's `install` with a stand-in for pip. The result is the commands that installed."""
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    installs = []

    def pip(command, **_):
        if "install" in command:
            installs.append(command)
            for file in (start.PYTHON, link(folder)):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(str(folder), "utf-8")
        return SimpleNamespace(returncode=0)

    monkeypatch.setattr(subprocess, "run", pip)
    start.install("")
    return installs


def link(folder):
    packages = "Lib" if os.name == "nt" else "lib/python3.11"
    return folder / ".venv" / packages / "site-packages/_histsim.pth"


def test_setting_up_in_an_accented_folder_and_in_its_copy(tmp_path, monkeypatch):
    first, copy = tmp_path / "Jiří", tmp_path / "copy"
    first.mkdir()
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, first)
    (command,) = set_up(first, monkeypatch)
    assert "--prefer-binary" in command
    assert not set_up(first, monkeypatch)
    shutil.copytree(first, copy)
    assert set_up(copy, monkeypatch)
    for folder in (first, copy):
        assert (link(folder).parent / link(folder).read_text("ascii").strip()).samefile(folder)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signal")
def test_ending_start_py_ends_its_command():
    script = """
import os, signal, subprocess, start
class Waiting(subprocess.Popen):
    def __init__(self, _):
        super().__init__(["sleep", "60"])
    def wait(self):
        os.kill(os.getpid(), signal.SIGTERM)
        return super().wait()
start.install, subprocess.Popen = lambda extras: None, Waiting
print(start.main(["workbench"]))
"""
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE, text=True)
    assert int(ran.stdout) == -signal.SIGTERM
