"""Set histsim up in a private environment (.venv), then run it or its tests. Needs only Python and pip.

python start.py run formulas/beam.hsim     any histsim command
python start.py test                       the tests; further arguments go to pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install once, and again whenever the dependencies change."""
    wanted, installed = (ROOT / "pyproject.toml").read_bytes(), ENVIRONMENT / f"installed{extras}.toml"
    if PYTHON.exists() and installed.exists() and installed.read_bytes() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}; this takes about a minute, once.", file=sys.stderr)
    try:
        if not PYTHON.with_name("pip" + PYTHON.suffix).exists():
            venv.create(ENVIRONMENT, with_pip=True)
        pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"The setup failed: {error}\nIt needs the network, and on Debian the package python3-venv.")
    installed.write_bytes(wanted)


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file must tell users of older versions
        sys.exit("histsim needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[test]")
        child = subprocess.Popen([PYTHON, "-m", "pytest", "-q", "-n", "auto", *arguments[1:]], cwd=ROOT)
    else:
        install("")
        child = subprocess.Popen([PYTHON.with_name("histsim" + PYTHON.suffix), *arguments])
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # The child got the Ctrl-C too, and ends with what it has.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
