"""Every command and example in the manual runs, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import histsim as hs
from histsim._cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A formula block that starts with "# NAME.hsim" is saved under that name for the commands after it.
FILE_NAME = re.compile(r"# ([\w-]+\.hsim)\b")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for folder in ("formulas", "examples", "histograms"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_command(line):
    words = shlex.split(line.replace("python start.py", "histsim"), comments=True)
    expected = re.search(r"# exit status (\d+)$", line)
    assert words[0] == "histsim", f"only histsim commands belong in an sh block: {line}"
    assert main(words[1:]) == (int(expected[1]) if expected else 0), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page, scratch):
    namespace = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "hsim":
            hs.parse(code)
            if name := FILE_NAME.match(code):
                (scratch / name[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.strip() and not line.startswith(("#", "python start.py test")):
                    run_command(line)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/**/*.py")), ids=lambda script: script.name)
def test_an_example_runs(script, scratch, capsys):
    runpy.run_path(str(scratch / script.relative_to(ROOT)), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
