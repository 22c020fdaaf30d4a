"""The `histsim` command."""

import gc
import importlib
import sys
from collections.abc import Sequence

import click

from histsim._cli.status import status_of
from histsim._errors import suggest
from histsim._spelling import spelt
from histsim._version import __version__

# Each command is the `command` of a module of this package, imported only when it is used.
COMMANDS = {
    "run": "run",
    "compare": "compare",
    "example": "example",
    "hist": "hist",
    "fit": "fit",
    "mstar": "run",
    "rescom": "rescom",
    "loadcom": "loadcom",
    "damac": "damac",
    "anthill": "anthill",
    "system": "system",
    "multiplier": "multiplier",
    "sensitivity": "sensitivity",
    "design": "design",
    "workbench": "workbench",
}

# The Python keywords whose flag has another name.
_FLAGS = {"settings": "--set"}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            is_file = "." in cmd_name
            advice = f"To solve a file: histsim run {cmd_name}" if is_file else suggest(cmd_name, COMMANDS)
            ctx.fail(f"there is no command {cmd_name}\n{advice}")
        return importlib.import_module(f"histsim._cli.{COMMANDS[cmd_name]}").command


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, message="histsim %(version)s")
def _histsim() -> None:
    """Structural reliability from bar histograms.

    \b
    To begin:
      histsim example beam
      histsim run beam.hsim
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    # Given the words outright, click does not expand the * of an expression into file names on Windows.
    words = [str(word) for word in (sys.argv[1:] if arguments is None else arguments)]
    with spelt(_as_flag):
        return status_of(
            lambda: _histsim.main(words, "histsim", standalone_mode=False, obj=tuple(words)),
            json="--json" in words,
        )


def _as_flag(keyword: str, values: tuple[object, ...]) -> str:
    words = [f'"{value}"' if " " in str(value) else str(value) for value in values if value is not True]
    return " ".join([_FLAGS.get(keyword, "--" + keyword.replace("_", "-")), *words])


def process() -> int:
    """The installed command. Not searching the libraries for garbage at its end saves time."""
    status = main()
    gc.freeze()
    return status
